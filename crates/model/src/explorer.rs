//! The explorer's answers. Each holds only what its viewer may see.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::{
    Level, Resource, Timestamp, Value,
    condition::Attribute,
    facts::{Reason, ScopeKind},
    views::path_of,
};

/// Something that an answer names.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Mention {
    /// `type:name`.
    pub reference: String,
    pub name: String,
    /// Where the console shows it, if you may open it there.
    pub link: Option<String>,
}

impl Mention {
    pub fn of(resource: &Resource, is_viewable: bool) -> Mention {
        let link = (is_viewable && !resource.is(crate::names::ORGANIZATION))
            .then(|| path_of(&resource.type_name, resource.id));
        let name = crate::names::in_own_direction(resource.display_name()).into_owned();
        Mention { reference: resource.reference(), name, link }
    }

    pub fn type_and_key(&self) -> (&str, &str) {
        self.reference.split_once(':').unwrap_or_default()
    }
}

/// Things are named by a reference, or by their `uid`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Why {
    pub user: String,
    pub action: String,
    pub resource: String,
    pub environment: Option<String>,
    pub as_of: Option<Timestamp>,
    /// Those that would come with the question.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub properties: BTreeMap<Attribute, Value>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Explanation {
    pub allowed: bool,
    /// Each path in words or, if it is denied, what is missing.
    pub reasons: Vec<String>,
    /// One for each of `reasons`.
    #[serde(default)]
    pub reason_facts: Vec<Reason>,
    pub paths: Vec<Path>,
    /// False if there were too many ways through the workgroups to list. Each role and share is still there.
    pub complete: bool,
    /// The attributes that the conditions of the user's roles read for this question, such as `context.ip`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub reads: Vec<String>,
}

/// From the user to the resource.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Path {
    pub steps: Vec<Step>,
    /// When the first of its steps ends.
    pub until: Option<Timestamp>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Step {
    pub kind: StepKind,
    /// None for a share, and for what you may not know of.
    pub item: Option<Mention>,
    /// The fields below, in words.
    pub note: String,
    /// For a scope.
    pub scope: Option<ScopeKind>,
    /// Of a share or, for a scope, of the loan to it.
    pub level: Option<Level>,
    pub until: Option<Timestamp>,
    /// For a role that lets a share count.
    #[serde(default)]
    pub backs_share: bool,
    /// For a membership, a role, a share or a loan. For another user's, it takes `read_audit`.
    #[serde(default)]
    pub given: Option<Giving>,
}

/// The last change to a grant.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Giving {
    /// `null` for the server itself, for a directory, and for somebody whom you may not know of.
    pub by: Option<Mention>,
    pub door: crate::Door,
    pub at: Timestamp,
    /// If it was given by approving one. `by` is then the approver.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub request: Option<ApprovedRequest>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct ApprovedRequest {
    pub id: String,
    pub asked_at: Timestamp,
    /// For another user's request, only if you could read it in the history.
    pub reason: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
pub enum StepKind {
    User,
    Workgroup,
    Role,
    Share,
    Scope,
    Resource,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Survey {
    /// Everything that this user can reach.
    Reach(String),
    /// Everybody who can reach this resource.
    Reachers(String),
    /// Where two users' access differs.
    Comparison(String, String),
}

impl Survey {
    pub fn of(user: Option<String>, other: Option<String>, resource: Option<String>) -> crate::Result<Survey> {
        match (user, other, resource) {
            (Some(user), None, None) => Ok(Survey::Reach(user)),
            (Some(user), Some(other), None) => Ok(Survey::Comparison(user, other)),
            (None, None, Some(resource)) => Ok(Survey::Reachers(resource)),
            _ => Err(crate::Error::invalid("Give `user`, or `user` and `other`, or `resource`.")),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Reached {
    pub item: Mention,
    /// An action that holds only when the question names an environment is followed by `in` and that one's id.
    /// One that depends on the question's properties is followed by `(conditional)`.
    pub actions: Vec<String>,
    /// In a comparison, the second user's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub other_actions: Option<Vec<String>>,
    /// For a period: each path that the user had in it, earliest first.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub spans: Vec<Span>,
}

/// Who had access to a resource at any time between two moments, both included.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct During {
    /// A reference, or a `uid`.
    pub resource: String,
    /// With none, any action.
    pub action: Option<String>,
    pub from: Timestamp,
    /// With none, now.
    pub until: Option<Timestamp>,
}

/// One path, for as long as it stayed the same. A new end on one of its steps starts another.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Span {
    /// The start of the period, if they had it before.
    pub from: Timestamp,
    /// `null` if they still had it as the period ended.
    pub until: Option<Timestamp>,
    pub actions: Vec<String>,
    /// Things have the names that they had as the period ended.
    pub steps: Vec<Step>,
}
