//! Resources in others, and roles on one resource, through the API and the commands.

use std::fs;

use reqwest::Method;
use serde_json::{Value, json};

use crate::{
    policy_tests::SCENARIOS,
    process::succeed,
    program::{installation, question},
};

const DOCUMENTS: &str = "/api/v1/resources/document";
const FOLDERS: &str = "/api/v1/resources/folder";

fn scenario() -> String {
    fs::read_to_string(format!("{SCENARIOS}/documents.toml")).unwrap()
}

fn policy() -> String {
    scenario().replace("version = 1", "").replace(r#"roles = ["Staff"]"#, r#"roles = ["Staff", "API User"]"#)
}

#[tokio::test]
async fn the_scenarios_answers_hold_over_http() {
    let (_database, _server, admin) = installation("").await;
    assert!(admin.request(Method::POST, "/api/v1/policy").body(scenario()).send().await.unwrap().status().is_success());
    let rows = grantbook_formats::policy::read(scenario().as_bytes()).unwrap().expectations;
    assert_eq!(rows.len(), 25);
    for row in rows {
        let reference = format!("{}:{}", row.type_name.text, row.key.map(|key| key.text).unwrap_or_default());
        for (action, expected) in row.outcomes {
            let mut asked = question(&row.user.text, &action.text, &reference);
            asked["resource"]["properties"] = json!({ "parent": row.parent.as_ref().map(|parent| &parent.text) });
            assert_eq!(
                admin.post("/access/v1/evaluation", asked.clone()).await.json()["decision"],
                expected,
                "{asked}"
            );
        }
    }
    assert_eq!(admin.search("resource", question("reviewer", "comment", "document:")).await, ["budget"]);
    let printed = succeed(&mut admin.command(&["check", "editor", "create", "document", "--parent", "folder:spring"]));
    assert!(printed.contains("requires \"edit\" on that, which the user has"), "{printed}");
}

#[tokio::test]
async fn a_resource_is_created_listed_moved_and_deleted_with_its_parent() {
    let (_database, _server, admin) = installation(&policy()).await;
    let before = succeed(&mut admin.command(&["export"]));
    let editor = admin.as_user("editor").await;
    let viewer = admin.as_user("viewer").await;
    let memo = json!({ "id": "memo", "parent": "folder:spring" });
    assert_eq!(viewer.post(DOCUMENTS, memo.clone()).await.status, 403);
    assert_eq!(admin.post(DOCUMENTS, json!({ "id": "memo", "parent": "project:demand" })).await.status, 400);
    assert_eq!(
        admin.post(DOCUMENTS, json!({ "id": "memo", "parent": "folder:spring", "workspace": "shop" })).await.status,
        400
    );
    assert_eq!(editor.post(DOCUMENTS, memo).await.status, 201);

    let read = admin.read("resources/document/memo").await;
    assert_eq!([&read["parent"], &read["workspace"]], ["folder:spring", "shop"]);
    admin.change(Method::PATCH, &format!("{DOCUMENTS}/memo"), read.clone()).await;
    assert_eq!(admin.read("resources/document/memo").await, read);
    assert_eq!(admin.read("resources/document?parent=folder:spring").await["total"], 2);
    assert_eq!(admin.read("resources/document?workspace=shop").await["total"], 3);
    assert_eq!(viewer.read("resources/folder/2030").await["parent"], Value::Null);
    let inherited = viewer.read("resources/document/memo/inherited").await.to_string();
    assert!(inherited.contains(r#""from":"folder:2030""#) && !inherited.contains("folder:plans"), "{inherited}");

    let out = json!({ "parent": null, "workspace": "shop" });
    let effect = admin.change(Method::PATCH, &format!("{FOLDERS}/spring?dry_run=true"), out.clone()).await.json();
    assert_eq!(effect["loser_count"], 5, "{effect}");
    admin.change(Method::PATCH, &format!("{FOLDERS}/spring"), out).await;
    assert!(
        !admin.may("viewer", "view", "document:memo").await && admin.may("colleague", "view", "document:memo").await
    );
    admin.change(Method::PATCH, &format!("{FOLDERS}/spring"), json!({ "parent": "folder:2030" })).await;
    assert_eq!(
        admin.send(Method::PATCH, &format!("{FOLDERS}/plans"), json!({ "parent": "folder:spring" })).await.status,
        409
    );
    admin.change(Method::DELETE, &format!("{DOCUMENTS}/memo"), Value::Null).await;

    assert_eq!(admin.send(Method::DELETE, &format!("{FOLDERS}/plans"), Value::Null).await.status, 409);
    for contents in ["delete", "move_up"] {
        let earlier = admin.read("history?limit=1").await["items"][0]["at"].take();
        admin.change(Method::DELETE, &format!("{FOLDERS}/plans?contents={contents}"), Value::Null).await;
        assert_eq!(admin.may("colleague", "view", "document:budget").await, contents == "move_up");
        let mut past = question("owner", "delete", "document:budget");
        past["context"] = json!({ "as_of": earlier });
        assert_eq!(admin.post("/access/v1/evaluation", past).await.json()["decision"], true);
        let revision = admin.read("history?limit=1").await["items"][0]["revision"].take();
        admin.change(Method::POST, &format!("/api/v1/revisions/{revision}/undo"), Value::Null).await;
        assert_eq!(succeed(&mut admin.command(&["export"])), before);
    }
    assert_eq!(admin.read("audit").await["whole"], true);
}

#[tokio::test]
async fn an_owner_gives_a_shareable_role_on_a_folder() {
    let (_database, _server, admin) = installation(&policy()).await;
    let owner = admin.as_user("owner").await;
    let path = "/api/v1/users/lawyer/roles/Commenter?in=folder:plans";
    assert_eq!(admin.as_user("editor").await.send(Method::PUT, path, Value::Null).await.status, 403);
    let effect = owner.change(Method::PUT, &format!("{path}&dry_run=true"), Value::Null).await.json();
    let lines = effect["gainers"][0]["access"].to_string();
    assert!(lines.contains("comment on 2 document") && lines.contains("view on any comment in"), "{lines}");

    succeed(&mut owner.command(&["assign", "Commenter", "lawyer", "--in", "folder:plans"]));
    assert!(admin.may("lawyer", "comment", "document:charter").await);
    assert_eq!(owner.read("resources/folder/plans/assignments").await["items"][0]["role"], "Commenter");
    succeed(&mut owner.command(&["unassign", "Commenter", "lawyer", "--in", "folder:plans"]));
    assert!(!admin.may("lawyer", "comment", "document:charter").await);
}
