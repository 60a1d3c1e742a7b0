use serde::{Deserialize, Serialize};

use super::{GrantTerms, ShareTerms, Thing};
use crate::{CredentialEvent, Reach, ResourceType, Timestamp, Value, condition::Comparison};

/// One change. A `before` or `after` that is `null` means that it did not exist.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum ChangeFact {
    Created {
        item: Thing,
    },
    Edited {
        item: Thing,
        edits: Vec<Edit>,
    },
    Deleted {
        item: Thing,
    },
    Membership {
        workgroup: Thing,
        member: Thing,
        before: Option<GrantTerms>,
        after: Option<GrantTerms>,
    },
    Assignment {
        holder: Thing,
        role: Thing,
        /// `null` for the whole organization.
        scope: Option<Thing>,
        before: Option<GrantTerms>,
        after: Option<GrantTerms>,
    },
    Share {
        resource: Thing,
        holder: Thing,
        before: Option<ShareTerms>,
        after: Option<ShareTerms>,
    },
    Settings {
        settings: Vec<SettingChange>,
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        separations: Vec<SeparationChange>,
    },
    Type {
        name: String,
        before: Option<ResourceType>,
        after: Option<ResourceType>,
    },
    KeyCreated {
        user: Thing,
        name: String,
    },
    KeyRevoked {
        user: Thing,
        name: String,
    },
    Connection {
        name: String,
        event: ConnectionEvent,
        new_secret: bool,
    },
    Credential {
        user: Thing,
        event: CredentialEvent,
    },
    Approval {
        /// The request's id.
        request: String,
        requester: Thing,
        resource: Thing,
        /// As the requester gave it. The feed leaves it out.
        reason: Option<String>,
    },
}

/// One change to a separation of duties.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum SeparationChange {
    Defined { name: String, roles: Vec<Thing> },
    Removed { name: String },
    Excepted { name: String, user: Thing, reason: String, until: Timestamp },
    ExceptionRemoved { name: String, user: Thing },
}

/// One difference between a resource before and after a change.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Edit {
    /// A field, by its name in the API. It is empty text where it is not set.
    Field {
        field: String,
        before: String,
        after: String,
    },
    /// `workspace` is `null` for a role's usual permissions.
    Permitted {
        right: RightFact,
        workspace: Option<Thing>,
    },
    Withdrawn {
        right: RightFact,
        workspace: Option<Thing>,
    },
    /// A role got a replacement set of permissions.
    ReplacementAdded {
        workspace: Thing,
    },
    ReplacementRemoved {
        workspace: Thing,
    },
    /// A directory took it over.
    Adopted {
        directory: String,
    },
    /// Its directory now knows it by another id.
    MatchedAgain {
        directory: String,
    },
    /// A directory is to take it over.
    Awaited {
        directory: String,
    },
    Detached,
    Deactivated,
    Reactivated,
    /// Between workspaces, between environments, or between parents.
    Moved {
        from: Option<Thing>,
        to: Thing,
    },
    TakenOut {
        from: Thing,
    },
    /// `null` is no value.
    Attribute {
        name: String,
        before: Option<Value>,
        after: Option<Value>,
    },
    Manager {
        before: Option<Thing>,
        after: Option<Thing>,
    },
    /// A workgroup's. An empty one is none.
    Rule {
        before: Vec<Comparison>,
        after: Vec<Comparison>,
    },
}

/// One action of a role's permission.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct RightFact {
    /// A type, or `*`.
    #[serde(rename = "type")]
    pub type_name: String,
    /// An action, or `*`.
    pub action: String,
    pub reach: Reach,
    /// Empty for every environment.
    pub environments: Vec<Thing>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub when: Vec<Comparison>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct SettingChange {
    pub name: String,
    pub before: SettingValue,
    pub after: SettingValue,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(untagged)]
pub enum SettingValue {
    Flag(bool),
    Text(String),
    List(Vec<String>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
pub enum ConnectionEvent {
    Added,
    Edited,
    Removed,
}

/// What stands in the way of an undo.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Conflict {
    Later {
        /// A login; `null` for the server itself.
        actor: Option<String>,
        at: Timestamp,
        revision: i64,
        change: Box<ChangeFact>,
    },
    /// A change to something that you cannot see.
    Hidden,
    /// So many further ones are not listed.
    More { count: usize },
}
