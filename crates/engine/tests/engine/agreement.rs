//! All answers agree: check, explain and both listings match a naive version of the rule.

use std::collections::BTreeSet;

use grantbook_engine::{Graph, Question, Subject, conditions::GivenProperties};
use grantbook_model::{Change, Expiry, Id, Resource, Value, names};
use grantbook_testkit::{
    naive::{Naive, Thing},
    random::{Generator, NOTE, REMARK},
};

use crate::world::{now, year};

pub fn organization(seed: u64) -> Graph {
    organization_by(Generator::new(seed, vec![year(2020), now(), year(2040)]), seed)
}

pub fn organization_by(mut generator: Generator, seed: u64) -> Graph {
    let mut graph = generator.organization();
    // Past the guards, as a directory may bring cycles.
    for _ in 0..seed % 4 {
        let [workgroup, member] = [(); 2].map(|()| generator.pick(&graph, &[names::WORKGROUP]));
        if graph.get(workgroup).is_some_and(|it| !it.fills_itself()) {
            graph.apply(&Change::Membership { workgroup, member, before: None, after: Some(Expiry::NEVER) });
        }
    }
    graph
}

/// What every question about one organization comes with. Every fourth comes with nothing.
pub fn request(seed: u64) -> Vec<(&'static str, Value)> {
    match seed % 8 {
        0 | 4 => vec![],
        1 | 2 => vec![("context.hour", 1.into())],
        3 => vec![("context.hour", "1".into())],
        5 => vec![("context.hour", 2.into()), ("subject.team", "a".into())],
        6 => vec![("context.hour", 2.into()), ("resource.tier", "b".into())],
        _ => vec![("context.hour", 2.into())],
    }
}

pub fn properties(values: &[(&str, Value)]) -> GivenProperties {
    values.iter().map(|(name, value)| (name.parse().unwrap(), value.clone())).collect()
}

pub fn naive_with(graph: &Graph, at: grantbook_model::Timestamp, values: &[(&str, Value)]) -> Naive {
    let mut naive = Naive::new(graph.facts(), at);
    naive.given = values.iter().map(|(name, value)| (name.to_string(), value.clone())).collect();
    naive
}

fn ids(resources: Vec<&Resource>) -> BTreeSet<Id> {
    let ids: BTreeSet<Id> = resources.iter().map(|it| it.id).collect();
    assert_eq!(ids.len(), resources.len(), "a listing repeats itself");
    ids
}

#[test]
fn all_answers_agree() {
    let mut outcomes = [0_usize; 2];
    for seed in 0..60 {
        let graph = organization(seed);
        let naive = naive_with(&graph, now(), &request(seed));
        let given = properties(&request(seed));
        let properties = given.borrowed();
        let users: Vec<_> = graph.all_of(names::USER).map(|user| (user, naive.principals(user.id))).collect();
        let environments: Vec<Option<&Resource>> = graph.all_of(names::ENVIRONMENT).map(Some).chain([None]).collect();

        for (type_name, definition) in &naive.types {
            let actions = definition.actions.iter().map(|it| it.name.as_str()).filter(|&it| it != names::CREATE);
            for (action, named) in
                actions.chain(["unknown"]).flat_map(|it| environments.iter().map(move |named| (it, *named)))
            {
                let context = format!("seed {seed}: {action} {type_name} in {:?}", named.map(|it| &it.key));
                let mut allowed = BTreeSet::new();
                for resource in graph.all_of(type_name) {
                    let environment = named.map(|it| it.key.as_str());
                    let about =
                        Subject { type_name, key: &resource.key, environment, properties, ..Subject::default() };
                    for (user, held) in &users {
                        let expected =
                            naive.allows(user.id, held, action, Thing::stored(resource), named.map(|it| it.id));
                        assert_answers(&graph, &Question { login: &user.key, action, about }, expected, &context);
                        allowed.extend(expected.then_some((user.id, resource.id)));
                        outcomes[usize::from(expected)] += 1;
                    }
                    let who = graph.who_may(action, &graph.target(action, &about, None).unwrap(), now());
                    assert_eq!(
                        ids(who),
                        allowed.iter().filter(|it| it.1 == resource.id).map(|it| it.0).collect(),
                        "{context}"
                    );
                }
                for (user, _) in &users {
                    let (access, named) =
                        (grantbook_engine::Access::new(&graph, user.id, now()), named.map(|it| it.id));
                    let listed = access.listed_for(action, type_name, named, properties);
                    let listed = ids(listed.map(|it| graph.get(it.id()).unwrap()).collect());
                    assert_eq!(
                        listed,
                        allowed.iter().filter(|it| it.0 == user.id).map(|it| it.1).collect(),
                        "{context}"
                    );
                    if naive.given.is_empty() {
                        assert_eq!(ids(access.reaching(action, type_name, named).collect()), listed, "{context}");
                    }
                }
            }
        }
    }
    assert!(outcomes.iter().all(|&count| count > 20_000), "too one-sided to mean much: {outcomes:?}");
}

#[test]
fn answers_about_creating_agree() {
    for seed in 0..60 {
        let graph = organization(seed);
        let naive = naive_with(&graph, now(), &request(seed));
        let given = properties(&request(seed));
        let properties = given.borrowed();
        let places = |type_name| graph.all_of(type_name).map(Some).chain([None]).collect::<Vec<_>>();
        for (user, type_name) in graph.all_of(names::USER).flat_map(|user| naive.types.keys().map(move |it| (user, it)))
        {
            for (home, placement) in places(names::WORKSPACE)
                .into_iter()
                .flat_map(|it| places(names::ENVIRONMENT).into_iter().map(move |other| (it, other)))
            {
                let thing = Thing {
                    type_name,
                    id: None,
                    home: home.map(|it| it.id),
                    placement: placement.map(|it| it.id),
                    parent: None,
                    ..Thing::bare("")
                };
                let [workspace, environment] = [home, placement].map(|place| place.map(|it| it.key.as_str()));
                let about = Subject { type_name, workspace, environment, properties, ..Subject::default() };
                let expected = naive.allows(user.id, &naive.principals(user.id), names::CREATE, thing, None);
                assert_answers(
                    &graph,
                    &Question { login: &user.key, action: names::CREATE, about },
                    expected,
                    &format!("seed {seed}"),
                );
            }
        }
    }
}

#[test]
fn answers_about_what_is_described_in_a_parent_agree() {
    let mut outcomes = [0_usize; 2];
    for seed in 0..60 {
        let graph = organization(seed);
        // The naive rule would take a resource's properties for its parent's too.
        let request: Vec<_> = request(seed).into_iter().filter(|it| it.0 != "resource.tier").collect();
        let naive = naive_with(&graph, now(), &request);
        let given = properties(&request);
        let properties = given.borrowed();
        let questions = [
            (NOTE, names::CREATE),
            (names::APPLICATION, names::CREATE),
            (REMARK, names::CREATE),
            (REMARK, names::EDIT),
        ];
        for (user, (type_name, action)) in graph.all_of(names::USER).flat_map(|user| questions.map(|it| (user, it))) {
            let held = naive.principals(user.id);
            for parent in graph.all_of(NOTE).chain(graph.all_of(names::APPLICATION)) {
                let thing = Thing {
                    type_name,
                    id: None,
                    home: None,
                    placement: None,
                    parent: Some(parent.id),
                    ..Thing::bare("")
                };
                let is_listed = naive.types[type_name].parents.contains_key(&*parent.type_name);
                let expected = is_listed && naive.allows(user.id, &held, action, thing, None);
                let reference = parent.reference();
                let about =
                    Subject { type_name, key: "any", parent: Some(&reference), properties, ..Subject::default() };
                assert_answers(
                    &graph,
                    &Question { login: &user.key, action, about },
                    expected,
                    &format!("seed {seed}"),
                );
                let who = graph.target(action, &about, None).map(|target| ids(graph.who_may(action, &target, now())));
                assert_eq!(who.is_ok_and(|users| users.contains(&user.id)), expected, "seed {seed}: {about:?}");
                outcomes[usize::from(expected)] += 1;
            }
        }
    }
    assert!(outcomes.iter().all(|&count| count > 1_000), "too one-sided to mean much: {outcomes:?}");
}

fn assert_answers(graph: &Graph, question: &Question, expected: bool, context: &str) {
    assert_eq!(graph.check(question, now()), expected, "{context}: {question:?}");
    let decision = graph.explain(question, now(), &|_| true);
    assert_eq!(decision.allowed, expected, "{context}: {question:?}");
    assert!(!decision.reasons.is_empty(), "{context}: {question:?}");
}

#[test]
fn a_workgroup_by_rule_holds_exactly_those_who_match_after_any_change() {
    let mut members_seen = 0;
    for seed in 0..200 {
        let mut generator = Generator::new(seed, vec![year(2040)]);
        let mut graph = organization(seed % 25 * 4);
        for _ in 0..6 {
            graph = crate::previewing::random_change(&mut generator, &graph).graph;
            let naive = Naive::new(graph.facts(), now());
            for workgroup in naive.resources.values().filter(|it| it.has_rule()) {
                let members: BTreeSet<_> = graph.members_of(workgroup.id).collect();
                let matching = naive.matching(workgroup.details.rule());
                assert_eq!(members, matching.into_iter().map(|id| (id, Expiry::NEVER)).collect(), "seed {seed}");
                members_seen += members.len();
            }
        }
    }
    assert!(members_seen > 500, "too few to mean much: {members_seen}");
}
