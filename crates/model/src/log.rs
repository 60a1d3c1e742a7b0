//! The one log: changes from the history, and the events beside it.

use serde::{Deserialize, Serialize};
use strum::{AsRefStr, EnumString, VariantNames};

use crate::{
    Door, Timestamp,
    effect::Effect,
    facts::{ChangeFact, Conflict, EventFact},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, AsRefStr, EnumString, VariantNames)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum LogKind {
    Change,
    SignIn,
    FailedSignIn,
    Refusal,
    Request,
    Webhook,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct LogQuery {
    /// Part of a login, or of the name of something that was changed.
    pub search: String,
    pub kind: Option<LogKind>,
    pub from: Option<Timestamp>,
    pub until: Option<Timestamp>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct LogEntry {
    pub at: Timestamp,
    pub kind: LogKind,
    /// The login at that time; `null` for the server itself, and for somebody unknown.
    pub actor: Option<String>,
    /// Where the console shows the actor, if you may open that.
    #[serde(default)]
    pub actor_link: Option<String>,
    pub door: Door,
    /// For a change. A large one has several entries of the same revision.
    pub revision: Option<i64>,
    pub undoable: bool,
    /// What happened, in sentences.
    pub changes: Vec<String>,
    /// For a change: the same as data.
    #[serde(default)]
    pub change_facts: Vec<ChangeFact>,
    /// For any other kind: the same as data. It is `null` for an event that was stored only as a sentence.
    pub event_fact: Option<EventFact>,
    /// What an event's sentence ends with, such as the words of a refusal. It takes `manage_access`.
    pub event_detail: Option<String>,
    /// How many further changes the console leaves out. The API tells all.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "schema", schemars(skip))]
    pub untold: Option<usize>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Undoing {
    /// What stands in the way. With any, nothing was changed.
    pub conflicts: Vec<String>,
    /// One for each of `conflicts`.
    #[serde(default)]
    pub conflict_facts: Vec<Conflict>,
    /// What undoing it changes, in words.
    pub changes: Vec<String>,
    /// One for each of `changes`.
    #[serde(default)]
    pub change_facts: Vec<ChangeFact>,
    /// For a dry run.
    pub effect: Option<Effect>,
}

/// The history replayed from its start, beside the tables.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Verification {
    pub whole: bool,
    pub entries: i64,
    /// The position of the first entry that is missing, altered or out of place.
    pub first_bad_entry: Option<i64>,
    /// Of the last good entry. Keep it somewhere else.
    pub newest_hash: String,
    /// Whether replaying the history gives the access that is in force.
    pub matches_tables: bool,
    /// Whether a good entry has the hash that you gave.
    pub has_kept_hash: Option<bool>,
}
