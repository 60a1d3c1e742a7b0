//! A question's properties. Only text is ever read of them, so nothing else is built.

use std::{collections::BTreeMap, fmt};

use grantbook_model::limits;
use schemars::JsonSchema;
use serde::{
    Deserialize, Deserializer, Serialize,
    de::{Error, MapAccess, Visitor},
};
use serde_json::{Map, Value, value::RawValue};

use super::entities::Misplaced;

/// By name. A value that is neither text nor `null` is None.
#[derive(Default, Serialize, JsonSchema)]
#[serde(transparent)]
#[schemars(inline)]
pub struct Properties(#[schemars(with = "Map<String, Value>")] BTreeMap<String, Option<String>>);

impl Properties {
    pub fn insert(&mut self, name: &str, text: &str) {
        self.0.insert(name.to_owned(), Some(text.to_owned()));
    }

    /// The inner None is for a value that is no text.
    pub fn get(&self, name: &str) -> Option<Option<&str>> {
        self.0.get(name).map(Option::as_deref)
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
            match value.get() {
                "null" => self.0.remove(&name),
                _ if name == "as_of" => return Err(A::Error::custom(Misplaced::ADVICE)),
                text if text.starts_with('"') => self.0.insert(name, serde_json::from_str(text).ok()),
                _ => self.0.insert(name, None),
            };
            if self.0.len() > limits::PROPERTIES_PER_QUESTION {
                return Err(A::Error::custom(format!(
                    "there are at most {} properties",
                    limits::PROPERTIES_PER_QUESTION
                )));
            }
        }
        Ok(self)
    }
}
