//! Killing, freezing and restoring, under a running server.

use std::{
    fs,
    io::{Read, Write},
    net::TcpStream,
    path::Path,
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicUsize, Ordering},
    },
};

use grantbook_postgres::Postgres;
use grantbook_testkit::TestDatabase;
use nix::{
    sys::signal::{Signal, kill},
    unistd::Pid,
};
use reqwest::Method;
use serde_json::{Value, json};

use crate::{
    process::{Server, eventually, grantbook, key_of, serve, succeed},
    program::{Program, installation, question},
};

const USERS_PER_WRITE: usize = 40;

pub fn founding(flag: &str, place: &str) -> (Server, Program) {
    let server = Server::start(serve(&[flag, place]).env("GRANTBOOK_BOOTSTRAP_KEY", key_of("default")));
    let admin = Program::administrator(&server, "default");
    (server, admin)
}

/// The postmaster of this data directory, and then its children.
fn signal_postgres(directory: &Path, signal: Signal) {
    let pid =
        fs::read_to_string(directory.join("postgres/data/postmaster.pid")).unwrap().lines().next().unwrap().to_owned();
    let send = |pid: &str, signal| kill(Pid::from_raw(pid.parse().unwrap()), signal);
    // Stopped first, so that it starts no more of them.
    send(&pid, Signal::SIGSTOP).unwrap();
    let is_child = |it: &String| {
        fs::read_to_string(format!("/proc/{it}/status")).is_ok_and(|text| text.contains(&format!("\nPPid:\t{pid}\n")))
    };
    let all = fs::read_dir("/proc").unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    for process in all.filter(|it| it.parse::<u32>().is_ok()).filter(is_child).chain([pid.clone()]) {
        send(&process, signal).ok();
    }
}

/// Each write is a workgroup with its members. It counts those that were acknowledged, until one is not.
async fn write_on(admin: Program, round: usize, acknowledged: Arc<AtomicUsize>, is_over: Arc<AtomicBool>) {
    while !is_over.load(Ordering::SeqCst) {
        let name = format!("{round}-{}", acknowledged.load(Ordering::SeqCst));
        let logins: Vec<String> = (0..USERS_PER_WRITE).map(|index| format!("{name}-{index}")).collect();
        let users: Value = logins.iter().map(|login| (login.clone(), json!({}))).collect();
        let members: Vec<String> = logins.iter().map(|login| format!("user:{login}")).collect();
        let policy = json!({ "version": 1, "users": users, "workgroups": { name: { "members": members } } });
        if !admin.request(Method::POST, "/api/v1/policy").json(&policy).send().await.is_ok_and(|it| it.status() == 200)
        {
            return;
        }
        acknowledged.fetch_add(1, Ordering::SeqCst);
    }
}

#[tokio::test]
async fn after_kill_9_in_mid_write_all_that_was_acknowledged_is_there_and_nothing_by_half() {
    let directory = tempfile::tempdir().unwrap();
    let start = || founding("--data-dir", directory.path().to_str().unwrap());
    let (mut server, mut admin) = start();
    for (round, kills_postgres) in [false, true, false, true].into_iter().enumerate() {
        let acknowledged = Arc::new(AtomicUsize::new(0));
        let is_over = Arc::new(AtomicBool::new(false));
        let writer = tokio::spawn(write_on(admin.clone(), round, acknowledged.clone(), is_over.clone()));
        eventually("writes", async || acknowledged.load(Ordering::SeqCst) > 2 + round).await;
        match kills_postgres {
            true => signal_postgres(directory.path(), Signal::SIGKILL),
            false => server.signal(Signal::SIGKILL),
        }
        is_over.store(true, Ordering::SeqCst);
        writer.await.unwrap();
        if kills_postgres {
            eventually("Postgres is started again", async || admin.get("/readyz").await.status == 200).await;
            assert!(admin.may("admin", "view", "user:admin").await);
        }
        server.stop(Signal::SIGKILL);
        (server, admin) = start();

        let count = async |list: &str| {
            admin.read(&format!("{list}?search={round}-&limit=10000")).await["items"]
                .as_array()
                .unwrap()
                .iter()
                .filter(|it| it["login"].as_str().or(it["name"].as_str()).unwrap().starts_with(&format!("{round}-")))
                .count()
        };
        let (written, acknowledged) = (count("workgroups").await, acknowledged.load(Ordering::SeqCst));
        assert!((acknowledged..=acknowledged + 1).contains(&written), "{written} of {acknowledged}");
        assert_eq!(count("users").await, written * USERS_PER_WRITE);
        for index in 0..written {
            assert_eq!(admin.members(&format!("{round}-{index}")).await.len(), USERS_PER_WRITE);
        }
        assert_eq!(admin.read("audit").await["whole"], true);
    }
    assert!(server.stop(Signal::SIGTERM).success());
}

#[tokio::test]
async fn while_postgres_hangs_or_is_away_decisions_are_503_and_then_they_resume() {
    let directory = tempfile::tempdir().unwrap();
    let postgres = Postgres::start(directory.path(), &[]).unwrap();
    let (_server, admin) = founding("--database-url", &postgres.url("postgres"));
    let status = async || admin.post("/access/v1/evaluation", question("admin", "view", "user:admin")).await.status;
    assert_eq!(status().await, 200);

    signal_postgres(directory.path(), Signal::SIGSTOP);
    let hanging = tokio::join!(status(), status(), async { admin.get("/readyz").await.status }, async {
        admin.get("/healthz").await.status
    });
    signal_postgres(directory.path(), Signal::SIGCONT);
    assert_eq!((hanging, status().await), ((503, 503, 503, 200), 200));

    drop(postgres);
    assert_eq!(status().await, 503);
    let _postgres = Postgres::start(directory.path(), &[]).unwrap();
    assert_eq!(status().await, 200);
    admin.change(Method::POST, "/api/v1/users", json!({ "login": "kim" })).await;
}

#[tokio::test]
async fn a_server_notices_a_restore_even_when_the_revision_has_caught_up() {
    let (database, _server, admin) =
        installation("users.kim = {}\nresources.'application:a' = {}\nresources.'application:b' = {}").await;
    let (folder, flag) = (tempfile::tempdir().unwrap(), ["--database-url", &database.url]);
    let backup = folder.path().join("backup");
    let share = async |admin: &Program, id: &str| {
        admin
            .change(
                Method::PUT,
                &format!("/api/v1/resources/application/{id}/shares/user:kim"),
                json!({ "level": "view" }),
            )
            .await
    };
    succeed(grantbook(&["backup"]).arg(&backup).args(flag));
    share(&admin, "a").await;
    assert!(admin.may("kim", "view", "application:a").await);

    database.execute("DROP SCHEMA public CASCADE; CREATE SCHEMA public").await;
    succeed(grantbook(&["restore"]).arg(&backup).args(flag));
    let second = Server::on(&database);
    share(&Program::administrator(&second, "default"), "b").await;
    assert_eq!(
        [admin.may("kim", "view", "application:a").await, admin.may("kim", "view", "application:b").await],
        [false, true]
    );
    share(&admin, "a").await;
}

#[tokio::test]
async fn two_servers_started_at_once_on_an_empty_database_migrate_once() {
    let database = TestDatabase::new().await;
    let both = std::thread::scope(|scope| {
        [(); 2].map(|()| scope.spawn(|| founding("--database-url", &database.url))).map(|it| it.join().unwrap())
    });
    for (_, admin) in &both {
        assert_eq!(admin.read("audit").await["entries"], 1);
    }
    assert_eq!(database.texts("SELECT key FROM organizations").await, ["default"]);
}

#[tokio::test]
async fn sigterm_lets_a_request_finish() {
    let (database, server, admin) = installation("").await;
    let (address, body) = (server.url.trim_start_matches("http://").to_owned(), r#"{"login":"kim"}"#);
    let mut stream = TcpStream::connect(&address).unwrap();
    let headers = format!(
        "authorization: Bearer {}\r\ncontent-type: application/json\r\ncontent-length: {}",
        admin.key,
        body.len()
    );
    write!(stream, "POST /api/v1/users HTTP/1.1\r\nhost: it\r\nexpect: 100-continue\r\n{headers}\r\n\r\n").unwrap();
    stream.read_exact(&mut [0; "HTTP/1.1 100 Continue\r\n\r\n".len()]).unwrap();

    server.signal(Signal::SIGTERM);
    eventually("the port closes", async || TcpStream::connect(&address).is_err()).await;
    stream.write_all(body.as_bytes()).unwrap();
    assert!(std::io::read_to_string(stream).unwrap().starts_with("HTTP/1.1 201"));
    assert!(server.stop(Signal::SIGTERM).success());
    assert_eq!(database.texts("SELECT key FROM resources WHERE key = 'kim'").await, ["kim"]);
}
