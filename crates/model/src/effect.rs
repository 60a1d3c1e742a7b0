//! Who gains and who loses what by a change, in effect.

use serde::{Deserialize, Serialize};

use crate::{
    explorer::Mention,
    facts::{AccessFact, PreviewNote},
    names::counted,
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
    pub fn summary(&self) -> String {
        let at_least = if self.complete { "" } else { "at least " };
        let part = |count: usize, one: &str, many: &str| {
            (count > 0).then(|| format!("{at_least}{}", counted(count, one, many)))
        };
        let parts = [
            part(self.gainer_count, "user gains access", "users gain access"),
            part(self.loser_count, "user loses access", "users lose access"),
        ];
        match parts.into_iter().flatten().collect::<Vec<_>>().join(", and ") {
            none if none.is_empty() && self.complete => "Nobody gains or loses access.".to_owned(),
            none if none.is_empty() => "This is too large to tell who gains or loses access.".to_owned(),
            words => format!("{}.", crate::names::as_title(&words)),
        }
    }
}
