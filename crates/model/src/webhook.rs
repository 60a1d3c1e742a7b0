//! Receivers that are sent the feed.

use serde::{Deserialize, Serialize};

use crate::{Id, Timestamp, feed::EventType};

/// The console's page.
pub const PAGE: &str = "/webhooks";

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Webhook {
    #[cfg_attr(feature = "schema", schemars(with = "String"))]
    pub id: Id,
    pub name: String,
    pub url: String,
    /// Empty for every type, those of later versions too.
    pub types: Vec<EventType>,
    /// While it is false, events wait.
    pub enabled: bool,
    /// The events that it has yet to be sent.
    pub waiting: usize,
    /// `null` unless the next of them has been tried and not taken.
    pub failure: Option<WebhookFailure>,
}

impl Webhook {
    pub fn path(&self) -> String {
        format!("{PAGE}/{}", self.id)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct WebhookFailure {
    pub since: Timestamp,
    pub cause: String,
    pub next_attempt: Timestamp,
}

/// What is left out stays as it is.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct WebhookEdit {
    /// Required for a new one.
    pub name: Option<String>,
    /// Required for a new one.
    pub url: Option<String>,
    /// Empty for every type.
    pub types: Option<Vec<EventType>>,
    pub enabled: Option<bool>,
    /// Goes on after this cursor of the feed: an earlier one sends events again, and a later one skips them.
    pub cursor: Option<String>,
}

/// One attempt to send an event.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Delivery {
    #[cfg_attr(feature = "schema", schemars(with = "String"))]
    pub id: Id,
    /// The event's `id`; `null` for a test.
    pub event: Option<String>,
    /// The event's type, or `webhook.test`.
    #[serde(rename = "type")]
    pub event_type: String,
    pub at: Timestamp,
    pub milliseconds: u32,
    /// The receiver's HTTP status, if it answered.
    pub status: Option<u16>,
    /// `null` if the receiver took it.
    pub error: Option<String>,
}
