//! A preview equals the difference between all answers before and after.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::LazyLock,
};

use grantbook_engine::{
    Access, Draft, Graph, Outcome, Question, Subject, Target,
    compare::{About, Comparison, Extent, Shift},
    conditions::{GivenProperties, Properties},
    text::fold,
};
use grantbook_model::{Id, OperationKind, OwnerMatch, OwnerProperty, ResourceType, names};
use grantbook_testkit::random::{Generator, NOTE, REMARK, ids};
use strum::VariantArray;

use crate::{
    agreement::{organization_by, properties},
    world::{now, year},
};

/// A few random operations by the server itself, of which at least one changes something.
pub fn random_change(generator: &mut Generator, graph: &Graph) -> Outcome {
    loop {
        // Inverted, or the seed that made the organization would hand out its ids again.
        let mut new_id = ids(!generator.rng.u64(..));
        let mut draft = Draft::new(graph, None, now(), &mut new_id);
        let passes = (0..generator.rng.usize(1..4)).all(|_| {
            // Edits are of many sorts.
            let kind = if generator.rng.u8(..if generator.favours_conditions { 2 } else { 5 }) == 0 {
                OperationKind::Update
            } else {
                generator.one(OperationKind::VARIANTS)
            };
            draft.perform(&generator.operation(draft.graph(), kind)).is_ok()
        });
        if let Some(outcome) = draft.finish().ok().filter(|it| passes && !it.changes.is_empty()) {
            return outcome;
        }
    }
}

fn with_unstored_type(graph: &Graph) -> Graph {
    let mut new_id = ids(1);
    let mut draft = Draft::new(graph, None, now(), &mut new_id);
    let owner = Some(OwnerProperty { property: "owner".to_owned(), matches: OwnerMatch::Login });
    draft.define_type(ResourceType { stored: false, owner, ..ResourceType::standard("todo") }).unwrap();
    draft.finish().unwrap().graph
}

/// One of each kind that the random conditions tell apart. The first has nothing, and the first three no `resource.tier`.
static REQUESTS: LazyLock<Vec<GivenProperties>> = LazyLock::new(|| {
    let hours = [None, Some(1), Some(2)].map(|hour| hour.map(|hour| ("context.hour", hour.into())));
    let tiers = [None, Some("a"), Some("b")].map(|tier| tier.map(|tier| ("resource.tier", tier.into())));
    let pairs = tiers.iter().flat_map(|tier| hours.iter().map(move |hour| [tier.clone(), hour.clone()]));
    pairs.map(|pair| properties(&pair.into_iter().flatten().collect::<Vec<_>>())).collect()
});

/// Each way in which the answers to so many of the requests changed: whether it is a gain, and whether it is conditional.
fn turns(requests: usize, answer: impl Fn(usize, Properties) -> bool) -> Vec<(bool, bool)> {
    let [old, new] = [0, 1].map(|side| {
        let answers = REQUESTS[..requests].iter().map(|request| answer(side, request.borrowed()));
        answers.enumerate().fold(0_u16, |allowed, (index, answer)| allowed | u16::from(answer) << index)
    });
    let is_conditional = |allowed: u16| allowed != 0 && allowed & 1 == 0;
    let lost = (old & !new != 0).then_some((false, is_conditional(old) || is_conditional(new)));
    lost.into_iter().chain((new & !old != 0).then_some((true, is_conditional(new)))).collect()
}

/// As other software would ask: by names. What does not exist has a name that nothing has.
fn answer(graph: &Graph, user: Id, shift: &Shift, resource: Option<Id>, properties: Properties) -> bool {
    let key = |id: Id| graph.get(id).map_or("\0", |it| &it.key);
    let mut about =
        Subject { type_name: &shift.type_name, key: resource.map_or("\0", key), properties, ..Subject::default() };
    match shift.about {
        About::Stored(_) if graph.get(resource.unwrap()).is_none() => return false,
        About::Stored(named) => about.environment = named.map(key),
        About::Inside => unreachable!("those are checked apart"),
        About::Described { home, environment, owned } => {
            (about.workspace, about.environment, about.owner) =
                (home.map(key), environment.map(key), owned.then(|| key(user)))
        }
    }
    graph.check(&Question { login: key(user), action: &shift.action, about }, now())
}

/// Each line about what is inside a parent is true, and each change to the remarks on a note has some line.
fn check_inside(
    graphs: [&Graph; 2],
    user: Id,
    inside: &BTreeMap<Shift, Extent>,
    others: &BTreeMap<Shift, Extent>,
    context: &str,
) {
    let turns_in = |type_name: &str, action: &str, parent: Id| {
        let [Some(before), Some(after)] =
            graphs.map(|graph| Some(Target::stored(graph, parent)?.inner(graph.resource_type(type_name)?)))
        else {
            return Vec::new();
        };
        let access = graphs.map(|graph| Access::new(graph, user, now()));
        turns(REQUESTS.len(), |side, given| {
            access[side].allows(action, &[&before, &after][side].clone().asked_with(given))
        })
    };
    for (shift, extent) in inside {
        assert_eq!(extent.count, extent.samples.len(), "{context}");
        for &parent in &extent.samples {
            assert!(
                turns_in(&shift.type_name, &shift.action, parent).contains(&(shift.gained, shift.conditional)),
                "{shift:?}; {context}"
            );
        }
    }
    for (note, action) in graphs[0].all_of(NOTE).flat_map(|note| [names::VIEW, names::EDIT].map(|it| (note.id, it))) {
        for (gained, _) in turns_in(REMARK, action, note) {
            let tells = |shift: &Shift| (&*shift.type_name, &*shift.action, shift.gained) == (REMARK, action, gained);
            assert!(inside.keys().chain(others.keys()).any(tells), "{action} in {note:?}; {context}");
        }
    }
}

/// An organization, and a change to it.
fn case(seed: u64, favours_conditions: bool) -> (Graph, Outcome) {
    let generator = |seed, expiries| Generator { favours_conditions, ..Generator::new(seed, expiries) };
    let before =
        with_unstored_type(&organization_by(generator(seed % 50, vec![year(2020), now(), year(2040)]), seed % 50));
    let outcome = random_change(&mut generator(seed, vec![year(2040)]), &before);
    (before, outcome)
}

#[test]
fn a_preview_equals_the_difference_between_all_answers() {
    let seen = check_previews(200, false);
    assert!(seen[..4].iter().all(|&count| count > 40), "too few differences to mean much: {seen:?}");
}

#[test]
fn so_does_one_where_conditions_abound() {
    let seen = check_previews(100, true);
    assert!(seen.iter().all(|&count| count > 25), "too few differences to mean much: {seen:?}");
}

/// Returns how many users had a gain, a loss, a narrower line, one about what is inside, and a conditional one.
fn check_previews(seeds: u64, favours_conditions: bool) -> [usize; 5] {
    let mut seen = [0; 5];
    for seed in 0..seeds {
        let (before, Outcome { graph: after, changes, .. }) = case(seed, favours_conditions);
        let graphs = [&before, &after];
        let all = |type_name: &str| {
            graphs.iter().flat_map(|it| it.all_of(type_name)).map(|it| it.id).collect::<BTreeSet<Id>>()
        };
        let any = |type_name: &str| all(type_name).into_iter().map(Some).chain([None]).collect::<Vec<_>>();
        let actions: BTreeSet<_> = graphs
            .iter()
            .flat_map(|it| it.types())
            .flat_map(|it| it.actions.iter().map(|action| (&it.name, &*action.name)))
            .collect();
        let mut comparison = Comparison::new(graphs, &changes, now(), &|_| true);
        let candidates = comparison.candidates(&|_| true);

        for user in all(names::USER) {
            let shifts =
                if candidates.contains(&user) { comparison.shifts(user, usize::MAX) } else { Default::default() };
            let (mut expected, mut listed) = (BTreeSet::new(), BTreeSet::new());
            let (inside, shifts): (BTreeMap<_, _>, BTreeMap<_, _>) =
                shifts.into_iter().partition(|it| it.0.about == About::Inside);
            check_inside(graphs, user, &inside, &shifts, &format!("seed {seed}: {changes:#?}"));
            seen[3] += usize::from(!inside.is_empty());
            for (shift, extent) in shifts {
                let resources: Vec<Option<Id>> = if matches!(shift.about, About::Stored(_)) {
                    extent.samples.into_iter().map(Some).collect()
                } else {
                    vec![None]
                };
                assert_eq!(resources.len(), extent.count, "seed {seed}: {shift:?} {changes:#?}");
                listed.extend(resources.into_iter().map(|resource| (shift.clone(), resource)));
            }
            let has_conditions = graphs.iter().any(|graph| Access::new(graph, user, now()).has_conditions());
            for &(type_name, action) in &actions {
                let shifts_of = |about: About, resource: Option<Id>| {
                    let shift = Shift {
                        gained: false,
                        conditional: false,
                        type_name: type_name.clone(),
                        about,
                        action: action.into(),
                    };
                    let requests = if !has_conditions {
                        1
                    } else if resource.is_some() {
                        3
                    } else {
                        REQUESTS.len()
                    };
                    let found = turns(requests, |side, given| answer(graphs[side], user, &shift, resource, given));
                    found.into_iter().map(move |(gained, conditional)| Shift { gained, conditional, ..shift.clone() })
                };
                let mut expect = |about, wider: &[Option<About>], resource| {
                    let is_implied = |shift: &Shift| {
                        let mut wider = wider.iter().flatten().flat_map(|&about| shifts_of(about, resource));
                        wider.any(|it| (it.gained, it.conditional) == (shift.gained, shift.conditional))
                    };
                    expected
                        .extend(shifts_of(about, resource).filter(|it| !is_implied(it)).map(|shift| (shift, resource)));
                };
                for named in any(names::ENVIRONMENT) {
                    for resource in all(type_name).into_iter().filter(|_| action != names::CREATE) {
                        expect(About::Stored(named), &[named.map(|_| About::Stored(None))], Some(resource));
                    }
                    let is_described = action == names::CREATE
                        || graphs.iter().any(|it| it.resource_type(type_name).is_some_and(|it| !it.stored));
                    for (home, owned) in any(names::WORKSPACE)
                        .into_iter()
                        .flat_map(|home| [(home, false), (home, true)])
                        .filter(|_| is_described)
                    {
                        // That nothing is asked about a place which does not exist is no change of access.
                        if [home, named].into_iter().flatten().all(|id| graphs.iter().all(|it| it.get(id).is_some())) {
                            let about = |home, environment, owned| About::Described { home, environment, owned };
                            let wider = [
                                home.map(|_| about(None, named, owned)),
                                named.map(|_| about(home, None, owned)),
                                owned.then(|| about(home, named, false)),
                            ];
                            expect(about(home, named, owned), &wider, None);
                        }
                    }
                }
            }
            assert_eq!(listed, expected, "seed {seed}: {changes:#?}");
            let turns = [false, true]
                .map(|gained| listed.iter().map(|it| &it.0).chain(inside.keys()).any(|it| it.gained == gained));
            assert!(comparison.turns(user).is_none_or(|quick| quick == turns), "seed {seed}: {changes:#?}");
            seen[0] += usize::from(listed.iter().any(|it| it.0.gained));
            seen[1] += usize::from(listed.iter().any(|it| !it.0.gained));
            seen[4] += usize::from(listed.iter().any(|it| it.0.conditional));
            seen[2] += usize::from(listed.iter().any(|it| it.0.about != About::Stored(None)));
        }
    }
    seen
}

#[test]
fn its_samples_are_the_first_by_name_of_what_the_viewer_sees() {
    let mut cut_short = 0;
    for seed in 0..300 {
        let (before, Outcome { graph: after, changes, .. }) = case(seed, seed % 3 == 0);
        let name = |id: &Id| fold(before.get(*id).or(after.get(*id)).unwrap().display_name());
        for viewer in before.all_of(names::USER).map(|user| Access::new(&before, user.id, now())) {
            let counts = |id: Id| before.get(id).is_none() || viewer.may_view(id);
            let compare = || Comparison::new([&before, &after], &changes, now(), &counts);
            let (mut whole, mut brief) = (compare(), compare().seen_by(&viewer));
            for user in whole.candidates(&|_| true) {
                let (all, some) = (whole.shifts(user, usize::MAX), brief.shifts(user, 2));
                assert!(all.keys().eq(some.keys()), "seed {seed}");
                for (all, some) in all.values().zip(some.values()) {
                    let mut names: Vec<_> = all.samples.iter().map(name).collect();
                    names.sort();
                    names.truncate(2);
                    assert_eq!(
                        (some.count, some.samples.iter().map(name).collect()),
                        (all.count, names),
                        "seed {seed}"
                    );
                    cut_short += usize::from(all.count > 2);
                }
            }
        }
    }
    assert!(cut_short > 40, "too few long lists to mean much: {cut_short}");
}
