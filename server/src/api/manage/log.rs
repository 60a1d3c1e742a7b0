use axum::{Json, http::Method};
use grantbook_model::{
    Error, Timestamp,
    log::{LogEntry, LogKind, LogQuery, Undoing, Verification},
};
use grantbook_service::LogFormat;
use schemars::JsonSchema;
use serde::Deserialize;

use super::{ROOT, collection::Collection};
use crate::api::{
    output::{Csv, JsonLines},
    problem::Problem,
    routes::{Call, Routes},
    shapes::{Given, Limit, List, Paging, Word},
};

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct Reading {
    /// Part of a login, or of the name of something that was changed.
    search: Given<String>,
    kind: Given<Word<LogKind>>,
    from: Given<Timestamp>,
    until: Given<Timestamp>,
    /// The `next_cursor` of the answer before.
    cursor: Given<String>,
    limit: Given<Limit>,
}

impl Reading {
    fn query(&self) -> LogQuery {
        LogQuery {
            search: self.search.0.clone().unwrap_or_default(),
            kind: self.kind.0.map(|it| it.0),
            from: self.from.0,
            until: self.until.0,
        }
    }
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct Trying {
    /// Checks everything and reports the changes and their effect, without making them.
    dry_run: Given<bool>,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct Verifying {
    /// An earlier `newest_hash`, which the history must still hold.
    expect: Given<String>,
}

const ORDER: &str = "Newest first, at most 24 at a time. It takes `read_audit`.";
const WHOLE: &str = "All that matches, whatever `cursor` and `limit` say.";

pub fn add(routes: &mut Routes) {
    routes.add(Method::GET, &format!("{ROOT}/history"), "list-the-history", "List the history", list).about(ORDER);
    let csv = |call: Call, it: Reading, ()| async move {
        Ok(Csv("history", call.caller.export_log(&it.query(), LogFormat::Csv).await?))
    };
    routes
        .add(Method::GET, &format!("{ROOT}/history.csv"), "export-the-history-as-csv", "Export the history as CSV", csv)
        .about(WHOLE);
    let lines = |call: Call, it: Reading, ()| async move {
        Ok(JsonLines("history", call.caller.export_log(&it.query(), LogFormat::JsonLines).await?))
    };
    routes
        .add(
            Method::GET,
            &format!("{ROOT}/history.jsonl"),
            "export-the-history-as-json-lines",
            "Export the history as JSON Lines",
            lines,
        )
        .about(WHOLE);
    routes.add(Method::POST, &format!("{ROOT}/revisions/{{revision}}/undo"), "undo-a-change", "Undo a change", undo).about(
        "It makes a new change, under the same guards. If later ones stand in the way, 409 lists them in `conflicts`.",
    );
    routes
        .add(Method::GET, &format!("{ROOT}/audit"), "verify-the-history", "Verify the history", verify)
        .about("Read `whole`: a broken history is an answer too.");
}

pub fn add_history<C: Collection>(routes: &mut Routes) {
    let path = format!("{}/history", C::item_path());
    let id = format!("list-the-history-of-a-{}", C::ID);
    let summary = format!("List the history of a {}", C::noun());
    let history = |call: Call, paging: Paging, ()| async move {
        Ok(List::of(call.caller.log_slice(Some(C::id(&call)?), &LogQuery::default(), &paging.slice()).await?, |it| it))
    };
    routes.add(Method::GET, &path, &id, &summary, history).about(ORDER);
}

async fn list(call: Call, reading: Reading, (): ()) -> Result<Json<List<LogEntry>>, Problem> {
    let (query, slice) = (reading.query(), Paging { cursor: reading.cursor, limit: reading.limit }.slice());
    Ok(List::of(call.caller.log_slice(None, &query, &slice).await?, |it| it))
}

async fn undo(call: Call, query: Trying, (): ()) -> Result<Json<Undoing>, Problem> {
    let revision = call.segment("revision").parse().map_err(|_| Error::not_found())?;
    match call.caller.undo(revision, query.dry_run.0 == Some(true)).await? {
        undoing if undoing.conflicts.is_empty() => Ok(Json(undoing)),
        undoing => Err(Problem::of_conflicts(undoing.conflict_facts)),
    }
}

async fn verify(call: Call, query: Verifying, (): ()) -> Result<Json<Verification>, Problem> {
    Ok(Json(call.caller.verify_history(query.expect.0.as_deref()).await?))
}
