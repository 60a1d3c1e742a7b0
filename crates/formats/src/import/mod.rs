//! A list of people as CSV, xlsx or LDIF, told apart by content.

mod attributes;
mod cells;
mod csvde;
mod delimited;
mod doubts;
mod headers;
mod layout;
mod links;
mod other_files;
mod rows;
mod states;
mod table;
mod vocabulary;
mod workbook;

pub use self::vocabulary::is_secret;
use grantbook_model::{
    Timestamp,
    policy::Problem,
    roster::{Column, Detected, ImportOptions, Roster},
};

use self::{delimited::Delimited, rows::problem, workbook::Workbook};
use crate::{directory::ldif, encoding, standing};

/// With no other option than a mapping, and as of now.
pub fn read(
    bytes: &[u8],
    mapping: &[(String, Column)],
    unpacked_limit: u64,
    detected: &mut Detected,
) -> Result<Roster, Vec<Problem>> {
    let options = ImportOptions { mapping: mapping.to_vec(), ..ImportOptions::default() };
    read_with(bytes, &options, standing::system_time(), unpacked_limit, detected)
}

/// What was detected is filled in even when the file has problems, so that its options can be corrected.
pub fn read_with(
    bytes: &[u8],
    options: &ImportOptions,
    now: Timestamp,
    unpacked_limit: u64,
    detected: &mut Detected,
) -> Result<Roster, Vec<Problem>> {
    let refuse = |message: &str| vec![problem(1, message)];
    other_files::check_bytes(bytes).map_err(|message| refuse(&message))?;
    if bytes.starts_with(b"PK\x03\x04") {
        let mut workbook = Workbook::open(bytes, unpacked_limit).map_err(|it| vec![it])?;
        let note = workbook.choose_sheet(&options.mapping).map_err(|it| vec![it])?;
        detected.format = vec!["Excel workbook".to_owned(), format!("sheet “{}”", workbook.sheet)];
        let mut roster = table::read(&mut workbook, options, now, detected)?;
        note.into_iter().chain(workbook.doubts(&detected.columns)).for_each(|note| roster.notes.add(note));
        return Ok(roster);
    }
    let decoded = encoding::decode_list(bytes, options.encoding.as_deref());
    let encoding::Decoded { text, encoding, is_guessed } = match decoded {
        Ok(decoded) if !decoded.text.contains('\0') => decoded,
        Err(cause) if !bytes.get(2..).is_some_and(|rest| rest.windows(3).any(|it| it == [0; 3])) => {
            return Err(vec![problem(cause.line, format!("Line {}: {}", cause.line, cause.message))]);
        }
        _ => return Err(refuse("This is not CSV, an .xlsx workbook or LDIF.")),
    };
    detected.guessed_encoding = is_guessed.then(|| encoding.clone());
    other_files::check_text(&text).map_err(|message| refuse(&message))?;
    if ldif::is_ldif(&text) {
        detected.format = vec!["LDIF".to_owned(), encoding];
        return if options.mapping.is_empty() {
            ldif::read_at(&text, now)
        } else {
            Err(refuse("LDIF has no columns to map."))
        };
    }
    let mut rows = Delimited::detect(&text, &options.mapping);
    detected.format = vec!["CSV".to_owned(), encoding, rows.separator_name().to_owned()];
    if options.mapping.is_empty() && csvde::is_csvde(&mut rows) {
        detected.format.push("as csvde writes it".to_owned());
        return csvde::read(&mut rows, now).map_err(|it| vec![it]);
    }
    table::read(&mut rows, options, now, detected)
}
