//! What CSV and workbooks have in common.

use std::{borrow::Cow, ops::ControlFlow};

use grantbook_model::policy::Problem;

/// Starts a cell that holds no text, and goes on to say what it holds. XML cannot carry this character.
pub const UNUSABLE: char = '\0';
/// Starts a workbook's date cell, which only a column of times can use. The date follows.
pub const DATE_CELL: &str = "\0a date, ";

/// Gets a row's number, as a spreadsheet shows it, and its cells.
pub type Visit<'v> = &'v mut dyn FnMut(u32, &[Cow<str>]) -> ControlFlow<()>;

/// Rows that can be read more than once, so that none need be kept.
pub trait Rows {
    /// Leaves out empty rows.
    fn each(&mut self, visit: Visit) -> Result<(), Problem>;
}

pub fn problem(line: u32, message: impl Into<String>) -> Problem {
    Problem { line, message: message.into() }
}

pub fn is_empty(cells: &[Cow<str>]) -> bool {
    cells.iter().all(|cell| cell.trim().is_empty())
}
