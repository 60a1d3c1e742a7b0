//! One declaration for each route gives both its handler and its part of the OpenAPI document.

use std::sync::Arc;

use axum::{
    Router,
    extract::{FromRequestParts, Query, RawPathParams, Request, State},
    http::{HeaderMap, Method, header},
    response::{IntoResponse, Response},
    routing::{MethodFilter, on},
};
use grantbook_model::{Error, ErrorKind};
use grantbook_service::Caller;
use schemars::JsonSchema;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::{
    input::Input,
    openapi::{Document, Operation},
    output::Output,
    problem::Problem,
};
use crate::http::Site;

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
}

impl Routes {
    /// The routes added from now on are listed under this heading.
    pub fn section(&mut self, name: &'static str, description: &'static str) {
        self.document.section(name, description);
    }

    /// The handler gets the call, the query string and the body.
    pub fn add<Q, I, O, F>(
        &mut self,
        method: Method,
        path: &str,
        summary: &str,
        handler: impl Fn(Call, Q, I) -> F + Clone + Send + Sync + 'static,
    ) -> Operation<'_>
    where
        Q: DeserializeOwned + JsonSchema + Send + 'static,
        I: Input,
        O: Output,
        F: Future<Output = Result<O, Problem>> + Send + 'static,
    {
        let is_authzen = path.starts_with("/access/");
        let respond = move |State(site): State<Arc<Site>>, request: Request| async move {
            let answer = async {
                let (mut parts, body) = request.into_parts();
                let caller = site.service.caller_of_key(&bearer(&parts.headers)?).await?;
                let segments = RawPathParams::from_request_parts(&mut parts, &()).await;
                let segments = segments.map_err(|_| Error::invalid("The path is not UTF-8."))?;
                let segments = segments.iter().map(|(name, value)| (name.to_owned(), value.to_owned())).collect();
                let Query(query) =
                    Query::try_from_uri(&parts.uri).map_err(|error| Error::invalid(error.body_text()))?;
                let call = Call { caller, headers: parts.headers, site, segments };
                let input = I::read(&call.caller, &call.headers, body).await?;
                handler(call, query, input).await
            };
            match answer.await {
                Ok(output) => output.into_response(),
                Err(problem) if is_authzen => problem.into_authzen_response(),
                Err(problem) => IntoResponse::into_response(problem) as Response,
            }
        };
        let filter = MethodFilter::try_from(method.clone()).unwrap_or(MethodFilter::GET);
        self.router = std::mem::take(&mut self.router).route(path, on(filter, respond));
        self.document.operation::<Q, I, O>(&method, path, summary, is_authzen)
    }

    pub fn finish(self) -> (Router<Arc<Site>>, Value) {
        (self.router, self.document.finish())
    }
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
