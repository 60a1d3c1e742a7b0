//! Corners of the rule, and the wording of explanations.

use grantbook_engine::{Question, Subject};

use crate::world::*;

const SOURCE: &str = r#"
[types.ticket]
stored = false
owner = { property = "ownerID", matches = "email" }
[roles.Deployer]
permissions = [{ type = "application", actions = ["run"], reach = "all", environments = ["DEV"] }, { type = "ticket", actions = ["view"], reach = "all" }]
[users]
kim.email = "kim@example.com"
lee = {}
[workgroups]
outer = { members = ["workgroup:inner"], roles = [{ role = "Deployer", in = "workspace:shop" }] }
inner.members = [{ member = "user:kim", expires = 2035-01-01T00:00:00Z }]
[workspaces.shop]
[resources]
"environment:DEV" = {}
"environment:PROD" = {}
"application:dev" = { workspace = "shop", environment = "DEV", shares = { "user:lee" = "view" } }
"application:prod" = { workspace = "shop", environment = "PROD" }
"#;

#[test]
fn access_ends_at_the_very_instant_of_its_expiry() {
    let world = World::new(SOURCE);
    let question = question("kim", "run", "application:dev");
    assert!(world.graph.check(&question, year(2035).plus_seconds(-1)));
    let decision = world.graph.explain(&question, year(2035), &|_| true);
    assert_eq!((decision.allowed, &*decision.reasons[0]), (false, "The access expired on 1 January 2035, 00:00 UTC."));
}

#[test]
fn anything_unknown_is_denied() {
    let world = World::new(SOURCE);
    for (login, action, reference) in [
        ("nobody", "view", "application:dev"),
        ("admin", "fly", "application:dev"),
        ("admin", "view", "application:none"),
        ("admin", "view", "kite:x"),
        ("admin", "*", "application:dev"),
    ] {
        assert!(!world.may(login, action, reference), "{login} {action} {reference}");
    }
}

#[test]
fn a_question_describes_a_resource_that_is_not_stored() {
    let world = World::new(SOURCE);
    let may = |login, action, workspace, owner| {
        let about = Subject { type_name: "ticket", key: "7", workspace, owner, ..Subject::default() };
        world.graph.check(&Question { login, action, about }, now())
    };
    assert!(may("kim", "view", Some("shop"), None) && !may("kim", "view", None, None));
    assert!(
        may("kim", "delete", None, Some("KIM@example.com")) && !may("lee", "delete", None, Some("kim@example.com"))
    );
    assert!(!may("lee", "delete", None, Some("")), "no email is not an owner's email");
    assert!(!may("admin", "view", Some("nowhere"), None));
}

#[test]
fn explanations_give_the_path_or_what_is_missing() {
    let world = World::new(SOURCE);
    let why =
        |login, action, reference| world.graph.explain(&question(login, action, reference), now(), &|_| true).reasons;
    assert_eq!(
        why("kim", "run", "application:dev"),
        ["By the role “Deployer” in the workspace “shop”, through “inner” → “outer”, until 1 January 2035, 00:00 UTC."]
    );
    assert_eq!(
        why("kim", "run", "application:prod"),
        ["The user holds the role “Deployer” in the workspace “shop”, but it is limited to other environments."]
    );
    assert_eq!(
        why("lee", "run", "application:dev"),
        ["The user holds a share as Can view, but the action takes Can edit."]
    );
}

#[test]
fn explanations_name_only_what_the_asker_may_know() {
    let world = World::new(SOURCE);
    let lee = world.access("lee");
    let reasons =
        world.graph.explain(&question("kim", "run", "application:dev"), now(), &|id| lee.may_name(id)).reasons;
    assert!(reasons[0].starts_with("By a role in a workspace, through"), "{reasons:?}");
}
