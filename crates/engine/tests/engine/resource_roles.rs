//! Who may give and take a role on one resource.

use grantbook_model::{ErrorKind, Fields, Guard, Level, Place};

use crate::world::*;

const CODE_HOST: &str = r#"
[types.repository]
actions = { create = "role", view = "view", triage = "edit", share = "edit", delete = "own", certify = "role" }
[types.issue]
parents = { repository = "view" }
actions = { create = "role", view = "view", edit = "edit", share = "edit", delete = "own" }
[roles]
Triager = { shareable = true, permissions = [{ type = "repository", actions = ["view", "triage"], reach = "all" }, { type = "issue", actions = ["view", "edit"], reach = "all" }] }
Sharer = { shareable = true, permissions = [{ type = "repository", actions = ["view", "share"], reach = "all" }] }
Remover = { shareable = true, permissions = [{ type = "repository", actions = ["view", "delete"], reach = "all" }] }
Certifier = { shareable = true, permissions = [{ type = "repository", actions = ["certify"], reach = "all" }] }
Private.permissions = [{ type = "repository", actions = ["view"], reach = "all" }]
Maker.permissions = [{ type = "repository", actions = ["create"], reach = "all" }]
Helpdesk.permissions = [{ type = "user", actions = ["*"], reach = "all" }, { type = "repository", actions = ["view"], reach = "all" }]
[workspaces.shop]
[users]
olga = {}
ed = {}
kim = {}
guest.roles = ["Maker"]
hal.roles = ["Helpdesk", "Private"]
wanda.roles = [{ role = "Workspace Administrator", in = "workspace:shop" }]
[resources]
"repository:api" = { workspace = "shop", shares = { "user:olga" = "own", "user:ed" = "edit", "user:guest" = { level = "own", expires = 2035-01-01T00:00:00Z } } }
"repository:web" = {}
"issue:1".parent = "repository:api"
"#;
const API: &str = "repository:api";

#[test]
fn it_covers_the_resource_and_what_lies_in_it() {
    let mut world = World::new(CODE_HOST);
    world.assign("olga", "kim", "Triager", API, FOR_GOOD).unwrap();
    assert!(world.may("kim", "triage", API) && world.may("kim", "edit", "issue:1"));
    assert!(!world.may("kim", "view", "repository:web") && !world.may("kim", "delete", "issue:1"));
    let reasons = world.graph.explain(&question("kim", "edit", "issue:1"), now(), &|_| true).reasons;
    assert_eq!(reasons, ["By the role “Triager” on the repository “api”."]);
    world.assign("kim", "kim", "Triager", API, None).unwrap();
    assert!(!world.may("kim", "view", API));

    fails(world.assign("admin", "kim", "Administrator", API, FOR_GOOD), ErrorKind::Invalid);
    fails(world.assign("admin", "kim", "Triager", "user:ed", FOR_GOOD), ErrorKind::Invalid);
}

#[test]
fn a_sharer_gives_only_what_they_hold_and_for_as_long() {
    let mut world = World::new(CODE_HOST);
    refused(world.assign("olga", "olga", "Certifier", API, FOR_GOOD), Guard::GiveOnlyWhatYouHave);
    refused(world.assign("ed", "kim", "Remover", API, FOR_GOOD), Guard::GiveOnlyWhatYouHave);
    // Sharing by role counts as owning, which an editor does not.
    refused(world.assign("ed", "ed", "Sharer", API, FOR_GOOD), Guard::GiveOnlyWhatYouHave);
    refused(world.assign("guest", "guest", "Triager", API, FOR_GOOD), Guard::GiveOnlyWhatYouHave);
    fails(world.assign("hal", "kim", "Private", API, FOR_GOOD), ErrorKind::Forbidden);

    world.assign("guest", "guest", "Remover", API, until(2035)).unwrap();
    let mut emptied = World::new(CODE_HOST);
    emptied.delete("admin", "issue:1").unwrap();
    emptied.assign("guest", "guest", "Remover", API, until(2035)).unwrap();
    refused(emptied.delete("guest", API), Guard::Sharing);

    world.assign("ed", "kim", "Triager", API, FOR_GOOD).unwrap();
    world.assign("wanda", "kim", "Certifier", API, FOR_GOOD).unwrap();
    refused(world.assign("olga", "kim", "Certifier", API, None), Guard::GiveOnlyWhatYouHave);
    fails(world.assign("wanda", "kim", "Certifier", "repository:web", FOR_GOOD), ErrorKind::NotFound);
}

#[test]
fn an_owner_can_end_one_whose_role_is_hidden() {
    let mut world = World::new(CODE_HOST);
    world.assign("admin", "kim", "Private", API, FOR_GOOD).unwrap();
    fails(world.assign("olga", "ed", "Private", API, FOR_GOOD), ErrorKind::NotFound);
    world.assign("olga", "kim", "Private", API, None).unwrap();
}

#[test]
fn the_settings_on_shares_bind_a_sharer() {
    let mut world = World::new(CODE_HOST);
    world.share("olga", API, "hal", Level::Own, FOR_GOOD).unwrap();
    let backing = "roles.Backing.permissions = [{ type = '*', actions = ['*'], reach = 'shared' }]\nworkgroups.Everyone.roles = ['Backing']";
    world.apply("admin", &format!("settings.shares_need_role = true\n{backing}"), false).unwrap();
    refused(world.assign("hal", "kim", "Private", API, FOR_GOOD), Guard::Sharing);
    world.assign("hal", "kim", "Triager", API, FOR_GOOD).unwrap();
    world.apply("admin", "settings.share_with = ['workgroup']", false).unwrap();
    refused(world.assign("olga", "ed", "Triager", API, FOR_GOOD), Guard::Sharing);
    world.assign("wanda", "ed", "Triager", API, FOR_GOOD).unwrap();
}

#[test]
fn a_move_carries_no_role_to_where_its_mover_lacks_it() {
    let mut world = World::new(CODE_HOST);
    let roles = "[{ role = 'Maker', in = 'workspace:live' }, { role = 'Certifier', in = 'workspace:shop' }]";
    let mine = "resources.'repository:mine' = { workspace = 'shop', shares = { 'user:kim' = 'own' } }";
    world.apply("admin", &format!("workspaces.live = {{}}\nusers.kim.roles = {roles}\n{mine}"), false).unwrap();
    let to_live = Fields { workspace: Some(Place::In(world.id("workspace:live"))), ..Fields::default() };
    world.assign("kim", "kim", "Certifier", "repository:mine", FOR_GOOD).unwrap();
    world.assign("kim", "ed", "Triager", "repository:mine", FOR_GOOD).unwrap();
    refused(world.update("kim", "repository:mine", to_live.clone()), Guard::Placing);
    world.assign("kim", "kim", "Certifier", "repository:mine", None).unwrap();
    world.update("kim", "repository:mine", to_live).unwrap();
    assert!(world.may("ed", "triage", "repository:mine"));
}
