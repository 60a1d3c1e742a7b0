//! The standard's subject, action, resource and context. As it requires, unknown fields are ignored.

use grantbook_engine::Subject as About;
use grantbook_model::{Error, Result, Timestamp, names};
use grantbook_service::Decider;
use schemars::JsonSchema;
use serde::{
    Deserialize, Deserializer, Serialize,
    de::{Error as _, IgnoredAny},
};
use serde_json::value::RawValue;

use super::properties::Properties;
use crate::api::shapes::{Object, Time};

/// What the API gateways of AuthZEN's working group call a user.
const IDENTITY: &str = "identity";

/// An `as_of` outside `context`. Ignoring it would answer for today a question about the past.
#[derive(Default)]
pub struct Misplaced;

impl Misplaced {
    pub const ADVICE: &str = "`as_of` belongs in `context`";
}

impl<'de> Deserialize<'de> for Misplaced {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Misplaced, D::Error> {
        match Option::<IgnoredAny>::deserialize(from)? {
            Some(_) => Err(D::Error::custom(Misplaced::ADVICE)),
            None => Ok(Misplaced),
        }
    }
}

#[derive(Serialize, Deserialize, JsonSchema)]
pub struct Subject {
    /// `user`, or `identity`, which means the same.
    #[serde(rename = "type")]
    #[schemars(example = &"user")]
    pub type_name: String,
    /// A login. It is required, except in a subject search.
    #[schemars(example = &"admin")]
    pub id: Option<String>,
    pub properties: Option<Properties>,
    #[serde(rename = "as_of", default, skip_serializing)]
    #[schemars(skip)]
    pub _as_of: Misplaced,
}

#[derive(Serialize, Deserialize, JsonSchema)]
pub struct Action {
    #[schemars(example = &"view")]
    pub name: String,
    pub properties: Option<Properties>,
    #[serde(rename = "as_of", default, skip_serializing)]
    #[schemars(skip)]
    pub _as_of: Misplaced,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "AskedResource")]
pub struct Resource {
    #[serde(rename = "type")]
    #[schemars(example = &"application")]
    pub type_name: String,
    /// It is required, except for `create` and in a resource search.
    pub id: Option<String>,
    /// May hold `environment`, `workspace`, `parent` and the type's owner property.
    pub properties: Option<Properties>,
    #[serde(rename = "as_of", default, skip_serializing)]
    #[schemars(skip)]
    pub _as_of: Misplaced,
}

#[derive(Default, Serialize, Deserialize, JsonSchema)]
pub struct Context {
    /// Adds `reasons` to the decision's context.
    pub explain: Option<bool>,
    /// Answers for that past moment. It takes `read_audit`.
    pub as_of: Option<Time>,
}

impl Context {
    pub fn as_of(&self) -> Option<Timestamp> {
        self.as_of.map(|time| time.0)
    }
}

/// A subject, action or resource of a batch's item, or the name of a required field that it lacks.
pub struct MaybeWhole<T>(pub Result<T, String>);

impl<'de, T: Deserialize<'de>> Deserialize<'de> for MaybeWhole<T> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<MaybeWhole<T>, D::Error> {
        let error = match serde_json::from_str(<&RawValue>::deserialize(from)?.get()) {
            Ok(Object(whole)) => return Ok(MaybeWhole(Ok(whole))),
            Err(error) => error.to_string(),
        };
        // Its position is within the entity, and would mislead.
        let cause = error.rsplit_once(" at line ").map_or(&*error, |(cause, _)| cause);
        match cause.strip_prefix("missing field ") {
            Some(field) => Ok(MaybeWhole(Err(field.trim_matches('`').to_owned()))),
            None => Err(D::Error::custom(cause)),
        }
    }
}

pub fn missing(field: &str) -> Error {
    Error::invalid(format!("The field `{field}` is missing."))
}

impl Subject {
    pub fn is_user(&self) -> bool {
        self.type_name == names::USER || self.type_name == IDENTITY
    }

    /// No user has an empty login, so another type of subject is simply unknown.
    pub fn login(&self) -> Result<&str> {
        let id = self.id.as_deref().ok_or_else(|| missing("subject.id"))?;
        Ok(if self.is_user() { id } else { "" })
    }
}

impl Resource {
    pub fn about(&self, decider: &Decider, needs_id: bool) -> Result<About<'_>> {
        let property = |name: &str| match self.properties.as_ref().and_then(|properties| properties.get(name)) {
            None => Ok(None),
            Some(Some(text)) => Ok(Some(text)),
            Some(None) => Err(Error::invalid(format!("The field `resource.properties.{name}` must be a string."))),
        };
        Ok(About {
            type_name: &self.type_name,
            key: self.id.as_deref().or((!needs_id).then_some("")).ok_or_else(|| missing("resource.id"))?,
            workspace: property(names::WORKSPACE)?,
            environment: property(names::ENVIRONMENT)?,
            parent: match self.properties.is_some() && decider.reads_parent_of(&self.type_name) {
                true => property(names::PARENT)?,
                false => None,
            },
            owner: decider.owner_property(&self.type_name).map_or(Ok(None), property)?,
        })
    }
}
