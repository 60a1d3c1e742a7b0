//! A list of people as CSV, xlsx or LDIF, told apart by content.

mod delimited;
mod headers;
mod table;
mod workbook;

use std::{borrow::Cow, ops::ControlFlow};

use grantbook_model::{
    policy::Problem,
    roster::{Column, Detected, Roster},
};

use self::{delimited::Delimited, workbook::Workbook};
use crate::{directory::ldif, encoding};

/// Gets a row's number, as a spreadsheet shows it, and its cells.
type Visit<'v> = &'v mut dyn FnMut(u32, &[Cow<str>]) -> ControlFlow<()>;

/// Rows that can be read more than once, so that none need be kept.
trait Rows {
    /// Leaves out empty rows.
    fn each(&mut self, visit: Visit) -> Result<(), Problem>;
}

/// What was detected is filled in even when the file has problems, so that its mapping can be corrected.
pub fn read(
    bytes: &[u8],
    mapping: &[(String, Column)],
    unpacked_limit: u64,
    detected: &mut Detected,
) -> Result<Roster, Vec<Problem>> {
    let refuse = |message: &str| vec![problem(1, message)];
    if bytes.starts_with(b"PK\x03\x04") {
        let mut workbook = Workbook::open(bytes, unpacked_limit).map_err(|it| vec![it])?;
        let note = workbook.choose_sheet(mapping).map_err(|it| vec![it])?;
        detected.format = vec!["Excel workbook".to_owned(), format!("sheet “{}”", workbook.sheet)];
        let mut roster = table::read(&mut workbook, mapping, detected)?;
        note.into_iter().chain(workbook.doubts(&detected.columns)).for_each(|note| roster.notes.add(note));
        return Ok(roster);
    }
    if bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        return Err(refuse(
            "This is an old or password-protected Excel file. Save it as .xlsx or CSV, with no password.",
        ));
    }
    let (text, encoding) = encoding::decode_list(bytes)
        .map_err(|it| vec![problem(it.line, format!("Line {}: {}", it.line, it.message))])?;
    if text.contains('\0') {
        return Err(refuse("This is not CSV, an .xlsx workbook or LDIF."));
    }
    if ldif::is_ldif(&text) {
        detected.format = vec!["LDIF".to_owned(), encoding.to_owned()];
        return if mapping.is_empty() { ldif::read(&text) } else { Err(refuse("LDIF has no columns to map.")) };
    }
    let mut rows = Delimited::detect(&text, mapping);
    detected.format = vec!["CSV".to_owned(), encoding.to_owned(), rows.separator_name().to_owned()];
    table::read(&mut rows, mapping, detected)
}

fn problem(line: u32, message: impl Into<String>) -> Problem {
    Problem { line, message: message.into() }
}

fn is_empty(cells: &[Cow<str>]) -> bool {
    cells.iter().all(|cell| cell.trim().is_empty())
}
