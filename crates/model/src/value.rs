//! What an attribute or a question's property can be.

use std::{cmp::Ordering, fmt, hash::Hash, str::FromStr};

use serde::{
    Deserialize, Deserializer, Serialize, Serializer,
    de::{self, SeqAccess, Visitor},
};

use crate::{Error, Result, limits, roster::clip};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Value {
    Text(String),
    Number(Number),
    Flag(bool),
    /// It holds no list.
    List(Vec<Value>),
}

/// It is finite, and its zero has no sign.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Number(f64);

impl Number {
    pub fn new(number: f64) -> Option<Number> {
        number.is_finite().then_some(Number(number + 0.0))
    }

    /// Larger numbers that differ can be read as one.
    pub fn is_exact(self) -> bool {
        self.0.abs() < 10_f64.powi(limits::NUMBER_DIGITS as i32)
    }

    /// Whether every reader of JSON gets this very number back.
    pub fn can_be_stored(self) -> bool {
        self.to_string().trim_start_matches(['-', '0']).bytes().filter(u8::is_ascii_digit).count()
            <= limits::NUMBER_DIGITS
    }
}

impl Eq for Number {}

impl Ord for Number {
    fn cmp(&self, other: &Number) -> Ordering {
        self.0.total_cmp(&other.0)
    }
}

impl PartialOrd for Number {
    fn partial_cmp(&self, other: &Number) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Number {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.0.to_bits().hash(state);
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl FromStr for Number {
    type Err = Error;

    fn from_str(text: &str) -> Result<Number> {
        let number = text.parse().ok().and_then(Number::new);
        number.ok_or_else(|| Error::invalid(format!("{:?} is not a number.", clip(text, limits::IDENTIFIER))))
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Value {
        Value::Text(text.to_owned())
    }
}

impl From<i32> for Value {
    fn from(number: i32) -> Value {
        Value::Number(Number(number.into()))
    }
}

impl Value {
    pub fn text(&self) -> Option<&str> {
        if let Value::Text(text) = self { Some(text) } else { None }
    }

    /// A list's items, or else the value itself.
    pub fn items(&self) -> &[Value] {
        if let Value::List(items) = self { items } else { std::slice::from_ref(self) }
    }

    /// As people type one: `7`, `true`, `[north, south]`, and otherwise text. Quotes make anything text.
    pub fn from_typed(typed: &str) -> Value {
        let typed = typed.trim();
        match typed.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
            Some(items) => Value::List(split_items(items).into_iter().map(single).collect()),
            None => single(typed),
        }
    }

    /// What [`Value::from_typed`] reads as this value.
    pub fn to_typed(&self) -> String {
        match self {
            Value::Text(text) if !text.is_empty() && Value::from_typed(text) == *self => text.clone(),
            Value::Text(text) => quote(text),
            Value::Number(number) => number.to_string(),
            Value::Flag(flag) => flag.to_string(),
            Value::List(items) => {
                let item = |item: &Value| match item.text() {
                    Some(text) if text.contains([',', '"']) => quote(text),
                    _ => item.to_typed(),
                };
                format!("[{}]", items.iter().map(item).collect::<Vec<_>>().join(", "))
            }
        }
    }

    /// For a cell of a table.
    pub fn plain(&self) -> String {
        let item = |item: &Value| item.text().map_or_else(|| item.to_string(), str::to_owned);
        self.items().iter().map(item).collect::<Vec<_>>().join(", ")
    }
}

/// A quote within quotes is doubled, as in a spreadsheet.
pub(crate) fn quote(text: &str) -> String {
    format!("\"{}\"", text.replace('"', "\"\""))
}

fn single(typed: &str) -> Value {
    if let Some(quoted) = typed.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
        return Value::Text(quoted.replace("\"\"", "\""));
    }
    let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    let unsigned = typed.strip_prefix('-').unwrap_or(typed);
    let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, "0"));
    // 007 is somebody's code, and no number.
    let is_number = is_digits(whole) && is_digits(fraction) && (whole == "0" || !whole.starts_with('0'));
    let number = typed.parse().ok().filter(|_| is_number).map(Value::Number);
    number.or(typed.parse().ok().map(Value::Flag)).unwrap_or_else(|| typed.into())
}

/// At each comma that is outside quotes.
fn split_items(list: &str) -> Vec<&str> {
    let mut is_quoted = false;
    let items = list.split(|character| {
        is_quoted ^= character == '"';
        character == ',' && !is_quoted
    });
    items.map(str::trim).filter(|item| !item.is_empty()).collect()
}

/// For sentences. Text is in quotes, which tells it from a number.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Value::Text(text) => write!(f, "“{}”", crate::names::in_own_direction(text)),
            Value::Number(number) => number.fmt(f),
            Value::Flag(flag) => flag.fmt(f),
            Value::List(items) => f.write_str(&items.iter().map(Value::to_string).collect::<Vec<_>>().join(", ")),
        }
    }
}

impl Serialize for Value {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        match self {
            Value::Text(text) => text.serialize(to),
            Value::Number(number) if number.is_exact() && number.0.fract() == 0.0 => (number.0 as i64).serialize(to),
            Value::Number(number) => number.0.serialize(to),
            Value::Flag(flag) => flag.serialize(to),
            Value::List(items) => items.serialize(to),
        }
    }
}

impl<'de> Deserialize<'de> for Value {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Value, D::Error> {
        from.deserialize_any(ValueVisitor)
    }
}

pub(crate) struct ValueVisitor;

impl<'de> Visitor<'de> for ValueVisitor {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("text, a number, true, false or a list")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Value, E> {
        Ok(text.into())
    }

    fn visit_bool<E: de::Error>(self, flag: bool) -> Result<Value, E> {
        Ok(Value::Flag(flag))
    }

    fn visit_f64<E: de::Error>(self, number: f64) -> Result<Value, E> {
        Number::new(number).map(Value::Number).ok_or_else(|| E::custom("the number is too large"))
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Result<Value, E> {
        self.visit_f64(number as f64)
    }

    fn visit_u64<E: de::Error>(self, number: u64) -> Result<Value, E> {
        self.visit_f64(number as f64)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Value, A::Error> {
        let mut items = Vec::new();
        while let Some(item) = list.next_element()? {
            if matches!(item, Value::List(_)) || items.len() == limits::LIST_ITEMS {
                let most = limits::LIST_ITEMS;
                return Err(de::Error::custom(format!("a list holds at most {most} items, and no list")));
            }
            items.push(item);
        }
        Ok(Value::List(items))
    }
}

#[cfg(feature = "schema")]
impl schemars::JsonSchema for Value {
    fn schema_name() -> std::borrow::Cow<'static, str> {
        "AttributeValue".into()
    }

    fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
        schemars::json_schema!({
            "type": ["string", "number", "boolean", "array"],
            "items": { "type": ["string", "number", "boolean"] },
        })
    }
}

#[test]
fn what_is_shown_for_typing_reads_back_the_same() {
    let texts = ["Sales", "7", "007", "true", "", " x", "[a]", "a, b", "say \"hi\"", "\"", "\"x\"", "1e3", "-", "1.50"];
    let list = Value::List(texts.map(Value::from).into_iter().chain([3.into()]).collect());
    for value in texts.map(Value::from).into_iter().chain([list, (-7).into(), Value::Flag(true)]) {
        assert_eq!(Value::from_typed(&value.to_typed()), value);
    }
    assert_eq!(Value::from_typed(" 500.10 ").to_string(), "500.1");
    assert_eq!(Value::from_typed("007"), "007".into());
}
