use axum::Json;
use grantbook_engine::Subject as About;
use grantbook_model::{Error, Result, limits, names};
use grantbook_service::{Found, Slice};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::entities::{Action, Context, Misplaced, Parts, Resource, Subject};
use crate::api::{
    input::Sent,
    problem::Problem,
    routes::Call,
    shapes::{NoQuery, Object},
};

const DEFAULT_LIMIT: usize = 1_000;

#[derive(Deserialize, JsonSchema)]
pub struct Search {
    subject: Object<Subject>,
    action: Object<Action>,
    resource: Object<Resource>,
    context: Option<Object<Context>>,
    page: Option<Object<PageRequest>>,
    #[serde(rename = "as_of", default)]
    #[schemars(skip)]
    _as_of: Misplaced,
}

#[derive(Deserialize, JsonSchema)]
pub struct ActionSearch {
    subject: Object<Subject>,
    resource: Object<Resource>,
    context: Option<Object<Context>>,
    page: Option<Object<PageRequest>>,
    #[serde(rename = "as_of", default)]
    #[schemars(skip)]
    _as_of: Misplaced,
}

#[derive(Default, Deserialize, JsonSchema)]
struct PageRequest {
    /// The `next_token` of the answer before, to the same search.
    token: Option<String>,
    /// By default 1,000. No page holds more than 10,000.
    limit: Option<u64>,
    #[serde(rename = "as_of", default)]
    #[schemars(skip)]
    _as_of: Misplaced,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "{T}Results")]
pub struct Results<T> {
    page: PageAnswer,
    results: Vec<T>,
}

#[derive(Serialize, JsonSchema)]
struct PageAnswer {
    /// Empty on the last page.
    next_token: String,
    count: usize,
    total: usize,
}

#[derive(Serialize, JsonSchema)]
pub struct Entity {
    #[serde(rename = "type")]
    type_name: String,
    id: String,
}

#[derive(Serialize, JsonSchema)]
pub struct ActionName {
    name: String,
}

/// A token is the search's fingerprint, its page size and a cursor, so that it fits no other search.
struct Pager {
    fingerprint: String,
    slice: Slice,
}

impl Pager {
    fn new(page: Option<Object<PageRequest>>, search: impl std::fmt::Debug) -> Result<Pager> {
        let PageRequest { token, limit, .. } = page.unwrap_or_default().0;
        let fingerprint = hex::encode(&Sha256::digest(format!("{search:?}"))[..8]);
        let read = |token: &str| {
            let (limit, cursor) = token.strip_prefix(&fingerprint)?.strip_prefix('.')?.split_once('.')?;
            Some(Slice { cursor: Some(cursor.to_owned()), limit: limit.parse().ok()? })
        };
        let slice = match token.filter(|token| !token.is_empty()) {
            Some(token) => {
                read(&token).ok_or_else(|| Error::invalid("That page token did not come from this search."))?
            }
            None => Slice { cursor: None, limit: DEFAULT_LIMIT },
        };
        let limit = limit.map_or(slice.limit, |limit| limit.min(limits::SLICE_SIZE as u64) as usize);
        Ok(Pager { fingerprint, slice: Slice { limit, ..slice } })
    }

    fn answer<T>(self, found: Found, result: impl FnMut(String) -> T) -> Json<Results<T>> {
        let found = found.map(result);
        let next_token =
            found.next.map(|cursor| format!("{}.{}.{cursor}", self.fingerprint, self.slice.limit)).unwrap_or_default();
        Json(Results {
            page: PageAnswer { next_token, count: found.items.len(), total: found.total },
            results: found.items,
        })
    }
}

/// Without the properties, as a context's time changes from page to page.
fn lasting(about: About) -> About {
    About { properties: Default::default(), ..about }
}

pub async fn subjects(call: Call, _: NoQuery, Sent(search): Sent<Search>) -> Result<Json<Results<Entity>>, Problem> {
    let context = search.context.unwrap_or_default().0;
    let (action, as_of) = (&search.action.0.name, context.as_of());
    let parts = Parts { subject: &search.subject.0, action: Some(&search.action.0), context: Some(&context) };
    let decider = call.caller.decider(as_of).await?;
    let about = search.resource.0.about(&decider, parts, action != names::CREATE)?;
    let pager = Pager::new(search.page, ("subjects", action, lasting(about), as_of))?;
    let found = decider.users(action, &about, &pager.slice)?;
    let found = if search.subject.0.is_user() { found } else { Found { items: Vec::new(), total: 0, next: None } };
    Ok(pager.answer(found, |id| Entity { type_name: search.subject.0.type_name.clone(), id }))
}

pub async fn resources(call: Call, _: NoQuery, Sent(search): Sent<Search>) -> Result<Json<Results<Entity>>, Problem> {
    let context = search.context.unwrap_or_default().0;
    let (action, as_of) = (&search.action.0.name, context.as_of());
    let parts = Parts { subject: &search.subject.0, action: Some(&search.action.0), context: Some(&context) };
    let decider = call.caller.decider(as_of).await?;
    let (login, about) = (search.subject.0.login()?, search.resource.0.about(&decider, parts, false)?);
    let pager = Pager::new(search.page, ("resources", login, action, about.type_name, about.environment, as_of))?;
    let found = decider.resources(login, action, &about, &pager.slice)?;
    Ok(pager.answer(found, |id| Entity { type_name: about.type_name.to_owned(), id }))
}

pub async fn actions(
    call: Call,
    _: NoQuery,
    Sent(search): Sent<ActionSearch>,
) -> Result<Json<Results<ActionName>>, Problem> {
    let context = search.context.unwrap_or_default().0;
    let as_of = context.as_of();
    let parts = Parts { subject: &search.subject.0, action: None, context: Some(&context) };
    let decider = call.caller.decider(as_of).await?;
    let (login, about) = (search.subject.0.login()?, search.resource.0.about(&decider, parts, true)?);
    let pager = Pager::new(search.page, ("actions", login, lasting(about), as_of))?;
    let found = decider.actions(login, &about, &pager.slice)?;
    Ok(pager.answer(found, |name| ActionName { name }))
}
