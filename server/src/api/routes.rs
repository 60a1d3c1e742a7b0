//! One declaration for each route gives both its handler and its part of the OpenAPI document.

use std::sync::Arc;

use axum::{
    Json, Router,
    body::{Body, HttpBody},
    extract::{FromRequestParts, Query, RawPathParams, Request, State},
    http::{HeaderMap, Method, Uri, header},
    response::{IntoResponse, Response},
    routing::{MethodFilter, on},
};
use futures::future::BoxFuture;
use grantbook_model::{Error, ErrorKind, effect::Effect};
use grantbook_service::{Caller, DryRun, Work};
use schemars::JsonSchema;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::{
    authzen,
    input::Input,
    manage,
    openapi::{Document, Operation, Route},
    output::Output,
    problem::Problem,
};
use crate::http::Site;

const QUICK_CHECK_BYTES: u64 = 8 * 1024;

/// An authenticated request. No handler runs without one.
pub struct Call {
    pub caller: Caller,
    pub headers: HeaderMap,
    pub site: Arc<Site>,
    segments: Vec<(String, String)>,
}

impl Call {
    /// A parameter of the route's path.
    pub fn segment(&self, name: &str) -> &str {
        self.segments.iter().find(|(known, _)| known == name).map_or("", |(_, value)| value)
    }
}

#[derive(Default)]
pub struct Routes {
    router: Router<Arc<Site>>,
    document: Document,
    previews_next: bool,
}

impl Routes {
    /// The routes added from now on are listed under this heading.
    pub fn section(&mut self, name: &'static str, description: &'static str) {
        self.document.section(name, description);
    }

    /// Lets the route that is added next take `dry_run`. All that it writes must go through the service's one write path.
    pub fn previewed(&mut self) -> &mut Routes {
        self.previews_next = true;
        self
    }

    /// The handler gets the call, the query string and the body. `id` is the [operation id](Route::id).
    pub fn add<Q, I, O, F>(
        &mut self,
        method: Method,
        path: &str,
        id: &str,
        summary: &str,
        handler: impl Fn(Call, Q, I) -> F + Copy + Send + Sync + 'static,
    ) -> Operation<'_>
    where
        Q: DeserializeOwned + JsonSchema + Send + 'static,
        I: Input,
        O: Output,
        F: Future<Output = Result<O, Problem>> + Send + 'static,
    {
        let route = Route { method, path, id, summary };
        let previews = std::mem::take(&mut self.previews_next);
        let handler: Handler = Box::new(move |call, uri, body| {
            Box::pin(async move {
                let Query(query) = Query::try_from_uri(&uri).map_err(|error| Error::invalid(error.body_text()))?;
                let input = I::read(&call.caller, &call.headers, body).await?;
                Ok(handler(call, query, input).await?.into_response())
            })
        });
        self.serve(
            &route,
            Endpoint {
                handler,
                previews,
                is_authzen: route.is_authzen(),
                is_check: path == authzen::EVALUATION,
                is_feed: path == manage::EVENTS,
            },
        );
        let effect = previews.then(|| self.document.schema::<Effect>());
        let operation = self.document.operation::<Q, I, O>(&route);
        match effect {
            Some(effect) => operation.takes_dry_run(effect),
            None => operation,
        }
    }

    fn serve(&mut self, route: &Route, endpoint: Endpoint) {
        let endpoint = Arc::new(endpoint);
        let respond = move |State(site): State<Arc<Site>>, request: Request| async move {
            match endpoint.answer(site, request).await {
                Ok(response) => response,
                Err(problem) if endpoint.is_authzen => problem.into_authzen_response(),
                Err(problem) => problem.into_response(),
            }
        };
        let filter = MethodFilter::try_from(route.method.clone()).unwrap_or(MethodFilter::GET);
        self.router = std::mem::take(&mut self.router).route(route.path, on(filter, respond));
    }

    pub fn finish(self) -> (Router<Arc<Site>>, Value) {
        (self.router, self.document.finish())
    }
}

/// Boxed, so that what all routes share is compiled once and not for each of them.
type Handler = Box<dyn Fn(Call, Uri, Body) -> BoxFuture<'static, Result<Response, Problem>> + Send + Sync>;

struct Endpoint {
    handler: Handler,
    previews: bool,
    is_authzen: bool,
    /// One question, which costs less than waiting for a turn would.
    is_check: bool,
    is_feed: bool,
}

impl Endpoint {
    async fn answer(&self, site: Arc<Site>, request: Request) -> Result<Response, Problem> {
        let (mut parts, body) = request.into_parts();
        let caller = site.service.caller_of_key(&bearer(&parts.headers)?).await?;
        let segments = RawPathParams::from_request_parts(&mut parts, &()).await;
        let segments = segments.map_err(|_| Error::invalid("The path is not UTF-8."))?;
        let segments = segments.iter().map(|(name, value)| (name.to_owned(), value.to_owned())).collect();
        let dry_run = if self.previews { take_dry_run(&mut parts.uri)? } else { None };
        let acting = dry_run.clone().map_or_else(|| caller.clone(), |dry_run| caller.clone().in_dry_run(dry_run));
        let call = Call { caller: acting, headers: parts.headers, site, segments };
        let body_bytes = body.size_hint().exact();
        let work = (self.handler)(call, parts.uri, body);
        let is_quick = self.is_check && body_bytes.is_some_and(|bytes| bytes <= QUICK_CHECK_BYTES);
        let kind = if self.is_authzen {
            Work::Questions
        } else if self.is_feed {
            Work::Feed
        } else {
            Work::Other { body_bytes }
        };
        let answer = if is_quick { work.await } else { caller.in_turn(kind, work).await };
        match (dry_run.map(|dry_run| dry_run.effect()), answer) {
            (Some(Some(effect)), _) => Ok(Json(effect).into_response()),
            // A retry of what is done already.
            (Some(None), Ok(_)) => Ok(Json(Effect { complete: true, ..Effect::default() }).into_response()),
            (None, Err(problem)) => {
                if let Some(error) = problem.cause() {
                    caller.record_refusal(error).await;
                }
                Err(problem)
            }
            (_, answer) => answer,
        }
    }
}

/// Takes the parameter out of the query, whose rest is the handler's.
fn take_dry_run(uri: &mut Uri) -> Result<Option<DryRun>, Error> {
    let pairs = url::form_urlencoded::parse(uri.query().unwrap_or_default().as_bytes());
    let (flags, rest): (Vec<_>, Vec<_>) = pairs.partition(|(name, _)| name == "dry_run");
    let malformed = || Error::invalid("Give `dry_run` once, as true or false.");
    let is_wanted: bool = match &flags[..] {
        [] => return Ok(None),
        [(_, value)] => value.parse().map_err(|_| malformed())?,
        _ => return Err(malformed()),
    };
    let rest = url::form_urlencoded::Serializer::new(String::new()).extend_pairs(rest).finish();
    *uri = format!("/?{rest}").parse().map_err(|_| Error::invalid("The query is too long."))?;
    Ok(is_wanted.then(DryRun::default))
}

pub fn bearer(headers: &HeaderMap) -> Result<String, Error> {
    let value = headers.get(header::AUTHORIZATION).map(|value| String::from_utf8_lossy(value.as_bytes()));
    let key = value
        .as_ref()
        .and_then(|value| value.split_once(' '))
        .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"));
    let missing = || Error::new(ErrorKind::SignedOut, "Send an API key in the header “Authorization: Bearer KEY”.");
    key.map(|(_, key)| key.to_owned()).ok_or_else(missing)
}
