//! LDAP and Active Directory: reading them, and checking a password against them.

mod holding;
mod passwords;
mod runs;
mod session;
mod sync;

use grantbook_formats::directory::{DEPARTMENT_NUMBER, Entry, GROUP_ATTRIBUTES, Gathering, PERSON_ATTRIBUTES};
use grantbook_model::mapping;
use grantbook_model::{Result, connection::Ldap, names::counted, roster::Roster};

use self::session::Session;
use super::unreachable;
use crate::runtime::{heavy, now};

/// How many entries the test reads of each search.
const TEST_ENTRIES: usize = 500;

fn person_attributes(settings: &Ldap) -> Vec<&str> {
    PERSON_ATTRIBUTES.into_iter().chain(Some(&*settings.login_attribute).filter(|it| !it.is_empty())).collect()
}

/// Everybody or an error, unless it is told to stop after so many.
async fn read(settings: &Ldap, password: &str, stop_after: Option<usize>) -> Result<Roster> {
    let mut session = Session::open(settings, password).await?;
    let mapped = mapping::in_effect(&settings.attributes);
    let mut wanted = person_attributes(settings);
    wanted.extend(mapped.iter().map(|it| it.field.as_str()).chain([DEPARTMENT_NUMBER]));
    let mut gathering = Gathering::at(now()).mapping(mapped.clone());
    let mut unreadable = None;
    let add = |entry: Entry| {
        if entry.hides_state() && !entry.is_no_account_of_a_person() {
            unreadable.get_or_insert_with(|| entry.dn.clone());
        }
        gathering.add_person(&entry, &settings.login_attribute);
    };
    session.search(&settings.user_base, &settings.user_filter, &wanted, stop_after, add).await?;
    if let Some(dn) = unreadable {
        return Err(unreachable(format!(
            "The reading account cannot see userAccountControl of “{dn}”, so disabled accounts would pass for active. \
             Give it the right “Read account restrictions” on all users."
        )));
    }
    let mut groups = Vec::new();
    if !settings.group_base.is_empty() {
        session
            .search(&settings.group_base, &settings.group_filter, &GROUP_ATTRIBUTES, stop_after, |it| groups.push(it))
            .await?;
    }
    for mut group in groups {
        session.follow_ranges(&mut group).await?;
        gathering.add_group(group);
    }
    let by_place = gathering.without_lasting_id();
    let mut roster = heavy(|| gathering.finish());
    name_domains(&mut session, &mut roster).await;
    if by_place > 0 {
        roster.notes.add_first(format!(
            "No lasting id can be read for {}, so only the DN tells them apart. Whoever is moved loses their access, and a \
             new entry in a leaver's place gets theirs. Let the account read entryUUID, nsUniqueId or objectGUID.",
            counted(by_place, "entry", "entries")
        ));
    }
    Ok(roster)
}

/// Samba does not say on an entry what stands before the backslash in `CORP\kim`.
async fn name_domains(session: &mut Session, roster: &mut Roster) {
    let has_sids =
        roster.people.iter().any(|person| person.entry.as_ref().is_some_and(|it| !it.account.sid.is_empty()));
    if !has_sids {
        return;
    }
    // An account that may not read the list still syncs, with the first part of each DNS name.
    let short_domains = session.short_domains().await.unwrap_or_default();
    for entry in roster.people.iter_mut().filter_map(|person| person.entry.as_mut()) {
        if let Some(name) = short_domains.get(&entry.account.domain) {
            entry.account.short_domain.clone_from(name);
        }
    }
}

pub async fn test(settings: &Ldap, password: &str) -> Result<Vec<String>> {
    let roster = read(settings, password, Some(TEST_ENTRIES)).await?;
    let found = |names: Vec<&str>, one: &str, many: &str| {
        let at_least = if names.len() >= TEST_ENTRIES { "at least " } else { "" };
        let example = names.first().map(|name| format!(", such as “{name}”")).unwrap_or_default();
        format!("Found {at_least}{}{example}.", counted(names.len(), one, many))
    };
    let is_plain = settings.unencrypted && settings.url.to_ascii_lowercase().starts_with("ldap:");
    Ok(vec![
        format!("Connected {}.", if is_plain { "without encryption" } else { "over TLS, with a verified certificate" }),
        found(roster.people.iter().map(|it| &*it.login).collect(), "user", "users"),
        found(roster.groups.iter().map(|it| &*it.name).collect(), "group", "groups"),
    ])
}
