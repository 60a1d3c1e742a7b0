//! Identity, validation and the built-ins.

use grantbook_engine::version_of;
use grantbook_model::{ErrorKind, Field, Fields, Id, Level, Operation, Permission, Reach, Share};

use crate::world::*;

const SMALL: &str = r#"
[types.note]
actions = { view = "view" }
[roles.Tester]
permissions = [{ type = "application", actions = ["run"], reach = "all", environments = ["DEV"] }, { type = "note", actions = ["*"], reach = "all" }]
[users]
"Zoë".roles = ["Tester"]
[resources]
"environment:DEV" = {}
"note:n" = {}
"application:a".shares = { "user:Zoë" = "view" }
"#;

#[test]
fn names_are_unique_in_any_case_or_form_and_resource_ids_are_exact() {
    let mut world = World::new(SMALL);
    for (type_name, key) in
        [("user", "ZOE\u{308}"), ("role", " tester "), ("workgroup", "everyone"), ("application", "a")]
    {
        assert_eq!(
            fails(world.create("admin", type_name, Fields::keyed(key)), ErrorKind::Duplicate).field,
            Some(Field::Key)
        );
    }
    world.create("admin", "application", Fields::keyed("A")).unwrap();
    world.update("admin", "Zoë", Fields::keyed("ZOË")).unwrap();
    assert_eq!(world.graph.find("user", "zoë").unwrap().key, "ZOË");
}

#[test]
fn renaming_keeps_access_and_a_new_thing_with_an_old_name_has_none() {
    let mut world = World::new(SMALL);
    world.update("admin", "Zoë", Fields::keyed("zed")).unwrap();
    world.create("admin", "user", Fields::keyed("Zoë")).unwrap();
    assert!(world.may("zed", "view", "application:a") && !world.may("Zoë", "view", "application:a"));
    world.delete("admin", "application:a").unwrap();
    world.create("admin", "application", Fields::keyed("a")).unwrap();
    assert!(!world.may("zed", "view", "application:a"));
}

#[test]
fn deleting_an_environment_never_widens_a_permission_limited_to_it() {
    let mut world = World::new(SMALL);
    world.delete("admin", "environment:DEV").unwrap();
    assert!(!world.may("Zoë", "run", "application:a"));
}

#[test]
fn an_operation_whose_action_the_type_lacks_takes_manage_access() {
    let mut world = World::new(SMALL);
    fails(world.delete("Zoë", "note:n"), ErrorKind::Forbidden);
    world.delete("admin", "note:n").unwrap();
}

#[test]
fn bad_values_name_their_field() {
    let mut world = World::new(SMALL);
    let long = Some("x".repeat(2_001));
    for (fields, field) in [
        (Fields { email: Some("nope".to_owned()), ..Fields::default() }, Field::Email),
        (Fields { name: long.clone(), ..Fields::default() }, Field::Name),
        (Fields { description: long, ..Fields::default() }, Field::Description),
        (Fields::keyed("a\0b"), Field::Key),
        (Fields { provider: Some("AWS".to_owned()), ..Fields::default() }, Field::Provider),
    ] {
        assert_eq!(fails(world.update("admin", "Zoë", fields), ErrorKind::Invalid).field, Some(field));
    }
}

#[test]
fn an_id_is_made_from_the_name_and_never_clashes() {
    let mut world = World::new(SMALL);
    for _ in 0..2 {
        world
            .create("admin", "application", Fields { name: Some("Click Stream!".to_owned()), ..Fields::default() })
            .unwrap();
    }
    assert_eq!(world.graph.all_of("application").filter(|it| it.key.starts_with("click-stream")).count(), 2);
}

#[test]
fn an_edit_over_a_newer_one_is_refused() {
    let mut world = World::new(SMALL);
    let (id, holder) = (world.id("application:a"), world.id("Zoë"));
    let version = Operation::ExpectVersion { id, version: version_of(world.graph.get(id).unwrap()) };
    let share = Operation::ExpectShare { resource: id, holder, share: Some(Share::lasting(Level::View)) };
    world.perform("admin", &[version.clone(), share.clone()]).unwrap();
    world.update("admin", "application:a", Fields::keyed("b")).unwrap();
    world.share("admin", "application:b", "Zoë", Level::Edit, FOR_GOOD).unwrap();
    fails(world.perform("admin", &[version]), ErrorKind::Stale);
    fails(world.perform("admin", &[share]), ErrorKind::Stale);
}

#[test]
fn built_ins_are_fixed() {
    let mut world = World::new(SMALL);
    for reference in ["role:Administrator", "role:API User", "workgroup:Everyone", "organization:default"] {
        fails(world.delete("admin", reference), ErrorKind::Invalid);
        fails(world.update("admin", reference, Fields::keyed("other")), ErrorKind::Invalid);
        fails(world.update("admin", reference, Fields::activity(false)), ErrorKind::Invalid);
    }
    let role = world.id("role:API User");
    let permissions = Some(vec![Permission::new("*", &["*"], Reach::All)]);
    fails(
        world.perform("admin", &[Operation::SetPermissions { role, workspace: None, permissions }]),
        ErrorKind::Invalid,
    );
    fails(world.join("admin", "Zoë", "Everyone", FOR_GOOD), ErrorKind::Invalid);
    fails(world.perform("admin", &[Operation::RemoveType("application".to_owned())]), ErrorKind::Invalid);
    fails(world.perform("admin", &[Operation::RemoveType("note".to_owned())]), ErrorKind::InUse);
}

#[test]
fn a_batch_can_use_what_it_creates() {
    let mut world = World::new(
        "[roles.Founder]\npermissions = [{ type = 'workgroup', actions = ['create'], reach = 'all' }]\n[users]\nkim.roles = ['Founder']",
    );
    let create = Operation::Create { type_name: "workgroup".to_owned(), fields: Fields::keyed("club") };
    let join = Operation::SetMembership { workgroup: Id::NEW, member: world.id("admin"), expires: FOR_GOOD };
    world.perform("kim", &[create, join]).unwrap();
    assert!(world.graph.membership(world.id("workgroup:club"), world.id("admin")).is_some());
    assert!(world.may("kim", "delete", "workgroup:club"));
}
