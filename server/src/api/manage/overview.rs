//! Views across all types.

use axum::{Json, http::Method};
use grantbook_model::{Error, Timestamp, overview::Finding};
use grantbook_service::Selection;
use schemars::JsonSchema;
use serde::Deserialize;

use super::{
    ROOT,
    kinds::{Resource, User},
};
use crate::api::{
    problem::Problem,
    routes::{Call, Routes},
    shapes::{Given, Limit, List, NoQuery, Paging},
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

pub fn add(routes: &mut Routes) {
    routes.add(Method::GET, &format!("{ROOT}/me"), "read-the-keys-own-user", "Read the key's own user", me);
    routes.add(
        Method::GET,
        &format!("{ROOT}/shared"),
        "list-what-others-shared-with-you",
        "List what others shared with you",
        |call, query, ()| search(call, query, true),
    );
    routes.add(Method::GET, &format!("{ROOT}/search"), "search-everything", "Search everything", |call, query, ()| {
        search(call, query, false)
    });
    routes
        .add(
            Method::GET,
            &format!("{ROOT}/findings/{{concern}}"),
            "list-what-wants-attention",
            "List what wants attention",
            findings,
        )
        .about("The most pressing first. All but `open_requests` and `ending_soon` take `manage_access`.");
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

async fn findings(call: Call, paging: Paging, (): ()) -> Result<Json<List<Finding>>, Problem> {
    let findings = call.caller.findings(call.segment("concern").parse().map_err(|_| Error::not_found())?).await?;
    paging
        .by_key(findings, |it| format!("{:020} {} {}", it.at.map_or(0, Timestamp::micros), it.item.reference, it.note))
}
