//! Which user a row of a file means.

use grantbook_model::{
    Error, Id, Resource, Result, UserKind,
    connection::Protocol,
    names,
    roster::{NamedBy, Person, clip},
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{KnownEntry, split_qualified};
use crate::Graph;

const QUOTED: usize = 80;

/// The users as they were before the file, by each name that is not their login.
pub(crate) struct RowNames<'g> {
    graph: &'g Graph,
    by_email: FxHashMap<String, Vec<Id>>,
    by_directory_name: FxHashMap<String, Vec<Id>>,
    /// Those whose login has a domain, by the part without it.
    by_account_name: FxHashMap<String, Vec<Id>>,
    /// Those whose entry says in which domain they are.
    placed: FxHashSet<Id>,
    /// Whom other rows name by their login.
    listed: FxHashSet<Id>,
    realms: Vec<&'g str>,
}

fn email_of(user: &Resource) -> &str {
    user.user().map_or("", |user| &user.email)
}

fn principal_name(person: &Person) -> Option<&str> {
    person.entry.as_ref().map(|entry| entry.account.principal_name.as_str()).filter(|name| !name.is_empty())
}

fn would_stay_active(name: &str, user: &Resource) -> Error {
    Error::invalid(format!(
        "Nobody here is called “{}”, so deactivating them would leave “{}” active. Give that login, or leave the row out.",
        clip(name, QUOTED),
        user.key
    ))
}

impl<'g> RowNames<'g> {
    pub fn new(graph: &'g Graph, entries: &[KnownEntry], people: &[Person]) -> RowNames<'g> {
        let mut by_email = FxHashMap::<_, Vec<Id>>::default();
        let mut by_account_name = FxHashMap::<_, Vec<Id>>::default();
        // One who has given up their login has given up their other names with it.
        for user in graph.all_of(names::USER).filter(|user| user.active || user.key != user.former_key()) {
            if !email_of(user).is_empty() {
                by_email.entry(email_of(user).to_lowercase()).or_default().push(user.id);
            }
            if let Some((name, _)) = split_qualified(&user.key) {
                by_account_name.entry(name.to_lowercase()).or_default().push(user.id);
            }
        }
        let mut by_directory_name = FxHashMap::<_, Vec<Id>>::default();
        for entry in entries {
            entry.qualified_names().for_each(|name| by_directory_name.entry(name).or_default().extend(entry.user));
        }
        let realms = graph.connections().filter_map(|connection| match &connection.protocol {
            Protocol::Kerberos(settings) => settings.realms.first().map(String::as_str),
            Protocol::Oidc(_) | Protocol::Ldap(_) => None,
        });
        RowNames {
            graph,
            by_email,
            by_directory_name,
            by_account_name,
            placed: entries
                .iter()
                .filter(|entry| !entry.account.sid.is_empty())
                .filter_map(|entry| entry.user)
                .collect(),
            listed: people.iter().filter_map(|person| graph.id_of(names::USER, person.login.trim())).collect(),
            realms: realms.collect(),
        }
    }

    /// Whether the login alone settles it, which spares gathering the other names.
    pub fn is_plain(graph: &Graph, person: &Person) -> bool {
        let is_named = graph.id_of(names::USER, person.login.trim()).is_some();
        let has_other_name =
            person.email.is_some() || principal_name(person).is_some() || split_qualified(&person.login).is_some();
        if is_named { person.named_by != NamedBy::Email } else { !has_other_name && person.active != Some(false) }
    }

    fn users(&self, index: &FxHashMap<String, Vec<Id>>, name: &str) -> impl Iterator<Item = &'g Resource> {
        index.get(&name.trim().to_lowercase()).into_iter().flatten().filter_map(|&id| self.graph.get(id))
    }

    /// None for somebody new. `sees` is for those whose email the importer may know.
    pub fn user_of(&self, person: &Person, sees: impl Fn(Id) -> bool) -> Result<Option<&'g Resource>> {
        let name = person.login.trim();
        let by_login = self.graph.find(names::USER, name);
        let one_of = |users: &mut dyn Iterator<Item = &'g Resource>| {
            let mut others = users.filter(|user| by_login.is_some_and(|own| own.id == user.id) || sees(user.id));
            let first = others.next();
            match first.zip(others.find(|other| Some(other.id) != first.map(|user| user.id))) {
                Some((one, other)) => Err(Error::invalid(format!(
                    "This could mean “{}” or “{}”. Give the login of the one who is meant, in a column headed “login”.",
                    one.key, other.key
                ))),
                None => Ok(first),
            }
        };
        let mut named = by_login
            .into_iter()
            .chain(self.users(&self.by_email, name))
            .chain(self.users(&self.by_directory_name, name));
        if let Some(user) = one_of(&mut named)? {
            return Ok(Some(user));
        }
        let by_principal_name = principal_name(person).and_then(|name| self.graph.find(names::USER, name));
        if let Some(user) = by_principal_name.filter(|user| sees(user.id) && !self.listed.contains(&user.id)) {
            return Ok(Some(user));
        }
        // A leaver's address is often given to somebody new, and a service's is often its keeper's.
        let may_be_them = |user: &&Resource| {
            (user.active || person.active == Some(false)) && user.is_person() && !self.listed.contains(&user.id)
        };
        let email = person.email.as_deref().filter(|_| person.kind != Some(UserKind::Service)).unwrap_or_default();
        if let Some(user) = one_of(&mut self.users(&self.by_email, email).filter(may_be_them))? {
            return Ok(Some(user));
        }

        let would_stay = |user: &&Resource| {
            user.active && person.active == Some(false) && sees(user.id) && !self.listed.contains(&user.id)
        };
        let Some((account, domain)) = split_qualified(name) else {
            let namesake = self.users(&self.by_account_name, name).find(would_stay);
            return namesake.map_or(Ok(None), |user| Err(would_stay_active(name, user)));
        };
        let is_windows_name = name.contains('\\');
        let is_of_domain = |user: &&Resource| {
            split_qualified(&user.key).is_some_and(|(_, own)| {
                let [short, long] = if is_windows_name { [domain, own] } else { [own, domain] };
                user.key.contains('\\') != is_windows_name
                    && long.split('.').next().is_some_and(|it| it.eq_ignore_ascii_case(short))
            })
        };
        let has_other_email = |user: &Resource| !email.is_empty() && !email_of(user).is_empty();
        let namesake = self.graph.find(names::USER, account).filter(|user| !self.placed.contains(&user.id));
        let bare = namesake.filter(|user| !has_other_email(user));
        let is_principal_name = is_windows_name
            || person.named_by == NamedBy::PrincipalName
            || self.realms.iter().any(|realm| realm.eq_ignore_ascii_case(domain));
        let qualified = self.users(&self.by_account_name, account).filter(is_of_domain);
        let found = one_of(&mut qualified.chain(bare.filter(|_| is_principal_name)))?;
        // Another email can be a second address of theirs, so it does not make a principal name somebody else's.
        match bare.or(namesake.filter(|_| is_principal_name)).filter(|user| found.is_none() && would_stay(user)) {
            Some(user) => Err(would_stay_active(name, user)),
            None => Ok(found),
        }
    }
}
