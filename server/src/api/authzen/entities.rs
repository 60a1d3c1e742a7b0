//! The standard's subject, action, resource and context. As it requires, unknown fields are ignored.

use std::fmt;

use grantbook_engine::{Subject as About, conditions};
use grantbook_model::{Error, Result, Timestamp, limits, names};
use grantbook_service::Decider;
use schemars::JsonSchema;
use serde::{
    Deserialize, Deserializer, Serialize,
    de::{Error as _, IgnoredAny, MapAccess, Visitor},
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
pub struct Resource<Type = String> {
    #[serde(rename = "type")]
    #[schemars(example = &"application")]
    pub type_name: Type,
    /// It is required, except for `create` and in a resource search.
    pub id: Option<String>,
    /// May hold `environment`, `workspace`, `parent`, the type's owner property, and what conditions read.
    pub properties: Option<Properties>,
    #[serde(rename = "as_of", default, skip_serializing)]
    #[schemars(skip)]
    pub _as_of: Misplaced,
}

#[derive(Default, Serialize, JsonSchema)]
pub struct Context {
    /// Adds `reasons` to the decision's context.
    pub explain: Option<bool>,
    /// Answers for that past moment. It takes `read_audit`.
    pub as_of: Option<Time>,
    /// Any other field is for conditions.
    #[serde(flatten)]
    pub values: Properties,
}

impl<'de> Deserialize<'de> for Context {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Context, D::Error> {
        from.deserialize_map(Context::default())
    }
}

impl<'de> Visitor<'de> for Context {
    type Value = Context;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Context, A::Error> {
        while let Some(name) = map.next_key::<String>()? {
            match name.as_str() {
                "explain" => self.explain = map.next_value()?,
                "as_of" if self.as_of.is_some() => return Err(A::Error::duplicate_field("as_of")),
                "as_of" => self.as_of = map.next_value()?,
                _ if self.values.0.len() < limits::PROPERTIES_PER_QUESTION => self.values.read(name, map.next_value()?),
                // A context may be of any size, and what is missing of it never matches.
                _ => drop(map.next_value::<IgnoredAny>()?),
            }
        }
        Ok(self)
    }
}

/// The parts of a question, besides its resource, that can have properties.
#[derive(Clone, Copy)]
pub struct Parts<'a> {
    pub subject: &'a Subject,
    pub action: Option<&'a Action>,
    pub context: Option<&'a Context>,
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
    pub fn about<'a>(&'a self, decider: &Decider, parts: Parts<'a>, needs_id: bool) -> Result<About<'a>> {
        self.about_type(&self.type_name, decider, parts, needs_id)
    }
}

impl<Type> Resource<Type> {
    pub fn about_type<'a>(
        &'a self,
        type_name: &'a str,
        decider: &Decider,
        parts: Parts<'a>,
        needs_id: bool,
    ) -> Result<About<'a>> {
        let values = |properties: &'a Option<Properties>| properties.as_ref().map(|properties| &properties.0);
        let property = |name: &str| match self.properties.as_ref().and_then(|properties| properties.text(name)) {
            None => Ok(None),
            Some(Some(text)) => Ok(Some(text)),
            Some(None) => Err(Error::invalid(format!("The field `resource.properties.{name}` must be a string."))),
        };
        Ok(About {
            properties: conditions::Properties {
                subject: values(&parts.subject.properties),
                resource: values(&self.properties),
                action: parts.action.and_then(|action| values(&action.properties)),
                context: parts.context.map(|context| &context.values.0),
            },
            type_name,
            key: self.id.as_deref().or((!needs_id).then_some("")).ok_or_else(|| missing("resource.id"))?,
            workspace: property(names::WORKSPACE)?,
            environment: property(names::ENVIRONMENT)?,
            parent: match self.properties.is_some() && decider.reads_parent_of(type_name) {
                true => property(names::PARENT)?,
                false => None,
            },
            owner: decider.owner_property(type_name).map_or(Ok(None), property)?,
        })
    }
}
