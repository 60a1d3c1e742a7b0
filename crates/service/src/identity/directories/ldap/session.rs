//! One connection to an LDAP server. Whatever cuts a read short is an error.

use std::{collections::HashMap, sync::Arc};

use grantbook_formats::directory::Entry;
use grantbook_model::{Error, Result, connection::Ldap, limits};
use ldap3::{
    LdapConnAsync, LdapConnSettings, LdapError, ResultEntry, Scope,
    adapters::{Adapter, EntriesOnly, PagedResults},
    asn1::StructureTag,
};
use tokio::task::JoinHandle;

use crate::identity::directories::{PATIENCE, tls, unreachable};

const PAGE_SIZE: i32 = 500;
const RANGE: &str = "range=";
/// Stands, among an entry's values, for where the next part of its members starts.
const NEXT_RANGE: &str = "member;next";

pub struct Session {
    ldap: ldap3::Ldap,
    driver: JoinHandle<()>,
}

impl Drop for Session {
    fn drop(&mut self) {
        self.driver.abort();
    }
}

#[expect(clippy::wildcard_enum_match_arm, reason = "the enum is a library's")]
fn failed(error: LdapError) -> Error {
    let cause = match error {
        LdapError::Timeout { .. } => format!("it gave no answer in {} seconds", PATIENCE.as_secs()),
        LdapError::EndOfStream | LdapError::ResultRecv { .. } | LdapError::OpSend { .. } => {
            "it closed the connection".to_owned()
        }
        LdapError::LdapResult { result } => match result.rc {
            3 | 4 | 11 => "it cut the answer short at one of its limits. Raise them for the bind DN".to_owned(),
            32 => "a base DN does not exist, or the bind DN may not read it".to_owned(),
            49 => "it refused the bind DN or its password".to_owned(),
            _ => format!("it answered {result}"),
        },
        other => other.to_string(),
    };
    unreachable(format!("The directory cannot be read: {cause}."))
}

fn malformed() -> Error {
    unreachable("The directory cannot be read: it sent a malformed entry.".to_owned())
}

/// The library's own reading panics on what it does not expect.
fn entry(found: ResultEntry) -> Option<Entry> {
    let pair = |tag: StructureTag| {
        let [name, items] = tag.expect_constructed()?.try_into().ok()?;
        Some((String::from_utf8(name.expect_primitive()?).ok()?, items.expect_constructed()?))
    };
    let (dn, attributes) = pair(found.0)?;
    let mut entry = Entry { dn, ..Entry::default() };
    for attribute in attributes {
        let (description, values) = pair(attribute)?;
        let (name, options) = description.split_once(';').unwrap_or((&description, ""));
        let range = options.to_ascii_lowercase().strip_prefix(RANGE).map(str::to_owned);
        if let Some(range) = range.as_ref().filter(|range| !range.ends_with('*')) {
            let next = range.split_once('-')?.1.parse::<u64>().ok()?.checked_add(1)?;
            entry.values.push((NEXT_RANGE.to_owned(), next.to_string().into()));
        }
        // Values in other languages would make the first one a matter of chance.
        for value in values.into_iter().filter(|_| !options.to_ascii_lowercase().contains("lang-")) {
            entry.values.push((name.to_owned(), value.expect_primitive()?));
        }
    }
    Some(entry)
}

impl Session {
    pub async fn open(settings: &Ldap, password: &str) -> Result<Session> {
        let starts_tls = !settings.unencrypted && settings.url.to_ascii_lowercase().starts_with("ldap:");
        let options = LdapConnSettings::new().set_conn_timeout(PATIENCE).set_starttls(starts_tls);
        let options = options.set_config(Arc::new(tls::configuration(&settings.ca_certificate)?));
        let (connection, ldap) = LdapConnAsync::with_settings(options, &settings.url).await.map_err(failed)?;
        // Its failure reaches whoever is waiting for an answer.
        let mut session = Session { ldap, driver: tokio::spawn(async move { drop(connection.drive().await) }) };
        if !settings.bind_dn.is_empty() {
            let bound = session.ldap.with_timeout(PATIENCE).simple_bind(&settings.bind_dn, password).await;
            bound.and_then(|result| result.success()).map_err(failed)?;
        }
        Ok(session)
    }

    pub async fn accepts(&mut self, dn: &str, password: &str) -> Result<bool> {
        Ok(self.ldap.with_timeout(PATIENCE).simple_bind(dn, password).await.map_err(failed)?.rc == 0)
    }

    /// In pages. Referrals to other servers are not followed.
    pub async fn search(
        &mut self,
        base: &str,
        filter: &str,
        attributes: &[&str],
        stop_after: Option<usize>,
        mut take: impl FnMut(Entry),
    ) -> Result<()> {
        let attributes: Vec<String> = attributes.iter().map(|&name| name.to_owned()).collect();
        let adapters: Vec<Box<dyn Adapter<_, _>>> =
            vec![Box::new(EntriesOnly::new()), Box::new(PagedResults::new(PAGE_SIZE))];
        let search =
            self.ldap.with_timeout(PATIENCE).streaming_search_with(adapters, base, Scope::Subtree, filter, attributes);
        let (mut stream, mut count) = (search.await.map_err(failed)?, 0);
        while let Some(found) = stream.next().await.map_err(failed)? {
            take(entry(found).ok_or_else(malformed)?);
            count += 1;
            if Some(count) == stop_after {
                return Ok(());
            }
            if count > limits::IMPORT_ROWS {
                return Err(unreachable(format!(
                    "A search can find at most {} entries. Narrow its filter.",
                    limits::IMPORT_ROWS
                )));
            }
        }
        stream.finish().await.success().map(drop).map_err(failed)
    }

    /// Each domain's NetBIOS name by its DNS name, in small letters. Empty for what is not Active Directory.
    pub async fn short_domains(&mut self) -> Result<HashMap<String, String>> {
        const CONFIGURATION: &str = "configurationNamingContext";
        let search = self.ldap.with_timeout(PATIENCE).search("", Scope::Base, "(objectClass=*)", [CONFIGURATION]);
        let (found, _) = search.await.and_then(|result| result.success()).map_err(failed)?;
        let root = found.into_iter().next().and_then(entry).unwrap_or_default();
        let mut names = HashMap::new();
        if let Some(configuration) = root.text(CONFIGURATION) {
            let add = |partition: Entry| {
                let name = |attribute: &str| partition.text(attribute).map(str::to_lowercase);
                names.extend(name("dnsRoot").zip(name("nETBIOSName")));
            };
            let base = format!("CN=Partitions,{configuration}");
            self.search(&base, "(nETBIOSName=*)", &["dnsRoot", "nETBIOSName"], None, add).await?;
        }
        Ok(names)
    }

    /// Active Directory gives a large group's members in parts, such as `member;range=0-1499`.
    pub async fn follow_ranges(&mut self, group: &mut Entry) -> Result<()> {
        let next_of = |entry: &Entry| entry.text(NEXT_RANGE).and_then(|next| next.parse::<u64>().ok());
        let mut next = next_of(group);
        while let Some(start) = next {
            let attributes = [format!("member;{RANGE}{start}-*")];
            let search = self.ldap.with_timeout(PATIENCE).search(&group.dn, Scope::Base, "(objectClass=*)", attributes);
            let (found, _) = search.await.and_then(|result| result.success()).map_err(failed)?;
            let part = found.into_iter().next().and_then(entry).ok_or_else(malformed)?;
            next = next_of(&part);
            if next.is_some_and(|next| next <= start) || group.values.len() > limits::IMPORT_ROWS {
                return Err(malformed());
            }
            group.values.extend(part.values);
        }
        Ok(())
    }
}
