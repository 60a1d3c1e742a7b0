//! xlsx, read cell by cell, so that a stray cell in a far corner costs nothing.

use std::{
    borrow::Cow,
    collections::BTreeMap,
    io::{self, Cursor, Read},
};

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};
use grantbook_model::{
    limits,
    policy::Problem,
    roster::{Column, DetectedColumn},
};

use super::{
    headers, other_files,
    rows::{DATE_CELL, Rows, UNUSABLE, Visit, is_empty, problem},
};
use crate::csv::unguarded;

const SHEETS: usize = 50;

pub struct Workbook<'b> {
    file: Xlsx<Cursor<&'b [u8]>>,
    pub sheet: String,
    /// By column, the first row that holds a number.
    numbers: BTreeMap<usize, u32>,
}

fn damaged(cause: impl std::fmt::Display) -> Problem {
    problem(1, format!("This is not a readable .xlsx workbook: {cause}."))
}

/// The sizes that an archive declares refuse it at once. They can lie, so it is then unpacked into nothing.
fn check_size(bytes: &[u8], limit: u64) -> Result<(), Problem> {
    let too_large =
        || problem(1, format!("A workbook can unpack to at most {} MiB. Save it as CSV, or split it.", limit >> 20));
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    if archive.decompressed_size().is_some_and(|size| size > limit.into()) {
        return Err(too_large());
    }
    other_files::check_archive(&archive).map_err(|message| problem(1, message))?;
    let mut left = limit;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        let size = io::copy(&mut part.take(left + 1), &mut io::sink()).map_err(damaged)?;
        left = left.checked_sub(size).ok_or_else(too_large)?;
    }
    Ok(())
}

impl<'b> Workbook<'b> {
    pub fn open(bytes: &'b [u8], unpacked_limit: u64) -> Result<Workbook<'b>, Problem> {
        check_size(bytes, unpacked_limit)?;
        Ok(Workbook {
            file: Xlsx::new(Cursor::new(bytes)).map_err(damaged)?,
            sheet: String::new(),
            numbers: BTreeMap::new(),
        })
    }

    /// What the sheet may show differently from how it was read.
    pub fn doubts(&mut self, columns: &[DetectedColumn]) -> Vec<String> {
        let number =
            columns.iter().position(|it| it.meaning == Column::Login).and_then(|index| self.numbers.get(&index));
        let number = number.map(|row| format!("Logins are numbers, from row {row} on, so any zeros shown before them are lost. If those count, store them as text."));
        let is_used = |index: u32| columns.get(index as usize).is_some_and(|it| it.meaning != Column::Ignored);
        let merged = self
            .file
            .merge_cells_by_sheet_name(&self.sheet)
            .unwrap_or_default()
            .into_iter()
            .find(|it| it.end.0 > it.start.0 && is_used(it.start.1));
        let merged = merged.map(|it| {
            format!(
                "Cells are merged across rows, from row {} on. Only the first row of each has the value.",
                it.start.0 + 1
            )
        });
        number.into_iter().chain(merged).collect()
    }

    /// Takes the first visible sheet that lists people. Returns a note if others do too.
    pub fn choose_sheet(&mut self, mapping: &[(String, Column)]) -> Result<Option<String>, Problem> {
        let sheets = self.file.sheets_metadata().iter();
        let visible = sheets.filter(|it| it.visible == SheetVisible::Visible && it.typ == SheetType::WorkSheet);
        let (mut lists, mut others) = (Vec::new(), Vec::new());
        for name in visible.take(SHEETS).map(|it| it.name.clone()).collect::<Vec<_>>() {
            self.sheet = name.clone();
            match headers::find(self, mapping)? {
                Some(header) if header.names_people() => lists.push(name),
                Some(_) => others.push(name),
                None => {}
            }
        }
        self.sheet = lists.first().or(others.first()).ok_or_else(|| problem(1, "The workbook has no rows."))?.clone();
        Ok((lists.len() > 1)
            .then(|| format!("Only the sheet “{}” is read, and not “{}”.", self.sheet, lists[1..].join("”, “"))))
    }
}

fn text<'c>(value: &DataRef<'c>) -> Cow<'c, str> {
    match value {
        DataRef::SharedString(text) if !text.contains('\'') => Cow::Borrowed(text),
        DataRef::SharedString(text) => unguarded(text).into(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => unguarded(text).into(),
        DataRef::Int(number) => number.to_string().into(),
        DataRef::Float(number) => number.to_string().into(),
        DataRef::Bool(value) => value.to_string().into(),
        DataRef::DateTime(time) if time.is_duration() => format!("{UNUSABLE}a duration").into(),
        DataRef::DateTime(time) => match time.to_ymd_hms_milli() {
            (year, month, day, 0, 0, 0, _) => format!("{DATE_CELL}{year}-{month:02}-{day:02}").into(),
            (year, month, day, hour, minute, second, _) => {
                format!("{DATE_CELL}{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}").into()
            }
        },
        DataRef::Error(error) => format!("{UNUSABLE}the error {error}").into(),
        DataRef::Empty => "".into(),
    }
}

impl Rows for Workbook<'_> {
    fn each(&mut self, visit: Visit) -> Result<(), Problem> {
        let mut reader = self.file.worksheet_cells_reader(&self.sheet).map_err(damaged)?;
        let (mut row, mut cells) = (0, Vec::new());
        self.numbers.clear();
        loop {
            let cell = reader.next_cell_with_formula_metadata().map_err(damaged)?;
            let next_row = cell.as_ref().map(|cell| cell.pos.0.saturating_add(1));
            if next_row != Some(row) {
                if !is_empty(&cells) && visit(row, &cells).is_break() {
                    return Ok(());
                }
                cells.clear();
            }
            let (Some(cell), Some(next_row)) = (cell, next_row) else { return Ok(()) };
            let (column, value) = match (cell.pos.1 as usize, &cell.value) {
                (column, DataRef::Empty) if cell.formula.is_some() => {
                    (column, format!("{UNUSABLE}a formula that was never calculated").into())
                }
                (column, value) => (column, text(value)),
            };
            row = next_row;
            if matches!(cell.value, DataRef::Int(_) | DataRef::Float(_)) {
                self.numbers.entry(column).or_insert(row);
            }
            if value.is_empty() {
                continue;
            }
            if column >= limits::IMPORT_COLUMNS {
                return Err(problem(row, format!("Row {row} has more than {} columns.", limits::IMPORT_COLUMNS)));
            }
            cells.resize(cells.len().max(column + 1), Cow::Borrowed(""));
            cells[column] = value;
        }
    }
}
