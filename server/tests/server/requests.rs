//! Asking for access, and answering.

use grantbook_model::Timestamp;
use reqwest::Method;
use serde_json::{Value, json};

use crate::program::{Program, installation};

pub const POLICY: &str = r#"
[users]
kim = { email = "kim@example.com", roles = ["API User"] }
lee = { email = "lee@example.com", roles = ["API User"] }
owner = { email = "owner@example.com", roles = ["API User"] }
[workgroups]
team.shares = { "user:owner" = "own" }
[resources]
"application:a" = { name = "Ledger", shares = { "user:owner" = "own", "user:lee" = "edit" } }
"#;

pub async fn ask(asker: &Program, resource: &str, level: Option<&str>) -> String {
    let asking = json!({ "resource": resource, "level": level, "reason": "For the audit", "hours": 48 });
    format!(
        "/api/v1/requests/{}",
        asker.change(Method::POST, "/api/v1/requests", asking).await.json()["id"].as_str().unwrap()
    )
}

async fn answer(who: &Program, request: &str, verb: &str) -> u16 {
    who.post(&format!("{request}/{verb}"), Value::Null).await.status
}

#[tokio::test]
async fn those_who_could_grant_it_answer_once_and_never_their_own() {
    let (_database, _server, admin) = installation(POLICY).await;
    let (kim, lee, owner) = (admin.as_user("kim").await, admin.as_user("lee").await, admin.as_user("owner").await);
    let (request, own) = (ask(&kim, "application:a", Some("own")).await, ask(&admin, "workgroup:team", None).await);
    for (who, waiting) in [(&kim, 0), (&lee, 0), (&owner, 2), (&admin, 1)] {
        assert_eq!(who.read("inbox").await["total"], waiting);
    }
    assert_eq!([answer(&kim, &request, "approve").await, answer(&admin, &own, "approve").await], [403, 403]);
    assert_eq!([answer(&lee, &request, "approve").await, answer(&owner, &request, "withdraw").await], [404, 404]);
    assert_eq!(
        owner.post(&format!("{request}/approve"), json!({ "expires": "2001-01-01T00:00:00Z" })).await.status,
        400
    );
    assert!(
        answer(&owner, &request, "approve?dry_run=true").await == 200
            && !admin.may("kim", "view", "application:a").await
    );

    let (one, other) = tokio::join!(answer(&owner, &request, "approve"), answer(&admin, &request, "approve"));
    assert_eq!([one.min(other), one.max(other)], [204, 409]);
    let approved = kim.read("requests").await["items"][0].take();
    let [created, expires] =
        ["created", "expires"].map(|name| approved[name].as_str().unwrap().parse::<Timestamp>().unwrap());
    assert!(
        admin.may("kim", "delete", "application:a").await && expires.seconds_since(created) / 3_600 == 48,
        "{approved}"
    );

    assert_eq!(
        answer(&owner, &ask(&kim, "application:a", Some("view")).await, "approve").await,
        409,
        "it would lower kim's"
    );
    let (joining, declined) = (ask(&kim, "workgroup:team", None).await, ask(&lee, "workgroup:team", None).await);
    assert_eq!(
        [
            answer(&owner, &joining, "approve").await,
            answer(&owner, &declined, "decline").await,
            answer(&admin, &own, "withdraw").await
        ],
        [204; 3]
    );
    assert_eq!(admin.members("team").await, ["user:kim"]);
    assert!(owner.read("inbox").await["total"] == 1 && admin.read("history?kind=request").await["total"] == 9);
}

#[tokio::test]
async fn asking_does_not_reveal_whether_it_exists() {
    let (_database, _server, admin) = installation(POLICY).await;
    let kim = admin.as_user("kim").await;
    let mut told = Vec::new();
    for reference in ["application:a", "application:b"] {
        let request = ask(&kim, reference, Some("view")).await;
        let again =
            kim.post("/api/v1/requests", json!({ "resource": reference, "level": "view", "reason": "Again" })).await;
        let mut listed = kim.read("requests").await["items"].as_array_mut().unwrap().pop().unwrap();
        for name in ["id", "created", "asked_for"] {
            listed[name].take();
        }
        told.push((again.text, listed, answer(&kim, &request, "withdraw").await));
    }
    assert_eq!(told[0], told[1]);
}

#[tokio::test]
async fn approving_what_is_gone_or_stale_changes_nothing() {
    let (database, _server, admin) = installation(POLICY).await;
    let kim = admin.as_user("kim").await;
    let (request, old) = (ask(&kim, "application:a", Some("view")).await, ask(&kim, "workgroup:team", None).await);
    admin.change(Method::DELETE, "/api/v1/resources/application/a", Value::Null).await;
    admin.change(Method::POST, "/api/v1/resources/application", json!({ "id": "a" })).await;
    let refused = admin.post(&format!("{request}/approve"), Value::Null).await;
    assert!(
        refused.status == 404
            && refused.text.contains("has been deleted")
            && !admin.may("kim", "view", "application:a").await
    );

    database.execute("UPDATE access_requests SET created_at = now() - interval '31 days'").await;
    assert_eq!(answer(&admin, &old, "approve").await, 409);
    for (field, value) in [("reason", json!(" ")), ("hours", json!(0)), ("resource", json!(""))] {
        let mut asking = json!({ "resource": "application:a", "level": "view", "reason": "Why" });
        asking[field] = value;
        assert_eq!(kim.post("/api/v1/requests", asking).await.status, 400, "{field}");
    }
}
