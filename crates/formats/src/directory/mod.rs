//! A directory's entries, from LDIF or from an LDAP server, as a roster.

mod dn;
mod entry;
pub mod ldif;

use std::collections::{HashMap, HashSet};

use grantbook_model::roster::{Group, Member, Person, Roster};

pub use self::{dn::Dn, entry::Entry};

/// The attributes that are read. No other is kept, so no password is.
pub const PERSON_ATTRIBUTES: [&str; 14] = [
    "objectClass",
    "objectGUID",
    "entryUUID",
    "objectSid",
    "primaryGroupID",
    "userAccountControl",
    "nsAccountLock",
    "sAMAccountName",
    "uid",
    "displayName",
    "cn",
    "givenName",
    "sn",
    "mail",
];
pub const GROUP_ATTRIBUTES: [&str; 9] =
    ["objectClass", "objectGUID", "entryUUID", "objectSid", "cn", "description", "member", "uniqueMember", "memberUid"];

/// Takes people one at a time, so that a large directory's entries need not all be kept.
#[derive(Default)]
pub struct Gathering {
    roster: Roster,
    by_dn: HashMap<String, Member>,
    by_uid: HashMap<String, Member>,
    /// By the SID of a group, those whose primary group it is.
    primary: HashMap<Vec<u8>, Vec<Member>>,
    groups: Vec<Entry>,
}

fn comparable(dn: &str) -> String {
    Dn::parse(dn).map_or_else(|| dn.to_lowercase(), |dn| dn.comparable())
}

/// A name for each group, from its own name and its DN. Different groups of one name get their branches after it.
pub(crate) fn distinct_names<'d>(groups: impl Iterator<Item = (Option<&'d str>, &'d str)>) -> Vec<String> {
    let choices = |(name, text): (Option<&str>, &str)| {
        let dn = Dn::parse(text);
        let name = name.or(dn.as_ref().map(|dn| &*dn.name)).unwrap_or_default();
        let [short, long] =
            [false, true].map(|with_domain| dn.as_ref().map(|dn| dn.branch(with_domain)).unwrap_or_default());
        (
            comparable(text),
            [name.to_owned(), format!("{name} ({short})"), format!("{name} ({long})"), format!("{name} ({text})")],
        )
    };
    let groups: Vec<(String, [String; 4])> = groups.map(choices).collect();
    let mut bearers: HashMap<String, HashSet<&str>> = HashMap::new();
    for (dn, names) in &groups {
        names.iter().for_each(|name| bearers.entry(name.to_lowercase()).or_default().extend([&**dn]));
    }
    let is_own = |name: &&String| bearers[&name.to_lowercase()].len() == 1;
    groups.iter().map(|(_, names)| names.iter().find(is_own).unwrap_or(&names[3]).clone()).collect()
}

impl Gathering {
    /// The login is in `login_attribute` or, if that is empty, in the usual ones.
    pub fn add_person(&mut self, entry: &Entry, login_attribute: &str) {
        if entry.has_class("computer") {
            return;
        }
        let Some(login) = entry.login(login_attribute) else {
            self.roster.skipped += 1;
            return self.roster.notes.add(format!("“{}” is skipped: it has no login.", entry.dn));
        };
        let member = Member::Person(self.roster.people.len());
        if *self.by_dn.entry(comparable(&entry.dn)).or_insert(member) != member {
            return self.roster.notes.add(format!("“{}” is listed twice, and only the first is read.", entry.dn));
        }
        // Only the first `uid`, and exactly: people can often add values to their own entry.
        entry.text("uid").into_iter().for_each(|uid| {
            self.by_uid.entry(uid.to_owned()).or_insert(member);
        });
        self.by_uid.insert(login.to_owned(), member);
        entry.primary_group().into_iter().for_each(|sid| self.primary.entry(sid).or_default().push(member));
        let parts: Vec<&str> = ["givenName", "sn"].iter().filter_map(|name| entry.text(name)).collect();
        let name = entry.text("displayName").or(entry.text("cn")).map(str::to_owned);
        self.roster.people.push(Person {
            line: entry.line,
            external_id: entry.external_id(),
            login: login.to_owned(),
            name: name.or_else(|| (!parts.is_empty()).then(|| parts.join(" "))),
            email: entry.text("mail").map(str::to_owned),
            active: entry.is_active(),
            kind: None,
        });
    }

    pub fn add_group(&mut self, entry: Entry) {
        let member = Member::Group(self.groups.len());
        if *self.by_dn.entry(comparable(&entry.dn)).or_insert(member) == member {
            self.groups.push(entry);
        }
    }

    pub fn finish(mut self) -> Roster {
        let names = distinct_names(self.groups.iter().map(|entry| (entry.text("cn"), &*entry.dn)));
        for (entry, name) in self.groups.iter().zip(names) {
            let by_dn = entry.texts("member").chain(entry.texts("uniqueMember").map(without_unique_id));
            let by_dn = by_dn.map(|dn| (dn, self.by_dn.get(&comparable(dn))));
            let by_uid = entry.texts("memberUid").map(|uid| (uid, self.by_uid.get(uid)));
            let (found, dangling): (Vec<_>, Vec<_>) = by_dn.chain(by_uid).partition(|it| it.1.is_some());
            if let Some((first, _)) = dangling.first() {
                let more = if dangling.len() > 1 { format!(" and {} more", dangling.len() - 1) } else { String::new() };
                self.roster.notes.add(format!("“{name}” lists “{first}”{more}, not found among the users and groups."));
            }
            let primary = entry.bytes("objectSid").and_then(|sid| self.primary.get(sid)).into_iter().flatten();
            let mut members: Vec<Member> = found.into_iter().filter_map(|it| it.1).chain(primary).copied().collect();
            members.sort();
            members.dedup();
            let description = entry.text("description").map(str::to_owned);
            self.roster.groups.push(Group {
                line: entry.line,
                external_id: entry.external_id(),
                name,
                description,
                members,
            });
        }
        self.roster
    }
}

/// A `uniqueMember` may end in `#'0101'B`.
fn without_unique_id(member: &str) -> &str {
    member.rsplit_once("#'").filter(|it| it.1.ends_with("'B")).map_or(member, |it| it.0)
}
