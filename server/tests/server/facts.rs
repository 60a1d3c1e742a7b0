//! The typed facts beside the API's sentences: what they hold, and that they name no more than the sentences do.

use grantbook_testkit::TestDatabase;
use reqwest::Method;
use serde_json::{Value, json};

use crate::{
    browser::Browser,
    process::{Server, found},
    program::{Program, installation},
};

const POLICY: &str = r#"
roles.Auditor.permissions = [{ type = "organization", actions = ["read_audit"], reach = "all" }]
users = { kim.roles = ["API User", "Auditor"], lee = {} }
workgroups.team.members = ["user:lee"]
[resources]
"environment:secret-place" = {}
"application:cart" = { name = "Cart", shares = { "user:kim" = "view", "workgroup:team" = "view" } }
"#;

const SHARE: &str = "/api/v1/resources/application/cart/shares/user:lee";

#[tokio::test]
async fn a_share_is_told_as_data_in_its_preview_its_explanation_and_the_history() {
    let (_database, _server, admin) = installation(POLICY).await;
    let terms = json!({ "level": "edit", "expires": "2099-01-01T00:00:00Z" });

    let preview = admin.change(Method::PUT, &format!("{SHARE}?dry_run=true"), terms.clone()).await.json();
    let gained = &preview["gainers"][0]["access_facts"][0];
    assert!(gained["actions"].as_array().unwrap().contains(&json!("edit")), "{preview}");
    assert_eq!(gained["on"]["first"][0]["reference"], "application:cart");

    admin.change(Method::PUT, SHARE, terms.clone()).await;
    let why = admin.read("explain?user=lee&action=edit&resource=application:cart").await;
    let reason = json!({ "kind": "share", "level": "edit", "through": [], "backing": null, "until": terms["expires"] });
    assert_eq!(why["reason_facts"], json!([reason]));

    let entry = admin.read("history?kind=change").await["items"][0].clone();
    let fact = &entry["change_facts"][0];
    assert_eq!([&fact["kind"], &fact["before"], &fact["after"]], [&json!("share"), &Value::Null, &terms]);
    assert_eq!([&fact["resource"]["reference"], &fact["holder"]["reference"]], ["application:cart", "user:lee"]);
    assert_eq!(
        entry["changes"][0],
        "Shared the application “Cart” with the user “lee” as Can edit, until 1 January 2099, 00:00 UTC."
    );

    let removal = admin.change(Method::DELETE, &format!("{SHARE}?dry_run=true"), Value::Null).await.json();
    let kept = &removal["note_facts"][0];
    assert_eq!([&kept["kind"], &kept["reason"]["through"][0]["reference"]], ["keeps", "workgroup:team"]);
}

#[tokio::test]
async fn sign_ins_and_refusals_are_told_as_data() {
    let database = TestDatabase::new().await;
    found(&database, "default", POLICY, &["kim"]).await;
    let server = Server::on(&database);
    let admin = Program::administrator(&server, "default");
    Browser::signed_in(&server, "default", "kim").await;
    admin.as_user("kim").await.post("/api/v1/roles", json!({ "name": "Mine" })).await;

    let signed_in = admin.read("history?kind=sign_in").await["items"][0]["event_fact"].clone();
    assert_eq!(signed_in, json!({ "kind": "signed_in", "method": { "kind": "password" }, "address": "127.0.0.1" }));
    let refusal = admin.read("history?kind=refusal").await["items"][0].clone();
    assert_eq!(refusal["event_fact"], json!({ "kind": "refused", "guard": null }));
    assert!(refusal["changes"][0].as_str().unwrap().ends_with(refusal["event_detail"].as_str().unwrap()), "{refusal}");
}

#[tokio::test]
async fn a_fact_does_not_name_what_its_reader_may_not_know_of() {
    let (_database, _server, admin) = installation(POLICY).await;
    let kim = admin.as_user("kim").await;
    let cart = "/api/v1/resources/application/cart";
    admin.change(Method::PATCH, cart, json!({ "environment": "secret-place" })).await;
    admin.change(Method::PATCH, cart, json!({ "environment": null })).await;

    let edit = |history: &Value| history["items"][0]["change_facts"][0]["edits"][0].clone();
    let whole = admin.read("history?kind=change").await;
    assert_eq!(edit(&whole)["from"]["reference"], "environment:secret-place");
    let limited = kim.read("history?kind=change").await;
    assert_eq!(edit(&limited), json!({ "kind": "taken_out", "from": { "state": "hidden" } }));
    assert!(!limited.to_string().contains("secret-place"), "{limited}");
}
