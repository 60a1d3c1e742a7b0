//! The indexes that spare a list from reading every resource say what reading them all would.

use std::collections::BTreeSet;

use grantbook_engine::{Access, Graph, Listed, Target, text::fold};
use grantbook_model::{Change, Expiry, Id, Resource, names};
use grantbook_testkit::random::{Generator, ids};

use crate::{
    agreement::organization,
    previewing::random_change,
    world::{now, year},
};

fn check_catalog(graph: &Graph) {
    for type_name in graph.types().map(|it| &*it.name) {
        let mut expected: Vec<_> = graph
            .resources()
            .filter(|it| it.is(type_name))
            .map(|it| (fold(it.display_name()), it.id, fold(&it.key), it.active))
            .collect();
        expected.sort();
        assert_eq!(
            graph
                .listed(type_name)
                .map(|it| (
                    String::from_utf8_lossy(it.order().0),
                    it.id(),
                    String::from_utf8_lossy(it.key()),
                    it.is_active()
                ))
                .collect::<Vec<_>>(),
            expected
        );
        let has_description = |it: Listed| {
            let rest = String::from_utf8_lossy(&it.text()[it.label().len()..]).into_owned();
            rest.trim_start_matches('\0').starts_with(&*fold(&graph.get(it.id()).unwrap().description))
        };
        assert!(graph.listed(type_name).all(has_description));
        assert!(
            graph.all_of(type_name).count() == expected.len()
                && graph.all_of(type_name).all(|it| graph.id_of(type_name, &it.key) == Some(it.id))
        );
    }
}

#[test]
fn they_follow_random_changes_forwards_and_backwards() {
    for seed in 0..200 {
        let before = organization(seed % 40);
        let change = random_change(&mut Generator::new(seed, vec![year(2020), year(2040)]), &before);
        let mut back = change.graph.clone();
        change.changes.into_iter().rev().for_each(|it| back.apply(&it.reversed()));
        assert_eq!(back.facts(), before.facts(), "seed {seed}");
        for graph in [&change.graph, &back, &change.graph.repacked()] {
            let all = |wanted: &dyn Fn(Id) -> bool| {
                graph.resources().map(|it| it.id).filter(|&id| wanted(id)).collect::<BTreeSet<Id>>()
            };
            check_catalog(graph);
            assert_eq!(
                BTreeSet::from_iter(graph.ownerless(|_| true, now())),
                all(&|id| !graph.has_active_owner(id, now())),
                "seed {seed}"
            );
            let has_end = |id: Id| {
                let ends =
                    graph.groups_of(id).iter().map(|it| it.1).chain(graph.assignments_of(id).map(|it| it.expires));
                ends.chain(graph.shares_on(id).iter().map(|it| it.1.expires)).any(|end| end != Expiry::NEVER)
            };
            assert_eq!(graph.expiring().map(|it| it.id).collect::<BTreeSet<Id>>(), all(&has_end), "seed {seed}");
            for access in graph.all_of(names::USER).map(|user| Access::new(graph, user.id, now())) {
                let viewable = graph.types().flat_map(|it| access.list_viewable(&it.name)).map(|it| it.id());
                let nameable = graph.types().flat_map(|it| access.list_nameable(&it.name, |_| true)).map(|it| it.id());
                assert_eq!(
                    [BTreeSet::from_iter(viewable), BTreeSet::from_iter(nameable)],
                    [all(&|id| access.may_view(id)), all(&|id| access.may_name(id))],
                    "seed {seed}"
                );
            }
        }
    }
}

#[test]
fn a_sieve_for_two_finds_where_they_differ() {
    let mut differences = 0;
    for graph in (0..40).map(organization) {
        let users: Vec<Access> = graph.all_of(names::USER).map(|user| Access::new(&graph, user.id, now())).collect();
        for (one, other) in users.iter().zip(&users[1..]) {
            let differs = |it: &Target| one.allows(names::EDIT, it) != other.allows(names::EDIT, it);
            for type_name in graph.types().map(|it| &*it.name) {
                let mut passes = one.sieve_beside(other, type_name, differs);
                for it in graph.listed(type_name) {
                    assert_eq!(passes(it), differs(&Target::stored(&graph, it.id()).unwrap()));
                    differences += usize::from(passes(it));
                }
            }
        }
    }
    assert!(differences > 40, "too few differences to mean much: {differences}");
}

#[test]
fn they_grow_and_shrink_past_their_chunks_and_leave_copies_alone() {
    let (mut graph, mut rng, mut new_id) = (organization(0), fastrand::Rng::with_seed(1), ids(u64::MAX));
    let (mut made, mut copies) = (Vec::<Resource>::new(), Vec::new());
    let home = graph.all_of(names::WORKSPACE).map(|it| it.id).min().unwrap();
    for step in 0..9_000 {
        let before = (step >= 5_000 || step % 7 == 6)
            .then(|| (!made.is_empty()).then(|| made.swap_remove(rng.usize(..made.len()))))
            .flatten();
        let id = before.as_ref().map_or_else(&mut new_id, |it| it.id);
        let name = ["", "Same", "Ünï", "z"][rng.usize(..4)].repeat(rng.usize(..3));
        let after = (step < 5_000).then(|| Resource {
            name,
            workspace: Some(home),
            ..Resource::new(id, names::APPLICATION.into(), &format!("Key {}", rng.u64(..)))
        });
        let after = match &before {
            Some(it) if step % 3 == 0 => {
                Some(Resource { description: "d".repeat(rng.usize(..9)), active: rng.bool(), ..it.clone() })
            }
            _ => after,
        };
        made.extend(after.clone());
        graph.apply(&Change::Resource { before: before.map(Box::new), after: after.map(Box::new) });
        copies.extend((step % 1_000 == 999).then(|| (graph.clone(), graph.facts())));
    }
    for (copy, facts) in copies {
        check_catalog(&copy);
        check_catalog(&copy.repacked());
        let placed = copy.resources().filter(|it| it.workspace == Some(home)).map(|it| it.id);
        assert!(copy.contents_of(home).eq(placed.collect::<BTreeSet<Id>>()));
        assert_eq!(copy.facts(), facts);
    }
}
