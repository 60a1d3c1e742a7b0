//! The fuzzer.

use std::panic::{RefUnwindSafe, catch_unwind};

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
pub fn fuzz(seeds: &[&[u8]], read: impl Fn(&[u8]) -> bool + RefUnwindSafe) {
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
