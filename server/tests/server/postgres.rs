//! Postgres as people run it: standbys, other defaults, schemas and extensions.

use std::{
    fs,
    io::Write,
    os::unix::fs::{PermissionsExt, symlink},
    process::Command,
    time::Duration,
};

use grantbook_postgres::Postgres;
use grantbook_testkit::TestDatabase;
use reqwest::Method;
use serde_json::{Value, json};

use crate::{
    faults::founding,
    process::{Server, eventually, found, grantbook, run, serve, succeed},
    program::{Program, question},
    syncing::{CONNECTION, connect, sync},
};

#[track_caller]
fn assert_refused(command: &mut Command, cause: &str) {
    let finished = run(command);
    assert!(finished.code == 2 && finished.stderr.contains(cause), "{finished:?}");
}

#[tokio::test]
async fn after_a_failover_the_old_primary_gives_no_answer_and_the_new_one_a_fresh_one() {
    let folder = tempfile::tempdir().unwrap();
    fs::set_permissions(&folder, fs::Permissions::from_mode(0o755)).unwrap();
    let [first, second, address] = ["first", "second", "address"].map(|name| folder.path().join(name));
    // Open to the standby, which can run as another user than this test.
    fs::create_dir(&first).unwrap();
    drop(Postgres::start(&first, &[]).unwrap());
    succeed(Command::new("cp").arg("-a").args([&first, &second]));
    fs::write(second.join("postgres/data/standby.signal"), "").unwrap();
    let mut settings = fs::File::options().append(true).open(second.join("postgres/data/postgresql.conf")).unwrap();
    writeln!(settings, "primary_conninfo = 'host={}/postgres user=grantbook'", first.display()).unwrap();
    let old = Postgres::start(&first, &[]).unwrap();
    let new = Postgres::start(&second, &[]).unwrap();
    let new_database = TestDatabase::existing(new.url("postgres"));
    assert_refused(&mut serve(&["--database-url", &new_database.url]), "is a standby");

    symlink(first.join("postgres"), &address).unwrap();
    let url = format!("postgres://grantbook@localhost/postgres?host={}", address.display());
    let (_server, admin) = founding("--database-url", &url);
    let policy = json!({
        "version": 1,
        "users": { "kim": {} },
        "resources": { "application:a": { "shares": { "user:kim": "view" } } },
    });
    admin.change(Method::POST, "/api/v1/policy", policy).await;
    assert!(admin.may("kim", "view", "application:a").await);
    let written = TestDatabase::existing(url).texts("SELECT pg_current_wal_lsn()::text").await.remove(0);
    let has_caught_up = format!("SELECT (pg_last_wal_replay_lsn() >= '{written}')::text");
    eventually("replication", async || new_database.texts(&has_caught_up).await == ["true"]).await;

    drop(old);
    new_database.execute("SELECT pg_promote()").await;
    fs::write(first.join("postgres/data/standby.signal"), "").unwrap();
    let _lagging = Postgres::start(&first, &[]).unwrap();
    let other = Server::on(&new_database);
    let share = "/api/v1/resources/application/a/shares/user:kim";
    Program::administrator(&other, "default").change(Method::DELETE, share, Value::Null).await;

    let decision = admin.post("/access/v1/evaluation", question("kim", "view", "application:a")).await;
    assert_eq!([decision.status, admin.get("/readyz").await.status], [503, 503]);

    fs::remove_file(&address).unwrap();
    symlink(second.join("postgres"), &address).unwrap();
    assert!(!admin.may("kim", "view", "application:a").await);
    admin.change(Method::PUT, share, json!({ "level": "edit" })).await;
}

#[tokio::test]
async fn the_databases_default_isolation_and_idle_limits_change_nothing() {
    let database = TestDatabase::new().await;
    found(&database, "default", "", &[]).await;
    for setting in [
        "default_transaction_isolation = 'serializable'",
        "idle_in_transaction_session_timeout = '300ms'",
        "idle_session_timeout = '1s'",
    ] {
        database.execute(&format!("ALTER DATABASE {} SET {setting}", database.name())).await;
    }
    let servers = [Server::on(&database), Server::on(&database)];
    let [one, other] = [0, 1].map(|index| Program::administrator(&servers[index], "default"));
    let create_users = async |admin: &Program, prefix: &str| {
        for number in 0..20 {
            admin.change(Method::POST, "/api/v1/users", json!({ "login": format!("{prefix}{number}") })).await;
        }
    };
    tokio::join!(create_users(&one, "a"), create_users(&other, "b"));

    let silent_directory = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("ldap://{}", silent_directory.local_addr().unwrap());
    connect(
        &one,
        json!({ "url": url, "unencrypted": true, "bind_dn": "reader@corp", "user_base": "DC=corp" }),
        json!({}),
    )
    .await;
    tokio::spawn(async move {
        let _connection = silent_directory.accept().await;
        tokio::time::sleep(Duration::from_millis(1_500)).await;
    });
    assert_eq!(sync(&one, json!({})).await["result"], "failed");
    assert_eq!(other.get(&format!("{CONNECTION}/runs")).await.json()["runs"][0]["result"], "failed");
}

#[tokio::test]
async fn what_cannot_be_served_safely_is_refused_at_the_start() {
    let database = TestDatabase::new().await;
    let ascii = format!("{}_ascii", database.name());
    database.execute(&format!("CREATE DATABASE {ascii} ENCODING 'SQL_ASCII' TEMPLATE template0")).await;
    assert_refused(&mut serve(&["--database-url", &database.url.replace(database.name(), &ascii)]), "must be UTF8");
    assert_refused(&mut serve(&["--database-url", &format!("{}&sslcrl=list", database.url)]), "the option sslcrl");
    assert_refused(serve(&["--database-url", &database.url]).env("PGSSLMODE", "verify"), "sslmode is one of");

    found(&database, "default", "", &[]).await;
    database.execute("CREATE SCHEMA grantbook").await;
    assert_refused(&mut serve(&["--database-url", &database.url]), "tables are in the schema \"public\"");

    let options = "options=-c%20search_path%3Dpublic&application_name=chosen&connect_timeout=10";
    let (_server, admin) = founding("--database-url", &format!("{}&{options}", database.url));
    assert!(admin.may("admin", "view", "user:admin").await);
    let names =
        database.texts("SELECT application_name FROM pg_stat_activity WHERE datname = current_database()").await;
    assert!(names.contains(&"chosen".to_owned()), "{names:?}");
}

#[tokio::test]
async fn a_backup_moves_between_schemas_and_leaves_extensions_behind() {
    let folder = tempfile::tempdir().unwrap();
    let extension = "CREATE TABLE public.of_extension (id int); ALTER EXTENSION plpgsql ADD TABLE public.of_extension";
    let mut source = TestDatabase::new().await;
    source.execute(extension).await;
    found(&source, "default", "users.kim.name = 'See public.users'", &[]).await;

    // A newer one, which a backup of this database has no need of.
    let newer = folder.path().join("pg_dump");
    fs::write(&newer, "#!/bin/sh\necho 'pg_dump (PostgreSQL) 99.1'\n").unwrap();
    fs::set_permissions(&newer, fs::Permissions::from_mode(0o755)).unwrap();
    let path = format!("{}:{}", folder.path().display(), std::env::var("PATH").unwrap());

    // The second is a role that may use nothing but its own schema.
    let role = format!("Odd {}", source.name());
    let own_schema = format!("CREATE ROLE \"{role}\" LOGIN; CREATE SCHEMA AUTHORIZATION \"{role}\"; {extension}");
    let steps = [(own_schema.as_str(), format!("&user={}", role.replace(' ', "%20"))), (extension, String::new())];
    for (number, (preparation, user)) in steps.into_iter().enumerate() {
        let backup = folder.path().join(number.to_string());
        succeed(grantbook(&["backup", "--database-url", &source.url]).arg(&backup).env("PATH", &path));
        let mut target = TestDatabase::new().await;
        target.execute(preparation).await;
        target.url.push_str(&user);
        let printed = succeed(grantbook(&["restore", "--database-url", &target.url]).arg(&backup));
        assert!(printed.starts_with("Restored 1 organization. The history verifies."), "{printed}");
        let server = Server::on(&target);
        assert_eq!(Program::administrator(&server, "default").read("users/kim").await["name"], "See public.users");
        source = target;
    }
}

#[tokio::test]
async fn a_restore_that_leaves_no_organization_is_a_failure() {
    let [source, target] = [TestDatabase::new().await, TestDatabase::new().await];
    let folder = tempfile::tempdir().unwrap();
    let backup = folder.path().join("backup");
    drop(Server::on(&source));
    succeed(grantbook(&["backup", "--database-url", &source.url]).arg(&backup));
    assert_refused(grantbook(&["restore", "--database-url", &target.url]).arg(&backup), "holds no organization");
}
