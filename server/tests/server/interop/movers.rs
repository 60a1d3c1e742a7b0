//! People and their directories coming apart and together again, against OpenLDAP.

use reqwest::Method;
use serde_json::{Value, json};

use super::slapd::{Slapd, group, person};
use crate::{
    browser::{Answer, Browser},
    process::{PASSWORD, Server, grantbook, succeed},
    program::{Program, installation},
    provider::Provider,
    second_factor::code_of,
    syncing::{CONNECTION, READER_PASSWORD, apply, connect, sync},
};

const UNLIMITED: &str = "size=unlimited";
const LEDGER: &str = "resources.'application:ledger' = {}";

/// So many that one leaver holds no run. `admins` has `boss` and `p1`, and it and `ops` are inside each other.
fn staff() -> String {
    let people: String = (0..12).map(|number| person(&format!("p{number}"))).collect();
    people
        + &person("boss")
        + &group("cn=admins,ou=Groups", &["uid=boss,ou=People", "uid=p1,ou=People", "cn=ops,ou=Groups"])
        + &group("cn=ops,ou=Groups", &["uid=p2,ou=People", "cn=admins,ou=Groups"])
}

async fn share(admin: &Program, holder: &str) {
    admin
        .change(
            Method::PUT,
            &format!("/api/v1/resources/application/ledger/shares/{holder}"),
            json!({ "level": "view" }),
        )
        .await;
}

async fn controls(admin: &Program, login: &str) -> bool {
    admin.may(login, "manage_access", "organization:default").await
}

async fn sign_in(server: &Server, login: &str, password: &str, code: Option<String>) -> Answer {
    Browser::anonymous(server).call("sign_in", json!({ "login": login, "password": password, "code": code })).await
}

#[tokio::test]
async fn a_rebuilt_directory_is_held_and_matched_again_in_one_step() {
    let (_database, _server, admin) = installation(LEDGER).await;
    let first = Slapd::start(&staff(), UNLIMITED);
    connect(&admin, first.settings(), json!({})).await;
    apply(&admin).await;
    share(&admin, "user:p5").await;
    share(&admin, "workgroup:ops").await;
    let export = admin.read("policy?format=json").await;
    let rebuilt = Slapd::start(&(staff() + &person("new")), UNLIMITED);
    connect(&admin, rebuilt.settings(), json!({})).await;

    let held = sync(&admin, json!({})).await;
    assert!(held["result"] == "held" && held["message"].as_str().unwrap().contains("match people again"), "{held}");
    assert_eq!(admin.troubles("held_sync").await.len(), 1);
    let preview = sync(&admin, json!({ "match_again": true, "dry_run": true })).await;
    assert!(preview["report"]["matched_again"] == 15 && preview["to_confirm"] == 0, "{preview}");
    assert_eq!(sync(&admin, json!({ "match_again": true })).await["result"], "applied");
    assert_eq!(admin.change(Method::POST, "/api/v1/policy", export).await.json()["change_count"], 0);
    assert!(admin.may("p5", "view", "application:ledger").await && admin.may("p2", "view", "application:ledger").await);
    assert_eq!(admin.read("connections/corp").await["workgroups"], 2);
    assert!(
        !admin.read("users").await.to_string().contains("former") && admin.read("troubles").await["items"] == json!([])
    );
}

#[tokio::test]
async fn a_held_run_applies_what_is_stated_and_removes_nothing() {
    let slapd = Slapd::start(&staff(), UNLIMITED);
    let (_database, _server, admin) = installation("").await;
    connect(&admin, slapd.settings(), json!({})).await;
    apply(&admin).await;
    for login in ["p2", "p3", "p4"] {
        slapd.delete(&format!("uid={login},ou=People")).await;
    }
    slapd.set("uid=p5,ou=People", "shadowExpire", Some("1")).await;
    assert_eq!(sync(&admin, json!({})).await["to_confirm"], 3);
    assert!(admin.read("users/p5").await["active"] == false && admin.read("users/p2").await["active"] == true);
    assert!(admin.members("ops").await.contains(&"user:p2".to_owned()));
}

#[tokio::test]
async fn an_administrator_who_leaves_loses_control_after_a_reconnection_and_on_another_server() {
    let slapd = Slapd::start(&staff(), UNLIMITED);
    let (_database, _server, admin) = installation(LEDGER).await;
    connect(&admin, slapd.settings(), json!({})).await;
    apply(&admin).await;
    admin.change(Method::PUT, "/api/v1/workgroups/admins/roles/Administrator", Value::Null).await;
    let export = admin.read("policy?format=json").await;
    let (_other_database, _other_server, other) = installation("").await;
    other.change(Method::POST, "/api/v1/policy", export.clone()).await;
    assert_eq!(other.read("policy?format=json").await, export);

    admin.change(Method::DELETE, CONNECTION, Value::Null).await;
    slapd.delete("uid=boss,ou=People").await;
    for (server, adopt) in [(&admin, true), (&other, false)] {
        connect(server, slapd.settings(), json!({ "adopt": adopt })).await;
        apply(server).await;
        assert!(!controls(server, "boss").await && controls(server, "p1").await);
        assert_eq!(server.read("connections/corp").await["workgroups"], 2);
        assert_eq!(server.read("audit").await["whole"], true);
    }
}

#[tokio::test]
async fn an_export_applies_whatever_the_directory_has_done_since() {
    let slapd = Slapd::start(&staff(), UNLIMITED);
    let (_database, _server, admin) = installation(LEDGER).await;
    connect(&admin, slapd.settings(), json!({})).await;
    slapd.set("uid=p7,ou=People", "shadowExpire", Some("1")).await;
    apply(&admin).await;
    for holder in ["user:p3", "user:p4", "user:p8"] {
        share(&admin, holder).await;
    }
    let export = admin.read("policy?format=json").await;

    slapd.rename("uid=p3,ou=People", "uid=renamed,ou=People").await;
    slapd.delete("uid=p4,ou=People").await;
    slapd.add(&person("p4")).await;
    slapd.set("uid=p5,ou=People", "shadowExpire", Some("1")).await;
    slapd.set("uid=p6,ou=People", "mail", Some("other@example.com")).await;
    slapd.set("uid=p7,ou=People", "shadowExpire", None).await;
    slapd.set_members("cn=ops,ou=Groups", &["uid=p9,ou=People"]).await;
    apply(&admin).await;
    assert_eq!(admin.change(Method::POST, "/api/v1/policy", export.clone()).await.json()["change_count"], 0);

    admin.change(Method::DELETE, "/api/v1/users/p8", Value::Null).await;
    slapd.delete("uid=p8,ou=People").await;
    slapd.add(&person("p8")).await;
    apply(&admin).await;
    admin.change(Method::POST, "/api/v1/policy", export.clone()).await;
    assert_eq!(admin.change(Method::POST, "/api/v1/policy", export).await.json()["change_count"], 0);
    for (login, may) in [("renamed", true), ("p4", false), ("p8", false)] {
        assert_eq!(admin.may(login, "view", "application:ledger").await, may, "{login}");
    }
}

#[tokio::test]
async fn somebody_who_moves_between_directories_keeps_their_user_by_their_id() {
    let slapd = Slapd::start(&staff(), UNLIMITED);
    let (_database, _server, admin) = installation(LEDGER).await;
    let below = |unit: &str| json!({ "user_base": format!("ou={unit},dc=example,dc=com"), "group_base": "" });
    connect(&admin, slapd.settings(), below("People")).await;
    let mut settings = slapd.settings();
    settings.as_object_mut().unwrap().extend(below("Alumni").as_object().unwrap().clone());
    let second = json!({ "name": "Second", "protocol": { "ldap": settings }, "secret": READER_PASSWORD });
    admin.change(Method::PUT, "/api/v1/connections/second", second).await;
    let sync_second = async || admin.change(Method::POST, "/api/v1/connections/second/runs", Value::Null).await;
    apply(&admin).await;
    share(&admin, "user:p3").await;
    share(&admin, "user:p4").await;

    slapd.rename("uid=p3,ou=People", "uid=p3,ou=Alumni").await;
    sync_second().await;
    assert_eq!(admin.troubles("skipped_user").await.len(), 1, "until the first directory has let go");
    apply(&admin).await;
    slapd.delete("uid=p4,ou=People").await;
    slapd.add(&person("p4").replace("ou=People", "ou=Alumni")).await;
    apply(&admin).await;
    sync_second().await;
    for (login, may) in [("p3", true), ("p4", false)] {
        let user = admin.read(&format!("users/{login}")).await;
        assert!(user["source"] == "Second" && user["active"] == true, "{user}");
        assert_eq!(admin.may(login, "view", "application:ledger").await, may, "{login}");
    }
    assert!(admin.troubles("skipped_user").await.is_empty());
}

#[tokio::test]
async fn a_run_says_when_there_is_no_lasting_id_and_takes_one_up_when_it_appears() {
    let hidden = format!("{UNLIMITED}\naccess to attrs=entryUUID by * none\naccess to * by * read");
    let (_database, _server, admin) = installation(LEDGER).await;
    let without = Slapd::start(&staff(), &hidden);
    connect(&admin, without.settings(), json!({})).await;
    for _ in 0..2 {
        assert!(apply(&admin).await["notes"][0].as_str().unwrap().contains("No lasting id can be read for 13 entries"));
    }
    share(&admin, "user:p3").await;
    let with = Slapd::start(&staff(), UNLIMITED);
    connect(&admin, with.settings(), json!({})).await;
    apply(&admin).await;
    with.rename("uid=p3,ou=People", "uid=p3,ou=Alumni").await;
    apply(&admin).await;
    assert!(admin.may("p3", "view", "application:ledger").await);
}

#[tokio::test]
async fn a_directorys_password_replaces_the_local_one_and_takes_a_second_factor() {
    let slapd = Slapd::start(&(person("kim") + &person("admin")), UNLIMITED);
    let (database, server, admin) = installation("").await;
    let local = Browser::signed_in(&server, "default", "admin").await;
    connect(&admin, slapd.settings(), json!({ "adopt": true })).await;
    apply(&admin).await;
    let skipped = admin.troubles("skipped_user").await.remove(0);
    let handover = json!({ "connection": "corp", "external_id": skipped["subject"] });
    admin.change(Method::PUT, "/api/v1/users/admin/source", handover).await;
    assert!(local.who().await.is_none() && database.texts("SELECT hash FROM passwords").await.is_empty());
    assert_eq!(sign_in(&server, "admin", PASSWORD, None).await.status, 400);
    assert_eq!(sign_in(&server, "admin", "secret of admin", None).await.json(), "signed_in");
    assert_eq!(admin.post("/api/v1/users/kim/link", Value::Null).await.status, 409);

    let kim = Browser::anonymous(&server).keeping(&sign_in(&server, "kim", "secret of kim", None).await);
    assert_eq!(kim.call("set_up_second_factor", json!({ "password": "a guess" })).await.status, 400);
    connect(&admin, slapd.settings(), json!({ "adopt": true, "require_second_factor": true })).await;
    assert_eq!(kim.who().await, None);
    let enrolment = sign_in(&server, "kim", "secret of kim", None).await.json();
    let code = |steps: i64| Some(code_of(enrolment["must_enrol"]["secret"].as_str().unwrap(), steps));
    assert!(kim.keeping(&sign_in(&server, "kim", "secret of kim", code(0)).await).who().await.is_some());
    connect(&admin, slapd.settings(), json!({ "adopt": true })).await;
    assert_eq!(sign_in(&server, "kim", "secret of kim", None).await.json(), "needs_code");
    assert_eq!(sign_in(&server, "kim", "secret of kim", code(1)).await.json(), "signed_in");

    let link = succeed(&mut grantbook(&["recover", "--database-url", &database.url]));
    let token = link.trim().rsplit('/').next().unwrap();
    Browser::anonymous(&server).call("redeem_link", json!({ "token": token, "password": PASSWORD })).await;
    apply(&admin).await;
    assert_eq!(
        sign_in(&server, "admin", PASSWORD, None).await.json(),
        "signed_in",
        "recovery does not need the directory"
    );
}

#[tokio::test]
async fn a_new_hire_never_becomes_the_leaver_whose_login_they_have() {
    let slapd = Slapd::start(&staff(), UNLIMITED);
    let (_database, server, admin) = installation(LEDGER).await;
    connect(&admin, slapd.settings(), json!({})).await;
    apply(&admin).await;
    share(&admin, "user:p5").await;
    let provider = Provider::start().await;
    provider.connect(&admin, json!({ "link_claim": "preferred_username", "link_to": "login" })).await;

    // The leaver's entry stays, expired, beside the one that has their login now.
    slapd.set("uid=p5,ou=People", "shadowExpire", Some("1")).await;
    slapd.set("uid=p7,ou=People", "mail", Some("p5@example.com")).await;
    connect(&admin, slapd.settings(), json!({ "login_attribute": "mail" })).await;
    apply(&admin).await;
    assert_eq!(admin.read("users/p5@example.com").await["name"], "Sample p7");
    assert!(!admin.may("p5@example.com", "view", "application:ledger").await);
    assert!(admin.troubles("skipped_user").await.is_empty());

    let rebuilt = Slapd::start(&staff(), UNLIMITED);
    connect(&admin, rebuilt.settings(), json!({ "login_attribute": "mail" })).await;
    assert_eq!(sync(&admin, json!({})).await["result"], "held");
    assert_eq!(provider.sign_in(&server, json!({ "sub": "1", "preferred_username": "p6@example.com" })).await, None);
}
