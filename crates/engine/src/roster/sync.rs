//! Making a directory's users and workgroups what a complete read of it says. A conflict is noted, and the rest applies.

use grantbook_model::{
    Expiry, Fields, Id, Resource, Result,
    connection::Directory,
    names,
    roster::{Group, Member, Notes, Person, Report, Roster},
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{free_name, note_cycle, report};
use crate::{Draft, Graph, OwnerLoss, owner_losses, text};

struct Sync<'a, 'g> {
    draft: &'a mut Draft<'g>,
    directory_name: &'a str,
    adopt: bool,
    notes: Notes,
    skipped: usize,
}

/// By external id.
fn owned<'g>(graph: &'g Graph, directory: Directory, type_name: &str) -> FxHashMap<&'g str, Id> {
    let own = graph.all_of(type_name).filter(|it| it.directory() == Some(directory));
    own.filter_map(|it| Some((it.source.as_ref()?.external_id.as_str(), it.id))).collect()
}

pub fn sync(draft: &mut Draft, directory: Directory, roster: &Roster, adopt: bool) -> Result<Report> {
    draft.act_for(directory);
    let before = draft.graph().clone();
    let directory_name = before.directory_name(directory);
    let mut sync = Sync { draft, directory_name, adopt, notes: roster.notes.clone(), skipped: roster.skipped };
    let (users, workgroups) = (owned(&before, directory, names::USER), owned(&before, directory, names::WORKGROUP));

    sync.vacate_logins(directory, roster, &users)?;
    let people =
        place(&roster.people, |it| users.get(&*it.external_id).copied(), |it, present| sync.person(it, present));
    let groups =
        place(&roster.groups, |it| workgroups.get(&*it.external_id).copied(), |it, present| sync.group(it, present));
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
    let states = roster.people.iter().zip(&people).filter(|(person, _)| person.active != Some(false));
    let staying: FxHashSet<Id> = states.filter_map(|(_, id)| *id).collect();
    let graph = sync.draft.graph().clone();
    let mut leavers: Vec<&Resource> =
        graph.owned_by(directory).filter(|it| it.is(names::USER) && !staying.contains(&it.id)).collect();
    leavers.sort_by_key(|user| &user.key);
    for user in leavers {
        let external_id = user.source.as_ref().map_or("", |source| &source.external_id);
        let stop = |draft: &mut Draft| {
            draft.provide(names::USER, Some(user.id), external_id, &Fields::activity(false)).map(drop)
        };
        if !sync.draft.unless_last_administrator(stop)? {
            sync.notes.add(format!(
                "“{}” stays active, as the last Administrator. Give the role to somebody else.",
                user.key
            ));
        }
    }
    // A workgroup that has left the directory is emptied, and keeps what it was given in case it returns.
    for group in graph.owned_by(directory).filter(|it| it.is(names::WORKGROUP)) {
        for (member, _) in graph.members_of(group.id).filter(|it| !wanted.contains(&(group.id, it.0))) {
            if let Some(local) = graph.get(member).filter(|it| it.directory() != Some(directory)) {
                sync.notes.add(format!("“{}” is not of the directory, and cannot stay in “{}”.", local.key, group.key));
            }
            if !sync.draft.unless_last_administrator(|draft| draft.set_membership(group.id, member, None))? {
                let name = graph.get(member).map_or("", |it| &it.key);
                sync.notes.add(format!(
                    "“{name}” stays in “{}”, as the last Administrator. Give the role to somebody else.",
                    group.key
                ));
            }
        }
    }
    sync.draft.end_creators_ownership();
    let losses = owner_losses(&before, sync.draft.graph(), sync.draft.changes(), sync.draft.now());
    for OwnerLoss { resource, .. } in losses.into_iter().filter(|loss| loss.from.is_none()) {
        sync.notes.add(format!("No active owner is left for {}. Give it another.", resource.phrase()));
    }
    let listed = people.iter().flatten().copied().collect();
    Ok(report(sync.draft, &listed, sync.skipped, sync.notes))
}

/// Places those already here first, so that a newcomer can have the name that another has given up.
fn place<T>(
    items: &[T],
    find: impl Fn(&T) -> Option<Id>,
    mut put: impl FnMut(&T, Option<Id>) -> Option<Id>,
) -> Vec<Option<Id>> {
    let known: Vec<Option<Id>> = items.iter().map(|item| find(item).and_then(|id| put(item, Some(id)))).collect();
    items.iter().zip(known).map(|(item, id)| id.or_else(|| put(item, None))).collect()
}

impl Sync<'_, '_> {
    /// Frees each login that the directory has passed on, since Kerberos and a proxy take a login for the person.
    fn vacate_logins(&mut self, directory: Directory, roster: &Roster, users: &FxHashMap<&str, Id>) -> Result<()> {
        let logins: FxHashMap<Id, &str> =
            roster.people.iter().filter_map(|it| Some((*users.get(&*it.external_id)?, &*it.login))).collect();
        for person in &roster.people {
            let holder =
                self.draft.graph().find(names::USER, &person.login).filter(|it| it.directory() == Some(directory));
            let has_left =
                |it: &&Resource| logins.get(&it.id).is_none_or(|login| text::fold(login) != text::fold(&it.key));
            if let Some(holder) = holder.filter(has_left) {
                self.draft.update(holder.id, &Fields::keyed(&holder.former_key()))?;
            }
        }
        Ok(())
    }

    /// One who is here stays here, whatever is wrong with their entry.
    fn person(&mut self, person: &Person, present: Option<Id>) -> Option<Id> {
        let mut usable = |value: &Option<String>, what: &str, clean: fn(&str) -> Result<String>| {
            let cleaned = clean(value.as_deref().unwrap_or_default());
            let note = |error| self.notes.add(format!("The {what} of “{}” is left out. {error}", person.login));
            Some(cleaned.map_err(note).unwrap_or_default())
        };
        let (name, email) = (usable(&person.name, "name", text::line), usable(&person.email, "email", text::email));
        let present = present.or_else(|| self.draft.adoptable(names::USER, &person.login).filter(|_| self.adopt));
        // Deactivations wait until the end.
        let active = Some(person.active != Some(false)).filter(|&active| active || present.is_none());
        let fields = Fields { key: Some(person.login.clone()), name, email, active, ..Fields::default() };
        let id = self.provide(names::USER, present, &person.external_id, fields.clone())?;
        if self.draft.graph().get(id)?.user().map(|user| &user.email) != fields.email.as_ref() {
            self.notes.add(format!(
                "The email of “{}” is left out. Another user has it, and here it decides who owns things.",
                person.login
            ));
        }
        Some(id)
    }

    fn group(&mut self, group: &Group, present: Option<Id>) -> Option<Id> {
        let present = present.or_else(|| self.draft.adoptable(names::WORKGROUP, &group.name).filter(|_| self.adopt));
        let name =
            free_name(self.draft, &group.name, self.directory_name, present).unwrap_or_else(|_| group.name.clone());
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
        let is_taken = self.draft.graph().id_of(type_name, name.trim()).is_some_and(|other| Some(other) != present);
        let cause = if is_taken { format!("Another {type_name} here has that name.") } else { error.message };
        if present.is_none() {
            self.skipped += 1;
            self.notes.add(format!("The {type_name} “{name}” is skipped. {cause}"));
            return None;
        }
        self.notes.add(format!("A {type_name} is not renamed to “{name}”. {cause}"));
        // Their old login may be somebody else's by now.
        let key =
            present.and_then(|id| self.draft.graph().get(id)).filter(|it| it.is(names::USER)).map(Resource::former_key);
        self.draft.provide(type_name, present, external_id, &Fields { key, ..fields }).ok()
    }
}
