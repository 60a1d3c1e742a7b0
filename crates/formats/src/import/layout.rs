//! What headers alone do not tell: whether there is one, and what the values below them make of a column.

use std::ops::ControlFlow;

use grantbook_model::{
    policy::Problem,
    roster::{Column, DetectedColumn, ImportOptions, clip},
};

use super::{
    cells,
    headers::{self, Header},
    rows::{Rows, problem},
    vocabulary::{self, HEADING, STATE, is_one_of},
};
use crate::standing;

/// Of the rows that are not empty.
const SAMPLED_ROWS: usize = 200;
const SAMPLED_CHARACTERS: usize = 100;

pub struct Layout {
    pub header: Header,
    /// For each column, whether its header names a workgroup, and its cells mark the members.
    pub is_grid: Vec<bool>,
    /// Whether the first row could as well have been a header.
    pub is_first_row_doubtful: bool,
}

struct Sample(Vec<(u32, Vec<String>)>);

impl Sample {
    fn of(rows: &mut dyn Rows) -> Sample {
        let mut sample = Vec::new();
        let read = rows.each(&mut |row, cells| {
            sample.push((row, cells.iter().map(|cell| clip(cell.trim(), SAMPLED_CHARACTERS)).collect()));
            if sample.len() < SAMPLED_ROWS { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        // It is reported when the rows are read.
        drop(read);
        Sample(sample)
    }

    /// Those that are not blank.
    fn values(&self, column: usize, below: u32) -> impl Iterator<Item = &str> + Clone {
        let rows = self.0.iter().filter(move |(row, _)| *row > below);
        rows.filter_map(move |(_, cells)| cells.get(column)).map(String::as_str).filter(|value| !value.is_empty())
    }

    /// Whether over half of the column's values are so.
    fn is_mostly(&self, column: usize, below: u32, is_so: impl Fn(&str) -> bool) -> bool {
        let values = self.values(column, below);
        values.clone().filter(|value| is_so(value)).count() * 2 > values.count()
    }
}

/// What a column's values have in common, and its header usually does not.
#[derive(PartialEq)]
struct Shape {
    is_email: bool,
    has_digit: bool,
    has_space: bool,
    has_capital: bool,
}

fn shape(text: &str) -> Shape {
    Shape {
        is_email: cells::is_email(text),
        has_digit: text.contains(|character: char| character.is_ascii_digit()),
        has_space: text.contains(' '),
        has_capital: text.contains(char::is_uppercase),
    }
}

#[derive(PartialEq)]
enum FirstRow {
    Header,
    Person,
    LikelyPerson,
}

fn judge(header: &Header, sample: &Sample) -> FirstRow {
    let (is_sure, known, _) = header.score;
    let texts = || header.columns.iter().map(|column| column.header.as_str());
    let stands_out = |(index, text): (usize, &str)| {
        let mut values = sample.values(index, header.row).peekable();
        !text.is_empty() && values.peek().is_some() && values.all(|value| shape(value) != shape(text))
    };
    match () {
        () if is_sure => FirstRow::Header,
        () if texts().any(cells::is_email) => FirstRow::Person,
        () if known > 0 || texts().any(|text| is_one_of(HEADING, text)) => FirstRow::Header,
        () if texts().enumerate().any(stands_out) => FirstRow::Header,
        () => FirstRow::LikelyPerson,
    }
}

/// The one column of addresses is the email.
fn without_header(sample: &Sample) -> Header {
    let width = sample.0.iter().map(|(_, cells)| cells.len()).max().unwrap_or_default();
    let emails: Vec<usize> = (0..width).filter(|&index| sample.is_mostly(index, 0, cells::is_email)).collect();
    let column = |index: usize| DetectedColumn {
        header: String::new(),
        meaning: if emails == [index] { Column::Email } else { Column::Ignored },
        secret: false,
        sample: String::new(),
    };
    Header {
        row: 0,
        columns: (0..width).map(column).collect(),
        score: (false, 0, width),
        is_settled: vec![false; width],
    }
}

/// Atlassian's "User name" holds what people are called, and its "User id" is no login either.
fn see_through_display_names(header: &mut Header, sample: &Sample) {
    let Some(login) = header.position(Column::Login) else { return };
    let has = |name: &str| header.columns.iter().any(|column| is_one_of(name, &column.header));
    let holds_names = is_one_of("username", &header.columns[login].header)
        && header.position(Column::Email).is_some()
        && header.position(Column::Name).is_none()
        && ((has("userid") && has("userstatus")) || sample.is_mostly(login, header.row, |value| value.contains(' ')));
    if holds_names {
        header.columns[login].meaning = Column::Name;
    }
}

impl Layout {
    /// A mistake in the mapping comes with the layout as far as it is known.
    pub fn of(rows: &mut dyn Rows, options: &ImportOptions) -> Result<(Layout, Result<(), Problem>), Problem> {
        let found = headers::find(rows, &options.mapping)?.ok_or_else(|| problem(1, "The file has no rows."))?;
        let sample = Sample::of(rows);
        let first_row = match options.has_header {
            Some(true) => FirstRow::Header,
            Some(false) => FirstRow::Person,
            // With no mapping there is nothing to import either way, and a header makes the better message.
            None => Some(judge(&found, &sample))
                .filter(|judged| *judged != FirstRow::LikelyPerson || !options.mapping.is_empty())
                .unwrap_or(FirstRow::Header),
        };
        let mut header = if first_row == FirstRow::Header { found } else { without_header(&sample) };

        see_through_display_names(&mut header, &sample);
        for (index, column) in header.columns.iter_mut().enumerate() {
            let is_state = |value: &str| standing::status(value).is_some();
            if is_one_of(STATE, &column.header) && sample.is_mostly(index, header.row, is_state) {
                column.meaning = Column::Active;
            }
        }
        let mapped = header.remap(&options.mapping).and_then(|()| header.check());

        // With nothing in the file to end, a bare "expires" is about the account, or about who knows what.
        if let Some(index) = header.position(Column::Expires)
            && !header.is_settled[index]
            && !is_one_of("membershipexpires", &header.columns[index].header)
            && !header.columns.iter().any(|column| column.meaning.gives_access())
        {
            header.columns[index].meaning = Column::Ignored;
        }
        let is_grid = |(index, column): (usize, &DetectedColumn)| {
            matches!(column.meaning, Column::Workgroup | Column::Workgroups)
                && !column.header.is_empty()
                && vocabulary::recognize(&column.header).is_none_or(|(meaning, _)| !meaning.gives_access())
                && (sample.values(index, header.row).all(|value| cells::mark(value).is_some())
                    || sample.values(index, header.row).any(cells::is_cross))
        };
        let is_grid = header.columns.iter().enumerate().map(is_grid).collect();
        Ok((Layout { header, is_grid, is_first_row_doubtful: first_row == FirstRow::LikelyPerson }, mapped))
    }
}
