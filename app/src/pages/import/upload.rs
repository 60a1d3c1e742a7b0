//! Sending the chosen file. It goes as it is, since a server function's body is small and JSON.

use std::{collections::BTreeMap, time::Duration};

use grantbook_model::{
    Error, ErrorKind, limits,
    roster::{Column, Imported, State},
};
use leptos::{prelude::*, server_fn::codec::Json, task::spawn_local};
use serde_json::Value;
use web_sys::File;

use crate::remote::{Answer, Failure};

const PROGRESS_INTERVAL: Duration = Duration::from_millis(500);

#[server(prefix = "/console", endpoint = "import_progress", input = Json)]
async fn import_progress() -> Result<Option<String>, Failure> {
    Ok(crate::visit::caller()?.import_progress())
}

/// What was corrected by hand.
#[derive(Clone, Default)]
pub struct Choices {
    /// By each column's position, from 0.
    pub mapping: BTreeMap<usize, Column>,
    pub values: BTreeMap<String, State>,
    /// Empty to detect it.
    pub encoding: &'static str,
    pub has_header: Option<bool>,
}

pub async fn send(file: File, choices: Choices, dry_run: bool) -> Answer<Imported> {
    if file.size() > limits::IMPORT_FILE_BYTES as f64 {
        return Err(
            Error::invalid(format!("A file is at most {} MiB. Split it.", limits::IMPORT_FILE_BYTES >> 20)).into()
        );
    }
    let Choices { mapping, values, encoding, has_header } = choices;
    let object = |pairs: Vec<(String, &str)>| pairs.into_iter().collect::<Value>().to_string();
    let mapping = mapping.iter().map(|(index, meaning)| (format!("#{}", index + 1), meaning.as_ref())).collect();
    let values = values.iter().map(|(word, state)| (word.clone(), state.as_ref())).collect();
    let query = [
        ("dry_run", dry_run.to_string()),
        ("mapping", object(mapping)),
        ("values", object(values)),
        ("encoding", encoding.to_owned()),
    ];
    let query = query.into_iter().chain(has_header.map(|has_header| ("header", has_header.to_string())));
    let exchange = async {
        let response = gloo_net::http::Request::post("/upload").query(query).body(file).ok()?.send().await.ok()?;
        let body = response.text().await.ok()?;
        // Refused rows come with a 403, and are listed like mistakes.
        serde_json::from_str(&body).map(Ok).or_else(|_| serde_json::from_str(&body).map(Err)).ok()
    };
    let message = "No answer came. The file may have changed since you chose it, or the server cannot be reached. Choose it again to see where things stand.";
    exchange.await.unwrap_or_else(|| Err(Error::new(ErrorKind::Unavailable, message).into()))
}

/// Keeps the words up to date for as long as there are any.
pub fn follow(progress: RwSignal<Option<String>>) {
    let is_running = move || progress.try_get_untracked().flatten().is_some();
    let ask = move || {
        if is_running() {
            spawn_local(async move {
                if let Ok(Some(words)) = import_progress().await
                    && is_running()
                {
                    progress.set(Some(words));
                }
                follow(progress);
            });
        }
    };
    set_timeout(ask, PROGRESS_INTERVAL);
}
