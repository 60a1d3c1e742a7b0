use grantbook_formats::csv;
use grantbook_model::{Error, Result, limits, log::LogQuery};
use serde_json::json;

use crate::core::caller::Caller;

const ROWS_PER_READ: usize = 200;
const COLUMNS: [&str; 6] = ["time", "kind", "actor", "door", "revision", "what"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum LogFormat {
    /// A row for each sentence.
    Csv,
    /// A line for each entry, with each change's before and after for holders of `manage_access`.
    JsonLines,
}

impl Caller {
    pub async fn export_log(&self, query: &LogQuery, format: LogFormat) -> Result<String> {
        let (selection, is_whole) = (self.select(None, query)?, self.access().manages_organization());
        let (mut text, mut after) =
            (if format == LogFormat::Csv { csv::table(COLUMNS, std::iter::empty()) } else { String::new() }, None);
        loop {
            let places = selection.places(after, 0, ROWS_PER_READ).await?;
            for (entry, changes) in selection.entries(&places, usize::MAX).await? {
                if format == LogFormat::JsonLines {
                    let mut line = json!(entry);
                    line["facts"] = json!(is_whole.then_some(changes));
                    // They would say a third time what the line says.
                    line.as_object_mut().map(|fields| fields.remove("change_facts"));
                    text += &format!("{line}\n");
                    continue;
                }
                let (actor, revision) =
                    (entry.actor.unwrap_or_default(), entry.revision.map(|it| it.to_string()).unwrap_or_default());
                text.extend(entry.changes.iter().map(|what| {
                    csv::row(&[
                        &entry.at.to_string(),
                        entry.kind.as_ref(),
                        &actor,
                        entry.door.as_ref(),
                        &revision,
                        what,
                    ])
                }));
            }
            if text.len() > limits::EXPORTED_LOG_BYTES {
                return Err(Error::invalid(format!(
                    "An export is at most {} MiB. Choose a shorter time.",
                    limits::EXPORTED_LOG_BYTES >> 20
                )));
            }
            after = places.get(ROWS_PER_READ - 1).copied();
            if after.is_none() {
                return Ok(text);
            }
        }
    }
}
