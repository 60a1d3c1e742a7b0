//! Who may set attributes, managers and rules, and what follows from them.

use grantbook_engine::Reversal;
use grantbook_model::{ErrorKind, Fields, Guard, Operation, Place, Result, Value};

use crate::world::*;

const OFFICE: &str = r#"
types.invoice.actions = { create = "role", view = "view", edit = "edit", approve = "role", delete = "own", share = "edit" }
roles.Helpdesk.permissions = [{ type = "user", actions = "*", reach = "all" }, { type = "workgroup", actions = "*", reach = "all" }]
roles.Manager.permissions = [{ type = "*", actions = "*", reach = "all" }]
roles.Approver.permissions = [{ type = "invoice", actions = ["approve"], reach = "all", when = [{ attribute = "resource.author", is_not = { attribute = "subject.login" } }] }]
roles.Sweeper.permissions = [{ type = "invoice", actions = ["delete"], reach = "all", when = [{ attribute = "resource.status", is = "void" }] }]
roles.Typist.permissions = [{ type = "invoice", actions = ["view", "edit"], reach = "all" }]
workgroups.finance = { rule = [{ attribute = "subject.department", is = "Finance" }], roles = ["Approver"] }
workgroups.club.members = ["user:lee", "workgroup:finance"]
[users]
hal.roles = ["Helpdesk", "Typist"]
max.roles = ["Manager"]
tim = { roles = [{ role = "Administrator", expires = 2031-01-01T00:00:00Z }], attributes.team = "ops" }
kim = { attributes.department = "Finance", roles = ["Sweeper"], manager = "lee" }
lee.roles = ["Sweeper"]
[resources]
"invoice:1" = { attributes = { author = "kim", status = "open" }, shares = { "user:kim" = "own", "user:lee" = "edit" } }
"#;

fn setting(name: &str, value: impl Into<Value>) -> Fields {
    Fields { attributes: [(name.to_owned(), Some(value.into()))].into(), ..Fields::default() }
}

fn ruling(rule: &[&str]) -> Fields {
    Fields { rule: Some(rule.iter().map(|it| it.parse().unwrap()).collect()), ..Fields::default() }
}

fn members(world: &World, workgroup: &str) -> Vec<String> {
    let members = world.graph.members_of(world.id(&format!("workgroup:{workgroup}")));
    let mut logins: Vec<String> = members.map(|(id, _)| world.graph.get(id).unwrap().key.clone()).collect();
    logins.sort();
    logins
}

#[test]
fn a_users_attribute_that_decides_access_takes_manage_access_and_is_never_their_own_to_set() {
    let mut world = World::new(OFFICE);
    world.update("hal", "lee", setting("desk", 4)).unwrap();
    fails(world.update("hal", "lee", setting("department", "Finance")), ErrorKind::Forbidden);
    fails(
        world.create("hal", "user", Fields { key: Some("ghost".into()), ..setting("department", "Finance") }),
        ErrorKind::Forbidden,
    );
    fails(
        world.update("hal", "lee", Fields { manager: Some(Place::In(world.id("hal"))), ..Fields::default() }),
        ErrorKind::Forbidden,
    );
    fails(world.update("hal", "lee", Fields::keyed("kim2")), ErrorKind::Forbidden);
    for login in ["hal", "max", "tim"] {
        refused(world.update(login, login, setting("desk", 4)), Guard::GiveOnlyWhatYouHave);
    }
    world.update("max", "lee", setting("department", "Finance")).unwrap();
    assert!(world.may("lee", "approve", "invoice:1"));
}

#[test]
fn a_resources_attribute_that_decides_access_takes_share_and_gives_its_editor_nothing() {
    let mut world = World::new(OFFICE);
    world.update("hal", "invoice:1", setting("note", "late")).unwrap();
    fails(world.update("hal", "invoice:1", setting("status", "paid")), ErrorKind::Forbidden);
    world.update("lee", "invoice:1", setting("status", "paid")).unwrap();
    refused(world.update("lee", "invoice:1", setting("status", "void")), Guard::GiveOnlyWhatYouHave);
    refused(world.update("kim", "invoice:1", setting("author", "lee")), Guard::GiveOnlyWhatYouHave);
    world.update("kim", "invoice:1", setting("status", "void")).unwrap();
    assert!(world.may("lee", "delete", "invoice:1"));
}

#[test]
fn no_detour_lets_somebody_name_another_author_and_then_approve() {
    let mut world = World::new(
        r#"
        types.bill = { shares_need_role = true, actions = { create = "role", view = "view", pay = "edit", delete = "own", share = "edit" } }
        roles.Filer.permissions = [
          { type = "bill", actions = ["view", "share", "delete"], reach = "all" },
          { type = "bill", actions = ["create"], reach = "all", when = [{ attribute = "resource.author", is = { attribute = "subject.login" } }] },
          { type = "workspace", actions = ["view"], reach = "all" },
        ]
        roles.Payer.permissions = [{ type = "bill", actions = ["pay"], reach = "all", when = [{ attribute = "resource.author", is_not = { attribute = "subject.login" } }] }]
        roles.Sharer.permissions = [{ type = "bill", actions = ["pay"], reach = "shared", when = [{ attribute = "resource.author", is_not = { attribute = "subject.login" } }] }]
        workspaces = { fin = {}, scratch = {} }
        [users]
        ivy.roles = ["Filer", { role = "Payer", in = "workspace:fin" }]
        pat.roles = ["Filer", "Sharer"]
        sam.roles = ["Filer"]
        tia.roles = ["Payer", { role = "Administrator", expires = 2031-01-01T00:00:00Z }]
        [resources]
        "bill:ivy" = { workspace = "scratch", attributes.author = "ivy" }
        "bill:pat".attributes.author = "pat"
        "bill:sam" = { workspace = "scratch", attributes.author = "sam" }
        "#,
    );
    for login in ["ivy", "pat"] {
        refused(world.update(login, &format!("bill:{login}"), setting("author", "ben")), Guard::GiveOnlyWhatYouHave);
    }
    let moving = Fields { workspace: Some(Place::In(world.id("workspace:fin"))), ..Fields::default() };
    let with_another_author = Fields { workspace: moving.workspace, ..setting("author", "ben") };
    refused(world.update("sam", "bill:sam", with_another_author), Guard::Placing);
    world.update("sam", "bill:sam", moving).unwrap();
    refused(world.update("tia", "tia", Fields::keyed("tia2")), Guard::GiveOnlyWhatYouHave);
}

#[test]
fn a_rule_takes_manage_access_and_then_decides_alone_who_is_in() {
    let mut world = World::new(OFFICE);
    fails(world.update("hal", "workgroup:club", ruling(&["subject.desk is 4"])), ErrorKind::Forbidden);
    fails(world.update("hal", "workgroup:finance", ruling(&[])), ErrorKind::Forbidden);
    refused(world.update("tim", "workgroup:finance", ruling(&["subject.team is ops"])), Guard::GiveOnlyWhatYouHave);
    fails(world.join("admin", "lee", "finance", FOR_GOOD), ErrorKind::InUse);
    fails(world.join("admin", "kim", "finance", None), ErrorKind::InUse);
    fails(world.update("admin", "workgroup:Everyone", ruling(&["subject.team is ops"])), ErrorKind::Invalid);
    fails(world.update("admin", "workgroup:club", ruling(&["context.ip is x"])), ErrorKind::Invalid);
    fails(world.update("admin", "workgroup:club", ruling(&["subject.manager is lee"])), ErrorKind::Invalid);

    world.update("admin", "workgroup:club", ruling(&["subject.login one_of hal, kim"])).unwrap();
    assert_eq!(members(&world, "club"), ["hal", "kim"]);
    world.update("admin", "kim", Fields { kind: "service".parse().ok(), ..Fields::default() }).unwrap();
    assert_eq!((members(&world, "club").len(), members(&world, "finance").len()), (1, 0));
    world.update("admin", "workgroup:club", ruling(&[])).unwrap();
    world.join("admin", "lee", "club", FOR_GOOD).unwrap();
    assert_eq!(members(&world, "club"), ["hal", "lee"]);
}

#[test]
fn a_first_rule_is_not_undone_while_somebody_is_in_by_it_alone() {
    let mut world = World::new(OFFICE);
    let rule = Operation::Update { id: world.id("workgroup:club"), fields: ruling(&["subject.team is ops"]) };
    let reversal = Reversal::of(&world.changes_of("admin", &rule));
    let later = world.changes_of("admin", &Operation::Update { id: world.id("hal"), fields: setting("team", "ops") });
    assert!(!reversal.conflicts(&world.graph, &later).is_empty());
    world.update("admin", "hal", setting("team", "dev")).unwrap();
    world.draft("admin", |draft| draft.undo(&reversal)).unwrap();
    assert_eq!(members(&world, "club"), ["finance", "lee"]);
}

#[test]
fn deleting_a_manager_clears_them_and_an_undo_puts_them_back() {
    let mut world = World::new(OFFICE);
    let manager = |world: &World| world.graph.get(world.id("kim")).unwrap().manager();
    let lee = world.id("lee");
    let changes = world.changes_of("admin", &Operation::Delete { id: lee, heir: None });
    assert_eq!(manager(&world), None);
    world.draft("admin", |draft| draft.undo(&Reversal::of(&changes))).unwrap();
    assert_eq!(manager(&world), Some(lee));
}

#[test]
fn a_file_sets_attributes_as_a_whole_and_is_refused_past_a_limit() {
    let mut world = World::new(OFFICE);
    world.apply("admin", "users.kim.attributes = { grade = 2 }", false).unwrap();
    assert!(members(&world, "finance").is_empty());
    let many: Vec<String> = (0..101).map(|number| format!("a{number} = 1")).collect();
    let message = |result: Result<()>| result.unwrap_err().message;
    for (attributes, cause) in [
        (many.join(", "), "at most 100 attributes"),
        (format!("a = '{}'", "x".repeat(257)), "at most 256 characters"),
        ("a = [1]".to_owned(), "only text"),
        ("login = 'kim'".to_owned(), "is built in"),
    ] {
        let source = format!("version = 1\nusers.kim.attributes = {{ {attributes} }}");
        let found = match grantbook_formats::policy::read(source.as_bytes()) {
            Ok(_) => message(world.apply("admin", &source["version = 1\n".len()..], false)),
            Err(problems) => problems[0].message.clone(),
        };
        assert!(found.contains(cause), "{found}");
    }
}
