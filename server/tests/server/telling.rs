//! What previews, refusals, decisions and the history tell: the truth, and nothing about what is hidden.

use reqwest::Method;
use serde_json::{Value, json};

use crate::{
    browser::{Answer, Browser},
    process::PASSWORD,
    program::{Program, installation, question},
};

const OFFICE: &str = r#"
types.ticket = { stored = false }
roles.Auditor.permissions = [{ type = "organization", actions = ["read_audit"], reach = "all" }]
roles.Hiring.permissions = [{ type = "user", actions = ["create"], reach = "all" }, { type = "ticket", actions = ["view"], reach = "all" }]
workgroups.Everyone.roles = ["API User"]
workgroups.team = { members = ["user:olu"], shares = { "user:olu" = "own" } }
users = { olu = {}, audrey.roles = ["Auditor"], pat.roles = ["Hiring"], mlee.name = "Morgan Lee" }
workspaces.secret = {}
resources."application:ledger".shares = { "workgroup:team" = "own", "user:pat" = "view" }
resources."application:unannounced".shares = { "workgroup:team" = "own" }
"#;

async fn newest(reader: &Program) -> String {
    reader.read("history?kind=change").await["items"][0]["changes"].to_string()
}

async fn upload(caller: &Program, path: &str, file: &str) -> Answer {
    Answer::to(caller.request(Method::POST, path).body(file.to_owned())).await
}

#[tokio::test]
async fn a_preview_warns_of_a_last_owner_leaving_and_of_locking_oneself_out() {
    let (_database, _server, admin) = installation(OFFICE).await;
    let notes = async |caller: &Program, method: Method, path: &str, body: Value| {
        caller.change(method, &format!("/api/v1/{path}?dry_run=true"), body).await.json()["notes"].take()
    };
    let olu = admin.as_user("olu").await;
    assert_eq!(
        notes(&olu, Method::DELETE, "workgroups/team/members/user:olu", Value::Null).await,
        json!([
            "This leaves the application “ledger” with no active owner.",
            "This leaves the application “unannounced” with no active owner.",
            "You could not change this back yourself.",
        ])
    );
    let ending =
        notes(&admin, Method::PUT, "workgroups/team/members/user:olu", json!({ "expires": "2090-01-01T00:00:00Z" }))
            .await;
    assert_eq!(ending[0], "This leaves the application “ledger” with no active owner from 1 January 2090, 00:00 UTC.");

    admin.change(Method::PUT, "/api/v1/users/olu/shares/user:pat", json!({ "level": "edit" })).await;
    let seen_by_pat =
        notes(&admin.as_user("pat").await, Method::PATCH, "users/olu", json!({ "active": false })).await.to_string();
    assert!(seen_by_pat.contains("“ledger” with no") && seen_by_pat.contains("change this back"), "{seen_by_pat}");
    assert!(!seen_by_pat.contains("unannounced") && !seen_by_pat.contains("other"), "{seen_by_pat}");
}

#[tokio::test]
async fn a_refusal_is_a_403_and_is_logged_by_whichever_way_it_came() {
    let (_database, server, admin) = installation(OFFICE).await;
    let pat = admin.as_user("pat").await;
    let link = admin.change(Method::POST, "/api/v1/users/pat/link", Value::Null).await.json();
    let redeeming = json!({ "token": link["url"].as_str().unwrap().rsplit('/').next(), "password": PASSWORD });
    let browser = Browser::anonymous(&server);
    let browser = browser.keeping(&browser.call("redeem_link", redeeming).await);

    let people = "login,workgroups\nnew,team\n";
    let in_console = browser.request(Method::POST, "/upload").header("sec-fetch-site", "same-origin").body(people);
    let answers = [
        upload(
            &pat,
            "/api/v1/policy",
            "version = 1\nresources.'application:ledger'.shares = { 'user:pat' = 'own', 'user:typo' = 'view' }",
        )
        .await,
        upload(&pat, "/api/v1/policy", "version = 1\nworkgroups.team.members = []").await,
        upload(&pat, "/api/v1/policy", "version = 1\nexpect.olu = [{ on = 'application', deny = ['create'] }]").await,
        upload(&pat, "/api/v1/import", people).await,
        Answer::to(in_console).await,
        browser.get("/history").await,
    ];
    assert_eq!(answers.each_ref().map(|answer| answer.status), [403; 6], "{:?}", &answers[..5]);
    assert_eq!(answers[0].json()["errors"][0]["line"], 2);
    assert_eq!(admin.read("history?kind=refusal").await["total"], 6);
    assert_eq!(upload(&pat, "/api/v1/policy", "version = 1\nusers.new.roles = ['Typo']").await.status, 400);
}

#[tokio::test]
async fn the_history_names_people_by_login_and_things_as_they_were() {
    let (_database, _server, admin) = installation(OFFICE).await;
    admin
        .change(Method::PUT, "/api/v1/resources/application/ledger/shares/user:mlee", json!({ "level": "view" }))
        .await;
    let told = newest(&admin).await;
    assert_eq!(told, r#"["Shared the application “ledger” with the user “Morgan Lee” (mlee) as Can view."]"#);

    admin.change(Method::PATCH, "/api/v1/users/mlee", json!({ "login": "asmith", "name": "Alice Smith" })).await;
    admin.change(Method::PATCH, "/api/v1/resources/application/ledger", json!({ "id": "books" })).await;
    admin.change(Method::DELETE, "/api/v1/users/asmith", Value::Null).await;
    let entries = admin.read("history?kind=change").await["items"].take();
    assert_eq!(entries[3]["changes"].to_string(), told);
    assert!(entries[0]["changes"].to_string().contains("Deleted the user “Alice Smith” (asmith)."), "{}", entries[0]);
    assert_eq!(admin.read("audit").await["whole"], true);
}

#[tokio::test]
async fn a_former_name_that_was_edited_in_the_database_fails_the_audit() {
    let (database, _server, admin) = installation(OFFICE).await;
    admin.change(Method::PATCH, "/api/v1/users/mlee", json!({ "name": "Alice Smith" })).await;
    database.execute("UPDATE former_names SET key = 'olu'").await;
    assert_eq!(admin.read("audit").await["matches_tables"], false);
}

#[tokio::test]
async fn an_auditor_sees_a_setting_that_was_saved_with_something_hidden() {
    let (_database, _server, admin) = installation(OFFICE).await;
    let audrey = admin.as_user("audrey").await;
    upload(&admin, "/api/v1/policy", "version = 1\nsettings.currency = 'CHF'\nresources.'application:hidden' = {}")
        .await;
    let told = newest(&audrey).await;
    assert!(told.contains("CHF") && !told.contains("hidden"), "{told}");
}

#[tokio::test]
async fn a_question_about_a_hidden_place_is_answered_as_for_a_missing_one() {
    let (_database, _server, admin) = installation(OFFICE).await;
    let pat = admin.as_user("pat").await;
    let ask = async |caller: &Program, path: &str, workspace: &str| {
        let mut asked = question("pat", "view", "ticket:1");
        asked["resource"]["properties"] = json!({ "workspace": workspace });
        asked["context"] = json!({ "explain": true });
        caller.post(&format!("/access/v1/{path}"), asked).await.text.replace(workspace, "X")
    };
    for path in ["evaluation", "search/action"] {
        assert_eq!(ask(&pat, path, "secret").await, ask(&pat, path, "absent").await);
        assert_ne!(ask(&admin, path, "secret").await, ask(&admin, path, "absent").await);
    }
}

#[tokio::test]
async fn an_as_of_outside_context_is_refused() {
    let (_database, _server, admin) = installation(OFFICE).await;
    for (path, place) in [
        ("evaluation", ""),
        ("evaluation", "/subject"),
        ("evaluation", "/action"),
        ("evaluation", "/resource"),
        ("evaluation", "/resource/properties"),
        ("evaluations", ""),
        ("evaluations", "/options"),
        ("evaluations", "/evaluations/0"),
        ("search/subject", ""),
        ("search/resource", "/page"),
        ("search/action", ""),
    ] {
        let mut asked = question("pat", "view", "application:ledger");
        asked["resource"]["properties"] = json!({});
        asked.as_object_mut().unwrap().extend(
            [("options", json!({})), ("page", json!({})), ("evaluations", json!([{}]))]
                .map(|(name, value)| (name.to_owned(), value)),
        );
        assert_eq!(admin.post(&format!("/access/v1/{path}"), asked.clone()).await.status, 200);
        asked.pointer_mut(place).unwrap()["as_of"] = "2020-01-01T00:00:00Z".into();
        let answer = admin.post(&format!("/access/v1/{path}"), asked).await;
        assert!(answer.status == 400 && answer.text.contains("belongs in `context`"), "{path} {place}: {answer:?}");
    }
}
