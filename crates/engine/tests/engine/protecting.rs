//! The guards that protect accounts, administrators, owners and places.

use grantbook_model::{CredentialEvent, ErrorKind, Fields, Guard, Level, Operation, Place, UserKind};

use crate::world::*;

const PEOPLE: &str = r#"
[roles]
Desk.permissions = [{ type = "user", actions = ["*"], reach = "all" }]
[users]
desk.roles = ["Desk"]
weak = {}
owner = {}
heir = {}
idle = { active = false }
robot = { kind = "service" }
[workgroups]
outer.members = ["workgroup:middle"]
middle.members = ["workgroup:inner"]
inner.members = ["user:heir"]
[resources]
"application:a".shares = { "user:owner" = "own" }
"#;

fn email() -> Fields {
    Fields { email: Some("new@example.com".to_owned()), ..Fields::default() }
}

fn named(name: &str) -> Fields {
    Fields { name: Some(name.to_owned()), ..Fields::default() }
}

#[test]
fn a_stronger_account_cannot_be_taken_over() {
    let mut world = World::new(PEOPLE);
    for stronger in ["admin", "owner"] {
        let service = Fields { kind: Some(UserKind::Service), ..Fields::default() };
        for fields in [email(), Fields::keyed("mine"), service] {
            refused(world.update("desk", stronger, fields), Guard::NoTakeover);
        }
        refused(world.delete("desk", stronger), Guard::NoTakeover);
        let id = world.id(stronger);
        refused(
            world.draft("desk", |draft| draft.change_credential(id, CredentialEvent::LinkIssued)),
            Guard::NoTakeover,
        );
        world.update("desk", stronger, named("Another Name")).unwrap();
    }
    world.update("desk", "weak", email()).unwrap();
    world.update("admin", "owner", email()).unwrap();
}

#[test]
fn people_change_their_own_name_but_not_their_login_or_email() {
    let mut world = World::new(PEOPLE);
    world.update("weak", "weak", named("Weak Person")).unwrap();
    fails(world.update("weak", "weak", email()), ErrorKind::NotFound);
    refused(world.update("desk", "desk", email()), Guard::NoTakeover);
    refused(world.update("desk", "desk", Fields::keyed("boss")), Guard::NoTakeover);
}

#[test]
fn an_administrator_remains() {
    let mut world = World::new(PEOPLE);
    // None of these counts: one with an expiry, a deactivated one, a service.
    world.assign("admin", "weak", "Administrator", "", until(2040)).unwrap();
    world.assign("admin", "idle", "Administrator", "", FOR_GOOD).unwrap();
    world.assign("admin", "robot", "Administrator", "", FOR_GOOD).unwrap();
    refused(world.assign("admin", "admin", "Administrator", "", None), Guard::AdministratorRemains);
    refused(world.assign("admin", "admin", "Administrator", "", until(2040)), Guard::AdministratorRemains);
    refused(world.update("weak", "admin", Fields::activity(false)), Guard::AdministratorRemains);
    refused(world.delete("robot", "admin"), Guard::AdministratorRemains);

    world.assign("admin", "workgroup:outer", "Administrator", "", FOR_GOOD).unwrap();
    world.update("heir", "admin", Fields::activity(false)).unwrap();
    refused(world.join("heir", "workgroup:inner", "middle", None), Guard::AdministratorRemains);
    refused(world.delete("heir", "workgroup:middle"), Guard::AdministratorRemains);
}

#[test]
fn an_owner_remains() {
    let mut world = World::new(PEOPLE);
    for actor in ["owner", "admin"] {
        refused(world.share(actor, "application:a", "owner", Level::Own, None), Guard::OwnerRemains);
        refused(world.share(actor, "application:a", "owner", Level::Edit, FOR_GOOD), Guard::OwnerRemains);
        refused(world.share(actor, "application:a", "owner", Level::Own, until(2040)), Guard::OwnerRemains);
    }
    world.share("admin", "application:a", "idle", Level::Own, FOR_GOOD).unwrap();
    refused(world.share("owner", "application:a", "owner", Level::Own, None), Guard::OwnerRemains);
    world.share("owner", "application:a", "heir", Level::Own, FOR_GOOD).unwrap();
    world.share("owner", "application:a", "owner", Level::Own, None).unwrap();
}

#[test]
fn deleting_an_owner_transfers_or_leaves_the_resource_ownerless() {
    let mut world = World::new(PEOPLE);
    let application = world.id("application:a");
    world
        .perform("admin", &[Operation::Delete { id: world.id("owner"), heir: Some(world.id("workgroup:outer")) }])
        .unwrap();
    assert!(world.may("heir", "delete", "application:a") && world.graph.has_active_owner(application, now()));
    world.delete("admin", "heir").unwrap();
    assert!(!world.graph.has_active_owner(application, now()));
}

#[test]
fn workgroup_cycles_are_refused() {
    let mut world = World::new(PEOPLE);
    refused(world.join("admin", "workgroup:outer", "inner", FOR_GOOD), Guard::NoCycles);
    refused(world.join("admin", "workgroup:inner", "inner", FOR_GOOD), Guard::NoCycles);
    world.join("admin", "workgroup:inner", "outer", FOR_GOOD).unwrap();
}

#[test]
fn deactivation_keeps_everything_and_allows_nothing() {
    let mut world = World::new(PEOPLE);
    let before = world.graph.facts();
    world.update("admin", "owner", Fields::activity(false)).unwrap();
    assert!(!world.may("owner", "view", "application:a"));
    world.update("admin", "owner", Fields::activity(true)).unwrap();
    assert_eq!(world.graph.facts(), before);
}

const PLACES: &str = r#"
[roles.Maker]
permissions = [{ type = "application", actions = ["create"], reach = "all" }, { type = "environment", actions = ["create"], reach = "all" }]
[users]
maker.roles = [{ role = "Maker", in = "workspace:one" }, { role = "Maker", in = "workspace:two" }]
editor.roles = ["Maker"]
[workspaces]
one = {}
two.shares = { "user:editor" = "view" }
seen.shares = { "user:maker" = "view" }
hidden = {}
[resources]
"environment:secret" = {}
"environment:own" = { workspace = "one", shares = { "user:maker" = "own" } }
"application:a" = { workspace = "one", environment = "own", shares = { "user:maker" = "own", "user:editor" = "edit" } }
"#;

fn home(world: &World, workspace: &str) -> Fields {
    Fields { workspace: Some(Place::In(world.id(&format!("workspace:{workspace}")))), ..Fields::default() }
}

#[test]
fn a_destination_must_be_known_to_the_actor() {
    let mut world = World::new(PLACES);
    let secret = Fields { environment: Some(Place::In(world.id("environment:secret"))), ..Fields::keyed("b") };
    refused(world.create("editor", "application", secret), Guard::Placing);
    refused(world.update("maker", "application:a", home(&world, "hidden")), Guard::Placing);
    world.create("maker", "application", Fields { key: Some("b".to_owned()), ..home(&world, "two") }).unwrap();
    fails(world.create("maker", "application", Fields::keyed("c")), ErrorKind::Forbidden);
}

#[test]
fn moving_takes_delete_here_and_create_there() {
    let mut world = World::new(PLACES);
    refused(world.update("editor", "application:a", home(&world, "two")), Guard::Placing);
    refused(world.update("maker", "application:a", home(&world, "seen")), Guard::Placing);
    refused(world.update("maker", "environment:own", home(&world, "two")), Guard::Placing);
    world.update("maker", "application:a", home(&world, "two")).unwrap();
}

#[test]
fn a_place_that_holds_resources_cannot_be_deleted() {
    let mut world = World::new(PLACES);
    fails(world.delete("admin", "workspace:one"), ErrorKind::InUse);
    fails(world.delete("admin", "environment:own"), ErrorKind::InUse);
    for reference in ["application:a", "environment:own", "workspace:one"] {
        world.delete("admin", reference).unwrap();
    }
}

#[test]
fn what_you_may_not_view_does_not_exist() {
    let mut world = World::new(PEOPLE);
    let missing =
        fails(world.perform("weak", &[Operation::Delete { id: 12_345.into(), heir: None }]), ErrorKind::NotFound);
    assert_eq!(world.delete("weak", "application:a").unwrap_err(), missing);
    assert_eq!(world.update("weak", "application:a", Fields::default()).unwrap_err(), missing);
    // Not even a duplicate name shows through.
    fails(world.create("weak", "application", Fields::keyed("a")), ErrorKind::Forbidden);

    let access = world.access("weak");
    let knows = |reference| access.may_name(world.id(reference));
    assert!(knows("user:owner") && knows("workgroup:inner"));
    assert!(!knows("user:idle") && !knows("role:Desk") && !knows("application:a"));
}

#[test]
fn an_empty_workgroup_is_no_successor_to_an_owner() {
    let mut world = World::new(PEOPLE);
    world.create("admin", "workgroup", Fields::keyed("empty")).unwrap();
    world.share("owner", "application:a", "workgroup:empty", Level::Own, FOR_GOOD).unwrap();
    refused(world.share("owner", "application:a", "owner", Level::Own, None), Guard::OwnerRemains);
}

#[test]
fn an_owner_can_end_the_share_of_somebody_hidden_but_not_make_one() {
    let mut world = World::new(PEOPLE);
    world.share("admin", "application:a", "idle", Level::View, FOR_GOOD).unwrap();
    fails(world.share("owner", "application:a", "idle", Level::Edit, FOR_GOOD), ErrorKind::NotFound);
    world.share("owner", "application:a", "idle", Level::View, None).unwrap();
}

#[test]
fn where_an_email_names_owners_it_cannot_be_copied() {
    let mut world = World::new(&format!(
        "types.ticket = {{ stored = false, owner = {{ property = 'by', matches = 'email' }} }}{PEOPLE}"
    ));
    world.update("admin", "owner", email()).unwrap();
    refused(world.update("desk", "weak", email()), Guard::NoTakeover);
    refused(world.create("desk", "user", Fields { key: Some("twin".to_owned()), ..email() }), Guard::NoTakeover);
}

#[test]
fn keys_need_use_api_and_are_no_way_into_a_stronger_account() {
    let mut world = World::new(PEOPLE);
    let add = |world: &mut World, actor: &str, user: &str| {
        let user = world.id(user);
        world.draft(actor, |draft| draft.add_key(user, "ci", grantbook_model::Expiry::NEVER).map(drop))
    };
    fails(add(&mut world, "admin", "robot"), ErrorKind::InUse);
    refused(add(&mut world, "desk", "admin"), Guard::NoTakeover);
    world.assign("admin", "robot", "API User", "", FOR_GOOD).unwrap();
    fails(add(&mut world, "weak", "robot"), ErrorKind::NotFound);
    add(&mut world, "admin", "robot").unwrap();
    fails(add(&mut world, "robot", "robot"), ErrorKind::Duplicate);
    let revoke = [Operation::RevokeKey(world.graph.keys_of(world.id("robot")).next().unwrap().id)];
    refused(world.perform("desk", &revoke), Guard::NoTakeover);
    world.perform("robot", &revoke).unwrap();
}
