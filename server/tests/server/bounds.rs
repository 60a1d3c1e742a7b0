//! What one caller can make the server build or lock. How long it takes is for the benchmark to show.

use std::time::Duration;

use grantbook_model::limits;
use reqwest::Method;
use serde_json::{Value, json};
use tokio::{io::AsyncWriteExt, net::TcpStream, time::timeout};

use crate::{
    browser::Answer,
    process::{Server, eventually},
    program::{Program, installation, question},
};

const POLICY: &str = r#"
users = { pat.roles = ["API User"], lee = {} }
"#;
/// Only a request that waits for good takes this long.
const PATIENCE: Duration = Duration::from_secs(60);

async fn explained_batch(caller: &Program, mut asked: Value) -> Answer {
    asked["context"] = json!({ "explain": true });
    asked["evaluations"] = vec![json!({}); limits::QUESTIONS_PER_BATCH].into();
    caller.post("/access/v1/evaluations", asked).await
}

#[tokio::test]
async fn a_batchs_answer_does_not_grow_with_the_names_in_its_question() {
    let (_database, _server, admin) = installation(POLICY).await;
    let long = "x".repeat(100_000);
    for asked in [
        question("pat", &long, "user:pat"),
        question(&long, "view", "user:pat"),
        question("pat", "view", &format!("user:{long}")),
        question("pat", "view", &format!("{long}:pat")),
    ] {
        let answer = explained_batch(&admin, asked).await;
        assert!(
            answer.status == 200 && answer.text.len() < 1_000 * limits::QUESTIONS_PER_BATCH,
            "{}",
            answer.text.len()
        );
    }
}

#[tokio::test]
async fn a_batch_is_refused_once_its_questions_properties_or_reasons_are_too_many() {
    let roles: String =
        (0..40).map(|n| format!("workgroups.g{n} = {{ members = ['user:pat'], roles = ['API User'] }}\n")).collect();
    let (_database, _server, admin) = installation(&format!("{POLICY}{roles}")).await;
    let reasons = explained_batch(&admin, question("pat", "use_api", "organization:default")).await;
    assert!(reasons.status == 400 && reasons.text.contains("at most 8 MiB"), "{}", reasons.status);

    // The refusal comes before the end, which is no JSON, is reached.
    let items = format!(r#"{{"evaluations": [{}!"#, "{},".repeat(limits::QUESTIONS_PER_BATCH + 1));
    let properties: String = (0..=limits::PROPERTIES_PER_QUESTION).map(|n| format!(r#""p{n}": [[]],"#)).collect();
    for (body, cause) in [
        (items, "at most 10000 questions"),
        (format!(r#"{{"subject": {{"properties": {{{properties}!"#), "at most 1000 properties"),
    ] {
        let request = admin.request(Method::POST, "/access/v1/evaluations").header("content-type", "application/json");
        let answer = Answer::to(request.body(body)).await;
        assert!(answer.status == 400 && answer.text.contains(cause), "{answer:?}");
    }
}

#[tokio::test]
async fn dry_runs_and_files_with_mistakes_are_answered_while_another_write_holds_the_lock() {
    let (database, _server, admin) = installation(POLICY).await;
    admin.change(Method::PATCH, "/api/v1/users/lee", json!({ "name": "Lee" })).await;
    let revision = admin.read("history?kind=change").await["items"][0]["revision"].take();
    let _lock = database.hold("SELECT 1 FROM organizations FOR NO KEY UPDATE").await;
    for (method, path, body, status) in [
        (Method::POST, "policy?dry_run=true", "version = 1\nusers.new = {}", 200),
        (Method::POST, "policy", "version = 1\nusers.new.roles = ['Typo']", 400),
        (Method::POST, "import?dry_run=true", "login\nnew\n", 200),
        (Method::POST, "import", "login,roles\nnew,Typo\n", 400),
        (Method::POST, "users?dry_run=true", r#"{"login": "new"}"#, 200),
        (Method::DELETE, "users/lee?dry_run=true", "", 200),
        (Method::POST, &format!("revisions/{revision}/undo?dry_run=true"), "", 200),
    ] {
        let request = admin.request(method, &format!("/api/v1/{path}")).header("content-type", "application/json");
        let answer = timeout(PATIENCE, Answer::to(request.body(body))).await.unwrap_or_else(|_| panic!("{path} waits"));
        assert_eq!(answer.status, status, "{path}: {answer:?}");
    }
}

#[tokio::test]
async fn a_file_that_waited_for_another_write_is_judged_again() {
    let (database, _server, admin) = installation(POLICY).await;
    let second = Server::on(&database);
    let lock = database.hold("SELECT 1 FROM organizations FOR NO KEY UPDATE").await;
    let create = |caller: &Program| Answer::to(caller.request(Method::POST, "/api/v1/import").body("login\nnew\n"));
    let release = async {
        let waiting =
            "SELECT pid::text FROM pg_stat_activity WHERE wait_event_type = 'Lock' AND datname = current_database()";
        eventually("both imports wait", async || database.texts(waiting).await.len() == 2).await;
        lock.rollback().await.unwrap();
    };
    let (one, other, ()) = tokio::join!(create(&admin), create(&Program::administrator(&second, "default")), release);
    assert_eq!([one.status, other.status], [200; 2]);
    assert_eq!([one, other].iter().filter(|answer| answer.json()["users_added"] == 1).count(), 1);
}

#[tokio::test]
async fn a_user_whose_uploads_stall_holds_up_neither_others_nor_their_own_checks() {
    let (_database, server, admin) = installation(POLICY).await;
    let pat = admin.as_user("pat").await;
    let mut stalled = Vec::new();
    for length in [100, 1_000_000].repeat(100) {
        let mut stream = TcpStream::connect(server.url.trim_start_matches("http://")).await.unwrap();
        let head = format!(
            "POST /api/v1/policy HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer {}\r\nContent-Length: {length}\r\n\r\n",
            pat.key
        );
        stream.write_all(head.as_bytes()).await.unwrap();
        stalled.push(stream);
    }
    assert!(pat.may("pat", "use_api", "organization:default").await);
    assert_eq!(pat.post("/access/v1/evaluations", question("pat", "view", "user:pat")).await.status, 200);
    admin.change(Method::PATCH, "/api/v1/users/lee", json!({ "name": "Lee" })).await;
    drop(stalled);
    assert_eq!(pat.read("me").await["login"], "pat");
}

#[tokio::test]
async fn a_delegates_file_is_counted_before_it_is_read() {
    let hiring = "roles.Hiring.permissions = [{ type = 'user', actions = ['create'], reach = 'all' }]";
    let (_database, _server, admin) =
        installation(&format!("{hiring}\nusers.pat.roles = ['API User', 'Hiring']")).await;
    let pat = admin.as_user("pat").await;
    let many = |part: &str| part.repeat(limits::DELEGATED_FILE_ITEMS + 2);
    for (path, file) in [
        ("policy", format!("a{} = !", many(".a"))),
        ("policy", format!(r#"{{"a": [{}!"#, many("{},"))),
        ("policy", "\n".repeat(limits::DELEGATED_POLICY_TOKENS + 1)),
        ("import", format!("login\n{}", many("a\n"))),
        ("import", format!("login,workgroups\na,\"{}\"", many("g,"))),
    ] {
        let answer = Answer::to(pat.request(Method::POST, &format!("/api/v1/{path}")).body(file)).await;
        assert!(answer.status == 400 && answer.text.contains("at most 150000"), "{answer:?}");
    }
    let description = format!("version = 1\nusers.new.description = '{}'", many("{"));
    let answer = Answer::to(pat.request(Method::POST, "/api/v1/policy").body(description)).await;
    assert!(answer.text.contains("at most 2000 characters"), "{answer:?}");
}
