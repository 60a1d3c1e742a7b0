//! What keeps a directory's leavers in or its joiners out, until somebody deals with it.

use serde::{Deserialize, Serialize};
use strum::{AsRefStr, EnumString, VariantArray};

use crate::{Id, Timestamp, views::Named};

/// The most pressing first.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, AsRefStr, EnumString, VariantArray,
)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum TroubleKind {
    FailedSync,
    HeldSync,
    /// The last Administrator, whom the directory would have shut out.
    KeptAdministrator,
    SkippedUser,
    UnreadGroups,
    /// Of somebody whom a provider or a KDC vouched for.
    RefusedSignIn,
}

impl TroubleKind {
    pub fn label(self) -> &'static str {
        match self {
            TroubleKind::FailedSync => "A sync failed",
            TroubleKind::HeldSync => "A sync is held",
            TroubleKind::KeptAdministrator => "The last Administrator was kept",
            TroubleKind::SkippedUser => "A user was skipped",
            TroubleKind::UnreadGroups => "Groups could not be read",
            TroubleKind::RefusedSignIn => "A sign-in was refused",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Trouble {
    pub id: Id,
    pub kind: TroubleKind,
    /// The connection's ID, or None for SCIM.
    pub connection: Option<String>,
    pub directory_name: String,
    /// What the directory knows the person by. For a trouble that is about nobody, it is empty.
    pub subject: String,
    pub message: String,
    /// The user here who stands in the way, or who may be the same person.
    pub user: Option<Named>,
    pub since: Timestamp,
    pub last_seen: Timestamp,
}
