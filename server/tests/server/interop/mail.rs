//! Email, against aiosmtpd on loopback.

use std::{fs, path::Path, process::Command};

use grantbook_testkit::TestDatabase;
use reqwest::Method;
use serde_json::{Value, json};

use super::tools::Daemon;
use crate::{
    browser::Browser,
    process::{PASSWORD, SECRET_KEY, Server, eventually, found, free_port, run, serve},
    program::Program,
    requests::{POLICY, ask},
};

fn mailing(database: &TestDatabase, url: &str) -> Command {
    let mut command = serve(&[
        "--database-url",
        &database.url,
        "--public-url",
        "http://access.example.com",
        "--mail-from",
        "Grantbook <access@example.com>",
    ]);
    command.env("GRANTBOOK_SECRET_KEY", SECRET_KEY).env("GRANTBOOK_SMTP_URL", url);
    command
}

async fn wait_for(database: &TestDatabase, condition: &str) {
    eventually(condition, async || database.texts(&format!("SELECT ({condition})::text")).await == ["true"]).await;
}

/// Empties the mailbox, once all that is queued has been sent.
async fn delivered(database: &TestDatabase, mailbox: &Path) -> Vec<String> {
    wait_for(database, "NOT EXISTS (SELECT FROM outbox UNION ALL SELECT FROM access_requests WHERE is_unannounced)")
        .await;
    let take = |path: std::path::PathBuf| {
        fs::read_to_string(&path).and_then(|text| fs::remove_file(path).map(|()| text)).unwrap()
    };
    fs::read_dir(mailbox.join("new")).unwrap().map(|file| take(file.unwrap().path()).replace("=\n", "")).collect()
}

#[tokio::test]
async fn mail_waits_in_the_queue_and_two_servers_send_it_once() {
    let (database, port, folder) = (TestDatabase::new().await, free_port(), tempfile::tempdir().unwrap());
    found(&database, "default", POLICY, &["lee"]).await;
    let start = || Server::start(&mut mailing(&database, &format!("smtp://127.0.0.1:{port}")));
    let (server, _second) = (start(), start());
    let admin = Program::administrator(&server, "default");
    let (kim, mailbox) = (admin.as_user("kim").await, folder.path().join("mail"));
    let request = ask(&kim, "application:a", Some("own")).await;
    ask(&kim, "application:none", Some("own")).await;
    wait_for(&database, "EXISTS (SELECT FROM outbox WHERE attempts > 0)").await;

    let mut smtp = Command::new(std::env::var("AIOSMTPD").expect("run the tests with `make test-interop`"));
    let _smtp = Daemon::listening(
        smtp.args(["-n", "-l", &format!("127.0.0.1:{port}"), "-c", "aiosmtpd.handlers.Mailbox"]).arg(&mailbox),
        port,
    );
    let [mail] = &delivered(&database, &mailbox).await[..] else { panic!("one message, to the owner") };
    assert!(
        ["To: owner@example.com", "For the audit", "http://access.example.com/requests"]
            .iter()
            .all(|it| mail.contains(it)),
        "{mail}"
    );

    admin
        .change(Method::POST, &format!("{request}/decline"), json!({ "answer": "No.\r\n.\r\nBcc: x@example.com" }))
        .await;
    let [mail] = &delivered(&database, &mailbox).await[..] else { panic!("one message, to kim") };
    assert!(
        mail.contains("X-RcptTo: kim@example.com\n") && mail.contains("> Bcc: x@") && !mail.contains("Ledger"),
        "{mail}"
    );

    let link = admin.change(Method::POST, "/api/v1/users/owner/link?mail=true", Value::Null).await.json();
    let token = link["url"].as_str().unwrap().rsplit('/').next().unwrap();
    assert!(!database.dump().await.contains(token));
    assert_eq!(
        Browser::signed_in(&server, "default", "lee").await.call("mail_link", json!({ "token": token })).await.status,
        404
    );
    let [mail] = &delivered(&database, &mailbox).await[..] else { panic!("one invitation") };
    assert!(mail.contains(&format!("http://access.example.com/welcome/{token}")), "{mail}");
    assert_eq!(
        Browser::anonymous(&server).call("redeem_link", json!({ "token": token, "password": PASSWORD })).await.status,
        200
    );
}

#[tokio::test]
async fn a_mistake_in_the_settings_stops_the_start_and_shows_no_password() {
    let database = TestDatabase::new().await;
    for (url, cause) in
        [("smtp://me:hunter2@127.0.0.1", "only over TLS"), ("hunter2", "the SMTP URL is"), ("", "takes both")]
    {
        let finished = run(&mut mailing(&database, url));
        assert!(
            finished.code == 2 && finished.stderr.contains(cause) && !finished.stderr.contains("hunter2"),
            "{finished:?}"
        );
    }
}
