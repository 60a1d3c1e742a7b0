//! SCIM 2.0 documents (RFC 7643 and 7644), read as leniently as Entra and Okta need.

mod document;
mod filter;
mod patch;
mod schema;

use grantbook_model::{Error, ErrorKind, limits, roster::clip};
use serde_json::{Map, Value};

pub use self::{
    document::{clean, project},
    filter::Filter,
    patch::patch,
    schema::{ENTERPRISE, Kind, schemas},
};

pub type Document = Map<String, Value>;

#[derive(Debug, PartialEq, Eq)]
pub struct Fault {
    pub status: u16,
    /// The `scimType`.
    pub kind: Option<&'static str>,
    pub detail: String,
}

impl Fault {
    pub fn bad(kind: &'static str, detail: impl AsRef<str>) -> Fault {
        Fault { status: 400, kind: Some(kind), detail: clip(detail.as_ref(), limits::DESCRIPTION) }
    }
}

impl From<Error> for Fault {
    fn from(error: Error) -> Fault {
        let kind = match error.kind {
            ErrorKind::Invalid => Some("invalidValue"),
            ErrorKind::Duplicate => Some("uniqueness"),
            _ => None,
        };
        Fault { status: error.http_status(), kind, detail: error.message }
    }
}

/// Names in SCIM have no letter case.
pub fn get<'v>(object: &'v Value, name: &str) -> Option<&'v Value> {
    object.as_object()?.iter().find(|it| it.0.eq_ignore_ascii_case(name)).map(|it| it.1).filter(|it| !it.is_null())
}
