//! What the history, explanations and previews tell, as data. [`crate::wording`] puts each fact into words.
//!
//! A fact is made for one reader, and names only what they may know of.

mod change;
mod event;
mod preview;
mod reason;

use serde::{Deserialize, Serialize};

pub use self::{
    change::{ChangeFact, Conflict, ConnectionEvent, Edit, RightFact, SeparationChange, SettingChange, SettingValue},
    event::{EventFact, SignInMethod, Wish},
    preview::{AccessFact, Extent, Granted, PreviewNote},
    reason::{Mismatch, Reason, RoleInScope, RoleObstacle, ScopeKind, ShareObstacle},
};
use crate::{Expiry, Level, Share, Timestamp, explorer::Mention};

/// Something that a fact is about.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(tag = "state", rename_all = "snake_case")]
pub enum Thing {
    Known(Mention),
    /// You may not know of it.
    Hidden,
    /// It has been deleted, and its name is not yours to know.
    Deleted,
}

/// The terms of a membership or an assignment.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct GrantTerms {
    /// `null` if it lasts.
    pub expires: Option<Timestamp>,
}

impl From<Expiry> for GrantTerms {
    fn from(expires: Expiry) -> GrantTerms {
        GrantTerms { expires: expires.instant() }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct ShareTerms {
    pub level: Level,
    /// `null` if it lasts.
    pub expires: Option<Timestamp>,
}

impl From<Share> for ShareTerms {
    fn from(Share { level, expires }: Share) -> ShareTerms {
        ShareTerms { level, expires: expires.instant() }
    }
}
