//! Whatever decides access by naming something is guarded, and no name passes for another.

use grantbook_engine::Reversal;
use grantbook_model::{Change, ErrorKind, Fields, Guard, Level, Operation, Resource, connection::Directory, limits};

use crate::world::*;

const NAMES: &str = r#"
[roles]
Desk.permissions = [{ type = "user", actions = ["*"], reach = "all" }, { type = "workgroup", actions = ["*"], reach = "all" }]
[users]
desk.roles = ["Desk"]
eddie = {}
olga.email = "olga@example.com"
bob = {}
[workgroups]
Finance.shares = { "user:eddie" = "edit" }
admins.roles = ["Administrator"]
[workspaces]
shop.shares = { "user:olga" = "own" }
empty.shares = { "user:olga" = "own" }
[resources."application:payroll"]
workspace = "shop"
shares = { "user:olga" = "own", "user:eddie" = "edit" }
"#;

#[test]
fn an_id_is_freed_only_by_somebody_who_could_delete_its_resource() {
    let mut world = World::new(NAMES);
    fails(world.update("eddie", "application:payroll", Fields::keyed("old")), ErrorKind::Forbidden);
    fails(world.update("eddie", "workgroup:Finance", Fields::keyed("Old")), ErrorKind::Forbidden);
    fails(world.update("olga", "workspace:shop", Fields::keyed("old")), ErrorKind::Forbidden);
    refused(world.update("desk", "workgroup:admins", Fields::keyed("old")), Guard::GiveOnlyWhatYouHave);
    world.update("eddie", "workgroup:Finance", Fields::keyed("FINANCE")).unwrap();
    world.update("eddie", "application:payroll", Fields::keyed("payroll")).unwrap();
    world.update("olga", "workspace:empty", Fields::keyed("old")).unwrap();
    world.update("olga", "application:payroll", Fields::keyed("old")).unwrap();
}

#[test]
fn an_email_or_a_login_that_names_owners_is_not_freed_by_a_delegate() {
    let email = |address: &str| Fields { email: Some(address.to_owned()), ..Fields::default() };
    for (matches, edit) in
        [("email", email("")), ("email", email("other@example.com")), ("login", Fields::keyed("other"))]
    {
        let owned =
            format!("types.ticket = {{ stored = false, owner = {{ property = 'by', matches = '{matches}' }} }}");
        let mut world = World::new(&format!("{owned}{NAMES}"));
        world.update("admin", "bob", email("bob@example.com")).unwrap();
        refused(world.update("desk", "bob", edit.clone()), Guard::NoTakeover);
        refused(world.delete("desk", "bob"), Guard::NoTakeover);
        world.create("desk", "user", Fields { key: Some("new".to_owned()), ..email("new@example.com") }).unwrap();
        let tickets = "roles.Tickets.permissions = [{ type = 'ticket', actions = ['*'], reach = 'all' }]";
        world.apply("admin", &format!("{tickets}\nusers.desk.roles = ['Desk', 'Tickets']"), false).unwrap();
        world.update("desk", "bob", edit).unwrap();
    }
}

#[test]
fn only_full_control_names_an_owner_whom_share_with_excludes() {
    let mut world = World::new(NAMES);
    world.apply("admin", "settings.share_with = ['workgroup']", false).unwrap();
    let file =
        "resources.'application:payroll'.shares = { 'user:olga' = 'own', 'user:eddie' = 'edit', 'user:bob' = 'own' }";
    refused(world.apply("olga", file, false), Guard::Sharing);
    world.apply("desk", "workgroups.club.shares = { 'user:desk' = 'own' }", false).unwrap();
    refused(world.apply("desk", "workgroups.choir.shares = { 'user:bob' = 'own' }", false), Guard::Sharing);
    world.apply("admin", file, false).unwrap();
    world.perform("admin", &[Operation::Delete { id: world.id("olga"), heir: Some(world.id("eddie")) }]).unwrap();
    assert!(world.may("eddie", "delete", "application:payroll"));
}

#[test]
fn a_new_name_cannot_pass_for_a_taken_one_or_turn_text_around() {
    let mut world = World::new(NAMES);
    for twin in [
        "Finance \u{200b}",
        "\u{200b} Finance",
        "Finance\u{17b4}",
        "Finance\u{1d173}",
        "Fin\u{430}nce",
        "Everyone \u{200b}",
    ] {
        fails(world.create("admin", "workgroup", Fields::keyed(twin)), ErrorKind::Duplicate);
    }
    world.create("admin", "workgroup", Fields::keyed("S\u{430}les")).unwrap();
    fails(world.create("admin", "workgroup", Fields::keyed("sales")), ErrorKind::Duplicate);
    fails(world.create("admin", "application", Fields::keyed("\u{202e}lloryap")), ErrorKind::Invalid);
    let turned = Fields { name: Some("\u{202e}aglO".to_owned()), ..Fields::default() };
    fails(world.update("bob", "bob", turned), ErrorKind::Invalid);
}

#[test]
fn such_names_that_are_stored_stay_apart_and_usable() {
    let mut world = World::new(NAMES);
    for (id, key) in [(900, "Finance \u{200b}"), (901, "\u{202e}ecnaniF")] {
        let stored = Resource::new(id.into(), "workgroup".into(), key);
        world.graph.apply(&Change::Resource { before: None, after: Some(Box::new(stored)) });
        let reference = format!("workgroup:{key}");
        assert_eq!(world.id(&reference), id.into());
        let written_back = Fields { description: Some("Kept".to_owned()), ..Fields::keyed(key) };
        world.update("admin", &reference, written_back).unwrap();
    }
    assert_eq!(world.graph.get(901.into()).unwrap().phrase(), "the workgroup “ecnaniF”");
}

#[test]
fn a_file_leaves_alone_the_shares_that_its_writer_cannot_see() {
    let mut world = World::new(NAMES);
    world.update("admin", "eddie", Fields::activity(false)).unwrap();
    let before = world.graph.facts();
    world.apply("olga", "resources.'application:payroll'.shares = { 'user:olga' = 'own' }", false).unwrap();
    assert_eq!(world.graph.facts(), before);
}

#[test]
fn a_deletion_is_undone_whatever_a_directory_or_share_with_says() {
    let mut world = World::new(NAMES);
    world
        .draft("admin", |draft| {
            draft.act_for(Directory::Scim);
            let ann = draft.provide("user", None, "1", &Fields::keyed("ann"))?;
            let one = draft.provide("workgroup", None, "2", &Fields::keyed("one"))?;
            let other = draft.provide("workgroup", None, "3", &Fields::keyed("other"))?;
            [(one, ann), (one, other), (other, one)]
                .into_iter()
                .try_for_each(|(group, member)| draft.set_membership(group, member, FOR_GOOD))
        })
        .unwrap();
    world.share("admin", "application:payroll", "ann", Level::Edit, FOR_GOOD).unwrap();
    world.apply("admin", "settings.share_with = ['workgroup']", false).unwrap();
    for reference in ["workgroup:other", "user:ann", "application:payroll"] {
        let changes = world.changes_of("admin", &Operation::Delete { id: world.id(reference), heir: None });
        world.draft("admin", |draft| draft.undo(&Reversal::of(&changes))).unwrap();
    }
    assert!(world.may("ann", "edit", "application:payroll"));
    assert_eq!(world.graph.groups_of(world.id("ann")), []);
}

#[test]
fn a_delegate_cannot_make_everybodys_checks_slow_or_one_save_huge() {
    let mut world = World::new(NAMES);
    let groups: String =
        (0..limits::HOLDINGS_PER_USER).map(|n| format!("workgroups.g{n}.members = ['workgroup:Everyone']\n")).collect();
    assert!(world.apply("desk", &groups, false).unwrap_err().message.contains("more than 5000 workgroups and roles"));

    let link = |n: usize| format!("workgroups.g{}.members = ['workgroup:g{n}']\n", n + 1);
    let chain: String = (0..limits::HOLDINGS_PER_USER).map(link).collect();
    world.apply("desk", &format!("workgroups.g0 = {{}}\n{chain}"), false).unwrap();
    fails(world.join("desk", "bob", "g0", FOR_GOOD), ErrorKind::Forbidden);

    let edit = |n: usize| Operation::Update {
        id: world.id("role:Desk"),
        fields: Fields { description: Some(n.to_string()), ..Fields::default() },
    };
    let edits: Vec<Operation> = (0..=limits::EDITS_PER_ROLE).map(edit).collect();
    fails(world.perform("admin", &edits), ErrorKind::Invalid);
    world.perform("admin", &edits[1..]).unwrap();
}
