//! Rotating the secret key loses no secret, wherever it is interrupted.

use std::{fs, path::PathBuf, process::Command};

use grantbook_testkit::TestDatabase;
use nix::sys::signal::Signal;
use reqwest::Method;
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::{
    browser::Browser,
    process::{PASSWORD, SECRET_KEY, Server, eventually, found, free_port, grantbook, run, serve, succeed},
    program::Program,
    second_factor::code_of,
    syncing::connect,
};

const ALL_FOUR: &str = "Encrypted 4 secrets with the new key.\nThe new key is in";
const NEW_KEY: &str = "another sample secret key, for the tests only";

/// With one secret of each kind.
struct Installation {
    database: TestDatabase,
    folder: TempDir,
    authenticator_key: String,
}

impl Installation {
    async fn new() -> (Installation, Server) {
        let database = TestDatabase::new().await;
        found(&database, "default", "users.kim.email = 'kim@example.com'", &[]).await;
        let mut installation =
            Installation { database, folder: tempfile::tempdir().unwrap(), authenticator_key: String::new() };
        fs::write(installation.key_file(), SECRET_KEY).unwrap();
        let nobody = format!("127.0.0.1:{}", free_port());
        let mut command =
            installation.with_key(serve(&["--mail-from", "access@example.com", "--webhook-allow", "127.0.0.1"]));
        command
            .args(["--public-url", "http://access.example.com"])
            .env("GRANTBOOK_SMTP_URL", format!("smtp://{nobody}"));
        let server = Server::start(&mut command);

        let admin = Program::administrator(&server, "default");
        admin.change(Method::POST, "/api/v1/users/kim/link?mail=true", Value::Null).await;
        let webhook = json!({ "name": "Sample", "url": format!("http://{nobody}/"), "types": ["request.created"] });
        admin.change(Method::POST, "/api/v1/webhooks", webhook).await;
        let url = format!("ldap://{nobody}");
        connect(
            &admin,
            json!({ "url": url, "unencrypted": true, "bind_dn": "reader@corp", "user_base": "DC=corp" }),
            json!({}),
        )
        .await;
        let browser = Browser::signed_in(&server, "default", "admin").await;
        let enrolment = browser.call("set_up_second_factor", json!({ "password": PASSWORD })).await.json();
        installation.authenticator_key = enrolment["must_enrol"]["secret"].as_str().unwrap().to_owned();
        let code = code_of(&installation.authenticator_key, 0);
        assert_eq!(
            browser.call("set_up_second_factor", json!({ "password": PASSWORD, "code": code })).await.status,
            200
        );
        (installation, server)
    }

    fn key_file(&self) -> PathBuf {
        self.folder.path().join("key")
    }

    fn with_key(&self, mut command: Command) -> Command {
        command.args(["--database-url", &self.database.url, "--secret-key-file"]).arg(self.key_file());
        command
    }

    fn rotate(&self) -> Command {
        self.with_key(grantbook(&["rotate-key"]))
    }

    async fn assert_second_factor_works(&self, serve: &mut Command) {
        let server = Server::start(serve);
        let form = json!({ "login": "admin", "password": PASSWORD, "code": code_of(&self.authenticator_key, 1) });
        assert_eq!(Browser::anonymous(&server).call("sign_in", form).await.json(), "signed_in");
    }
}

#[tokio::test]
async fn every_kind_of_secret_gets_the_new_key_but_not_under_a_running_server() {
    let (installation, server) = Installation::new().await;
    let sealed = "SELECT table_name::text FROM information_schema.columns WHERE column_name LIKE 'sealed%' ORDER BY 1";
    let tables = installation.database.texts(sealed).await;
    assert_eq!(
        tables,
        ["connection_secrets", "outbox", "second_factors", "webhooks"],
        "rotate each new kind of secret too"
    );

    let refused = run(&mut installation.rotate());
    assert!(refused.code == 2 && refused.stderr.contains("stop every server"), "{refused:?}");
    assert_eq!(fs::read_dir(&installation.folder).unwrap().count(), 1);
    assert!(server.stop(Signal::SIGTERM).success());

    let printed = succeed(&mut installation.rotate());
    let new_key = fs::read_to_string(installation.key_file()).unwrap();
    assert!(printed.starts_with(ALL_FOUR) && !printed.contains(new_key.trim()), "{printed}");
    let kept = printed.split_once("The old key is in ").unwrap().1.split_once(". Earlier").unwrap().0;
    assert_eq!(fs::read_to_string(kept).unwrap().trim(), SECRET_KEY);

    let by_variables = |old_key: &str| {
        let mut command = grantbook(&["rotate-key", "--database-url", &installation.database.url]);
        run(command.env("GRANTBOOK_SECRET_KEY", old_key).env("GRANTBOOK_NEW_SECRET_KEY", NEW_KEY))
    };
    assert!(by_variables(SECRET_KEY).stderr.contains("opens none of the stored secrets"));
    assert!(by_variables(&new_key).stdout.starts_with("Encrypted 4 secrets with the new key.\nGive"));
    let mut command = serve(&["--database-url", &installation.database.url]);
    installation.assert_second_factor_works(command.env("GRANTBOOK_SECRET_KEY", NEW_KEY)).await;
}

#[tokio::test]
async fn an_interrupted_rotation_changes_nothing_or_is_finished_by_the_next() {
    let (installation, server) = Installation::new().await;
    let database = &installation.database;
    assert!(server.stop(Signal::SIGTERM).success());
    let next_file = installation.folder.path().join("key.next");
    let stall = "CREATE FUNCTION stall() RETURNS trigger LANGUAGE plpgsql
                 AS 'BEGIN PERFORM pg_sleep(600); RETURN NULL; END'";
    database.execute(stall).await;

    // Before the last table is done, and then in the commit.
    for (timing, has_kept_next_key) in [("IMMEDIATE", false), ("DEFERRED", true)] {
        let trigger = format!(
            "CREATE CONSTRAINT TRIGGER stall AFTER UPDATE ON outbox DEFERRABLE INITIALLY {timing}
             FOR EACH ROW EXECUTE FUNCTION stall()"
        );
        database.execute(&trigger).await;
        let before = database.dump().await;
        let mut rotation = installation.rotate().spawn().unwrap();
        let stalled = "FROM pg_stat_activity WHERE wait_event = 'PgSleep' AND datname = current_database()";
        eventually("the stall", async || !database.texts(&format!("SELECT pid::text {stalled}")).await.is_empty())
            .await;
        rotation.kill().unwrap();
        rotation.wait().unwrap();
        database
            .execute(&format!("SELECT pg_terminate_backend(pid, 10000) {stalled}; DROP TRIGGER stall ON outbox"))
            .await;
        assert_eq!(database.dump().await, before);
        assert_eq!(next_file.exists(), has_kept_next_key);
    }
    let refused = run(&mut installation.with_key(serve(&[])));
    assert!(refused.code == 2 && refused.stderr.contains("run `grantbook rotate-key`"), "{refused:?}");
    assert!(succeed(&mut installation.rotate()).starts_with(ALL_FOUR));

    // As if it had stopped after the commit, before the file was replaced.
    fs::rename(installation.key_file(), &next_file).unwrap();
    fs::write(installation.key_file(), SECRET_KEY).unwrap();
    assert!(succeed(&mut installation.rotate()).starts_with(ALL_FOUR));
    installation.assert_second_factor_works(&mut installation.with_key(serve(&[]))).await;
}
