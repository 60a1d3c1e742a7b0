//! The feed of changes, as the API and webhooks tell it.

use serde::{Deserialize, Serialize};
use strum::{AsRefStr, EnumString, VariantArray};

use crate::{
    Door, Timestamp,
    effect::Affected,
    facts::{ChangeFact, Wish},
    request::RequestState,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, AsRefStr, EnumString, VariantArray)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub enum EventType {
    /// One revision of the history.
    #[serde(rename = "access.changed")]
    #[strum(serialize = "access.changed")]
    Changed,
    /// The shares, roles, memberships and keys that ended by themselves at one instant.
    #[serde(rename = "access.expired")]
    #[strum(serialize = "access.expired")]
    Expired,
    #[serde(rename = "request.created")]
    #[strum(serialize = "request.created")]
    Requested,
    /// Approved, declined or withdrawn.
    #[serde(rename = "request.answered")]
    #[strum(serialize = "request.answered")]
    Answered,
}

impl EventType {
    pub const ALL: &[EventType] = EventType::VARIANTS;

    pub fn label(self) -> &'static str {
        match self {
            EventType::Changed => "Changes",
            EventType::Expired => "Expiries",
            EventType::Requested => "Requests",
            EventType::Answered => "Answers to requests",
        }
    }
}

// The feed's table stores these as JSON, so a released field keeps its meaning for good.
/// Names are as they were at the time.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct FeedEvent {
    /// Send it as `cursor` for the events after this one.
    pub id: String,
    #[serde(rename = "type")]
    pub event_type: EventType,
    pub timestamp: Timestamp,
    /// Of the history, once this had happened.
    pub revision: i64,
    /// A login; `null` for the server itself.
    pub actor: Option<String>,
    /// `null` for an expiry.
    pub door: Option<Door>,
    /// What happened, in sentences.
    pub changes: Vec<String>,
    /// For a change or an expiry: one for each of `changes`.
    pub change_facts: Vec<ChangeFact>,
    pub request: Option<RequestFact>,
    pub gainer_count: usize,
    pub loser_count: usize,
    pub gainers: Vec<Affected>,
    pub losers: Vec<Affected>,
    /// False if any list in this event is cut short. The counts are then the least there are.
    pub complete: bool,
}

/// A request, as it stood after the event.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct RequestFact {
    /// As in `/api/v1/requests`.
    pub id: String,
    /// A login.
    pub requester: String,
    pub wish: Wish,
    /// `null` for good.
    pub hours: Option<u32>,
    pub state: RequestState,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct FeedPage {
    /// Oldest first.
    pub items: Vec<FeedEvent>,
    /// Send it as `cursor` next time. It is given with no items too.
    pub next_cursor: String,
    /// Whether further events are there already.
    pub has_more: bool,
}
