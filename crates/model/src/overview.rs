//! What wants somebody's attention.

use serde::{Deserialize, Serialize};
use strum::{AsRefStr, EnumString};

use crate::{Level, Timestamp, explorer::Mention, views::Named};

/// A list of the administrator's home page.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, AsRefStr, EnumString)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum Concern {
    OpenRequests,
    EndingSoon,
    Ownerless,
    Administrators,
    DormantUsers,
    DormantKeys,
    /// Roles with a limit to some environments that a share gets round.
    BypassedLimits,
    /// Webhooks whose receiver does not take what it is sent.
    FailingWebhooks,
    /// Users who hold two roles that a separation of duties keeps apart.
    SeparationConflicts,
}

impl Concern {
    pub const ALL: [Concern; 9] = [
        Concern::SeparationConflicts,
        Concern::FailingWebhooks,
        Concern::OpenRequests,
        Concern::BypassedLimits,
        Concern::EndingSoon,
        Concern::Ownerless,
        Concern::Administrators,
        Concern::DormantUsers,
        Concern::DormantKeys,
    ];
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Finding {
    pub item: Mention,
    pub note: String,
    /// For what ends soon: the note as data.
    pub ending: Option<Ending>,
    /// For what is dormant: the note as data.
    #[serde(default)]
    pub idle: Option<Idle>,
    /// When it ends, was last used or was asked for.
    pub at: Option<Timestamp>,
    /// The page of the console on which to deal with it.
    pub fix: Option<String>,
}

/// What ends, and when.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Ending {
    Membership {
        workgroup: Mention,
        at: Timestamp,
    },
    Assignment {
        role: Mention,
        /// `null` for the whole organization.
        scope: Option<Mention>,
        at: Timestamp,
    },
    Share {
        resource: Mention,
        level: Level,
        at: Timestamp,
    },
    Key {
        name: String,
        at: Timestamp,
    },
}

/// A user or a key that has not been used for long.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Idle {
    /// The key's name; `null` for a user.
    pub key: Option<String>,
    /// The last use or, if there was none, its creation.
    pub since: Timestamp,
    pub was_used: bool,
}

/// How far a new organization has come towards its first share.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct FirstSteps {
    pub has_colleague: bool,
    pub application: Option<Named>,
}
