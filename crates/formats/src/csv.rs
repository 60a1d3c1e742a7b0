//! CSV that spreadsheets open as it was meant.

use grantbook_model::{Currency, spending::Charge};

/// Quoted, and behind an apostrophe where a spreadsheet would take it for a formula.
fn text(value: &str) -> String {
    let is_formula = value.trim_start().starts_with(['=', '+', '-', '@']) || value.starts_with(['\t', '\r', '\'']);
    format!("\"{}{}\"", if is_formula { "'" } else { "" }, value.replace('"', "\"\""))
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
