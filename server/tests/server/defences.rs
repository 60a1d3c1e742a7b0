//! Forged requests, headers, cookies and malformed input.

use grantbook_testkit::TestDatabase;
use reqwest::Method;
use serde_json::json;

use crate::{
    browser::{Answer, Browser},
    process::{PASSWORD, Server, found, serve},
};

async fn installation(flags: &[&str]) -> (TestDatabase, Server) {
    let database = TestDatabase::new().await;
    found(&database, "default", "", &[]).await;
    let server = Server::start(serve(&["--database-url", &database.url]).args(flags));
    (database, server)
}

#[tokio::test]
async fn only_the_consoles_own_pages_can_post() {
    let (_database, server) = installation(&[]).await;
    let admin = Browser::signed_in(&server, "default", "admin").await;
    for (headers, status) in [
        (&[("sec-fetch-site", "same-origin")][..], 200),
        (&[("origin", &server.url)], 200),
        (&[], 403),
        (&[("sec-fetch-site", "cross-site"), ("origin", &server.url)], 403),
        (&[("sec-fetch-site", "same-site")], 403),
        (&[("origin", "http://elsewhere.invalid")], 403),
        (&[("origin", "null")], 403),
    ] {
        let request = admin.request(Method::POST, "/console/perform").json(&json!({ "operations": [] }));
        let request = headers.iter().fold(request, |request, &(name, value)| request.header(name, value));
        assert_eq!(Answer::to(request).await.status, status, "{headers:?}");
    }
}

#[tokio::test]
async fn pages_carry_a_strict_policy_with_a_new_nonce_each_time() {
    let (_database, server) = installation(&[]).await;
    let browser = Browser::anonymous(&server);
    let (page, again) = (browser.get("/sign-in").await, browser.get("/sign-in").await);
    let policy = page.header("content-security-policy");
    assert!(policy.starts_with("default-src 'none';") && !policy.contains("'unsafe-"), "{policy}");
    assert_ne!(policy, again.header("content-security-policy"));
    let nonce = policy.split("'nonce-").nth(1).unwrap().split('\'').next().unwrap();
    assert_eq!(page.text.matches("<script").count(), page.text.matches(&format!("nonce=\"{nonce}\"")).count());
    assert_eq!([page.header("cache-control"), page.header("x-content-type-options")], ["no-store", "nosniff"]);
}

#[tokio::test]
async fn cookies_are_secure_exactly_when_the_public_url_is_https() {
    for (flags, is_secure) in [(&[][..], false), (&["--public-url", "https://grantbook.invalid/"], true)] {
        let (_database, server) = installation(flags).await;
        let answer =
            Browser::anonymous(&server).call("sign_in", json!({ "login": "admin", "password": PASSWORD })).await;
        let cookie = answer.session_cookie();
        assert!(cookie.contains("HttpOnly") && cookie.contains("SameSite=Lax"), "{cookie}");
        assert_eq!([cookie.contains("Secure"), cookie.starts_with("__Host-")], [is_secure; 2], "{cookie}");
    }
}

#[tokio::test]
async fn malformed_requests_get_a_plain_refusal() {
    let (_database, server) = installation(&[]).await;
    let admin = Browser::signed_in(&server, "default", "admin").await;
    let misplaced = admin.call("perform", json!({ "operations": PASSWORD })).await;
    assert!(misplaced.status == 400 && !misplaced.text.contains(PASSWORD), "{misplaced:?}");
    assert_eq!(admin.call("search", json!({ "query": { "search": "x".repeat(1 << 20) } })).await.status, 413);
    assert_eq!(
        admin.call("perform", json!({ "operations": vec![json!({ "remove_type": "x" }); 2_001] })).await.status,
        400
    );
    for (path, status) in [
        ("/resources/kite", 404),
        ("/resources/application/%FF%00", 404),
        ("/authorizer/kites", 404),
        ("/authorizer/users?q=%FF%00&page=-1&show=x&tab=x", 200),
        ("/welcome/%00", 404),
        ("/assets/none.js", 404),
        ("//", 404),
    ] {
        assert_eq!(admin.get(path).await.status, status, "{path}");
    }
}

#[tokio::test]
async fn without_the_database_everything_but_liveness_is_503() {
    let (database, server) = installation(&[]).await;
    let admin = Browser::signed_in(&server, "default", "admin").await;
    assert_eq!(admin.get("/readyz").await.status, 200);
    database.set_reachable(false).await;
    let statuses = [
        admin.get("/healthz").await,
        admin.get("/readyz").await,
        admin.get("/shared").await,
        admin.call("viewer", json!({})).await,
    ];
    assert_eq!(statuses.map(|answer| answer.status), [200, 503, 503, 503]);
    database.set_reachable(true).await;
    assert_eq!(admin.get("/shared").await.status, 200);
}
