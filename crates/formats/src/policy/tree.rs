//! TOML and JSON behind one shape, each value with its place in the text.

use std::{borrow::Cow, fmt};

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;
use toml::{Spanned, de::DeValue};

#[derive(Clone, Copy)]
pub enum Node<'a> {
    Toml(&'a Spanned<DeValue<'a>>),
    /// Parsed one level at a time, so that each value is a slice of the text and knows its place.
    Json(&'a RawValue),
}

pub struct Key<'a> {
    pub text: Cow<'a, str>,
    pub offset: usize,
}

pub enum Shape<'a> {
    Text(Cow<'a, str>),
    Flag(bool),
    Number(&'a str),
    Time(String),
    List(Vec<Node<'a>>),
    Table(Vec<(Key<'a>, Node<'a>)>),
    Null,
}

impl Shape<'_> {
    pub fn noun(&self) -> &'static str {
        match self {
            Shape::Text(_) => "text",
            Shape::Flag(_) => "true or false",
            Shape::Number(_) => "a number",
            Shape::Time(_) => "a time",
            Shape::List(_) => "a list",
            Shape::Table(_) => "a table",
            Shape::Null => "null",
        }
    }
}

impl<'a> Node<'a> {
    pub fn offset(self, source: &str) -> usize {
        match self {
            Node::Toml(value) => value.span().start,
            Node::Json(raw) => raw.get().as_ptr().addr().saturating_sub(source.as_ptr().addr()),
        }
    }

    pub fn shape(self, source: &str) -> Shape<'a> {
        match self {
            Node::Toml(value) => toml_shape(value.get_ref()),
            Node::Json(raw) => json_shape(raw.get(), source).unwrap_or(Shape::Null),
        }
    }
}

fn toml_shape<'a>(value: &'a DeValue<'a>) -> Shape<'a> {
    match value {
        DeValue::String(text) => Shape::Text(Cow::Borrowed(text)),
        DeValue::Integer(number) => Shape::Number(number.as_str()),
        DeValue::Float(number) => Shape::Number(number.as_str()),
        DeValue::Boolean(flag) => Shape::Flag(*flag),
        DeValue::Datetime(time) => Shape::Time(time.to_string()),
        DeValue::Array(items) => Shape::List(items.iter().map(Node::Toml).collect()),
        DeValue::Table(table) => {
            let key =
                |key: &'a Spanned<Cow<'a, str>>| Key { text: Cow::Borrowed(key.get_ref()), offset: key.span().start };
            Shape::Table(table.iter().map(|(name, value)| (key(name), Node::Toml(value))).collect())
        }
    }
}

fn json_shape<'a>(raw: &'a str, source: &str) -> serde_json::Result<Shape<'a>> {
    Ok(match raw.as_bytes().first() {
        Some(b'"') => Shape::Text(Cow::Owned(serde_json::from_str(raw)?)),
        Some(b't' | b'f') => Shape::Flag(raw == "true"),
        Some(b'[') => Shape::List(serde_json::from_str::<Vec<&RawValue>>(raw)?.into_iter().map(Node::Json).collect()),
        Some(b'{') => {
            let members = serde_json::from_str::<Members>(raw)?.0.into_iter().map(|(name, value)| {
                let value = Node::Json(value);
                (Key { text: Cow::Owned(name), offset: value.offset(source) }, value)
            });
            Shape::Table(members.collect())
        }
        Some(b'n') | None => Shape::Null,
        Some(_) => Shape::Number(raw),
    })
}

/// An object's members with any repeated name kept, so that the reader can refuse it.
struct Members<'a>(Vec<(String, &'a RawValue)>);

impl<'de> Deserialize<'de> for Members<'de> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        from.deserialize_map(Members(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Members<'de> {
    type Value = Members<'de>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(member) = map.next_entry()? {
            self.0.push(member);
        }
        Ok(self)
    }
}
