//! A period's answer is the union of the answers at every change and expiry in it.

use std::collections::BTreeSet;

use grantbook_engine::{
    Access, Draft, Graph, Prospect, Target,
    period::{Period, Span},
};
use grantbook_model::{Change, Id, OperationKind, Timestamp, names};
use grantbook_testkit::random::{Generator, ids};
use strum::VariantArray;

use crate::world::*;

const LAST_HOUR: i64 = 60;
/// Those that move access most, beside every kind once.
const USUAL: [OperationKind; 4] =
    [OperationKind::SetMembership, OperationKind::SetAssignment, OperationKind::SetShare, OperationKind::Update];

fn hour(count: i64) -> Timestamp {
    now().plus_seconds(count * 3_600)
}

struct Moment {
    at: Timestamp,
    changes: Vec<Change>,
    graph: Graph,
}

/// Each hour has up to two writes, or none. Grants end on some of those hours.
fn history(seed: u64) -> Vec<Moment> {
    let mut generator = Generator::new(seed, (1..8).map(|step| hour(step * 9)).collect());
    generator.favours_conditions = seed.is_multiple_of(3);
    let mut graph = generator.organization();
    let mut new_id = ids(!seed);
    let mut moments = vec![Moment { at: hour(0), changes: Vec::new(), graph: graph.clone() }];
    for at in (1..=LAST_HOUR).map(hour) {
        let mut changes = Vec::new();
        for _ in 0..generator.one(&[0, 1, 1, 2]) {
            let kinds = if generator.rng.bool() { &USUAL[..] } else { OperationKind::VARIANTS };
            let kind = generator.one(kinds);
            let operation = generator.operation(&graph, kind);
            let mut draft = Draft::new(&graph, None, at, &mut new_id);
            if let Ok(outcome) = draft.perform(&operation).and_then(|()| draft.finish()) {
                changes.extend(outcome.changes);
                graph = outcome.graph;
            }
        }
        moments.push(Moment { at, changes, graph: graph.clone() });
    }
    moments
}

/// Each user, action and named environment for which some question is allowed, and whether every one is.
type Answers = BTreeSet<(Id, String, Option<Id>, bool)>;

fn named_environments(graph: &Graph) -> Vec<Option<Id>> {
    graph.all_of(names::ENVIRONMENT).map(|it| Some(it.id)).chain([None]).collect()
}

fn as_of(moment: &Moment, resource: Id) -> Answers {
    let mut answers = Answers::new();
    let Some(target) = Target::stored(&moment.graph, resource) else { return answers };
    for user in moment.graph.all_of(names::USER) {
        let access = Access::new(&moment.graph, user.id, moment.at);
        for action in target.resource_type.actions.iter().filter(|it| it.name != names::CREATE) {
            for named in named_environments(&moment.graph) {
                let prospect = access.prospect(&action.name, &target.named_in(named));
                answers.extend((prospect != Prospect::NEVER).then(|| (user.id, action.name.clone(), named, false)));
                answers.extend((prospect == Prospect::Always).then(|| (user.id, action.name.clone(), named, true)));
            }
        }
    }
    answers
}

fn by_spans(moment: &Moment, spans: &[Span]) -> Answers {
    let mut answers = Answers::new();
    for span in spans.iter().filter(|span| span.from <= moment.at && span.until.is_none_or(|end| moment.at < end)) {
        for allowed in &span.allowed {
            for named in allowed.environment.map_or_else(|| named_environments(&moment.graph), |id| vec![Some(id)]) {
                answers.insert((span.user, allowed.action.clone(), named, false));
                answers.insert((span.user, allowed.action.clone(), named, !allowed.conditional));
            }
        }
    }
    answers
}

#[test]
fn at_every_moment_of_a_period_its_spans_say_what_was_answered_then() {
    let mut seen = [0; 4];
    for seed in 0..12 {
        let moments = &history(seed)[seed as usize % 5..];
        let ends = [&moments[0], &moments[moments.len() - 1]];
        let resources: BTreeSet<Id> = ends.iter().flat_map(|it| it.graph.resources()).map(|it| it.id).collect();
        for resource in resources.into_iter().step_by(3) {
            let mut period = Period::new(moments[0].graph.clone(), resource, None, moments[0].at);
            for moment in moments[1..].iter().filter(|moment| !moment.changes.is_empty()) {
                period.apply(moment.at, &moment.changes).unwrap();
            }
            let spans = period.finish(hour(LAST_HOUR)).unwrap().spans;
            for moment in moments {
                assert_eq!(by_spans(moment, &spans), as_of(moment, resource), "seed {seed} at {}", moment.at);
            }
            for span in &spans {
                assert!(span.until.is_none_or(|end| end > span.from), "seed {seed}: {span:?}");
                seen[0] += usize::from(span.from > moments[0].at && span.until.is_some());
                seen[1] += usize::from(span.allowed.iter().any(|it| it.conditional));
                seen[2] += usize::from(span.allowed.iter().any(|it| it.environment.is_some()));
                seen[3] += usize::from(span.chain.through.len() > 1);
            }
        }
    }
    assert!(seen.iter().all(|&count| count > 5), "{seen:?}");
}

#[test]
fn a_change_elsewhere_does_not_cut_a_span() {
    let mut world =
        World::new("users.kim = {}\nworkgroups.club = {}\nresources.'application:cart'.shares.'user:kim' = 'view'");
    let mut period = Period::new(world.graph.clone(), world.id("application:cart"), Some("view".into()), hour(0));
    let joining =
        grantbook_model::Operation::AddMember { workgroup: world.id("workgroup:club"), member: world.id("kim") };
    period.apply(hour(1), &world.changes_of("admin", &joining)).unwrap();
    let spans = period.finish(hour(2)).unwrap().spans;
    assert_eq!(spans.iter().map(|span| (span.from, span.until)).collect::<Vec<_>>(), [(hour(0), None); 2]);
}
