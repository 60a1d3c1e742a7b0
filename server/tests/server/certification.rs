//! What AuthZEN's certification scenario asks at its Core and Properties levels and for discovery, by its sections' numbers.

use reqwest::Method;
use serde_json::{Value, json};

use crate::{
    browser::Answer,
    program::{Program, installation, question},
};

const FIXTURE: &str = r#"
types.record.actions = { read = "view", write = "edit", delete = "own" }
roles.Writer.permissions = [
  { type = "record", actions = ["write"], reach = "all", when = [{ attribute = "resource.status", is_not = "archived" }] },
  { type = "record", actions = ["delete"], reach = "all", when = [{ attribute = "action.soft", is = true }] },
]
roles.Archivist.permissions = [
  { type = "record", actions = ["write"], reach = "all", when = [{ attribute = "subject.role", is = "admin" }, { attribute = "resource.status", is = "archived" }] },
]
workgroups.Everyone.roles = ["Archivist"]
users = { alice.roles = ["Writer"], bob.attributes.role = "admin" }
[resources]
"record:record-1" = { attributes.status = "active", shares = { "user:alice" = "view", "user:bob" = "view" } }
"record:record-2" = { attributes.status = "archived", shares = { "user:alice" = "view" } }
"#;

fn reading() -> Value {
    question("alice", "read", "record:record-1")
}

/// With these parts set or, where they are `null`, left out.
fn with(mut request: Value, changes: Value) -> Value {
    for (path, value) in changes.as_object().unwrap() {
        let (parent, name) = path.split_once('.').unwrap_or(("", path));
        let object = if parent.is_empty() { &mut request } else { &mut request[parent] }.as_object_mut().unwrap();
        if value.is_null() {
            object.remove(name)
        } else {
            object.insert(name.to_owned(), value.clone())
        };
    }
    request
}

/// Section 5 holds for every answer.
async fn ask(program: &Program, endpoint: &str, request: Value) -> Answer {
    let sending = program.request(Method::POST, &format!("/access/v1/{endpoint}")).header("x-request-id", "sample-7");
    let answer = Answer::to(sending.json(&request)).await;
    assert_eq!(answer.header("x-request-id"), "sample-7");
    assert!(answer.status != 200 || answer.header("content-type") == "application/json");
    answer
}

#[tokio::test]
async fn basic_core_and_discovery() {
    let (_database, server, program) = installation(FIXTURE).await;
    for (section, changes, decision) in [
        ("2.2.1", json!({}), true),
        ("2.6", json!({}), true),
        ("1.4", json!({ "action.name": "write" }), true),
        ("1.4", json!({ "subject.id": "bob" }), true),
        ("1.4", json!({ "resource.id": "record-2" }), true),
        ("2.2.2", json!({ "subject.id": "bob", "action.name": "write" }), false),
        ("2.2.3", json!({ "context": { "time": "2025-06-27T18:03-07:00", "ip": "192.168.1.1" } }), true),
        (
            "2.2.8",
            json!({
                "subject.properties": { "department": "Sales", "role": "manager" },
                "action.properties": { "method": "GET" },
                "resource.properties": { "status": "active", "owner": "bob" },
            }),
            true,
        ),
        ("2.2.9", json!({ "foo": "bar", "futureField": { "nested": true } }), true),
        ("a gateway's subject", json!({ "subject.type": "identity" }), true),
    ] {
        let answer = ask(&program, "evaluation", with(reading(), changes)).await;
        assert_eq!(answer.json(), json!({ "decision": decision }), "{section}");
    }
    let required =
        ["subject", "action", "resource", "subject.type", "subject.id", "action.name", "resource.type", "resource.id"];
    let mistyped = [json!({ "subject": "alice" }), json!({ "action.name": 123 })];
    for changes in required.map(|path| json!({ path: null })).into_iter().chain(mistyped) {
        assert_eq!(ask(&program, "evaluation", with(reading(), changes.clone())).await.status, 400, "2.4: {changes}");
    }
    for (content_type, body) in
        [("text/plain", reading().to_string()), ("application/json", "{".into()), ("application/json", "".into())]
    {
        let request = program.request(Method::POST, "/access/v1/evaluation").header("content-type", content_type);
        assert_eq!(Answer::to(request.body(body)).await.status, 400, "2.4.3 to 2.4.5");
    }
    assert_eq!(ask(&Program::new(&server, ""), "evaluation", reading()).await.status, 401);

    let metadata = Program::new(&server, "").get("/.well-known/authzen-configuration").await.json();
    assert_eq!(metadata["policy_decision_point"], server.url, "6");
    assert_eq!(metadata["access_evaluation_endpoint"], format!("{}/access/v1/evaluation", server.url));
}

#[tokio::test]
async fn batch_core() {
    let (_database, _server, program) = installation(FIXTURE).await;
    let record = |id: &str| json!({ "resource": { "type": "record", "id": id } });
    let action = |name: &str| json!({ "action": { "name": name } });
    let overriding = with(record("record-2"), json!({ "context": { "source": "batch-override" } }));
    for (section, changes, expected) in [
        ("3.2.1", json!({ "resource": null, "evaluations": [record("record-1"), record("record-2")] }), [true, true]),
        (
            "3.2.2",
            json!({ "subject.id": "bob", "action": null, "evaluations": [action("read"), action("write")] }),
            [true, false],
        ),
        (
            "3.2.5",
            json!({ "subject": null, "action": null, "resource": null, "evaluations": [reading(), question("bob", "write", "record:record-1")] }),
            [true, false],
        ),
        (
            "3.2.6",
            json!({ "resource": null, "context": { "time": "2025-06-27T18:03-07:00" }, "evaluations": [record("record-1"), overriding] }),
            [true, true],
        ),
    ] {
        let answer = ask(&program, "evaluations", with(reading(), changes)).await;
        assert_eq!(answer.json(), json!({ "evaluations": expected.map(|it| json!({ "decision": it })) }), "{section}");
    }
    for path in ["resource.id", "resource.type", "subject.id", "subject.type", "action.name"] {
        let items = json!([{}, with(reading(), json!({ path: null })), {}]);
        let batch = json!({ "options": { "evaluations_semantic": "execute_all" }, "evaluations": items });
        let answers = ask(&program, "evaluations", with(reading(), batch)).await.json()["evaluations"].take();
        assert_eq!([0, 1, 2].map(|index| answers[index]["decision"].as_bool().unwrap()), [true, false, true], "3.4.1");
        assert_eq!(answers[1]["context"]["error"]["message"], format!("The field `evaluations[1].{path}` is missing."));
    }
    for (section, changes) in [("3.4.2", json!({})), ("3.4.3", json!({ "evaluations": [] }))] {
        assert_eq!(
            ask(&program, "evaluations", with(reading(), changes)).await.json(),
            json!({ "decision": true }),
            "{section}"
        );
    }
    for changes in [
        json!({ "resource": null, "evaluations": [record("record-1"), {}] }),
        json!({ "subject.id": null, "evaluations": [{}] }),
        json!({ "evaluations": [{ "action": { "name": 123 } }] }),
    ] {
        assert_eq!(
            ask(&program, "evaluations", with(reading(), changes.clone())).await.status,
            400,
            "3.4.4: {changes}"
        );
    }
}

#[tokio::test]
async fn search_core() {
    let (_database, _server, program) = installation(FIXTURE).await;
    let entities =
        |type_name: &str, ids: &[&str]| ids.iter().map(|id| json!({ "type": type_name, "id": id })).collect::<Value>();
    for (what, open, expected) in [
        ("subject", "subject.id", entities("user", &["alice", "bob"])),
        ("resource", "resource.id", entities("record", &["record-1", "record-2"])),
        ("action", "action", json!([{ "name": "read" }, { "name": "write" }])),
    ] {
        let search = async |changes: Value| ask(&program, &format!("search/{what}"), with(reading(), changes)).await;
        for changes in [json!({ open: null }), json!({ open: null, "context": { "ip": "192.168.1.1" } }), json!({})] {
            let results = search(changes).await.json()["results"].take();
            assert!(
                expected.as_array().unwrap().iter().all(|it| results.as_array().unwrap().contains(it)),
                "4.2 to 4.4: {results}"
            );
        }
        let first = search(json!({ open: null, "page": { "limit": 1 } })).await.json();
        let second =
            search(json!({ open: null, "page": { "limit": 1, "token": first["page"]["next_token"] } })).await.json();
        assert!(
            second["results"][0] != first["results"][0] && second["page"]["next_token"].is_string(),
            "4.5: {second}"
        );

        let input = if what == "subject" { "resource" } else { "subject" };
        for unknown in [format!("{input}.id"), "subject.type".to_owned(), "resource.type".to_owned()] {
            assert_eq!(
                search(json!({ open: null, &unknown: "spaceship" })).await.json()["results"],
                json!([]),
                "4.6: {unknown}"
            );
        }
        let entity = ["action", "subject", "resource"]
            [["subject", "resource", "action"].iter().position(|it| *it == what).unwrap()];
        for lacking in [entity.to_owned(), format!("{input}.id")] {
            assert_eq!(
                search(json!({ open: null, &lacking: null })).await.status,
                400,
                "4.7: {what} with no {lacking}"
            );
        }
    }
    let gateways = ask(&program, "search/subject", with(reading(), json!({ "subject.type": "identity" }))).await.json();
    assert_eq!(gateways["results"][0]["type"], "identity");
}

#[tokio::test]
async fn properties() {
    let (_database, _server, program) = installation(FIXTURE).await;
    let record = |id: &str, status: &str| json!({ "type": "record", "id": id, "properties": { "status": status } });
    let [active, archived] = [record("record-1", "active"), record("record-2", "archived")];
    let alice = json!({ "type": "user", "id": "alice" });
    let admin = json!({ "type": "user", "id": "bob", "properties": { "role": "admin" } });
    let writing = with(reading(), json!({ "action.name": "write" }));
    let deleting = |soft: bool| json!({ "action": { "name": "delete", "properties": { "soft": soft } } });
    for (section, changes, decision) in [
        ("2.2.4", json!({ "resource": archived }), false),
        ("2.2.4, against what is stored", json!({ "resource": record("record-1", "archived") }), false),
        ("2.2.5", json!({ "subject": admin, "resource": archived }), true),
        (
            "2.2.5, with nothing stored",
            json!({ "subject.properties": { "role": "admin" }, "resource": archived }),
            true,
        ),
        ("2.2.6", deleting(true), true),
        ("2.2.7", deleting(false), false),
    ] {
        let answer = ask(&program, "evaluation", with(writing.clone(), changes)).await;
        assert_eq!(answer.json(), json!({ "decision": decision }), "{section}");
    }
    let untyped = with(active.clone(), json!({ "type": null }));
    for (section, changes, expected) in [
        (
            "3.2.3",
            json!({ "resource": null, "evaluations": [{ "resource": active }, { "resource": archived }] }),
            [true, false],
        ),
        (
            "3.2.4",
            json!({ "subject": null, "resource": archived, "evaluations": [{ "subject": alice }, { "subject": admin }] }),
            [false, true],
        ),
        (
            "3.2.7",
            json!({ "resource.id": null, "evaluations": [{ "resource": untyped }, { "resource": archived }] }),
            [true, false],
        ),
        (
            "3.2.7, replaced whole",
            json!({ "resource": active, "evaluations": [{}, { "resource": { "type": "record", "id": "record-2" } }] }),
            [true, false],
        ),
    ] {
        let answer = ask(&program, "evaluations", with(writing.clone(), changes)).await;
        assert_eq!(answer.json(), json!({ "evaluations": expected.map(|it| json!({ "decision": it })) }), "{section}");
    }
    for (section, what, changes, expected) in [
        ("4.2.4", "subject", json!({ "subject.id": null, "resource": archived }), "bob"),
        ("4.3.3", "resource", json!({ "subject": admin, "resource.id": null }), "record-2"),
        ("4.4.3", "action", json!({ "subject": admin, "action": null, "resource": archived }), "write"),
    ] {
        let mut found = program.search(what, with(writing.clone(), changes)).await;
        found.retain(|id| id != "admin");
        assert_eq!(found, [expected], "{section}");
    }
}
