//! The tables of users, roles and workgroups.

use serde::{Deserialize, Serialize};
use strum::{AsRefStr, EnumString};

use crate::{
    Attributes, Id, Timestamp,
    views::{Few, Named, Page, Query},
};

/// The value of [`TableQuery::source`] for what comes from no directory. No connection can have it as its id.
pub const LOCAL: &str = "-";

/// A filter or an order that does not apply to the type is ignored.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct TableQuery {
    pub list: Query,
    pub sort: Sort,
    pub descending: bool,
    /// Those who hold this role, in any scope and by any way.
    pub role: Option<Id>,
    /// Those in this workgroup, at any depth.
    pub workgroup: Option<Id>,
    /// A directory's id, or [`LOCAL`].
    pub source: Option<String>,
    pub seen: Option<Seen>,
    pub second_factor: Option<bool>,
    /// Roles that some active user holds, or that none does.
    pub held: Option<bool>,
    /// `name=value`, or a value of any attribute. Letter case does not matter, and `name=` means any value.
    pub attribute: String,
    /// Those whose manager this is.
    pub manager: Option<Id>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, AsRefStr, EnumString)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum Sort {
    #[default]
    Name,
    Source,
    LastSeen,
    SecondFactor,
    /// By the number of a role's holders, or of a workgroup's members.
    Size,
}

/// When a user last signed in or used a key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, AsRefStr, EnumString)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum Seen {
    /// Within 30 days.
    Lately,
    /// Not within 90 days, or never.
    Dormant,
    Never,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Table {
    pub type_name: String,
    pub may_create: bool,
    /// How many there are before the search and the filters.
    pub unfiltered: usize,
    pub rows: Page<TableRow>,
    /// The directories to filter by.
    pub sources: Vec<Source>,
    /// Those that the query filters by.
    pub role: Option<Named>,
    pub workgroup: Option<Named>,
    pub manager: Option<Named>,
    /// Those that the first users have, to choose a column from.
    pub attribute_names: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Source {
    pub key: String,
    pub name: String,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct TableRow {
    pub item: Named,
    pub description: String,
    pub is_service: bool,
    pub built_in: bool,
    /// In person or through a workgroup.
    pub roles: Few,
    pub workgroups: Few,
    /// Who was given a role, or is a direct member of a workgroup.
    pub holders: Few,
    /// The name of its directory.
    pub source: Option<String>,
    pub last_seen: Option<Timestamp>,
    pub has_second_factor: bool,
    pub attributes: Attributes,
    pub manager: Option<Named>,
    pub is_by_rule: bool,
}
