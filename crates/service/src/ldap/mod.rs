//! LDAP and Active Directory: reading them, and checking a password against them.

mod session;
mod sync;

use grantbook_formats::directory::{Entry, GROUP_ATTRIBUTES, Gathering, PERSON_ATTRIBUTES};
use grantbook_model::{Resource, Result, connection::Ldap, names::counted, roster::Roster};
use ldap3::ldap_escape;

use self::session::Session;
pub use self::sync::SYNCS_AT_ONCE;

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
    Ok(crate::heavy(|| gathering.finish()))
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

/// Whether the directory takes the guess as the password of this very user, who is enabled there.
pub async fn check_password(settings: &Ldap, password: &str, user: &Resource, guess: &str) -> Result<bool> {
    // A bind with an empty password is anonymous, and succeeds. Some servers stop reading one at a NUL.
    if guess.is_empty() || guess.contains('\0') {
        return Ok(false);
    }
    let login = ldap_escape(&user.key);
    let filter = match settings.login_attribute.as_str() {
        "" => format!("(&{}(|(sAMAccountName={login})(uid={login})))", settings.user_filter),
        attribute => format!("(&{}({attribute}={login}))", settings.user_filter),
    };
    let (mut session, mut found) = (Session::open(settings, password).await?, None);
    let is_them = |entry: &Entry| user.source.as_ref().is_some_and(|it| it.external_id == entry.external_id());
    let keep = |entry: Entry| found = found.take().or(Some(entry).filter(is_them));
    session.search(&settings.user_base, &filter, &person_attributes(settings), None, keep).await?;
    match found.filter(|entry| entry.is_active() != Some(false)) {
        Some(entry) => session.accepts(&entry.dn, guess).await,
        None => Ok(false),
    }
}
