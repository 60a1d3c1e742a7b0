//! From rows to a roster.

use std::{borrow::Cow, ops::ControlFlow};

use grantbook_model::{
    Expiry, limits,
    policy::{Problem, Problems},
    roster::{Column, Detected, Group, Link, Member, Person, Roster, clip},
};

use super::{
    Rows,
    headers::{self, Header},
    problem,
    workbook::UNUSABLE,
};
use crate::directory::{Dn, distinct_names};

/// Excel writes true and false in its user's language.
const YES: &[&str] = &[
    "true",
    "yes",
    "y",
    "1",
    "on",
    "t",
    "wahr",
    "ja",
    "vrai",
    "oui",
    "verdadero",
    "sí",
    "vero",
    "sì",
    "waar",
    "verdadeiro",
    "sim",
];
const NO: &[&str] =
    &["false", "no", "n", "0", "off", "f", "falsch", "nein", "faux", "non", "falso", "onwaar", "nee", "não"];
/// Okta's states of an account that is in use, or is about to be, are among these.
const ACTIVE: [&str; 14] = [
    "active",
    "enabled",
    "provisioned",
    "staged",
    "recovery",
    "lockedout",
    "locked",
    "passwordexpired",
    "passwordreset",
    "pending",
    "pendinguseraction",
    "pendingactivation",
    "invited",
    "allowed",
];
const INACTIVE: [&str; 8] =
    ["inactive", "disabled", "deactivated", "suspended", "deprovisioned", "archived", "blocked", "deleted"];
const QUOTED: usize = 60;

struct Reader {
    header: Header,
    /// The columns that are not ignored.
    used: Vec<(usize, Column)>,
    roster: Roster,
    problems: Problems,
    has_warned_of_collections: bool,
    /// By position among the links, the groups that were given as a DN.
    distinguished: Vec<(usize, String)>,
}

/// A cell's mistake: its column, and the cause.
type Mistake = (usize, String);

pub fn read(
    rows: &mut dyn Rows,
    mapping: &[(String, Column)],
    detected: &mut Detected,
) -> Result<Roster, Vec<Problem>> {
    let mut header = headers::find(rows, mapping)
        .and_then(|found| found.ok_or_else(|| problem(1, "The file has no rows.")))
        .map_err(|it| vec![it])?;
    let mapped = header.remap(mapping).and_then(|()| header.check());
    detected.format.push(format!("headers in row {}", header.row));
    detected.columns = header.columns.clone();
    mapped.map_err(|it| vec![it])?;

    let used = header.columns.iter().map(|it| it.meaning).enumerate().filter(|it| it.1 != Column::Ignored).collect();
    let mut reader = Reader {
        header,
        used,
        roster: Roster::default(),
        problems: Problems::default(),
        has_warned_of_collections: false,
        distinguished: Vec::new(),
    };
    if let Err(problem) = rows.each(&mut |row, cells| reader.visit(row, cells)) {
        reader.problems.add(problem.line, problem.message);
    }
    let mut all: Vec<&str> = reader.distinguished.iter().map(|it| &*it.1).collect();
    all.sort_unstable();
    all.dedup();
    let names = distinct_names(all.iter().map(|&dn| (None, dn)));
    for (link, dn) in &reader.distinguished {
        all.binary_search(&&**dn)
            .into_iter()
            .for_each(|index| reader.roster.links[*link].name.clone_from(&names[index]));
    }
    detected.columns = reader.header.columns;
    reader.problems.or(reader.roster)
}

impl Reader {
    fn visit(&mut self, row: u32, cells: &[Cow<str>]) -> ControlFlow<()> {
        if row <= self.header.row {
            return ControlFlow::Continue(());
        }
        if self.roster.people.len() + self.roster.groups.len() >= limits::IMPORT_ROWS
            || self.roster.links.len() > limits::IMPORT_LINKS
        {
            let (rows, links) = (limits::IMPORT_ROWS, limits::IMPORT_LINKS);
            self.problems.add(
                row,
                format!("Row {row}: A file holds at most {rows} rows, and {links} memberships and roles. Split it."),
            );
            return ControlFlow::Break(());
        }
        if let Err((index, cause)) = self.row(row, cells) {
            let header = self.header.columns.get(index).map(|it| &it.header);
            let column = header.map_or_else(|| (index + 1).to_string(), |header| format!("“{header}”"));
            self.problems.add(row, format!("Row {row}, column {column}: {cause}"));
        }
        if self.problems.is_full() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn skip(&mut self, row: u32, why: &str) -> Result<(), Mistake> {
        self.roster.skipped += 1;
        self.roster.notes.add(format!("Row {row} is skipped: {why}."));
        Ok(())
    }

    fn row(&mut self, line: u32, cells: &[Cow<str>]) -> Result<(), Mistake> {
        let at = |index: usize| cells.get(index).map_or("", |cell| cell.trim());
        if at(0).get(..8).is_some_and(|start| start.eq_ignore_ascii_case("example:")) {
            return self.skip(line, "it is the template's example");
        }
        if self
            .header
            .columns
            .iter()
            .enumerate()
            .all(|(index, it)| at(index).trim_start_matches('\u{feff}').eq_ignore_ascii_case(&it.header))
        {
            return self.skip(line, "it repeats the header");
        }
        let is_lone = cells.len() == 1 && self.header.columns.len() > 1;
        if is_lone && at(0).contains(' ') {
            return self.skip(line, "it looks like a remark, with one cell and spaces in it");
        }
        if is_lone && !at(0).is_empty() && at(0).chars().all(|it| it.is_ascii_punctuation()) {
            return self.skip(line, "it is only a line of marks");
        }
        if let Some(index) = (self.header.columns.len()..cells.len()).find(|&index| !at(index).is_empty()) {
            return Err((
                index,
                "This cell has no header. If a value holds the separator, put it in quotes.".to_owned(),
            ));
        }
        if let Some((index, what)) = self.used.iter().find_map(|it| Some((it.0, at(it.0).strip_prefix(UNUSABLE)?))) {
            return Err((index, format!("The cell holds {what}. Format it as text and type it again.")));
        }
        let cell = |meaning| {
            self.used.iter().find(|it| it.1 == meaning).map(|it| (it.0, at(it.0))).filter(|it| !it.1.is_empty())
        };
        let value = |meaning| cell(meaning).map(|it| it.1.to_owned());
        let word =
            |meaning| cell(meaning).map(|(index, text)| (index, text.to_lowercase().replace([' ', '_', '-'], "")));
        let unknown = |index: usize, wanted: &str| (index, format!("“{}” is not {wanted}.", clip(at(index), QUOTED)));

        let is_group = match word(Column::MemberType) {
            Some((_, word)) if matches!(&*word, "group" | "workgroup") => true,
            Some((_, word)) if matches!(&*word, "customer" | "serviceaccount") => {
                return self.skip(line, "it is no user or group");
            }
            Some((index, word)) if !matches!(&*word, "user" | "person") => {
                return Err(unknown(index, "“user” or “group”"));
            }
            _ => false,
        };
        let key = self.header.position(Column::Login).or(self.header.position(Column::Email)).unwrap_or_default();
        if at(key).is_empty() {
            return Err((key, "The login is missing.".to_owned()));
        }
        let expires = cell(Column::Expires)
            .map(|(index, text)| text.parse::<Expiry>().map_err(|error| (index, error.message)))
            .transpose()?;
        let state = |meaning, yes: bool| {
            let state = |(index, word): (usize, String)| match &*word {
                word if YES.contains(&word) => Ok(yes),
                word if NO.contains(&word) => Ok(!yes),
                word if ACTIVE.contains(&word) || INACTIVE.contains(&word) => Ok(ACTIVE.contains(&word)),
                _ => Err(unknown(index, "yes, no, active or deactivated")),
            };
            word(meaning).map(state).transpose()
        };
        let states = [state(Column::Active, true)?, state(Column::Blocked, false)?];
        let active = state(Column::NewStatus, true)?.or(states.into_iter().flatten().reduce(|one, other| one && other));
        let kind = word(Column::Kind)
            .map(|(index, word)| word.parse().map_err(|_| unknown(index, "“person” or “service”")))
            .transpose()?;
        let parts: Vec<String> = [Column::FirstName, Column::LastName].into_iter().filter_map(value).collect();
        let name = value(Column::Name).or_else(|| (!parts.is_empty()).then(|| parts.join(" ")));
        let email = value(Column::Email);

        let member = if is_group {
            self.roster.groups.push(Group { line, name: at(key).to_owned(), ..Group::default() });
            Member::Group(self.roster.groups.len() - 1)
        } else {
            self.roster.people.push(Person {
                line,
                external_id: String::new(),
                login: at(key).to_owned(),
                name,
                email,
                active,
                kind,
            });
            Member::Person(self.roster.people.len() - 1)
        };
        for &(index, column) in &self.used {
            let (text, detected) = (at(index), &mut self.header.columns[index]);
            if detected.sample.is_empty() {
                detected.sample = clip(text, QUOTED);
            }
            if !matches!(column, Column::Workgroup | Column::Workgroups | Column::Roles) {
                continue;
            }
            if text.ends_with("ADPropertyValueCollection") || text == "System.Object[]" {
                if !std::mem::replace(&mut self.has_warned_of_collections, true) {
                    let advice = "holds PowerShell's name for a list, and not the list. Export it with -join ';'";
                    self.roster
                        .notes
                        .add(format!("The column “{}” {advice}. It is ignored, from row {line} on.", detected.header));
                }
                continue;
            }
            let names = text.split(|it| column != Column::Workgroup && matches!(it, ';' | '|' | '\n'));
            for name in names.map(str::trim).filter(|name| !name.is_empty()) {
                if column != Column::Workgroups || Dn::parse(name).is_none_or(|dn| dn.depth() < 2) {
                    self.roster.links.push(Link { line, member, column, name: name.to_owned(), expires });
                    continue;
                }
                for dn in joined_names(name) {
                    self.distinguished.push((self.roster.links.len(), dn.to_owned()));
                    self.roster.links.push(Link {
                        line,
                        member,
                        column: Column::Workgroup,
                        name: String::new(),
                        expires,
                    });
                }
            }
        }
        Ok(())
    }
}

/// PowerShell joins a list with spaces, and people with commas. A new name starts where a `CN=` follows a `DC=`.
fn joined_names(text: &str) -> Vec<&str> {
    let lower = text.to_ascii_lowercase();
    let follows_domain = |at: &usize| {
        lower[..*at].ends_with([',', ' ']) && lower[..*at].rsplit('=').nth(1).is_some_and(|it| it.ends_with("dc"))
    };
    let starts: Vec<usize> = [0]
        .into_iter()
        .chain(lower.match_indices("cn=").map(|it| it.0).filter(follows_domain))
        .chain([text.len()])
        .collect();
    starts.windows(2).map(|part| text[part[0]..part[1]].trim_end_matches([',', ' '])).collect()
}
