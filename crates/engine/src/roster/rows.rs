//! A file's people before and after they are imported: whom each row means, and what becomes of them.

use grantbook_model::{
    Id, Resource, limits, names,
    policy::Problems,
    roster::{Column, Detected, NamedBy, Notes, Person, PersonState, State, clip},
};
use rustc_hash::FxHashMap;

use crate::{
    Draft, Graph,
    identity::{KnownEntry, RowNames},
    text,
};

const QUOTED: usize = 80;

/// Each with its place in the file.
pub struct Mistakes<'d> {
    pub detected: &'d Detected,
    pub problems: Problems,
}

impl Mistakes<'_> {
    pub fn unit(&self) -> &'static str {
        if self.detected.format.first().is_none_or(|format| format == "LDIF") && self.detected.columns.is_empty() {
            "Line"
        } else {
            "Row"
        }
    }

    pub fn add(&mut self, line: u32, column: Option<Column>, message: &str) {
        let header = |meaning| self.detected.columns.iter().find(|it| it.meaning == meaning).map(|it| &it.header);
        let stand_in = match column {
            Some(Column::Login) => Some(Column::Email),
            Some(Column::Email) => Some(Column::Login),
            Some(Column::Name) => Some(Column::FirstName),
            _ => None,
        };
        let header = column.and_then(header).or_else(|| stand_in.and_then(header)).filter(|header| !header.is_empty());
        let column = header.map(|header| format!(", column “{header}”")).unwrap_or_default();
        self.problems.add(line, format!("{} {line}{column}: {message}", self.unit()));
    }

    /// In LDIF, at the line of the value itself.
    pub fn add_for(&mut self, person: &Person, column: Column, message: &str) {
        match person.entry.iter().flat_map(|entry| &entry.places).find(|place| place.column == column) {
            Some(place) => {
                let whose = format!("“{}” of “{}”", place.attribute, clip(&person.login, QUOTED));
                self.problems.add(place.line, format!("Line {}, {whose}: {message}", place.line));
            }
            None => self.add(person.line, Some(column), message),
        }
    }
}

/// Gives each row that means an existing user that user's login.
pub fn use_logins(
    draft: &Draft,
    entries: &[KnownEntry],
    people: &mut [Person],
    notes: &mut Notes,
    mistakes: &mut Mistakes,
) {
    let graph = draft.graph();
    if people.iter().all(|person| RowNames::is_plain(graph, person)) {
        return;
    }
    let names = RowNames::new(graph, entries, people);
    // By user, the first name by which a row meant them.
    let mut meant: FxHashMap<Id, (String, u32)> = FxHashMap::default();
    for person in people.iter_mut().filter(|person| !RowNames::is_plain(graph, person)) {
        let user = match names.user_of(person, |id| draft.sees(id)) {
            Ok(Some(user)) if text::fold(&user.key) != text::fold(person.login.trim()) => user,
            Ok(_) => continue,
            Err(error) => {
                mistakes.add_for(person, Column::Login, &error.message);
                continue;
            }
        };
        let name = std::mem::replace(&mut person.login, user.key.clone());
        let is_email = user.user().is_some_and(|user| user.email.eq_ignore_ascii_case(name.trim()));
        if is_email {
            continue;
        }
        let (first, line) = meant.entry(user.id).or_insert_with(|| (name.clone(), person.line));
        let quoted = clip(&name, QUOTED);
        if text::fold(first) != text::fold(&name) {
            let other = format!("“{}” in {} {line}", clip(first, QUOTED), mistakes.unit().to_lowercase());
            mistakes.add(
                person.line,
                Some(Column::Login),
                &format!("“{quoted}” and {other} could each mean “{}”.", user.key),
            );
        } else if *line == person.line {
            notes.add(format!("“{quoted}” is read as the user “{}”, who keeps that login.", user.key));
        }
        // The name that led to them is no new address of theirs.
        if person.named_by == NamedBy::Email {
            person.email = None;
        }
    }
    join_by_email(graph, people);
}

/// A row that names somebody new by the email which another row gives them means the same person.
fn join_by_email(graph: &Graph, people: &mut [Person]) {
    let with_own_login = people.iter().filter(|person| !person.login.contains('@'));
    let logins: FxHashMap<String, String> = with_own_login
        .filter_map(|person| Some((person.email.as_ref()?.to_lowercase(), person.login.clone())))
        .collect();
    for person in people.iter_mut().filter(|person| graph.id_of(names::USER, person.login.trim()).is_none()) {
        if let Some(login) = logins.get(&person.login.trim().to_lowercase()) {
            person.login.clone_from(login);
        }
    }
}

/// Gathers each user's values in their first row, and returns that row's position for every row.
pub fn merge_repeated(people: &mut [Person], mistakes: &mut Mistakes) -> Vec<usize> {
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
        // Rows of one person often differ in these, as when they hold two posts. The first stands.
        kept.manager = kept.manager.take().or(other.manager);
        kept.attributes = other.attributes.into_iter().chain(std::mem::take(&mut kept.attributes)).collect();
        if let Some((_, column, what)) = agreements.into_iter().find(|it| !it.0) {
            let (one, another, unit) =
                (clip(&other.login, QUOTED), clip(&kept.login, QUOTED), mistakes.unit().to_lowercase());
            let message = format!(
                "“{one}” is the same user as “{another}” in {unit} {}, and they disagree on {what}.",
                kept.line
            );
            mistakes.add(other.line, Some(column), &message);
        }
    }
    firsts
}

/// For a dry run. It also notes those who arrive deactivated, as a list of leavers is meant for people who are here.
pub fn states<'g>(
    before: &Graph,
    users: impl Iterator<Item = (u32, &'g Resource)>,
    notes: &mut Notes,
) -> Vec<PersonState> {
    let was_active = |user: &Resource| before.get(user.id).map(|before| before.active);
    let mut users: Vec<(u32, &Resource)> = users.collect();
    let mut unknown_leavers = users.iter().filter(|(_, user)| !user.active && was_active(user).is_none());
    if let Some((_, first)) = unknown_leavers.next() {
        let others = Some(unknown_leavers.count()).filter(|&count| count > 0).map(|count| format!(" and {count} more"));
        notes.add(format!(
            "No user here matched “{}”{}, so they are added as deactivated. If they have another login here, that one stays as it is.",
            first.key,
            others.unwrap_or_default()
        ));
    }
    users.sort_by_key(|&(line, user)| (was_active(user).unwrap_or(true) == user.active, line));
    let state = |(line, user): (u32, &Resource)| PersonState {
        line,
        login: user.key.clone(),
        name: user.name.clone(),
        before: was_active(user).map(State::of),
        after: State::of(user.active),
    };
    users.into_iter().take(limits::REPORTED_CHANGES).map(state).collect()
}
