use serde::{Deserialize, Serialize};

use crate::{Level, Timestamp, explorer::Mention};

/// One way in which an action is allowed (`role` and `share`), or one thing that is missing.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Reason {
    Role {
        held: RoleInScope,
        /// The level at which the resource is shared with the role's workspace, if it is only lent.
        lent: Option<Level>,
        /// The workgroups from the user on, as far as you may know of them.
        through: Vec<Mention>,
        until: Option<Timestamp>,
    },
    Share {
        level: Level,
        through: Vec<Mention>,
        /// The role that lets the share count, where shares need one.
        backing: Option<RoleInScope>,
        until: Option<Timestamp>,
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
    UserDeactivated,
    RoleFallsShort {
        held: RoleInScope,
        obstacle: RoleObstacle,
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
    /// The workspace or environment, if you may know of it.
    pub place: Option<Mention>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
pub enum ScopeKind {
    Organization,
    Workspace,
    Environment,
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
