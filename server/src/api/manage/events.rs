//! The feed of changes.

use std::time::Duration;

use axum::{Json, http::Method};
use grantbook_model::{Error, feed::FeedPage, limits};
use schemars::JsonSchema;
use serde::Deserialize;

use crate::api::{
    problem::Problem,
    routes::{Call, Routes},
    shapes::{Given, Limit, Paging},
};

pub const EVENTS: &str = "/api/v1/events";

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct Following {
    /// An event's `id`, a `next_cursor`, or `latest` for only what happens from now. With none, from the oldest.
    cursor: Given<String>,
    /// No answer holds more than 100.
    limit: Given<Limit>,
    /// If there is no event yet, how many seconds to wait for one. At most 60.
    wait: Given<u64>,
}

pub fn add(routes: &mut Routes) {
    routes.add(Method::GET, EVENTS, "follow-the-feed", "Follow the feed of changes", follow).about(
        "Oldest first, with none skipped. It takes `read_audit`, `check_access` and `view` on every type. \
         A cursor from which events would be missed gets 409.",
    );
}

async fn follow(call: Call, query: Following, (): ()) -> Result<Json<FeedPage>, Problem> {
    let wait = query.wait.0.unwrap_or(0);
    if wait > limits::FEED_WAIT_SECONDS {
        return Err(Error::invalid(format!("`wait` is at most {} seconds.", limits::FEED_WAIT_SECONDS)).into());
    }
    let slice = Paging { cursor: query.cursor, limit: query.limit }.slice();
    Ok(Json(call.caller.events(slice.cursor.as_deref(), slice.limit, Duration::from_secs(wait)).await?))
}
