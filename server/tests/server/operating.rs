//! Backups, metrics and logs.

use std::{
    fs::{self, File},
    os::unix::fs::MetadataExt,
};

use grantbook_testkit::TestDatabase;
use nix::sys::signal::Signal;
use reqwest::Method;
use serde_json::Value;

use crate::{
    browser::{Answer, Browser, client},
    process::{PASSWORD, Server, found, free_port, grantbook, key_of, run, serve},
    program::{Program, question},
};

#[tokio::test]
async fn a_backup_restores_everything_and_never_over_anything() {
    let (folder, database) = (tempfile::tempdir().unwrap(), TestDatabase::new().await);
    let path = |name: &str| folder.path().join(name).to_str().unwrap().to_owned();
    let command = |verb: &str, file: &str, place: [&str; 2]| run(grantbook(&[verb, &path(file)]).args(place));
    let (data, other, url) =
        (["--data-dir", &path("the data")], ["--data-dir", &path("other")], ["--database-url", &database.url]);
    let server = Server::start(
        serve(&data)
            .arg("--demo")
            .env("GRANTBOOK_BOOTSTRAP_KEY", key_of("default"))
            .env("GRANTBOOK_BOOTSTRAP_PASSWORD", PASSWORD),
    );
    let contents = async |server: &Server| {
        let admin = Program::administrator(server, "default");
        [
            admin.get("/api/v1/policy").await.text,
            admin.get("/api/v1/audit").await.text,
            admin.get("/api/v1/charges.csv").await.text,
        ]
    };
    let before = contents(&server).await;
    assert_eq!(
        [command("backup", "one", data).code, command("backup", "one", data).code, command("backup", "none", url).code],
        [0, 2, 2]
    );
    assert_eq!(fs::metadata(path("one")).unwrap().mode() & 0o777, 0o600);
    assert!(server.stop(Signal::SIGTERM).success());

    let whole = fs::read(path("one")).unwrap();
    fs::write(path("cut"), &whole[..whole.len() - 2_000]).unwrap();
    fs::write(path("text"), "no backup").unwrap();
    for (file, place, cause) in
        [("cut", url, "nothing was restored"), ("text", url, "is not a backup"), ("one", data, "is not empty")]
    {
        let refused = command("restore", file, place);
        assert!(refused.code == 2 && refused.stderr.contains(cause), "{refused:?}");
    }
    assert!(command("restore", "one", url).stdout.contains("The history verifies."));
    assert_eq!([command("backup", "two", url).code, command("restore", "two", other).code], [0, 0]);
    let server = Server::start(&mut serve(&other));
    assert_eq!(contents(&server).await, before);
    assert_eq!(Browser::signed_in(&server, "default", "admin").await.who().await.unwrap(), "admin");
    assert!(server.stop(Signal::SIGTERM).success());
}

#[tokio::test]
async fn metrics_count_and_logs_carry_the_request_id_but_no_secret() {
    let (database, log, address) =
        (TestDatabase::new().await, tempfile::NamedTempFile::new().unwrap(), format!("127.0.0.1:{}", free_port()));
    found(&database, "default", "", &[]).await;
    let flags =
        ["--database-url", &database.url, "--metrics-listen", &address, "--log-format", "json", "--log-requests"];
    let server = Server::start(serve(&flags).stderr(File::create(&log).unwrap()));
    let admin = Program::administrator(&server, "default");
    assert!(admin.may("admin", "view", "user:admin").await && !admin.may("nobody", "view", "user:admin").await);
    let given = admin.get("/welcome/a-secret-token").await.header("x-request-id").to_owned();
    database.set_reachable(false).await;
    Answer::to(
        admin.request(Method::POST, "/access/v1/evaluation").header("x-request-id", "\"mine\"").json(&question(
            "admin",
            "view",
            "user:admin",
        )),
    )
    .await;

    let metrics = Answer::to(client().get(format!("http://{address}/metrics"))).await.text;
    for line in [
        r#"grantbook_requests_total{area="decisions",status="2xx"} 2"#,
        r#"grantbook_requests_total{area="decisions",status="5xx"} 1"#,
        r#"grantbook_decisions_total{answer="denied"} 1"#,
        r#"grantbook_request_seconds_count{area="decisions"} 3"#,
        "grantbook_ready 0",
    ] {
        assert!(metrics.lines().any(|it| it == line), "{line} in {metrics}");
    }
    let log = fs::read_to_string(&log).unwrap();
    let lines: Vec<Value> = log.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    for (id, status) in [(&*given, 404), ("\"mine\"", 503)] {
        assert!(lines.iter().any(|it| it["request_id"] == id && it["status"] == status), "{log}");
    }
    assert!(
        lines.iter().any(|it| it["level"] == "ERROR") && !log.contains("secret-token") && !log.contains(&admin.key),
        "{log}"
    );
}
