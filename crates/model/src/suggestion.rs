//! "Did you mean", at a cost in line with the names that are known.

use crate::limits;

/// The edit distance costs the product of two lengths, so it is worked out only for so many names.
const SHORTLIST: usize = 32;

/// A sentence for a name that is not known, with the nearest one that is.
pub fn unknown<'a>(what: &str, name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let name: String = name.chars().take(limits::NAME).collect();
    match nearest(&name, known) {
        Some(nearest) => format!("Unknown {what} {name:?}. Did you mean {nearest:?}?"),
        None => format!("Unknown {what} {name:?}."),
    }
}

fn nearest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let wanted = pairs(name);
    let difference = |other: &str| -> u32 { pairs(other).iter().zip(&wanted).map(|(a, b)| (a ^ b).count_ones()).sum() };
    let mut candidates: Vec<(u32, &str)> = known.into_iter().map(|other| (difference(other), other)).collect();
    if candidates.len() > SHORTLIST {
        candidates.select_nth_unstable(SHORTLIST);
        candidates.truncate(SHORTLIST);
    }
    let lowered = name.to_lowercase();
    let shortlist = candidates.into_iter().map(|(_, other)| other);
    shortlist.min_by_key(|other| (strsim::osa_distance(&lowered, &other.to_lowercase()), *other))
}

/// A bit for each pair of neighbouring bytes, in either order. Names with one typo between them differ in few.
fn pairs(name: &str) -> [u64; 8] {
    let mut bits = [0; 8];
    let mut previous = 0;
    for byte in name.bytes().map(|byte| usize::from(byte.to_ascii_lowercase())) {
        let bit = (previous.min(byte) * 31 + previous.max(byte)) % 512;
        bits[bit / 64] |= 1 << (bit % 64);
        previous = byte;
    }
    bits
}

#[test]
fn a_typo_is_found_among_thousands_of_like_names() {
    let mut known: Vec<String> = (0..5_000).map(|number| format!("first.last{number}@example.com")).collect();
    known.push("morgan.lee@example.com".to_owned());
    let suggested = |name: &str| nearest(name, known.iter().map(String::as_str)).map(str::to_owned);
    assert_eq!(suggested("Morgna.lee@example.com").as_deref(), Some("morgan.lee@example.com"));
    assert_eq!(suggested("frist.last4321@example.com").as_deref(), Some("first.last4321@example.com"));
}
