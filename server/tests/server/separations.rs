//! Separations of duties over HTTP, with requests and directories.

use reqwest::Method;
use serde_json::{Value, json};

use crate::{program::installation, scim::Scim};

const BANK: &str = r#"
roles = { Maker = {}, Checker = {} }
users.kim.roles = ["Maker", "API User"]
workgroups.checkers.roles = ["Checker"]
"#;
const PAYMENTS: &str = "/api/v1/separations/payments";

#[tokio::test]
async fn a_separation_stops_an_approval_until_it_has_an_exception() {
    let (_database, _server, admin) = installation(BANK).await;
    assert_eq!(admin.send(Method::PUT, PAYMENTS, json!({ "roles": ["Maker"] })).await.status, 400);
    admin.change(Method::PUT, PAYMENTS, json!({ "roles": ["Maker", "Checker"] })).await;
    let asking = json!({ "resource": "workgroup:checkers", "reason": "Cover" });
    let request = admin.as_user("kim").await.change(Method::POST, "/api/v1/requests", asking).await.json();
    let approve = format!("/api/v1/requests/{}/approve", request["id"].as_str().unwrap());
    let refusal = admin.post(&approve, Value::Null).await;
    assert!(refusal.status == 409 && refusal.text.contains("the separation “payments”"), "{refusal:?}");

    let exceptions = json!({ "kim": { "reason": "Holiday cover", "expires": "2099-01-01T00:00:00Z" } });
    let saved = admin.change(Method::PUT, PAYMENTS, json!({ "exceptions": exceptions })).await.json();
    assert_eq!(saved, json!({ "name": "payments", "roles": ["Checker", "Maker"], "exceptions": exceptions }));
    assert!(admin.read("history?limit=1").await.to_string().contains("Excepted the user “kim” from the separation"));
    admin.change(Method::POST, &approve, Value::Null).await;
    assert_eq!(admin.read("findings/separation_conflicts").await["total"], 0);

    admin.change(Method::PUT, PAYMENTS, json!({ "exceptions": {} })).await;
    let note = admin.read("findings/separation_conflicts").await["items"][0]["note"].take();
    assert_eq!(note, "Holds “Checker” through “checkers” and “Maker”, against “payments”");
    assert_eq!(admin.read("audit").await["whole"], true);
    admin.change(Method::DELETE, PAYMENTS, Value::Null).await;
    assert_eq!(admin.read("separations").await["total"], 0);
}

#[tokio::test]
async fn a_directory_is_not_refused_but_reported() {
    let (_database, _server, admin, scim) = Scim::start().await;
    let lee = scim.create("/Users", json!({ "userName": "lee" })).await;
    let team = scim.create("/Groups", json!({ "displayName": "makers" })).await;
    let policy = json!({
        "version": 1,
        "roles": { "Maker": {}, "Checker": {} },
        "separations": { "payments": { "roles": ["Maker", "Checker"] } },
    });
    admin.change(Method::POST, "/api/v1/policy", policy).await;
    admin.change(Method::PUT, "/api/v1/workgroups/makers/roles/Maker", Value::Null).await;
    admin.change(Method::PUT, "/api/v1/users/lee/roles/Checker", Value::Null).await;
    let joined = json!({ "displayName": "makers", "members": [{ "value": lee }] });
    assert_eq!(scim.send(Method::PUT, &format!("/Groups/{team}"), joined).await.status, 200);
    assert_eq!(admin.read("findings/separation_conflicts").await["items"][0]["item"]["reference"], "user:lee");
}
