//! `grantbook serve` and `grantbook recover`.

use std::{
    fs,
    net::TcpListener,
    os::unix::{
        fs::{PermissionsExt, chown},
        process::CommandExt,
    },
    path::Path,
    process::Command,
};

use grantbook_testkit::TestDatabase;
use nix::{
    sys::signal::Signal,
    unistd::{User, geteuid},
};
use serde_json::json;

use crate::{
    browser::Browser,
    process::{BINARY, PASSWORD, Server, grantbook, run, serve},
};

/// Creates an application, restarts after SIGTERM and after SIGKILL, and finds it each time.
async fn keeps_its_data(data: &Path, command: impl Fn() -> Command) {
    let pid_file = data.join("postgres/data/postmaster.pid");
    let server = Server::start(command().env("GRANTBOOK_BOOTSTRAP_PASSWORD", PASSWORD));
    let create = json!({ "operations": [{ "create": { "type_name": "application", "fields": { "name": "Kept" } } }] });
    assert_eq!(Browser::signed_in(&server, "default", "admin").await.call("perform", create).await.status, 200);
    assert!(pid_file.exists() && server.stop(Signal::SIGTERM).success());
    assert!(!pid_file.exists(), "Postgres stops with the server");

    for signal in [Signal::SIGKILL, Signal::SIGINT] {
        let server = Server::start(command().env("GRANTBOOK_BOOTSTRAP_PASSWORD", "ignored from now on"));
        assert_eq!(server.printed, "");
        Browser::signed_in(&server, "default", "admin").await.id("application:Kept").await;
        server.stop(signal);
    }
    assert!(!pid_file.exists());
}

#[tokio::test]
async fn the_private_postgres_works_in_a_closed_folder_with_a_long_odd_name() {
    let home = tempfile::tempdir().unwrap();
    fs::set_permissions(&home, fs::Permissions::from_mode(0o700)).unwrap();
    let data = home.path().join(format!("it's, a {} folder", "very ".repeat(25)));
    keeps_its_data(&data, || serve(&["--data-dir", data.to_str().unwrap()])).await;
}

#[tokio::test]
async fn a_copy_of_the_binary_alone_runs_as_an_ordinary_user() {
    let home = tempfile::tempdir().unwrap();
    let copy = home.path().join("grantbook");
    // By another process, so that no thread of this one forks while the file is open for writing.
    assert!(Command::new("cp").arg(BINARY).arg(&copy).status().unwrap().success());
    let account = geteuid().is_root().then(|| User::from_name("nobody").unwrap().unwrap());
    let account = account.map(|user| (user.uid.as_raw(), user.gid.as_raw()));
    chown(&home, account.map(|it| it.0), account.map(|it| it.1)).unwrap();
    let command = || {
        let mut command = Command::new(&copy);
        command
            .env_clear()
            .env("HOME", home.path())
            .env("GRANTBOOK_LISTEN", "127.0.0.1:0")
            .current_dir(&home)
            .arg("serve");
        if let Some((user, group)) = account {
            command.uid(user).gid(group);
        }
        command
    };
    keeps_its_data(&home.path().join(".local/share/grantbook"), command).await;
}

#[track_caller]
fn assert_fails_in_one_line(command: &mut Command, cause: &str) -> String {
    let finished = run(command);
    assert!(
        finished.code == 2 && finished.stderr.lines().count() == 1 && finished.stderr.contains(cause),
        "{finished:?}"
    );
    finished.stderr
}

#[tokio::test]
async fn a_failure_to_start_is_one_line_with_the_cause() {
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = taken.local_addr().unwrap().to_string();
    assert_fails_in_one_line(&mut grantbook(&["serve", "--listen", &address]), "Address already in use");

    let empty = tempfile::tempdir().unwrap();
    let url = format!("postgres://kim:hunter2@localhost/db?host={}", empty.path().display());
    assert!(
        !assert_fails_in_one_line(serve(&[]).env("DATABASE_URL", url), "cannot reach the database").contains("hunter2")
    );
    assert_fails_in_one_line(&mut serve(&["--database-url", "mysql://x"]), "must start with postgres://");

    let database = TestDatabase::new().await;
    let mut weak = serve(&["--database-url", &database.url]);
    assert_fails_in_one_line(
        weak.env("GRANTBOOK_BOOTSTRAP_PASSWORD", "short"),
        "GRANTBOOK_BOOTSTRAP_PASSWORD: Use at least 12",
    );
}

#[tokio::test]
async fn recovery_works_beside_a_running_server_which_a_second_server_cannot_displace() {
    let directory = tempfile::tempdir().unwrap();
    let data = ["--data-dir", directory.path().to_str().unwrap()];
    assert_fails_in_one_line(grantbook(&["recover"]).args(data), "there is no Grantbook database");
    let server = Server::start(serve(&data).arg("--demo"));
    assert_fails_in_one_line(&mut serve(&data), "another Grantbook is using the data directory");

    let recovery = run(grantbook(&["recover", "former"]).args(data));
    let token = recovery.stdout.trim().rsplit_once("/welcome/").unwrap().1;
    assert_eq!(
        Browser::anonymous(&server).call("redeem_link", json!({ "token": token, "password": PASSWORD })).await.status,
        200
    );
    let viewer = Browser::signed_in(&server, "default", "former").await.call("viewer", json!({})).await.json();
    assert_eq!(viewer["manages_access"], true);
    assert!(server.stop(Signal::SIGTERM).success());
}

#[tokio::test]
async fn the_first_administrator_never_comes_back_by_itself() {
    let database = TestDatabase::new().await;
    crate::process::found(&database, "default", "users.kim.roles = ['Administrator']", &["kim"]).await;
    let server = Server::on(&database);
    let kim = Browser::signed_in(&server, "default", "kim").await;
    let deactivate =
        json!({ "operations": [{ "update": { "id": kim.id("user:admin").await, "fields": { "active": false } } }] });
    assert_eq!(kim.call("perform", deactivate).await.status, 200);

    let restarted = Server::start(
        serve(&["--demo", "--database-url", &database.url]).env("GRANTBOOK_BOOTSTRAP_PASSWORD", PASSWORD),
    );
    let attempt =
        Browser::anonymous(&restarted).call("sign_in", json!({ "login": "admin", "password": PASSWORD })).await;
    assert_eq!(attempt.status, 400);
}

#[tokio::test]
async fn a_bootstrap_key_alone_founds_the_built_ins_and_an_administrator() {
    let database = TestDatabase::new().await;
    let start = |key: &str| {
        let mut command = serve(&["--database-url", &database.url]);
        command.env("GRANTBOOK_BOOTSTRAP_KEY", key);
        command
    };
    assert_fails_in_one_line(&mut start("short"), "GRANTBOOK_BOOTSTRAP_KEY: A key is one line of at least 32");
    let key = "any text will do: spaces, \"quotes\" and ünïcödé";
    let server = Server::start(&mut start(key));
    let roles = crate::program::Program::new(&server, key).get("/api/v1/roles").await.json();
    assert!(server.printed.is_empty() && roles["total"] == 4, "{roles}");
    assert!(!database.dump().await.contains("any text"));
}
