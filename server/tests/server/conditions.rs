//! Conditions over HTTP and on the command line.

use grantbook_model::condition::Entity;
use grantbook_testkit::TestDatabase;
use reqwest::Method;
use serde_json::{Value, json};

use crate::{
    process::{Server, run, succeed},
    program::{Program, installation, question},
};

const PAYMENTS: &str = include_str!("../../../scenarios/payments.toml");
const EVALUATION: &str = "/access/v1/evaluation";

pub async fn payments() -> (TestDatabase, Server, Program) {
    let (database, server, admin) = installation("").await;
    assert!(admin.request(Method::POST, "/api/v1/policy").body(PAYMENTS).send().await.unwrap().status().is_success());
    (database, server, admin)
}

#[tokio::test]
async fn the_scenarios_answers_hold_over_http_and_its_searches_agree() {
    let (_database, _server, admin) = payments().await;
    let rows = grantbook_formats::policy::read(PAYMENTS.as_bytes()).unwrap().expectations;
    assert_eq!(rows.len(), 20);
    for row in rows {
        let key = row.key.unwrap().text;
        for (action, expected) in row.outcomes {
            let mut asked = question(&row.user.text, &action.text, &format!("{}:{key}", row.type_name.text));
            asked["context"] = json!({ "unread": { "deep": [[1], null] }, "list": [{}] });
            for (attribute, value) in &row.properties {
                let part = &mut asked[attribute.entity.as_ref()];
                let values = if attribute.entity == Entity::Context { part } else { &mut part["properties"] };
                values[&attribute.name] = json!(value);
            }
            assert_eq!(admin.post(EVALUATION, asked.clone()).await.json()["decision"], expected, "{asked}");
            assert_eq!(admin.search("resource", asked.clone()).await.contains(&key), expected, "{asked}");
            assert_eq!(admin.search("subject", asked.clone()).await.contains(&row.user.text), expected, "{asked}");
        }
    }
}

#[tokio::test]
async fn a_value_of_no_usable_shape_still_stands_in_for_the_stored_one() {
    let (_database, _server, admin) = payments().await;
    for (status, expected) in [(Value::Null, true), (json!({ "is": "draft" }), false), (json!([["draft"]]), false)] {
        let mut asked = question("clerk", "edit", "invoice:1");
        asked["resource"]["properties"] = json!({ "status": status });
        assert_eq!(admin.post(EVALUATION, asked).await.json()["decision"], expected, "{status}");
    }
}

#[tokio::test]
async fn claiming_attributes_finds_nothing_that_is_hidden_from_the_caller() {
    let (_database, _server, admin) = installation(
        r#"roles.Local.permissions = [{ type = "application", actions = ["view"], reach = "all", when = [{ attribute = "resource.site", is = { attribute = "subject.site" } }] }]
        users.kim = { roles = ["Local", "API User"], attributes.site = "north" }
        resources = { "application:near".attributes.site = "north", "application:far".attributes.site = "south" }"#,
    )
    .await;
    let kim = admin.as_user("kim").await;
    assert_eq!(kim.read("resources/application").await["total"], 1);
    let mut asked = question("kim", "view", "application:far");
    asked["subject"]["properties"] = json!({ "site": "south" });
    for (caller, finds) in [(&admin, true), (&kim, false)] {
        assert_eq!(caller.post(EVALUATION, asked.clone()).await.json()["decision"], finds);
        assert_eq!(caller.search("resource", asked.clone()).await.len(), usize::from(finds));
        assert_eq!(caller.search("action", asked.clone()).await.len(), usize::from(finds));
    }
}

#[tokio::test]
async fn the_explorer_names_nothing_that_only_a_request_could_show_to_the_caller() {
    let (_database, _server, admin) = installation(
        r#"roles.Office.permissions = [{ type = "application", actions = ["view"], reach = "all", when = [{ attribute = "context.ip", in_network = "10.0.0.0/8" }] }]
        users.kim.roles = ["Office", "API User"]
        resources."application:merger" = {}"#,
    )
    .await;
    let kim = admin.as_user("kim").await;
    for (caller, finds) in [(&admin, true), (&kim, false)] {
        assert_eq!(caller.read("reach?user=kim").await.to_string().contains("merger"), finds);
    }
}

#[tokio::test]
async fn lists_previews_and_explanations_tell_what_is_conditional() {
    let (_database, _server, admin) = payments().await;
    let reachers = admin.read("reach?resource=account:main").await;
    let actions = |login: &str| {
        let row = reachers["items"].as_array().unwrap().iter().find(|it| it["item"]["name"] == login);
        row.map(|row| row["actions"].clone())
    };
    assert_eq!(actions("clerk"), Some(json!(["view", "transfer (conditional)"])));
    assert_eq!((actions("trainee"), actions("seller")), (Some(json!(["view"])), None));

    for (limit, side, other) in [(5000, "gainers", "losers"), (50, "losers", "gainers")] {
        let edit = json!({ "attributes": { "limit": limit } });
        let effect = admin.change(Method::PATCH, "/api/v1/users/clerk?dry_run=true", edit).await.json();
        assert_eq!(effect[side][0]["access"], json!(["transfer on the account “main”, depending on the request"]));
        assert_eq!(effect[other], json!([]));
    }

    let why = "explain?user=clerk&action=transfer&resource=account:main";
    let denied = admin.read(&format!(r#"{why}&properties={{"context.amount":501}}"#)).await;
    assert_eq!(denied["reads"], json!(["subject.limit", "context.amount", "context.ip"]));
    assert_eq!(
        denied["reasons"],
        json!([
            "The user holds the role “Clerk” in the organization, but it requires that context.amount is at most subject.limit, and that is not so.",
            "The user holds the role “Clerk” in the organization, but it requires that context.ip is in the network 10.0.0.0/8, and context.ip has no value.",
        ])
    );
}

#[tokio::test]
async fn a_role_with_conditions_is_read_sent_back_and_made_by_a_command() {
    let (_database, _server, admin) = payments().await;
    for path in ["roles/Clerk", "workgroups/finance", "users/clerk", "resources/invoice/1"] {
        let read = admin.read(path).await;
        assert_eq!(admin.change(Method::PATCH, &format!("/api/v1/{path}"), read.clone()).await.json(), read);
    }
    let permission = |when: Value| json!({ "permissions": [{ "type": "invoice", "actions": ["view"], "reach": "all", "when": when }] });
    for (when, cause) in [
        (json!([]), "cannot be empty"),
        (json!([{ "attribute": "context.ip", "near": 1 }]), "near"),
        (json!([{ "attribute": "context.ip", "in_network": "ten" }]), "takes a network"),
    ] {
        let answer = admin.send(Method::PATCH, "/api/v1/roles/Clerk", permission(when)).await;
        assert!(answer.status == 400 && answer.text.contains(cause), "{answer:?}");
    }

    succeed(&mut admin.command(&[
        "role",
        "create",
        "Petty",
        "--allow",
        "account:transfer",
        "--when",
        "context.amount at_most 20",
    ]));
    succeed(&mut admin.command(&["assign", "Petty", "seller"]));
    for (amount, code) in [("context.amount=20", 0), ("context.amount=21", 1)] {
        let finished = run(&mut admin.command(&["check", "seller", "transfer", "account:main", "--property", amount]));
        assert!(finished.code == code && finished.stdout.contains("context.amount is at most 20"), "{finished:?}");
    }
    admin.change(Method::PUT, "/api/v1/types/account", json!({ "shares_need_role": null })).await;
    assert!(admin.may("seller", "delete", "account:main").await);
}
