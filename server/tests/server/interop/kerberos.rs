//! Signing in with tickets from MIT's KDC, sent by curl.

use std::{fs, process::Command};

use base64::{Engine, prelude::BASE64_STANDARD};
use reqwest::Method;
use serde_json::{Value, json};
use tempfile::TempDir;

use super::tools::{Daemon, tool};
use crate::{
    browser::{Answer, Browser},
    process::{PASSWORD, Server, free_port, run, succeed},
    program::{Program, installation},
};

const PATH: &str = "/sso/default/kerberos";
const SERVICE: &str = "HTTP/127.0.0.1@HOME.TEST";
const POLICY: &str = r#"
roles.Viewer.permissions = [{ type = "application", actions = ["view"], reach = "all" }]
users = { kim.roles = ["Viewer"], gone.active = false, robot.kind = "service", "lee@away.test" = {} }
resources."application:ledger" = {}
"#;

/// Two realms. HOME.TEST trusts AWAY.TEST, so a ticket from there is a real one.
struct Kdc {
    folder: TempDir,
    _daemon: Option<Daemon>,
}

impl Kdc {
    fn start() -> Kdc {
        let (kdc, port) = (Kdc { folder: TempDir::new().unwrap(), _daemon: None }, free_port());
        let (folder, address) = (kdc.folder.path().display(), format!("127.0.0.1:{port}"));
        let realm = |name| {
            format!(
                "{name} = {{\nkdc = {address}\ndatabase_name = {folder}/{name}\nkey_stash_file = {folder}/{name}.key\n}}\n"
            )
        };
        let configuration = format!(
            "[libdefaults]\ndefault_realm = HOME.TEST\ndns_lookup_kdc = false\ndns_lookup_realm = false\n\
             dns_canonicalize_hostname = false\nrdns = false\nqualify_shortname = \"\"\nudp_preference_limit = 1\n\
             [kdcdefaults]\nkdc_listen = {address}\nkdc_tcp_listen = {address}\n[logging]\ndefault = FILE:{folder}/log\n\
             [domain_realm]\n127.0.0.1 = HOME.TEST\n[capaths]\nAWAY.TEST = {{\nHOME.TEST = .\n}}\n[realms]\n{}{}",
            realm("HOME.TEST"),
            realm("AWAY.TEST")
        );
        fs::write(kdc.folder.path().join("krb5.conf"), configuration).unwrap();
        for (realm, names) in [
            ("HOME.TEST", &["kim", "KIM", "kim/admin", "stranger", "gone", "robot", SERVICE][..]),
            ("AWAY.TEST", &["kim", "lee"]),
        ] {
            succeed(kdc.tool("kdb5_util").args(["-r", realm, "-P", PASSWORD, "create", "-s"]));
            for name in names.iter().chain(&["krbtgt/HOME.TEST@AWAY.TEST"]) {
                let name = if name.contains('@') { (*name).to_owned() } else { format!("{name}@{realm}") };
                succeed(
                    kdc.tool("kadmin.local").args(["-p", "tests", "-r", realm, "addprinc", "-pw", PASSWORD, &name]),
                );
            }
        }
        let daemon = Daemon::listening(kdc.tool("krb5kdc").args(["-n", "-r", "HOME.TEST", "-r", "AWAY.TEST"]), port);
        Kdc { _daemon: Some(daemon), ..kdc }
    }

    fn tool(&self, name: &str) -> Command {
        let (mut command, folder) = (tool(name), self.folder.path());
        command.env("KRB5_CONFIG", folder.join("krb5.conf")).env("KRB5_KDC_PROFILE", folder.join("krb5.conf"));
        command.env("KRB5CCNAME", folder.join("tickets")).current_dir(folder);
        command
    }

    /// With a new key, which outdates the earlier keytabs.
    fn keytab(&self, cipher: &str) -> String {
        fs::remove_file(self.folder.path().join("keytab")).ok();
        succeed(self.tool("kadmin.local").args(["-p", "tests", "ktadd", "-k", "keytab", "-e", cipher, SERVICE]));
        BASE64_STANDARD.encode(fs::read(self.folder.path().join("keytab")).unwrap())
    }

    /// The status, the browser with whatever session it got, and the token that it sent.
    fn visit(&self, server: &Server, principal: &str) -> (u16, Browser, String) {
        fs::write(self.folder.path().join("password"), PASSWORD).unwrap();
        succeed(self.tool("kinit").arg(principal).stdin(fs::File::open(self.folder.path().join("password")).unwrap()));
        let curl = run(self.tool("curl").args([
            "-sv",
            "-o",
            "page",
            "-w",
            "%{http_code}",
            "--negotiate",
            "-u",
            ":",
            &format!("{}{PATH}", server.url),
        ]));
        let after =
            |start: &str| curl.stderr.split_once(start).map_or("", |it| it.1.split([';', '\r', '\n']).next().unwrap());
        assert_ne!(after("Authorization: Negotiate "), "", "{principal} got no ticket: {curl:?}");
        let browser =
            Browser::anonymous(server).with_cookie(&format!("grantbook_session={}", after("grantbook_session=")));
        (curl.stdout.parse().unwrap(), browser, after("Authorization: Negotiate ").to_owned())
    }
}

async fn connect(admin: &Program, settings: Value, keytab: &str) -> Answer {
    let connection = json!({ "name": "Kerberos", "protocol": { "kerberos": settings }, "secret": keytab });
    admin.send(Method::PUT, "/api/v1/connections/kerberos", connection).await
}

async fn offer(server: &Server, token: &str) -> Answer {
    Answer::to(
        Browser::anonymous(server).request(Method::GET, PATH).header("authorization", format!("Negotiate {token}")),
    )
    .await
}

#[tokio::test]
async fn a_ticket_signs_in_its_own_active_user_and_nobody_else() {
    let ((database, server, admin), kdc) = (installation(POLICY).await, Kdc::start());
    let keytab = kdc.keytab("aes256-cts-hmac-sha1-96");
    assert_eq!(connect(&admin, json!({ "realms": ["HOME.TEST"] }), &keytab).await.status, 200);
    assert!(admin.post("/api/v1/connections/kerberos/test", Value::Null).await.text.contains(SERVICE));
    let stored = database.dump().await;
    assert!(!stored.contains(&keytab[..40]) && !stored.contains(&hex::encode(&keytab[..40])));

    let (status, kim, token) = kdc.visit(&server, "kim@HOME.TEST");
    assert_eq!((status, kim.who().await.as_deref()), (303, Some("kim")));
    assert!(kim.get("/resources/application").await.text.contains("ledger"), "she has her role");
    assert_eq!(offer(&Server::on(&database), &token).await.status, 403, "no server takes a token twice");

    for principal in [
        "stranger@HOME.TEST",
        "gone@HOME.TEST",
        "robot@HOME.TEST",
        "kim/admin@HOME.TEST",
        "KIM@HOME.TEST",
        "kim@AWAY.TEST",
        "lee@AWAY.TEST",
    ] {
        let (status, browser, _) = kdc.visit(&server, principal);
        assert_eq!((status, browser.who().await), (403, None), "{principal}");
    }
    let keytab = kdc.keytab("aes128-cts-hmac-sha1-96");
    assert_eq!(kdc.visit(&server, "kim@HOME.TEST").0, 403, "the key has changed");
    connect(&admin, json!({ "realms": ["HOME.TEST", "AWAY.TEST"], "ignore_case": true }), &keytab).await;
    for (principal, login) in
        [("KIM@HOME.TEST", Some("kim")), ("lee@AWAY.TEST", Some("lee@away.test")), ("kim@AWAY.TEST", None)]
    {
        assert_eq!(kdc.visit(&server, principal).1.who().await.as_deref(), login, "{principal}");
    }

    admin.change(Method::POST, "/api/v1/users", json!({ "login": "kim@home.test" })).await;
    assert_eq!(kdc.visit(&server, "kim@HOME.TEST").0, 403, "two users match");
    admin.change(Method::DELETE, "/api/v1/connections/kerberos", Value::Null).await;
    assert_eq!(kim.who().await, None, "a sign-in ends with its connection");
}

#[tokio::test]
async fn without_a_good_ticket_the_form_follows_and_nothing_loops() {
    let ((database, server, admin), kdc) = (installation(POLICY).await, Kdc::start());
    let settings = json!({ "realms": ["HOME.TEST"] });
    for (keytab, cause) in
        [("bm90IGEga2V5dGFi".to_owned(), "not a keytab"), (kdc.keytab("aes256-cts-hmac-sha384-192"), "no aes256")]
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

    let token = BASE64_STANDARD.decode(kdc.visit(&server, "kim@HOME.TEST").2).unwrap();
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
