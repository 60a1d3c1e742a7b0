//! Applying policy files.

use std::fs;

use grantbook_engine::{Draft, policy};
use grantbook_formats::policy::read;
use grantbook_model::{ErrorKind, Guard};
use grantbook_testkit::random;

use crate::world::*;

fn mistakes(source: &str) -> Vec<String> {
    let policy = read(source.as_bytes()).unwrap();
    policy::standalone(&policy, now()).err().unwrap().problems.iter().map(ToString::to_string).collect()
}

#[test]
fn every_scenario_meets_its_expectations_and_applies_twice_without_change() {
    let mut passed = 0;
    for file in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../../scenarios")).unwrap() {
        let mut policy = read(&fs::read(file.unwrap().path()).unwrap()).unwrap();
        let (graph, report) = policy::standalone(&policy, now()).unwrap();
        assert_eq!(report.failures, []);
        passed += report.passed;

        let mut new_id = random::ids(0);
        let mut draft = Draft::new(&graph, None, now(), &mut new_id);
        policy::apply(&mut draft, &policy, true).unwrap();
        assert_eq!(draft.finish().unwrap().changes, []);

        policy.expectations.iter_mut().flat_map(|row| &mut row.outcomes).for_each(|outcome| outcome.1 ^= true);
        assert_eq!(policy::standalone(&policy, now()).unwrap().1.passed, 0);
    }
    assert_eq!(passed, 351);
}

#[test]
fn each_unknown_name_is_reported_with_its_line_and_the_nearest_known_one() {
    let source = r#"version = 1
[roles.Runner]
permissions = [
  { type = "aplication", actions = ["run"], reach = "all" },
  { type = "application", actions = ["rnu"], reach = "all" },
]
[users.kim]
email = "kim"
roles = ["Runer"]
[users.KIM]
[workgroups.team]
members = ["user:kin", "workgroup:team"]
"#;
    assert_eq!(
        mistakes(source),
        [
            r#"line 4: Unknown type "aplication". Did you mean "application"?"#,
            r#"line 5: Unknown action "rnu". Did you mean "run"?"#,
            "line 8: Enter an email address such as name@example.com.",
            r#"line 9: Unknown role "Runer". Did you mean "Runner"?"#,
            "line 10: This has the same name as the entry on line 7; letter case and Unicode form make no difference.",
            "line 12: A workgroup cannot contain itself. Choose another workgroup.",
            r#"line 12: Unknown user "kin". Did you mean "KIM"?"#,
        ]
    );
}

#[test]
fn a_typo_in_an_expectation_cannot_pass_as_a_denial() {
    let source = "version = 1\nusers.kim = {}\n[expect]\nkim = [\n{ on = 'application:none', deny = ['view'] },\n{ on = 'user:kim', deny = ['veiw'] },\n{ on = 'user', deny = ['view'] },\n]";
    let lines: Vec<String> = mistakes(source).iter().map(|mistake| mistake[..6].to_owned()).collect();
    assert_eq!(lines, ["line 5", "line 6", "line 7"]);
}

#[test]
fn a_policy_sets_what_it_gives_and_leaves_the_rest() {
    let mut world = World::new(
        "[users]\nkim = { name = 'Kim', email = 'kim@example.com' }\nlee = {}\n[workgroups]\na.members = ['user:kim', 'workgroup:b']\nb = {}",
    );
    world
        .apply(
            "admin",
            "users.kim.name = 'Kim B'\n[workgroups]\nb.members = ['workgroup:a']\na.members = ['user:lee']",
            false,
        )
        .unwrap();
    let kim = world.graph.find("user", "kim").unwrap();
    assert_eq!((&*kim.name, &*kim.user().unwrap().email), ("Kim B", "kim@example.com"));
    assert_eq!(world.graph.members_of(world.id("workgroup:a")).map(|it| it.0).collect::<Vec<_>>(), [world.id("lee")]);
}

const DELEGATED: &str = r#"
types.note = {}
roles.Desk.permissions = [{ type = "user", actions = ["*"], reach = "all" }, { type = "role", actions = ["view"], reach = "all" }]
users.desk.roles = ["Desk"]
users.kim = {}
workspaces.shop = {}
[resources]
"environment:DEV".workspace = "shop"
"note:secret-plan" = { environment = "DEV" }
"application:mine".shares = { "user:kim" = "own" }
"#;

#[test]
fn the_guards_hold_for_a_policy_and_it_reveals_nothing_hidden() {
    let mut world = World::new(DELEGATED);
    refused(world.apply("desk", "users.desk.roles = ['Desk', 'Administrator']", false), Guard::GiveOnlyWhatYouHave);
    refused(world.apply("desk", "users.admin.email = 'desk@example.com'", false), Guard::NoTakeover);
    refused(world.apply("admin", "users.admin.roles = []", false), Guard::AdministratorRemains);
    refused(world.apply("admin", "resources.'application:mine'.shares = {}", false), Guard::OwnerRemains);
    fails(world.apply("desk", "", true), ErrorKind::Forbidden);
    for probe in [
        "settings.shares_need_role = true",
        "users.desk.roles = ['Desk']",
        "resources.'note:secret-plan' = {}",
        "expect.admin = [{ on = 'user', allow = ['create'] }]",
    ] {
        assert!(world.apply("kim", probe, false).unwrap_err().is_refusal(), "{probe}");
    }
    let typo = world.apply("kim", "expect.kim = [{ on = 'note:secret-plam', deny = ['view'] }]", false).unwrap_err();
    assert!(!typo.message.contains("secret-plan"), "{typo}");

    world
        .apply(
            "kim",
            "types.note = {}\nresources.'application:mine'.shares = { 'user:kim' = 'own', 'user:desk' = 'view' }",
            false,
        )
        .unwrap();
    assert!(world.may("desk", "view", "application:mine"));
}

#[test]
fn pruning_removes_what_the_file_neither_declares_nor_refers_to() {
    let mut world = World::new(DELEGATED);
    assert!(fails(world.apply("admin", "users.kim = {}", true), ErrorKind::InUse).message.contains("your own user"));
    world.apply("admin", "users.admin = {}\nworkgroups.team.members = ['user:kim']", true).unwrap();
    let mut left: Vec<String> =
        world.graph.resources().filter(|it| !it.is_built_in()).map(|it| it.reference()).collect();
    left.sort();
    assert_eq!(left, ["user:admin", "user:kim", "workgroup:team"]);
    assert!(world.graph.resource_type("note").is_none());
}

#[test]
fn an_expired_nesting_is_no_cycle_and_pruning_keeps_what_is_expected() {
    let mut world = World::new(DELEGATED);
    let groups = "[workgroups]\na.members = ['workgroup:b']\nb.members = [{ member = 'workgroup:a', expires = 2020-01-01T00:00:00Z }]";
    world
        .apply(
            "admin",
            &format!("users.admin = {{}}\nexpect.kim = [{{ on = 'application:mine', allow = ['view'] }}]\n{groups}"),
            true,
        )
        .unwrap();
    assert!(world.may("kim", "view", "application:mine"));
}
