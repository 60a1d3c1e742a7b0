//! From rows to a roster.

use std::{borrow::Cow, ops::ControlFlow};

use grantbook_model::{
    AttributeEdits, Expiry, Timestamp, limits,
    policy::{Problem, Problems},
    roster::{
        Account, Column, Detected, Group, ImportOptions, Manager, Member, NamedBy, Person, PersonEntry, Roster, clip,
    },
};

use super::{
    attributes::{self, AttributeColumn},
    cells,
    doubts::Doubts,
    headers::Header,
    layout::Layout,
    links::{Holder, Links},
    rows::{DATE_CELL, Rows, UNUSABLE},
    states::States,
    vocabulary::{self, is_one_of},
};
use crate::{standing, words::plain};

const QUOTED: usize = 60;
/// Headers of columns that are not read, but can say that a row is no person.
const CLASSES: &str = "objectclass objecttype type accounttype principaltype recipienttype recipienttypedetails";

struct Reader<'o> {
    header: Header,
    is_grid: Vec<bool>,
    /// The columns that are not ignored.
    used: Vec<(usize, Column)>,
    /// The column that names each row's user.
    key: usize,
    named_by: NamedBy,
    /// The column of emails, which is the key's too where that was mapped as the login.
    email: Option<usize>,
    /// A column of principal names beside the logins. It is only read to find a user.
    principal_name: Option<usize>,
    classes: Vec<usize>,
    attributes: Vec<AttributeColumn>,
    doubts: Doubts,
    states: States<'o>,
    links: Links,
    roster: Roster,
    problems: Problems,
    /// The first row whose account ends at a time to come.
    first_to_end: Option<u32>,
}

struct Mistake {
    column: usize,
    cause: String,
}

struct Row<'r> {
    line: u32,
    cells: &'r [Cow<'r, str>],
}

impl<'r> Row<'r> {
    fn at(&self, index: usize) -> &'r str {
        self.cells.get(index).map_or("", |cell| cell.trim())
    }

    fn value(&self, index: Option<usize>) -> Option<&'r str> {
        Some(self.at(index?)).filter(|text| !text.is_empty() && !cells::is_placeholder(text))
    }
}

fn entry_called(principal_name: &str) -> Box<PersonEntry> {
    let account = Account { principal_name: principal_name.to_owned(), ..Account::default() };
    Box::new(PersonEntry { account, weaker_ids: Vec::new(), places: Vec::new() })
}

pub fn read(
    rows: &mut dyn Rows,
    options: &ImportOptions,
    now: Timestamp,
    detected: &mut Detected,
) -> Result<Roster, Vec<Problem>> {
    let (layout, mapped) = Layout::of(rows, options).map_err(|it| vec![it])?;
    let Layout { header, is_grid, is_first_row_doubtful } = layout;
    detected.format.push(if header.row == 0 {
        "no header".to_owned()
    } else {
        format!("headers in row {}", header.row)
    });
    detected.columns = header.columns.clone();
    mapped.map_err(|it| vec![it])?;

    let mut reader = Reader::new(header, is_grid, States::new(&options.values, now));
    if is_first_row_doubtful {
        reader.roster.notes.add("The first row is read as a person. If it is a header, choose so (--header yes).");
    }
    if let Err(problem) = rows.each(&mut |line, cells| reader.visit(&Row { line, cells })) {
        reader.problems.add(problem.line, problem.message);
    }
    let Reader { header, states, links, mut roster, problems, first_to_end, .. } = reader;
    roster.links = links.finish();
    states.understood.into_iter().for_each(|note| roster.notes.add(note));
    if let Some(line) = first_to_end {
        roster.notes.add(format!(
            "Some accounts end later, first in row {line}. Their rows' workgroups and roles end then too, but only \
             an import after that day deactivates them."
        ));
    }
    let has_roles = roster.links.iter().any(|link| link.column == Column::Roles);
    if has_roles && header.position(Column::Workgroup).is_some() {
        roster.notes.add("Each role is assigned in the whole organization, and not within the workgroup beside it.");
    }
    detected.columns = header.columns;
    detected.states = states.seen;
    problems.or(roster)
}

impl<'o> Reader<'o> {
    fn new(mut header: Header, is_grid: Vec<bool>, states: States<'o>) -> Reader<'o> {
        // First, as a department that says “terminated” is still a reason to ask.
        let doubts = Doubts::of(&header);
        attributes::detect(&mut header);
        let columns = || header.columns.iter().enumerate();
        let key = header.position(Column::Login).or(header.position(Column::Email)).unwrap_or_default();
        let is_email = header.position(Column::Email) == Some(key)
            || matches!(vocabulary::recognize(&header.name_of(key)), Some((Column::Email, _)));
        Reader {
            used: columns().map(|(index, it)| (index, it.meaning)).filter(|it| it.1 != Column::Ignored).collect(),
            key,
            named_by: if is_email { NamedBy::Email } else { vocabulary::named_by(&header.name_of(key)) },
            email: header.position(Column::Email).or(is_email.then_some(key)),
            principal_name: columns().position(|(index, it)| {
                index != key && !header.is_settled[index] && is_one_of("userprincipalname upn", &it.header)
            }),
            classes: columns()
                .filter(|&(index, it)| !header.is_settled[index] && is_one_of(CLASSES, &it.header))
                .map(|(index, _)| index)
                .collect(),
            attributes: AttributeColumn::all(&header),
            doubts,
            header,
            is_grid,
            states,
            links: Links::default(),
            roster: Roster::default(),
            problems: Problems::default(),
            first_to_end: None,
        }
    }

    fn visit(&mut self, row: &Row) -> ControlFlow<()> {
        let line = row.line;
        if line <= self.header.row {
            return ControlFlow::Continue(());
        }
        if self.roster.people.len() + self.roster.groups.len() >= limits::IMPORT_ROWS
            || self.links.len() > limits::IMPORT_LINKS
        {
            let most = format!("{} rows, and {} memberships and roles", limits::IMPORT_ROWS, limits::IMPORT_LINKS);
            self.problems.add(line, format!("Row {line}: A file holds at most {most}. Split it."));
            return ControlFlow::Break(());
        }
        if let Some(why) = self.reason_to_skip(row) {
            self.roster.skipped += 1;
            self.roster.notes.add(format!("Row {line} is skipped: {why}."));
            return ControlFlow::Continue(());
        }
        let doubts = self.doubts.check(&self.header, |index| row.at(index));
        let doubts = doubts.into_iter().map(|(column, cause)| Mistake { column, cause });
        for Mistake { column, cause } in doubts.chain(self.row(row).err()) {
            let header = self.header.columns.get(column).map(|it| &it.header).filter(|header| !header.is_empty());
            let column = header.map_or_else(|| (column + 1).to_string(), |header| format!("“{header}”"));
            self.problems.add(line, format!("Row {line}, column {column}: {cause}"));
        }
        if self.problems.is_full() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn reason_to_skip(&self, row: &Row) -> Option<&'static str> {
        let first = row.at(0);
        let mut columns = self.header.columns.iter().enumerate();
        let is_lone = row.cells.len() == 1 && self.header.columns.len() > 1;
        let member_type = row.value(self.header.position(Column::MemberType)).map(plain);
        let is_group = matches!(member_type.as_deref(), Some("group" | "workgroup"));
        let flags = row.value(self.header.position(Column::AccountControl));
        Some(match () {
            () if first.get(..8).is_some_and(|start| start.eq_ignore_ascii_case("example:")) => {
                "it is the template's example"
            }
            () if columns
                .all(|(index, it)| row.at(index).trim_start_matches('\u{feff}').eq_ignore_ascii_case(&it.header)) =>
            {
                "it repeats the header"
            }
            () if is_lone && first.contains(' ') => "it looks like a remark, with one cell and spaces in it",
            () if is_lone && first.chars().all(|it| it.is_ascii_punctuation()) => "it is only a line of marks",
            () if cells::is_total(row.cells.iter().map(|cell| cell.trim())) => "it is a line of totals",
            () if cells::is_placeholder(row.at(self.key)) => "its login is a placeholder",
            () if matches!(member_type.as_deref(), Some("customer" | "serviceaccount" | "computer" | "device")) => {
                "it is no user or group"
            }
            () if is_group => return None,
            () if standing::is_machine(row.at(self.key), flags) => "it is a computer's account",
            () if self.classes.iter().any(|&index| cells::names_no_person(row.at(index))) => "it is no person",
            () => return None,
        })
    }

    fn check_cells(&self, row: &Row) -> Result<(), Mistake> {
        if let Some(column) = (self.header.columns.len()..row.cells.len()).find(|&index| !row.at(index).is_empty()) {
            let cause = "This cell has no header. If a value holds the separator, put it in quotes.".to_owned();
            return Err(Mistake { column, cause });
        }
        let is_needed = |meaning: Column| meaning != Column::Manager && meaning.attribute_kind().is_none();
        for &(column, meaning) in self.used.iter().filter(|(_, meaning)| is_needed(*meaning)) {
            let is_time =
                matches!(meaning, Column::Expires | Column::AccountEnds) && row.at(column).starts_with(DATE_CELL);
            if let Some(what) = row.at(column).strip_prefix(UNUSABLE).filter(|_| !is_time) {
                let cause = format!("The cell holds {what}. Format it as text and type it again.");
                return Err(Mistake { column, cause });
            }
        }
        if row.at(self.key).is_empty() {
            return Err(Mistake { column: self.key, cause: "The login is missing.".to_owned() });
        }
        Ok(())
    }

    /// The cell of a column that holds one of a few words.
    fn choice<T>(
        &self,
        row: &Row,
        meaning: Column,
        wanted: &str,
        read: fn(&str) -> Option<T>,
    ) -> Result<Option<T>, Mistake> {
        let position = self.header.position(meaning);
        let Some((column, text)) = position.zip(row.value(position)) else { return Ok(None) };
        let unknown = || Mistake { column, cause: format!("“{}” is not {wanted}.", clip(text, QUOTED)) };
        read(&plain(text)).map(Some).ok_or_else(unknown)
    }

    fn end(&mut self, row: &Row, meaning: Column) -> Result<Option<Expiry>, Mistake> {
        let mut earliest = None;
        for &(column, _) in self.used.iter().filter(|(_, used_as)| *used_as == meaning) {
            let end = self.states.end(meaning, row.at(column)).map_err(|cause| Mistake { column, cause })?;
            earliest = earliest.into_iter().chain(end).min();
        }
        Ok(earliest)
    }

    /// A new status wins. Otherwise any column that says "deactivated" does.
    fn is_active(&mut self, row: &Row) -> Result<Option<bool>, Mistake> {
        let mut stated = None;
        let mut new = None;
        for &(column, meaning) in &self.used {
            let is_state =
                matches!(meaning, Column::Active | Column::Blocked | Column::NewStatus | Column::AccountControl);
            if !is_state || row.at(column).is_empty() {
                continue;
            }
            let is_active = self
                .states
                .read(&self.header.columns[column], row.at(column))
                .map_err(|cause| Mistake { column, cause })?;
            if meaning == Column::NewStatus {
                new = Some(is_active);
            } else {
                stated = Some(is_active && stated != Some(false));
            }
        }
        Ok(new.or(stated))
    }

    fn name(&self, row: &Row) -> Option<String> {
        let value = |meaning: Column| row.value(self.header.position(meaning));
        // A column headed "Name" may hold the whole of it after all.
        let holds = |whole: &str, part: &str| format!(" {} ", whole.replace(',', " ")).contains(&format!(" {part} "));
        match (value(Column::Name), value(Column::FirstName), value(Column::LastName)) {
            (Some(name), ..) | (None, Some(name), None) | (None, None, Some(name)) => Some(name.to_owned()),
            (None, Some(first), Some(last)) if first != last && holds(first, last) => Some(first.to_owned()),
            (None, Some(first), Some(last)) if first != last && holds(last, first) => Some(last.to_owned()),
            (None, Some(first), Some(last)) => Some(format!("{first} {last}")),
            (None, None, None) => None,
        }
    }

    /// A bad value stops the import only in a column that was asked for.
    fn attributes(&mut self, row: &Row) -> Result<AttributeEdits, Mistake> {
        let mut attributes = AttributeEdits::new();
        for column in &self.attributes {
            match row.value(Some(column.index)).map(|cell| column.read(cell, &mut attributes)) {
                Some(Err(cause)) if self.header.is_settled[column.index] => {
                    return Err(Mistake { column: column.index, cause });
                }
                Some(Err(cause)) => {
                    let header = self.header.name_of(column.index);
                    self.roster.notes.add(format!("Row {}: “{header}” is left out. {cause}", row.line));
                }
                Some(Ok(())) | None => {}
            }
        }
        Ok(attributes)
    }

    fn row(&mut self, row: &Row) -> Result<(), Mistake> {
        self.check_cells(row)?;
        for &(index, _) in &self.used {
            let column = &mut self.header.columns[index];
            if column.sample.is_empty() {
                column.sample = clip(row.at(index).trim_start_matches(DATE_CELL), QUOTED);
            }
        }
        let is_group = self.choice(row, Column::MemberType, "“user” or “group”", |word| match word {
            "group" | "workgroup" => Some(true),
            "user" | "person" => Some(false),
            _ => None,
        })?;
        let kind = self.choice(row, Column::Kind, "“person” or “service”", |word| word.parse().ok())?;
        let mut active = self.is_active(row)?;
        let mut expires = self.end(row, Column::Expires)?;
        match self.end(row, Column::AccountEnds)?.filter(|end| *end != Expiry::NEVER) {
            Some(end) if self.states.has_passed(end) => active = Some(false),
            Some(end) => {
                self.first_to_end.get_or_insert(row.line);
                expires = Some(end.min(expires.unwrap_or(end)));
            }
            None => {}
        }

        let attributes = self.attributes(row)?;
        let line = row.line;
        let key = row.at(self.key).to_owned();
        let member = if is_group == Some(true) {
            self.roster.groups.push(Group { line, name: key, ..Group::default() });
            Member::Group(self.roster.groups.len() - 1)
        } else {
            // A column of emails that was mapped as the login may hold other logins too.
            let is_email = |text: &&str| self.header.position(Column::Email).is_some() || cells::is_email(text);

            let manager = row.value(self.header.position(Column::Manager)).filter(|cell| !cell.starts_with(UNUSABLE));
            self.roster.people.push(Person {
                attributes,
                manager: manager.map(|name| Manager::Named(name.to_owned())),
                line,
                login: key,
                name: self.name(row),
                email: row.value(self.email).filter(is_email).map(str::to_owned),
                active,
                kind,
                named_by: self.named_by,
                entry: row.value(self.principal_name).map(entry_called),
                ..Person::default()
            });
            Member::Person(self.roster.people.len() - 1)
        };
        let holder = Holder { line, member, expires };
        for &(column, meaning) in
            self.used.iter().filter(|&&(index, it)| it.gives_access() && !row.at(index).is_empty())
        {
            let added = match self.is_grid[column] {
                true => self.links.add_marked(holder, &self.header.columns[column].header, row.at(column)),
                false => self.links.add(holder, meaning, row.at(column)),
            };
            added.map_err(|cause| Mistake { column, cause })?;
        }
        Ok(())
    }
}
