//! Successful answers.

use axum::{
    Json,
    http::{StatusCode, header},
    response::{IntoResponse, Response},
};
use grantbook_formats::policy::Format;
use schemars::{JsonSchema, SchemaGenerator};
use serde::Serialize;
use serde_json::{Value, json};

pub trait Output: IntoResponse + Send + 'static {
    /// The status, and the OpenAPI response.
    fn describe(schemas: &mut SchemaGenerator) -> (u16, Value);

    /// A second way to succeed.
    fn describe_other(_: &mut SchemaGenerator) -> Option<(u16, Value)> {
        None
    }
}

fn response<T: JsonSchema>(schemas: &mut SchemaGenerator, description: &str, headers: &[(&str, &str)]) -> Value {
    let header = |&(name, about): &(&str, &str)| {
        (name.to_owned(), json!({ "description": about, "schema": { "type": "string" } }))
    };
    json!({
        "description": description,
        "headers": headers.iter().map(header).collect::<serde_json::Map<_, _>>(),
        "content": { "application/json": { "schema": schemas.subschema_for::<T>() } },
    })
}

const ETAG: (&str, &str) = ("ETag", "The version, for If-Match");

impl<T: Serialize + JsonSchema + Send + 'static> Output for Json<T> {
    fn describe(schemas: &mut SchemaGenerator) -> (u16, Value) {
        (200, response::<T>(schemas, "The answer", &[]))
    }
}

/// A value and its version.
pub struct Tagged<T>(pub T, pub String);

impl<T: Serialize> IntoResponse for Tagged<T> {
    fn into_response(self) -> Response {
        ([(header::ETAG, format!("\"{}\"", self.1))], Json(self.0)).into_response()
    }
}

impl<T: Serialize + JsonSchema + Send + 'static> Output for Tagged<T> {
    fn describe(schemas: &mut SchemaGenerator) -> (u16, Value) {
        (200, response::<T>(schemas, "As it is now", &[ETAG]))
    }
}

pub struct Created<T> {
    pub value: T,
    /// Its path and version, if it can be read again.
    pub address: Option<(String, String)>,
}

impl<T: Serialize> IntoResponse for Created<T> {
    fn into_response(self) -> Response {
        match self.address {
            Some((path, version)) => {
                (StatusCode::CREATED, [(header::LOCATION, path)], Tagged(self.value, version)).into_response()
            }
            None => (StatusCode::CREATED, Json(self.value)).into_response(),
        }
    }
}

impl<T: Serialize + JsonSchema + Send + 'static> Output for Created<T> {
    fn describe(schemas: &mut SchemaGenerator) -> (u16, Value) {
        (201, response::<T>(schemas, "Created", &[ETAG, ("Location", "Its path")]))
    }
}

pub struct Done;

impl IntoResponse for Done {
    fn into_response(self) -> Response {
        StatusCode::NO_CONTENT.into_response()
    }
}

impl Output for Done {
    fn describe(_: &mut SchemaGenerator) -> (u16, Value) {
        (204, json!({ "description": "Done, or it was so already" }))
    }
}

pub struct PolicyText(pub String, pub Format);

impl IntoResponse for PolicyText {
    fn into_response(self) -> Response {
        let content_type = if self.1 == Format::Json { "application/json" } else { "application/toml" };
        ([(header::CONTENT_TYPE, content_type)], self.0).into_response()
    }
}

impl Output for PolicyText {
    fn describe(_: &mut SchemaGenerator) -> (u16, Value) {
        let content = json!({ "application/json": { "schema": { "type": "object" } }, "application/toml": {} });
        (200, json!({ "description": "A policy file", "content": content }))
    }
}

/// 201 if it is new, and 200 if an earlier request made it.
pub struct Recorded<T> {
    pub value: T,
    pub is_new: bool,
}

impl<T: Serialize> IntoResponse for Recorded<T> {
    fn into_response(self) -> Response {
        (if self.is_new { StatusCode::CREATED } else { StatusCode::OK }, Json(self.value)).into_response()
    }
}

impl<T: Serialize + JsonSchema + Send + 'static> Output for Recorded<T> {
    fn describe(schemas: &mut SchemaGenerator) -> (u16, Value) {
        (201, response::<T>(schemas, "Recorded", &[]))
    }

    fn describe_other(schemas: &mut SchemaGenerator) -> Option<(u16, Value)> {
        Some((200, response::<T>(schemas, "Recorded earlier, under this key", &[])))
    }
}

/// A download: its name, and its text.
pub struct Csv(pub &'static str, pub String);

impl IntoResponse for Csv {
    fn into_response(self) -> Response {
        let name = (header::CONTENT_DISPOSITION, format!("attachment; filename={}.csv", self.0));
        ([(header::CONTENT_TYPE, "text/csv; charset=utf-8".to_owned()), name], self.1).into_response()
    }
}

impl Output for Csv {
    fn describe(_: &mut SchemaGenerator) -> (u16, Value) {
        (200, json!({ "description": "A CSV file", "content": { "text/csv": {} } }))
    }
}

/// As [`Csv`], with a JSON object on each line.
pub struct JsonLines(pub &'static str, pub String);

impl IntoResponse for JsonLines {
    fn into_response(self) -> Response {
        let name = (header::CONTENT_DISPOSITION, format!("attachment; filename={}.jsonl", self.0));
        ([(header::CONTENT_TYPE, "application/x-ndjson".to_owned()), name], self.1).into_response()
    }
}

impl Output for JsonLines {
    fn describe(_: &mut SchemaGenerator) -> (u16, Value) {
        (200, json!({ "description": "JSON Lines", "content": { "application/x-ndjson": {} } }))
    }
}
