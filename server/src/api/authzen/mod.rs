//! The OpenID AuthZEN Authorization API 1.0.

pub(super) mod entities;
pub(super) mod evaluation;
pub(super) mod properties;
mod search;

use std::sync::Arc;

use axum::{
    Json,
    extract::State,
    http::{HeaderMap, Method},
};
use serde_json::{Value, json};

use super::routes::Routes;
use crate::http::Site;

pub(super) const EVALUATION: &str = "/access/v1/evaluation";
const EVALUATIONS: &str = "/access/v1/evaluations";
const SUBJECT_SEARCH: &str = "/access/v1/search/subject";
const RESOURCE_SEARCH: &str = "/access/v1/search/resource";
const ACTION_SEARCH: &str = "/access/v1/search/action";

pub fn add(routes: &mut Routes) {
    routes.section(
        "Decisions",
        "OpenID AuthZEN Authorization API 1.0. Asking about anybody but the key's own user takes `check_access`. \
         Whatever is unknown is denied.",
    );
    routes.add(Method::POST, EVALUATION, "decide-one-question", "Decide one question", evaluation::one);
    routes.add(Method::POST, EVALUATIONS, "decide-many-questions", "Decide many questions", evaluation::many).about(
        "The top level gives defaults, each replaced whole by an item's own. With no items, it is one question. \
         An item whose own subject, action or resource is incomplete is denied, with `context.error`.",
    );
    routes.add(
        Method::POST,
        SUBJECT_SEARCH,
        "find-who-may-do-an-action",
        "Find who may do an action",
        search::subjects,
    );
    routes.add(
        Method::POST,
        RESOURCE_SEARCH,
        "find-what-a-user-may-act-on",
        "Find what a user may act on",
        search::resources,
    );
    routes
        .add(Method::POST, ACTION_SEARCH, "find-what-a-user-may-do", "Find what a user may do", search::actions)
        .about("It leaves out `create`.");
}

pub async fn metadata(State(site): State<Arc<Site>>, headers: HeaderMap) -> Json<Value> {
    let url = site.url(&headers);
    Json(json!({
        "policy_decision_point": url,
        "access_evaluation_endpoint": format!("{url}{EVALUATION}"),
        "access_evaluations_endpoint": format!("{url}{EVALUATIONS}"),
        "search_subject_endpoint": format!("{url}{SUBJECT_SEARCH}"),
        "search_resource_endpoint": format!("{url}{RESOURCE_SEARCH}"),
        "search_action_endpoint": format!("{url}{ACTION_SEARCH}"),
    }))
}
