//! From entries to people, groups and who is in which.

use std::collections::{HashMap, HashSet};

use grantbook_model::{
    AttributeEdits, Timestamp,
    attributes::MANAGER,
    mapping::{self, Mapped, Mapping},
    roster::{Column, Group, Manager, Member, Notes, Person, PersonEntry, Roster, ValuePlace},
};

use super::{Dn, Entry, comparable, distinct_names};
use crate::standing;

/// Takes people one at a time, so that a large directory's entries need not all be kept.
pub struct Gathering {
    now: Timestamp,
    roster: Roster,
    by_dn: HashMap<String, Member>,
    by_uid: HashMap<String, Member>,
    /// By group, those who name it in their own entries.
    joiners: HashMap<GroupName, Vec<Member>>,
    groups: Vec<Entry>,
    /// FreeIPA repeats its people below `cn=compat`. Each waits here with its login attribute.
    copies: Vec<(Entry, String)>,
    without_lasting_id: usize,
    mapped: Vec<Mapped>,
    /// Whether a field that an entry lacks is taken away. A file may be an export of some fields only.
    is_complete: bool,
}

#[derive(PartialEq, Eq, Hash)]
enum GroupName {
    Sid(Vec<u8>),
    Number(u64),
    /// In its comparable form.
    Dn(String),
}

impl Default for Gathering {
    fn default() -> Gathering {
        Gathering::at(standing::system_time())
    }
}

fn is_copy(entry: &Entry) -> bool {
    entry.dn.to_ascii_lowercase().contains("compat") && Dn::parse(&entry.dn).is_some_and(|dn| dn.is_below("compat"))
}

impl Gathering {
    /// An account that has expired by `now` is not active.
    pub fn at(now: Timestamp) -> Gathering {
        Gathering {
            now,
            roster: Roster::default(),
            by_dn: HashMap::new(),
            by_uid: HashMap::new(),
            joiners: HashMap::new(),
            groups: Vec::new(),
            copies: Vec::new(),
            without_lasting_id: 0,
            mapped: mapping::in_effect(&Mapping::new()),
            is_complete: false,
        }
    }

    /// For a connection's complete read.
    pub fn mapping(self, mapped: Vec<Mapped>) -> Gathering {
        Gathering { mapped, is_complete: true, ..self }
    }

    pub(super) fn start_with(&mut self, notes: Notes, skipped: usize) {
        self.roster.notes = notes;
        self.roster.skipped = skipped;
    }

    /// How many of the people so far are known by nothing but their DN.
    pub fn without_lasting_id(&self) -> usize {
        self.without_lasting_id
    }

    /// The login is in `login_attribute` or, if that is empty, in the usual ones.
    pub fn add_person(&mut self, entry: &Entry, login_attribute: &str) {
        if is_copy(entry) {
            self.copies.push((entry.clone(), login_attribute.to_owned()));
        } else {
            self.take_person(entry, login_attribute);
        }
    }

    fn take_person(&mut self, entry: &Entry, login_attribute: &str) {
        if entry.is_no_account_of_a_person() {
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
        if let Some(uid) = entry.text("uid") {
            self.by_uid.entry(uid.to_owned()).or_insert(member);
        }
        self.by_uid.insert(login.to_owned(), member);
        let sid = entry.primary_group().map(GroupName::Sid);
        let number = entry.group_number("posixAccount").map(GroupName::Number);
        self.join(member, entry, sid.into_iter().chain(number));

        let parts: Vec<&str> = ["givenName", "sn"].iter().filter_map(|name| entry.text(name)).collect();
        let name = entry.text("displayName").or(entry.text("cn")).map(str::to_owned);
        let mut weaker_ids = entry.ids();
        let external_id = weaker_ids.remove(0);
        self.without_lasting_id += usize::from(weaker_ids.is_empty());
        let (attributes, manager) = self.profile(entry);
        self.roster.people.push(Person {
            attributes,
            manager,
            line: entry.line,
            external_id,
            login: login.to_owned(),
            name: name.or_else(|| (!parts.is_empty()).then(|| parts.join(" "))),
            email: entry.text("mail").map(str::to_owned),
            active: entry.is_active_at(self.now),
            entry: Some(Box::new(PersonEntry { account: entry.account(), weaker_ids, places: places(entry) })),
            ..Person::default()
        });
    }

    /// The manager is named by a DN until all entries are in.
    fn profile(&self, entry: &Entry) -> (AttributeEdits, Option<Manager>) {
        let mut attributes = AttributeEdits::new();
        let mut manager = None;
        for mapped in &self.mapped {
            if mapped.attribute == MANAGER {
                let named = entry.text(&mapped.field).map(|name| Manager::Named(name.to_owned()));
                manager = named.or(self.is_complete.then_some(Manager::Nobody));
            } else if let Some(value) = Some(entry.value(mapped)).filter(|value| value.is_some() || self.is_complete) {
                attributes.insert(mapped.attribute.clone(), value);
            }
        }
        (attributes, manager)
    }

    fn find_managers(&mut self) {
        for person in &mut self.roster.people {
            let Some(Manager::Named(name)) = &person.manager else { continue };
            match self.by_dn.get(&comparable(name)).or(self.by_uid.get(name)) {
                Some(&Member::Person(index)) => person.manager = Some(Manager::Listed(index)),
                _ if self.is_complete => person.manager = Some(Manager::Nobody),
                _ => {}
            }
        }
    }

    fn join(&mut self, member: Member, entry: &Entry, primary: impl Iterator<Item = GroupName>) {
        for group in entry.texts("memberOf").map(|dn| GroupName::Dn(comparable(dn))).chain(primary) {
            self.joiners.entry(group).or_default().push(member);
        }
    }

    pub fn add_group(&mut self, entry: Entry) {
        self.groups.push(entry);
    }

    /// Leaves out each copy whose original is there.
    fn settle_copies(&mut self) -> Vec<Entry> {
        for (entry, login_attribute) in std::mem::take(&mut self.copies) {
            if entry.text("uid").is_none_or(|uid| !self.by_uid.contains_key(uid)) {
                self.take_person(&entry, &login_attribute);
            }
        }
        let (copies, mut groups): (Vec<_>, Vec<_>) = std::mem::take(&mut self.groups).into_iter().partition(is_copy);
        let originals: HashSet<String> =
            groups.iter().filter_map(|group| group.text("cn")).map(str::to_owned).collect();
        groups.extend(copies.into_iter().filter(|copy| copy.text("cn").is_none_or(|name| !originals.contains(name))));
        groups
    }

    pub fn finish(mut self) -> Roster {
        let mut groups = Vec::new();
        for entry in self.settle_copies() {
            let member = Member::Group(groups.len());
            if *self.by_dn.entry(comparable(&entry.dn)).or_insert(member) == member {
                self.join(member, &entry, std::iter::empty());
                groups.push(entry);
            }
        }
        self.find_managers();
        let names = distinct_names(groups.iter().map(|entry| (entry.text("cn"), &*entry.dn)));
        for (entry, name) in groups.iter().zip(names) {
            let members = self.members_of(entry, &name);
            let mut weaker_ids = entry.ids();
            self.roster.groups.push(Group {
                line: entry.line,
                external_id: weaker_ids.remove(0),
                weaker_ids,
                name,
                description: entry.text("description").map(str::to_owned),
                members,
            });
        }
        self.roster
    }

    fn members_of(&mut self, group: &Entry, name: &str) -> Vec<Member> {
        let by_dn = group.texts("member").chain(group.texts("uniqueMember").map(without_unique_id));
        let by_dn = by_dn.map(|dn| (dn, self.by_dn.get(&comparable(dn))));
        let by_uid = group.texts("memberUid").map(|uid| (uid, self.by_uid.get(uid)));
        let (found, dangling): (Vec<_>, Vec<_>) = by_dn.chain(by_uid).partition(|(_, member)| member.is_some());
        if let Some((first, _)) = dangling.first() {
            let more = if dangling.len() > 1 { format!(" and {} more", dangling.len() - 1) } else { String::new() };
            self.roster.notes.add(format!("“{name}” lists “{first}”{more}, not found among the users and groups."));
        }
        let own_names = [
            group.bytes("objectSid").map(|sid| GroupName::Sid(sid.to_vec())),
            group.group_number("posixGroup").map(GroupName::Number),
            // A group's own list is exact, while some servers put the groups around it into `memberOf` too.
            (found.is_empty() && dangling.is_empty()).then(|| GroupName::Dn(comparable(&group.dn))),
        ];
        let joiners = own_names.iter().flatten().filter_map(|name| self.joiners.get(name)).flatten();
        let mut members: Vec<Member> =
            found.into_iter().filter_map(|(_, member)| member).chain(joiners).copied().collect();
        members.sort();
        members.dedup();
        members
    }
}

fn places(entry: &Entry) -> Vec<ValuePlace> {
    let place = |column: Column, attributes: &[&str]| {
        let &(attribute, line) = attributes.iter().find_map(|name| entry.lines.iter().find(|it| it.0 == *name))?;
        Some(ValuePlace { column, attribute, line })
    };
    let places = [
        place(Column::Login, &["sAMAccountName", "uid"]),
        place(Column::Name, &["displayName", "cn"]),
        place(Column::Email, &["mail"]),
    ];
    places.into_iter().flatten().collect()
}

/// A `uniqueMember` may end in `#'0101'B`.
fn without_unique_id(member: &str) -> &str {
    member.rsplit_once("#'").filter(|it| it.1.ends_with("'B")).map_or(member, |it| it.0)
}
