//! A job takes nothing that it was not asked to take, and does all that it was asked to do or says why not.

use grantbook_model::{
    ErrorKind, Expiry, Level, Operation, Share,
    job::{Job, Offboarding},
};

use crate::world::*;

const OFFICE: &str = r#"
[users]
leaver = {}
heir = {}
kim = {}
gone.active = false
[workgroups]
team = { members = ["user:kim"], shares = { "user:leaver" = "own" } }
deserted.members = ["user:gone"]
[resources]
"application:notes".shares = { "user:leaver" = "own", "user:gone" = "own" }
[resources."application:ledger".shares]
"user:kim" = "own"
"user:heir" = "edit"
"user:leaver" = { level = "own", expires = 2035-01-01T00:00:00Z }
"#;

fn offboard(world: &World, user: &str, heir: &str) -> [Operation; 1] {
    let terms = Offboarding {
        heir: Some(world.id(heir)),
        deactivate: true,
        remove_roles: false,
        remove_shares: false,
        revoke_keys: false,
    };
    [Operation::Job(Job::Offboard { user: world.id(user), terms })]
}

#[test]
fn an_added_share_neither_shortens_nor_lowers_one_that_is_there() {
    let mut world = World::new(OFFICE);
    let resource = world.id("application:ledger");
    let ending = until(2033).unwrap();
    for (holder, level, expires, result) in [
        ("heir", Level::Own, ending, None),
        ("leaver", Level::View, Expiry::NEVER, None),
        ("heir", Level::View, ending, Some(Level::Edit)),
        ("heir", Level::Own, Expiry::NEVER, Some(Level::Own)),
    ] {
        let holder = world.id(holder);
        let outcome =
            world.perform("admin", &[Operation::Job(Job::Share { resource, holder, share: Share { level, expires } })]);
        match result {
            None => drop(fails(outcome, ErrorKind::InUse)),
            Some(level) => {
                outcome.unwrap();
                assert_eq!(world.graph.share(resource, holder), Some(Share::lasting(level)));
            }
        }
    }
}

#[test]
fn an_heir_keeps_a_share_that_outlasts_the_leavers() {
    let mut world = World::new(OFFICE);
    world.perform("admin", &offboard(&world, "leaver", "heir")).unwrap();
    assert!(world.may("heir", "delete", "application:notes"));
    assert_eq!(world.graph.share(world.id("application:ledger"), world.id("heir")), Some(Share::lasting(Level::Edit)));
}

#[test]
fn an_heir_has_an_active_member_and_does_not_come_to_own_itself() {
    let mut world = World::new(OFFICE);
    fails(world.perform("admin", &offboard(&world, "gone", "workgroup:deserted")), ErrorKind::Invalid);
    world.perform("admin", &offboard(&world, "leaver", "workgroup:team")).unwrap();
    assert!(world.may("kim", "delete", "application:notes"));
    assert!(!world.may("kim", "delete", "workgroup:team"));
}

#[test]
fn a_replacement_set_for_another_workspace_opens_no_environment() {
    let world = World::new(
        r#"
    workspaces = { here = {}, there = {} }
    resources."environment:hidden" = {}
    users.kim.roles = [{ role = "Maker", in = "workspace:here" }]
    users.lee.roles = [{ role = "Maker", in = "workspace:there" }]
    [roles.Maker]
    permissions = [{ type = "application", actions = ["create"], reach = "all" }]
    in_workspace.there = [{ type = "application", actions = ["create"], reach = "all", environments = ["hidden"] }]"#,
    );
    assert!(world.access("kim").creates_in("application").is_empty());
    assert_eq!(world.access("lee").creates_in("application"), [world.id("environment:hidden")].into());
}

#[test]
fn every_way_to_name_an_heir_has_the_same_rules() {
    let mut world = World::new(OFFICE);
    let deserted = world.id("workgroup:deserted");
    let team = world.id("workgroup:team");
    let transfer = |resource, heir| Operation::Job(Job::Transfer { resource, heir, former_owners: Some(Level::Own) });
    for operation in [
        transfer(world.id("application:ledger"), deserted),
        transfer(team, team),
        Operation::Delete { id: world.id("gone"), heir: Some(deserted) },
    ] {
        let error = fails(world.perform("admin", &[operation]), ErrorKind::Invalid);
        assert!(error.to_string().contains("heir"), "{error}");
    }
}
