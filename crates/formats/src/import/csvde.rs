//! The CSV of Windows' `csvde`: a directory's entries, with a row for each.

use std::{borrow::Cow, ops::ControlFlow};

use grantbook_model::{
    Timestamp, limits,
    policy::Problem,
    roster::{Column, Notes, Roster, clip},
};

use super::{
    rows::{Rows, problem},
    vocabulary::recognize,
};
use crate::{
    directory::{Dn, Entry, file_attribute, roster_of},
    standing,
};

/// The others may hold a semicolon of their own.
const MANY_VALUED: [&str; 3] = ["objectClass", "member", "memberOf"];

pub fn is_csvde(rows: &mut dyn Rows) -> bool {
    let mut is_it = false;
    let read = rows.each(&mut |_, cells| {
        let has = |name: &str| cells.iter().any(|cell| cell.trim().eq_ignore_ascii_case(name));
        // With a column of another tool's, it is a table like any other.
        let is_attribute = |cell: &Cow<str>| {
            let is_state = matches!(recognize(cell), Some((Column::Active | Column::Blocked | Column::AccountEnds, _)));
            !cell.trim().contains(' ') && (!is_state || file_attribute(cell.trim()).is_some())
        };
        is_it = has("DN")
            && has("sAMAccountName")
            && (has("objectClass") || has("userAccountControl"))
            && cells.iter().all(is_attribute);
        ControlFlow::Break(())
    });
    read.is_ok() && is_it
}

pub fn read(rows: &mut dyn Rows, now: Timestamp) -> Result<Roster, Problem> {
    let mut headers: Vec<String> = Vec::new();
    let mut entries = Vec::new();
    let mut mistake = None;
    rows.each(&mut |line, cells| {
        if headers.is_empty() {
            headers = cells.iter().map(|cell| cell.trim().to_owned()).collect();
            return ControlFlow::Continue(());
        }
        match entry(line, &headers, cells) {
            Ok(entry) if entries.len() < limits::IMPORT_ROWS => entries.push(entry),
            Ok(_) => {
                mistake = Some(problem(line, format!("Row {line}: A file holds at most {} rows.", limits::IMPORT_ROWS)))
            }
            Err(cause) => mistake = Some(problem(line, format!("Row {line}: {cause}"))),
        }
        if mistake.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    })?;
    mistake.map_or_else(|| Ok(roster_of(entries, Notes::default(), 0, now)), Err)
}

fn entry(line: u32, headers: &[String], cells: &[Cow<str>]) -> Result<Entry, String> {
    if cells.iter().skip(headers.len()).any(|cell| !cell.trim().is_empty()) {
        return Err("A cell has no header. If a value holds the separator, put it in quotes.".to_owned());
    }
    let mut entry = Entry { line, ..Entry::default() };
    for (header, cell) in headers.iter().zip(cells) {
        let bytes =
            |text: &str| decoded(text.trim()).ok_or_else(|| format!("The value of “{header}” is not hexadecimal."));
        if header.eq_ignore_ascii_case("DN") {
            entry.dn = String::from_utf8_lossy(&bytes(cell)?).into_owned();
        }
        let Some(attribute) = file_attribute(header) else { continue };
        let is_list = MANY_VALUED.contains(&attribute);
        let mut previous = ' ';
        let separates =
            |character: char| std::mem::replace(&mut previous, character) != '\\' && character == ';' && is_list;
        for value in cell.split(separates).filter(|value| !value.trim().is_empty()) {
            entry.values.push((attribute.to_owned(), bytes(value)?));
        }
    }
    if let Some(end) = entry.text("accountExpires").filter(|end| standing::file_time(end).is_none()) {
        let end = clip(end, 40);
        return Err(format!(
            "The accountExpires “{end}” is no whole number. A spreadsheet may have rounded it; use the file as csvde wrote it."
        ));
    }
    if Dn::parse(&entry.dn).is_none() {
        return Err("The DN is missing, or is no distinguished name.".to_owned());
    }
    // Without the classes, only the flags tell an account from a group.
    if entry.text("objectClass").is_none() && entry.text("userAccountControl").is_none() && entry.login("").is_some() {
        entry.values.push(("objectClass".to_owned(), b"group".to_vec()));
    }
    Ok(entry)
}

/// `csvde` writes what is not ASCII as `X'4ac3b6'`, and doubles each backslash in the rest.
fn decoded(text: &str) -> Option<Vec<u8>> {
    match text.strip_prefix("X'").and_then(|rest| rest.strip_suffix('\'')) {
        Some(digits) => hex::decode(digits).ok(),
        None => Some(text.replace("\\\\", "\\").into_bytes()),
    }
}
