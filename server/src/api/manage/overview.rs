//! Views across all types, and each resource's history.

use axum::{Json, http::Method};
use grantbook_model::Door;
use grantbook_service::Selection;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    ROOT,
    collection::Collection,
    kinds::{Resource, User},
};
use crate::api::{
    problem::Problem,
    routes::{Call, Routes},
    shapes::{Given, Limit, List, NoQuery, Paging, Time, Word, written},
};

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct Searching {
    /// Part of a name, id, login, email or description.
    search: Given<String>,
    /// The `next_cursor` of the answer before.
    cursor: Given<String>,
    limit: Given<Limit>,
}

#[derive(Serialize, JsonSchema)]
struct HistoryEntry {
    at: Time,
    /// The login at that time; `null` when the server itself acted.
    actor: Option<String>,
    door: Word<Door>,
    changes: Vec<String>,
}

pub fn add(routes: &mut Routes) {
    routes.add(Method::GET, &format!("{ROOT}/me"), "Read the key's own user", me);
    routes.add(Method::GET, &format!("{ROOT}/shared"), "List what others shared with you", |call, query, ()| {
        search(call, query, true)
    });
    routes
        .add(Method::GET, &format!("{ROOT}/search"), "Search everything", |call, query, ()| search(call, query, false));
}

pub fn add_history<C: Collection>(routes: &mut Routes) {
    let (path, summary) = (format!("{}/history", C::item_path()), format!("List the history of a {}", C::noun()));
    routes
        .add(Method::GET, &path, &summary, history::<C>)
        .about("Newest first, at most 24 at a time. It takes `read_audit`.");
}

async fn me(call: Call, _: NoQuery, (): ()) -> Result<Json<User>, Problem> {
    Ok(Json(call.caller.record(call.caller.user())?.into()))
}

async fn search(call: Call, query: Searching, only_shared_with_me: bool) -> Result<Json<List<Resource>>, Problem> {
    let selection = Selection {
        search: query.search.0.as_deref().unwrap_or_default(),
        only_shared_with_me,
        ..Selection::default()
    };
    Ok(List::of(
        call.caller.records(&selection, &Paging { cursor: query.cursor, limit: query.limit }.slice())?,
        Into::into,
    ))
}

async fn history<C: Collection>(call: Call, paging: Paging, (): ()) -> Result<Json<List<HistoryEntry>>, Problem> {
    let entries = call.caller.history_slice(C::id(&call)?, &paging.slice()).await?;
    Ok(List::of(entries, |it| HistoryEntry {
        at: Time(it.at),
        actor: written(it.actor),
        door: Word(it.door),
        changes: it.sentences,
    }))
}
