//! CSV. The usual crate reads on past a quote that is never closed, which would swallow rows unseen.

use std::borrow::Cow;

use grantbook_model::{limits, policy::Problem, roster::Column};

use super::{
    headers,
    rows::{Rows, Visit, is_empty, problem},
};
use crate::csv::unguarded;

const SEPARATORS: [(char, &str); 4] = [(',', "commas"), (';', "semicolons"), ('\t', "tabs"), ('|', "bars")];

#[derive(Clone, Copy)]
pub struct Delimited<'t> {
    text: &'t str,
    separator: char,
}

impl<'t> Delimited<'t> {
    /// By a `sep=` line, or else the separator that gives the best header.
    pub fn detect(text: &'t str, mapping: &[(String, Column)]) -> Delimited<'t> {
        let (first, rest) = text.split_once('\n').unwrap_or((text, ""));
        let declared =
            first.trim_start_matches('"').to_ascii_lowercase().strip_prefix("sep=").and_then(|it| it.chars().next());
        if let Some(separator) = declared.filter(|it| SEPARATORS.iter().any(|known| known.0 == *it)) {
            return Delimited { text: rest, separator };
        }
        let candidates = SEPARATORS.iter().rev().map(|&(separator, _)| Delimited { text, separator });
        let best =
            candidates.max_by_key(|&(mut rows)| headers::find(&mut rows, mapping).ok().flatten().map(|it| it.score));
        best.unwrap_or(Delimited { text, separator: ',' })
    }

    pub fn separator_name(&self) -> &'static str {
        SEPARATORS.iter().find(|it| it.0 == self.separator).map_or("", |it| it.1)
    }

    /// One cell, and what follows it, from its separator or line break on.
    fn cell(&self, text: &'t str) -> Result<(Cow<'t, str>, &'t str), &'static str> {
        let Some(quoted) = text.trim_start_matches(' ').strip_prefix('"') else {
            let (cell, rest) = text.split_at(text.find([self.separator, '\n']).unwrap_or(text.len()));
            return Ok((cell.trim_end_matches('\r').into(), rest));
        };
        let mut end = 0;
        loop {
            end += quoted[end..].find('"').ok_or("A quotation mark is opened and never closed.")?;
            if !quoted[end + 1..].starts_with('"') {
                break;
            }
            end += 2;
        }
        let (cell, rest) = (&quoted[..end], quoted[end + 1..].trim_start_matches([' ', '\r']));
        if !rest.is_empty() && !rest.starts_with([self.separator, '\n']) {
            return Err(
                "Text follows a closing quotation mark. Put the whole cell in quotes, and double those inside it.",
            );
        }
        Ok((if cell.contains('"') { cell.replace("\"\"", "\"").into() } else { cell.into() }, rest))
    }
}

impl Rows for Delimited<'_> {
    fn each(&mut self, visit: Visit) -> Result<(), Problem> {
        let (mut rest, mut row, mut cells) = (self.text, 0, Vec::new());
        while !rest.is_empty() {
            row += 1;
            cells.clear();
            loop {
                let place = |cause| problem(row, format!("Row {row}, column {}: {cause}", cells.len() + 1));
                let (cell, after) = self.cell(rest).map_err(place)?;
                if cells.len() < limits::IMPORT_COLUMNS {
                    cells.push(if cell.contains('\'') { unguarded(&cell).into() } else { cell });
                } else if !cell.is_empty() {
                    return Err(problem(row, format!("Row {row} has more than {} columns.", limits::IMPORT_COLUMNS)));
                }
                rest = after.get(1..).unwrap_or_default();
                if !after.starts_with(self.separator) {
                    break;
                }
            }
            if !is_empty(&cells) && visit(row, &cells).is_break() {
                break;
            }
        }
        Ok(())
    }
}
