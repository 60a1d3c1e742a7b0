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
    let mut entries = Vec::new();
    for part in split(text, &[';', '\n', '\r', '\t']) {
        // Outlook writes `Lee, Kim <kim@example.com>`, and "Lee" may be somebody else's login.
        let is_one_person = address_in(part).is_some() && part.matches('@').count() == 1;
        let pieces = if is_one_person { vec![part] } else { split(part, &[',']) };
        let pieces = pieces.into_iter().map(|piece| address_in(piece).unwrap_or(piece).trim().trim_matches('"'));
        entries.extend(pieces.filter(|piece| !piece.is_empty()));
    }
    entries
}

/// At the separators that are not within quotes.
fn split<'t>(text: &'t str, separators: &[char]) -> Vec<&'t str> {
    let mut is_quoted = false;
    let is_separator = |character: char| {
        is_quoted ^= character == '"';
        !is_quoted && separators.contains(&character)
    };
    text.split(is_separator).collect()
}

fn address_in(entry: &str) -> Option<&str> {
    entry.rsplit_once('<').and_then(|(_, rest)| rest.trim_end().strip_suffix('>'))
}

#[test]
fn a_list_is_read_as_mail_programs_and_spreadsheets_write_it() {
    let pasted = "\"Lee, Kim\" <kim@example.com>; Ana Sample <ana@example.com>,\r\n ben\t\"cy\",";
    assert_eq!(entries(pasted), ["kim@example.com", "ana@example.com", "ben", "cy"]);
    assert_eq!(
        entries("Lee, Kim <kim@example.com>; a@example.com, B <b@example.com>"),
        ["kim@example.com", "a@example.com", "b@example.com"]
    );
}
