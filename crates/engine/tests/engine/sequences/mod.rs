//! Nobody climbs in several steps.
//!
//! A delegate tries moves of every kind, also with each key and password that they get hold of. Time passes, an
//! administrator repeats an earlier apply or undoes something, and the delegate tries some more. None of their
//! credentials may then do anything beyond what the administrator gave them, as the naive rule reckons that.
//!
//! `FUZZ_SEQUENCES` and `FUZZ_SEED` choose how many sequences run, and which.

mod judging;
mod moves;
mod organization;
mod story;

use std::collections::BTreeMap;

use fastrand::Rng;
use strum::VariantArray;

use self::{moves::Move, story::Story};
use crate::world::{now, year};

const MOVES: usize = 40;
const LATER_MOVES: usize = 6;

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().unwrap())
}

/// Returns the moves that changed something.
fn run(seed: u64) -> Vec<Move> {
    let mut story = Story::begin(Rng::with_seed(seed));
    let mut made = story.try_moves(MOVES);
    judging::judge(&story, now(), seed);
    // What is temporary ends in 2035.
    if story.rng.bool() {
        story.now = year(2040);
    }
    story.administer();
    made.extend(story.try_moves(LATER_MOVES));
    judging::judge(&story, story.now, seed);
    judging::judge(&story, year(2050), seed);
    made
}

#[test]
fn nobody_climbs_in_several_steps() {
    let first = setting("FUZZ_SEED", 0);
    let count = setting("FUZZ_SEQUENCES", 1_200);
    let mut made = BTreeMap::new();
    for kind in (first..first + count).flat_map(run) {
        *made.entry(kind).or_insert(0) += 1;
    }
    println!("{count} sequences from the seed {first}: {made:?}");
    for kind in Move::VARIANTS {
        assert!(made.get(kind).copied().unwrap_or(0) >= count / 50, "{kind:?} hardly ever passes: {made:?}");
    }
}
