//! Undo restores what was, or says what stands in the way.

use grantbook_engine::{Draft, Graph, Reversal};
use grantbook_model::{Change, ErrorKind, Result};
use grantbook_testkit::random::{Generator, ids};

use crate::{
    agreement::organization,
    previewing::random_change,
    world::{now, year},
};

fn undo(graph: &Graph, changes: &[Change]) -> Result<Graph> {
    let mut new_id = ids(0);
    let mut draft = Draft::new(graph, None, now(), &mut new_id);
    draft.undo(&Reversal::of(changes))?;
    Ok(draft.finish()?.graph)
}

/// Every answer follows from these. Keys are not brought back.
fn facts(graph: &Graph) -> Vec<Change> {
    graph.facts().into_iter().filter(|fact| !matches!(fact, Change::Key { .. })).collect()
}

#[track_caller]
fn is_guarded(result: &Result<Graph>, context: &str) -> bool {
    let Err(error) = result else { return false };
    assert!(
        matches!(error.kind, ErrorKind::Refused(_))
            || ["shares with", "cycle"].iter().any(|it| error.message.contains(it)),
        "{context}: {error}"
    );
    true
}

#[test]
fn undo_restores_every_fact_unless_a_guard_refuses() {
    let mut restored = 0;
    for seed in 0..1_000 {
        let before = organization(seed % 20);
        let change = random_change(&mut Generator::new(seed, vec![year(2040)]), &before);
        let (undone, context) = (undo(&change.graph, &change.changes), format!("seed {seed}: {:#?}", change.changes));
        if !is_guarded(&undone, &context) {
            assert_eq!(facts(&undone.unwrap()), facts(&before), "{context}");
            restored += 1;
        }
    }
    assert!(restored > 850, "{restored}");
}

#[test]
fn undo_keeps_later_changes_or_names_those_in_its_way() {
    let (mut kept, mut named) = (0, 0);
    for seed in 0..1_500 {
        let (start, mut generator) = (organization(seed % 20), Generator::new(seed, vec![year(2040)]));
        let first = random_change(&mut generator, &start);
        let later = random_change(&mut generator, &first.graph);
        if !Reversal::of(&first.changes).conflicts(&later.graph, &later.changes).is_empty() {
            named += 1;
            continue;
        }
        let (undone, context) =
            (undo(&later.graph, &first.changes), format!("seed {seed}: {:#?} {:#?}", first.changes, later.changes));
        // With the later change undone too, nothing of either is left.
        let both = if is_guarded(&undone, &context) { undone } else { undo(&undone.unwrap(), &later.changes) };
        if !is_guarded(&both, &context) {
            assert_eq!(facts(&both.unwrap()), facts(&start), "{context}");
            kept += 1;
        }
    }
    assert!(kept > 1_000 && named > 20, "{kept} {named}");
}
