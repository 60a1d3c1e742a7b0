//! The guards on giving: who may try, giving only what one has, and sharing.

use grantbook_model::{ErrorKind, Fields, Guard, Level, Operation, Permission, Reach};

use crate::world::*;

const TEAM: &str = r#"
[roles]
Reader.permissions = [{ type = "application", actions = ["view"], reach = "all" }]
Runner.permissions = [{ type = "application", actions = ["view", "run"], reach = "all" }]
Tester.permissions = [{ type = "application", actions = ["run"], reach = "all", environments = ["DEV"] }]
Dormant = { active = false, permissions = [{ type = "application", actions = ["delete"], reach = "all" }] }
Unheld = {}
Desk.permissions = [
  { type = "user", actions = ["*"], reach = "all" },
  { type = "workgroup", actions = ["*"], reach = "all" },
  { type = "role", actions = ["*"], reach = "all" },
  { type = "workspace", actions = ["view", "edit"], reach = "all" },
  { type = "environment", actions = ["view"], reach = "all" },
]
[users]
desk.roles = ["Desk", "Reader", "Tester"]
temp.roles = ["Desk", { role = "Runner", expires = 2035-01-01T00:00:00Z }]
lead.roles = [{ role = "Workspace Administrator", in = "workspace:ours" }]
kim.roles = ["Dormant"]
plain = {}
gone = { active = false, roles = ["Runner"] }
[workgroups]
runners = { roles = ["Runner"], members = ["workgroup:inner"] }
inner = {}
readers.roles = ["Reader"]
keepers = {}
[workspaces]
ours = {}
theirs = {}
closed = { active = false }
[users.sleeper]
roles = [{ role = "Runner", in = "workspace:closed" }]
[resources]
"environment:DEV" = {}
"application:secret".shares = { "workgroup:keepers" = "edit" }
"#;

#[test]
fn a_role_is_assigned_only_by_somebody_who_holds_all_that_it_gives() {
    let mut world = World::new(TEAM);
    world.assign("desk", "kim", "Reader", "", FOR_GOOD).unwrap();
    for role in ["Runner", "Administrator", "Dormant"] {
        refused(world.assign("desk", "desk", role, "", FOR_GOOD), Guard::GiveOnlyWhatYouHave);
    }
    // In DEV alone, Reader and Tester together are all that Runner gives.
    world.assign("desk", "kim", "Runner", "environment:DEV", FOR_GOOD).unwrap();
    refused(world.assign("desk", "kim", "Runner", "workspace:ours", FOR_GOOD), Guard::GiveOnlyWhatYouHave);
}

#[test]
fn nothing_is_given_for_longer_than_it_is_held() {
    let mut world = World::new(TEAM);
    refused(world.assign("temp", "kim", "Runner", "", FOR_GOOD), Guard::GiveOnlyWhatYouHave);
    world.assign("temp", "kim", "Runner", "", until(2035)).unwrap();
    refused(world.assign("temp", "temp", "Runner", "", until(2036)), Guard::GiveOnlyWhatYouHave);
    refused(world.join("temp", "kim", "runners", FOR_GOOD), Guard::GiveOnlyWhatYouHave);
    world.join("temp", "kim", "runners", until(2034)).unwrap();
    world.assign("temp", "kim", "Runner", "", until(2031)).unwrap();
}

#[test]
fn joining_a_workgroup_gives_its_roles_its_shares_and_its_parents() {
    let mut world = World::new(TEAM);
    world.join("desk", "kim", "readers", FOR_GOOD).unwrap();
    for workgroup in ["runners", "inner", "keepers"] {
        refused(world.join("desk", "kim", workgroup, FOR_GOOD), Guard::GiveOnlyWhatYouHave);
        refused(world.join("desk", "workgroup:readers", workgroup, FOR_GOOD), Guard::GiveOnlyWhatYouHave);
    }
}

#[test]
fn a_held_role_is_widened_only_with_what_the_editor_holds() {
    let mut world = World::new(TEAM);
    let set = |world: &mut World, role: &str, workspace: Option<&str>, actions: &[&str]| {
        let permissions = (!actions.is_empty()).then(|| vec![Permission::new("application", actions, Reach::All)]);
        let (role, workspace) = (world.id(role), workspace.map(|it| world.id(it)));
        world.perform("desk", &[Operation::SetPermissions { role, workspace, permissions }])
    };
    refused(set(&mut world, "role:Reader", None, &["view", "delete"]), Guard::GiveOnlyWhatYouHave);
    refused(set(&mut world, "role:Reader", Some("workspace:ours"), &["delete"]), Guard::GiveOnlyWhatYouHave);
    // Dropping an environment limit widens too.
    refused(set(&mut world, "role:Tester", None, &["run"]), Guard::GiveOnlyWhatYouHave);
    set(&mut world, "role:Unheld", None, &["delete"]).unwrap();
    let narrowed = Some(vec![Permission::new("application", &["view"], Reach::All)]);
    let (role, workspace) = (world.id("role:Runner"), Some(world.id("workspace:ours")));
    world.perform("admin", &[Operation::SetPermissions { role, workspace, permissions: narrowed }]).unwrap();
    refused(set(&mut world, "role:Runner", Some("workspace:ours"), &[]), Guard::GiveOnlyWhatYouHave);
}

#[test]
fn one_batch_cannot_assign_a_harmless_role_and_then_widen_it() {
    let mut world = World::new(TEAM);
    let (role, holder, scope) = (world.id("role:Unheld"), world.id("desk"), world.graph.organization());
    let assign = Operation::SetAssignment { holder, role, scope, expires: FOR_GOOD };
    let everything = Some(vec![Permission::new("*", &["*"], Reach::All)]);
    let widen = Operation::SetPermissions { role, workspace: None, permissions: everything };
    refused(world.perform("desk", &[assign.clone(), widen.clone()]), Guard::GiveOnlyWhatYouHave);
    refused(world.perform("desk", &[widen, assign]), Guard::GiveOnlyWhatYouHave);
}

#[test]
fn reactivating_gives_all_that_lay_dormant() {
    let mut world = World::new(TEAM);
    for reference in ["user:gone", "role:Dormant", "workspace:closed"] {
        refused(world.update("desk", reference, Fields::activity(true)), Guard::GiveOnlyWhatYouHave);
        world.update("admin", reference, Fields::activity(true)).unwrap();
    }
}

#[test]
fn managing_a_scope_gives_any_role_there_and_nowhere_else() {
    let mut world = World::new(TEAM);
    world.assign("lead", "kim", "Runner", "workspace:ours", FOR_GOOD).unwrap();
    refused(world.assign("lead", "kim", "Runner", "", FOR_GOOD), Guard::WhoMayTry);
    fails(world.assign("lead", "kim", "Runner", "workspace:theirs", FOR_GOOD), ErrorKind::NotFound);
    fails(world.assign("lead", "lead", "Administrator", "workspace:ours", FOR_GOOD), ErrorKind::Invalid);
}

#[test]
fn assigning_and_membership_take_permission_even_when_they_would_change_nothing() {
    let mut world = World::new(TEAM);
    refused(world.assign("plain", "kim", "Reader", "", None), Guard::WhoMayTry);
    refused(world.join("plain", "kim", "inner", None), Guard::WhoMayTry);
    world.share("admin", "user:kim", "plain", Level::Edit, FOR_GOOD).unwrap();
    world.create("admin", "workgroup", Fields::keyed("empty")).unwrap();
    world.join("plain", "kim", "empty", FOR_GOOD).unwrap();
    refused(world.join("plain", "desk", "empty", FOR_GOOD), Guard::WhoMayTry);
}

const SHARED: &str = r#"
[types.application]
actions = { share = "edit" }
[roles.Sharer]
permissions = [{ type = "application", actions = ["view", "share"], reach = "all" }]
[users]
owner = {}
editor = {}
guest = {}
viewer = {}
other = {}
sharer.roles = ["Sharer"]
borrower.roles = [{ role = "Workspace Administrator", in = "workspace:lent" }]
[workgroups.team]
[workspaces.lent]
[resources."application:a".shares]
"user:owner" = "own"
"user:editor" = "edit"
"user:viewer" = "view"
"workspace:lent" = "edit"
"user:guest" = { level = "edit", expires = 2035-01-01T00:00:00Z }
"#;

#[test]
fn sharing_takes_share_and_stops_at_the_sharers_level() {
    let mut world = World::new(SHARED);
    fails(world.share("other", "application:a", "other", Level::View, FOR_GOOD), ErrorKind::NotFound);
    fails(world.share("viewer", "application:a", "other", Level::View, FOR_GOOD), ErrorKind::Forbidden);
    world.share("editor", "application:a", "other", Level::Edit, FOR_GOOD).unwrap();
    refused(world.share("editor", "application:a", "editor", Level::Own, FOR_GOOD), Guard::Sharing);
    refused(world.share("editor", "application:a", "owner", Level::View, FOR_GOOD), Guard::Sharing);
    refused(world.share("editor", "application:a", "owner", Level::Own, None), Guard::Sharing);
    world.share("sharer", "application:a", "other", Level::Own, FOR_GOOD).unwrap();
}

#[test]
fn a_share_lasts_no_longer_than_the_sharers_own() {
    let mut world = World::new(SHARED);
    refused(world.share("guest", "application:a", "other", Level::View, FOR_GOOD), Guard::Sharing);
    refused(world.share("guest", "application:a", "guest", Level::Edit, FOR_GOOD), Guard::Sharing);
    world.share("guest", "application:a", "other", Level::View, until(2035)).unwrap();
    fails(world.share("owner", "application:a", "other", Level::View, until(2020)), ErrorKind::Invalid);
}

#[test]
fn a_loan_to_a_workspace_cannot_be_turned_into_ownership() {
    let mut world = World::new(SHARED);
    refused(world.share("borrower", "application:a", "borrower", Level::Own, FOR_GOOD), Guard::Sharing);
    world.share("borrower", "application:a", "other", Level::Edit, FOR_GOOD).unwrap();
}

#[test]
fn anybody_may_give_up_their_own_share() {
    let mut world = World::new(SHARED);
    world.share("viewer", "application:a", "viewer", Level::View, None).unwrap();
    assert!(!world.may("viewer", "view", "application:a"));
}

#[test]
fn share_with_binds_new_shares_but_not_the_creator() {
    let mut world =
        World::new(&format!("settings.share_with = ['workgroup']\n{}", SHARED.split("[resources").next().unwrap()));
    world.create("admin", "application", Fields::keyed("b")).unwrap();
    assert_eq!(world.graph.share(world.id("application:b"), world.id("admin")).unwrap().level, Level::Own);
    fails(world.share("admin", "application:b", "other", Level::Own, FOR_GOOD), ErrorKind::Invalid);
    world.share("admin", "application:b", "workgroup:team", Level::View, FOR_GOOD).unwrap();
}

#[test]
fn adding_somebody_again_keeps_their_expiry() {
    let mut world = World::new(TEAM);
    let (holder, role, scope, workgroup) =
        (world.id("temp"), world.id("role:Runner"), world.graph.organization(), world.id("workgroup:inner"));
    world.join("admin", "temp", "inner", until(2035)).unwrap();
    let before = world.graph.facts();
    world
        .perform(
            "admin",
            &[Operation::Assign { holder, role, scope }, Operation::AddMember { workgroup, member: holder }],
        )
        .unwrap();
    assert_eq!(world.graph.facts(), before);
}

#[test]
fn managing_every_environment_is_enough_to_choose_among_the_roles() {
    let keeper =
        "[roles.Keeper]\npermissions = [{ type = 'environment', actions = ['view', 'manage_access'], reach = 'all' }]";
    let mut world = World::new(&format!("{TEAM}{keeper}\n[users.keeper]\nroles = ['Keeper']"));
    world.assign("keeper", "kim", "Runner", "environment:DEV", FOR_GOOD).unwrap();
}
