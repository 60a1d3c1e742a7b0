//! What the commands print: tables and sentences, or JSON.

use std::io::{ErrorKind, Write, stdout};

use anyhow::Result;
use grantbook_model::effect::{Affected, Effect};

use super::Answer;

/// A reader that has seen enough, such as `head`, is no failure.
pub fn print(text: &str) -> Result<()> {
    match stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}

/// With nothing that a terminal would act on.
pub fn one_line(text: &str) -> String {
    text.trim().replace(char::is_control, " ")
}

/// Who gains and loses what, as lines that each end in a line break.
pub fn effect_lines(effect: &Effect) -> String {
    let side = |mark: &str, users: &[Affected], count: usize| {
        let lines = users.iter().map(|it| format!("  {mark} {}: {}", it.user.type_and_key().1, it.access.join("; ")));
        lines
            .chain((count > users.len()).then(|| format!("  {mark} … and {} more", count - users.len())))
            .collect::<Vec<_>>()
    };
    let lines = [
        vec![effect.summary()],
        side("+", &effect.gainers, effect.gainer_count),
        side("-", &effect.losers, effect.loser_count),
        effect.notes.clone(),
    ];
    lines.concat().iter().map(|line| line.replace(char::is_control, " ") + "\n").collect()
}

#[derive(Clone, Copy)]
pub struct Output {
    pub json: bool,
}

impl Output {
    /// The answer as JSON, or else the words.
    pub fn show<T>(self, answer: &Answer<T>, words: &str) -> Result<()> {
        print(&if self.json { format!("{:#}\n", answer.json) } else { format!("{words}\n") })
    }
}

/// What is not set is a dash.
pub type Cell = Option<String>;

pub fn yes_or_no(flag: bool) -> Cell {
    Some(if flag { "yes" } else { "no" }.to_owned())
}

pub fn table<const N: usize>(headings: [&str; N], rows: impl IntoIterator<Item = [Cell; N]>) -> String {
    let text = |cell: Cell| cell.map_or("-".to_owned(), |text| one_line(&text));
    let mut lines = vec![headings.map(str::to_uppercase)];
    lines.extend(rows.into_iter().map(|row| row.map(text)));
    let widths: [usize; N] =
        std::array::from_fn(|column| lines.iter().map(|line| line[column].chars().count()).max().unwrap_or(0));
    let aligned = |line: &[String; N]| {
        let cells: String = line.iter().zip(widths).map(|(cell, width)| format!("{cell:width$}  ")).collect();
        cells.trim_end().to_owned()
    };
    lines.iter().map(aligned).collect::<Vec<_>>().join("\n")
}
