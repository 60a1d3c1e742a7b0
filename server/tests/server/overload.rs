//! Requests that are too large, too deep, too slow or too many are refused, and checks go on.

use std::{
    io::{Read, Write},
    net::TcpStream,
};

use grantbook_testkit::TestDatabase;
use reqwest::Method;
use serde_json::json;
use tokio::task::JoinSet;

use crate::{
    browser::{Answer, Browser},
    process::{Server, found, serve},
    program::{Program, installation},
};

fn send(server: &Server, start: &str) -> TcpStream {
    let mut stream = TcpStream::connect(server.url.trim_start_matches("http://")).unwrap();
    // It may be refused before all of it is sent.
    stream.write_all(start.as_bytes()).ok();
    stream
}

/// Empty if the connection is closed with no answer.
fn status(stream: TcpStream) -> String {
    let mut start = String::new();
    stream.take("HTTP/1.1 200".len() as u64).read_to_string(&mut start).ok();
    start.trim_start_matches("HTTP/1.1 ").to_owned()
}

fn post(path: &str, key: &str, length: usize) -> String {
    format!(
        "POST {path} HTTP/1.1\r\nhost: it\r\nsec-fetch-site: same-origin\r\nauthorization: Bearer {key}\r\ncontent-type: application/json\r\ncontent-length: {length}\r\n\r\n"
    )
}

#[tokio::test]
async fn what_is_too_large_is_refused_before_it_is_sent() {
    let (_database, server, admin) = installation("").await;
    for (path, length) in [
        ("/access/v1/evaluation", 5 << 20),
        ("/api/v1/policy", 300 << 20),
        ("/api/v1/import", 300 << 20),
        ("/scim/v2/Users", 17 << 20),
        ("/console/sign_in", 65 << 10),
    ] {
        assert_eq!(status(send(&server, &post(path, &admin.key, length))), "413", "{path}");
    }
    assert_eq!(status(send(&server, &post("/api/v1/policy", "no key", 200 << 20))), "401");
    let endless = post("/console/sign_in", "", 0).replace("content-length: 0", "transfer-encoding: chunked");
    assert_eq!(status(send(&server, &format!("{endless}20000\r\n{}", "x".repeat(66 << 10)))), "413");
    assert_eq!(status(send(&server, &format!("GET /healthz HTTP/1.1\r\nx: {}", "x".repeat(1 << 20)))), "431");
}

#[tokio::test]
async fn deep_nesting_overflows_no_stack() {
    let (_database, server, admin) = installation("").await;
    let (list, object) =
        ("[".repeat(30_000) + &"]".repeat(30_000), "{\"a\":".repeat(30_000) + "1" + &"}".repeat(30_000));
    for (path, body) in [
        ("/access/v1/evaluation", format!(r#"{{"resource":{{"type":"a","id":"a","properties":{object}}}}}"#)),
        ("/api/v1/policy", format!(r#"{{"version":1,"users":{object}}}"#)),
        ("/api/v1/policy", format!("version = 1\nusers = {list}")),
        ("/api/v1/policy", format!("version = 1\n{}a = 1", "a.".repeat(30_000))),
        ("/scim/v2/Users", object.clone()),
        (
            "/scim/v2/Users/.search",
            json!({ "filter": "(".repeat(4_000) + "active pr" + &")".repeat(4_000) }).to_string(),
        ),
    ] {
        let answer =
            Answer::to(admin.request(Method::POST, path).header("content-type", "application/json").body(body)).await;
        assert_eq!(answer.status, 400, "{path}");
    }
    let body = format!(r#"{{"login":{list}}}"#);
    assert_eq!(status(send(&server, &(post("/console/sign_in", "", body.len()) + &body))), "400");
    assert!(admin.may("admin", "view", "user:admin").await);
}

#[tokio::test]
async fn slow_requests_are_cut_off() {
    let database = TestDatabase::new().await;
    found(&database, "default", "", &[]).await;
    let server = Server::start(&mut serve(&["--database-url", &database.url, "--request-timeout", "2"]));
    let admin = Program::administrator(&server, "default");
    let stalled = [
        ("", ""),
        ("GET /healthz HTTP/1.1\r\nhost:", ""),
        (&(post("/access/v1/evaluation", &admin.key, 9) + "{"), "408"),
        (&post("/console/sign_in", "", 9), "408"),
    ];
    let streams: Vec<_> =
        stalled.iter().cycle().take(100).map(|(start, expected)| (send(&server, start), *expected)).collect();
    assert!(admin.may("admin", "view", "user:admin").await);
    for (stream, expected) in streams {
        assert_eq!(status(stream), expected);
    }
}

#[tokio::test]
async fn a_flood_of_sign_ins_is_throttled_while_checks_go_on() {
    let (_database, server, admin) = installation("").await;
    let (browser, mut flood, mut statuses) = (Browser::anonymous(&server), JoinSet::new(), Vec::new());
    for (index, browser) in std::iter::repeat_n(browser, 300).enumerate() {
        flood.spawn(async move {
            browser
                .call("sign_in", json!({ "login": format!("guess{index}"), "password": "a wrong password" }))
                .await
                .status
        });
    }
    while let Some(status) = flood.join_next().await {
        statuses.push(status.unwrap());
        assert!(admin.may("admin", "view", "user:admin").await);
    }
    let guessed = statuses.iter().filter(|&&it| it == 400).count();
    assert!((1..=100).contains(&guessed) && statuses.iter().all(|it| [400, 429].contains(it)), "{statuses:?}");
}
