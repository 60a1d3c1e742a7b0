//! Building blocks of the JSON that the APIs read and write.

use std::{borrow::Cow, fmt, marker::PhantomData};

use grantbook_model::{Expiry, Timestamp, limits};
use grantbook_service::{Slice, Sliced};
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{
    Deserialize, Deserializer, Serialize,
    de::{Error as _, IgnoredAny, MapAccess, Visitor, value::MapAccessDeserializer},
};
use strum::VariantNames;

use super::problem::Problem;

const DEFAULT_LIMIT: usize = 100;

/// Gives a wrapper an unnamed schema.
macro_rules! inline_schema {
    ([$($bounds:tt)*] $wrapper:ty, $schema:expr) => {
        impl<$($bounds)*> JsonSchema for $wrapper {
            fn inline_schema() -> bool {
                true
            }

            fn schema_name() -> Cow<'static, str> {
                std::any::type_name::<Self>().into()
            }

            fn json_schema(schemas: &mut SchemaGenerator) -> Schema {
                ($schema)(schemas)
            }
        }
    };
}

/// Read from a JSON object only. Serde alone would also take a struct's fields from a list.
#[derive(Clone, Default)]
pub struct Object<T>(pub T);

inline_schema!([T: JsonSchema] Object<T>, SchemaGenerator::subschema_for::<T>);

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Object<T> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        struct OnlyMaps<T>(PhantomData<T>);
        impl<'de, T: Deserialize<'de>> Visitor<'de> for OnlyMaps<T> {
            type Value = T;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("an object")
            }

            fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<T, A::Error> {
                T::deserialize(MapAccessDeserializer::new(map))
            }
        }
        from.deserialize_map(OnlyMaps(PhantomData)).map(Object)
    }
}

impl<T: Serialize> Serialize for Object<T> {
    fn serialize<S: serde::Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        self.0.serialize(to)
    }
}

/// A field that may be left out. Unlike `Option`, it tells that from `null`.
pub struct Given<T>(pub Option<T>);

inline_schema!([T: JsonSchema] Given<T>, SchemaGenerator::subschema_for::<T>);

impl<T> Default for Given<T> {
    fn default() -> Self {
        Given(None)
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Given<T> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        T::deserialize(from).map(|value| Given(Some(value)))
    }
}

impl<T> Given<T> {
    pub fn is_left_out(&self) -> bool {
        self.0.is_none()
    }
}

/// No JSON stands for a field that is left out, so a struct that is written has to skip it.
impl<T: Serialize> Serialize for Given<T> {
    fn serialize<S: serde::Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        self.0.as_ref().ok_or_else(|| serde::ser::Error::custom("the field is left out"))?.serialize(to)
    }
}

impl Given<Option<String>> {
    /// With `null` as empty text, which clears a field.
    pub fn text(self) -> Option<String> {
        self.0.map(Option::unwrap_or_default)
    }
}

/// A field of an answer that no edit changes. It is taken and ignored, so that what was read can be sent back.
#[derive(Default)]
pub struct ReadOnly;

inline_schema!([] ReadOnly, |_| json_schema!({ "description": "Ignored, so that what was read can be sent back." }));

impl<'de> Deserialize<'de> for ReadOnly {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        IgnoredAny::deserialize(from).map(|_| ReadOnly)
    }
}

/// One of a model enum's words.
#[derive(Clone, Copy, Serialize)]
#[serde(transparent)]
pub struct Word<T>(pub T);

inline_schema!([T: VariantNames] Word<T>, |_| json_schema!({ "type": "string", "enum": T::VARIANTS }));

impl<'de, T: std::str::FromStr + VariantNames> Deserialize<'de> for Word<T> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let word = String::deserialize(from)?;
        word.parse().map(Word).map_err(|_| D::Error::unknown_variant(&word, T::VARIANTS))
    }
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Time(pub Timestamp);

inline_schema!([] Time, |_| json_schema!({ "type": "string", "format": "date-time" }));

impl Time {
    pub fn of(expires: Expiry) -> Option<Time> {
        expires.instant().map(Time)
    }

    pub fn expiry(time: Option<Time>) -> Expiry {
        time.map(|time| time.0).into()
    }
}

/// As one segment of a path.
pub fn encode(text: &str) -> String {
    url::form_urlencoded::byte_serialize(text.as_bytes()).collect::<String>().replace('+', "%20")
}

/// Text that is not set is `null`.
pub fn written(text: String) -> Option<String> {
    Some(text).filter(|text| !text.is_empty())
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct NoQuery {}

/// How many items to answer with.
#[derive(Clone, Copy)]
pub struct Limit(usize);

inline_schema!([] Limit, |_| json_schema!({ "type": "integer", "minimum": 1, "maximum": limits::SLICE_SIZE, "default": DEFAULT_LIMIT }));

impl<'de> Deserialize<'de> for Limit {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let limit = Some(usize::deserialize(from)?).filter(|limit| (1..=limits::SLICE_SIZE).contains(limit));
        limit.map(Limit).ok_or_else(|| D::Error::custom(format!("give 1 to {}", limits::SLICE_SIZE)))
    }
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Paging {
    /// The `next_cursor` of the answer before.
    pub cursor: Given<String>,
    pub limit: Given<Limit>,
}

impl Paging {
    pub fn slice(self) -> Slice {
        Slice { cursor: self.cursor.0.and_then(written), limit: self.limit.0.map_or(DEFAULT_LIMIT, |limit| limit.0) }
    }

    /// A part of a whole list, in the order of keys that tell its items apart.
    pub fn by_key<T: Clone>(self, items: Vec<T>, key: impl Fn(&T) -> String) -> Result<axum::Json<List<T>>, Problem> {
        let keys: Vec<String> = items.iter().map(key).collect();
        let part = self.slice().of(keys.iter().zip(&items).collect(), |it| ("", it.0, [None; 2]))?;
        Ok(List::of(part, |it| it.1.clone()))
    }
}

/// A part of a list.
#[derive(Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "{T}List")]
pub struct List<T> {
    pub items: Vec<T>,
    /// The length of the whole list.
    pub total: usize,
    /// Send it as `cursor` for the next part. It is `null` at the end.
    pub next_cursor: Option<String>,
}

impl<T> List<T> {
    pub fn of<S>(sliced: Sliced<S>, convert: impl FnMut(S) -> T) -> axum::Json<List<T>> {
        let Sliced { items, total, next } = sliced.map(convert);
        axum::Json(List { items, total, next_cursor: next })
    }
}
