//! What exports put in cells besides values.

use crate::{
    standing,
    words::{is_among, plain, words},
};

/// Where the letter case tells them from names, such as Nan and Null.
const EXACT_PLACEHOLDERS: [&str; 9] = ["NULL", "null", "NaN", "None", "NONE", "none", "nil", "undefined", "\\N"];
const PLACEHOLDERS: [&str; 19] = [
    "n/a",
    "#n/a",
    "n.a.",
    "n/d",
    "k.a.",
    "(none)",
    "(null)",
    "(blank)",
    "(empty)",
    "(leer)",
    "<null>",
    "<none>",
    "#ref!",
    "#value!",
    "#name?",
    "#nv",
    "tbd",
    "keine",
    "no groups",
];
const CROSSES: [&str; 8] = ["x", "X", "×", "✓", "✔", "✔\u{fe0f}", "✅", "☑"];
const TOTALS: &str = "total totals subtotal grandtotal totaux totalgeneral totalgeral summe gesamt gesamtsumme \
    gesamtergebnis anzahl";
const COUNTED: &str = "row rows record records user users entries zeilen lignes filas linhas";
const NO_PERSON: &str = "group securitygroup distributiongroup distributionlist groupofnames posixgroup computer \
    device contact mailcontact organizationalunit foreignsecurityprincipal roommailbox equipmentmailbox \
    groupmailbox mailuniversaldistributiongroup mailuniversalsecuritygroup dynamicdistributiongroup gruppe groupe grupo";

/// Whether it only says that there is no value.
pub fn is_placeholder(text: &str) -> bool {
    EXACT_PLACEHOLDERS.contains(&text)
        || PLACEHOLDERS.iter().any(|known| known.eq_ignore_ascii_case(text))
        || (!text.is_empty() && text.chars().all(|character| matches!(character, '-' | '–' | '—' | '?')))
}

pub fn is_cross(text: &str) -> bool {
    CROSSES.contains(&text)
}

/// Whether a grid's cell makes somebody a member.
pub fn mark(text: &str) -> Option<bool> {
    if is_cross(text) || is_placeholder(text) { Some(is_cross(text)) } else { standing::flag(text) }
}

pub fn is_email(text: &str) -> bool {
    !text.contains(' ') && text.split_once('@').is_some_and(|(name, domain)| !name.is_empty() && domain.contains('.'))
}

/// Such as `Total: 12`, `Total,12` or `(12 rows)`.
pub fn is_total<'c>(cells: impl Iterator<Item = &'c str>) -> bool {
    let mut filled = cells.filter(|cell| !cell.is_empty());
    let Some(first) = filled.next() else { return false };
    let is_number = |text: &str| !text.contains(char::is_alphabetic);
    let is_count =
        |text: &str| matches!(words(text).as_slice(), [count, noun] if is_number(count) && is_among(COUNTED, noun));
    if !filled.all(|cell| is_number(cell) || is_count(cell) || (first.contains(':') && !cell.contains('@')))
        || first.contains('@')
    {
        return false;
    }
    let is_phrase = first.contains([' ', ':']);
    match words(first).as_slice() {
        [count, noun, ..] if is_phrase && is_number(count) => is_among(COUNTED, noun),
        [word, ..] if is_phrase && is_among(TOTALS, word) => true,
        _ => is_among(TOTALS, &plain(first)),
    }
}

/// For a column such as `objectClass`, which may list several classes.
pub fn names_no_person(classes: &str) -> bool {
    classes.split([';', ',', '|']).any(|class| is_among(NO_PERSON, &plain(class)))
}
