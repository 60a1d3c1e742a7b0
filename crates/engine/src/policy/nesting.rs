//! The order in which a file's resources are made, so that each parent comes before what lies in it.

use grantbook_model::policy::{Entry, Problems};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, PartialEq)]
enum Progress {
    Unseen,
    /// On the way up from the entry in hand.
    Passed,
    Depth(usize),
    InCycle,
}

/// For each entry, how many of the file's other entries it lies in. None for one that would lie in itself, which is reported.
pub(super) fn depths(entries: &[Entry], problems: &mut Problems) -> Vec<Option<usize>> {
    let mut nested = FxHashMap::default();
    if entries.iter().any(|entry| entry.parent.is_some()) {
        nested.extend(
            entries.iter().enumerate().map(|(index, it)| ((&*it.reference.type_name, &*it.reference.key.text), index)),
        );
    }
    let parent_of = |index: usize| nested.get(&entries[index].parent.as_ref()?.text.split_once(':')?).copied();
    let mut progress = vec![Progress::Unseen; entries.len()];
    for start in 0..entries.len() {
        let mut way = Vec::new();
        let mut next = Some(start);
        while let Some(index) = next.filter(|&index| progress[index] == Progress::Unseen) {
            progress[index] = Progress::Passed;
            way.push(index);
            next = parent_of(index);
        }
        if let Some(first) = way.iter().position(|&index| Some(index) == next) {
            for index in way.split_off(first) {
                progress[index] = Progress::InCycle;
                let Entry { reference, parent, .. } = &entries[index];
                let name = format!("{}:{}", reference.type_name, reference.key.text);
                let message = format!("That would be a cycle: {name:?} would lie in itself. Choose another parent.");
                problems.add(parent.as_ref().map_or(reference.key.line, |it| it.line), message);
            }
        }
        let top = match next.map(|index| progress[index]) {
            Some(Progress::Depth(depth)) => depth + 1,
            Some(Progress::InCycle) => 1,
            Some(Progress::Unseen | Progress::Passed) | None => 0,
        };
        for (index, depth) in way.into_iter().rev().zip(top..) {
            progress[index] = Progress::Depth(depth);
        }
    }
    progress.into_iter().map(|it| if let Progress::Depth(depth) = it { Some(depth) } else { None }).collect()
}
