//! A Workspace Administrator, through the API.

use reqwest::Method;
use serde_json::{Value, json};

use crate::program::{installation, question};

const POLICY: &str = r#"
roles.Runner.permissions = [{ type = "application", actions = ["view", "run"], reach = "all" }]
roles.Runner.in_workspace.classified = []
users.lead.roles = ["API User", { role = "Workspace Administrator", in = "workspace:ours" }]
users.kim.roles = [{ role = "Runner", in = "workspace:classified" }]
users.lee.roles = [{ role = "Runner", in = "workspace:partner" }]
workspaces = { ours = {}, classified = {}, partner.shares = { "user:lead" = "view" } }
resources."application:app" = { workspace = "ours", shares = { "workspace:classified" = "view" } }
resources."application:classified-app".workspace = "classified"
"#;

#[tokio::test]
async fn they_assign_and_lend_in_their_workspace_and_no_route_shows_or_changes_another() {
    let (_database, _server, admin) = installation(POLICY).await;
    let lead = admin.as_user("lead").await;
    lead.change(Method::PUT, "/api/v1/users/kim/roles/Runner?in=workspace:ours", Value::Null).await;
    lead.change(Method::PUT, "/api/v1/resources/application/app/shares/workspace:partner", json!({ "level": "view" }))
        .await;
    assert!(admin.may("kim", "run", "application:app").await);
    assert!(admin.may("lee", "view", "application:app").await && !admin.may("lee", "run", "application:app").await);

    for (method, path, body, status) in [
        (Method::PUT, "users/kim/roles/Runner", Value::Null, 403),
        (Method::PUT, "users/kim/roles/Runner?in=workspace:partner", Value::Null, 403),
        (Method::DELETE, "users/kim/roles/Runner?in=workspace:classified", Value::Null, 404),
        (Method::PATCH, "workspaces/classified", json!({ "active": false }), 404),
        (Method::PATCH, "resources/application/app", json!({ "workspace": "partner" }), 403),
        (Method::PUT, "resources/application/classified-app/shares/user:lead", json!({ "level": "own" }), 404),
        (Method::GET, "workspaces/classified/assignments", Value::Null, 404),
        (Method::GET, "resources/application?workspace=classified", Value::Null, 404),
    ] {
        assert_eq!(lead.send(method, &format!("/api/v1/{path}"), body).await.status, status, "{path}");
    }

    let document = lead.get("/api/v1/openapi.json").await.json();
    let readable = document["paths"].as_object().unwrap().iter().filter(|(_, methods)| methods.get("get").is_some());
    for (route, _) in readable {
        for name in ["ours", "Runner"] {
            let path = route
                .replace("{type}", "application")
                .replace("{id}", "app")
                .replace("{login}", "kim")
                .replace("{name}", name);
            let answer = lead.get(&path).await;
            assert!(answer.status < 500 && !answer.text.contains("classified"), "{path}: {answer:?}");
        }
    }
    assert_eq!(lead.get("/api/v1/search").await.json()["total"], 3);
    assert_eq!(lead.search("resource", question("lead", "view", "application:")).await, ["app"]);
}

#[tokio::test]
async fn nobody_takes_a_resource_out_of_a_place_that_they_cannot_see() {
    let policy = r#"
        roles.Builder.permissions = [{ type = "application", actions = ["*"], reach = "all" }]
        users.lead.roles = ["API User", { role = "Builder", in = "environment:staging" }]
        workspaces.classified = {}
        resources."environment:staging" = {}
        resources."application:app" = { workspace = "classified", environment = "staging" }
    "#;
    let (_database, _server, admin) = installation(policy).await;
    let (lead, path) = (admin.as_user("lead").await, "/api/v1/resources/application/app");
    let as_read = json!({ "workspace": lead.get(path).await.json()["workspace"] });
    lead.change(Method::PATCH, path, as_read).await;
    admin.change(Method::POST, "/api/v1/workspaces", json!({ "name": "open" })).await;
    admin.change(Method::PUT, "/api/v1/workspaces/open/shares/user:lead", json!({ "level": "view" })).await;
    let refusal = lead.send(Method::PATCH, path, json!({ "workspace": "open" })).await;
    assert!(refusal.status == 403 && refusal.text.contains("the place that it leaves"), "{refusal:?}");
    assert_eq!(admin.get(path).await.json()["workspace"], "classified");
}
