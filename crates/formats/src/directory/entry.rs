//! One entry, and what its attributes mean in OpenLDAP and Active Directory.

use grantbook_model::{Timestamp, Value, attributes::DEPARTMENT, mapping::Mapped, roster::Account};

use super::{DEPARTMENT_NUMBER, Dn, comparable};
use crate::{
    sid::sid_text,
    standing::{self, SIGNS},
};

/// Besides `objectGUID`, from the best to the worst.
const LASTING_IDS: [&str; 3] = ["entryUUID", "ipaUniqueID", "nsUniqueId"];

#[derive(Clone, Debug, Default)]
pub struct Entry {
    /// Where it starts in an LDIF file.
    pub line: u32,
    pub dn: String,
    /// Each value with its attribute's name, without options.
    pub values: Vec<(String, Vec<u8>)>,
    /// In an LDIF file, the first line of each attribute whose value can be refused.
    pub lines: Vec<(&'static str, u32)>,
}

impl Entry {
    fn all(&self, name: &str) -> impl Iterator<Item = &[u8]> {
        self.values.iter().filter(move |it| it.0.eq_ignore_ascii_case(name)).map(|it| &*it.1)
    }

    pub fn bytes(&self, name: &str) -> Option<&[u8]> {
        self.all(name).next()
    }

    pub fn texts(&self, name: &str) -> impl Iterator<Item = &str> {
        self.all(name).filter_map(|value| str::from_utf8(value).ok()).map(str::trim).filter(|text| !text.is_empty())
    }

    pub fn text(&self, name: &str) -> Option<&str> {
        self.texts(name).next()
    }

    pub fn has_class(&self, class: &str) -> bool {
        self.texts("objectClass").any(|it| it.eq_ignore_ascii_case(class))
    }

    pub fn login(&self, attribute: &str) -> Option<&str> {
        if attribute.is_empty() { self.text("sAMAccountName").or(self.text("uid")) } else { self.text(attribute) }
    }

    pub(super) fn value(&self, Mapped { field, kind, .. }: &Mapped) -> Option<Value> {
        let stand_in = || kind.read(self.texts(DEPARTMENT_NUMBER)).filter(|_| field == DEPARTMENT);
        kind.read(self.texts(field)).or_else(stand_in)
    }

    /// None if the entry does not say.
    pub fn is_active(&self) -> Option<bool> {
        self.is_active_at(standing::system_time())
    }

    /// One attribute that shuts the account out outweighs all the others.
    pub fn is_active_at(&self, now: Timestamp) -> Option<bool> {
        let said =
            SIGNS.iter().flat_map(|&(name, sign)| self.texts(name).filter_map(move |it| sign.is_active(it, now)));
        said.reduce(|one, other| one && other)
    }

    /// Every account in Active Directory has flags, so one that shows none is hiding them.
    pub fn hides_state(&self) -> bool {
        let is_windows_account = self.text("sAMAccountName").is_some()
            && ["objectGUID", "objectSid"].iter().any(|name| self.bytes(name).is_some());
        is_windows_account && self.text("userAccountControl").is_none()
    }

    /// A computer, the trust of another domain, or an address-book entry.
    pub fn is_no_account_of_a_person(&self) -> bool {
        let name = self.login("").unwrap_or_default();
        self.has_class("computer")
            || (self.has_class("contact") && name.is_empty())
            || standing::is_machine(name, self.text("userAccountControl"))
    }

    /// What stays through renames and moves. A server that has no such attribute leaves only the DN.
    pub fn external_id(&self) -> String {
        self.ids().swap_remove(0)
    }

    /// Also by a weaker id, which an earlier sync may have gone by.
    pub fn has_id(&self, external_id: &str) -> bool {
        self.ids().iter().any(|id| id == external_id)
    }

    /// From the best to the worst, which is the DN.
    pub(super) fn ids(&self) -> Vec<String> {
        let guid = self.bytes("objectGUID").and_then(|bytes| <[u8; 16]>::try_from(bytes).ok()).map(|mut bytes| {
            // Its first three fields are little-endian.
            [0..4, 4..6, 6..8].into_iter().for_each(|field| bytes[field].reverse());
            let digits = format!("{:032x}", u128::from_be_bytes(bytes));
            [0..8, 8..12, 12..16, 16..20, 20..32].map(|field| &digits[field]).join("-")
        });
        let others = LASTING_IDS.iter().filter_map(|name| self.text(name)).map(str::to_lowercase);
        let sid = self.bytes("objectSid").and_then(sid_text);
        guid.into_iter().chain(others).chain(sid).chain([comparable(&self.dn)]).collect()
    }

    pub(super) fn account(&self) -> Account {
        let domain = Dn::parse(&self.dn).map(|dn| dn.domain()).unwrap_or_default();
        let qualifier = self.text("msDS-PrincipalName").and_then(|name| Some(name.split_once('\\')?.0));
        let sid = self.bytes("objectSid").and_then(sid_text);
        Account {
            name: self.login("").unwrap_or_default().to_owned(),
            principal_name: ["userPrincipalName", "krbCanonicalName", "krbPrincipalName"]
                .iter()
                .find_map(|name| self.text(name))
                .unwrap_or_default()
                .to_owned(),
            short_domain: qualifier.or(domain.split('.').next()).unwrap_or_default().to_lowercase(),
            sid: sid.or_else(|| self.text("ipaNTSecurityIdentifier").map(str::to_owned)).unwrap_or_default(),
            domain,
        }
    }

    /// The number of a Unix account's primary group, or of a Unix group.
    pub(super) fn group_number(&self, class: &str) -> Option<u64> {
        self.text("gidNumber").filter(|_| self.has_class(class))?.parse().ok()
    }

    /// The SID of the group that does not list this user: their own, with another last number.
    pub fn primary_group(&self) -> Option<Vec<u8>> {
        let (domain, _) = self.bytes("objectSid")?.split_last_chunk::<4>()?;
        Some([domain, &self.text("primaryGroupID")?.parse::<u32>().ok()?.to_le_bytes()].concat())
    }
}
