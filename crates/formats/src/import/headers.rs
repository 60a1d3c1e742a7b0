//! Which row is the header, and what its columns hold.

use std::ops::ControlFlow;

use grantbook_model::{
    limits,
    policy::Problem,
    roster::{Column, DetectedColumn, clip},
};

use super::{Rows, problem};

/// How far down a header is looked for, in rows that are not empty.
const LEADING_ROWS: usize = 50;

/// For each meaning, its headers from the best to the worst, without case, spaces or punctuation.
const KNOWN: [(Column, &[&str]); 14] = [
    (
        Column::Login,
        &[
            "login",
            "samaccountname",
            "userprincipalname",
            "upn",
            "username",
            "userlogin",
            "loginname",
            "logonname",
            "uid",
            "userid",
            "member",
            "memberemail",
        ],
    ),
    (
        Column::Email,
        &["email", "mail", "emailaddress", "primaryemail", "primaryemailaddress", "workemail", "useremail"],
    ),
    (Column::Name, &["displayname", "fullname", "name"]),
    (Column::FirstName, &["firstname", "givenname", "forename"]),
    (Column::LastName, &["lastname", "surname", "familyname", "sn"]),
    (Column::Active, &["active", "isactive", "enabled", "accountenabled", "status", "accountstatus", "userstatus"]),
    (
        Column::Blocked,
        &["blockcredential", "blocksignin", "blocked", "disabled", "deactivated", "suspended", "inactive"],
    ),
    (Column::NewStatus, &["newstatus"]),
    (Column::Kind, &["kind"]),
    (Column::Workgroups, &["workgroups", "groups", "memberof", "teams"]),
    (Column::Workgroup, &["workgroup", "group", "groupemail", "groupname"]),
    (Column::Roles, &["roles", "role"]),
    (Column::MemberType, &["membertype"]),
    (Column::Expires, &["membershipexpires"]),
];

pub struct Header {
    pub row: u32,
    pub columns: Vec<DetectedColumn>,
    /// Whether it names the login in words that are no likely value; then its known headers, and all of them.
    pub score: (bool, usize, usize),
}

fn plain(text: &str) -> String {
    text.chars().filter(|it| it.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// Its meaning, and how good a header for that it is: 0 is the best.
fn recognize(header: &str) -> Option<(Column, usize)> {
    // Entra's bulk file says "Block sign in … [accountEnabled]", and means the first.
    if plain(header).starts_with("blocksignin") {
        return Some((Column::Blocked, 0));
    }
    let (words, bracketed) = header.split_once('[').unwrap_or((header, ""));
    let names = [bracketed.split(']').next().unwrap_or_default(), words].map(plain);
    names.iter().find_map(|name| {
        KNOWN.iter().find_map(|(column, known)| Some((*column, known.iter().position(|it| it == name)?)))
    })
}

fn is_secret(header: &str) -> bool {
    let header = plain(header);
    ["passw", "pwd", "passphrase", "secret", "kennwort", "motdepasse", "contraseña"]
        .iter()
        .any(|word| header.contains(word))
        || header == "pass"
}

fn header(row: u32, cells: &[&str], mapping: &[(String, Column)]) -> Header {
    let found: Vec<Option<(Column, usize)>> =
        cells.iter().map(|cell| recognize(cell).filter(|_| !is_secret(cell))).collect();
    let best = |column| found.iter().flatten().filter(|it| it.0 == column).map(|it| it.1).min();
    let meaning = |index: usize| match found[index] {
        Some((column, rank)) if best(column) == Some(rank) => column,
        // In Okta's reports it is the name; alone, it is the login.
        None if plain(cells[index]) == "user" => {
            [Column::Login, Column::Name].into_iter().find(|&it| best(it).is_none()).unwrap_or(Column::Ignored)
        }
        _ => Column::Ignored,
    };
    let column = |(index, cell): (usize, &&str)| DetectedColumn {
        header: clip(cell, limits::NAME),
        meaning: meaning(index),
        secret: is_secret(cell),
        sample: String::new(),
    };
    let columns: Vec<DetectedColumn> = cells.iter().enumerate().map(column).collect();
    let is_mapped =
        |it: &DetectedColumn| mapping.iter().any(|given| given.0.trim().to_lowercase() == it.header.to_lowercase());
    let is_login = |it: &DetectedColumn| {
        matches!(it.meaning, Column::Login | Column::Email) && !matches!(&*plain(&it.header), "user" | "member")
    };
    let is_sure = columns.iter().any(|it| is_login(it) || is_mapped(it));
    let known = columns.iter().filter(|it| it.meaning != Column::Ignored || it.secret || is_mapped(it)).count();
    Header { row, score: (is_sure, known, cells.iter().filter(|cell| !cell.is_empty()).count()), columns }
}

/// The first of the leading rows that looks most like a header. None if there are no rows.
pub fn find(rows: &mut dyn Rows, mapping: &[(String, Column)]) -> Result<Option<Header>, Problem> {
    let (mut best, mut seen): (Option<Header>, _) = (None, 0);
    let result = rows.each(&mut |row, cells| {
        let candidate = header(row, &cells.iter().map(|cell| cell.trim()).collect::<Vec<_>>(), mapping);
        // A title is narrower than its table, or names no login. A value such as "User" makes no row a header.
        let (is_sure, known, width) = candidate.score;
        let is_better = |&(was_sure, best_known, best_width): &(bool, usize, usize)| {
            let is_surer = is_sure && !was_sure && (known > 1 || width != best_width || width == 1);
            is_surer || (width > best_width && known >= best_known && is_sure >= was_sure)
        };
        if best.as_ref().map(|best| &best.score).is_none_or(is_better) {
            best = Some(candidate);
        }
        seen += 1;
        if seen < LEADING_ROWS { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    // A later row's mistake is reported when the rows are read.
    if best.is_some() { Ok(best) } else { result.map(|()| None) }
}

impl Header {
    pub fn position(&self, meaning: Column) -> Option<usize> {
        self.columns.iter().position(|it| it.meaning == meaning)
    }

    pub fn names_people(&self) -> bool {
        self.position(Column::Login).or(self.position(Column::Email)).is_some()
    }

    /// A meaning that is given to one column is taken from those that were detected to have it.
    pub fn remap(&mut self, mapping: &[(String, Column)]) -> Result<(), Problem> {
        let refuse = |message: String| problem(self.row, format!("Row {}: {message}", self.row));
        self.columns
            .iter_mut()
            .filter(|it| mapping.iter().any(|given| given.1 == it.meaning))
            .for_each(|it| it.meaning = Column::Ignored);
        for (name, meaning) in mapping {
            let number = name.strip_prefix('#').and_then(|number| number.parse::<usize>().ok()?.checked_sub(1));
            let index = number
                .or_else(|| self.columns.iter().position(|it| it.header.to_lowercase() == name.trim().to_lowercase()));
            let column = index.and_then(|index| self.columns.get_mut(index));
            let column =
                column.ok_or_else(|| refuse(format!("There is no column “{}” to map.", clip(name, limits::NAME))))?;
            if column.secret && *meaning != Column::Ignored {
                return Err(refuse(format!("The column “{}” is about passwords, and is never read.", column.header)));
            }
            column.meaning = *meaning;
        }
        Ok(())
    }

    /// That there is a login, and that no single value has two columns.
    pub fn check(&self) -> Result<(), Problem> {
        let refuse = |message: String| Err(problem(self.row, format!("Row {}: {message}", self.row)));
        for (index, column) in self.columns.iter().enumerate() {
            if let Some(first) =
                self.position(column.meaning).filter(|&first| first != index && !column.meaning.may_repeat())
            {
                let (one, meaning) = (&self.columns[first].header, column.meaning.as_ref());
                return refuse(format!(
                    "Columns {} (“{one}”) and {} (“{}”) both hold “{meaning}”. Map one as ignored.",
                    first + 1,
                    index + 1,
                    column.header
                ));
            }
        }
        if self.names_people() {
            Ok(())
        } else {
            refuse("No column is headed “login”, “username” or “email”. Map the one that holds the login.".to_owned())
        }
    }
}
