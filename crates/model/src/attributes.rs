//! Values by name, on a user or a resource.

use std::{collections::BTreeMap, sync::Arc};

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::{Error, Result, Value, limits, roster::clip};

/// The built-in `subject.login`.
pub const LOGIN: &str = "login";
pub const DEPARTMENT: &str = "department";
pub const TITLE: &str = "title";
/// In a directory's mapping. It fills the user's manager, and no attribute.
pub const MANAGER: &str = "manager";

/// Sorted by name. Most resources have none, which takes one word.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Attributes(Option<Arc<Entries>>);

#[derive(Debug, PartialEq, Eq, Hash)]
struct Entries {
    sorted: Vec<(String, Value)>,
    /// The [`TextMark`] of every text among the values.
    marks: u64,
}

/// One bit of 64, by a text in lower case. With it, a search of 100,000 users reads the values of only a few.
#[derive(Clone, Copy)]
pub struct TextMark(u64);

impl TextMark {
    pub fn of(text: &str) -> TextMark {
        // Other letters can have two lower cases, as sigma does.
        let letters = text.chars().flat_map(char::to_lowercase).filter(char::is_ascii);
        let hash = letters.fold(0_u64, |hash, letter| hash.wrapping_mul(31).wrapping_add(letter.into()));
        TextMark(1 << (hash % u64::from(u64::BITS)))
    }
}

/// What is `None` is removed, and what is left out stays.
pub type AttributeEdits = BTreeMap<String, Option<Value>>;

impl Attributes {
    pub const NONE: &Attributes = &Attributes(None);

    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    #[inline]
    pub fn get(&self, name: &str) -> Option<&Value> {
        self.iter().find(|(other, _)| *other == name).map(|(_, value)| value)
    }

    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = (&str, &Value)> {
        self.0.as_ref().map_or(&[][..], |entries| &entries.sorted).iter().map(|(name, value)| (name.as_str(), value))
    }

    /// False only if no value is or holds that text, in any letter case.
    #[inline]
    pub fn could_have(&self, TextMark(mark): TextMark) -> bool {
        self.0.as_ref().is_some_and(|entries| entries.marks & mark != 0)
    }

    pub fn with(&self, edits: &AttributeEdits) -> Attributes {
        let kept = self.iter().filter(|(name, _)| !edits.contains_key(*name));
        let set = edits.iter().filter_map(|(name, value)| Some((name.as_str(), value.as_ref()?)));
        kept.chain(set).map(|(name, value)| (name.to_owned(), value.clone())).collect()
    }

    /// The least that makes these into the others.
    pub fn edits_to(&self, wanted: &Attributes) -> AttributeEdits {
        let names = self.iter().chain(wanted.iter()).map(|(name, _)| name);
        let differing = names.filter(|name| self.get(name) != wanted.get(name));
        differing.map(|name| (name.to_owned(), wanted.get(name).cloned())).collect()
    }
}

impl FromIterator<(String, Value)> for Attributes {
    fn from_iter<I: IntoIterator<Item = (String, Value)>>(entries: I) -> Attributes {
        let sorted: BTreeMap<String, Value> = entries.into_iter().collect();
        let texts = sorted.values().flat_map(Value::items).filter_map(Value::text);
        let marks = texts.fold(0, |marks, text| marks | TextMark::of(text).0);
        Attributes((!sorted.is_empty()).then(|| Arc::new(Entries { sorted: sorted.into_iter().collect(), marks })))
    }
}

impl Serialize for Attributes {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.collect_map(self.iter())
    }
}

impl<'de> Deserialize<'de> for Attributes {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Attributes, D::Error> {
        Ok(Attributes::default().with(&AttributeEdits::deserialize(from)?))
    }
}

#[cfg(feature = "schema")]
impl schemars::JsonSchema for Attributes {
    fn schema_name() -> std::borrow::Cow<'static, str> {
        "Attributes".into()
    }

    fn json_schema(generator: &mut schemars::SchemaGenerator) -> schemars::Schema {
        BTreeMap::<String, Value>::json_schema(generator)
    }
}

pub fn check_name(name: &str) -> Result<()> {
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"_-".contains(&byte);
    if name.len() <= limits::IDENTIFIER
        && name.starts_with(|first: char| first.is_ascii_alphabetic())
        && name.bytes().all(is_plain)
    {
        return Ok(());
    }
    Err(Error::invalid(format!(
        "{:?} cannot name an attribute. Use up to {} letters, digits, _ and -, and start with a letter.",
        clip(name, limits::IDENTIFIER),
        limits::IDENTIFIER
    )))
}

/// For a value that is to be stored, in an attribute or in a comparison.
pub fn check_value(value: &Value) -> Result<()> {
    if value.items().len() > limits::LIST_ITEMS {
        return Err(Error::invalid(format!("A list holds at most {} items.", limits::LIST_ITEMS)));
    }
    value.items().iter().try_for_each(|item| {
        Err(Error::invalid(match item {
            Value::Text(text) if text.chars().count() > limits::NAME => {
                format!("A text has at most {} characters here.", limits::NAME)
            }
            Value::Text(text) if text.contains(char::is_control) => {
                "A value cannot hold line breaks or control characters.".to_owned()
            }
            Value::Number(number) if !number.can_be_stored() => {
                format!("A number has at most {} digits. Put a longer one in quotes, as text.", limits::NUMBER_DIGITS)
            }
            Value::List(_) => "A list cannot hold a list.".to_owned(),
            Value::Text(_) | Value::Number(_) | Value::Flag(_) => return Ok(()),
        }))
    })
}

pub fn check(name: &str, value: &Value) -> Result<()> {
    check_name(name)?;
    let about = |problem: &str| Error::invalid(format!("The attribute {name:?} cannot be set. {problem}"));
    check_value(value).map_err(|error| about(&error.message))?;
    match value {
        Value::List(items) if items.iter().any(|item| item.text().is_none()) => {
            Err(about("A list holds only text, so put each item in quotes."))
        }
        Value::Text(_) | Value::Number(_) | Value::Flag(_) | Value::List(_) => Ok(()),
    }
}

/// The limits on all that one user or resource has.
pub fn check_size(attributes: &Attributes) -> Result<()> {
    let size = |value: &Value| value.items().iter().map(|item| 1 + item.text().map_or(0, str::len)).sum::<usize>();
    let bytes: usize = attributes.iter().map(|(name, value)| name.len() + size(value)).sum();
    if attributes.iter().count() <= limits::ATTRIBUTES && bytes <= limits::ATTRIBUTE_BYTES {
        return Ok(());
    }
    Err(Error::invalid(format!(
        "A user or resource has at most {} attributes, of {} KiB together.",
        limits::ATTRIBUTES,
        limits::ATTRIBUTE_BYTES >> 10
    )))
}
