//! TLS to Postgres, PgBouncer, and two servers behind nginx.

use std::{
    fs,
    os::unix::{
        fs::{MetadataExt, PermissionsExt, chown},
        process::CommandExt,
    },
    path::Path,
};

use grantbook_postgres::Postgres;
use grantbook_testkit::TestDatabase;
use nix::sys::signal::Signal;
use reqwest::{Certificate, Client, Method};
use serde_json::{Value, json};

use super::tools::{Daemon, make_certificate, tool};
use crate::{
    browser::{Answer, client},
    faults::founding,
    process::{PASSWORD, Server, found, free_port, grantbook, run, serve, succeed},
    program::Program,
};

fn certificate_in(folder: &Path) -> String {
    fs::create_dir_all(folder).unwrap();
    make_certificate(folder);
    folder.join("cert.pem").to_str().unwrap().to_owned()
}

#[tokio::test]
async fn postgres_is_reached_over_tls_and_only_with_the_right_certificate() {
    let (directory, port) = (tempfile::tempdir().unwrap(), free_port());
    let (data, password) = (directory.path().join("postgres/data"), "p%40ss+w=rd");
    drop(Postgres::start(directory.path(), &[]).unwrap());
    let (right, wrong, owner) =
        (certificate_in(&data), certificate_in(&directory.path().join("other")), fs::metadata(&data).unwrap());
    chown(data.join("key.pem"), Some(owner.uid()), Some(owner.gid())).unwrap();
    fs::write(data.join("pg_hba.conf"), "local all all trust\nhostssl all all 127.0.0.1/32 scram-sha-256\n").unwrap();
    let settings = [
        "listen_addresses=127.0.0.1",
        &format!("port={port}"),
        "ssl=on",
        "ssl_cert_file=cert.pem",
        "ssl_key_file=key.pem",
    ];
    let postgres = Postgres::start(directory.path(), &settings).unwrap();
    succeed(tool("psql").args([
        &postgres.url("postgres").replace(":5432/", &format!(":{port}/")),
        "-c",
        "ALTER USER grantbook PASSWORD 'p@ss+w=rd'",
    ]));

    let url = |query: &str| format!("postgres://grantbook:{password}@127.0.0.1:{port}/postgres?{query}");
    for (query, cause) in [
        ("sslmode=disable".to_owned(), "no encryption"),
        (format!("sslmode=verify-full&sslrootcert={wrong}"), "certificate"),
        (format!("sslmode=require&sslrootcert={wrong}"), "certificate"),
        (format!("ssl-ca={wrong}"), "certificate"),
    ] {
        let refused = run(&mut serve(&["--database-url", &url(&query)]));
        assert!(refused.code == 2 && refused.stderr.contains(cause), "{refused:?}");
    }
    let url = url(&format!("sslmode=verify-full&sslrootcert={right}"));
    let (_server, admin) = founding("--database-url", &url);
    assert!(admin.may("admin", "view", "user:admin").await);
    succeed(grantbook(&["backup", "--database-url", &url]).arg(directory.path().join("backup")));
    let in_the_drivers_words = url.replace("sslmode=verify-full&sslrootcert", "ssl-mode=require&ssl-ca");
    succeed(grantbook(&["backup", "--database-url", &in_the_drivers_words]).arg(directory.path().join("another")));
}

#[tokio::test]
async fn pgbouncer_works_with_its_defaults() {
    let folder = tempfile::tempdir().unwrap();
    fs::set_permissions(&folder, fs::Permissions::from_mode(0o755)).unwrap();
    let _postgres = Postgres::start(folder.path(), &[]).unwrap();
    let path = folder.path().display();
    let port = free_port();
    let settings = format!(
        "[databases]\n* = host={path}/postgres\n[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\n\
         unix_socket_dir =\nauth_type = trust\nauth_file = {path}/users\n"
    );
    fs::write(folder.path().join("pgbouncer.ini"), settings).unwrap();
    fs::write(folder.path().join("users"), "\"grantbook\" \"\"\n").unwrap();
    // It does not run as root, and has to reach Postgres's socket.
    let owner = fs::metadata(folder.path().join("postgres")).unwrap();
    let mut pgbouncer = tool("pgbouncer");
    pgbouncer.uid(owner.uid()).gid(owner.gid()).current_dir(&folder).arg("pgbouncer.ini");
    let _pgbouncer = Daemon::listening(&mut pgbouncer, port);

    let url = format!("postgres://grantbook@127.0.0.1:{port}/postgres");
    let (server, admin) = founding("--database-url", &url);
    admin.change(Method::POST, "/api/v1/users", json!({ "login": "kim" })).await;
    assert!(server.stop(Signal::SIGTERM).success());
    // On the connections to Postgres that the first server had.
    let (_server, admin) = founding("--database-url", &url);
    assert!(admin.may("admin", "view", "user:kim").await);
    succeed(grantbook(&["backup", "--database-url", &url]).arg(folder.path().join("backup")));
}

#[tokio::test]
async fn behind_nginx_two_servers_share_a_sign_in_and_one_can_go() {
    let (database, folder, port) = (TestDatabase::new().await, tempfile::tempdir().unwrap(), free_port());
    found(&database, "default", "users.kim = {}", &["kim"]).await;
    let (url, path) = (format!("https://127.0.0.1:{port}"), folder.path().to_str().unwrap());
    let [one, other] = [(); 2].map(|()| {
        Server::start(&mut serve(&[
            "--database-url",
            &database.url,
            "--public-url",
            &url,
            "--trusted-proxy",
            "127.0.0.1",
        ]))
    });
    fs::set_permissions(&folder, fs::Permissions::from_mode(0o755)).unwrap();
    let certificate = Certificate::from_pem(&fs::read(certificate_in(folder.path())).unwrap()).unwrap();
    let site = (include_str!("../../../../deploy/nginx.conf")
        .replace("listen 443", &format!("listen 127.0.0.1:{port}"))
        .replace("/etc/grantbook", path))
    .replace("10.0.0.1:3000", one.url.trim_start_matches("http://"))
    .replace("10.0.0.2:3000", other.url.trim_start_matches("http://"));
    let spools =
        ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map(|it| format!("{it}_temp_path {path}/{it};")).concat();
    fs::write(
        folder.path().join("nginx.conf"),
        format!(
            "daemon off; master_process off; pid {path}/pid; events {{}} http {{ {spools} access_log off; {site} }}"
        ),
    )
    .unwrap();
    let _nginx = Daemon::listening(tool("nginx").args(["-e", "stderr", "-p", path, "-c", "nginx.conf"]), port);

    client();
    let https = Client::builder().no_proxy().tls_certs_only([certificate]).build().unwrap();
    let call = async |function: &str, cookie: &str, body: Value| {
        let request = https
            .post(format!("{url}/console/{function}"))
            .header("origin", &url)
            .header("x-forwarded-for", "192.0.2.1");
        Answer::to(request.header("cookie", cookie).json(&body)).await
    };
    let signed_in = call("sign_in", "", json!({ "login": "kim", "password": PASSWORD })).await;
    assert!(signed_in.session_cookie().contains("Secure") && !signed_in.header("strict-transport-security").is_empty());
    let statuses = async || {
        let cookie = signed_in.session_cookie().split(';').next().unwrap();
        [call("viewer", cookie, json!({})).await.status, call("viewer", cookie, json!({})).await.status]
    };
    assert_eq!(statuses().await, [200; 2]);
    let admin = Program::administrator(&other, "default");
    assert!(
        admin.get("/api/v1/history?kind=sign_in").await.text.contains("from 127.0.0.1"),
        "a claimed address is not believed"
    );

    assert!(one.stop(Signal::SIGTERM).success());
    assert_eq!(statuses().await, [200; 2]);
    admin.change(Method::PATCH, "/api/v1/users/kim", json!({ "active": false })).await;
    assert_eq!(statuses().await, [401; 2]);
}
