//! Syncs and password sign-ins against OpenLDAP.

use std::{sync::Arc, time::Duration};

use grantbook_service::Service;
use nix::sys::signal::Signal;
use reqwest::Method;
use serde_json::{Value, json};
use tokio::{
    io::{AsyncReadExt, copy},
    net::{TcpListener, TcpStream},
};

use super::slapd::{Slapd, group, person};
use crate::{
    browser::{Answer, Browser},
    process::{SECRET_KEY, Server, run, serve},
    program::{Program, installation},
    syncing::{CONNECTION, READER_PASSWORD, apply, connect, sync},
};

/// More than a page can only be read in pages.
const PAGED: &str = "size=500 size.prtotal=unlimited";
const POLICY: &str = r#"
roles.Viewer.permissions = [{ type = "application", actions = ["view"], reach = "all" }]
users.local = {}
resources."application:ledger" = {}
"#;

fn crowd(count: usize) -> String {
    (0..count).map(|number| person(&format!("p{number}"))).collect()
}

async fn active(admin: &Program) -> Value {
    admin.read("connections/corp").await["users"].clone()
}

async fn sign_in(server: &Server, login: &str, password: &str) -> Answer {
    Browser::anonymous(server).call("sign_in", json!({ "login": login, "password": password })).await
}

#[tokio::test]
async fn a_sync_follows_adds_renames_moves_and_removals() {
    let posix =
        "dn: cn=unix,ou=Groups,dc=example,dc=com\nobjectClass: posixGroup\ncn: unix\ngidNumber: 1\nmemberUid: lee\n\n";
    let groups = group("cn=ops,ou=Groups", &["UID=Kim, ou=People", "cn=on-call,ou=Groups", "uid=nobody,ou=People"])
        + &group("cn=on-call,ou=Groups", &["uid=lee,ou=People"]);
    let slapd =
        Slapd::start(&(crowd(20) + &person("kim") + &person("lee") + &person("local") + &groups + posix), PAGED);
    let (database, _server, admin) = installation(POLICY).await;
    connect(&admin, slapd.settings(), json!({})).await;
    assert!(admin.post(&format!("{CONNECTION}/test"), Value::Null).await.text.contains("Found 23 users"));
    assert_eq!(sync(&admin, json!({ "dry_run": true })).await["report"]["users_added"], 22);
    assert_eq!(active(&admin).await, 0);

    let notes = apply(&admin).await["notes"].to_string();
    assert!(notes.contains("uid=nobody") && notes.contains("“local” is skipped"), "{notes}");
    assert!(admin.read("users/local").await["source"].is_null());
    assert_eq!(admin.members("ops").await, ["user:kim", "workgroup:on-call"]);
    assert_eq!(admin.members("unix").await, ["user:lee"]);
    assert_eq!(apply(&admin).await["change_count"], 0);
    admin.change(Method::PUT, "/api/v1/workgroups/ops/roles/Viewer", Value::Null).await;
    let kim = admin.read("users/kim").await;
    assert!(
        kim["email"] == "kim@example.com"
            && kim["source"] == "Corp"
            && admin.may("lee", "view", "application:ledger").await
    );

    slapd.add(&person("new")).await;
    slapd.rename("uid=kim,ou=People", "uid=kimberly,ou=Alumni").await;
    slapd.rename("cn=ops,ou=Groups", "cn=operations,ou=Alumni").await;
    slapd.set_members("cn=operations,ou=Alumni", &["uid=kimberly,ou=Alumni", "uid=new,ou=People"]).await;
    slapd.delete("uid=p0,ou=People").await;
    slapd.delete("cn=unix,ou=Groups").await;
    apply(&admin).await;
    assert_eq!(admin.read("users/kimberly").await["uid"], kim["uid"]);
    for (login, may) in [("kimberly", true), ("new", true), ("lee", false)] {
        assert_eq!(admin.may(login, "view", "application:ledger").await, may, "{login}");
    }
    assert!(admin.read("users/p0").await["active"] == false && admin.members("unix").await.is_empty());

    // Another entry with an old login is another person, and nobody keeps a login that is no longer theirs.
    let (departed, lee) = (admin.read("users/p0").await["uid"].clone(), admin.read("users/lee").await["uid"].clone());
    slapd.add(&person("p0")).await;
    slapd.rename("uid=kimberly,ou=Alumni", "uid=local,ou=Alumni").await;
    slapd.rename("uid=lee,ou=People", "uid=kimberly,ou=People").await;
    slapd.rename("uid=new,ou=People", "uid=admin,ou=People").await;
    apply(&admin).await;
    assert!(admin.read("users/p0").await["uid"] != departed && admin.read("users/kimberly").await["uid"] == lee);
    assert_eq!(
        (admin.get("/api/v1/users/new").await.status, apply(&admin).await["change_count"].clone()),
        (404, json!(0))
    );

    let service = Service::open(&database.url).await.unwrap();
    assert!(service.audit(service.organizations().await.unwrap()[0], None).await.unwrap().whole);
    assert_eq!(admin.read("connections/corp/runs").await["runs"].as_array().unwrap().len(), 5);
    let stored = database.dump().await;
    assert!(
        !stored.contains(READER_PASSWORD)
            && !stored.contains(&hex::encode(READER_PASSWORD))
            && !stored.contains("secret of")
    );
}

#[tokio::test]
async fn what_a_directory_owns_is_changed_only_there() {
    let slapd = Slapd::start(
        &(person("kim") + &person("admin") + &person("local") + &group("cn=ops,ou=Groups", &["uid=kim,ou=People"])),
        PAGED,
    );
    let (_database, _server, admin) = installation(POLICY).await;
    connect(&admin, slapd.settings(), json!({ "adopt": true })).await;
    apply(&admin).await;
    assert!(admin.read("users/local").await["source"] == "Corp" && admin.read("users/admin").await["source"].is_null());
    for (method, path, body) in [
        (Method::PATCH, "users/kim", json!({ "login": "other" })),
        (Method::PATCH, "users/kim", json!({ "email": "other@example.com" })),
        (Method::PATCH, "workgroups/ops", json!({ "name": "other" })),
        (Method::PUT, "workgroups/ops/members/user:local", Value::Null),
        (Method::DELETE, "workgroups/ops/members/user:kim", Value::Null),
    ] {
        let answer = admin.send(method, &format!("/api/v1/{path}"), body).await;
        assert!(answer.status == 409 && answer.text.contains("comes from “Corp”"), "{answer:?}");
    }
    admin.change(Method::PATCH, "/api/v1/users/kim", json!({ "active": false })).await;
    assert_eq!(apply(&admin).await["change_count"], 0, "a deactivation by hand lasts");
    admin.change(Method::POST, "/api/v1/policy?prune=true", json!({ "version": 1, "users": { "admin": {} } })).await;
    assert_eq!(admin.members("ops").await, ["user:kim"], "pruning leaves them");

    admin.change(Method::DELETE, "/api/v1/users/kim/source", Value::Null).await;
    admin.change(Method::PATCH, "/api/v1/users/kim", json!({ "login": "other" })).await;
    admin.change(Method::DELETE, CONNECTION, Value::Null).await;
    admin.change(Method::PATCH, "/api/v1/workgroups/ops", json!({ "name": "other" })).await;
}

#[tokio::test]
async fn a_read_that_is_cut_short_deactivates_nobody() {
    let slapd = Arc::new(Slapd::start(&crowd(1_200), PAGED));
    let (_database, _server, admin) = installation("").await;
    connect(&admin, slapd.settings(), json!({})).await;
    assert_eq!(apply(&admin).await["users_added"], 1_200);
    let fails = async |cause: &str| {
        let run = sync(&admin, json!({ "confirm": 9_999 })).await;
        assert!(run["result"] == "failed" && run["message"].as_str().unwrap().contains(cause), "{run}");
        assert_eq!(active(&admin).await, 1_200);
    };

    let limited = Slapd::start(&crowd(700), "size=600");
    connect(&admin, limited.settings(), json!({})).await;
    fails("cut the answer short").await;

    connect(&admin, slapd.settings(), json!({})).await;
    slapd.daemon.signal(Signal::SIGSTOP);
    fails("no answer in 10 seconds").await;
    slapd.daemon.signal(Signal::SIGCONT);

    // Passes on more than one page, and then kills the server.
    let (relay, victim) = (TcpListener::bind("127.0.0.1:0").await.unwrap(), slapd.clone());
    connect(&admin, slapd.settings(), json!({ "url": format!("ldap://{}", relay.local_addr().unwrap()) })).await;
    let relayed = tokio::spawn(async move {
        let (mut ours, mut to_us) = relay.accept().await.unwrap().0.into_split();
        let (mut theirs, mut to_them) = TcpStream::connect(("127.0.0.1", victim.port)).await.unwrap().into_split();
        tokio::spawn(async move { copy(&mut ours, &mut to_them).await });
        let passed = copy(&mut (&mut theirs).take(150_000), &mut to_us).await.unwrap();
        victim.daemon.signal(Signal::SIGKILL);
        copy(&mut theirs, &mut to_us).await.ok();
        passed
    });
    fails("closed the connection").await;
    assert_eq!(relayed.await.unwrap(), 150_000);
    connect(&admin, slapd.settings(), json!({})).await;
    fails("refused").await;
}

#[tokio::test]
async fn a_large_loss_is_held_and_the_last_administrator_stays() {
    let groups = group("cn=a,ou=Groups", &["uid=p0,ou=People", "cn=b,ou=Groups"])
        + &group("cn=b,ou=Groups", &["cn=a,ou=Groups"])
        + &group("cn=b,ou=Alumni", &["uid=p9,ou=People"]);
    let slapd = Slapd::start(&(crowd(10) + &groups), PAGED);
    let (_database, _server, admin) =
        installation("users.robot = { kind = 'service', roles = ['Administrator'] }").await;
    let admin = admin.as_user("robot").await;
    connect(&admin, slapd.settings(), json!({})).await;
    assert!(apply(&admin).await["notes"].to_string().contains("inside each other"));
    assert_eq!(admin.members("b (Alumni)").await, ["user:p9"]);
    admin.change(Method::PUT, "/api/v1/workgroups/b (Groups)/roles/Administrator", Value::Null).await;
    admin.change(Method::PATCH, "/api/v1/users/admin", json!({ "active": false })).await;
    admin.change(Method::POST, "/api/v1/resources/application", json!({ "id": "orphan", "owner": "p1" })).await;

    for login in ["p0", "p1", "p2"] {
        slapd.delete(&format!("uid={login},ou=People")).await;
    }
    for confirm in ["0", "1"] {
        let held = run(&mut admin.command(&["sync", "corp", "--confirm", confirm]));
        assert!(held.code == 1 && held.stdout.contains("2 of 10") && active(&admin).await == 10, "{held:?}");
    }
    let done = run(&mut admin.command(&["sync", "corp", "--confirm", "2"]));
    for expected in [
        "2 users deactivated",
        "“p0” stays active",
        "“p0” stays in “a”",
        "No active owner is left for the application “orphan”",
    ] {
        assert!(done.code == 0 && done.stdout.contains(expected), "{expected}: {done:?}");
    }
    assert!(admin.may("p0", "delete", "application:orphan").await && active(&admin).await == 8);
}

#[tokio::test]
async fn a_bind_checks_the_password_over_verified_tls() {
    let odd = "dn: cn=odd,ou=People,dc=example,dc=com\nobjectClass: inetOrgPerson\ncn: odd\nsn: odd\nuid: k*)(uid=kim\nuserPassword: odd one\n\n";
    let (slapd, other) = (Slapd::start(&(person("kim") + odd), PAGED), Slapd::start("", PAGED));
    let (database, server, admin) = installation(POLICY).await;
    connect(&admin, slapd.settings(), json!({ "url": format!("ldaps://127.0.0.1:{}", slapd.tls_port) })).await;
    apply(&admin).await;
    let kim = Browser::anonymous(&server).keeping(&sign_in(&server, "KIM", "secret of kim").await);
    assert_eq!(kim.who().await.as_deref(), Some("kim"));
    assert_eq!(sign_in(&server, "k*)(uid=kim", "odd one").await.status, 200);
    let unknown = sign_in(&server, "nobody", "a guess").await.text;
    // This server takes a bind with an empty password.
    for (login, password) in [
        ("kim", ""),
        ("kim", "wrong"),
        ("k*", "secret of kim"),
        ("k*)(uid=kim", "secret of kim"),
        ("local", "secret of local"),
    ] {
        assert_eq!(sign_in(&server, login, password).await.text, unknown, "{login}");
    }

    let moved = json!({ "name": "Corp", "protocol": { "ldap": other.settings() } });
    assert!(admin.send(Method::PUT, CONNECTION, moved).await.text.contains("not sent to a new address"));
    let other_key =
        Server::start(serve(&["--database-url", &database.url]).env("GRANTBOOK_SECRET_KEY", SECRET_KEY.to_uppercase()));
    assert!(
        Program::administrator(&other_key, "default")
            .post(&format!("{CONNECTION}/test"), Value::Null)
            .await
            .text
            .contains("another secret key")
    );
    let no_key = Server::start(&mut serve(&["--database-url", &database.url]));
    assert!(
        Program::administrator(&no_key, "default")
            .post(&format!("{CONNECTION}/test"), Value::Null)
            .await
            .text
            .contains("GRANTBOOK_SECRET_KEY")
    );

    for untrusted in [json!(""), other.settings()["ca_certificate"].clone()] {
        connect(&admin, slapd.settings(), json!({ "ca_certificate": untrusted })).await;
        assert!(admin.post(&format!("{CONNECTION}/test"), Value::Null).await.text.contains("certificate"));
        for _ in 0..6 {
            assert_eq!(sign_in(&server, "kim", "secret of kim").await.status, 503, "and it counts as no guess");
        }
    }
    connect(&admin, slapd.settings(), json!({ "password_sign_in": false })).await;
    assert_eq!(sign_in(&server, "kim", "secret of kim").await.text, unknown);
    connect(&admin, slapd.settings(), json!({})).await;
    assert_eq!(kim.who().await, None, "her sign-in ended, and is not revived");
}

#[tokio::test]
async fn of_several_servers_one_runs_what_is_due() {
    let slapd = Slapd::start(&crowd(3), PAGED);
    let (database, _server, admin) = installation("").await;
    connect(&admin, slapd.settings(), json!({ "sync_minutes": 5 })).await;
    let runs = async || admin.read("connections/corp/runs").await["runs"].as_array().unwrap().len();
    let first = async {
        while runs().await == 0 {
            tokio::time::sleep(Duration::from_millis(100)).await;
        }
    };
    tokio::time::timeout(Duration::from_secs(120), first).await.unwrap();
    assert_eq!(active(&admin).await, 3);

    let (one, other) = (Service::open(&database.url).await.unwrap(), Service::open(&database.url).await.unwrap());
    one.use_secret_key(SECRET_KEY).and(other.use_secret_key(SECRET_KEY)).unwrap();
    one.run_due_syncs().await.unwrap();
    assert_eq!(runs().await, 1, "nothing is due");
    database.execute("UPDATE sync_runs SET started_at = started_at - interval '5 minutes'").await;
    tokio::try_join!(one.run_due_syncs(), other.run_due_syncs(), one.run_due_syncs()).unwrap();
    // The lock is held until the run is recorded, whichever server has it.
    database.execute("SELECT pg_advisory_xact_lock(id) FROM connections").await;
    assert_eq!(runs().await, 2);
}

#[tokio::test]
async fn a_directory_neither_takes_an_owners_email_nor_empties_its_groups_unasked() {
    let members: Vec<String> = (0..12).map(|number| format!("uid=p{number},ou=People")).collect();
    let slapd = Slapd::start(
        &(crowd(12) + &group("cn=all,ou=Groups", &members.iter().map(String::as_str).collect::<Vec<_>>())),
        PAGED,
    );
    let policy = "types.invoice = { stored = false, owner = { property = 'owner', matches = 'email' } }\nusers.cfo.email = 'P1@example.com'";
    let (_database, _server, admin) = installation(policy).await;
    connect(&admin, slapd.settings(), json!({})).await;
    assert!(apply(&admin).await["notes"].to_string().contains("The email of “p1” is left out"));
    assert!(admin.read("users/p1").await["email"].is_null() && admin.read("users/p2").await["email"].is_string());

    connect(&admin, slapd.settings(), json!({ "group_filter": "(cn=none)" })).await;
    let held = sync(&admin, json!({})).await;
    assert!(held["result"] == "held" && held["to_confirm"] == 12 && admin.members("all").await.len() == 12, "{held}");
    assert_eq!(sync(&admin, json!({ "confirm": 12 })).await["report"]["memberships_removed"], 12);
}

#[tokio::test]
async fn a_sync_fills_attributes_and_managers_and_workgroups_by_rule_follow() {
    let slapd = Slapd::start(&(person("kim") + &person("lee")), PAGED);
    let rule = "workgroups.finance.rule = [{ attribute = 'subject.department', is = 'Finance' }]";
    let (_database, _server, admin) = installation(rule).await;
    let mut settings = slapd.settings();
    settings["attributes"] = json!({ "grade": "employeeType as number" });
    connect(&admin, settings, json!({})).await;
    let kim = "uid=kim,ou=People";
    for (name, value) in
        [("departmentNumber", "Finance"), ("employeeType", "7"), ("manager", "uid=lee,ou=People,dc=example,dc=com")]
    {
        slapd.set(kim, name, Some(value)).await;
    }
    apply(&admin).await;
    let read = admin.read("users/kim").await;
    assert_eq!(
        [&read["attributes"], &read["manager"]],
        [&json!({ "department": "Finance", "grade": 7 }), &json!("lee")]
    );
    assert_eq!(admin.members("finance").await, ["user:kim"]);
    assert_eq!(apply(&admin).await["change_count"], 0);

    slapd.set(kim, "departmentNumber", None).await;
    slapd.set(kim, "manager", None).await;
    apply(&admin).await;
    assert!(admin.members("finance").await.is_empty() && admin.read("users/kim").await["manager"].is_null());
}
