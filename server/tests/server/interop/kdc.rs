//! MIT's KDC on loopback, and a desktop that gets tickets and sends them with curl.

use std::{fs, path::Path, process::Command};

use base64::{Engine, prelude::BASE64_STANDARD};
use reqwest::Method;
use serde_json::{Value, json};
use tempfile::TempDir;

use super::tools::{Daemon, tool};
use crate::{
    browser::{Answer, Browser},
    process::{PASSWORD, Server, free_port, run, succeed},
    program::Program,
};

pub const PATH: &str = "/sso/default/kerberos";
pub const SERVICE: &str = "HTTP/127.0.0.1@HOME.TEST";

pub struct Desktop(TempDir);

impl Desktop {
    /// `more` are further sections of its `krb5.conf`.
    pub fn new(realm: &str, more: impl Fn(&Path) -> String) -> Desktop {
        let folder = TempDir::new().unwrap();
        let configuration = format!(
            "[libdefaults]\ndefault_realm = {realm}\ndns_lookup_kdc = false\ndns_lookup_realm = false\n\
             dns_canonicalize_hostname = false\nrdns = false\nqualify_shortname = \"\"\nudp_preference_limit = 1\n\
             [domain_realm]\n127.0.0.1 = {realm}\n{}",
            more(folder.path())
        );
        fs::write(folder.path().join("krb5.conf"), configuration).unwrap();
        fs::write(folder.path().join("password"), PASSWORD).unwrap();
        Desktop(folder)
    }

    pub fn folder(&self) -> &Path {
        self.0.path()
    }

    pub fn tool(&self, name: &str) -> Command {
        let mut command = tool(name);
        let configuration = self.folder().join("krb5.conf");
        command.env("KRB5_CONFIG", &configuration).env("KRB5_KDC_PROFILE", &configuration);
        command.env("KRB5CCNAME", self.folder().join("tickets")).current_dir(self.folder());
        command
    }

    pub fn keytab(&self) -> String {
        BASE64_STANDARD.encode(fs::read(self.folder().join("keytab")).unwrap())
    }

    /// The status, the browser with whatever session it got, and the token that it sent.
    /// `principal` can have `kinit`'s flags before it.
    pub fn visit(&self, server: &Server, principal: &str) -> (u16, Browser, String) {
        succeed(
            self.tool("kinit")
                .args(principal.split(' '))
                .stdin(fs::File::open(self.folder().join("password")).unwrap()),
        );
        let address = format!("{}{PATH}", server.url);
        let curl = run(self.tool("curl").args([
            "-sv",
            "-o",
            "page",
            "-w",
            "%{http_code}",
            "--negotiate",
            "-u",
            ":",
            &address,
        ]));
        let after =
            |start: &str| curl.stderr.split_once(start).map_or("", |it| it.1.split([';', '\r', '\n']).next().unwrap());
        assert_ne!(after("Authorization: Negotiate "), "", "{principal} got no ticket: {curl:?}");
        let browser =
            Browser::anonymous(server).with_cookie(&format!("grantbook_session={}", after("grantbook_session=")));
        (curl.stdout.parse().unwrap(), browser, after("Authorization: Negotiate ").to_owned())
    }

    /// With the last visitor's credentials. curl never looks at the server's token, so this asks the library itself.
    pub fn authenticate_mutually(&self, server: &Server) -> String {
        succeed(self.tool("python3").args(["-c", include_str!("mutual.py"), &format!("{}{PATH}", server.url)]))
    }
}

/// Two realms. HOME.TEST trusts AWAY.TEST, so a ticket from there is a real one.
pub struct Kdc {
    _daemon: Daemon,
    pub desktop: Desktop,
}

impl Kdc {
    pub fn start() -> Kdc {
        let port = free_port();
        let address = format!("127.0.0.1:{port}");
        let desktop = Desktop::new("HOME.TEST", |folder| {
            let folder = folder.display();
            let realm = |name| {
                format!(
                    "{name} = {{\nkdc = {address}\ndatabase_name = {folder}/{name}\nkey_stash_file = {folder}/{name}.key\n}}\n"
                )
            };
            format!(
                "[kdcdefaults]\nkdc_listen = {address}\nkdc_tcp_listen = {address}\n[logging]\ndefault = FILE:{folder}/log\n\
                 [capaths]\nAWAY.TEST = {{\nHOME.TEST = .\n}}\n[realms]\n{}{}",
                realm("HOME.TEST"),
                realm("AWAY.TEST")
            )
        });
        for realm in ["HOME.TEST", "AWAY.TEST"] {
            succeed(desktop.tool("kdb5_util").args(["-r", realm, "-P", PASSWORD, "create", "-s"]));
            let trust = ["-p", "tests", "-r", realm, "addprinc", "-pw", PASSWORD, "krbtgt/HOME.TEST@AWAY.TEST"];
            succeed(desktop.tool("kadmin.local").args(trust));
        }
        let daemon =
            Daemon::listening(desktop.tool("krb5kdc").args(["-n", "-r", "HOME.TEST", "-r", "AWAY.TEST"]), port);
        let kdc = Kdc { _daemon: daemon, desktop };
        kdc.add(SERVICE);
        kdc
    }

    pub fn administer(&self, words: &[&str]) {
        succeed(self.desktop.tool("kadmin.local").args(["-p", "tests"]).args(words));
    }

    pub fn add(&self, principal: &str) {
        self.administer(&["-r", principal.rsplit('@').next().unwrap(), "addprinc", "-pw", PASSWORD, principal]);
    }

    pub fn has(&self, name: &str) -> bool {
        run(self.desktop.tool("kadmin.local").args(["-p", "tests", "getprinc", name])).code == 0
    }

    /// With a new key, which outdates the earlier keytabs.
    pub fn keytab(&self, cipher: &str) -> String {
        fs::remove_file(self.desktop.folder().join("keytab")).ok();
        self.administer(&["ktadd", "-k", "keytab", "-e", cipher, SERVICE]);
        self.desktop.keytab()
    }
}

pub async fn connect(admin: &Program, settings: Value, keytab: &str) -> Answer {
    let connection = json!({ "name": "Kerberos", "protocol": { "kerberos": settings }, "secret": keytab });
    admin.send(Method::PUT, "/api/v1/connections/kerberos", connection).await
}
