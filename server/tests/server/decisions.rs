//! The AuthZEN API.

use reqwest::Method;
use serde_json::{Value, json};

use crate::{
    browser::Answer,
    process::Server,
    program::{Program, installation, question},
};

const POLICY: &str = r#"
types.ticket = { stored = false, owner = { property = "ownerID", matches = "email" } }
roles.Asker.permissions = [{ type = "organization", actions = ["check_access"], reach = "all" }]
roles.secret-role.permissions = [{ type = "application", actions = ["create", "run"], reach = "all", environments = ["DEV"] }]
[users]
kim = { email = "kim@example.com", roles = ["API User", "secret-role"] }
lee = {}
gate = { kind = "service", roles = ["API User", "Asker"] }
[resources]
"environment:DEV" = {}
"application:a".shares = { "user:kim" = "edit", "user:lee" = "view" }
"application:b" = {}
"application:c".shares = { "user:kim" = "view" }
"#;
const EVALUATION: &str = "/access/v1/evaluation";

fn with(mut request: Value, pointer: &str, value: Value) -> Value {
    *pointer.split('/').fold(&mut request, |node, key| &mut node[key]) = value;
    request
}

#[tokio::test]
async fn answers_carry_only_the_standards_fields_and_the_request_id() {
    let (_database, server, admin) = installation(POLICY).await;
    let extended =
        with(with(question("KIM", "edit", "application:a"), "future", json!(1)), "context/time", json!("noon"));
    let answer =
        Answer::to(admin.request(Method::POST, EVALUATION).header("x-request-id", "r-1").json(&extended)).await;
    assert_eq!((answer.json(), answer.header("x-request-id")), (json!({ "decision": true }), "r-1"));

    let anonymous = Program::new(&server, "");
    let refusal = Answer::to(anonymous.request(Method::POST, EVALUATION).header("x-request-id", "r-2")).await;
    assert_eq!(
        (refusal.status, refusal.header("x-request-id"), refusal.header("www-authenticate")),
        (401, "r-2", "Bearer")
    );
    let metadata = anonymous.get("/.well-known/authzen-configuration").await.json();
    assert_eq!(metadata["policy_decision_point"], server.url);
    for (name, endpoint) in metadata.as_object().unwrap().iter().filter(|(name, _)| name.ends_with("_endpoint")) {
        let path = endpoint.as_str().unwrap().strip_prefix(&server.url).unwrap();
        assert_eq!(admin.post(path, question("kim", "view", "application:a")).await.status, 200, "{name}");
    }
}

#[tokio::test]
async fn properties_give_the_environment_and_the_owner_and_the_unknown_is_denied() {
    let (_database, _server, admin) = installation(POLICY).await;
    let gate = admin.as_user("gate").await;
    for (login, action, reference, properties, expected) in [
        ("kim", "run", "application:b", json!({ "environment": "DEV" }), true),
        ("kim", "run", "application:b", json!({}), false),
        ("kim", "create", "application:ignored", json!({ "environment": "DEV" }), true),
        ("kim", "delete", "ticket:7", json!({ "ownerID": "kim@example.com" }), true),
        ("lee", "delete", "ticket:7", json!({ "ownerID": "kim@example.com" }), false),
        ("nobody", "view", "application:a", json!(null), false),
        ("admin", "view", "kite:a", json!(null), false),
        ("admin", "view", "application:\0", json!(null), false),
    ] {
        let request = with(question(login, action, reference), "resource/properties", properties);
        assert_eq!(gate.post(EVALUATION, request.clone()).await.json(), json!({ "decision": expected }), "{request}");
    }
    let group = with(question("admin", "view", "application:a"), "subject/type", json!("workgroup"));
    assert_eq!(gate.post(EVALUATION, group.clone()).await.json()["decision"], false);
    assert!(gate.search("subject", group).await.is_empty());
}

#[tokio::test]
async fn malformed_requests_are_400() {
    let (_database, _server, admin) = installation(POLICY).await;
    let good = question("kim", "view", "application:a");
    let broken = [
        ("subject", json!(null)),
        ("subject", json!(["user", "kim", null])),
        ("subject", json!({ "type": "user" })),
        ("subject/id", json!(7)),
        ("action", json!({})),
        ("action", json!("view")),
        ("resource", json!({ "type": "application" })),
        ("resource/properties", json!([])),
        ("resource/properties/environment", json!(7)),
        ("context", json!("x")),
        ("context/explain", json!("yes")),
        ("context/as_of", json!("yesterday")),
    ];
    for path in [EVALUATION, "/access/v1/evaluations"] {
        for (pointer, value) in broken.clone() {
            assert_eq!(admin.post(path, with(good.clone(), pointer, value)).await.status, 400, "{path} {pointer}");
        }
        let deep = format!(r#"{{"resource": {{"properties": {{"a": {}"#, "[".repeat(100_000));
        for (content_type, body) in [
            ("text/plain", good.to_string()),
            ("application/json", "{".into()),
            ("application/json", String::new()),
            ("application/json", deep),
        ] {
            assert_eq!(
                Answer::to(admin.request(Method::POST, path).header("content-type", content_type).body(body))
                    .await
                    .status,
                400
            );
        }
    }
}

#[tokio::test]
async fn a_batch_has_defaults_three_semantics_and_a_limit() {
    let (_database, _server, admin) = installation(POLICY).await;
    let item = |id: &str| json!({ "resource": { "type": "application", "id": id } });
    let batch = |items: Value| with(question("kim", "view", "application:a"), "evaluations", items);
    let ask = async |request| admin.post("/access/v1/evaluations", request).await;
    let items = json!([{}, item("b"), { "subject": { "type": "user", "id": "lee" } }]);
    for (semantic, expected) in [
        ("execute_all", &[true, false, true][..]),
        ("deny_on_first_deny", &[true, false]),
        ("permit_on_first_permit", &[true]),
    ] {
        let expected: Vec<Value> = expected.iter().map(|decision| json!({ "decision": decision })).collect();
        let answer = ask(with(batch(items.clone()), "options/evaluations_semantic", json!(semantic))).await;
        assert_eq!(answer.json(), json!({ "evaluations": expected }));
    }
    assert_eq!(ask(batch(json!([]))).await.json(), json!({ "decision": true }));
    assert_eq!(ask(with(batch(items.clone()), "options/evaluations_semantic", json!("some"))).await.status, 400);
    assert_eq!(
        ask(with(batch(items), "resource", json!(null))).await.text,
        "The field `evaluations[0].resource` is missing."
    );
    assert_eq!(
        ask(batch(vec![item("c"); 10_000].into())).await.json()["evaluations"].as_array().unwrap().len(),
        10_000
    );
    assert_eq!(ask(batch(vec![item("c"); 10_001].into())).await.status, 400);
}

#[tokio::test]
async fn searches_are_paged_to_the_end_and_a_token_fits_only_its_own() {
    let (_database, _server, admin) = installation(POLICY).await;
    let gate = admin.as_user("gate").await;
    let request = with(question("kim", "view", "application:a"), "page/limit", json!(1));
    assert_eq!(gate.search("subject", request.clone()).await, ["admin", "kim", "lee"]);
    assert_eq!(gate.search("resource", request.clone()).await, ["a", "c"]);
    assert_eq!(gate.search("action", request.clone()).await, ["edit", "run", "view"]);
    assert_eq!(gate.search("action", question("admin", "", "ticket:1")).await, ["delete", "edit", "share", "view"]);
    let in_dev = with(question("kim", "run", "application:"), "resource/properties/environment", json!("DEV"));
    assert_eq!(gate.search("resource", in_dev).await, ["a", "b", "c"]);
    for what in ["subject", "resource", "action"] {
        assert!(gate.search(what, question("nobody", "view", "kite:x")).await.is_empty());
    }
    let token = gate.post("/access/v1/search/resource", request.clone()).await.json()["page"]["next_token"].clone();
    let other = with(with(request, "page/token", token), "subject/id", json!("lee"));
    assert_eq!(gate.post("/access/v1/search/resource", other).await.status, 400);
}

#[tokio::test]
async fn asking_about_others_takes_check_access_and_reasons_keep_secrets() {
    let (_database, _server, admin) = installation(POLICY).await;
    let (kim, gate) = (admin.as_user("kim").await, admin.as_user("gate").await);
    assert!(kim.may("kim", "view", "application:a").await);
    for login in ["lee", "nobody"] {
        assert_eq!(kim.post(EVALUATION, question(login, "view", "application:a")).await.status, 403);
    }
    let why = async |program: &Program, action, reference| {
        let request = with(question("kim", action, reference), "context/explain", json!(true));
        program.post(EVALUATION, request).await.json()["context"]["reasons"].to_string()
    };
    assert!(why(&admin, "run", "application:b").await.contains("secret-role"));
    assert!(why(&kim, "delete", "application:a").await.contains("the action takes Owner"));
    for asker in [&kim, &gate] {
        assert_eq!(
            why(asker, "run", "application:b").await.replace(":b", ":z"),
            why(asker, "run", "application:z").await
        );
    }
}

#[tokio::test]
async fn as_of_gives_the_answer_that_held_then() {
    let (_database, _server, admin) = installation(POLICY).await;
    let then = grantbook_service::now().to_string();
    admin.change(Method::DELETE, "/api/v1/resources/application/a/shares/user:kim", Value::Null).await;
    let at = |time: &str| with(question("kim", "view", "application:a"), "context/as_of", json!(time));
    assert!(
        admin.post(EVALUATION, at(&then)).await.json()["decision"] == true
            && !admin.may("kim", "view", "application:a").await
    );
    assert_eq!(admin.as_user("gate").await.post(EVALUATION, at(&then)).await.status, 403);
    for time in ["2001-01-01T00:00:00Z", "2999-01-01T00:00:00Z"] {
        assert_eq!(admin.post(EVALUATION, at(time)).await.status, 400);
    }
}

#[tokio::test]
async fn a_revocation_on_one_server_binds_the_next_check_on_another_1000_times() {
    let (database, _server, first) = installation(POLICY).await;
    let other = Server::on(&database);
    let second = Program::administrator(&other, "default");
    // Keeps a freshness query in flight, whose answer a later request must not borrow.
    let busy = second.clone();
    let noise = tokio::spawn(async move {
        for _ in 0..20_000 {
            busy.may("kim", "view", "application:a").await;
        }
    });
    for round in 0..1_000 {
        for (method, body, expected) in
            [(Method::PUT, json!({ "level": "view" }), true), (Method::DELETE, Value::Null, false)]
        {
            first.change(method, "/api/v1/resources/application/b/shares/user:lee", body).await;
            assert_eq!(second.may("lee", "view", "application:b").await, expected, "round {round}");
        }
    }
    noise.abort();
}
