//! What wants somebody's attention.

use serde::{Deserialize, Serialize};
use strum::{AsRefStr, EnumString};

use crate::{Level, Timestamp, explorer::Mention};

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
}

impl Concern {
    pub const ALL: [Concern; 6] = [
        Concern::OpenRequests,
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
