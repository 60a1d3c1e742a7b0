//! Offboarding, as one call and one command.

use reqwest::Method;
use serde_json::{Value, json};

use crate::{process::succeed, program::installation};

const POLICY: &str = r#"
roles.Reader.permissions = [{ type = "application", actions = ["view"], reach = "all" }]
roles.Desk.permissions = [{ type = "user", actions = ["*"], reach = "all" }]
users = { kim.roles = ["API User"], heir = {}, other = {}, desk.roles = ["Desk", "API User"] }
workgroups.team.members = ["user:kim"]
[resources]
"application:own".shares = { "user:kim" = "own" }
"application:joint".shares = { "user:kim" = "own", "user:other" = "own" }
"application:seen".shares = { "user:kim" = "edit", "user:other" = "own" }
"#;

#[tokio::test]
async fn a_leaver_is_offboarded_in_one_revision_which_one_undo_takes_back() {
    let (_database, _server, admin) = installation(POLICY).await;
    let before = succeed(&mut admin.command(&["export"]));
    let kim = admin.as_user("kim").await;
    let rehearsal = succeed(&mut admin.command(&["user", "offboard", "kim", "--heir", "heir", "--dry-run"]));
    assert!(rehearsal.contains("1 user gains access, and 1 user loses access."), "{rehearsal}");
    assert_eq!(admin.post("/api/v1/users/kim/offboard", json!({ "heir": "user:kim" })).await.status, 400);
    assert_eq!(kim.get("/api/v1/me").await.status, 200);

    let printed = succeed(&mut admin.command(&["user", "offboard", "kim", "--heir", "heir", "--json"]));
    let revision = serde_json::from_str::<Value>(&printed).unwrap()["revision"].take();
    assert!(
        admin.may("heir", "delete", "application:own").await && admin.may("heir", "delete", "application:joint").await
    );
    assert!(!admin.may("heir", "view", "application:seen").await);
    assert!(admin.members("team").await.is_empty() && admin.read("users/kim/keys").await["items"] == json!([]));
    assert!(!succeed(&mut admin.command(&["export"])).contains("user:kim"));
    assert!(succeed(&mut admin.command(&["user", "offboard", "kim"])).contains("already"));

    admin.change(Method::POST, &format!("/api/v1/revisions/{revision}/undo"), Value::Null).await;
    assert_eq!(succeed(&mut admin.command(&["export"])), before);
    assert_eq!(kim.get("/api/v1/me").await.status, 401, "no undo brings a key back");
}

#[tokio::test]
async fn with_no_heir_they_keep_only_what_has_no_other_owner() {
    let (_database, _server, admin) = installation(POLICY).await;
    admin.change(Method::POST, "/api/v1/users/kim/offboard", Value::Null).await;
    admin.change(Method::PATCH, "/api/v1/users/kim", json!({ "active": true })).await;
    for (application, is_kept) in [("own", true), ("joint", false), ("seen", false)] {
        assert_eq!(admin.may("kim", "view", &format!("application:{application}")).await, is_kept, "{application}");
    }
}

#[tokio::test]
async fn a_helpdesk_inherits_nothing_by_offboarding() {
    let (_database, _server, admin) = installation(POLICY).await;
    admin.change(Method::PUT, "/api/v1/resources/application/own/shares/user:desk", json!({ "level": "view" })).await;
    let desk = admin.as_user("desk").await;
    assert_eq!(desk.post("/api/v1/users/kim/offboard", json!({ "heir": "user:desk" })).await.status, 403);
    assert_eq!(admin.read("users/kim").await["active"], true, "nothing is half done");
    let done = desk.change(Method::POST, "/api/v1/users/kim/offboard", Value::Null).await;
    assert!(!done.text.contains("joint") && admin.read("users/kim").await["active"] == false, "{done:?}");
    assert!(
        !admin.may("desk", "edit", "application:own").await && !admin.may("desk", "view", "application:joint").await
    );
}
