//! A file's people, added and updated as the actor. Nothing is removed, and the actor comes to own nothing.

use grantbook_model::{
    Error, Field, Fields, Id, Result, names,
    policy::{Problem, Problems},
    roster::{Column, Detected, Group, Link, Member, Notes, Person, Report, Roster, clip},
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{note_cycle, report};
use crate::{Draft, draft::Writer, text};

const QUOTED: usize = 80;

struct Import<'a, 'g> {
    draft: &'a mut Draft<'g>,
    detected: &'a Detected,
    problems: Problems,
    notes: Notes,
    skipped: usize,
}

/// `progress` is told how many of the people and links have been taken.
pub fn import(
    draft: &mut Draft,
    mut roster: Roster,
    detected: &Detected,
    progress: &dyn Fn(usize, usize),
) -> Result<Report, Vec<Problem>> {
    let notes = std::mem::take(&mut roster.notes);
    let mut import = Import { draft, detected, problems: Problems::default(), notes, skipped: roster.skipped };
    let first_rows = import.merge_repeated(&mut roster.people);
    let total = roster.people.len() + roster.links.len();

    let mut people: Vec<Option<Id>> = Vec::with_capacity(roster.people.len());
    for (index, person) in roster.people.iter().enumerate() {
        progress(index, total);
        people.push(
            people
                .get(first_rows[index])
                .copied()
                .unwrap_or_else(|| import.attempt(person.line, Column::Login, |import| import.person(person))),
        );
    }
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
        import.problem(line, None, &error.message);
    }
    let Import { draft, problems, notes, skipped, .. } = import;
    problems.or(())?;
    let listed: FxHashSet<Id> = people.into_iter().flatten().collect();
    Ok(report(draft, &listed, skipped, notes))
}

impl Import<'_, '_> {
    fn unit(&self) -> &'static str {
        if self.detected.columns.is_empty() { "Line" } else { "Row" }
    }

    fn problem(&mut self, line: u32, column: Option<Column>, message: &str) {
        let header = |meaning| self.detected.columns.iter().find(|it| it.meaning == meaning).map(|it| &it.header);
        let stand_in = match column {
            Some(Column::Login) => Some(Column::Email),
            Some(Column::Email) => Some(Column::Login),
            Some(Column::Name) => Some(Column::FirstName),
            _ => None,
        };
        let header = column.and_then(header).or_else(|| stand_in.and_then(header));
        let column = header.map(|header| format!(", column “{header}”")).unwrap_or_default();
        self.problems.add(line, format!("{} {line}{column}: {message}", self.unit()));
    }

    fn attempt<T>(&mut self, line: u32, column: Column, work: impl FnOnce(&mut Self) -> Result<T>) -> Option<T> {
        if self.problems.is_full() {
            return None;
        }
        let result = work(self);
        self.draft.attribute(line);
        let report = |error: Error| {
            self.draft.note(&error);
            let column = match error.field {
                Some(Field::Name) => Column::Name,
                Some(Field::Email) => Column::Email,
                Some(Field::Active) => Column::Active,
                Some(Field::Kind) => Column::Kind,
                Some(Field::Expires) => Column::Expires,
                _ => column,
            };
            self.problem(line, Some(column), &error.message);
        };
        result.map_err(report).ok()
    }

    /// Gathers each user's values in their first row, and returns that row's position for every row.
    fn merge_repeated(&mut self, people: &mut [Person]) -> Vec<usize> {
        fn merge<T>(kept: &mut Option<T>, other: Option<T>, agree: impl Fn(&T, &T) -> bool) -> bool {
            let agrees = kept.as_ref().zip(other.as_ref()).is_none_or(|(kept, other)| agree(kept, other));
            *kept = kept.take().or(other);
            agrees
        }
        let mut seen: FxHashMap<String, usize> = FxHashMap::default();
        let mut firsts = Vec::with_capacity(people.len());
        for index in 0..people.len() {
            let first = *seen.entry(text::fold(people[index].login.trim()).into_owned()).or_insert(index);
            firsts.push(first);
            if first == index {
                continue;
            }
            let (other, kept) = (std::mem::take(&mut people[index]), &mut people[first]);
            let same = |one: &String, other: &String| text::fold(one) == text::fold(other);
            let agreements = [
                (kept.external_id == other.external_id, Column::Login, "which entry has the login"),
                (merge(&mut kept.name, other.name, same), Column::Name, "the name"),
                (merge(&mut kept.email, other.email, same), Column::Email, "the email"),
                (merge(&mut kept.active, other.active, PartialEq::eq), Column::Active, "being active"),
                (merge(&mut kept.kind, other.kind, PartialEq::eq), Column::Kind, "the kind"),
            ];
            if let Some((_, column, what)) = agreements.into_iter().find(|it| !it.0) {
                let (one, another, unit) =
                    (clip(&other.login, QUOTED), clip(&kept.login, QUOTED), self.unit().to_lowercase());
                let message = format!(
                    "“{one}” is the same user as “{another}” in {unit} {}, and they disagree on {what}.",
                    kept.line
                );
                self.problem(other.line, Some(column), &message);
            }
        }
        firsts
    }

    fn person(&mut self, person: &Person) -> Result<Id> {
        // Mail programs put such marks around the names that are copied from them.
        let name = person.name.as_deref().map(|name| names::in_own_direction(name).into_owned());
        let email = person.email.clone();
        let mut fields = Fields { name, email, active: person.active, kind: person.kind, ..Fields::default() };
        let Some(present) = self.draft.graph().find(names::USER, person.login.trim()) else {
            return self.draft.create(names::USER, &Fields { key: Some(person.login.clone()), ..fields }, None);
        };
        let (id, origin) = (present.id, self.draft.graph().origin(present));
        if let Some(origin) = origin.filter(|_| self.draft.sees(id)) {
            let by_hand = Fields { active: fields.active.filter(|active| !active), ..Fields::default() };
            if !self.draft.already_has(id, &Fields { active: fields.active.filter(|&active| active), ..fields }) {
                self.skip(format!(
                    "“{}” comes from “{}”, so the details in {} {} are not used.",
                    present.key,
                    origin.name,
                    self.unit().to_lowercase(),
                    person.line
                ));
            }
            fields = by_hand;
        }
        if !self.draft.already_has(id, &fields) {
            self.draft.update(id, &fields)?;
        }
        Ok(id)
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
        let writer = if link.is_some() { Writer::ByHand } else { Writer::MayLoop };
        self.draft.write_membership(workgroup, member, expires, writer)?;
        note_cycle(self.draft, &mut self.notes, workgroup, member);
        Ok(())
    }
}
