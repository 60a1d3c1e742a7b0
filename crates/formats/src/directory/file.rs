//! A file's entries, which no search has sorted into people and groups.

use std::collections::HashSet;

use grantbook_model::{
    Timestamp,
    roster::{Notes, Roster},
};

use super::{Dn, Entry, Gathering, comparable};

const PEOPLE: [&str; 8] = [
    "person",
    "organizationalPerson",
    "inetOrgPerson",
    "user",
    "posixAccount",
    "account",
    "OpenLDAPperson",
    "pilotPerson",
];
const GROUPS: [&str; 5] = ["group", "groupOfNames", "groupOfUniqueNames", "groupOfMembers", "posixGroup"];
const MEMBERS: [&str; 3] = ["member", "uniqueMember", "memberUid"];

/// `notes` and `skipped` are from reading the file.
pub fn roster_of(entries: Vec<Entry>, notes: Notes, skipped: usize, now: Timestamp) -> Roster {
    let mut gathering = Gathering::at(now);
    gathering.start_with(notes, skipped);
    let unlisted = unlisted_groups(&entries);
    for entry in entries {
        let is = |classes: &[&str]| classes.iter().any(|class| entry.has_class(class));
        let has_no_class = entry.text("objectClass").is_none();
        if is(&PEOPLE) || (entry.text("uid").is_some() && !is(&GROUPS)) {
            gathering.add_person(&entry, "");
        } else if is(&GROUPS) || (has_no_class && MEMBERS.iter().any(|name| entry.text(name).is_some())) {
            gathering.add_group(entry);
        } else if has_no_class && entry.login("").is_some() {
            gathering.add_person(&entry, "");
        }
    }
    unlisted.into_iter().for_each(|group| gathering.add_group(group));
    gathering.finish()
}

/// Those that `memberOf` names, and that have no entry in the file.
fn unlisted_groups(entries: &[Entry]) -> Vec<Entry> {
    let joiners = entries.iter().filter(|entry| !entry.is_no_account_of_a_person());
    let mut named = joiners.flat_map(|entry| entry.texts("memberOf").map(|dn| (entry.line, dn))).peekable();
    if named.peek().is_none() {
        return Vec::new();
    }
    let mut seen: HashSet<String> = entries.iter().map(|entry| comparable(&entry.dn)).collect();
    // FreeIPA also lists rules and permissions there.
    let is_group = |dn: &Dn| dn.starts_with_common_name() && !dn.is_below("pbac");
    let named =
        named.filter(|(_, text)| Dn::parse(text).is_some_and(|dn| is_group(&dn) && seen.insert(dn.comparable())));
    named.map(|(line, dn)| Entry { line, dn: dn.to_owned(), ..Entry::default() }).collect()
}
