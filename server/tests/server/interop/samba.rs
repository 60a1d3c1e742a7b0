//! Samba as a real Active Directory domain controller. Its ports are fixed, so this is one test, and it needs root.

use std::{fs, net::TcpListener, os::unix::fs::PermissionsExt};

use reqwest::Method;
use serde_json::{Value, json};

use super::{
    kdc::{self, Desktop},
    tools::{Daemon, make_certificate},
};
use crate::{
    browser::Browser,
    process::{PASSWORD, Server, eventually, succeed},
    program::{Program, installation},
    syncing::{CONNECTION, READER_PASSWORD, apply, connect, sync},
};

const BASE: &str = "DC=corp,DC=test";
const KDC_PORT: u16 = 88;
const LDAPS_PORT: u16 = 636;

struct Domain {
    _daemon: Option<Daemon>,
    desktop: Desktop,
}

impl Domain {
    async fn start() -> Domain {
        for port in [KDC_PORT, 389, LDAPS_PORT] {
            TcpListener::bind(("127.0.0.1", port))
                .unwrap_or_else(|error| panic!("Samba needs root, and the port {port}: {error}"));
        }
        let desktop = Desktop::new("CORP.TEST", |_| "[realms]\nCORP.TEST = {\nkdc = 127.0.0.1\n}\n".to_owned());
        let path = desktop.folder().to_owned();
        let folder = path.display();
        make_certificate(&path);
        fs::set_permissions(path.join("key.pem"), fs::Permissions::from_mode(0o600)).unwrap();
        fs::write(path.join("empty.conf"), "").unwrap();
        let options = [
            "interfaces=127.0.0.1".to_owned(),
            "bind interfaces only=yes".to_owned(),
            "server services=ldap kdc".to_owned(),
            "vfs objects=dfs_samba4 acl_xattr xattr_tdb".to_owned(),
            format!("xattr_tdb:file={folder}/xattr.tdb"),
            format!("log file={folder}/samba.log"),
            format!("pid directory={folder}"),
            format!("ncalrpc dir={folder}/ncalrpc"),
            format!("tls keyfile={folder}/key.pem"),
            format!("tls certfile={folder}/cert.pem"),
            format!("tls cafile={folder}/cert.pem"),
        ];
        let provision = "domain provision -s empty.conf --realm=CORP.TEST --domain=OFFICE --host-name=dc1 --host-ip=127.0.0.1 \
                         --server-role=dc --dns-backend=NONE";
        let mut command = desktop.tool("samba-tool");
        command.args(provision.split_whitespace()).arg(format!("--targetdir={folder}"));
        succeed(command.args(options.map(|option| format!("--option={option}"))));

        let mut domain = Domain { _daemon: None, desktop };
        domain.administer("domain passwordsettings set --complexity=off", &[]);
        domain.administer("user create reader", &[READER_PASSWORD]);
        domain.hire("web");
        domain.administer("spn add HTTP/127.0.0.1 web", &[]);
        // AES, or its tickets are RC4.
        domain.modify("CN=web,CN=Users", "replace", "msDS-SupportedEncryptionTypes", "24");
        domain.administer("domain exportkeytab keytab --principal=HTTP/127.0.0.1", &[]);
        let mut samba = domain.desktop.tool("samba");
        samba.args(["-s", "etc/smb.conf", "-M", "single", "--foreground", "--no-process-group"]);
        domain._daemon = Some(Daemon::listening(&mut samba, LDAPS_PORT));
        eventually("Samba's KDC listens", async || std::net::TcpStream::connect(("127.0.0.1", KDC_PORT)).is_ok()).await;
        domain
    }

    fn administer(&self, words: &str, more: &[&str]) {
        succeed(self.desktop.tool("samba-tool").args(words.split(' ')).args(more).args(["-s", "etc/smb.conf"]));
    }

    fn hire(&self, name: &str) {
        self.administer(
            &format!("user create {name}"),
            &[PASSWORD, &format!("--mail-address={name}.sample@corp.test")],
        );
    }

    fn modify(&self, place: &str, verb: &str, attribute: &str, value: &str) {
        let change = format!("dn: {place},{BASE}\nchangetype: modify\n{verb}: {attribute}\n{attribute}: {value}\n");
        fs::write(self.desktop.folder().join("change.ldif"), change).unwrap();
        succeed(self.desktop.tool("ldbmodify").args(["-H", "private/sam.ldb", "change.ldif"]));
    }

    async fn connect(&self, admin: &Program, changes: Value) {
        let settings = json!({
            "url": "ldaps://127.0.0.1",
            "ca_certificate": fs::read_to_string(self.desktop.folder().join("cert.pem")).unwrap(),
            "bind_dn": "reader@corp.test",
            "user_base": BASE,
            "group_base": BASE,
        });
        connect(admin, settings, changes).await;
    }

    async fn ticket(&self, server: &Server, principal: &str) -> Option<String> {
        self.desktop.visit(server, principal).1.who().await
    }
}

async fn password(server: &Server, typed: &str) -> Option<String> {
    let browser = Browser::anonymous(server);
    let answer = browser.call("sign_in", json!({ "login": typed, "password": PASSWORD })).await;
    if answer.status == 200 { browser.keeping(&answer).who().await } else { None }
}

#[tokio::test]
async fn active_directory_says_who_somebody_is_and_whether_they_have_left() {
    let domain = Domain::start().await;
    for name in ["kim", "lee", "sam", "admin"] {
        domain.hire(name);
    }
    domain.administer("computer create robin", &[]);
    domain.administer("user setpassword robin$ --newpassword", &[PASSWORD]);
    domain.administer("user enable robin$", &[]);
    tickets_alone_go_by_the_pac(&domain).await;
    a_ticket_is_the_user_that_its_entry_became(&domain).await;
    leavers_lose_access_and_a_hidden_state_fails_the_run(&domain).await;
}

async fn tickets_alone_go_by_the_pac(domain: &Domain) {
    let (_database, server, admin) = installation("users = { robin = {}, kim = {}, pat = {} }").await;
    kdc::connect(&admin, json!({ "realms": ["CORP.TEST"] }), &domain.desktop.keytab()).await;
    assert_eq!(domain.ticket(&server, "KIM").await.as_deref(), Some("kim"));
    assert_eq!(domain.desktop.authenticate_mutually(&server), "established\n");
    for principal in ["robin", "--no-request-pac robin", "admin"] {
        assert_eq!(domain.ticket(&server, principal).await, None, "{principal}");
    }
    domain.hire("pat");
    assert_eq!(domain.ticket(&server, "pat").await.as_deref(), Some("pat"));
    domain.administer("user delete pat", &[]);
    domain.hire("pat");
    assert_eq!(domain.ticket(&server, "pat").await, None, "another account has the name now");
}

async fn a_ticket_is_the_user_that_its_entry_became(domain: &Domain) {
    let (_database, server, admin) = installation("users = { 'sam.sample@corp.test' = {}, kim = {}, sam = {} }").await;
    kdc::connect(&admin, json!({ "realms": ["CORP.TEST"], "ignore_case": true }), &domain.desktop.keytab()).await;
    domain.connect(&admin, json!({ "login_attribute": "mail" })).await;
    apply(&admin).await;
    assert_eq!(domain.ticket(&server, "kim").await.as_deref(), Some("kim.sample@corp.test"));
    assert_eq!(domain.ticket(&server, "sam").await, None, "the sync skipped this entry");
    let skipped =
        admin.troubles("skipped_user").await.into_iter().find(|it| it["user"] == "sam.sample@corp.test").unwrap();
    let handover = json!({ "connection": "corp", "external_id": skipped["subject"] });
    admin.change(Method::PUT, "/api/v1/users/sam.sample@corp.test/source", handover).await;
    assert_eq!(domain.ticket(&server, "sam").await.as_deref(), Some("sam.sample@corp.test"));
}

async fn leavers_lose_access_and_a_hidden_state_fails_the_run(domain: &Domain) {
    let (_database, server, admin) = installation("").await;
    domain.connect(&admin, json!({})).await;
    domain.modify("CN=kim,CN=Users", "replace", "userPrincipalName", "kim.park@example.com");
    apply(&admin).await;
    assert!(admin.members("Domain Users").await.contains(&"user:kim".to_owned()));
    assert_eq!(admin.get("/api/v1/users/robin$").await.status, 404);
    for typed in ["kim", "Kim@corp.test", "kim.park@example.com", "OFFICE\\kim", "corp.test\\KIM"] {
        assert_eq!(password(&server, typed).await.as_deref(), Some("kim"), "{typed}");
    }
    for typed in ["kim@elsewhere.test", "ELSEWHERE\\kim", "OFFICE\\admin"] {
        assert_eq!(password(&server, typed).await, None, "{typed}");
    }

    domain.administer("user disable lee", &[]);
    domain.modify("CN=sam,CN=Users", "replace", "accountExpires", "132223104000000000");
    assert_eq!(apply(&admin).await["users_deactivated"], 2, "what is stated outright is not held");
    // A common hardening, after which Authenticated Users no longer read every attribute.
    let everybody = format!("CN=S-1-5-11,CN=ForeignSecurityPrincipals,{BASE}");
    domain.modify("CN=Pre-Windows 2000 Compatible Access,CN=Builtin", "delete", "member", &everybody);
    let run = sync(&admin, json!({})).await;
    assert!(run["result"] == "failed" && run["message"].as_str().unwrap().contains("userAccountControl"), "{run}");
    assert_eq!(admin.post(&format!("{CONNECTION}/test"), Value::Null).await.status, 503);
    assert_eq!(admin.read("users/lee").await["active"], false);
}
