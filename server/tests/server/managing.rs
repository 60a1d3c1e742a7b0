//! The management API.

use std::{
    io::{BufRead, BufReader, Write},
    net::TcpStream,
};

use reqwest::Method;
use serde_json::{Value, json};

use crate::{browser::Answer, program::installation};

const POLICY: &str = r#"
roles.Registrar.permissions = [{ type = "application", actions = ["create"], reach = "all" }]
users = { kim = {}, shop = { kind = "service", roles = ["API User", "Registrar"] } }
workspaces.Payments = {}
resources."environment:DEV" = {}
"#;

#[tokio::test]
async fn an_edit_sets_what_it_gives_null_clears_and_a_stale_one_is_refused() {
    let (_database, _server, admin) = installation(POLICY).await;
    let new = json!({ "id": "a/b c?ü:%41", "name": "Ledger", "workspace": "payments", "environment": "DEV" });
    let created = admin.change(Method::POST, "/api/v1/resources/application", new).await;
    let (path, first) = (created.header("location"), created.header("etag"));
    assert_eq!((created.status, admin.get(path).await.json()), (201, created.json()));

    let conditional = async |method, version: &str, body: Value| {
        Answer::to(admin.request(method, path).header("if-match", version).json(&body)).await
    };
    let edited = conditional(Method::PATCH, first, json!({ "environment": null, "description": "Sums" })).await;
    let fields = ["name", "workspace", "environment", "description"].map(|field| edited.json()[field].clone());
    assert_eq!(fields, [json!("Ledger"), json!("Payments"), json!(null), json!("Sums")]);
    for method in [Method::PATCH, Method::DELETE] {
        assert_eq!(conditional(method, first, json!({ "name": "Lost" })).await.status, 412);
    }
    assert_eq!(conditional(Method::DELETE, edited.header("etag"), json!({})).await.status, 204);
    assert_eq!(admin.get(path).await.status, 404);

    let version = admin.get("/api/v1/settings").await.header("etag").to_owned();
    for status in [200, 412] {
        let request = admin.request(Method::PATCH, "/api/v1/settings").header("if-match", &version);
        assert_eq!(Answer::to(request.json(&json!({ "shares_need_role": true }))).await.status, status);
    }
}

#[tokio::test]
async fn racing_retries_create_once() {
    let (_database, _server, admin) = installation(POLICY).await;
    let create = async |login: &str| {
        Answer::to(
            admin
                .request(Method::POST, "/api/v1/users")
                .header("idempotency-key", "k1")
                .json(&json!({ "login": login })),
        )
        .await
    };
    let (one, other) = tokio::join!(create("new"), create("new"));
    assert_eq!((one.status, other.status, one.json()), (201, 201, other.json()));
    assert_eq!(create("another").await.status, 409);
    assert_eq!(
        admin.post("/api/v1/users", json!({ "login": "NEW" })).await.json()["type"],
        "urn:grantbook:problem:duplicate"
    );
}

#[tokio::test]
async fn a_cursor_neither_repeats_nor_skips_while_the_list_changes() {
    let resources: String = (10..35).map(|number| format!("resources.'application:{number}' = {{}}\n")).collect();
    let (_database, _server, admin) = installation(&resources).await;
    let (mut seen, mut cursor) = (Vec::new(), Some(String::new()));
    while let Some(after) = cursor {
        let part = admin.get(&format!("/api/v1/resources/application?limit=4&cursor={after}")).await.json();
        seen.extend(
            part["items"].as_array().unwrap().iter().map(|item| item["id"].as_str().unwrap().parse::<u32>().unwrap()),
        );
        admin
            .change(Method::DELETE, &format!("/api/v1/resources/application/{}", seen.last().unwrap()), Value::Null)
            .await;
        cursor = part["next_cursor"].as_str().map(str::to_owned);
    }
    assert_eq!(seen, (10..35).collect::<Vec<_>>());
}

#[tokio::test]
async fn an_application_registers_a_resource_for_its_owner_and_keeps_nothing() {
    let (_database, _server, admin) = installation(POLICY).await;
    let shop = admin.as_user("shop").await;
    shop.change(Method::POST, "/api/v1/resources/application", json!({ "id": "cart", "owner": "kim" })).await;
    assert!(admin.may("kim", "share", "application:cart").await);
    assert_eq!(shop.get("/api/v1/resources/application/cart").await.status, 404);
    assert_eq!(shop.post("/api/v1/resources/environment", json!({ "id": "x", "owner": "kim" })).await.status, 403);
    let history = admin.get("/api/v1/resources/application/cart/history").await.json();
    assert_eq!([&history["items"][0]["actor"], &history["items"][0]["door"]], ["shop", "api"]);
}

#[tokio::test]
async fn types_roles_and_scopes_take_effect() {
    let (_database, _server, admin) = installation(POLICY).await;
    admin
        .change(
            Method::PUT,
            "/api/v1/types/queue",
            json!({ "actions": { "create": "role", "view": "view", "purge": "own" } }),
        )
        .await;
    admin
        .change(
            Method::POST,
            "/api/v1/resources/queue",
            json!({ "id": "q", "workspace": "Payments", "environment": "DEV" }),
        )
        .await;
    let purge = json!([{ "type": "queue", "actions": ["purge"], "reach": "all", "environments": ["DEV"] }]);
    let role = admin
        .change(
            Method::POST,
            "/api/v1/roles",
            json!({ "name": "Purger", "permissions": purge, "in_workspace": { "Payments": [] } }),
        )
        .await;
    assert_eq!(role.json()["permissions"], purge);
    admin
        .change(
            Method::PUT,
            "/api/v1/users/kim/roles/Purger?in=workspace:Payments",
            json!({ "expires": "2099-01-01T00:00:00Z" }),
        )
        .await;
    assert!(!admin.may("kim", "purge", "queue:q").await);
    admin.change(Method::PATCH, "/api/v1/roles/Purger", json!({ "in_workspace": { "Payments": null } })).await;
    assert!(admin.may("kim", "purge", "queue:q").await);
    let held =
        json!([{ "role": "Purger", "in": "workspace:Payments", "via": null, "expires": "2099-01-01T00:00:00Z" }]);
    assert_eq!(admin.get("/api/v1/users/kim/roles").await.json()["items"], held);
    assert_eq!(admin.send(Method::DELETE, "/api/v1/types/queue", Value::Null).await.status, 409);
}

#[tokio::test]
async fn failures_are_problem_details_that_name_the_cause() {
    let (_database, _server, admin) = installation(POLICY).await;
    for (method, path, body, status, cause) in [
        (Method::POST, "/api/v1/users", json!({ "login": "a", "emial": "x" }), 400, "unknown field `emial`"),
        (Method::POST, "/api/v1/users", json!({ "login": "a", "email": "x" }), 400, "email: Enter an email address"),
        (Method::POST, "/api/v1/users", json!({ "login": 7 }), 400, "at login"),
        (Method::POST, "/api/v1/users", json!({}), 400, "`login` is missing"),
        (Method::POST, "/api/v1/users", Value::Null, 415, "Content-Type"),
        (Method::POST, "/api/v1/policy?dryrun=true", json!({ "version": 1 }), 400, "dryrun"),
        (Method::GET, "/api/v1/users?cursor=zz", Value::Null, 400, "cursor"),
        (Method::GET, "/api/v1/users/%FF", Value::Null, 400, "UTF-8"),
        (Method::PUT, "/api/v1/users/kim/roles/Nope", Value::Null, 404, "role:Nope"),
        (Method::DELETE, "/api/v1/users/admin/roles/Administrator", Value::Null, 409, "An administrator remains"),
        (Method::PUT, "/api/v1/users", Value::Null, 405, "method"),
        (Method::GET, "/api/v1/kites", Value::Null, 404, "no such route"),
    ] {
        let answer = admin.send(method, path, body).await;
        assert_eq!((answer.status, answer.header("content-type")), (status, "application/problem+json"), "{answer:?}");
        assert!(
            answer.json()["status"] == status && answer.json()["detail"].as_str().unwrap().contains(cause),
            "{answer:?}"
        );
    }
}

#[tokio::test]
async fn an_oversized_body_is_refused_before_it_is_sent() {
    let (_database, server, admin) = installation(POLICY).await;
    let shop = admin.as_user("shop").await;
    for (program, path, mebibytes) in
        [(&admin, "/api/v1/policy", 257), (&shop, "/api/v1/policy", 5), (&admin, "/access/v1/evaluations", 5)]
    {
        let mut stream = TcpStream::connect(server.url.trim_start_matches("http://")).unwrap();
        let (key, length) = (&program.key, mebibytes << 20);
        write!(
            stream,
            "POST {path} HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer {key}\r\nContent-Length: {length}\r\n\r\n"
        )
        .unwrap();
        assert_eq!(BufReader::new(stream).lines().next().unwrap().unwrap(), "HTTP/1.1 413 Payload Too Large");
    }
}

#[tokio::test]
async fn a_retry_shows_nothing_newer_and_an_owner_can_end_a_hidden_holders_share() {
    let (_database, _server, admin) = installation(POLICY).await;
    let shop = admin.as_user("shop").await;
    let create = async || {
        Answer::to(
            shop.request(Method::POST, "/api/v1/resources/application")
                .header("idempotency-key", "k")
                .json(&json!({ "id": "a" })),
        )
        .await
    };
    let first = create().await;
    admin.change(Method::PATCH, "/api/v1/resources/application/a", json!({ "description": "Later" })).await;
    assert_eq!(create().await.text, first.text);

    let share = "/api/v1/resources/application/a/shares/user:kim";
    shop.change(Method::PUT, share, json!({ "level": "edit" })).await;
    admin.change(Method::PATCH, "/api/v1/users/kim", json!({ "active": false })).await;
    shop.change(Method::DELETE, share, Value::Null).await;
    assert_eq!(admin.get("/api/v1/resources/application/a/shares").await.json()["total"], 1);
}
