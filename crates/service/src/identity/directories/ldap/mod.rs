//! LDAP and Active Directory: reading them, and checking a password against them.

mod passwords;
mod session;
mod sync;

use grantbook_formats::directory::{Entry, GROUP_ATTRIBUTES, Gathering, PERSON_ATTRIBUTES};
use grantbook_model::{Result, connection::Ldap, names::counted, roster::Roster};

use self::session::Session;
use crate::runtime::heavy;

/// How many entries the test reads of each search.
const TEST_ENTRIES: usize = 500;

fn person_attributes(settings: &Ldap) -> Vec<&str> {
    PERSON_ATTRIBUTES.into_iter().chain(Some(&*settings.login_attribute).filter(|it| !it.is_empty())).collect()
}

/// Everybody or an error, unless it is told to stop after so many.
async fn read(settings: &Ldap, password: &str, stop_after: Option<usize>) -> Result<Roster> {
    let (mut session, mut gathering) = (Session::open(settings, password).await?, Gathering::default());
    let add = |entry: Entry| gathering.add_person(&entry, &settings.login_attribute);
    session.search(&settings.user_base, &settings.user_filter, &person_attributes(settings), stop_after, add).await?;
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
    Ok(heavy(|| gathering.finish()))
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
