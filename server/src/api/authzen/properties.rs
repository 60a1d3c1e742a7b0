//! A question's properties. Nothing is built of a value that no comparison could read.

use std::fmt;

use grantbook_engine::conditions::Values;
use grantbook_model::{Value, limits};
use schemars::JsonSchema;
use serde::{
    Deserialize, Deserializer, Serialize,
    de::{Error, MapAccess, Visitor},
};
use serde_json::{Map, value::RawValue};

use super::entities::Misplaced;

/// By name. `null` is as if it were left out.
#[derive(Default, Serialize, JsonSchema)]
#[serde(transparent)]
#[schemars(inline)]
pub struct Properties(#[schemars(with = "Map<String, serde_json::Value>")] pub(super) Values);

impl Properties {
    pub fn insert(&mut self, name: &str, value: Value) {
        self.0.insert(name.to_owned(), Some(value));
    }

    /// The inner None is for a value that is no text.
    pub fn text(&self, name: &str) -> Option<Option<&str>> {
        self.0.get(name).map(|value| value.as_ref()?.text())
    }

    pub(super) fn read(&mut self, name: String, raw: &RawValue) {
        let json = raw.get();
        let value = match json.as_bytes().first() {
            Some(b'n') => return drop(self.0.remove(&name)),
            Some(b'{') => None,
            Some(b'[') if json.len() > limits::ATTRIBUTE_BYTES => None,
            // More exactly than the reader of JSON would.
            Some(b'-' | b'0'..=b'9') => json.parse().ok().map(Value::Number),
            _ => serde_json::from_str(json).ok(),
        };
        self.0.insert(name, value);
    }
}

impl<'de> Deserialize<'de> for Properties {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Properties, D::Error> {
        from.deserialize_map(Properties::default())
    }
}

impl<'de> Visitor<'de> for Properties {
    type Value = Properties;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Properties, A::Error> {
        while let Some((name, value)) = map.next_entry::<String, &RawValue>()? {
            if name == "as_of" && value.get() != "null" {
                return Err(A::Error::custom(Misplaced::ADVICE));
            }
            self.read(name, value);
            if self.0.len() > limits::PROPERTIES_PER_QUESTION {
                let most = limits::PROPERTIES_PER_QUESTION;
                return Err(A::Error::custom(format!("there are at most {most} properties")));
            }
        }
        Ok(self)
    }
}
