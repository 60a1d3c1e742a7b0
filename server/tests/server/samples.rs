//! Public sample data, which `make test-samples` reads from outside the repository.

use std::{collections::BTreeSet, env, fs};

use reqwest::Method;
use serde_json::{Value, json};

use crate::{
    browser::Answer,
    program::{Program, installation, question},
};

fn sample(name: &str) -> String {
    fs::read_to_string(format!("{}/{name}", env::var("GRANTBOOK_SAMPLES").unwrap())).unwrap()
}

async fn apply(admin: &Program, policy: String) {
    let answer = Answer::to(admin.request(Method::POST, "/api/v1/policy").body(policy)).await;
    assert_eq!(answer.status, 200, "{answer:?}");
}

const TODO: &str = r#"version = 1
types.user.actions = { can_read_user = "role" }
[types.todo]
stored = false
owner = { property = "ownerID", matches = "email" }
actions = { can_read_todos = "role", can_create_todo = "role", can_update_todo = "edit", can_delete_todo = "own" }
[settings]
shares_need_role = true
[roles]
viewer.permissions = [{ type = "*", actions = ["can_read_user", "can_read_todos"], reach = "all" }]
editor.permissions = [{ type = "todo", actions = ["can_create_todo"], reach = "all" }, { type = "todo", actions = ["*"], reach = "shared" }]
admin.permissions = [{ type = "todo", actions = ["can_delete_todo"], reach = "all" }]
evil_genius.permissions = [{ type = "todo", actions = ["can_update_todo"], reach = "all" }]
[users]
"#;

/// The OpenID AuthZEN working group's to-do application.
#[tokio::test]
#[ignore = "reads the public samples: make test-samples"]
async fn the_authzen_interoperability_cases_pass() {
    let cases: Value = serde_json::from_str(&sample("authzen/todo.json")).unwrap();
    let [singles, batches] = ["evaluation", "evaluations"].map(|name| cases[name].as_array().unwrap());
    // In the order of their subject ids.
    let people = [
        ("rick@the-citadel.com", &["viewer", "editor", "admin", "evil_genius"][..]),
        ("morty@the-citadel.com", &["viewer", "editor"]),
        ("summer@the-smiths.com", &["viewer", "editor"]),
        ("beth@the-smiths.com", &["viewer"]),
        ("jerry@the-smiths.com", &["viewer"]),
    ];
    let logins: BTreeSet<&str> =
        singles.iter().map(|case| case["request"]["subject"]["id"].as_str().unwrap()).collect();
    let users = logins.iter().zip(people).map(|(login, (email, roles))| {
        format!("{login:?} = {{ email = {email:?}, roles = {roles:?} }}\n{email:?} = {{}}\n")
    });
    let (_database, _server, admin) = installation("").await;
    apply(&admin, TODO.to_owned() + &users.collect::<String>()).await;

    assert_eq!(singles.len() + batches.len(), 43);
    for (cases, path, field) in
        [(singles, "/access/v1/evaluation", "decision"), (batches, "/access/v1/evaluations", "evaluations")]
    {
        for case in cases {
            assert_eq!(
                admin.post(path, case["request"].clone()).await.json(),
                json!({ field: case["expected"] }),
                "{case}"
            );
        }
    }
}

/// HP Labs' healthcare and firewall data: a role is a workgroup, and a permission a resource shared with it.
#[tokio::test]
#[ignore = "reads the public samples: make test-samples"]
async fn searches_give_exactly_the_published_pairs() {
    for set in ["hc", "fire1"] {
        let pair = |line: &str| line.split_whitespace().map(str::to_owned).collect::<Vec<_>>().try_into().unwrap();
        let pairs: BTreeSet<[String; 2]> = sample(&format!("role-mining/{set}-pairs.txt")).lines().map(pair).collect();
        let mut policy = json!({ "version": 1, "types": { "permission": {} } });
        let mut role = "";
        let roles = sample(&format!("role-mining/{set}-roles.txt"));
        for (kind, values) in roles.lines().filter_map(|line| line.split_once(':')) {
            let values = values.split(',').map(str::trim);
            match kind {
                "role" => role = values.into_iter().next().unwrap(),
                "permissions" => values.for_each(|it| {
                    policy["resources"][format!("permission:{it}")]["shares"][format!("workgroup:{role}")] =
                        json!("view")
                }),
                _ => {
                    policy["workgroups"][role]["members"] = values.clone().map(|user| format!("user:{user}")).collect();
                    values.for_each(|user| policy["users"][user] = json!({}));
                }
            }
        }
        let (_database, _server, admin) = installation("").await;
        apply(&admin, policy.to_string()).await;

        let paged = |mut request: Value| {
            request["page"] = json!({ "limit": 100 });
            request
        };
        let (mut by_user, mut by_permission) = (BTreeSet::new(), BTreeSet::new());
        for user in policy["users"].as_object().unwrap().keys() {
            let found = admin.search("resource", paged(question(user, "view", "permission:"))).await;
            by_user.extend(found.into_iter().map(|permission| [user.clone(), permission]));
        }
        for reference in policy["resources"].as_object().unwrap().keys() {
            let found = admin.search("subject", paged(question("", "view", reference))).await;
            by_permission.extend(
                found
                    .into_iter()
                    .filter(|user| user != "admin")
                    .map(|user| [user, reference["permission:".len()..].to_owned()]),
            );
        }
        assert!(pairs.len() > 1_000 && by_user == pairs && by_permission == pairs, "{set}");
    }
}
