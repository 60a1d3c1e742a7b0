//! The other names that a directory has for its people.

use grantbook_model::{Id, roster::Account};

/// An entry of an LDAP directory, as its last sync read it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct KnownEntry {
    pub login: String,
    pub account: Account,
    /// None if it was skipped.
    pub user: Option<Id>,
}

impl KnownEntry {
    /// In small letters: `kim.park@example.com`, `kim@corp.example.com`, `corp\kim` and `corp.example.com\kim`.
    pub fn qualified_names(&self) -> impl Iterator<Item = String> {
        let Account { name, principal_name, domain, short_domain, sid: _ } = &self.account;
        let has_domain = !name.is_empty() && !domain.is_empty();
        let in_domain = has_domain
            .then(|| [format!("{name}@{domain}"), format!("{short_domain}\\{name}"), format!("{domain}\\{name}")]);
        let own = Some(principal_name.clone()).filter(|name| !name.is_empty());
        own.into_iter().chain(in_domain.into_iter().flatten()).map(|name| name.to_lowercase())
    }
}

/// The user of the one entry that has this name. As in Active Directory, an entry's own principal name comes first.
pub fn user_called(entries: &[KnownEntry], typed: &str) -> Option<Id> {
    let typed = typed.to_lowercase();
    let called = || entries.iter().filter(|entry| entry.qualified_names().any(|name| name == typed));
    let own: Vec<&KnownEntry> = called().filter(|entry| entry.account.principal_name.to_lowercase() == typed).collect();
    let found = if own.is_empty() { called().collect() } else { own };
    if let [entry] = found.as_slice() { entry.user } else { None }
}

/// The account's name in `kim@corp.example.com` or `CORP\kim`, and the domain.
pub fn split_qualified(text: &str) -> Option<(&str, &str)> {
    text.split_once('\\').map(|(domain, name)| (name, domain)).or_else(|| text.rsplit_once('@'))
}
