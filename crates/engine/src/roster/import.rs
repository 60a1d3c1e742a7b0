//! A file's people, added and updated as the actor. Nothing is removed, and the actor comes to own nothing.

use grantbook_model::{
    Error, Field, Fields, Id, Place, Resource, Result,
    attributes::{self, MANAGER},
    names,
    policy::{Problem, Problems},
    roster::{Column, Detected, Group, Link, Manager, Member, Notes, Person, Report, Roster, clip},
};
use rustc_hash::FxHashSet;

use super::{
    Managers, note_cycle, report,
    rows::{self, Mistakes},
};
use crate::{Draft, draft::Writer, identity::KnownEntry, text};

const QUOTED: usize = 80;

struct Import<'a, 'g> {
    draft: &'a mut Draft<'g>,
    mistakes: Mistakes<'a>,
    notes: Notes,
    skipped: usize,
}

/// `progress` is told how many of the people and links have been taken.
pub fn import(
    draft: &mut Draft,
    roster: Roster,
    detected: &Detected,
    progress: &dyn Fn(usize, usize),
) -> Result<Report, Vec<Problem>> {
    import_knowing(draft, roster, detected, &[], progress)
}

/// As [`import`], where rows may also use the names that directories have for their users.
pub fn import_knowing(
    draft: &mut Draft,
    mut roster: Roster,
    detected: &Detected,
    entries: &[KnownEntry],
    progress: &dyn Fn(usize, usize),
) -> Result<Report, Vec<Problem>> {
    let before = draft.graph().clone();
    let mut notes = std::mem::take(&mut roster.notes);
    let mut mistakes = Mistakes { detected, problems: Problems::default() };
    rows::use_logins(draft, entries, &mut roster.people, &mut notes, &mut mistakes);
    let first_rows = rows::merge_repeated(&mut roster.people, &mut mistakes);
    let mut import = Import { draft, mistakes, notes, skipped: roster.skipped };
    let total = roster.people.len() + roster.links.len();

    let mut people: Vec<Option<Id>> = Vec::with_capacity(roster.people.len());
    for (index, person) in roster.people.iter().enumerate() {
        progress(index, total);
        let earlier = people.get(first_rows[index]).copied();
        people.push(earlier.unwrap_or_else(|| import.attempt_for(person)));
    }
    import.set_managers(&roster.people, &people);
    let group = |group: &Group| {
        import.attempt(group.line, Column::Login, |import| import.workgroup(&group.name, &group.description))
    };
    let groups: Vec<Option<Id>> = roster.groups.iter().map(group).collect();
    let id_of = |member: Member| match member {
        Member::Person(index) => people[index],
        Member::Group(index) => groups[index],
    };
    for (group, id) in roster.groups.iter().zip(&groups) {
        for (workgroup, member) in group.members.iter().filter_map(|&member| id.zip(id_of(member))) {
            import.attempt(group.line, Column::Workgroup, |import| import.join(workgroup, member, None));
        }
    }
    for (index, link) in roster.links.iter().enumerate() {
        progress(people.len() + index, total);
        if let Some(member) = id_of(link.member) {
            import.attempt(link.line, link.column, |import| import.link(link, member));
        }
    }
    for (line, error) in import.draft.refusals() {
        import.draft.note(&error);
        import.mistakes.add(line, None, &error.message);
    }
    let Import { draft, mistakes, mut notes, skipped } = import;
    mistakes.problems.or(())?;
    let firsts = roster.people.iter().zip(&people).enumerate().filter(|(index, _)| first_rows[*index] == *index);
    let firsts = firsts.filter_map(|(_, (person, id))| Some((person.line, draft.graph().get((*id)?)?)));
    let states = rows::states(&before, firsts.filter(|(_, user)| draft.sees(user.id)), &mut notes);
    let listed: FxHashSet<Id> = people.into_iter().flatten().collect();
    Ok(Report { people: states, ..report(draft, &listed, skipped, notes) })
}

impl Import<'_, '_> {
    /// `column` is the one that is blamed, unless the error names a field.
    fn attempt<T>(&mut self, line: u32, column: Column, work: impl FnOnce(&mut Self) -> Result<T>) -> Option<T> {
        self.try_on(line, work)
            .map_err(|error| self.mistakes.add(line, Some(blamed(&error, column)), &error.message))
            .ok()?
    }

    fn attempt_for(&mut self, person: &Person) -> Option<Id> {
        let result = self.try_on(person.line, |import| import.person(person));
        result.map_err(|error| self.mistakes.add_for(person, blamed(&error, Column::Login), &error.message)).ok()?
    }

    /// None once there are too many mistakes to go on.
    fn try_on<T>(&mut self, line: u32, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<Option<T>> {
        if self.mistakes.problems.is_full() {
            return Ok(None);
        }
        let result = work(self);
        self.draft.attribute(line);
        result.map(Some).inspect_err(|error| self.draft.note(error))
    }

    fn person(&mut self, person: &Person) -> Result<Id> {
        // Mail programs put such marks around the names that are copied from them.
        let name = person.name.as_deref().map(|name| names::in_own_direction(name).into_owned());
        let email = person.email.clone();
        let mut fields = Fields { name, email, active: person.active, kind: person.kind, ..Fields::default() };
        let mut attributes = self.usable_attributes(person);
        let Some(present) = self.draft.graph().find(names::USER, person.login.trim()) else {
            return self.draft.create(
                names::USER,
                &Fields { key: Some(person.login.clone()), attributes, ..fields },
                None,
            );
        };
        let filled = self.draft.graph().filled_by(present);
        // A delegate's own row is often among the others.
        let is_own = self.draft.actor() == Some(present.id) && self.draft.is_limited();
        attributes.retain(|name, _| !is_own && !filled.contains(name));
        let (id, origin) = (present.id, self.draft.graph().origin(present));
        if let Some(origin) = origin.filter(|_| self.draft.sees(id)) {
            let by_hand = Fields { active: fields.active.filter(|active| !active), ..Fields::default() };
            if !self.draft.already_has(id, &Fields { active: fields.active.filter(|&active| active), ..fields }) {
                self.skip(format!(
                    "“{}” comes from “{}”, so the details in {} {} are not used.",
                    present.key,
                    origin.name,
                    self.mistakes.unit().to_lowercase(),
                    person.line
                ));
            }
            fields = by_hand;
        }
        fields.attributes = attributes;
        if let Some(present) = self.draft.graph().get(id).filter(|_| self.draft.sees(id)) {
            check_is_same_person(present, &fields)?;
        }
        if !self.draft.already_has(id, &fields) {
            self.draft.update(id, &fields)?;
        }
        Ok(id)
    }

    /// A table's have been checked already, and LDIF's have not.
    fn usable_attributes(&mut self, person: &Person) -> grantbook_model::AttributeEdits {
        let mut usable = person.attributes.clone();
        usable.retain(|name, value| {
            let checked = value.as_ref().map_or(Ok(()), |value| attributes::check(name, value));
            checked
                .map_err(|error| self.notes.add(format!("An attribute of “{}” is left out. {error}", person.login)))
                .is_ok()
        });
        usable
    }

    /// Once all people are in. One who cannot be set is noted, as most exports name managers in some way of their own.
    fn set_managers(&mut self, people: &[Person], ids: &[Option<Id>]) {
        let mut named = people
            .iter()
            .zip(ids)
            .filter_map(|(person, id)| Some((person, person.manager.as_ref()?, (*id)?)))
            .peekable();
        if named.peek().is_some() && !self.draft.may_in_organization(names::MANAGE_ACCESS) {
            return self
                .notes
                .add("The managers are left out, as setting one takes “manage access” on the organization.");
        }
        let graph = self.draft.graph().clone();
        let managers = Managers::new(&graph);
        let mut unknown = Vec::new();
        for (person, manager, user) in named {
            let manager = match manager {
                Manager::Nobody => None,
                Manager::Listed(index) => ids[*index],
                Manager::Named(name) => {
                    let found = managers.find(name).filter(|&id| self.draft.knows(id));
                    unknown.extend(found.is_none().then_some(name));
                    found
                }
            };
            let is_directorys =
                graph.get(user).is_some_and(|it| graph.filled_by(it).iter().any(|name| name == MANAGER));
            let is_own = self.draft.actor() == Some(user) && self.draft.is_limited();
            let Some(manager) = manager.filter(|&id| id != user && !is_directorys && !is_own) else { continue };
            let fields = Fields { manager: Some(Place::In(manager)), ..Fields::default() };
            if !self.draft.already_has(user, &fields) {
                self.attempt(person.line, Column::Manager, |import| import.draft.update(user, &fields));
            }
        }
        if let Some(first) = unknown.first() {
            self.notes.add(format!(
                "{} left out, such as “{}”. Name each by the login or the email of a user.",
                names::counted(unknown.len(), "manager is", "managers are"),
                clip(first, QUOTED)
            ));
        }
    }

    fn skip(&mut self, note: String) {
        self.skipped += 1;
        self.notes.add(note);
    }

    fn workgroup(&mut self, name: &str, description: &Option<String>) -> Result<Id> {
        let fields = Fields { description: description.clone(), ..Fields::default() };
        match self.draft.graph().id_of(names::WORKGROUP, name.trim()) {
            Some(id) if self.draft.already_has(id, &fields) => Ok(id),
            Some(id) => self.draft.update(id, &fields).map(|()| id),
            None => self.draft.create(names::WORKGROUP, &Fields { key: Some(name.to_owned()), ..fields }, None),
        }
    }

    fn link(&mut self, link: &Link, member: Id) -> Result<()> {
        self.draft.check_is_ahead(link.expires)?;
        let type_name = if link.column == Column::Roles { names::ROLE } else { names::WORKGROUP };
        // A comma separates a list, unless it is part of a name that exists.
        let is_whole = link.column == Column::Workgroup || self.draft.graph().id_of(type_name, &link.name).is_some();
        for name in link.name.split(|it| it == ',' && !is_whole).map(str::trim).filter(|name| !name.is_empty()) {
            if link.column != Column::Roles {
                let workgroup = self.workgroup(name, &None)?;
                self.join(workgroup, member, Some(link))?;
                continue;
            }
            let (graph, scope) = (self.draft.graph(), self.draft.graph().organization());
            let role = graph.id_of(names::ROLE, name).filter(|&id| self.draft.knows(id));
            let role = role.ok_or_else(|| {
                Error::invalid(format!("There is no role “{}”. Create it first.", clip(name, QUOTED)))
            })?;
            let expires = link.expires.or(self.draft.kept_or_lasting(graph.assignment(member, role, scope)));
            self.draft.set_assignment(member, role, scope, expires)?;
        }
        Ok(())
    }

    /// Without a table's link it comes from LDIF, where a directory's cycles are accepted.
    fn join(&mut self, workgroup: Id, member: Id, link: Option<&Link>) -> Result<()> {
        let graph = self.draft.graph();
        let (Some(group), Some(joiner)) = (graph.get(workgroup), graph.get(member)) else { return Ok(()) };
        let present = graph.membership(workgroup, member);
        let expires = link.and_then(|link| link.expires).or(self.draft.kept_or_lasting(present));
        if group.is_everyone() && joiner.is_person() {
            return Ok(());
        }
        if let Some(origin) =
            graph.origin(group).filter(|_| expires != present && self.draft.sees(workgroup) && self.draft.knows(member))
        {
            self.skip(format!(
                "The members of “{}” come from “{}”, so “{}” is not added.",
                group.key, origin.name, joiner.key
            ));
            return Ok(());
        }
        if group.has_rule() && expires != present && self.draft.sees(workgroup) && self.draft.knows(member) {
            self.skip(format!("The members of “{}” come from its rule, so “{}” is not added.", group.key, joiner.key));
            return Ok(());
        }
        let writer = if link.is_some() { Writer::ByHand } else { Writer::MayLoop };
        self.draft.write_membership(workgroup, member, expires, writer)?;
        note_cycle(self.draft, &mut self.notes, workgroup, member);
        Ok(())
    }
}

fn blamed(error: &Error, otherwise: Column) -> Column {
    match error.field {
        Some(Field::Name) => Column::Name,
        Some(Field::Email) => Column::Email,
        Some(Field::Active) => Column::Active,
        Some(Field::Kind) => Column::Kind,
        Some(Field::Expires) => Column::Expires,
        _ => otherwise,
    }
}

/// A file has no id that tells a rehire from somebody new with a leaver's login. Another name is the only sign.
fn check_is_same_person(present: &Resource, fields: &Fields) -> Result<()> {
    let words = |name: &str| {
        let mut words: Vec<String> =
            text::fold(name).split([' ', ',']).filter(|it| !it.is_empty()).map(str::to_owned).collect();
        words.sort();
        words
    };
    let is_reactivated = !present.active && fields.active == Some(true);
    if !is_reactivated
        || present.name.is_empty()
        || fields.name.as_ref().is_none_or(|name| words(name) == words(&present.name))
    {
        return Ok(());
    }
    let message = format!(
        "“{}” is the deactivated user “{}”, whose access this row would get. If it is somebody else, first give that \
         user another login and email. If it is the same person, first change their name.",
        present.key, present.name
    );
    Err(Error::invalid(message).at(Field::Name))
}
