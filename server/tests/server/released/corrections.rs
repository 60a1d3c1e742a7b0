//! The answers of the release 1f62704 that were wrong, and that the changelog names.

use serde_json::Value;

/// Its history named everything as it is called today. These are the sample's earlier names, and today's.
const RENAMED: [(&str, &str); 3] = [
    ("the user “gone”", "the user “Left Sample”"),
    ("the environment “production”", "the environment “live”"),
    ("the organization “default”", "the organization “Sample Company”"),
];

pub fn is_reworded(old: &str, new: &str) -> bool {
    let as_today = |text: String| RENAMED.iter().fold(text, |text, (then, today)| text.replace(then, today));
    as_today(old.to_owned()) == as_today(without_logins(new))
}

/// Nor did it give a person's login after their name, as in `the user “Kim Lee” (kim)`.
fn without_logins(text: &str) -> String {
    let without = |rest: &str| {
        let (name, rest) = rest.split_once('”')?;
        Some(format!("{name}”{}", rest.strip_prefix(" (")?.split_once(')')?.1))
    };
    let mut pieces = text.split("the user “");
    let first = pieces.next().map(str::to_owned);
    let others = pieces.map(|piece| without(piece).unwrap_or_else(|| piece.to_owned()));
    first.into_iter().chain(others).collect::<Vec<_>>().join("the user “")
}

/// It kept from an auditor the settings and types that were saved together with something hidden.
pub fn drop_entries_once_missed(old: &Value, new: &mut Value) {
    let (Some(old), Some(new)) = (old.as_array(), new.as_array_mut()) else { return };
    let configures = |entry: &Value| {
        let first = entry["changes"][0].as_str().unwrap_or_default();
        first.starts_with("Changed the setting") || first.starts_with("Defined the type")
    };
    new.retain(|entry| !configures(entry) || old.iter().any(|known| known["revision"] == entry["revision"]));
}
