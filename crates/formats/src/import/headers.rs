//! Which row is the header, and what its columns hold.

use std::ops::ControlFlow;

use grantbook_model::{
    limits,
    policy::Problem,
    roster::{Column, DetectedColumn, clip},
};

use super::{
    rows::{Rows, problem},
    vocabulary::{BARE_NAME, USER, is_one_of, is_secret, recognize},
};

/// How far down a header is looked for, in rows that are not empty.
const LEADING_ROWS: usize = 50;

/// In a mapping, every column that would otherwise be ignored.
const THE_REST: &str = "*";

pub struct Header {
    /// 0 in a file that has none.
    pub row: u32,
    pub columns: Vec<DetectedColumn>,
    /// Whether it names the login in words that are no likely value; then its known headers, and all of them.
    pub score: (bool, usize, usize),
    /// For each column, whether a mapping gave it its meaning or took that away.
    pub is_settled: Vec<bool>,
}

fn meanings(cells: &[&str]) -> Vec<Column> {
    let found: Vec<Option<(Column, usize)>> =
        cells.iter().map(|cell| recognize(cell).filter(|_| !is_secret(cell))).collect();
    let best = |column: Column| found.iter().flatten().filter(|it| it.0 == column).map(|it| it.1).min();
    let has = |column: Column| best(column).is_some();
    let meaning =
        |(cell, found): (&&str, &Option<(Column, usize)>)| match *found {
            Some((Column::Name, _))
                if is_one_of(BARE_NAME, cell) && has(Column::FirstName) != has(Column::LastName) =>
            {
                if has(Column::FirstName) { Column::LastName } else { Column::FirstName }
            }
            // Every state counts, as any one of them may be the one that says "left".
            Some((column @ (Column::Active | Column::Blocked), _)) => column,
            Some((column, rank)) if best(column) == Some(rank) => column,
            None if is_one_of(USER, cell) => {
                [Column::Login, Column::Name].into_iter().find(|&column| !has(column)).unwrap_or(Column::Ignored)
            }
            _ => Column::Ignored,
        };
    cells.iter().zip(&found).map(meaning).collect()
}

fn header(row: u32, cells: &[&str], mapping: &[(String, Column)]) -> Header {
    let column = |(cell, meaning): (&&str, Column)| DetectedColumn {
        header: clip(cell, limits::NAME),
        meaning,
        secret: is_secret(cell),
        sample: String::new(),
    };
    let columns: Vec<DetectedColumn> = cells.iter().zip(meanings(cells)).map(column).collect();
    let is_mapped =
        |it: &DetectedColumn| mapping.iter().any(|given| given.0.trim().to_lowercase() == it.header.to_lowercase());
    let is_login = |it: &DetectedColumn| {
        matches!(it.meaning, Column::Login | Column::Email)
            && !is_one_of(USER, &it.header)
            && !is_one_of("member", &it.header)
    };
    let is_sure = columns.iter().any(|it| is_login(it) || is_mapped(it));
    let known = columns.iter().filter(|it| it.meaning != Column::Ignored || it.secret || is_mapped(it)).count();
    let width = cells.iter().filter(|cell| !cell.is_empty()).count();
    Header { row, score: (is_sure, known, width), is_settled: vec![false; columns.len()], columns }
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

    /// A meaning that is given to one column is taken from those that were detected to have it. States and ends stay,
    /// as any of them may be the one that says "left".
    pub fn remap(&mut self, mapping: &[(String, Column)]) -> Result<(), Problem> {
        let row = self.row.max(1);
        let refuse = |message: String| problem(row, format!("Row {row}: {message}"));
        let (rest, named): (Vec<_>, Vec<_>) = mapping.iter().partition(|(name, _)| name == THE_REST);
        for (column, is_settled) in self.columns.iter_mut().zip(&mut self.is_settled) {
            let stays =
                matches!(column.meaning, Column::Ignored | Column::Active | Column::Blocked | Column::AccountEnds);
            if !stays && named.iter().any(|(_, meaning)| *meaning == column.meaning) {
                column.meaning = Column::Ignored;
                *is_settled = true;
            }
        }
        for (name, meaning) in named {
            let number = name.strip_prefix('#').and_then(|number| number.parse::<usize>().ok()?.checked_sub(1));
            let index = number
                .or_else(|| self.columns.iter().position(|it| it.header.to_lowercase() == name.trim().to_lowercase()));
            let index = index.filter(|&index| index < self.columns.len());
            let index =
                index.ok_or_else(|| refuse(format!("There is no column “{}” to map.", clip(name, limits::NAME))))?;
            let column = &mut self.columns[index];
            if column.secret && *meaning != Column::Ignored {
                return Err(refuse(format!("The column “{}” is about passwords, and is never read.", column.header)));
            }
            column.meaning = *meaning;
            self.is_settled[index] = true;
        }
        for (column, is_settled) in self.columns.iter_mut().zip(&mut self.is_settled) {
            if let Some((_, meaning)) = rest.last()
                && column.meaning == Column::Ignored
                && !(*is_settled || column.secret)
            {
                column.meaning = *meaning;
                *is_settled = true;
            }
        }
        Ok(())
    }

    /// How a mapping and a message name a column.
    pub fn name_of(&self, index: usize) -> String {
        let header = self.columns.get(index).map(|column| column.header.clone());
        header.filter(|header| !header.is_empty()).unwrap_or_else(|| format!("#{}", index + 1))
    }

    /// That there is a login, and that no single value has two columns.
    pub fn check(&self) -> Result<(), Problem> {
        let row = self.row.max(1);
        let refuse = |message: String| Err(problem(row, format!("Row {row}: {message}")));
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
            refuse(
                "No column is headed “login”, “username” or “email”. Map the one that holds the login. An import \
                 takes a list of people or of memberships; the permissions of roles go in a policy file."
                    .to_owned(),
            )
        }
    }
}
