//! Request bodies.

use axum::{
    body::{Body, Bytes, to_bytes},
    http::{HeaderMap, StatusCode, header},
};
use grantbook_model::{Error, limits};
use grantbook_service::Caller;
use schemars::{JsonSchema, SchemaGenerator};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::{problem::Problem, shapes::Object};
use crate::http::listener::TooSlow;

pub trait Input: Sized + Send + 'static {
    fn read(caller: &Caller, headers: &HeaderMap, body: Body) -> impl Future<Output = Result<Self, Problem>> + Send;

    /// The OpenAPI request body.
    fn describe(schemas: &mut SchemaGenerator) -> Option<Value>;
}

impl Input for () {
    async fn read(_: &Caller, _: &HeaderMap, _: Body) -> Result<(), Problem> {
        Ok(())
    }

    fn describe(_: &mut SchemaGenerator) -> Option<Value> {
        None
    }
}

/// A JSON object.
pub struct Sent<T>(pub T);

impl<T: DeserializeOwned + JsonSchema + Send + 'static> Input for Sent<T> {
    async fn read(_: &Caller, headers: &HeaderMap, body: Body) -> Result<Self, Problem> {
        parse(headers, &bytes(headers, body, limits::API_REQUEST_BYTES).await?).map(Sent)
    }

    fn describe(schemas: &mut SchemaGenerator) -> Option<Value> {
        Some(json!({ "required": true, "content": { "application/json": { "schema": schemas.subschema_for::<T>() } } }))
    }
}

/// A JSON object, or no body at all.
pub struct MaybeSent<T>(pub T);

impl<T: DeserializeOwned + JsonSchema + Default + Send + 'static> Input for MaybeSent<T> {
    async fn read(_: &Caller, headers: &HeaderMap, body: Body) -> Result<Self, Problem> {
        let body = bytes(headers, body, limits::API_REQUEST_BYTES).await?;
        if body.is_empty() { Ok(MaybeSent(T::default())) } else { parse(headers, &body).map(MaybeSent) }
    }

    fn describe(schemas: &mut SchemaGenerator) -> Option<Value> {
        Some(json!({ "content": { "application/json": { "schema": schemas.subschema_for::<T>() } } }))
    }
}

/// TOML or JSON, told apart by content.
pub struct PolicyFile(pub Vec<u8>);

impl Input for PolicyFile {
    async fn read(caller: &Caller, headers: &HeaderMap, body: Body) -> Result<Self, Problem> {
        Ok(PolicyFile(bytes(headers, body, caller.policy_size_limit()).await?.into()))
    }

    fn describe(_: &mut SchemaGenerator) -> Option<Value> {
        let json = json!({ "type": "object", "required": ["version"], "properties": { "version": { "const": 1 } } });
        Some(json!({ "required": true, "content": { "application/json": { "schema": json }, "application/toml": {} } }))
    }
}

/// CSV, xlsx or LDIF, told apart by content.
pub struct PeopleFile(pub Vec<u8>);

impl Input for PeopleFile {
    async fn read(caller: &Caller, headers: &HeaderMap, body: Body) -> Result<Self, Problem> {
        Ok(PeopleFile(bytes(headers, body, caller.import_size_limit()?).await?.into()))
    }

    fn describe(_: &mut SchemaGenerator) -> Option<Value> {
        Some(
            json!({ "required": true, "content": { "application/octet-stream": { "schema": { "type": "string", "format": "binary" } } } }),
        )
    }
}

/// A declared length over the limit is refused before any of the body is read.
pub async fn bytes(headers: &HeaderMap, body: Body, limit: usize) -> Result<Bytes, Problem> {
    let too_large = || {
        Problem::with_status(
            StatusCode::PAYLOAD_TOO_LARGE,
            format!(
                "This request can be at most {}.",
                if limit < 1 << 20 { format!("{} KiB", limit >> 10) } else { format!("{} MiB", limit >> 20) }
            ),
        )
    };
    let declared = headers.get(header::CONTENT_LENGTH).and_then(|length| length.to_str().ok()?.parse::<u64>().ok());
    if declared.is_some_and(|length| length > limit as u64) {
        return Err(too_large());
    }
    to_bytes(body, limit).await.map_err(|error| match TooSlow::caused(&error) {
        true => Problem::with_status(StatusCode::REQUEST_TIMEOUT, TooSlow.to_string()),
        false => too_large(),
    })
}

fn parse<T: DeserializeOwned>(headers: &HeaderMap, body: &[u8]) -> Result<T, Problem> {
    let content_type = headers.get(header::CONTENT_TYPE).and_then(|value| value.to_str().ok()).unwrap_or_default();
    let essence = content_type.split(';').next().unwrap_or_default().trim();
    if !["application/json", "application/merge-patch+json"].iter().any(|known| essence.eq_ignore_ascii_case(known)) {
        return Err(Problem::with_status(
            StatusCode::UNSUPPORTED_MEDIA_TYPE,
            "Send the header “Content-Type: application/json”.",
        ));
    }
    let body = body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(body);
    serde_json::from_slice(body).map(|Object(value)| value).map_err(|error| {
        // Tracking the path costs time, so only a failure is parsed that way.
        let traced = serde_path_to_error::deserialize::<_, Object<T>>(&mut serde_json::Deserializer::from_slice(body));
        let place = traced.err().map(|traced| traced.path().to_string()).filter(|path| path != "." && path != "?");
        let cause: String = error.to_string().chars().take(limits::DESCRIPTION).collect();
        Error::invalid(format!(
            "The body is not valid{}: {cause}.",
            place.map(|path| format!(" at {path}")).unwrap_or_default()
        ))
        .into()
    })
}
