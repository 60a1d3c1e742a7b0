//! The feed of changes: whole, in order, and the same for every reader.

use futures::future::join_all;
use grantbook_model::limits;
use grantbook_service::now;
use reqwest::Method;
use serde_json::{Value, json};

use crate::{
    process::Server,
    program::{Program, installation},
};

const POLICY: &str = r#"
roles.Follower.permissions = [
    { type = "organization", actions = ["read_audit", "check_access", "use_api"], reach = "all" },
    { type = "*", actions = ["view"], reach = "all" },
]
roles.Auditor.permissions = [{ type = "organization", actions = ["read_audit", "check_access", "use_api"], reach = "all" }]
users = { kim.roles = ["API User"], sam = {}, follower.roles = ["Follower"], auditor.roles = ["Auditor"] }
workgroups.team.members = ["user:sam"]
resources."application:wiki".shares = { "workgroup:team" = "view" }
"#;
const SHARE: &str = "/api/v1/resources/application/wiki/shares/user:kim";

/// Every event after the cursor, which moves past them.
pub async fn catch_up(program: &Program, cursor: &mut String) -> Vec<Value> {
    let mut events = Vec::new();
    loop {
        let page = program.read(&format!("events?cursor={cursor}&limit=7")).await;
        events.extend(page["items"].as_array().unwrap().iter().cloned());
        *cursor = page["next_cursor"].as_str().unwrap().to_owned();
        if page["has_more"] == false {
            return events;
        }
    }
}

/// Such as `access.changed +kim -sam`.
fn gist(event: &Value) -> String {
    let users = |list: &str, sign: &str| {
        let all = event[list].as_array().unwrap().iter();
        all.map(|it| it["user"]["reference"].as_str().unwrap().replace("user:", sign)).collect::<String>()
    };
    format!("{}{}{}", event["type"].as_str().unwrap(), users("gainers", " +"), users("losers", " -"))
}

#[tokio::test]
async fn it_tells_of_changes_expiries_and_requests_in_their_order() {
    let (_database, _server, admin) = installation(POLICY).await;
    let kim = admin.as_user("kim").await;
    let mut cursor = admin.read("events?cursor=latest").await["next_cursor"].as_str().unwrap().to_owned();

    let asking = json!({ "resource": "application:wiki", "level": "edit", "reason": "a private reason" });
    let request = kim.change(Method::POST, "/api/v1/requests", asking).await.json();
    admin
        .change(Method::POST, &format!("/api/v1/requests/{}/approve", request["id"].as_str().unwrap()), Value::Null)
        .await;
    admin.send(Method::DELETE, &format!("{SHARE}?dry_run=true"), Value::Null).await;
    kim.send(Method::DELETE, "/api/v1/users/sam", Value::Null).await;
    let end = now().plus_seconds(3);
    admin.change(Method::POST, "/api/v1/users/kim/keys", json!({ "name": "brief", "expires": end })).await;
    let ending =
        json!({ "version": 1, "workgroups": { "team": { "members": [{ "member": "user:sam", "expires": end }] } } });
    admin.change(Method::POST, "/api/v1/policy", ending).await;
    while admin.may("sam", "view", "application:wiki").await {
        tokio::time::sleep(std::time::Duration::from_millis(100)).await;
    }
    // Before anybody has read the feed, the expired membership is replaced and the names change.
    admin.change(Method::PUT, "/api/v1/workgroups/team/members/user:sam", json!({ "expires": null })).await;
    admin.change(Method::PATCH, "/api/v1/users/sam", json!({ "login": "samuel" })).await;
    admin.change(Method::DELETE, "/api/v1/resources/application/wiki", Value::Null).await;

    let events = catch_up(&admin, &mut cursor).await;
    assert_eq!(
        events.iter().map(gist).collect::<Vec<_>>(),
        [
            "request.created",
            "access.changed +kim",
            "request.answered",
            "access.changed",
            "access.changed",
            "access.expired -sam",
            "access.changed +sam",
            "access.changed",
            "access.changed -admin -follower -kim -samuel",
        ]
    );
    assert!(events.iter().all(|event| event["complete"] == true && !event.to_string().contains("private")));
    assert_eq!(events[0]["request"]["id"], request["id"]);
    assert_eq!((&events[2]["request"]["state"], &events[2]["actor"]), (&json!("approved"), &json!("admin")));
    assert_eq!(events[1]["change_facts"][0]["after"]["level"], "edit");
    let gained = &events[1]["gainers"][0]["access_facts"][0];
    assert_eq!(gained["actions"], json!(["edit", "run", "view"]));
    assert_eq!(gained["on"]["first"][0]["reference"], "application:wiki");
    assert_eq!(events[5]["timestamp"], json!(end));
    assert_eq!([0, 1].map(|index| &events[5]["change_facts"][index]["kind"]), ["membership", "key_revoked"]);
    assert!(catch_up(&admin, &mut cursor).await.is_empty());
}

#[tokio::test]
async fn a_reader_who_waits_is_told_of_an_expiry_and_holds_up_no_write() {
    let (_database, _server, admin) = installation(POLICY).await;
    let wait = async |cursor: &Value| admin.read(&format!("events?wait=60&cursor={}", cursor.as_str().unwrap())).await;
    let start = admin.read("events?cursor=latest").await;
    let share = admin.change(Method::PUT, SHARE, json!({ "level": "view", "expires": now().plus_seconds(3) }));
    let (pages, _) = tokio::join!(join_all((0..8).map(|_| wait(&start["next_cursor"]))), share);
    assert!(pages.iter().all(|page| gist(&page["items"][0]) == "access.changed +kim"), "{pages:?}");
    assert_eq!(gist(&wait(&pages[0]["items"][0]["id"]).await["items"][0]), "access.expired -kim");
}

#[tokio::test]
async fn nothing_is_skipped_or_reordered_on_two_servers() {
    let (database, _server, admin) = installation(POLICY).await;
    let second = Server::on(&database);
    let programs = [admin.clone(), Program::administrator(&second, "default")];
    let write = async |index: usize| {
        for round in 0..15 {
            let name = json!({ "name": format!("group {index} {round}") });
            programs[index % 2].change(Method::POST, "/api/v1/workgroups", name).await;
        }
    };
    let follow = async {
        let mut cursor = "0".to_owned();
        let mut events = Vec::new();
        for program in programs.iter().cycle() {
            events.extend(catch_up(program, &mut cursor).await);
            if events.len() >= 60 {
                break;
            }
        }
        events
    };
    let (_, events) = tokio::join!(join_all((0..4).map(write)), follow);
    let revisions: Vec<i64> = events.iter().map(|event| event["revision"].as_i64().unwrap()).collect();
    assert_eq!(revisions, (2..62).collect::<Vec<_>>());
    database.execute("UPDATE feed SET body = NULL").await;
    assert_eq!(catch_up(&programs[1], &mut "0".to_owned()).await, events, "worked out later, they say the same");
}

#[tokio::test]
async fn an_event_says_when_a_list_is_cut_short() {
    let users: String = (0..=limits::PREVIEWED_USERS).map(|index| format!("users.user{index} = {{}}\n")).collect();
    let (_database, _server, admin) =
        installation(&format!("{users}resources.'application:wiki' = {{}}\nworkgroups.team = {{}}")).await;
    let everyone = SHARE.replace("user:kim", "workgroup:Everyone");
    admin.change(Method::PUT, &everyone, json!({ "level": "view" })).await;
    let shared = |index: usize| (format!("application:app{index}"), json!({ "shares": { "workgroup:team": "view" } }));
    let resources: serde_json::Map<_, _> = (0..limits::EVENT_CHANGES).map(shared).collect();
    admin.change(Method::POST, "/api/v1/policy", json!({ "version": 1, "resources": resources })).await;
    admin.change(Method::PUT, "/api/v1/workgroups/team/members/user:user0", Value::Null).await;

    let events = catch_up(&admin, &mut "0".to_owned()).await;
    assert!(events.len() == 3 && events.iter().all(|event| event["complete"] == false));
    assert_eq!(events[0]["gainer_count"], limits::PREVIEWED_USERS + 1);
    assert_eq!(events[1]["change_facts"].as_array().unwrap().len(), limits::EVENT_CHANGES);
    let lines = events[2]["gainers"][0]["access_facts"].as_array().unwrap();
    assert_eq!(lines[0]["on"]["count"], limits::EVENT_CHANGES);
}

#[tokio::test]
async fn it_refuses_a_cursor_that_would_skip_and_a_reader_who_may_not_see_all() {
    let (database, _server, admin) = installation(POLICY).await;
    assert_eq!(admin.as_user("auditor").await.get("/api/v1/events").await.status, 403);
    let follower = admin.as_user("follower").await;
    admin.change(Method::PUT, SHARE, json!({ "level": "view" })).await;
    let ids: Vec<Value> =
        catch_up(&follower, &mut "0".to_owned()).await.iter().map(|event| event["id"].clone()).collect();
    let status = async |query: &str| follower.get(&format!("/api/v1/events?{query}")).await.status;
    let after = async |index: usize| status(&format!("cursor={}", ids[index].as_str().unwrap())).await;
    assert_eq!([status("cursor=nonsense").await, status("wait=61").await], [400, 400]);

    database.execute("DELETE FROM feed WHERE position < 3").await;
    assert_eq!([status("cursor=0").await, after(0).await, after(1).await, status("").await], [409, 409, 200, 200]);
    // As after a restore, once something else has happened.
    database.execute("UPDATE feed SET tag = tag / 2").await;
    assert_eq!(after(2).await, 409);

    let waiting = follower.get("/api/v1/events?cursor=latest&wait=60");
    let removal = async {
        tokio::time::sleep(std::time::Duration::from_millis(500)).await;
        admin.change(Method::DELETE, "/api/v1/users/follower/roles/Follower", Value::Null).await
    };
    assert_eq!(tokio::join!(waiting, removal).0.status, 403);
}
