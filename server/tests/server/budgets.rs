//! Charges to budget codes.

use reqwest::Method;
use serde_json::{Value, json};

use crate::{
    browser::Answer,
    process::Server,
    program::{Program, installation},
};

const POLICY: &str = r#"
roles.Member = {}
users.kim.roles = ["API User", { role = "Member", in = "workspace:aws" }]
users."=lee" = {}
users.outsider = {}
workspaces = { aws = {}, classified = {} }
budget_codes.DEV = { soft_quota = "80", hard_quota = "100", shares = { "user:kim" = "view", "user:=lee" = "view" } }
"#;
const CODE: &str = "/api/v1/budget-codes/DEV";

async fn charge(program: &Program, user: &str, workspace: &str, amount: &str, key: &str) -> Answer {
    program
        .post(&format!("{CODE}/charges"), json!({ "user": user, "workspace": workspace, "amount": amount, "key": key }))
        .await
}

async fn race(programs: [&Program; 2], key: impl Fn(usize) -> String) -> Vec<u16> {
    let mut racers = tokio::task::JoinSet::new();
    for number in 0..50 {
        let (program, key) = (programs[number % 2].clone(), key(number));
        racers.spawn(async move { charge(&program, "kim", "aws", "7.10", &key).await.status });
    }
    let mut statuses = racers.join_all().await;
    statuses.sort_unstable();
    statuses
}

#[tokio::test(flavor = "multi_thread")]
async fn fifty_racing_charges_never_pass_the_hard_quota_and_a_repeated_key_counts_once() {
    let (database, _server, first) = installation(POLICY).await;
    let other = Server::on(&database);
    let second = Program::administrator(&other, "default");
    let history = database.texts("SELECT changes FROM history").await;
    assert_eq!(race([&first, &second], |_| "same".to_owned()).await, [vec![200; 49], vec![201]].concat());
    assert_eq!(race([&first, &second], |number| number.to_string()).await, [vec![201; 13], vec![409; 37]].concat());
    let code = first.get(CODE).await.json();
    assert_eq!(
        [&code["total"], &code["by_workspace"], &code["past_soft_quota"]],
        [&json!("99.40"), &json!({ "aws": "99.40" }), &json!(true)]
    );
    assert_eq!(charge(&first, "kim", "aws", "7.1", "same").await.status, 200, "a retry is answered even at the quota");
    assert_eq!(database.texts("SELECT changes FROM history").await, history);
}

#[tokio::test]
async fn amounts_are_exact_and_a_bad_charge_changes_nothing() {
    let (database, _server, admin) = installation(POLICY).await;
    for (amount, key) in [("0.10", "a"), ("0.20", "b"), ("99.70", "c"), ("-30", "refund")] {
        let answer = charge(&admin, "kim", "aws", amount, key).await;
        assert_eq!((answer.status, answer.json()["warning"].is_string()), (201, key == "c"), "{answer:?}");
    }
    for (user, workspace, amount, key, status, cause) in [
        ("kim", "aws", "1,000", "x", 400, "ambiguous"),
        ("kim", "aws", "1.005", "x", 400, "too precise"),
        ("kim", "aws", "0.11", "a", 409, "different charge"),
        ("kim", "classified", "0.10", "a", 409, "different charge"),
        ("kim", "aws", "30.01", "x", 409, "hard quota"),
        ("kim", "nowhere", "1", "x", 400, "nowhere"),
        ("kim", "aws", "1", "x\0", 400, "key"),
        ("outsider", "aws", "1", "x", 403, "may not charge"),
        ("nobody", "aws", "1", "x", 403, "may not charge"),
    ] {
        let answer = charge(&admin, user, workspace, amount, key).await;
        assert!(answer.status == status && answer.text.contains(cause), "{amount} {key}: {answer:?}");
    }
    assert_eq!(admin.get(CODE).await.json()["total"], "70.00");
    let first = admin.get(&format!("{CODE}/charges?limit=3")).await.json();
    let rest = admin.get(&format!("{CODE}/charges?cursor={}", first["next_cursor"].as_str().unwrap())).await.json();
    assert_eq!(
        [&first["items"][0]["key"], &rest["items"][0]["key"], &rest["next_cursor"]],
        [&json!("refund"), &json!("a"), &Value::Null]
    );

    database.execute("UPDATE charges SET month = month - 1").await;
    assert_eq!(admin.get(CODE).await.json()["total"], "0.00", "a quota is for one month");
    assert_eq!(charge(&admin, "kim", "aws", "100", "new month").await.status, 201);
}

#[tokio::test]
async fn a_holder_charges_only_for_themselves_and_sees_only_their_workspaces() {
    let (_database, _server, admin) = installation(POLICY).await;
    let kim = admin.as_user("kim").await;
    assert_eq!(charge(&admin, "=lee", "classified", "5", "theirs").await.status, 201);
    for (user, workspace, amount, status) in [
        ("kim", "aws", "2", 201),
        ("=lee", "aws", "2", 403),
        ("kim", "aws", "-2", 403),
        ("kim", "classified", "2", 400),
    ] {
        assert_eq!(charge(&kim, user, workspace, amount, &format!("{user}{workspace}{amount}")).await.status, status);
    }
    assert_eq!(kim.get(CODE).await.json()["by_workspace"], json!({ "aws": "2.00", "(others)": "5.00" }));
    for path in [CODE, &format!("{CODE}/charges"), "/api/v1/spending", "/api/v1/charges.csv"] {
        let text = kim.get(path).await.text;
        assert!(text.contains("2.00") && !text.contains("classified") && !text.contains("lee"), "{text}");
    }
    assert!(admin.get("/api/v1/charges.csv").await.text.contains(r#","DEV","classified","'=lee",5.00,USD,"#));
}

#[tokio::test]
async fn charges_outlive_their_workspace_and_hold_their_code_and_currency_in_place() {
    let (_database, _server, admin) = installation(POLICY).await;
    admin.change(Method::PATCH, "/api/v1/settings", json!({ "currency": "JPY" })).await;
    assert_eq!(
        [
            charge(&admin, "kim", "classified", "1.5", "a").await.status,
            charge(&admin, "kim", "classified", "15", "a").await.status
        ],
        [400, 201]
    );
    assert_eq!(admin.send(Method::PATCH, "/api/v1/settings", json!({ "currency": "EUR" })).await.status, 409);
    assert_eq!(admin.send(Method::DELETE, CODE, Value::Null).await.status, 409);
    assert_eq!(
        admin
            .post("/api/v1/policy?prune=true&dry_run=true", json!({ "version": 1, "users": { "admin": {} } }))
            .await
            .status,
        409
    );

    admin.change(Method::DELETE, "/api/v1/workspaces/classified", Value::Null).await;
    assert_eq!(admin.get(CODE).await.json()["by_workspace"], json!({ "classified (deleted)": "15" }));
    admin.change(Method::PATCH, CODE, json!({ "active": false })).await;
    assert_eq!(
        [charge(&admin, "kim", "aws", "1", "b").await.status, charge(&admin, "kim", "aws", "-1", "b").await.status],
        [409, 201]
    );
}

#[tokio::test]
async fn quotas_must_fit_the_currency_as_they_are_written() {
    let (_database, _server, admin) = installation(POLICY).await;
    let set_currency = |code: &str| admin.send(Method::PATCH, "/api/v1/settings", json!({ "currency": code }));
    for quota in ["100.500", "100.000", "1,500", "-1"] {
        assert_eq!(admin.send(Method::PATCH, CODE, json!({ "hard_quota": quota })).await.status, 400, "{quota}");
    }
    admin.change(Method::PATCH, CODE, json!({ "hard_quota": "100.50" })).await;
    let refusal = set_currency("JPY").await;
    assert!(refusal.status == 409 && refusal.text.contains("DEV"), "{refusal:?}");
    assert_eq!(set_currency("KWD").await.status, 200);
    admin.change(Method::PATCH, CODE, json!({ "hard_quota": "100.000" })).await;
    assert_eq!(set_currency("JPY").await.status, 200);
    assert_eq!(admin.get(CODE).await.json()["hard_quota"], "100");
}

#[tokio::test]
async fn a_leaver_and_a_deactivated_workspace_take_refunds_only() {
    let (_database, _server, admin) = installation(POLICY).await;
    assert_eq!(charge(&admin, "kim", "aws", "5", "x;=1+1").await.status, 201);
    admin.change(Method::PATCH, "/api/v1/users/kim", json!({ "active": false })).await;
    admin.change(Method::PATCH, "/api/v1/workspaces/aws", json!({ "active": false })).await;
    for (user, amount, status) in [("kim", "1", 403), ("=lee", "1", 409), ("outsider", "-1", 403), ("kim", "-1", 201)] {
        assert_eq!(charge(&admin, user, "aws", amount, "later").await.status, status, "{user} {amount}");
    }
    assert!(admin.get("/api/v1/charges.csv").await.text.contains(r#","x;'=1+1""#));
}
