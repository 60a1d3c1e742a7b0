//! The guards on taking access away, and the everyday work that they must leave possible.

use grantbook_engine::{Access, Draft, Takings, owner_losses};
use grantbook_model::{
    Change, CredentialEvent, Details, ErrorKind, Expiry, Fields, Guard, Level, Operation, Permission, Reach, Resource,
    Result,
};

use crate::world::*;

const OFFICE: &str = r#"
[roles]
Desk.permissions = [
  { type = "user", actions = ["*"], reach = "all" },
  { type = "workgroup", actions = ["view", "edit", "delete"], reach = "all" },
  { type = "role", actions = ["view", "edit", "assign_permission", "delete"], reach = "all" },
  { type = "workspace", actions = ["view", "edit"], reach = "all" },
]
Reader.permissions = [{ type = "application", actions = ["view"], reach = "all", environments = ["DEV"] }]
Runner.permissions = [{ type = "application", actions = ["run"], reach = "all" }]
Unheld.permissions = [{ type = "application", actions = ["delete"], reach = "all" }]
[users]
desk.roles = ["Desk", "Reader", "API User"]
ada.roles = [{ role = "Runner", in = "workspace:shop" }]
leaver.roles = ["Reader", "API User"]
kim = {}
lead = {}
new = {}
wanda.roles = [{ role = "Workspace Administrator", in = "workspace:shop" }]
[workgroups]
runners = { roles = ["Runner"], members = ["user:ada", "workgroup:inner"] }
inner.members = ["user:ada"]
finance.members = ["user:kim", "workgroup:team"]
team.shares = { "user:lead" = "own" }
[workspaces.shop]
[resources]
"environment:DEV".shares = { "user:desk" = "own" }
"application:ledger".shares = { "user:leaver" = "own", "workgroup:finance" = "edit" }
"application:notes".shares = { "user:leaver" = "own", "workgroup:team" = "view" }
"#;

#[test]
fn a_role_is_taken_only_by_somebody_who_holds_it_whichever_way() {
    let mut world = World::new(OFFICE);
    let emptied = Operation::SetPermissions { role: world.id("role:Runner"), workspace: None, permissions: None };
    for attempt in [
        world.assign("desk", "ada", "Runner", "workspace:shop", None),
        world.assign("desk", "ada", "Runner", "workspace:shop", until(2031)),
        world.assign("desk", "workgroup:runners", "Runner", "", None),
        world.join("desk", "ada", "runners", None),
        world.join("desk", "ada", "runners", until(2031)),
        world.join("desk", "ada", "inner", None),
        world.join("desk", "workgroup:inner", "runners", None),
        world.delete("desk", "workgroup:inner"),
        world.delete("desk", "role:Runner"),
        world.update("desk", "role:Runner", Fields::activity(false)),
        world.update("desk", "workspace:shop", Fields::activity(false)),
        world.perform("desk", &[emptied]),
    ] {
        refused(attempt, Guard::GiveOnlyWhatYouHave);
    }
    world.assign("desk", "leaver", "Reader", "", None).unwrap();
    world.assign("wanda", "ada", "Runner", "workspace:shop", None).unwrap();
}

#[test]
fn a_role_with_no_holder_is_emptied_only_by_its_owner() {
    let mut world = World::new(OFFICE);
    let permissions = Some(vec![Permission::new("application", &["view"], Reach::Shared)]);
    let narrowed = [Operation::SetPermissions { role: world.id("role:Unheld"), workspace: None, permissions }];
    refused(world.perform("desk", &narrowed), Guard::GiveOnlyWhatYouHave);
    world.share("admin", "role:Unheld", "desk", Level::Own, FOR_GOOD).unwrap();
    world.perform("desk", &narrowed).unwrap();
}

#[test]
fn an_environment_that_roles_name_is_deleted_only_by_whoever_manages_it() {
    let mut world = World::new(OFFICE);
    refused(world.delete("desk", "environment:DEV"), Guard::Placing);
    world.assign("admin", "desk", "Environment Administrator", "environment:DEV", FOR_GOOD).unwrap();
    world.delete("desk", "environment:DEV").unwrap();
}

fn link(world: &mut World, actor: &str, user: &str) -> Result<()> {
    let user = world.id(user);
    world.draft(actor, |draft| draft.change_credential(user, CredentialEvent::LinkIssued))
}

#[test]
fn shutting_a_leaver_out_takes_their_roles_and_getting_in_takes_their_shares_too() {
    let mut world = World::new(OFFICE);
    let leaver = world.id("leaver");
    world.draft("leaver", |draft| draft.add_key(leaver, "ci", Expiry::NEVER).map(drop)).unwrap();
    refused(link(&mut world, "desk", "leaver"), Guard::NoTakeover);
    refused(world.delete("desk", "leaver"), Guard::NoTakeover);
    let revoke = Operation::RevokeKey(world.graph.keys_of(leaver).next().unwrap().id);
    world.perform("desk", &[revoke]).unwrap();
    world.update("desk", "leaver", Fields::activity(false)).unwrap();
    refused(world.update("desk", "leaver", Fields::activity(true)), Guard::GiveOnlyWhatYouHave);
    refused(world.update("desk", "ada", Fields::activity(false)), Guard::NoTakeover);
}

#[test]
fn a_share_that_was_taken_through_a_membership_still_counts_against_a_takeover() {
    let mut world = World::new(OFFICE);
    let removal = Change::Membership {
        workgroup: world.id("workgroup:finance"),
        member: world.id("kim"),
        before: FOR_GOOD,
        after: None,
    };
    world.join("desk", "kim", "finance", None).unwrap();
    let reset = [Change::Credential { user: world.id("kim"), event: CredentialEvent::LinkIssued }];
    let desk = world.access("desk");
    let mut takings = Takings::of(&desk, &reset).unwrap();
    assert!(takings.unread().contains(&world.id("kim")) && takings.check().is_ok());
    assert!(takings.counts(world.id("desk")) && takings.counts(world.id("new")) && !takings.counts(world.id("admin")));
    let as_puppet = world.access("new");
    assert!(Takings::of(&as_puppet, &reset).unwrap().counts(world.id("desk")));
    takings.put_back(world.id("desk"), &removal);
    assert_eq!(takings.unread(), [world.id("workgroup:finance")]);
    refused(takings.check(), Guard::NoTakeover);
}

#[test]
fn a_role_that_was_given_up_is_not_widened_before_it_comes_back() {
    let mut world = World::new(OFFICE);
    world.assign("admin", "desk", "Unheld", "", FOR_GOOD).unwrap();
    world.assign("desk", "desk", "Unheld", "", None).unwrap();
    let (holder, role, scope) = (world.id("desk"), world.id("role:Unheld"), world.graph.organization());
    let removal = Change::Assignment { holder, role, scope, before: FOR_GOOD, after: None };
    let desk = world.access("desk");
    let judge = |type_name: &str| {
        let before = world.graph.get(role).unwrap().clone();
        let mut definition = before.role().unwrap().clone();
        definition.permissions.push(Permission::new(type_name, &["view"], Reach::All));
        let after = Resource { details: Details::Role(Box::new(definition)), ..before.clone() };
        let widening = [Change::Resource { before: Some(Box::new(before)), after: Some(Box::new(after)) }];
        let mut takings = Takings::of(&desk, &widening).unwrap();
        assert!(takings.unread().contains(&role) && takings.check().is_ok());
        takings.put_back(holder, &removal);
        takings.check()
    };
    judge("user").unwrap();
    refused(judge("budget_code"), Guard::GiveOnlyWhatYouHave);
}

#[test]
fn a_workgroups_shares_are_given_up_by_its_owner_and_by_no_other_editor() {
    let mut world = World::new(OFFICE);
    refused(world.join("desk", "workgroup:team", "finance", None), Guard::GiveOnlyWhatYouHave);
    refused(world.delete("desk", "workgroup:team"), Guard::GiveOnlyWhatYouHave);
    fails(world.share("desk", "application:notes", "workgroup:team", Level::View, None), ErrorKind::NotFound);

    let blocked = world.join("lead", "new", "team", FOR_GOOD).unwrap_err().message;
    assert!(blocked.contains("“notes”") && blocked.contains("give up the workgroup's share"), "{blocked}");
    fails(world.share("lead", "application:notes", "workgroup:team", Level::Edit, FOR_GOOD), ErrorKind::NotFound);
    world.share("lead", "application:notes", "workgroup:team", Level::View, None).unwrap();
    let blocked = world.join("lead", "new", "team", FOR_GOOD).unwrap_err().message;
    assert!(!blocked.contains("ledger") && blocked.contains("out of the workgroup “finance”"), "{blocked}");
    world.join("lead", "workgroup:team", "finance", None).unwrap();
    world.join("lead", "new", "team", FOR_GOOD).unwrap();
}

#[test]
fn whoever_runs_a_workspace_can_reactivate_it_and_do_nothing_else_meanwhile() {
    let mut world = World::new(OFFICE);
    world.update("wanda", "workspace:shop", Fields::activity(false)).unwrap();
    assert!(!world.may("wanda", "edit", "workspace:shop") && world.access("wanda").may_view_any("workspace"));
    let described = Fields { description: Some("Mine".to_owned()), ..Fields::default() };
    fails(world.update("wanda", "workspace:shop", described), ErrorKind::Forbidden);
    fails(world.update("ada", "workspace:shop", Fields::activity(true)), ErrorKind::NotFound);
    world.update("wanda", "workspace:shop", Fields::activity(true)).unwrap();
}

#[test]
fn an_owning_workgroup_lasts_as_long_as_its_last_member() {
    let mut world = World::new(OFFICE);
    world.join("admin", "new", "team", until(2035)).unwrap();
    world.share("leaver", "application:notes", "workgroup:team", Level::Own, FOR_GOOD).unwrap();
    refused(world.share("leaver", "application:notes", "leaver", Level::Own, None), Guard::OwnerRemains);
    world.join("admin", "kim", "team", FOR_GOOD).unwrap();
    world.share("leaver", "application:notes", "leaver", Level::Own, None).unwrap();

    let mut new_id = grantbook_testkit::random::ids(0);
    let mut draft = Draft::new(&world.graph, None, now(), &mut new_id);
    draft.update(world.id("kim"), &Fields::activity(false)).unwrap();
    let outcome = draft.finish().unwrap();
    let losses = owner_losses(&world.graph, &outcome.graph, &outcome.changes, now());
    assert_eq!(losses.iter().map(|it| (&*it.resource.key, it.from)).collect::<Vec<_>>(), [("notes", Some(year(2035)))]);
}

#[test]
fn a_key_is_bound_to_each_maker_without_lasting_full_control() {
    let mut world = World::new(OFFICE);
    world.assign("admin", "lead", "Administrator", "", until(2035)).unwrap();
    let [desk, lead, new] = ["desk", "lead", "new"].map(|login| world.id(login));
    assert_eq!(world.access("admin").key_makers(new, &[]), []);
    assert_eq!(world.access("new").key_makers(new, &[]), []);
    assert_eq!(world.access("new").key_makers(new, &[desk]), [desk]);
    assert_eq!(world.access("lead").key_makers(new, &[desk]), [desk, lead]);

    let stands = |world: &World, maker, at| {
        let access = Access::new(&world.graph, maker, at);
        access.may_take_over(new, || access.holds_all_of(new))
    };
    assert!(stands(&world, desk, now()) && stands(&world, lead, now()) && !stands(&world, lead, year(2036)));
    world.share("leaver", "application:notes", "new", Level::View, FOR_GOOD).unwrap();
    assert!(!stands(&world, desk, now()));
}
