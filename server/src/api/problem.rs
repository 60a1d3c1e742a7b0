//! Errors: RFC 9457 problem details, and for AuthZEN the plain message that its standard asks for.

use axum::{
    Json,
    http::{StatusCode, header},
    response::{IntoResponse, Response},
};
use grantbook_formats::scim::Fault;
use grantbook_model::{Error, ErrorKind, facts::Conflict, policy::Rejection, wording::short_texts};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub const CONTENT_TYPE: &str = "application/problem+json";

/// Why a request failed. Nothing was changed.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct Problem {
    /// `urn:grantbook:problem:` and a word that programs can rely on.
    #[serde(rename = "type")]
    pub kind: Box<str>,
    pub title: Box<str>,
    pub status: u16,
    /// The cause, and what to do instead.
    pub detail: String,
    /// The guard that refused, for the type `refused`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub guard: Option<Box<str>>,
    /// Each mistake in a policy file or an import.
    #[serde(default, skip_serializing_if = "<[_]>::is_empty")]
    pub errors: Box<[LineError]>,
    #[serde(flatten)]
    undo: Box<Conflicts>,
    #[serde(skip)]
    cause: Option<Box<Error>>,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct LineError {
    pub line: u32,
    pub message: String,
}

#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
struct Conflicts {
    /// The later changes that stand in the way of an undo.
    #[serde(default, skip_serializing_if = "<[_]>::is_empty")]
    conflicts: Box<[String]>,
    /// One for each of `conflicts`.
    #[serde(default, skip_serializing_if = "<[_]>::is_empty")]
    conflict_facts: Box<[Conflict]>,
}

impl Problem {
    pub fn with_status(status: StatusCode, detail: impl Into<String>) -> Problem {
        Problem::new(status, "invalid", detail.into())
    }

    fn new(status: StatusCode, word: &str, detail: String) -> Problem {
        let (kind, title) = (format!("urn:grantbook:problem:{word}"), status.canonical_reason().unwrap_or_default());
        Problem {
            kind: kind.into(),
            title: title.into(),
            status: status.as_u16(),
            detail,
            guard: None,
            errors: Box::default(),
            undo: Box::default(),
            cause: None,
        }
    }

    pub fn of_conflicts(conflicts: Vec<Conflict>) -> Problem {
        Problem {
            undo: Box::new(Conflicts { conflicts: short_texts(&conflicts).into(), conflict_facts: conflicts.into() }),
            ..Error::new(ErrorKind::InUse, "Later changes stand in the way. Undo them first.").into()
        }
    }

    pub fn cause(&self) -> Option<&Error> {
        self.cause.as_deref()
    }

    pub fn into_console_response(self) -> Response {
        with_status(self.status, Json(Error::invalid(self.detail)))
    }

    pub fn into_scim_fault(self) -> Fault {
        Fault { status: self.status, kind: None, detail: self.detail }
    }

    pub fn into_authzen_response(self) -> Response {
        let status = if self.status == StatusCode::UNSUPPORTED_MEDIA_TYPE { 400 } else { self.status };
        with_status(status, self.detail)
    }
}

fn with_status(status: u16, content: impl IntoResponse) -> Response {
    let status = StatusCode::from_u16(status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
    let challenge = (status == StatusCode::UNAUTHORIZED).then_some([(header::WWW_AUTHENTICATE, "Bearer")]);
    (status, challenge, content).into_response()
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        with_status(self.status, ([(header::CONTENT_TYPE, CONTENT_TYPE)], Json(self)))
    }
}

impl From<Error> for Problem {
    fn from(error: Error) -> Problem {
        let (word, guard) = match error.kind {
            ErrorKind::Invalid => ("invalid", None),
            ErrorKind::SignedOut => ("unauthenticated", None),
            ErrorKind::Forbidden => ("forbidden", None),
            ErrorKind::Refused(guard) => ("refused", serde_json::to_value(guard).ok()),
            ErrorKind::NotFound => ("not-found", None),
            ErrorKind::Duplicate => ("duplicate", None),
            ErrorKind::Stale => ("stale", None),
            ErrorKind::InUse => ("conflict", None),
            ErrorKind::Throttled => ("throttled", None),
            ErrorKind::Internal => ("internal", None),
            ErrorKind::Unavailable => ("unavailable", None),
        };
        let status = StatusCode::from_u16(error.http_status()).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
        // A form shows the message beside its field; here the message has to name it.
        let field = error.field.and_then(|field| serde_json::to_value(field).ok());
        let field = field
            .as_ref()
            .and_then(|field| field.as_str())
            .filter(|&field| field != "key" && error.kind == ErrorKind::Invalid);
        let detail = field.map_or_else(|| error.message.clone(), |field| format!("{field}: {error}"));
        Problem {
            guard: guard.and_then(|guard| guard.as_str().map(Box::from)),
            cause: Some(Box::new(error)),
            ..Problem::new(status, word, detail)
        }
    }
}

impl From<Rejection> for Problem {
    fn from(Rejection { error, problems }: Rejection) -> Problem {
        Problem {
            errors: problems.into_iter().map(|it| LineError { line: it.line, message: it.message }).collect(),
            ..error.into()
        }
    }
}

pub async fn no_route() -> Problem {
    Error::new(ErrorKind::NotFound, "There is no such route. They are listed at /api/v1/docs.").into()
}

pub async fn wrong_method() -> Problem {
    Problem::with_status(StatusCode::METHOD_NOT_ALLOWED, "This route does not take that method.")
}
