//! Who an identity at an OpenID provider is, in each provider's dialect.

use reqwest::Method;
use serde_json::{Value, json};

use crate::{browser::Browser, program::installation, provider::Provider, scim::Scim};

fn login(text: &str) -> Option<String> {
    Some(text.to_owned())
}

#[tokio::test]
async fn an_email_links_wherever_the_provider_vouches_for_it() {
    let users: String = ["a", "b", "c", "d"].map(|it| format!("users.{it}.email = '{it}@example.com'\n")).concat();
    let (_database, server, admin) = installation(&users).await;
    let portal = Provider::start().await;
    portal.connect(&admin, json!({ "link_by_email": true })).await;
    let claims = |name: &str| json!({ "sub": name, "name": name, "email": format!("{name}@example.com") });
    for (name, proof, links) in [("a", json!("1"), true), ("b", json!("0"), false)] {
        let mut claims = claims(name);
        claims["xms_edov"] = proof;
        assert_eq!(portal.sign_in(&server, claims).await.is_some(), links, "{name}");
    }
    for (name, vouched_for, links) in [("c", "c@example.com", true), ("d", "other@example.com", false)] {
        portal.user_info.lock().unwrap().1 = json!({ "email": vouched_for, "email_verified": true });
        assert_eq!(portal.sign_in(&server, claims(name)).await.is_some(), links, "{name}");
    }
    portal.user_info.lock().unwrap().0 = 500;
    assert_eq!(portal.sign_in(&server, claims("c")).await, login("c"), "who is linked needs no user info");
}

#[tokio::test]
async fn a_refused_identity_is_listed_and_linked_by_hand_or_by_a_trusted_claim() {
    let (_database, server, admin, scim) = Scim::start().await;
    let portal = Provider::start().await;
    portal.connect(&admin, json!({})).await;
    for name in ["kim", "lee", "max"] {
        scim.create("/Users", json!({ "userName": name, "externalId": format!("id-{name}") })).await;
    }
    let claims = |name: &str| json!({ "sub": format!("id-{name}"), "preferred_username": name });
    assert_eq!(portal.sign_in(&server, claims("kim")).await, None);
    let refused = admin.troubles("refused_sign_in").await;
    assert!(refused.len() == 1 && refused[0]["subject"] == "id-kim" && refused[0]["user"] == "kim", "{refused:?}");
    admin.link_refused("kim").await;
    assert!(admin.troubles("refused_sign_in").await.is_empty());
    assert_eq!(portal.sign_in(&server, claims("kim")).await, login("kim"));

    portal.connect(&admin, json!({ "link_claim": "sub", "link_to": "external_id" })).await;
    assert_eq!(portal.sign_in(&server, claims("lee")).await, login("lee"));
    portal.connect(&admin, json!({ "link_claim": "preferred_username" })).await;
    assert_eq!(portal.sign_in(&server, claims("max")).await, login("max"));
    assert_eq!(portal.sign_in(&server, json!({ "sub": "impostor", "preferred_username": "max" })).await, None);
}

#[tokio::test]
async fn a_required_claim_keeps_other_accounts_out_at_every_sign_in() {
    let (_database, server, admin) = installation("").await;
    let portal = Provider::start().await;
    portal
        .connect(&admin, json!({ "create_users": true, "required_claim": "hd", "required_values": ["example.com"] }))
        .await;
    let with = |hd: Value| json!({ "sub": "1", "preferred_username": "kim", "hd": hd });
    for other in [Value::Null, json!("example.org"), json!(""), json!({ "example.com": true })] {
        assert_eq!(portal.sign_in(&server, with(other)).await, None);
    }
    assert_eq!(admin.get("/api/v1/users/kim").await.status, 404);
    assert_eq!(portal.sign_in(&server, with(json!("example.com"))).await, login("kim"));
    assert_eq!(portal.sign_in(&server, with(Value::Null)).await, None);
}

#[tokio::test]
async fn groups_that_cannot_be_read_remove_nobody_and_show() {
    let (_database, server, admin) = installation("").await;
    let portal = Provider::start().await;
    portal.connect(&admin, json!({ "create_users": true, "groups_claim": "groups" })).await;
    let with = |name: &str, value: Value| json!({ "sub": "1", "preferred_username": "kim", name: value });
    for (status, unread) in [
        (200, with("_claim_names", json!({ "groups": "src1" }))),
        (200, with("hasgroups", json!(true))),
        (200, with("groups", json!([{ "name": "ops" }]))),
        (200, with("groups", json!(7))),
        (401, with("name", json!("Kim"))),
    ] {
        portal.sign_in(&server, with("groups", json!(["ops"]))).await;
        assert!(admin.troubles("unread_groups").await.is_empty());
        portal.user_info.lock().unwrap().0 = status;
        assert_eq!(portal.sign_in(&server, unread.clone()).await, login("kim"));
        assert!(
            admin.members("ops").await == ["user:kim"] && admin.troubles("unread_groups").await.len() == 1,
            "{unread}"
        );
    }
}

#[tokio::test]
async fn people_are_matched_again_once_after_the_issuer_or_the_client_changes() {
    let (_database, server, admin) = installation("").await;
    let [old, new] = [Provider::start().await, Provider::start().await];
    let settings = json!({ "create_users": true });
    let claims = |subject: &str, name: &str| json!({ "sub": subject, "preferred_username": name });
    old.connect(&admin, settings.clone()).await;
    for name in ["kim", "left"] {
        old.sign_in(&server, claims(name, name)).await;
    }
    admin.change(Method::PATCH, "/api/v1/users/kim", json!({ "login": "kimberly" })).await;
    admin.change(Method::PATCH, "/api/v1/users/left", json!({ "active": false })).await;
    new.connect(&admin, json!({})).await;
    let step = async |dry_run: bool| {
        admin.post("/api/v1/connections/portal/match", json!({ "dry_run": dry_run })).await.json()
    };
    assert_eq!(step(true).await["people"], json!([{ "user": "kimberly", "claim": "kim" }]));
    assert_eq!(new.sign_in(&server, claims("2", "kim")).await, None, "a preview changes nothing");
    step(false).await;
    assert_eq!(new.sign_in(&server, claims("2", "kim")).await, login("kimberly"));
    for (subject, name) in [("3", "kim"), ("4", "left"), ("5", "admin")] {
        assert_eq!(new.sign_in(&server, claims(subject, name)).await, None, "{name}");
    }

    // Entra gives each client other subjects.
    let entra = |subject: &str, tenant: &str| json!({ "sub": subject, "tid": tenant, "oid": "7" });
    new.sign_in(&server, entra("2", "ours")).await;
    assert_eq!(new.sign_in(&server, entra("other", "theirs")).await, None);
    assert_eq!(new.sign_in(&server, entra("for the new client", "ours")).await, login("kimberly"));
}

#[tokio::test]
async fn two_tabs_each_finish_their_own_sign_in() {
    let (_database, server, admin) = installation("").await;
    let portal = Provider::start().await;
    portal.connect(&admin, json!({ "create_users": true })).await;
    let browser = Browser::anonymous(&server);
    let first = portal.begin(&browser).await;
    let second = portal.begin(&browser.with_cookie(&first.cookie)).await;
    assert_ne!(first.cookie.split('=').next(), second.cookie.split('=').next());
    let browser = browser.with_cookie(&format!("{}; {}", first.cookie, second.cookie));
    let claims = json!({ "sub": "1", "preferred_username": "kim" });
    let both = tokio::join!(portal.finish(&browser, &first, claims.clone()), portal.finish(&browser, &second, claims));
    assert_eq!(both, (login("kim"), login("kim")));
}

#[tokio::test]
async fn whoever_signs_in_before_scim_comes_under_it_and_an_export_brings_them_elsewhere() {
    let (_database, server, admin, scim) = Scim::start().await;
    let portal = Provider::start().await;
    let settings = json!({ "create_users": true, "groups_claim": "groups" });
    portal.connect(&admin, settings.clone()).await;
    let claims = |name: &str| json!({ "sub": name, "preferred_username": name, "groups": ["ops"] });
    for name in ["kim", "lee"] {
        portal.sign_in(&server, claims(name)).await;
    }
    admin.change(Method::PATCH, "/api/v1/settings", json!({ "scim_adopt": true })).await;
    let id = scim.create("/Users", json!({ "userName": "kim" })).await;
    assert_eq!(portal.sign_in(&server, claims("kim")).await, login("kim"));
    scim.send(Method::DELETE, &format!("/Users/{id}"), "").await;
    assert_eq!(portal.sign_in(&server, claims("kim")).await, None);

    let (_other_database, other_server, other) = installation("").await;
    other.change(Method::POST, "/api/v1/policy", admin.read("policy?format=json").await).await;
    portal.connect(&other, settings).await;
    assert_eq!(portal.sign_in(&other_server, json!({ "sub": "another", "preferred_username": "lee" })).await, None);
    assert_eq!(portal.sign_in(&other_server, claims("lee")).await, login("lee"));
    assert!(
        other.read("users/lee").await["source"] == "Portal" && other.read("workgroups/ops").await["source"] == "Portal"
    );
}

#[tokio::test]
async fn whoever_signed_in_under_another_login_is_taken_over_by_their_email() {
    let (_database, server, admin, scim) = Scim::start().await;
    admin.change(Method::PATCH, "/api/v1/settings", json!({ "scim_adopt": true })).await;
    let provider = Provider::start().await;
    provider.connect(&admin, json!({ "create_users": true, "link_by_email": true })).await;
    let claims = json!({ "sub": "1", "email": "noor@example.com", "email_verified": true });
    assert_eq!(provider.sign_in(&server, claims.clone()).await, login("noor@example.com"));
    let id = scim.create("/Users", json!({ "userName": "noor", "emails": [{ "value": "noor@example.com" }] })).await;
    assert_eq!(provider.sign_in(&server, claims.clone()).await, login("noor"));
    scim.send(Method::DELETE, &format!("/Users/{id}"), "").await;
    assert_eq!(provider.sign_in(&server, claims).await, None);
}
