//! CSV that spreadsheets open as it was meant.

use grantbook_model::{Currency, spending::Charge};

/// Behind an apostrophe where a spreadsheet would take it for a formula.
fn cell(value: &str) -> String {
    let is_formula = value.trim_start().starts_with(['=', '+', '-', '@']) || value.starts_with(['\t', '\r', '\'']);
    format!("{}{value}", if is_formula { "'" } else { "" })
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
