use serde::{Deserialize, Serialize};

use super::Thing;
use crate::{Level, Timestamp, condition::Comparison, explorer::Mention};

/// One way in which an action is allowed (`role` and `share`), or one thing that is missing.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Reason {
    Role {
        held: RoleInScope,
        /// The level at which the resource is shared with the role's workspace, if it is only lent.
        lent: Option<Level>,
        /// The ancestor that is lent, if the resource itself is not.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        inherited_from: Option<Thing>,
        /// The workgroups from the user on, as far as you may know of them.
        through: Vec<Mention>,
        until: Option<Timestamp>,
        /// The conditions of the role's permission, which hold.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        when: Vec<Comparison>,
    },
    Share {
        level: Level,
        through: Vec<Mention>,
        /// The role that lets the share count, where shares need one.
        backing: Option<RoleInScope>,
        /// The ancestor that the share is on, if it is not on the resource itself.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        inherited_from: Option<Thing>,
        until: Option<Timestamp>,
        /// The conditions of the role's permission, which hold.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        when: Vec<Comparison>,
    },
    /// The question names something that does not exist.
    Unknown {
        #[serde(rename = "type")]
        type_name: String,
        id: String,
    },
    /// The question names something that does not exist, or that you may not know of.
    UnknownOrHidden {
        #[serde(rename = "type")]
        type_name: String,
        id: String,
    },
    NoSuchAction {
        #[serde(rename = "type")]
        type_name: String,
        action: String,
    },
    /// Creating something in a parent requires this action on the parent, besides `create`.
    InParent {
        parent: Thing,
        action: String,
        allowed: bool,
    },
    /// The question puts its resource in a parent of a type that its own type does not list.
    WrongParent {
        #[serde(rename = "type")]
        type_name: String,
        parent_type: String,
    },
    UserDeactivated,
    RoleFallsShort {
        held: RoleInScope,
        obstacle: RoleObstacle,
    },
    /// The role would give it, but for this comparison.
    ConditionFails {
        held: RoleInScope,
        comparison: Comparison,
        cause: Mismatch,
    },
    ShareFallsShort {
        level: Level,
        obstacle: ShareObstacle,
    },
    Expired {
        at: Timestamp,
    },
    NothingGives {
        action: String,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct RoleInScope {
    /// `null` if you may not know of it.
    pub role: Option<Mention>,
    pub scope: ScopeKind,
    /// The workspace, environment or resource, if you may know of it.
    pub place: Option<Mention>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
pub enum ScopeKind {
    Organization,
    Workspace,
    Environment,
    /// One resource, and all that lies in it.
    Resource,
}

/// Why a role that lists the action does not give it here.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
pub enum RoleObstacle {
    RoleDeactivated,
    WorkspaceDeactivated,
    OutOfScope,
    ReplacedInWorkspace,
    OtherEnvironment,
    NoEnvironmentNamed,
    ReachesOnlyShared,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum ShareObstacle {
    OnlyByRole,
    LevelTooLow { needed: Level },
    NoBackingRole,
}

/// Why a comparison does not hold.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Mismatch {
    /// Neither the question nor what is stored has a value for it.
    Missing {
        attribute: String,
    },
    /// As when text is compared with a number.
    OtherKind {
        attribute: String,
    },
    Untrue,
}
