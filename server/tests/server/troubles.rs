//! Trouble shows on the Overview, in a metric, in the log and by email, until it is put right.

use std::fs;

use grantbook_service::Service;
use grantbook_testkit::TestDatabase;
use reqwest::Method;
use serde_json::{Value, json};

use crate::{
    browser::{Answer, Browser, client},
    process::{SECRET_KEY, Server, found, free_port, serve},
    program::Program,
    scim::Scim,
    syncing::{connect, sync},
};

#[tokio::test]
async fn a_failed_sync_shows_everywhere_and_is_announced_once() {
    let database = TestDatabase::new().await;
    found(&database, "default", "users.admin.email = 'admin@example.com'\nusers.kim.email = 'kim@example.com'", &[])
        .await;
    let log = tempfile::NamedTempFile::new().unwrap();
    let metrics = format!("127.0.0.1:{}", free_port());
    let mut command = serve(&["--database-url", &database.url, "--metrics-listen", &metrics]);
    let server = Server::start(command.env("GRANTBOOK_SECRET_KEY", SECRET_KEY).stderr(log.reopen().unwrap()));
    let admin = Program::administrator(&server, "default");
    let browser = Browser::signed_in(&server, "default", "admin").await;
    let shown = async || {
        let counted = Answer::to(client().get(format!("http://{metrics}/metrics"))).await.text;
        [
            browser.get("/overview").await.words().contains("A sync failed"),
            counted.contains("grantbook_troubles{kind=\"failed_sync\"} 1"),
        ]
    };
    // Nothing listens on either port.
    connect(
        &admin,
        json!({ "url": format!("ldap://127.0.0.1:{}", free_port()), "user_base": "dc=example" }),
        json!({}),
    )
    .await;
    let mailer = Service::open(&database.url).await.unwrap();
    mailer.use_secret_key(SECRET_KEY).unwrap();
    mailer.use_mail(&format!("smtp://127.0.0.1:{}", free_port()), "grantbook@example.com", &server.url).unwrap();

    sync(&admin, json!({ "dry_run": true })).await;
    assert_eq!(shown().await, [false; 2]);
    for _ in 0..2 {
        sync(&admin, json!({})).await;
        mailer.send_due_mail().await.unwrap();
    }
    assert_eq!(shown().await, [true; 2]);
    assert!(
        fs::read_to_string(&log).unwrap().lines().any(|line| line.contains("WARN") && line.contains("failed_sync"))
    );
    assert_eq!(database.texts("SELECT recipient FROM outbox").await, ["admin@example.com"]);

    let id = admin.troubles("failed_sync").await[0]["id"].as_str().unwrap().to_owned();
    admin.change(Method::DELETE, &format!("/api/v1/troubles/{id}"), Value::Null).await;
    sync(&admin, json!({})).await;
    assert_eq!(shown().await, [false; 2], "it stays dismissed while it lasts");
}

#[tokio::test]
async fn scim_gets_an_administrator_only_on_another_administrators_word() {
    let (_database, _server, admin, scim) = Scim::start().await;
    admin.change(Method::POST, "/api/v1/policy", json!({ "version": 1, "settings": { "scim_adopt": true }, "users": { "boss": { "roles": ["Administrator"] } } })).await;
    let boss = json!({ "userName": "boss", "externalId": "7" });
    assert_eq!(scim.send(Method::POST, "/Users", &boss).await.status, 409);
    let skipped = admin.troubles("skipped_user").await.remove(0);
    assert!(skipped["user"] == "boss" && skipped["connection"].is_null(), "{skipped}");

    let handover = json!({ "connection": null, "external_id": skipped["subject"] });
    assert_eq!(scim.0.send(Method::PUT, "/api/v1/users/boss/source", handover.clone()).await.status, 403);
    admin.change(Method::PUT, "/api/v1/users/boss/source", handover).await;
    assert_eq!(scim.send(Method::POST, "/Users", json!({ "userName": "boss", "externalId": "8" })).await.status, 409);
    let id = scim.create("/Users", boss).await;
    assert!(
        admin.may("boss", "manage_access", "organization:default").await
            && admin.troubles("skipped_user").await.is_empty()
    );
    scim.send(Method::DELETE, &format!("/Users/{id}"), "").await;
    assert!(!admin.may("boss", "manage_access", "organization:default").await);
}

#[tokio::test]
async fn a_leavers_record_does_not_pass_to_somebody_with_another_id() {
    let (_database, _server, admin, scim) = Scim::start().await;
    let user =
        |external_id: &str, active: bool| json!({ "userName": "jsmith", "externalId": external_id, "active": active });
    let path = format!("/Users/{}", scim.create("/Users", user("john", true)).await);
    for (external_id, active, status) in
        [("john", false, 200), ("jane", true, 409), ("jane", false, 200), ("jane", true, 409)]
    {
        assert_eq!(scim.send(Method::PUT, &path, user(external_id, active)).await.status, status);
    }
    assert_eq!(admin.troubles("skipped_user").await[0]["user"], "jsmith");
    admin
        .change(Method::PUT, "/api/v1/users/jsmith/source", json!({ "connection": null, "external_id": "jane" }))
        .await;
    assert_eq!(scim.send(Method::PUT, &path, user("jane", true)).await.status, 200);
    assert_eq!(admin.read("users/jsmith").await["active"], true);
}

#[tokio::test]
async fn what_scim_leaves_out_or_has_yet_to_claim_shows() {
    let (_database, _server, admin, scim) = Scim::start().await;
    let exported = |id: &str| json!({ "directory": { "name": "SCIM", "id": id } });
    let users = json!({ "gone": { "active": false }, "stays": exported("1"), "left": exported("2") });
    admin
        .change(
            Method::POST,
            "/api/v1/policy",
            json!({ "version": 1, "settings": { "scim_adopt": true }, "users": users }),
        )
        .await;
    assert_eq!(scim.send(Method::POST, "/Users", json!({ "userName": "gone" })).await.status, 409);
    scim.create("/Users", json!({ "userName": "stays", "externalId": "1" })).await;
    scim.create("/Groups", json!({ "displayName": "new", "members": [{ "value": "00u-other" }] })).await;
    let troubles = Value::from(admin.troubles("skipped_user").await).to_string();
    for words in ["“gone” is skipped", "such as “left”", "1 member was left out"] {
        assert!(troubles.contains(words), "{words}: {troubles}");
    }
}
