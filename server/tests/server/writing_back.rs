//! What was read can be written back unchanged, hidden parts included.

use reqwest::Method;
use serde_json::{Value, json};

use crate::program::installation;

const ORGANIZATION: &str = r#"
types.ticket = { stored = false, owner = { property = "by", matches = "login" } }
users.pat = { roles = ["API User"], name = "Pat", email = "pat@example.com" }
workgroups.team.shares = { "user:pat" = "edit" }
workspaces = { shop.shares = { "user:pat" = "edit" }, secret = {} }
budget_codes.travel = { hard_quota = "10.00", shares = { "user:pat" = "edit" } }
resources."environment:prod" = {}
resources."environment:qa" = {}
resources."environment:vault" = {}
resources."environment:dev".shares = { "user:pat" = "view" }
resources."application:cart" = { workspace = "secret", environment = "prod", shares = { "user:pat" = "edit" } }
[roles.Runner]
shares = { "user:pat" = "own" }
permissions = [
  { type = "application", actions = ["view"], reach = "all", environments = ["prod", "qa", "dev"] },
  { type = "application", actions = ["run"], reach = "all", environments = ["vault"] },
]
in_workspace.secret = []
in_workspace.shop = [{ type = "application", actions = ["run"], reach = "all", environments = ["qa"] }]
"#;

#[tokio::test]
async fn every_record_can_be_sent_back_and_changes_nothing() {
    let (_database, _server, admin) = installation(ORGANIZATION).await;
    let pat = admin.as_user("pat").await;
    let revision = async || admin.read("history?kind=change").await["total"].take();
    let before = revision().await;
    let records = [
        "users/pat",
        "workgroups/team",
        "workspaces/shop",
        "budget-codes/travel",
        "resources/application/cart",
        "roles/Runner",
    ];
    for (caller, path) in records.into_iter().flat_map(|path| [(&admin, path), (&pat, path)]) {
        caller.change(Method::PATCH, &format!("/api/v1/{path}"), caller.read(path).await).await;
    }
    for (method, path) in [
        (Method::PATCH, "settings"),
        (Method::PATCH, "roles/Administrator"),
        (Method::PUT, "types/ticket"),
        (Method::PUT, "types/application"),
    ] {
        admin.change(method, &format!("/api/v1/{path}"), admin.read(path).await).await;
    }
    assert_eq!(revision().await, before);
}

#[tokio::test]
async fn a_hidden_limit_stays_with_its_permission_and_is_never_guessed() {
    let (_database, _server, admin) = installation(ORGANIZATION).await;
    let pat = admin.as_user("pat").await;
    let mut permissions = pat.read("roles/Runner").await["permissions"].take();
    assert_eq!(permissions[0]["environments"], json!(["dev", "(hidden)"]));
    let send = async |permissions: &Value| {
        pat.send(Method::PATCH, "/api/v1/roles/Runner", json!({ "permissions": permissions })).await
    };

    permissions.as_array_mut().unwrap().reverse();
    assert_eq!(send(&permissions).await.status, 200);
    assert_eq!(admin.read("roles/Runner").await["permissions"][0]["environments"], json!(["vault"]));
    permissions[0]["actions"] = json!(["edit"]);
    let unclear = send(&permissions).await;
    assert!(unclear.status == 400 && unclear.text.contains("not clear which environments"), "{unclear:?}");
}
