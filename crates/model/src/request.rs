//! Requests for access.

use serde::{Deserialize, Serialize};
use strum::{AsRefStr, EnumString};

use crate::{Id, Level, Timestamp, explorer::Mention, facts::ShareTerms, names::counted};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Asking {
    /// A reference, a `uid` or an address. It need not exist: the answer is the same.
    pub resource: String,
    /// None to join a workgroup.
    pub level: Option<Level>,
    pub reason: String,
    /// None for good.
    pub hours: Option<u32>,
}

/// A share for a workspace that the sharer cannot see. It waits for one of that workspace's administrators.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Offer {
    pub resource: Id,
    /// Its exact name. It need not exist: the answer is the same.
    pub workspace: String,
    pub level: Level,
    pub reason: String,
    /// None for good.
    pub hours: Option<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, AsRefStr, EnumString)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum RequestState {
    Open,
    Approved,
    Declined,
    Withdrawn,
    /// Nobody answered in time.
    Lapsed,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct AccessRequest {
    #[cfg_attr(feature = "schema", schemars(with = "String"))]
    pub id: Id,
    pub requester: Mention,
    /// As they named it.
    pub asked_for: String,
    /// `null` while you may not know of it, or if there is no such thing.
    pub resource: Option<Mention>,
    /// `null` to join a workgroup.
    pub level: Option<Level>,
    pub reason: String,
    /// `null` for good.
    pub hours: Option<u32>,
    pub created: Timestamp,
    pub state: RequestState,
    /// The login of whoever answered.
    pub decider: Option<String>,
    pub answer: String,
    /// When the approved access ends.
    pub expires: Option<Timestamp>,
    /// For an approver: what the new share would replace.
    pub warning: Option<String>,
    /// The share that `warning` tells of.
    pub replaces: Option<ShareTerms>,
    /// If set, this is an offer to share the resource with the workspace of this name, and asks for nothing.
    #[serde(default)]
    pub offered_to: Option<String>,
}

/// An approved request, as the history keeps it for good.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Approval {
    pub request: Id,
    pub requester: Id,
    /// What was asked for or offered.
    pub resource: Id,
    pub reason: String,
    pub asked_at: Timestamp,
}

/// `for 2 days`.
pub fn duration(hours: Option<u32>) -> String {
    match hours.map(|hours| hours as usize) {
        None => "with no end".to_owned(),
        Some(hours) if hours % 24 == 0 => format!("for {}", counted(hours / 24, "day", "days")),
        Some(hours) => format!("for {}", counted(hours, "hour", "hours")),
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    /// Until then or, with none, for as long as was asked.
    Approve(Option<crate::Expiry>),
    Decline,
    Withdraw,
}
