//! A demo signs in at a click only those on its own machine, and no other server does.

use grantbook_testkit::TestDatabase;
use reqwest::Method;
use serde_json::json;

use crate::{
    browser::{Answer, Browser},
    process::{Server, found, serve},
};

async fn sign_in_as(server: &Server, header: Option<(&str, &str)>) -> u16 {
    let request = Browser::anonymous(server).request(Method::POST, "/console/sign_in_as");
    let request = header.into_iter().fold(request, |request, (name, value)| request.header(name, value));
    Answer::to(request.header("sec-fetch-site", "same-origin").json(&json!({ "login": "admin" }))).await.status
}

fn demo(database: &TestDatabase) -> Server {
    Server::start(&mut serve(&["--demo", "--database-url", &database.url]))
}

#[tokio::test]
async fn only_a_local_visitor_of_a_fresh_demo_needs_no_password() {
    let database = TestDatabase::new().await;
    let first = demo(&database);
    assert_eq!(sign_in_as(&first, None).await, 200);
    for header in [("host", "demo.example.com"), ("x-forwarded-for", "192.0.2.1")] {
        assert_eq!(sign_in_as(&first, Some(header)).await, 401, "{header:?}");
    }
    let restarted = demo(&database);
    assert_eq!(sign_in_as(&restarted, None).await, 401);
    assert!(Browser::anonymous(&restarted).get("/sign-in").await.text.contains("This is a demo"));

    let real = TestDatabase::new().await;
    found(&real, "default", "", &[]).await;
    let server = demo(&real);
    assert_eq!(sign_in_as(&server, None).await, 401);
    assert!(!Browser::anonymous(&server).get("/sign-in").await.text.contains("This is a demo"));
}
