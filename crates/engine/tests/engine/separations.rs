//! No write by hand gives somebody two roles that a separation keeps apart.

use std::collections::BTreeSet;

use grantbook_engine::{Access, Draft, Graph, Reversal, Target, policy};
use grantbook_formats::policy::{Format, write};
use grantbook_model::{
    ErrorKind, Expiry, Fields, Guard, Id, Operation, OperationKind, Place, SettingsEdit, names, separation::Separation,
};
use grantbook_testkit::random::{Generator, ids};
use strum::VariantArray;

use crate::world::*;

const BANK: &str = r#"
types.folder.parents.folder = "edit"
roles = { Maker = {}, Checker = {}, Reader = {} }
separations.payments.roles = ["Maker", "Checker"]
workspaces = { pay = {}, legal = {} }
workgroups.inner = {}
workgroups.checkers = { members = ["workgroup:inner"], roles = ["Checker"] }
workgroups.audit = { rule = [{ attribute = "subject.team", is = "audit" }], roles = ["Checker"] }
users.kim.roles = [{ role = "Maker", in = "workspace:pay" }]
[resources]
"environment:live" = {}
"folder:deeds".workspace = "legal"
"#;

fn breaks(world: &mut World, source: &str) {
    let refusal = world.apply("admin", source, false).unwrap_err();
    assert_eq!(refusal.kind, ErrorKind::Refused(Guard::SeparationOfDuties), "{source}: {refusal}");
}

fn as_checker(scope: &str) -> String {
    format!("users.kim.roles = [{{ role = 'Maker', in = 'workspace:pay' }}, {{ role = 'Checker', in = '{scope}' }}]")
}

#[test]
fn even_an_administrator_gives_nobody_both_in_scopes_that_overlap() {
    let mut world = World::new(BANK);
    for scope in ["workspace:pay", "environment:live"] {
        breaks(&mut world, &as_checker(scope));
    }
    breaks(&mut world, "workgroups.inner.members = ['user:kim']");
    breaks(&mut world, "workgroups.Everyone.roles = ['Checker']");
    breaks(&mut world, "roles.Checker.active = false\nusers.kim = { active = false, roles = ['Maker', 'Checker'] }");
    breaks(&mut world, "separations.new.roles = ['Reader', 'Maker']\nusers.lee.roles = ['Reader', 'Maker']");

    world.apply("admin", &as_checker("workspace:legal"), false).unwrap();
    world.apply("admin", &as_checker("folder:deeds"), false).unwrap();
    let moving = Fields { workspace: Some(Place::In(world.id("workspace:pay"))), ..Fields::default() };
    refused(world.update("admin", "folder:deeds", moving), Guard::SeparationOfDuties);
    fails(world.delete("admin", "role:Checker"), ErrorKind::InUse);
    assert!(world.graph.conflicts(now()).is_empty());
}

#[test]
fn what_a_rule_brings_or_was_there_before_is_reported_and_can_only_shrink() {
    let mut world = World::new(BANK);
    world.apply("admin", "users.kim.attributes.team = 'audit'", false).unwrap();
    world
        .apply("admin", "users.lee.roles = ['Reader', { role = 'Maker', expires = 2040-01-01T00:00:00Z }]", false)
        .unwrap();
    world.apply("admin", "separations.reading.roles = ['Reader', 'Maker']", false).unwrap();
    let found: BTreeSet<_> =
        world.graph.conflicts(now()).iter().map(|it| (it.separation.to_owned(), it.user)).collect();
    assert_eq!(found, [("payments".to_owned(), world.id("kim")), ("reading".to_owned(), world.id("lee"))].into());

    breaks(&mut world, "users.lee.roles = ['Reader', 'Maker']");
    world
        .apply("admin", "users.lee.roles = ['Reader', { role = 'Maker', expires = 2039-01-01T00:00:00Z }]", false)
        .unwrap();
    let narrowed = "users.lee.roles = [{ role = 'Reader', in = 'workspace:pay' }, { role = 'Maker', expires = 2039-01-01T00:00:00Z }]";
    world.apply("admin", narrowed, false).unwrap();
    world.apply("admin", "workgroups.other.members = ['user:lee', 'user:kim']", false).unwrap();
}

#[test]
fn an_exception_lets_it_through_until_it_ends_and_survives_export_and_undo() {
    let mut world = World::new(BANK);
    let excepting =
        "separations.payments.exceptions.kim = { reason = 'Holiday cover', expires = 2035-01-01T00:00:00Z }";
    fails(world.apply("admin", &excepting.replace("Holiday cover", " "), false), ErrorKind::Invalid);
    world.apply("admin", &format!("{excepting}\nworkgroups.inner.members = ['user:kim']"), false).unwrap();
    assert_eq!([now(), year(2035)].map(|at| world.graph.conflicts(at).len()), [0, 1]);

    for format in [Format::Toml, Format::Json] {
        let export = write(&policy::export(&world.graph), format);
        let copy = policy::standalone(&grantbook_formats::policy::read(export.as_bytes()).unwrap(), now()).unwrap().0;
        assert!(export.contains("Holiday cover"));
        assert_eq!(write(&policy::export(&copy), format), export);
    }
    let before = world.graph.settings().clone();
    let roles = ["role:Maker", "role:Reader"].map(|role| world.id(role)).into();
    let separations =
        [("payments".into(), None), ("other".into(), Some(Separation { roles, ..Separation::default() }))];
    let replacing = Operation::Configure(SettingsEdit { separations: separations.into(), ..SettingsEdit::default() });
    let reversal = Reversal::of(&world.changes_of("admin", &replacing));
    world.draft("admin", |draft| draft.undo(&reversal)).unwrap();
    assert_eq!(*world.graph.settings(), before);

    let deletion = Reversal::of(&world.changes_of("admin", &Operation::Delete { id: world.id("kim"), heir: None }));
    let roles = before.separations["payments"].roles.clone();
    let separations = [("payments".into(), Some(Separation { roles, ..Separation::default() }))].into();
    world.perform("admin", &[Operation::Configure(SettingsEdit { separations, ..SettingsEdit::default() })]).unwrap();
    world.draft("admin", |draft| draft.undo(&deletion)).unwrap();

    world.apply("admin", "users.admin = {}", true).unwrap();
    assert!(world.graph.settings().separations.is_empty());
}

/// Each user for whom some resource, stored or possible, comes under two of the roles.
fn in_conflict(graph: &Graph, roles: &BTreeSet<Id>) -> BTreeSet<Id> {
    let any = |type_name| graph.all_of(type_name).map(|it| Some(it.id)).chain([None]).collect::<Vec<_>>();
    let possible = any(names::WORKSPACE)
        .into_iter()
        .flat_map(|home| any(names::ENVIRONMENT).into_iter().map(move |it| vec![home, it]));
    let stored = graph.resources().map(|resource| {
        let target = Target::stored(graph, resource.id).unwrap();
        let lineage = graph.ancestors(resource).chain([resource]).map(|it| Some(it.id));
        lineage.chain([target.home, target.placement]).collect()
    });
    let places: Vec<Vec<Option<Id>>> = possible.chain(stored).collect();
    let has_two = |user: &Id| {
        let access = Access::new(graph, *user, now());
        places.iter().any(|scopes| {
            let covers = |scope: Id| scope == graph.organization() || scopes.contains(&Some(scope));
            let covering = access.all_roles().iter().filter(|held| covers(held.scope.id(graph)));
            covering.map(|held| held.role.id).filter(|role| roles.contains(role)).collect::<BTreeSet<_>>().len() > 1
        })
    };
    graph.all_of(names::USER).map(|user| user.id).filter(has_two).collect()
}

#[test]
fn no_sequence_of_writes_by_hand_breaks_a_separation() {
    let usual = [OperationKind::Assign, OperationKind::SetAssignment, OperationKind::AddMember, OperationKind::Update];
    let mut refusals = 0;
    for seed in 0..40 {
        let mut generator = Generator::new(seed, vec![year(2035)]);
        let mut graph = generator.organization();
        let mut new_id = ids(!seed);
        let admin = graph.id_of(names::USER, "admin");
        let roles: BTreeSet<Id> =
            graph.all_of(names::ROLE).filter(|it| !it.is_built_in()).map(|it| it.id).take(3).collect();
        // The separated roles start with no holders, and no rule brings any.
        let mut draft = Draft::new(&graph, admin, now(), &mut new_id);
        for given in roles.iter().flat_map(|&role| graph.assignments_naming(role)) {
            draft.set_assignment(given.holder, given.role, given.scope, None::<Expiry>).unwrap();
        }
        let separations =
            [("it".to_owned(), Some(Separation { roles: roles.clone(), ..Separation::default() }))].into();
        draft.configure(&SettingsEdit { separations, ..SettingsEdit::default() }).unwrap();
        graph = draft.finish().unwrap().graph;

        let mut earlier = None;
        for step in 0..150 {
            let kinds = if step % 3 == 0 { OperationKind::VARIANTS } else { &usual[..] };
            let kind = generator.one(kinds);
            let operation = generator.operation(&graph, kind);
            let mut draft = Draft::new(&graph, admin, now(), &mut new_id);
            let drafted = match earlier.as_ref().filter(|_| step % 10 == 9) {
                Some(reversal) => draft.undo(reversal),
                None => draft.perform(&operation),
            };
            let outcome = match drafted.and_then(|()| draft.finish()) {
                Ok(outcome) => outcome,
                Err(error) => {
                    refusals += usize::from(error.kind == ErrorKind::Refused(Guard::SeparationOfDuties));
                    continue;
                }
            };
            let conflicting = in_conflict(&outcome.graph, &roles);
            let reported = outcome.graph.conflicts(now()).iter().map(|conflict| conflict.user).collect();
            assert_eq!(conflicting, reported, "seed {seed}: {operation:?}");
            let joins_by_rule = outcome.changes.iter().any(|change| {
                let grantbook_model::Change::Membership { workgroup, before: None, .. } = change else { return false };
                outcome.graph.get(*workgroup).is_some_and(|it| it.has_rule())
            });
            assert!(conflicting.is_empty() || joins_by_rule, "seed {seed}: {:#?}", outcome.changes);
            if conflicting.is_empty() {
                earlier = Some(Reversal::of(&outcome.changes));
                graph = outcome.graph;
            }
        }
    }
    assert!(refusals > 40, "{refusals}");
}
