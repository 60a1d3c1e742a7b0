//! CSV that spreadsheets open as it was meant.

use grantbook_model::{Currency, spending::Charge};

fn is_formula(value: &str) -> bool {
    value.trim_start().starts_with(['=', '+', '-', '@']) || value.starts_with(['\t', '\r', '\''])
}

/// Behind an apostrophe where a spreadsheet would take it for a formula.
fn cell(value: &str) -> String {
    format!("{}{value}", if is_formula(value) { "'" } else { "" })
}

/// Undoes what an export did to keep a value from being a formula.
pub(crate) fn unguarded(value: &str) -> String {
    let parts = value.split(';').map(|part| part.strip_prefix('\'').filter(|rest| is_formula(rest)).unwrap_or(part));
    parts.collect::<Vec<_>>().join(";")
}

pub fn row(cells: &[&str]) -> String {
    cells.iter().map(|value| text(value)).collect::<Vec<_>>().join(",") + "\r\n"
}

pub fn table<const N: usize>(header: [&str; N], rows: impl Iterator<Item = [String; N]>) -> String {
    let lines = rows.map(|cells| row(&cells.each_ref().map(String::as_str)));
    [format!("\u{feff}{}\r\n", header.join(","))].into_iter().chain(lines).collect()
}

/// In many locales a spreadsheet starts a new cell at each semicolon.
fn text(value: &str) -> String {
    format!("\"{}\"", value.split(';').map(cell).collect::<Vec<_>>().join(";").replace('"', "\"\""))
}

/// With a byte-order mark, without which Excel reads a local code page.
pub fn charges(charges: &[Charge], currency: Currency) -> String {
    let line = |it: &Charge| {
        let [code, workspace, user, note, key] =
            [&it.code, &it.workspace, &it.user, &it.note, &it.key].map(|value| text(value));
        format!("{},{code},{workspace},{user},{},{currency},{note},{key}\r\n", it.at, currency.plain(it.amount))
    };
    ["\u{feff}time,budget_code,workspace,user,amount,currency,note,key\r\n".to_owned()]
        .into_iter()
        .chain(charges.iter().map(line))
        .collect()
}
