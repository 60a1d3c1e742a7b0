//! Conditions: what holds, what a denial says, and what a permission with conditions lets its holder give.

use grantbook_engine::{Prospect, Question, Subject, Target, policy};
use grantbook_formats::policy::{Format, write};
use grantbook_model::{
    ErrorKind, Fields, Guard, Level, Operation, Permission, Place, Reach, Value,
    condition::{Comparison, Operator},
};

use crate::{agreement::properties, world::*};

fn decide(comparison: &str, given: &[(&str, &str)]) -> (bool, String) {
    let world = World::new(&format!(
        "roles.R.permissions = [{{ type = 'application', actions = ['run'], reach = 'all', when = [{comparison}] }}]
        users.Kim = {{ roles = ['R'], attributes = {{ grade = 7, sites = ['north'], team = 'ops' }} }}
        resources.'application:a'.attributes = {{ author = 'Kim', open = true }}"
    ));
    let given = properties(&given.iter().map(|&(name, typed)| (name, Value::from_typed(typed))).collect::<Vec<_>>());
    let about = Subject { properties: given.borrowed(), ..question("kim", "run", "application:a").about };
    let decision = world.graph.explain(&Question { login: "kim", action: "run", about }, now(), &|_| true);
    (decision.allowed, decision.reasons.join(" "))
}

#[test]
fn a_missing_value_or_one_of_another_kind_never_matches_and_is_named() {
    const MISSING: &str = "context.x has no value";
    const KIND: &str = "context.x has a value of another kind";
    const UNTRUE: &str = "that is not so";
    for (test, holding, failing) in [
        ("is = 'a'", &["a"][..], &[("A", UNTRUE), ("1", KIND), ("[a]", KIND)][..]),
        ("is_not = 'a'", &["b", "A"], &[("a", UNTRUE), ("1", KIND), ("true", KIND), ("[b]", KIND)]),
        ("is = 1", &["1", "1.0"], &[("\"1\"", KIND), ("2", UNTRUE)]),
        ("is_not = false", &["true"], &[("false", UNTRUE), ("\"true\"", KIND)]),
        ("one_of = ['a', 2]", &["a", "2"], &[("b", UNTRUE), ("\"2\"", UNTRUE), ("[a]", UNTRUE)]),
        ("one_of = { attribute = 'subject.sites' }", &["north"], &[("south", UNTRUE)]),
        ("has = 'a'", &["[b, a]"], &[("[b]", UNTRUE), ("a", KIND), ("[]", UNTRUE)]),
        ("at_most = { attribute = 'subject.grade' }", &["7", "-1"], &[("7.01", UNTRUE), ("\"1\"", KIND)]),
        ("at_least = 1_000.5", &["1000.5", "99999999999999999999"], &[("1000", UNTRUE)]),
        (
            "in_network = '10.0.0.0/8'",
            &["10.1.2.3", "::ffff:10.0.0.1"],
            &[("11.0.0.1", UNTRUE), ("::1", UNTRUE), ("10.1", KIND), ("10.0.0.1/8", KIND)],
        ),
        ("in_network = '2001:db8::/32'", &["2001:DB8::7"], &[("10.0.0.1", UNTRUE)]),
    ] {
        let comparison = format!("{{ attribute = 'context.x', {test} }}");
        for value in holding {
            let (allowed, reasons) = decide(&comparison, &[("context.x", value)]);
            assert!(allowed && reasons.contains(", if context.x "), "{test} with {value}: {reasons}");
        }
        for (value, cause) in failing {
            let (allowed, reasons) = decide(&comparison, &[("context.x", value)]);
            assert!(!allowed && reasons.contains(cause), "{test} with {value}: {reasons}");
        }
        let (allowed, reasons) = decide(&comparison, &[]);
        assert!(!allowed && reasons.contains(MISSING), "{test}: {reasons}");
    }
}

#[test]
fn a_question_overrides_what_is_stored_but_not_the_login() {
    let is_author = "{ attribute = 'resource.author', is = { attribute = 'subject.login' } }";
    assert!(decide(is_author, &[]).0 && decide(is_author, &[("subject.login", "lee")]).0);
    assert!(!decide(is_author, &[("resource.author", "lee"), ("subject.login", "lee")]).0);
    let are_equal = "{ attribute = 'context.a', is = { attribute = 'context.b' } }";
    assert!(!decide(are_equal, &[("context.a", "9007199254740993"), ("context.b", "9007199254740992")]).0);
}

#[test]
fn a_malformed_comparison_is_refused_with_its_cause_and_line() {
    for (comparison, cause) in [
        ("attribute = 'context.x', is_nott = 1", "Unknown comparison \"is_nott\". Did you mean \"is_not\"?"),
        ("attribute = 'context.x', is = 1, is_not = 2", "exactly one of"),
        ("is = 1", "exactly one of"),
        ("attribute = 'user.x', is = 1", "as subject.NAME"),
        ("attribute = 'context.a b', is = 1", "cannot name an attribute"),
        ("attribute = 'context.x', in_network = '10.0.0.0/33'", "takes a network such as"),
        ("attribute = 'context.x', in_network = '10.1.2.3/8'", "as in 10.0.0.0/8"),
        ("attribute = 'context.x', in_network = '::ffff:10.0.0.0/104'", "an IPv4 network in its own form"),
        ("attribute = 'context.x', at_most = '5'", "takes a number"),
        ("attribute = 'context.x', at_most = 0x10", "in decimal digits"),
        ("attribute = 'context.x', at_most = nan", "is not a number"),
        ("attribute = 'context.x', is = 1234567890123456", "at most 15 digits"),
        ("attribute = 'context.x', one_of = []", "at least one value"),
        ("attribute = 'context.x', is = ['a']", "and not a list"),
    ] {
        let source = format!(
            "version = 1\nroles.R.permissions = [{{ type = 'application', actions = ['run'], reach = 'all', when = [\n{{ {comparison} }},\n] }}]"
        );
        let problems = match grantbook_formats::policy::read(source.as_bytes()) {
            Ok(read) => policy::standalone(&read, now()).err().unwrap().problems,
            Err(problems) => problems,
        };
        assert!(
            problems.len() == 1 && problems[0].line == 3 && problems[0].message.contains(cause),
            "{comparison}: {problems:?}"
        );
    }
}

const BANK: &str = r#"
types.account = { shares_need_role = true, actions = { create = "role", view = "view", transfer = "edit", delete = "own", share = "own" } }
types.folder.parents.folder = "edit"
roles.Clerk.permissions = [
  { type = "account", actions = ["view", "share"], reach = "all" },
  { type = "account", actions = ["transfer"], reach = "all", when = [{ attribute = "context.amount", at_most = 500 }, { attribute = "context.ip", in_network = "10.0.0.0/8" }] },
  { type = "application", actions = ["view", "run", "share", "delete", "create"], reach = "all", when = [{ attribute = "resource.status", one_of = ["draft", "test"] }] },
]
roles.Editor.permissions = [{ type = "role", actions = "*", reach = "all" }, { type = "user", actions = "*", reach = "all" }]
roles.Given = { shareable = true }
roles.Limited.permissions = [{ type = "account", actions = ["transfer"], reach = "all", when = [{ attribute = "context.amount", at_most = { attribute = "subject.limit" } }] }]
roles.OnDuty.permissions = [{ type = "*", actions = "*", reach = "all", when = [{ attribute = "subject.duty", is = true }] }]
workspaces.lab = {}
[users]
hal = { roles = ["Clerk", "Editor", "Limited"], attributes = { limit = 500 } }
kim = { roles = ["Given"] }
boss = { roles = ["Limited"], attributes = { limit = 50000 } }
peer = { roles = ["Limited"], attributes = { limit = 500 } }
duty = { roles = ["OnDuty"], attributes = { duty = true } }
[resources]
"account:main" = {}
"application:draft".attributes.status = "draft"
"#;

fn permitting(world: &World, type_name: &str, action: &str, when: &[&str]) -> Operation {
    let when = when.iter().map(|comparison| comparison.parse().unwrap()).collect();
    let permission = Permission { when, ..Permission::new(type_name, &[action], Reach::All) };
    Operation::SetPermissions { role: world.id("role:Given"), workspace: None, permissions: Some(vec![permission]) }
}

#[test]
fn a_permission_with_conditions_gives_only_itself_or_a_narrower_one() {
    let inside = "context.ip in_network 10.0.0.0/8";
    for (type_name, action, when, passes) in [
        ("account", "transfer", &["context.amount at_most 500", inside][..], true),
        (
            "account",
            "transfer",
            &["context.ip in_network 10.1.0.0/16", "context.amount is 20", "context.day is monday"],
            true,
        ),
        ("account", "transfer", &["context.amount at_most subject.limit"], true),
        ("account", "transfer", &["context.amount at_most 501", inside], false),
        ("account", "transfer", &["context.amount at_least 500", inside], false),
        ("account", "transfer", &["context.amount at_most 500", "context.ip in_network 0.0.0.0/0"], false),
        ("account", "transfer", &["context.amount at_most 500"], false),
        ("account", "transfer", &[], false),
        ("application", "run", &["resource.status is draft"], true),
        ("application", "run", &["resource.status one_of draft, live"], false),
        ("application", "run", &["resource.status is_not live"], false),
        // It holds on the one application of today.
        ("application", "run", &[], false),
    ] {
        let edit = permitting(&World::new(BANK), type_name, action, when);
        assert_eq!(World::new(BANK).perform("hal", std::slice::from_ref(&edit)).is_ok(), passes, "{when:?}");

        let mut world = World::new(BANK);
        world.perform("admin", &[edit]).unwrap();
        let resource = if type_name == "account" { "account:main" } else { "application:draft" };
        for scope in ["", "workspace:lab", resource] {
            world.assign("admin", "hal", "Editor", "workspace:lab", FOR_GOOD).unwrap();
            assert_eq!(world.assign("hal", "peer", "Given", scope, FOR_GOOD).is_ok(), passes, "{when:?} in {scope:?}");
        }
    }
}

#[test]
fn nothing_lasting_rests_on_a_condition() {
    let mut world = World::new(BANK);
    assert!(world.may("hal", "share", "application:draft") && world.may("hal", "delete", "application:draft"));
    refused(world.share("hal", "application:draft", "hal", Level::View, FOR_GOOD), Guard::Sharing);
    fails(world.update("hal", "application:draft", Fields::keyed("mine")), ErrorKind::Forbidden);

    refused(world.assign("duty", "duty", "Administrator", "", FOR_GOOD), Guard::GiveOnlyWhatYouHave);
    refused(world.assign("duty", "duty", "Clerk", "", until(2031)), Guard::GiveOnlyWhatYouHave);
    world.assign("duty", "kim", "Clerk", "", FOR_GOOD).unwrap();
    world.delete("hal", "application:draft").unwrap();
}

#[test]
fn an_account_that_gets_more_from_the_same_role_cannot_be_taken_over() {
    let mut world = World::new(BANK);
    let email = || Fields { email: Some("hal@example.com".to_owned()), ..Fields::default() };
    refused(world.update("hal", "boss", email()), Guard::NoTakeover);
    world.update("hal", "peer", email()).unwrap();
}

#[test]
fn a_list_has_what_depends_on_a_request_as_conditional() {
    let world = World::new(BANK);
    let main = Target::stored(&world.graph, world.id("account:main")).unwrap();
    let limit = |amount: &str| Prospect::When(vec![vec![format!("context.amount at_most {amount}").parse().unwrap()]]);
    assert_eq!(world.access("boss").prospect("transfer", &main), limit("50000"));
    assert_eq!(world.access("hal").prospect("view", &main), Prospect::Always);
    assert_eq!(world.access("kim").prospect("transfer", &main), Prospect::NEVER);
    assert_eq!(world.graph.who_could("transfer", &main, now()).len(), 5);
    assert_eq!(world.graph.who_may("transfer", &main, now()).len(), 2);
}

#[test]
fn an_administrator_for_a_time_carries_no_lasting_role_to_where_it_gives_more() {
    let mut world = World::new(
        r#"
        types.folder.parents.folder = "edit"
        workspaces = { lab = {}, vault = {} }
        roles.Guest = { permissions = [], in_workspace.vault = [{ type = "folder", actions = "*", reach = "all" }] }
        users.tim.roles = [{ role = "Administrator", expires = 2031-01-01T00:00:00Z }, { role = "Guest", in = "folder:inner" }]
        resources = { "folder:outer" = {}, "folder:inner".parent = "folder:outer" }"#,
    );
    let to = |world: &World, workspace: &str| Fields {
        workspace: Some(Place::In(world.id(workspace))),
        ..Fields::default()
    };
    refused(world.update("tim", "folder:outer", to(&world, "workspace:vault")), Guard::Placing);
    world.update("tim", "folder:outer", to(&world, "workspace:lab")).unwrap();
}

#[test]
fn an_export_takes_back_an_attribute_or_a_rule_that_was_set_after_it() {
    let mut world = World::new(&format!("workgroups.tellers.roles = ['Clerk']\n{BANK}"));
    let export = write(&policy::export(&world.graph), Format::Toml);
    let later =
        "users.kim.attributes.duty = true\nworkgroups.tellers.rule = [{ attribute = 'subject.duty', is = true }]";
    world.apply("admin", later, false).unwrap();
    assert!(world.may("kim", "view", "account:main"));

    world.apply("admin", export.trim_start_matches("version = 1"), false).unwrap();
    assert!(!world.may("kim", "view", "account:main"));
    assert!(world.graph.get(world.id("user:kim")).unwrap().attributes.is_empty());
}

#[test]
fn a_comparison_reads_the_same_in_the_words_that_the_history_uses() {
    for operator in Operator::all() {
        let typed = |name: &str| format!("subject.level {name} 4").parse::<Comparison>().unwrap();
        assert_eq!(typed(operator.words()).operator, *operator);
        assert_eq!(typed(operator.words()), typed(operator.as_ref()));
    }
}

#[test]
fn a_limit_that_is_text_is_not_listed_as_conditional_access() {
    let mut world = World::new(BANK);
    world.apply("admin", "users.peer.attributes.limit = '500'", false).unwrap();
    let account = Target::stored(&world.graph, world.id("account:main")).unwrap();
    assert_eq!(world.access("peer").prospect("transfer", &account), Prospect::NEVER);
}
