//! Who gains and who loses what by a change, in effect.

use serde::{Deserialize, Serialize};

use crate::{
    explorer::Mention,
    facts::{AccessFact, Granted, PreviewNote},
};

/// It counts only the users and resources that you may know of.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Effect {
    pub gainer_count: usize,
    pub loser_count: usize,
    /// The first 200, by name.
    pub gainers: Vec<Affected>,
    pub losers: Vec<Affected>,
    /// Such as who keeps access by another path.
    pub notes: Vec<String>,
    /// One for each of `notes`.
    #[serde(default)]
    pub note_facts: Vec<PreviewNote>,
    /// False if the change was too large to follow to its end, so that the counts are the least there are.
    pub complete: bool,
    /// True if it may also change access that you cannot see. That depends on your own access, not on what is hidden.
    #[serde(default)]
    pub partial: bool,
    /// Workgroups that are given something, and whose members are not counted because you cannot see them.
    #[serde(default)]
    pub gaining_workgroups: Vec<Mention>,
    #[serde(default)]
    pub losing_workgroups: Vec<Mention>,
    /// The first 20 of the roles that it gives, and of those workgroups' shares.
    #[serde(default)]
    pub given: Vec<Granted>,
    #[serde(default)]
    pub taken: Vec<Granted>,
    /// True if it gives, takes or edits a role that somebody holds, which also covers resources that are created later.
    #[serde(default)]
    pub covers_later: bool,
    /// True if it sets, changes or clears an address. That lets people in or keeps them out, and is not counted.
    #[serde(default)]
    pub changes_address: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Affected {
    pub user: Mention,
    /// In words, such as `run on 2 applications (“Cart”, “Ledger”)`.
    pub access: Vec<String>,
    /// One for each line of `access`.
    #[serde(default)]
    pub access_facts: Vec<AccessFact>,
}

impl Effect {
    /// The [headline](Effect::headline), as text.
    pub fn summary(&self) -> String {
        self.headline().to_string()
    }
}
