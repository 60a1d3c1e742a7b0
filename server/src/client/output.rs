//! What the commands print: tables and sentences, or JSON.

use std::io::{ErrorKind, Write, stdout};

use anyhow::Result;
use grantbook_model::effect::{Affected, Effect};
use serde_json::Value;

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
    /// The value as JSON, or else the words.
    pub fn show(self, value: &Value, words: &str) -> Result<()> {
        print(&if self.json { format!("{value:#}\n") } else { format!("{words}\n") })
    }

    /// The columns are the names of the items' fields.
    pub fn table(self, items: Vec<Value>, columns: &[&str]) -> Result<()> {
        let cell = |value: &Value| match value {
            Value::Null => "-".to_owned(),
            Value::Bool(flag) => (if *flag { "yes" } else { "no" }).to_owned(),
            Value::String(text) => one_line(text),
            other => other.to_string(),
        };
        let mut rows: Vec<Vec<String>> =
            vec![columns.iter().map(|name| name.replace('_', " ").to_uppercase()).collect()];
        rows.extend(items.iter().map(|item| columns.iter().map(|&name| cell(&item[name])).collect()));
        let widths: Vec<usize> =
            (0..columns.len()).map(|at| rows.iter().map(|row| row[at].chars().count()).max().unwrap_or(0)).collect();
        let line = |row: &Vec<String>| {
            row.iter().zip(&widths).map(|(cell, &width)| format!("{cell:width$}  ")).collect::<String>()
        };
        let lines: Vec<String> = rows.iter().map(|row| line(row).trim_end().to_owned()).collect();
        self.show(&Value::Array(items), &lines.join("\n"))
    }
}
