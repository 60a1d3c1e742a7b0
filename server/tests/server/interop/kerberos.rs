//! Signing in with tickets from MIT's KDC, sent by curl.

use base64::{Engine, prelude::BASE64_STANDARD};
use reqwest::Method;
use serde_json::{Value, json};

use super::kdc::{Kdc, PATH, SERVICE, connect};
use crate::{
    browser::{Answer, Browser},
    process::Server,
    program::installation,
};

const POLICY: &str = r#"
roles.Viewer.permissions = [{ type = "application", actions = ["view"], reach = "all" }]
users = { kim.roles = ["Viewer"], gone.active = false, robot.kind = "service", "pc$" = {}, "lee@away.test" = {} }
resources."application:ledger" = {}
"#;

fn two_realms() -> Kdc {
    let kdc = Kdc::start();
    let at_home = ["kim", "KIM", "kim/admin", "stranger", "gone", "robot", "admin", "pc$"]
        .map(|name| format!("{name}@HOME.TEST"));
    at_home
        .iter()
        .map(String::as_str)
        .chain(["kim@AWAY.TEST", "lee@AWAY.TEST"])
        .for_each(|principal| kdc.add(principal));
    kdc
}

async fn offer(server: &Server, token: &str) -> Answer {
    Answer::to(
        Browser::anonymous(server).request(Method::GET, PATH).header("authorization", format!("Negotiate {token}")),
    )
    .await
}

#[tokio::test]
async fn a_ticket_signs_in_its_own_active_user_and_nobody_else() {
    let ((database, server, admin), kdc) = (installation(POLICY).await, two_realms());
    let keytab = kdc.keytab("aes256-cts-hmac-sha1-96");
    assert_eq!(connect(&admin, json!({ "realms": ["HOME.TEST"] }), &keytab).await.status, 200);
    assert!(admin.post("/api/v1/connections/kerberos/test", Value::Null).await.text.contains(SERVICE));
    let stored = database.dump().await;
    assert!(!stored.contains(&keytab[..40]) && !stored.contains(&hex::encode(&keytab[..40])));

    let (status, kim, token) = kdc.desktop.visit(&server, "kim@HOME.TEST");
    assert_eq!((status, kim.who().await.as_deref()), (303, Some("kim")));
    assert!(kim.get("/resources/application").await.text.contains("ledger"), "she has her role");
    assert_eq!(offer(&Server::on(&database), &token).await.status, 403, "no server takes a token twice");

    for principal in [
        "stranger@HOME.TEST",
        "gone@HOME.TEST",
        "robot@HOME.TEST",
        "kim/admin@HOME.TEST",
        "admin@HOME.TEST",
        "pc$@HOME.TEST",
        "KIM@HOME.TEST",
        "kim@AWAY.TEST",
        "lee@AWAY.TEST",
    ] {
        let (status, browser, _) = kdc.desktop.visit(&server, principal);
        assert_eq!((status, browser.who().await), (403, None), "{principal}");
    }
    let keytab = kdc.keytab("aes128-cts-hmac-sha1-96");
    assert_eq!(kdc.desktop.visit(&server, "kim@HOME.TEST").0, 403, "the key has changed");
    connect(&admin, json!({ "realms": ["HOME.TEST", "AWAY.TEST"], "ignore_case": true }), &keytab).await;
    for (principal, login) in
        [("KIM@HOME.TEST", Some("kim")), ("lee@AWAY.TEST", Some("lee@away.test")), ("kim@AWAY.TEST", None)]
    {
        assert_eq!(kdc.desktop.visit(&server, principal).1.who().await.as_deref(), login, "{principal}");
    }

    admin.change(Method::POST, "/api/v1/users", json!({ "login": "kim@home.test" })).await;
    assert_eq!(kdc.desktop.visit(&server, "kim@HOME.TEST").0, 403, "two users match");
    admin.change(Method::DELETE, "/api/v1/connections/kerberos", Value::Null).await;
    assert_eq!(kim.who().await, None, "a sign-in ends with its connection");
}

#[tokio::test]
async fn without_a_good_ticket_the_form_follows_and_nothing_loops() {
    let ((database, server, admin), kdc) = (installation(POLICY).await, two_realms());
    let settings = json!({ "realms": ["HOME.TEST"] });
    for (keytab, cause) in
        [("bm90IGEga2V5dGFi".to_owned(), "not a keytab"), (kdc.keytab("camellia256-cts-cmac"), "no aes256")]
    {
        assert!(connect(&admin, settings.clone(), &keytab).await.text.contains(cause));
    }
    connect(&admin, settings, &kdc.keytab("aes256-cts-hmac-sha1-96")).await;

    let anonymous = Browser::anonymous(&server);
    let challenge = anonymous.get(PATH).await;
    assert_eq!((challenge.status, challenge.header("www-authenticate")), (401, "Negotiate"));
    for path in ["/", "/sign-in", "/shared", "/api/v1/me"] {
        assert_ne!(anonymous.get(path).await.header("www-authenticate"), "Negotiate", "{path}");
    }

    let token = BASE64_STANDARD.decode(kdc.desktop.visit(&server, "kim@HOME.TEST").2).unwrap();
    database.execute("DELETE FROM spent_tickets").await;
    let mut tokens = vec![b"NTLMSSP\0\x01\0\0\0".to_vec(), vec![0x60; 48 * 1024]];
    tokens.extend((1..token.len()).step_by(37).map(|end| token[..end].to_vec()));
    // The ticket's and the authenticator's ciphertexts.
    tokens
        .extend([token.len() / 2, token.len() - 20].map(|at| [&token[..at], &[!token[at]], &token[at + 1..]].concat()));
    for bad in tokens {
        let answer = offer(&server, &BASE64_STANDARD.encode(bad)).await;
        assert!(
            answer.status == 403
                && answer.header("www-authenticate").is_empty()
                && answer.text.contains("/sign-in?ticket=none"),
            "{answer:?}"
        );
    }
    let padded = BASE64_STANDARD.encode([token, vec![0; 47 * 1024]].concat());
    assert_eq!(offer(&server, &padded).await.status, 303, "a header of 64 KB is read");
}

#[tokio::test]
async fn each_cipher_signs_in_and_proves_the_server_to_mits_own_library() {
    let ((_database, server, admin), kdc) = (installation(POLICY).await, two_realms());
    for cipher in [
        "aes256-cts-hmac-sha384-192",
        "aes128-cts-hmac-sha256-128",
        "aes256-cts-hmac-sha1-96",
        "aes128-cts-hmac-sha1-96",
    ] {
        kdc.administer(&["setstr", SERVICE, "session_enctypes", cipher]);
        connect(&admin, json!({ "realms": ["HOME.TEST"] }), &kdc.keytab(cipher)).await;
        assert_eq!(kdc.desktop.visit(&server, "kim@HOME.TEST").1.who().await.as_deref(), Some("kim"), "{cipher}");
        assert_eq!(kdc.desktop.authenticate_mutually(&server), "established\n", "{cipher}");
    }
}

#[tokio::test]
async fn a_local_administrator_signs_in_by_ticket_once_linked() {
    let ((_database, server, admin), kdc) = (installation(POLICY).await, two_realms());
    connect(&admin, json!({ "realms": ["HOME.TEST"] }), &kdc.keytab("aes256-cts-hmac-sha1-96")).await;
    let who = async |principal: &str| kdc.desktop.visit(&server, principal).1.who().await;
    assert_eq!(who("admin@HOME.TEST").await, None);
    assert!(admin.troubles("refused_sign_in").await[0]["message"].as_str().unwrap().contains("full control"));
    assert_eq!(who("stranger@HOME.TEST").await, None);
    admin.link_refused("admin").await;
    assert_eq!((who("stranger@HOME.TEST").await.as_deref(), who("admin@HOME.TEST").await), (Some("admin"), None));
    admin.change(Method::DELETE, "/api/v1/users/admin/identities", Value::Null).await;
    assert_eq!(who("stranger@HOME.TEST").await, None);
}

#[tokio::test]
async fn the_upgrade_keeps_everybody_who_has_signed_in_by_ticket() {
    let ((database, server, admin), kdc) = (installation(POLICY).await, two_realms());
    connect(&admin, json!({ "realms": ["HOME.TEST"] }), &kdc.keytab("aes256-cts-hmac-sha1-96")).await;
    assert_eq!(kdc.desktop.visit(&server, "kim@HOME.TEST").0, 303);
    admin.change(Method::PUT, "/api/v1/users/kim/roles/Administrator", Value::Null).await;
    let renamed = json!({ "name": "Renamed", "protocol": { "kerberos": { "realms": ["HOME.TEST"] } } });
    admin.change(Method::PUT, "/api/v1/connections/kerberos", renamed).await;
    Browser::signed_in(&server, "default", "admin").await;
    drop(server);

    let downgrade = "DROP TABLE former_sources, directory_entries, ticket_users, troubles;
                     ALTER TABLE identities DROP connection_id, DROP login, DROP lasting_id, DROP matches_until;
                     DELETE FROM seaql_migrations WHERE version = '0009_people'";
    database.execute(downgrade).await;
    let server = Server::on(&database);
    assert_eq!(
        ["kim@HOME.TEST", "admin@HOME.TEST"].map(|principal| kdc.desktop.visit(&server, principal).0),
        [303, 403]
    );
}
