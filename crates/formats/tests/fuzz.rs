//! Seeded mutation fuzzing of the parsers that this project wrote. `make fuzz` runs it for longer.
#![allow(clippy::unwrap_used, clippy::panic)]

use std::panic::{RefUnwindSafe, catch_unwind};

use grantbook_formats::{
    directory::{Dn, ldif},
    import,
    scim::{Filter, Kind},
};
use serde_json::json;

/// What the formats give a meaning to, and characters that change length with their case.
const PIECES: [&str; 44] = [
    "\n", "\r", "\r\n", "\n ", "\n\n", "\t", " ", "\0", ",", ";", "|", "\"", "\"\"", "'", "\\", "\\2", "\\C3", "\\u",
    "\\ud800", "#", "+", "=", ":", "::", ":<", "(", ")", "[", "]", ".", "@", " and ", " not (", " pr", "dn: ",
    "member: ", "sep=", "login", "\u{feff}", "İ", "ß", "ﬃ", "\u{212a}", "😀",
];

fn setting(name: &str, usual: u64) -> u64 {
    std::env::var(name).map_or(usual, |value| value.parse().unwrap())
}

fn mutate(rng: &mut fastrand::Rng, bytes: &mut Vec<u8>, other: &[u8]) {
    let start = rng.usize(..=bytes.len());
    let end = bytes.len().min(start + rng.usize(..12));
    let (range, new) = match rng.u8(..8) {
        0 => (start..end, Vec::new()),
        1 => (start..bytes.len(), Vec::new()),
        2 => (start..start, vec![rng.u8(..)]),
        3 => (start..start, bytes[start..end].repeat(rng.usize(..40))),
        4 => (start..end, other[rng.usize(..other.len())..].to_vec()),
        5 => (start..end, PIECES[rng.usize(..PIECES.len())].into()),
        _ => (start..start, PIECES[rng.usize(..PIECES.len())].into()),
    };
    bytes.splice(range, new);
}

/// `read` says whether it accepted the input, and panics on a defect. What it accepts is mutated further.
fn fuzz(seeds: &[&[u8]], read: impl Fn(&[u8]) -> bool + RefUnwindSafe) {
    let (mut rng, rounds) = (fastrand::Rng::with_seed(setting("FUZZ_SEED", 1)), setting("FUZZ_ROUNDS", 4_000));
    let (mut corpus, mut accepted) = (seeds.iter().map(|it| it.to_vec()).collect::<Vec<_>>(), 0);
    assert!(seeds.iter().all(|it| read(it)), "each seed is sound");
    for _ in 0..rounds {
        let mut input = corpus[rng.usize(..if rng.clone().bool() { seeds.len() } else { corpus.len() })].clone();
        for _ in 0..rng.u8(1..4) {
            let other = seeds[rng.usize(..seeds.len())];
            mutate(&mut rng, &mut input, other);
        }
        if catch_unwind(|| read(&input)).unwrap_or_else(|_| panic!("on the input b\"{}\"", input.escape_ascii())) {
            accepted += 1;
            corpus.extend((input.len() < 1_000).then_some(input));
        }
    }
    assert!(accepted > rounds / 100 && accepted < rounds, "{accepted} of {rounds} is too one-sided to mean much");
}

#[test]
fn ldif() {
    let seed = "version: 1\n# a comment\ndn: uid=kim,ou=People,dc=example\nobjectClass: inetOrgPerson\nuid: kim\ncn;lang-de:: S8O2cGVy\nmail: kim@exa\n mple.com\n\
                userAccountControl: 514\nobjectGUID:: AAECAwQFBgcICQoLDA0ODw==\nmemberOf: cn=ops,dc=example\n\n\
                dn: cn=ops,dc=example\nchangetype: add\nobjectClass: groupOfUniqueNames\ncn: ops\nuniqueMember: UID=Kim, ou=People,dc=example#'01'B\nmemberUid: kim\n";
    fuzz(&[seed.as_bytes()], |bytes| {
        let text = String::from_utf8_lossy(bytes);
        ldif::is_ldif(&text);
        ldif::read(&text).inspect_err(|problems| assert!(!problems.is_empty())).is_ok()
    });
}

#[test]
fn distinguished_names() {
    fuzz(&[br"CN=Doe\, Kim+uid=k,OU=A\2CB , DC=example", br"cn=J\C3\B6rg\ ,o=x"], |bytes| {
        let text = String::from_utf8_lossy(bytes);
        let Some(dn) = Dn::parse(&text) else { return false };
        assert!(dn.branch(false).len() <= dn.branch(true).len());
        let below = Dn::parse(&format!("cn=x,{text}")).filter(|_| dn.depth() > 0);
        assert!(below.is_none_or(|it| it.depth() == dn.depth() + 1 && it.comparable() != dn.comparable()));
        true
    });
}

#[test]
fn scim_filters() {
    let user = json!({ "userName": "kim", "active": true, "emails": [{ "type": "work", "value": "k@example.com" }] });
    let seeds: [&[u8]; 3] = [
        br#"userName eq "k\u0069m" and not (active eq false or title pr)"#,
        br#"emails[type eq "work" and value co "@"] or name.familyName sw "K""#,
        br#"urn:ietf:params:scim:schemas:core:2.0:User:meta.lastModified gt "2030-01-01T00:00:00Z""#,
    ];
    fuzz(&seeds, |bytes| {
        let text = String::from_utf8_lossy(bytes);
        let Ok(filter) = Filter::parse(Kind::User, &text) else { return false };
        filter.required();
        let opposite = Filter::parse(Kind::User, &format!("not ({text})"));
        assert!(opposite.ok().is_none_or(|it| it.matches(&user) != filter.matches(&user)));
        true
    });
}

#[test]
fn tables() {
    let wide: Vec<u8> = "\u{feff}Login\tName\r\nkim\tKö\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let seeds: [&[u8]; 4] = [
        b"Staff list\n\nlogin,name,email,active,groups\nkim,\"Doe, \"\"K\"\"\",kim@example.com,yes,ops;dev\nlee,Lee,,no,\n",
        b"sep=;\r\nFirst Name;Last Name;Email Address\r\nK\xf6;Doe;k@example.com\r\n",
        b"group,member\nops,kim\n",
        &wide,
    ];
    fuzz(&seeds, |bytes| {
        import::read(bytes, &[], 1 << 20, &mut Default::default())
            .inspect_err(|problems| assert!(!problems.is_empty()))
            .is_ok()
    });
}
