use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use strum::{AsRefStr, EnumString, VariantNames};

use crate::{Id, condition::Comparison, names::ANY};

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, AsRefStr, EnumString, VariantNames,
)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema), schemars(inline))]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum Reach {
    /// Only resources on which the user also holds a share.
    Shared,
    /// Every resource in the assignment's scope.
    All,
}

impl Reach {
    pub fn label(self) -> &'static str {
        match self {
            Reach::Shared => "Own and shared",
            Reach::All => "All",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Permission {
    /// A type's name, or `*`.
    #[serde(rename = "type")]
    pub type_name: String,
    /// Names of actions, or `*`.
    pub actions: Vec<String>,
    pub reach: Reach,
    /// When not empty, the permission holds in these environments only.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub environments: BTreeSet<Id>,
    /// All of them have to hold.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub when: Vec<Comparison>,
}

impl Permission {
    pub fn new(type_name: &str, actions: &[&str], reach: Reach) -> Permission {
        Permission {
            type_name: type_name.to_owned(),
            actions: actions.iter().map(|&action| action.to_owned()).collect(),
            reach,
            environments: BTreeSet::new(),
            when: Vec::new(),
        }
    }

    /// Whether this lists the type and action. Only a `*` here lists a `*` asked for.
    pub fn lists(&self, type_name: &str, action: &str) -> bool {
        (self.type_name == type_name || self.type_name == ANY)
            && self.actions.iter().any(|listed| listed == action || listed == ANY)
    }

    /// Whether it holds in every environment, and on no condition.
    pub fn is_unlimited(&self) -> bool {
        self.environments.is_empty() && self.when.is_empty()
    }

    pub fn holds_in(&self, environment: Option<Id>) -> bool {
        self.environments.is_empty() || environment.is_some_and(|id| self.environments.contains(&id))
    }

    pub fn rights(&self) -> impl Iterator<Item = Right> + '_ {
        self.actions.iter().map(|action| Right {
            type_name: self.type_name.clone(),
            action: action.clone(),
            reach: self.reach,
            environments: self.environments.clone(),
            when: self.when.clone(),
        })
    }
}

/// One action of a permission: the unit in which a role is edited.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Right {
    pub type_name: String,
    pub action: String,
    pub reach: Reach,
    pub environments: BTreeSet<Id>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub when: Vec<Comparison>,
}

impl Right {
    /// Whether it holds in every environment, and on no condition.
    pub fn is_unlimited(&self) -> bool {
        self.environments.is_empty() && self.when.is_empty()
    }

    /// As [`Permission::lists`].
    pub fn lists(&self, type_name: &str, action: &str) -> bool {
        (self.type_name == type_name || self.type_name == ANY) && (self.action == action || self.action == ANY)
    }

    fn belongs_in(&self, permission: &Permission) -> bool {
        permission.type_name == self.type_name
            && permission.reach == self.reach
            && permission.environments == self.environments
            && permission.when == self.when
    }

    pub fn add_to(&self, permissions: &mut Vec<Permission>) {
        if permissions.iter().any(|listed| self.belongs_in(listed) && listed.actions.contains(&self.action)) {
            return;
        }
        match permissions.iter_mut().find(|listed| self.belongs_in(listed)) {
            Some(listed) => listed.actions.push(self.action.clone()),
            None => permissions.push(Permission {
                environments: self.environments.clone(),
                when: self.when.clone(),
                ..Permission::new(&self.type_name, &[&self.action], self.reach)
            }),
        }
    }

    pub fn remove_from(&self, permissions: &mut Vec<Permission>) {
        for listed in permissions.iter_mut().filter(|listed| self.belongs_in(listed)) {
            listed.actions.retain(|action| *action != self.action);
        }
        permissions.retain(|listed| !listed.actions.is_empty());
    }
}
