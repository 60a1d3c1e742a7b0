//! OpenLDAP's server on loopback, with TLS.

use std::{
    collections::{BTreeMap, HashSet},
    fs,
};

use ldap3::{Ldap, LdapConnAsync, Mod};
use serde_json::{Value, json};
use tempfile::TempDir;

use super::tools::{Daemon, make_certificate, tool};
use crate::{
    process::{free_port, succeed},
    syncing::READER_PASSWORD,
};

const BASE: &str = "dc=example,dc=com";

pub struct Slapd {
    folder: TempDir,
    pub daemon: Daemon,
    pub port: u16,
    pub tls_port: u16,
}

pub fn person(uid: &str) -> String {
    format!(
        "dn: uid={uid},ou=People,{BASE}\nobjectClass: inetOrgPerson\nobjectClass: shadowAccount\nuid: {uid}\ncn: Sample {uid}\nsn: {uid}\nmail: {uid}@example.com\nuserPassword: secret of {uid}\n\n"
    )
}

/// The members are DNs without the base.
pub fn group(place: &str, members: &[&str]) -> String {
    let (name, members) =
        (&place[3..place.find(',').unwrap()], members.iter().map(|it| format!("member: {it},{BASE}\n")));
    format!("dn: {place},{BASE}\nobjectClass: groupOfNames\ncn: {name}\n{}\n", members.collect::<String>())
}

impl Slapd {
    /// `limits` are the reader's, in slapd's words. Further lines of configuration can follow them.
    pub fn start(entries: &str, limits: &str) -> Slapd {
        let (folder, port, tls_port) = (TempDir::new().unwrap(), free_port(), free_port());
        let path = folder.path().display();
        make_certificate(folder.path());
        let schemas = ["core", "cosine", "nis", "inetorgperson"]
            .map(|name| format!("include /etc/ldap/schema/{name}.schema\n"))
            .concat();
        let configuration = format!(
            "{schemas}modulepath /usr/lib/ldap\nmoduleload back_mdb\nallow bind_anon_dn\nTLSCertificateFile {path}/cert.pem\n\
             TLSCertificateKeyFile {path}/key.pem\ndatabase mdb\ndbnosync\nsuffix {BASE}\ndirectory {path}\nrootdn cn=root,{BASE}\n\
             rootpw root\nlimits users {limits}\n"
        );
        let units = ["People", "Alumni", "Groups"]
            .map(|name| format!("dn: ou={name},{BASE}\nobjectClass: organizationalUnit\nou: {name}\n\n"))
            .concat();
        let start = format!(
            "dn: {BASE}\nobjectClass: domain\ndc: example\n\ndn: cn=reader,{BASE}\nobjectClass: organizationalRole\n\
             objectClass: simpleSecurityObject\ncn: reader\nuserPassword: {READER_PASSWORD}\n\n{units}{entries}"
        );
        fs::write(folder.path().join("slapd.conf"), configuration).unwrap();
        fs::write(folder.path().join("start.ldif"), start).unwrap();
        succeed(tool("slapadd").args(["-q", "-f", "slapd.conf", "-l", "start.ldif"]).current_dir(&folder));
        let addresses = format!("ldaps://127.0.0.1:{tls_port} ldap://127.0.0.1:{port}");
        let daemon = Daemon::listening(
            tool("slapd").args(["-d", "0", "-f", "slapd.conf", "-h", &addresses]).current_dir(&folder),
            port,
        );
        Slapd { folder, daemon, port, tls_port }
    }

    /// A connection's settings, with StartTLS.
    pub fn settings(&self) -> Value {
        json!({
            "url": format!("ldap://127.0.0.1:{}", self.port),
            "ca_certificate": fs::read_to_string(self.folder.path().join("cert.pem")).unwrap(),
            "bind_dn": format!("cn=reader,{BASE}"),
            "user_base": BASE,
            "group_base": BASE,
        })
    }

    async fn root(&self) -> Ldap {
        let (connection, mut ldap) = LdapConnAsync::new(&format!("ldap://127.0.0.1:{}", self.port)).await.unwrap();
        tokio::spawn(connection.drive());
        ldap.simple_bind(&format!("cn=root,{BASE}"), "root").await.unwrap().success().unwrap();
        ldap
    }

    pub async fn add(&self, entry: &str) {
        let mut lines = entry.lines().filter_map(|line| line.split_once(": "));
        let dn = lines.next().unwrap().1;
        let mut attributes = BTreeMap::<&str, HashSet<&str>>::new();
        lines.for_each(|(name, value)| attributes.entry(name).or_default().extend([value]));
        self.root().await.add(dn, attributes.into_iter().collect()).await.unwrap().success().unwrap();
    }

    pub async fn delete(&self, place: &str) {
        self.root().await.delete(&format!("{place},{BASE}")).await.unwrap().success().unwrap();
    }

    pub async fn rename(&self, place: &str, to: &str) {
        let (name, parent) = to.split_once(',').unwrap();
        self.root()
            .await
            .modifydn(&format!("{place},{BASE}"), name, true, Some(&format!("{parent},{BASE}")))
            .await
            .unwrap()
            .success()
            .unwrap();
    }

    /// With no value, it is removed.
    pub async fn set(&self, place: &str, attribute: &str, value: Option<&str>) {
        let change = Mod::Replace(attribute, value.into_iter().collect());
        self.root().await.modify(&format!("{place},{BASE}"), vec![change]).await.unwrap().success().unwrap();
    }

    pub async fn set_members(&self, place: &str, members: &[&str]) {
        let change = Mod::Replace("member".to_owned(), members.iter().map(|it| format!("{it},{BASE}")).collect());
        self.root().await.modify(&format!("{place},{BASE}"), vec![change]).await.unwrap().success().unwrap();
    }
}
