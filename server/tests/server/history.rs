//! The log, its exports, undo and `audit verify`.

use grantbook_testkit::TestDatabase;
use reqwest::Method;
use serde_json::{Map, Value, json};

use crate::{
    browser::Browser,
    process::{Server, found, run, succeed},
    program::{Program, installation},
};

async fn newest_revision(admin: &Program) -> i64 {
    admin.read("history?kind=change").await["items"][0]["revision"].as_i64().unwrap()
}

#[tokio::test]
async fn audit_verify_names_a_row_that_was_edited_deleted_or_moved() {
    let (database, _server, admin) = installation("").await;
    for login in ["a", "b", "c", "d"] {
        admin.change(Method::POST, "/api/v1/users", json!({ "login": login })).await;
    }
    assert!(
        succeed(&mut admin.command(&["audit", "verify"]))
            .starts_with("The history is whole: 5 entries.\nNewest hash: ")
    );
    database.execute("CREATE TABLE kept AS TABLE history").await;
    let swap = "UPDATE history SET position = position + 10 WHERE position IN (3, 4); UPDATE history SET position = 17 - position WHERE position > 10";
    for (tampering, position) in [
        ("UPDATE history SET actor_login = 'other' WHERE position = 3", 3),
        ("UPDATE history SET changes = replace(changes, '\"c\"', '\"x\"') WHERE position = 4", 4),
        ("UPDATE history SET recorded_at = recorded_at - interval '1 day' WHERE position = 2", 2),
        ("UPDATE history SET subject_ids = '{}' WHERE position = 2", 2),
        ("DELETE FROM history WHERE position = 2", 2),
        ("DELETE FROM history WHERE position = 5", 5),
        (swap, 3),
    ] {
        database.execute(tampering).await;
        let finished = run(&mut admin.command(&["audit", "verify"]));
        assert!(
            finished.code == 1 && finished.stdout.contains(&format!("entry {position} is")),
            "{tampering}: {finished:?}"
        );
        database.execute("DELETE FROM history; INSERT INTO history TABLE kept").await;
    }
    database.execute("UPDATE resources SET active = false WHERE key = 'd'").await;
    assert!(run(&mut admin.command(&["audit", "verify"])).stdout.contains("changed outside it"));
}

#[tokio::test]
async fn only_a_kept_hash_shows_that_the_newest_rows_were_removed() {
    let (database, _server, admin) = installation("users.kim = {}").await;
    let hash = || succeed(&mut admin.command(&["audit", "verify"])).split_whitespace().last().unwrap().to_owned();
    let first = hash();
    database.execute("CREATE TABLE head AS TABLE organizations").await;
    for active in [false, true] {
        admin.change(Method::PATCH, "/api/v1/users/kim", json!({ "active": active })).await;
    }
    let (kept, verify) = (hash(), |hash: &str| run(&mut admin.command(&["audit", "verify", "--expect", hash])));
    assert_eq!([verify(&first).code, verify(&kept).code, verify("not a hash").code], [0, 0, 2]);

    database
        .execute(
            "DELETE FROM history WHERE position > 1; UPDATE organizations o SET revision = h.revision, \
             history_length = h.history_length, history_hash = h.history_hash FROM head h",
        )
        .await;
    assert_eq!(hash(), first);
    let caught = verify(&kept);
    assert!(caught.code == 1 && caught.stdout.contains("does not hold the hash"), "{caught:?}");
}

#[tokio::test]
async fn sign_ins_failures_and_refusals_are_logged_and_raise_no_revision() {
    let database = TestDatabase::new().await;
    found(&database, "default", "users.kim.roles = ['API User']", &["kim"]).await;
    let server = Server::on(&database);
    let admin = Program::administrator(&server, "default");
    let kim = admin.as_user("kim").await;
    let revision = newest_revision(&admin).await;

    for login in ["kim", "a password in the wrong box"] {
        Browser::anonymous(&server).call("sign_in", json!({ "login": login, "password": "a wrong password" })).await;
    }
    let browser = Browser::signed_in(&server, "default", "kim").await;
    assert_eq!(browser.call("configuration", json!({})).await.status, 403);
    assert_eq!(kim.post("/api/v1/roles", json!({ "name": "Mine" })).await.status, 403);
    assert_eq!(kim.post("/api/v1/roles?dry_run=true", json!({ "name": "Mine" })).await.status, 403);
    assert_eq!(kim.get("/scim/v2/Users").await.status, 403);

    let log = admin.read("history").await;
    let told: Vec<String> = log["items"]
        .as_array()
        .unwrap()
        .iter()
        .take(7)
        .map(|it| format!("{} {}", it["kind"], it["actor"]).replace('"', ""))
        .collect();
    assert_eq!(
        told,
        [
            "refusal kim",
            "refusal kim",
            "refusal kim",
            "sign_in kim",
            "failed_sign_in null",
            "failed_sign_in kim",
            "change admin"
        ]
    );
    assert_eq!(newest_revision(&admin).await, revision);
    assert!(!database.dump().await.contains("wrong"));
}

#[tokio::test]
async fn the_log_is_searched_paged_and_exported_as_far_as_its_reader_may_see() {
    let policy = r#"
        roles.Auditor.permissions = [{ type = "organization", actions = ["read_audit"], reach = "all" }]
        users.kim.roles = ["API User", "Auditor"]
    "#;
    let (_database, _server, admin) = installation(policy).await;
    let kim = admin.as_user("kim").await;
    for index in 0..30 {
        admin
            .change(
                Method::POST,
                "/api/v1/resources/application",
                json!({ "id": format!("app-{index}"), "name": format!("=hidden {index}") }),
            )
            .await;
    }
    admin.change(Method::PATCH, "/api/v1/resources/application/app-7", json!({ "name": "Open" })).await;
    admin.change(Method::PUT, "/api/v1/resources/application/app-7/shares/user:kim", json!({ "level": "view" })).await;
    admin.change(Method::DELETE, "/api/v1/resources/application/app-29", Value::Null).await;

    let first = admin.read("history?search=HIDDEN").await;
    let second = admin.read(&format!("history?search=HIDDEN&cursor={}", first["next_cursor"].as_str().unwrap())).await;
    assert_eq!([&first, &second].map(|it| it["items"].as_array().unwrap().len()), [24, 8]);
    assert!(first["items"][0]["changes"].to_string().contains("=hidden 29") && second["next_cursor"].is_null());
    assert_eq!(admin.read("history?until=2001-01-01T00:00:00Z").await["total"], 0);

    let (csv, lines) = (
        succeed(&mut admin.command(&["audit", "export"])),
        succeed(&mut admin.command(&["audit", "export", "--json"])),
    );
    assert!(csv.contains("time,kind,actor,door,revision,what") && csv.contains("=hidden 0"));
    let lines: Vec<Value> = lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(admin.read("history").await["total"], lines.len());
    assert_eq!(lines[2]["facts"][0]["resource"]["after"]["name"], "Open");

    for path in ["history", "history.csv", "history.jsonl"] {
        let text = kim.get(&format!("/api/v1/{path}")).await.text.replace("=hidden 7", "");
        assert!(text.contains("Open") && !text.contains("hidden"), "{text}");
    }
    assert_eq!(kim.read("history?search=hidden%202").await["total"], 0);
}

#[tokio::test]
async fn the_console_cuts_a_long_entry_short_and_a_search_finds_the_rest() {
    let (_database, server, admin) = installation("").await;
    let users: Map<String, Value> = (100..180).map(|number| (format!("person-{number}"), json!({}))).collect();
    admin.change(Method::POST, "/api/v1/policy", json!({ "version": 1, "users": users })).await;
    let all = admin.read("history?kind=change").await["items"][0].clone();
    let told = all["changes"].as_array().unwrap();
    assert!(told.len() >= 80 && all.get("untold").is_none(), "{all}");

    let browser = Browser::signed_in(&server, "default", "admin").await;
    let page = browser.get("/history").await.text;
    assert!(page.contains(&format!("And {} more.", told.len() - 50)) && !page.contains("person-179"), "{page}");
    assert!(browser.get("/history?q=person-179").await.words().contains("Created the user “person-179”"));
}

#[tokio::test]
async fn undo_previews_names_what_is_in_its_way_and_obeys_the_guards() {
    let policy = r#"
        roles.Auditor.permissions = [{ type = "organization", actions = ["read_audit"], reach = "all" }]
        users = { kim = {}, lee.roles = ["API User", "Auditor"] }
        resources."application:a".shares = { "user:lee" = "view" }
    "#;
    let (_database, _server, admin) = installation(policy).await;
    let (lee, share) = (admin.as_user("lee").await, "/api/v1/resources/application/a/shares/user:kim");
    let undo = async |who: &Program, revision: i64, query: &str| {
        who.post(&format!("/api/v1/revisions/{revision}/undo{query}"), Value::Null).await
    };
    for level in ["view", "edit"] {
        admin.change(Method::PUT, share, json!({ "level": level })).await;
    }
    let raised = newest_revision(&admin).await;

    let blocked = undo(&admin, raised - 1, "").await;
    assert!(
        blocked.status == 409
            && blocked.json()["conflicts"][0].as_str().unwrap().contains(&format!("revision {raised}")),
        "{blocked:?}"
    );
    assert_eq!(undo(&lee, raised, "").await.status, 403);
    assert_eq!([undo(&admin, 1, "").await.status, undo(&admin, 99, "").await.status], [409, 404]);
    let preview = undo(&admin, raised, "?dry_run=true").await.json();
    assert_eq!(preview["effect"]["losers"][0]["user"]["reference"], "user:kim");
    assert!(admin.may("kim", "edit", "application:a").await && newest_revision(&admin).await == raised);

    for (revision, lost) in [(raised, "edit"), (raised - 1, "view")] {
        assert_eq!(undo(&admin, revision, "").await.status, 200);
        assert!(!admin.may("kim", lost, "application:a").await);
    }
    admin.change(Method::DELETE, "/api/v1/resources/application/a", Value::Null).await;
    assert_eq!(undo(&admin, newest_revision(&admin).await, "").await.status, 200);
    assert!(admin.may("lee", "view", "application:a").await);

    admin.change(Method::POST, "/api/v1/users", json!({ "login": "robot", "kind": "service" })).await;
    let created = newest_revision(&admin).await;
    admin.change(Method::PUT, "/api/v1/users/robot/roles/API%20User", Value::Null).await;
    admin.as_user("robot").await;
    assert!(undo(&admin, created, "").await.json()["conflicts"][1].as_str().unwrap().contains("API key"));
    admin.change(Method::POST, "/scim/v2/Users", json!({ "userName": "provisioned" })).await;
    assert_eq!(undo(&admin, newest_revision(&admin).await, "").await.status, 409);
    succeed(&mut admin.command(&["audit", "verify"]));
}
