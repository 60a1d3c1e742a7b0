//! Dry runs say who gains and loses, in effect, and change nothing.

use reqwest::Method;
use serde_json::{Value, json};

use crate::{process::succeed, program::installation};

const POLICY: &str = r#"
roles.Reader.permissions = [{ type = "application", actions = ["view"], reach = "all" }]
users = { kim.roles = ["Reader"], lee = {}, max = {}, owner.roles = ["API User"] }
workgroups = { team.members = ["user:kim", "user:lee"], closed.members = ["user:max"] }
workspaces.pay = {}
[resources]
"application:a".shares = { "user:owner" = "own", "user:kim" = "view", "workgroup:team" = "view" }
"application:far".workspace = "pay"
"application:hidden".shares = { "workgroup:team" = "edit" }
"#;

/// `+kim -lee`.
fn people(effect: &Value) -> String {
    let side = |name: &str, mark: &'static str| {
        effect[name]
            .as_array()
            .unwrap_or_else(|| panic!("{effect}"))
            .iter()
            .map(move |it| format!("{mark}{}", it["user"]["name"].as_str().unwrap()))
    };
    side("gainers", "+").chain(side("losers", "-")).collect::<Vec<_>>().join(" ")
}

#[tokio::test]
async fn each_kind_of_change_is_previewed() {
    let (_database, _server, admin) = installation(POLICY).await;
    admin.change(Method::PUT, "/api/v1/users/max/roles/Reader?in=workspace:pay", Value::Null).await;
    let before = admin.read("audit").await;
    for (method, path, body, expected) in [
        (Method::PUT, "users/lee/roles/Reader", Value::Null, "+lee"),
        (Method::PUT, "workgroups/team/members/workgroup:closed", Value::Null, "+max"),
        (Method::DELETE, "resources/application/a/shares/workgroup:team", Value::Null, "-lee"),
        (Method::DELETE, "resources/application/a/shares/user:kim", Value::Null, ""),
        (Method::PATCH, "resources/application/a", json!({ "workspace": "pay" }), "+max"),
        (Method::PATCH, "users/lee", json!({ "active": false }), "-lee"),
        (Method::PATCH, "roles/Reader", json!({ "permissions": [] }), "-kim -max"),
        (Method::DELETE, "resources/application/a", Value::Null, "-admin -kim -lee -owner"),
    ] {
        let effect = admin.change(method, &format!("/api/v1/{path}?dry_run=true"), body).await.json();
        assert_eq!(people(&effect), expected, "{path}: {effect}");
        assert!(
            !expected.is_empty() || effect["notes"][0].as_str().unwrap().starts_with("“kim” keeps view"),
            "{effect}"
        );
    }
    assert_eq!(admin.send(Method::DELETE, "/api/v1/users/admin?dry_run=true", Value::Null).await.status / 100, 4);
    for path in
        ["users/lee?dry_run=yes", "users/lee?dry_run=false&dry_run=true", "users/lee/second-factor?dry_run=true"]
    {
        assert_eq!(admin.send(Method::DELETE, &format!("/api/v1/{path}"), Value::Null).await.status, 400, "{path}");
    }

    let file = tempfile::NamedTempFile::new().unwrap();
    for (command, content, line) in [
        ("apply", "version = 1\nworkgroups.team.members = ['user:kim']", "  - lee: view"),
        ("import", "login,group\nmax,team", "  + max: "),
    ] {
        std::fs::write(&file, content).unwrap();
        let printed = succeed(admin.command(&[command, "--dry-run"]).arg(file.path()));
        assert!(printed.contains("1 user ") && printed.contains(line), "{printed}");
    }
    assert_eq!(admin.read("audit").await, before);
}

#[tokio::test]
async fn a_preview_names_only_what_its_viewer_may_see() {
    let (_database, _server, admin) = installation(POLICY).await;
    let owner = admin.as_user("owner").await;
    let share = "/api/v1/resources/application/a/shares/workgroup:closed?dry_run=true";
    assert_eq!(people(&admin.change(Method::PUT, share, json!({ "level": "view" })).await.json()), "+max");
    let blind = owner.change(Method::PUT, share, json!({ "level": "view" })).await.json();
    assert!(!blind.to_string().contains("max") && blind["notes"].to_string().contains("closed"), "{blind}");

    // Nor can the members be picked out from among named users.
    let probe = json!({ "version": 1, "resources": { "application:a": { "shares": { "user:owner": "own", "workgroup:closed": "edit", "user:max": "view" } } } });
    let probed = owner.change(Method::POST, "/api/v1/policy?dry_run=true", probe).await.json();
    assert_eq!(probed["effect"]["gainers"][0]["access"], json!(["view on the application “a”"]));

    admin.change(Method::PUT, "/api/v1/workgroups/team/shares/user:owner", json!({ "level": "edit" })).await;
    let effect =
        owner.change(Method::DELETE, "/api/v1/workgroups/team/members/user:lee?dry_run=true", Value::Null).await;
    assert!(people(&effect.json()) == "-lee" && !effect.text.contains("hidden"), "{effect:?}");
}
