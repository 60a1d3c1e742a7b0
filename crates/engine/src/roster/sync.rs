//! Making a directory's users and workgroups what a complete read of it says. A conflict is noted, and the rest applies.

use grantbook_model::{
    AttributeEdits, Expiry, Fields, Id, Place, Resource, Result, attributes,
    connection::Directory,
    names,
    roster::{Group, Manager, Member, Notes, Person, Report, Roster},
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    free_name,
    matching::{Listed, Matcher},
    note_cycle, report,
};
use crate::{
    Draft, Graph, OwnerLoss,
    identity::{Arrivals, Known},
    owner_losses, text,
};

#[derive(Clone, Copy, Default)]
pub struct SyncRules {
    pub adopt: bool,
    /// An entry with an unknown id is the missing user or workgroup of its name.
    pub match_again: bool,
    /// Applies only what the directory states, and nothing that rests on an entry or a member being absent.
    pub absence_waits: bool,
}

#[derive(Default)]
pub struct Synced {
    pub report: Report,
    /// Those whom the directory owned or had to take back, before it changed any.
    pub active_users: usize,
    /// Of those, the ones who are deactivated for having no entry.
    pub absent_users: usize,
    /// Of those, the ones whose login an entry with another id has.
    pub replaced_users: usize,
    pub skipped: Vec<Skipped>,
    /// Entries that the reader left out.
    pub without_login: usize,
    /// Whom the directory would have shut out, or taken the role from.
    pub kept_administrators: Vec<Id>,
}

/// A person who did not become a user.
pub struct Skipped {
    pub external_id: String,
    pub note: String,
    /// Who has their login.
    pub namesake: Option<Id>,
}

struct Sync<'a, 'g> {
    draft: &'a mut Draft<'g>,
    directory: Directory,
    before: &'a Graph,
    arrivals: &'a Arrivals<'a>,
    rules: SyncRules,
    /// Folded. A disabled entry gives way to an active one with its login.
    active_logins: FxHashSet<String>,
    notes: Notes,
    skipped: usize,
    synced: Synced,
}

pub fn sync(draft: &mut Draft, directory: Directory, roster: &Roster, adopt: bool) -> Result<Report> {
    sync_by(draft, directory, roster, SyncRules { adopt, ..SyncRules::default() }).map(|synced| synced.report)
}

pub fn sync_by(draft: &mut Draft, directory: Directory, roster: &Roster, rules: SyncRules) -> Result<Synced> {
    draft.act_for(directory);
    let before = &draft.graph().clone();
    let arrivals = &Arrivals::new(before, directory, rules.adopt, draft.now());
    let mut matcher = Matcher {
        before,
        directory,
        arrivals,
        match_again: rules.match_again,
        recognized: Vec::new(),
        matched_again: 0,
    };
    let known_people = matcher.find(draft, &roster.people);
    let known_groups = matcher.find(draft, &roster.groups);
    for id in arrivals.awaited(draft.graph(), &matcher.recognized) {
        let mark = before.get(id).and_then(|awaited| awaited.former_source.as_ref());
        draft.take_over(id, mark.map_or("", |mark| &mark.external_id))?;
    }

    let notes = roster.notes.clone();
    let active_users = draft.graph().owned_by(directory).filter(|it| it.active && it.is(names::USER)).count();
    let synced = Synced { active_users, without_login: roster.skipped, ..Synced::default() };
    let active = roster.people.iter().filter(|person| person.active != Some(false));
    let active_logins = active.map(|person| text::fold(&person.login).into_owned()).collect();
    let mut sync =
        Sync { draft, directory, before, arrivals, rules, active_logins, notes, skipped: roster.skipped, synced };
    sync.vacate(&roster.people, &known_people)?;
    let people = place(&roster.people, &known_people, |person, present| sync.person(person, present));
    let listed_groups: FxHashSet<Id> = known_groups.iter().flatten().copied().collect();
    let groups = place(&roster.groups, &known_groups, |group, present| sync.group(group, present, &listed_groups));
    let id_of = |member: &Member| match *member {
        Member::Person(index) => people[index],
        Member::Group(index) => groups[index],
    };

    // All that gives comes before all that takes, so that one administrator can follow another in one run.
    let mut wanted = FxHashSet::default();
    for (group, id) in roster.groups.iter().zip(&groups) {
        for (workgroup, member) in group.members.iter().filter_map(|member| id.zip(id_of(member))) {
            wanted.insert((workgroup, member));
            sync.draft.set_membership(workgroup, member, Some(Expiry::NEVER))?;
            note_cycle(sync.draft, &mut sync.notes, workgroup, member);
        }
    }
    for (person, id) in roster.people.iter().zip(&people) {
        id.iter().try_for_each(|&id| sync.follow_attributes(id, person, &people))?;
    }
    let states =
        roster.people.iter().zip(&people).filter_map(|(person, id)| Some(((*id)?, person.active != Some(false))));
    sync.deactivate_leavers(&states.collect())?;
    if !rules.absence_waits {
        sync.remove_members(&wanted)?;
    }

    let Sync { draft, mut notes, skipped, synced, .. } = sync;
    draft.end_creators_ownership();
    let losses = owner_losses(before, draft.graph(), draft.changes(), draft.now());
    for OwnerLoss { resource, .. } in losses.into_iter().filter(|loss| loss.from.is_none()) {
        notes.add(format!("No active owner is left for {}. Give it another.", resource.phrase()));
    }
    let listed = people.iter().flatten().copied().collect();
    let report = Report { matched_again: matcher.matched_again, ..report(draft, &listed, skipped, notes) };
    Ok(Synced { report, ..synced })
}

/// Places those already here first, so that a newcomer can have the name that another has given up.
fn place<T>(items: &[T], known: &[Option<Id>], mut put: impl FnMut(&T, Option<Id>) -> Option<Id>) -> Vec<Option<Id>> {
    let placed: Vec<Option<Id>> =
        items.iter().zip(known).map(|(item, id)| id.and_then(|id| put(item, Some(id)))).collect();
    items.iter().zip(placed).map(|(item, id)| id.or_else(|| put(item, None))).collect()
}

impl Sync<'_, '_> {
    fn gives_way(&self, person: &Person) -> bool {
        person.active == Some(false) && self.active_logins.contains(&*text::fold(&person.login))
    }

    /// Frees each login and email that the directory has passed on, so that two people can swap theirs.
    fn vacate(&mut self, people: &[Person], known: &[Option<Id>]) -> Result<()> {
        let entries: FxHashMap<Id, &Person> =
            people.iter().zip(known).filter_map(|(person, id)| Some(((*id)?, person))).collect();
        for person in people {
            let holder = self.draft.graph().find(names::USER, &person.login);
            let Some(holder) = holder.filter(|holder| holder.directory() == Some(self.directory)) else { continue };
            let has_given_it_up = match entries.get(&holder.id) {
                Some(entry) => self.gives_way(entry) || text::fold(&entry.login) != text::fold(&holder.key),
                None => !self.rules.absence_waits || holder.has_left_directory(),
            };
            self.synced.replaced_users += usize::from(holder.active && !entries.contains_key(&holder.id));
            if has_given_it_up {
                self.draft.retire_login(holder.id)?;
            }
        }
        if !self.before.matches_owners_by_email() {
            return Ok(());
        }
        let wanted: FxHashSet<String> =
            people.iter().filter_map(|person| Some(person.email.as_ref()?.to_lowercase())).collect();
        for (person, &id) in people.iter().zip(known).filter_map(|(person, id)| Some((person, id.as_ref()?))) {
            let email =
                self.before.get(id).and_then(Resource::user).map(|user| user.email.to_lowercase()).unwrap_or_default();
            if wanted.contains(&email) && person.email.as_ref().is_none_or(|new| new.to_lowercase() != email) {
                self.draft.update(id, &Fields { email: Some(String::new()), ..Fields::default() })?;
            }
        }
        Ok(())
    }

    /// For an entry that no id leads to: what has its name, if the directory takes that over.
    fn arrive<T: Listed>(&mut self, entry: &T) -> Option<Id> {
        let arrival = entry.arrival();
        match self.arrivals.by_name(self.draft.graph(), &arrival) {
            Known::Same(id) => self.draft.take_over(id, arrival.external_id).ok().map(|()| id),
            Known::Departed(id) => self.draft.retire_login(id).ok().and(None),
            Known::Nobody | Known::Namesake(_) => None,
        }
    }

    /// One who is here stays here, whatever is wrong with their entry.
    fn person(&mut self, person: &Person, present: Option<Id>) -> Option<Id> {
        let mut usable = |value: &Option<String>, what: &str, clean: fn(&str) -> Result<String>| {
            let cleaned = clean(value.as_deref().unwrap_or_default());
            let note = |error| self.notes.add(format!("The {what} of “{}” is left out. {error}", person.login));
            Some(cleaned.map_err(note).unwrap_or_default())
        };
        let name = usable(&person.name, "name", text::line);
        let email = usable(&person.email, "email", text::email);
        let login = match self.gives_way(person) {
            true => self.draft.graph().get(present?)?.former_key(),
            false => person.login.clone(),
        };
        let present = present.or_else(|| self.arrive(person));
        // Deactivations wait until the end.
        let active = Some(person.active != Some(false)).filter(|&active| active || present.is_none());
        // So does a change of attributes, which can take somebody out of a workgroup.
        let attributes = if present.is_none() { person.attributes.clone() } else { AttributeEdits::new() };
        let fields = Fields { key: Some(login), name, email, active, attributes, ..Fields::default() };
        let id = self.provide(names::USER, present, &person.external_id, fields.clone())?;
        if self.draft.graph().get(id)?.user().map(|user| &user.email) != fields.email.as_ref() {
            self.notes.add(format!(
                "The email of “{}” is left out. Another user has it, and here it decides who owns things.",
                person.login
            ));
        }
        Some(id)
    }

    /// `people` are the users of the roster's entries.
    fn follow_attributes(&mut self, user: Id, person: &Person, people: &[Option<Id>]) -> Result<()> {
        for (name, value) in person.attributes.iter().filter_map(|(name, value)| Some((name, value.as_ref()?))) {
            if let Err(error) = attributes::check(name, value) {
                self.notes.add(format!("An attribute of “{}” is left out. {error}", person.login));
            }
        }
        let manager = person.manager.as_ref().map(|manager| match manager {
            Manager::Listed(index) => Place::from(people[*index]),
            Manager::Nobody | Manager::Named(_) => Place::Nowhere,
        });
        if !self.draft.provide_attributes(user, &person.attributes, manager)? {
            self.synced.kept_administrators.push(user);
            self.notes.add(format!(
                "“{}” keeps their attributes, as the last Administrator. Give the role to somebody else.",
                person.login
            ));
        }
        Ok(())
    }

    fn group(&mut self, group: &Group, present: Option<Id>, listed: &FxHashSet<Id>) -> Option<Id> {
        let directory_name = self.before.directory_name(self.directory);
        let is_absent = |name: &str| {
            let holder = self.before.find(names::WORKGROUP, name);
            holder.is_some_and(|holder| holder.directory() == Some(self.directory) && !listed.contains(&holder.id))
        };
        // It may yet be matched with the absent one.
        if self.rules.absence_waits
            && present.is_none()
            && (is_absent(&group.name) || is_absent(&format!("{} ({directory_name})", group.name)))
        {
            return None;
        }
        let present = present.or_else(|| self.arrive(group));
        let name = free_name(self.draft, &group.name, directory_name, present).unwrap_or_else(|_| group.name.clone());
        let description =
            group.description.as_deref().filter(|_| present.is_none()).and_then(|it| text::paragraphs(it).ok());
        let fields = Fields { key: Some(name), description, ..Fields::default() };
        self.provide(names::WORKGROUP, present, &group.external_id, fields)
    }

    fn provide(&mut self, type_name: &str, present: Option<Id>, external_id: &str, fields: Fields) -> Option<Id> {
        let error = match self.draft.provide(type_name, present, external_id, &fields) {
            Ok(id) => return Some(id),
            Err(error) => error,
        };
        let name = fields.key.as_deref().unwrap_or_default();
        let namesake = self.draft.graph().id_of(type_name, name.trim()).filter(|&other| Some(other) != present);
        let cause = if namesake.is_some() { format!("Another {type_name} here has that name.") } else { error.message };
        let note = match present {
            None => format!("The {type_name} “{name}” is skipped. {cause}"),
            Some(_) => format!("A {type_name} is not renamed to “{name}”. {cause}"),
        };
        self.notes.add(&note);
        // One who waits for an absent user's login is a matter of the run being held.
        let waits = self.rules.absence_waits
            && namesake.and_then(|id| self.before.get(id)?.directory()) == Some(self.directory);
        if type_name == names::USER && !waits {
            let namesake = namesake.filter(|_| present.is_none());
            self.synced.skipped.push(Skipped { external_id: external_id.to_owned(), note, namesake });
        }
        self.skipped += usize::from(present.is_none());
        // Their old login may be somebody else's by now.
        let key = Some(self.draft.graph().get(present?)?).filter(|it| it.is(names::USER)).map(Resource::former_key);
        self.draft.provide(type_name, present, external_id, &Fields { key, ..fields }).ok()
    }

    /// `states` says of each user who has an entry whether that is active.
    fn deactivate_leavers(&mut self, states: &FxHashMap<Id, bool>) -> Result<()> {
        let graph = self.draft.graph().clone();
        let has_left =
            |user: &&Resource| states.get(&user.id).map_or(!self.rules.absence_waits, |is_active| !is_active);
        let mut leavers: Vec<&Resource> =
            graph.owned_by(self.directory).filter(|it| it.is(names::USER)).filter(has_left).collect();
        leavers.sort_by_key(|user| &user.key);
        for user in leavers {
            let external_id = user.source.as_ref().map_or("", |source| &source.external_id);
            let stop = |draft: &mut Draft| {
                draft.provide(names::USER, Some(user.id), external_id, &Fields::activity(false)).map(drop)
            };
            if self.draft.unless_last_administrator(stop)? {
                self.synced.absent_users += usize::from(user.active && !states.contains_key(&user.id));
            } else {
                self.synced.kept_administrators.push(user.id);
                self.notes.add(format!(
                    "“{}” stays active, as the last Administrator. Give the role to somebody else.",
                    user.key
                ));
            }
        }
        Ok(())
    }

    /// A workgroup that has left the directory is emptied, and keeps what it was given in case it returns.
    fn remove_members(&mut self, wanted: &FxHashSet<(Id, Id)>) -> Result<()> {
        let graph = self.draft.graph().clone();
        for group in graph.owned_by(self.directory).filter(|it| it.is(names::WORKGROUP)) {
            let unwanted = graph.members_of(group.id).filter(|(member, _)| !wanted.contains(&(group.id, *member)));
            for member in unwanted.filter_map(|(member, _)| graph.get(member)) {
                if member.directory() != Some(self.directory) {
                    self.notes
                        .add(format!("“{}” is not of the directory, and cannot stay in “{}”.", member.key, group.key));
                }
                if !self.draft.unless_last_administrator(|draft| draft.set_membership(group.id, member.id, None))? {
                    self.synced.kept_administrators.push(member.id);
                    self.notes.add(format!(
                        "“{}” stays in “{}”, as the last Administrator. Give the role to somebody else.",
                        member.key, group.key
                    ));
                }
            }
        }
        Ok(())
    }
}
