//! Choosing things by typing their names.

use serde::{Deserialize, Serialize};

use crate::views::Named;

/// What a picker chooses among.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Picking {
    /// With none, every type.
    pub type_names: Vec<String>,
    pub with_deactivated: bool,
    pub purpose: Purpose,
}

/// For some purposes, an environment is offered just because one of the viewer's roles names it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Purpose {
    #[default]
    Choosing,
    /// To place a resource of this type.
    Placing(String),
    /// To name it in a question.
    Asking,
}

/// What typed or pasted text turned out to mean.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Matched {
    pub found: Vec<Named>,
    /// The entries that name nothing, as they were typed.
    pub unknown: Vec<String>,
    /// Those that could mean several things.
    pub ambiguous: Vec<String>,
}

/// The entries of a list as it comes from a spreadsheet or from an email's recipients.
/// Of `"Lee, Kim" <kim@example.com>`, only the address counts.
pub fn entries(text: &str) -> Vec<&str> {
    let mut is_quoted = false;
    let is_separator = |character: char| {
        is_quoted ^= character == '"';
        !is_quoted && matches!(character, ',' | ';' | '\n' | '\r' | '\t')
    };
    let mut entries = Vec::new();
    for entry in text.split(is_separator) {
        let address = entry.rsplit_once('<').and_then(|(_, rest)| rest.trim_end().strip_suffix('>'));
        let entry = address.unwrap_or(entry).trim().trim_matches('"');
        entries.extend((!entry.is_empty()).then_some(entry));
    }
    entries
}

#[test]
fn a_list_is_read_as_mail_programs_and_spreadsheets_write_it() {
    let pasted = "\"Lee, Kim\" <kim@example.com>; Ana Sample <ana@example.com>,\r\n ben\t\"cy\",";
    assert_eq!(entries(pasted), ["kim@example.com", "ana@example.com", "ben", "cy"]);
}
