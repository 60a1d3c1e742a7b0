//! Email, against aiosmtpd on loopback.

use std::{
    fs,
    path::{Path, PathBuf},
    process::Command,
};

use grantbook_testkit::TestDatabase;
use reqwest::Method;
use serde_json::{Value, json};

use super::tools::{Daemon, make_certificate};
use crate::{
    browser::{Answer, Browser, client},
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

fn aiosmtpd() -> PathBuf {
    std::env::var_os("AIOSMTPD").unwrap_or_else(|| panic!("run the tests with `make test-interop`")).into()
}

async fn wait_for(database: &TestDatabase, condition: &str) {
    eventually(condition, async || database.texts(&format!("SELECT ({condition})::text")).await == ["true"]).await;
}

/// Empties the mailbox, once all that is queued has been sent.
async fn delivered(database: &TestDatabase, mailbox: &Path) -> Vec<String> {
    wait_for(database, "NOT EXISTS (SELECT FROM outbox UNION ALL SELECT FROM access_requests WHERE is_unannounced)")
        .await;
    let take = |path: PathBuf| fs::read_to_string(&path).and_then(|text| fs::remove_file(path).map(|()| text)).unwrap();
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

    let mut smtp = Command::new(aiosmtpd());
    let _smtp = Daemon::listening(
        smtp.args(["-n", "-l", &format!("127.0.0.1:{port}"), "-c", "aiosmtpd.handlers.Mailbox"]).arg(&mailbox),
        port,
    );
    let (notices, mails): (Vec<_>, Vec<_>) =
        delivered(&database, &mailbox).await.into_iter().partition(|mail| mail.contains("Subject: A new API key"));
    assert!(
        matches!(&notices[..], [notice] if notice.contains("To: kim@example.com") && notice.contains("made by admin")),
        "{notices:?}"
    );
    let [mail] = &mails[..] else { panic!("one message, to the owner") };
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
    let [mail] = &delivered(&database, &mailbox).await[..] else { panic!("one notice") };
    assert!(
        mail.contains("To: owner@example.com") && mail.contains("A new password was set for your account owner"),
        "{mail}"
    );
}

#[tokio::test]
async fn the_old_address_is_told_when_a_delegate_changes_it() {
    let database = TestDatabase::new().await;
    let policy = r#"
        roles.Helpdesk.permissions = [{ type = "user", actions = ["*"], reach = "all" }]
        users = { hal.roles = ["Helpdesk", "API User"], kim.email = "kim@example.com", lee.email = "lee@example.com" }
    "#;
    found(&database, "default", policy, &[]).await;
    let server = Server::start(&mut mailing(&database, &format!("smtp://127.0.0.1:{}", free_port())));
    let admin = Program::administrator(&server, "default");
    admin.change(Method::PATCH, "/api/v1/users/lee", json!({ "email": "park@example.com" })).await;
    admin.as_user("hal").await.change(Method::PATCH, "/api/v1/users/kim", json!({ "email": "hal@example.com" })).await;
    let queued = database.texts("SELECT recipient || ': ' || subject FROM outbox").await;
    assert_eq!(queued, ["kim@example.com: Your email address was changed at default"]);
}

/// `relay.py`, with its certificate and its mailbox in the folder.
fn strict_relay(folder: &Path, port: u16, mode: &str) -> Daemon {
    make_certificate(folder);
    let mut python = Command::new(aiosmtpd().with_file_name("python"));
    Daemon::listening(python.args(["-c", include_str!("relay.py"), &port.to_string()]).arg(folder).arg(mode), port)
}

async fn invite_kim(server: &Server) {
    Program::administrator(server, "default")
        .change(Method::POST, "/api/v1/users/kim/link?mail=true", Value::Null)
        .await;
}

/// Has the one queued message tried anew, as if it had waited for weeks.
async fn try_again(database: &TestDatabase) {
    database.execute("UPDATE outbox SET attempts = 0, due_at = now(), queued_at = now() - interval '20 days'").await;
    wait_for(database, "NOT EXISTS (SELECT FROM outbox WHERE attempts = 0)").await;
}

#[tokio::test]
async fn mail_goes_over_tls_with_a_password_and_waits_for_the_right_ones() {
    for (scheme, query, mode) in [("smtps", "", "smtps"), ("smtp", "?tls=required", "starttls")] {
        let database = TestDatabase::new().await;
        found(&database, "default", POLICY, &[]).await;
        let folder = tempfile::tempdir().unwrap();
        let port = free_port();
        let _relay = strict_relay(folder.path(), port, mode);
        let with_password = |password: &str| {
            mailing(&database, &format!("{scheme}://me%40example.com:{password}@127.0.0.1:{port}{query}"))
        };
        let trusting =
            |mut command: Command| Server::start(command.env("SSL_CERT_FILE", folder.path().join("cert.pem")));

        let distrusting = Server::start(&mut with_password("p%40ss%20word"));
        invite_kim(&distrusting).await;
        try_again(&database).await;
        drop(distrusting);
        let mistaken = trusting(with_password("wrong"));
        try_again(&database).await;
        drop(mistaken);
        assert_eq!(database.texts("SELECT recipient FROM outbox").await, ["kim@example.com"]);

        let _server = trusting(with_password("p%40ss%20word"));
        try_again(&database).await;
        let [mail] = &delivered(&database, &folder.path().join("mail")).await[..] else { panic!("one invitation") };
        for header in ["MIME-Version: 1.0", "Content-Type: text/plain", "Content-Transfer-Encoding: ", "Date: "] {
            assert!(mail.lines().any(|line| line.starts_with(header)), "{header} in {mail}");
        }
        assert_eq!(fs::read_to_string(folder.path().join("greeting")).unwrap(), "access.example.com");
    }
}

#[tokio::test]
async fn only_a_fault_of_the_recipient_drops_mail_and_waiting_mail_shows() {
    let database = TestDatabase::new().await;
    found(&database, "default", POLICY, &[]).await;
    let folder = tempfile::tempdir().unwrap();
    let port = free_port();
    let metrics = format!("127.0.0.1:{}", free_port());
    let _relay = strict_relay(folder.path(), port, "smtps");
    let mut command = mailing(&database, &format!("smtps://me%40example.com:p%40ss%20word@127.0.0.1:{port}"));
    command.args(["--metrics-listen", &metrics]).env("SSL_CERT_FILE", folder.path().join("cert.pem"));
    let server = Server::start(&mut command);
    let browser = Browser::signed_in(&server, "default", "admin").await;
    let shows = async || {
        let counted = Answer::to(client().get(format!("http://{metrics}/metrics"))).await.text;
        let overview = browser.get("/overview").await.words();
        [counted.contains("grantbook_mail_waiting 1"), overview.contains("Some email has not been sent")]
    };

    for (refused, answer, is_kept) in [
        ("MAIL", "550 Not from you", true),
        ("RCPT", "554 5.7.1 <kim@example.com>: Relay access denied", true),
        ("RCPT", "550 relay not permitted", true),
        ("RCPT", "553 5.1.8 Domain not found", true),
        ("DATA", "554 Not signed", true),
        ("RCPT", "550 5.1.1 <sender@example.com>: User unknown in relay recipient table", false),
        ("RCPT", "550 No such user", false),
        ("RCPT", "452 Mailbox full", false),
    ] {
        fs::write(folder.path().join(refused), answer).unwrap();
        invite_kim(&server).await;
        try_again(&database).await;
        assert_eq!(shows().await, [is_kept; 2], "{answer}");
        database.execute("DELETE FROM outbox").await;
        fs::remove_file(folder.path().join(refused)).unwrap();
    }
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
