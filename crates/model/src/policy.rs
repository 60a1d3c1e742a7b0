//! A policy file as read, with names not yet resolved. What the file leaves out is `None`.

use std::{collections::BTreeMap, fmt};

pub use crate::suggestion::unknown;
use crate::{
    Action, Attributes, Expiry, Fields, OwnerProperty, Reach, ResourceType, SettingsEdit, Share, ShareRule, Value,
    condition::{Attribute, Comparison},
    facts::ChangeFact,
    limits,
    roster::clip,
    separation::Exception,
};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Policy {
    pub settings: SettingsEdit,
    pub settings_line: u32,
    pub types: Vec<TypeEntry>,
    /// Users, roles, workgroups, workspaces, budget codes and resources alike.
    pub entries: Vec<Entry>,
    pub separations: Vec<SeparationEntry>,
    pub expectations: Vec<Expectation>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct SeparationEntry {
    pub name: Name,
    /// With none in it, the separation is removed.
    pub roles: Option<Vec<Name>>,
    /// By login.
    pub exceptions: Option<Vec<(Name, Exception)>>,
}

/// A name and the line on which it stands.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Name {
    pub text: String,
    pub line: u32,
}

/// For a policy that comes from no file.
impl From<&str> for Name {
    fn from(text: &str) -> Name {
        Name { text: text.to_owned(), line: 0 }
    }
}

/// `type:key`.
#[derive(Clone, Debug, PartialEq)]
pub struct Reference {
    pub type_name: String,
    pub key: Name,
}

#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct TypeEntry {
    pub name: Name,
    pub label: Option<String>,
    pub actions: Option<Vec<Action>>,
    pub stored: Option<bool>,
    /// An empty property means none.
    pub owner: Option<OwnerProperty>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub parents: Option<BTreeMap<String, String>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shares_need_role: Option<ShareRule>,
}

impl From<ResourceType> for TypeEntry {
    fn from(
        ResourceType { name, label, actions, stored, owner, parents, shares_need_role }: ResourceType,
    ) -> TypeEntry {
        TypeEntry {
            name: (*name).into(),
            label: Some(label),
            actions: Some(actions),
            stored: Some(stored),
            owner,
            parents: Some(parents),
            shares_need_role: Some(shares_need_role.into()),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Entry {
    pub reference: Reference,
    /// Without the key and the places, which are names here.
    pub fields: Fields,
    /// The line of each field, for errors that name one.
    pub field_lines: Vec<(crate::Field, u32)>,
    pub directory: Option<Box<DirectoryMark>>,
    /// An empty name means none.
    pub workspace: Option<Name>,
    pub environment: Option<Name>,
    /// `type:key`, or empty for none.
    pub parent: Option<Name>,
    /// All of them.
    pub attributes: Option<Attributes>,
    /// A login, or empty for none.
    pub manager: Option<Name>,
    pub rule: Option<Vec<ComparisonEntry>>,
    pub permissions: Option<Vec<PermissionEntry>>,
    pub replacements: Option<Vec<(Name, Vec<PermissionEntry>)>>,
    pub members: Option<Vec<(Reference, Expiry)>>,
    pub roles: Option<Vec<AssignmentEntry>>,
    pub shares: Option<Vec<(Reference, Share)>>,
}

/// Says that a directory owns a user or workgroup.
#[derive(Clone, Debug, PartialEq)]
pub struct DirectoryMark {
    /// A connection's ID, or `SCIM`.
    pub directory: String,
    pub external_id: String,
    /// Its id on the server that exported it. Only for SCIM, whose own ids are given out again.
    pub uid: Option<crate::Id>,
    /// What the directory last said.
    pub active: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct PermissionEntry {
    pub type_name: Name,
    pub actions: Vec<Name>,
    pub reach: Reach,
    pub environments: Vec<Name>,
    pub when: Vec<ComparisonEntry>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct ComparisonEntry {
    pub comparison: Comparison,
    pub line: u32,
}

#[derive(Clone, Debug, PartialEq)]
pub struct AssignmentEntry {
    pub role: Name,
    /// None for the organization.
    pub scope: Option<Reference>,
    pub expires: Expiry,
}

/// One row of the `expect` table.
#[derive(Clone, Debug, PartialEq)]
pub struct Expectation {
    pub user: Name,
    pub type_name: Name,
    /// None when the row asks about `create`.
    pub key: Option<Name>,
    pub workspace: Option<Name>,
    pub environment: Option<Name>,
    /// `type:key`.
    pub parent: Option<Name>,
    /// The owner of a resource that is not stored.
    pub owner: Option<Name>,
    pub properties: Vec<(Attribute, Value)>,
    /// Each action, and whether it should be allowed.
    pub outcomes: Vec<(Name, bool)>,
}

/// A mistake in a policy file.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
pub struct Problem {
    pub line: u32,
    pub message: String,
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {}: {}", self.line, self.message)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ApplyOptions {
    pub dry_run: bool,
    /// Removes what the file does not name.
    pub prune: bool,
}

/// Why a policy file was not applied.
#[derive(Debug)]
pub struct Rejection {
    pub error: crate::Error,
    /// What can be traced to a line.
    pub problems: Vec<Problem>,
}

impl From<crate::Error> for Rejection {
    fn from(error: crate::Error) -> Rejection {
        Rejection { error, problems: Vec::new() }
    }
}

impl From<Vec<Problem>> for Rejection {
    fn from(problems: Vec<Problem>) -> Rejection {
        Rejection { error: crate::Error::invalid("The policy file has errors, so nothing was changed."), problems }
    }
}

/// What applying a policy file changed, or would change.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct Applied {
    pub change_count: usize,
    /// For a dry run.
    pub effect: Option<crate::effect::Effect>,
    pub sentences: Vec<String>,
    /// One for each sentence.
    #[serde(default)]
    pub change_facts: Vec<ChangeFact>,
    pub expectations: usize,
}

/// Collects a file's mistakes, up to a limit.
#[derive(Debug, Default)]
pub struct Problems(Vec<Problem>);

impl Problems {
    pub fn add(&mut self, line: u32, message: impl fmt::Display) {
        if !self.is_full() {
            self.0.push(Problem { line, message: clip(&message.to_string(), limits::DESCRIPTION) });
        }
    }

    /// Looking for the nearest name goes through all the names, so only the first mistakes get one.
    pub fn wants_suggestions(&self) -> bool {
        self.0.len() < limits::SUGGESTIONS
    }

    pub fn is_full(&self) -> bool {
        self.0.len() >= limits::REPORTED_PROBLEMS
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// `value`, or the mistakes in the order of their lines.
    pub fn or<T>(mut self, value: T) -> Result<T, Vec<Problem>> {
        let was_full = self.is_full();
        self.0.sort();
        self.0.dedup();
        if let Some(last) = self.0.last().filter(|_| was_full) {
            let message = format!("Stopped after {} mistakes; there may be more.", limits::REPORTED_PROBLEMS);
            self.0.push(Problem { line: last.line, message });
        }
        if self.0.is_empty() { Ok(value) } else { Err(self.0) }
    }
}
