//! Separation of duties: roles that one person must not hold together.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::{Id, Timestamp, views::Named};

/// Nobody holds two of these roles in scopes that overlap.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Separation {
    pub roles: BTreeSet<Id>,
    /// By user. That of a deleted user stays, and counts again if the deletion is undone.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub exceptions: BTreeMap<Id, Exception>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Exception {
    pub reason: String,
    pub until: Timestamp,
}

/// By name. What is `None` is removed, and what is left out stays.
pub type SeparationEdits = BTreeMap<String, Option<Separation>>;

impl Separation {
    /// Its roles, and the users that it excepts.
    pub fn ids(&self) -> impl Iterator<Item = Id> {
        self.roles.iter().chain(self.exceptions.keys()).copied()
    }

    pub fn excepts(&self, user: Id, now: Timestamp) -> bool {
        self.exceptions.get(&user).is_some_and(|exception| exception.until > now)
    }
}

/// A separation as its page shows it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct NamedSeparation {
    pub name: String,
    pub roles: Vec<Named>,
    pub exceptions: Vec<(Named, Exception)>,
}

impl From<&NamedSeparation> for Separation {
    fn from(named: &NamedSeparation) -> Separation {
        Separation {
            roles: named.roles.iter().map(|role| role.id).collect(),
            exceptions: named.exceptions.iter().map(|(user, exception)| (user.id, exception.clone())).collect(),
        }
    }
}
