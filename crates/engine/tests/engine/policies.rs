//! Applying policy files.

use std::fs;

use grantbook_engine::{Draft, policy};
use grantbook_formats::policy::read;
use grantbook_testkit::random;

use crate::world::*;

fn mistakes(source: &str) -> Vec<String> {
    let policy = read(source.as_bytes()).unwrap();
    let checked = policy::standalone(&policy, now())
        .and_then(|graph| policy::check_expectations(&graph, &policy.expectations, now()));
    checked.unwrap_err().iter().map(ToString::to_string).collect()
}

#[test]
fn every_scenario_meets_its_expectations_and_applies_twice_without_change() {
    let mut passed = 0;
    for file in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../../scenarios")).unwrap() {
        let mut policy = read(&fs::read(file.unwrap().path()).unwrap()).unwrap();
        let graph = policy::standalone(&policy, now()).unwrap();
        let report = policy::check_expectations(&graph, &policy.expectations, now()).unwrap();
        assert_eq!(report.failures, []);
        passed += report.passed;

        let mut new_id = random::ids(0);
        let mut draft = Draft::new(&graph, None, now(), &mut new_id);
        policy::apply(&mut draft, &policy).unwrap();
        assert_eq!(draft.finish().unwrap().changes, []);

        policy.expectations.iter_mut().flat_map(|row| &mut row.outcomes).for_each(|outcome| outcome.1 ^= true);
        assert_eq!(policy::check_expectations(&graph, &policy.expectations, now()).unwrap().passed, 0);
    }
    assert_eq!(passed, 277);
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
    let policy = read(
        b"version = 1\nusers.kim.name = 'Kim B'\n[workgroups]\nb.members = ['workgroup:a']\na.members = ['user:lee']",
    )
    .unwrap();
    world.draft("admin", |draft| policy::apply(draft, &policy).map_err(|problems| panic!("{problems:?}"))).unwrap();
    let kim = world.graph.find("user", "kim").unwrap();
    assert_eq!((&*kim.name, &*kim.user().unwrap().email), ("Kim B", "kim@example.com"));
    assert_eq!(world.graph.members_of(world.id("workgroup:a")).map(|it| it.0).collect::<Vec<_>>(), [world.id("lee")]);
}
