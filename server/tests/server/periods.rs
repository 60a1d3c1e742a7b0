//! Who had access in a period, and who approved it.

use grantbook_service::now;
use reqwest::Method;
use serde_json::{Value, json};

use crate::program::installation;

const COMPANY: &str = r#"
roles.Auditor.permissions = [
  { type = "organization", actions = ["read_audit", "check_access"], reach = "all" },
  { type = "environment", actions = ["view"], reach = "all" },
]
workgroups.on-call = {}
workgroups.operators = { members = ["workgroup:on-call"], roles = [{ role = "Environment Administrator", in = "environment:production" }] }
users = { kim.roles = ["API User"], lee.name = "Lee Sample", auditor.roles = ["Auditor", "API User"] }
resources."environment:production" = {}
"#;

fn row<'a>(answer: &'a Value, login: &str) -> Option<&'a Value> {
    answer["items"].as_array().unwrap().iter().find(|row| row["item"]["reference"] == format!("user:{login}"))
}

#[tokio::test]
async fn a_period_tells_who_administered_an_environment_and_who_approved_it() {
    let (database, _server, admin) = installation(COMPANY).await;
    let kim = admin.as_user("kim").await;
    let from = now();
    let asking = json!({ "resource": "workgroup:on-call", "reason": "=Incident 12" });
    let request = kim.change(Method::POST, "/api/v1/requests", asking).await.json()["id"].take();
    admin.change(Method::POST, &format!("/api/v1/requests/{}/approve", request.as_str().unwrap()), Value::Null).await;
    admin.change(Method::PUT, "/api/v1/workgroups/operators/members/user:lee", Value::Null).await;
    let middle = now();
    admin.change(Method::DELETE, "/api/v1/workgroups/on-call/members/user:kim", Value::Null).await;
    admin.change(Method::DELETE, "/api/v1/users/lee", Value::Null).await;
    // As after a year.
    database.execute("DELETE FROM access_requests; DELETE FROM events").await;

    let question = format!("resource=environment:production&action=manage_access&from={from}");
    let answer = admin.read(&format!("reach?{question}")).await;
    assert_eq!(answer["total"], 3, "{answer}");
    assert_eq!(row(&answer, "admin").unwrap()["spans"][0]["from"], from.to_string());
    let spans = row(&answer, "kim").unwrap()["spans"].as_array().unwrap();
    assert!(spans.len() == 1 && spans[0]["until"].is_string(), "{spans:?}");
    let given = &spans[0]["steps"][1]["given"];
    assert_eq!((&given["by"]["name"], &given["request"]["id"]), (&json!("admin"), &request));
    assert_eq!((&given["at"], &given["request"]["reason"]), (&spans[0]["from"], &json!("=Incident 12")));
    assert!(row(&answer, "lee").is_some());

    let earlier = admin.read(&format!("reach?{question}&until={middle}")).await;
    assert_eq!(row(&earlier, "kim").unwrap()["spans"][0]["until"], Value::Null);
    assert_eq!(
        admin.read(&format!("reach?resource=environment:production&action=manage_access&from={}", now())).await["total"],
        1
    );
    let first = admin.read(&format!("reach?{question}&limit=2")).await;
    let rest = admin.read(&format!("reach?{question}&cursor={}", first["next_cursor"].as_str().unwrap())).await;
    assert_eq!(rest["items"], json!([row(&answer, "lee")]));

    let table = admin.get(&format!("/api/v1/reach.csv?{question}")).await.text;
    assert!(
        table.contains("user:kim > workgroup:on-call > workgroup:operators > role:Environment Administrator"),
        "{table}"
    );
    assert!(table.contains("workgroup:on-call: Approved by admin on "), "{table}");
    let history = admin.read("workgroups/on-call/history").await.to_string();
    assert!(history.contains("Approved the request of the user “kim”"), "{history}");
    assert_eq!(admin.read("audit").await["whole"], true);

    let audited = admin.as_user("auditor").await.read(&format!("reach?{question}")).await;
    let approved = &row(&audited, "kim").unwrap()["spans"][0]["steps"][1]["given"]["request"];
    assert_eq!((&approved["id"], &approved["reason"]), (&request, &Value::Null));
    assert!(row(&audited, "lee").is_some() && !audited.to_string().contains("Lee Sample"), "{audited}");
    assert_eq!(kim.get(&format!("/api/v1/reach?{question}")).await.status, 403);
}

#[tokio::test]
async fn a_period_can_start_before_everything_and_name_what_is_gone() {
    let logins: Vec<String> = (0..10_050).map(|index| format!("'user:u{index}'")).collect();
    let users: String = (0..10_050).map(|index| format!("users.u{index} = {{}}\n")).collect();
    let crowd = format!(
        "workgroups.crowd.members = [{}]\nresources.'application:cart'.shares.'workgroup:crowd' = 'view'",
        logins.join(",")
    );
    let (_database, _server, admin) = installation(&format!("{users}{crowd}")).await;
    let until = now();
    admin.change(Method::DELETE, "/api/v1/resources/application/cart", Value::Null).await;

    let question = format!("resource=application:cart&from=2001-01-01T00:00:00Z&until={until}");
    let table = admin.get(&format!("/api/v1/reach.csv?{question}")).await.text;
    assert_eq!(table.lines().filter(|line| line.contains("workgroup:crowd: Given ")).count(), 10_050);
    assert_eq!(admin.read("reach?resource=application:cart&from=2001-01-01T00:00:00Z").await["total"], 10_051);
    for (wrong, cause) in [
        (format!("{question}&action=veiw"), "view"),
        (format!("{question}&user=admin"), "neither `user`"),
        ("resource=application:cart&action=view".to_owned(), "`from`"),
        ("resource=application:cart&from=2999-01-01T00:00:00Z".to_owned(), "before it ends"),
    ] {
        let answer = admin.get(&format!("/api/v1/reach?{wrong}")).await;
        assert!(answer.status == 400 && answer.text.contains(cause), "{answer:?}");
    }
}
