//! Access that ends cannot be made to last by its holder.

use grantbook_engine::{Access, Draft, Reversal};
use grantbook_model::{
    ErrorKind, Expiry, Fields, Guard, Level, Operation, Permission, Place, Reach, Share, connection::Directory,
};

use crate::world::*;

const TEMPS: &str = r#"
[roles]
Builder.permissions = [{ type = "application", actions = ["*"], reach = "all" }]
Founder.permissions = [{ type = "workgroup", actions = ["create"], reach = "all" }, { type = "application", actions = ["create"], reach = "all" }]
Plain = {}
[users]
temp.roles = [{ role = "Administrator", expires = 2035-01-01T00:00:00Z }, "Plain", { role = "Builder", in = "workspace:sandbox" }]
cover.roles = [{ role = "Workspace Administrator", in = "workspace:shop", expires = 2035-01-01T00:00:00Z }]
tim.roles = [{ role = "Builder", in = "workspace:sandbox" }]
founder = {}
hire = {}
[workgroups]
admins.roles = ["Administrator"]
staff.members = ["user:temp", "user:cover"]
founders = { roles = ["Founder"], members = ["user:founder"] }
[workspaces]
sandbox = {}
shop = {}
[resources."application:payroll".shares]
"user:hire" = "own"
"user:tim" = { level = "own", expires = 2035-01-01T00:00:00Z }
"workgroup:founders" = "view"
"#;

#[test]
fn whoever_manages_access_for_a_time_gives_lasting_access_only_to_others() {
    let mut world = World::new(TEMPS);
    let permissions = Some(vec![Permission::new("*", &["*"], Reach::All)]);
    let widen = Operation::SetPermissions { role: world.id("role:Plain"), workspace: None, permissions };
    for attempt in [
        world.assign("temp", "temp", "Administrator", "", FOR_GOOD),
        world.assign("temp", "temp", "Administrator", "", until(2036)),
        world.assign("temp", "workgroup:staff", "Administrator", "", FOR_GOOD),
        world.assign("temp", "workgroup:Everyone", "Builder", "", FOR_GOOD),
        world.join("temp", "temp", "admins", FOR_GOOD),
        world.join("temp", "workgroup:staff", "admins", FOR_GOOD),
        world.perform("temp", &[widen]),
        world.apply("temp", "workgroups.mine.shares = { 'user:temp' = 'own' }", false),
        world.assign("cover", "cover", "Workspace Administrator", "workspace:shop", FOR_GOOD),
        world.assign("cover", "workgroup:staff", "Builder", "workspace:shop", FOR_GOOD),
    ] {
        refused(attempt, Guard::GiveOnlyWhatYouHave);
    }
    world.join("temp", "temp", "admins", until(2035)).unwrap();
    world.assign("temp", "hire", "Administrator", "", FOR_GOOD).unwrap();
    world.assign("cover", "tim", "Builder", "workspace:shop", FOR_GOOD).unwrap();
}

#[test]
fn a_temporary_owner_cannot_keep_a_resource_or_its_id() {
    let mut world = World::new(TEMPS);
    let home = |world: &World, workspace: &str| Fields {
        workspace: Some(Place::In(world.id(workspace))),
        ..Fields::default()
    };
    for actor in ["tim", "temp"] {
        refused(world.update(actor, "application:payroll", home(&world, "workspace:sandbox")), Guard::Placing);
    }
    fails(world.update("tim", "application:payroll", Fields::keyed("old")), ErrorKind::Forbidden);
    refused(
        world.share("tim", "application:payroll", "workgroup:founders", Level::View, None),
        Guard::GiveOnlyWhatYouHave,
    );
    refused(world.delete("tim", "application:payroll"), Guard::Sharing);
    world.update("temp", "application:payroll", home(&world, "workspace:shop")).unwrap();

    // With no workgroup to join and nothing to put in its place, they may delete it.
    world.share("hire", "application:payroll", "workgroup:founders", Level::View, None).unwrap();
    refused(world.delete("tim", "application:payroll"), Guard::Sharing);
    world.assign("admin", "tim", "Builder", "workspace:sandbox", None).unwrap();
    world.delete("tim", "application:payroll").unwrap();
}

fn owns(world: &World, login: &str, reference: &str) -> Option<Expiry> {
    world.graph.share(world.id(reference), world.id(login)).map(|share| share.expires)
}

#[test]
fn a_creator_owns_users_roles_and_workgroups_for_as_long_as_they_may_create_them() {
    let mut world = World::new(TEMPS);
    for type_name in ["user", "role", "workgroup", "application"] {
        world.create("temp", type_name, Fields::keyed("made")).unwrap();
        let reference = format!("{type_name}:made");
        let later = Access::new(&world.graph, world.id("temp"), year(2036));
        assert_eq!(later.may("edit", world.id(&reference)), type_name == "application", "{type_name}");
    }
}

#[test]
fn that_ownership_also_ends_when_the_right_is_taken_and_comes_back_with_an_undo() {
    let mut world = World::new(TEMPS);
    world.create("founder", "workgroup", Fields::keyed("club")).unwrap();
    world.apply("founder", "workgroups.choir.shares = { 'user:founder' = 'own' }", false).unwrap();
    world.create("founder", "application", Fields::keyed("notes")).unwrap();
    let start = world.graph.clone();
    let role = world.id("role:Founder");
    let (workgroup, member) = (world.id("workgroup:founders"), world.id("founder"));
    for (operation, expected) in [
        (Operation::SetMembership { workgroup, member, expires: None }, None),
        (Operation::SetMembership { workgroup, member, expires: until(2033) }, until(2033)),
        (Operation::SetPermissions { role, workspace: None, permissions: None }, None),
        (Operation::Delete { id: role, heir: None }, None),
    ] {
        let changes = world.changes_of("admin", &operation);
        assert_eq!(owns(&world, "founder", "workgroup:club"), expected, "{operation:?}");
        assert_eq!(owns(&world, "founder", "workgroup:choir"), expected, "{operation:?}");
        assert_eq!(owns(&world, "founder", "application:notes"), FOR_GOOD);
        world.draft("admin", |draft| draft.undo(&Reversal::of(&changes))).unwrap();
        assert_eq!(world.graph.facts(), start.facts());
    }
    world
        .apply("admin", "workgroups.founders.members = []\nworkgroups.club.shares = { 'user:founder' = 'own' }", false)
        .unwrap();
    assert_eq!(owns(&world, "founder", "workgroup:club"), FOR_GOOD);
}

#[test]
fn a_key_that_a_temporary_administrator_made_cannot_make_their_access_last() {
    let world = World::new(TEMPS);
    let [admin, temp, hire] = ["admin", "temp", "hire"].map(|login| world.id(login));
    let with_key = |operation: Operation| {
        let mut new_id = grantbook_testkit::random::ids(0);
        let mut draft = Draft::new(&world.graph, Some(admin), now(), &mut new_id).by_key_of(&[temp]);
        draft.perform(&operation).and_then(|()| draft.finish()).map(drop)
    };
    let role = world.id("role:Administrator");
    let promote =
        |holder| Operation::SetAssignment { holder, role, scope: world.graph.organization(), expires: FOR_GOOD };
    refused(with_key(promote(temp)), Guard::GiveOnlyWhatYouHave);
    let share = Some(Share::lasting(Level::Own));
    refused(
        with_key(Operation::SetShare { resource: world.id("application:payroll"), holder: temp, share }),
        Guard::Sharing,
    );
    with_key(promote(hire)).unwrap();
}

#[test]
fn a_temporary_administrator_does_not_join_a_workgroup_for_good_through_scim() {
    let mut world = World::new(TEMPS);
    let provide = |draft: &mut Draft| {
        draft.act_for(Directory::Scim);
        draft.provide("workgroup", None, "1", &Fields::keyed("synced")).map(drop)
    };
    world.draft("temp", provide).unwrap();
    world.assign("temp", "workgroup:synced", "Administrator", "", FOR_GOOD).unwrap();
    let [synced, temp, hire] = ["workgroup:synced", "temp", "hire"].map(|reference| world.id(reference));
    let mut join = |member| {
        world.draft("temp", |draft| {
            draft.act_for(Directory::Scim);
            draft.set_membership(synced, member, FOR_GOOD)
        })
    };
    refused(join(temp), Guard::GiveOnlyWhatYouHave);
    join(hire).unwrap();
}
