//! Values in a chosen order, printed as TOML that reads well in a diff, or as JSON.

use std::fmt::{self, Display, Formatter};

use grantbook_model::{Number, Timestamp};
use serde::{Serialize, Serializer};

/// A list longer than this on one line gets a line for each item.
const LINE_WIDTH: usize = 100;

pub enum Value {
    Text(String),
    Flag(bool),
    Number(u32),
    /// Of an attribute or a comparison.
    Decimal(Number),
    Time(Timestamp),
    List(Vec<Value>),
    Table(Table),
}

pub type Table = Vec<(String, Value)>;

impl Serialize for Value {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        match self {
            Value::Text(text) => text.serialize(to),
            Value::Flag(flag) => flag.serialize(to),
            Value::Number(number) => number.serialize(to),
            Value::Decimal(number) => grantbook_model::Value::Number(*number).serialize(to),
            Value::Time(time) => time.serialize(to),
            Value::List(items) => items.serialize(to),
            Value::Table(table) => to.collect_map(table.iter().map(|(key, value)| (key, value))),
        }
    }
}

/// As inline TOML.
impl Display for Value {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Value::Text(text) => f.write_str(&quoted(text)),
            Value::Flag(flag) => flag.fmt(f),
            Value::Number(number) => number.fmt(f),
            Value::Decimal(number) => number.fmt(f),
            Value::Time(time) => time.fmt(f),
            Value::List(items) => write!(f, "[{}]", items.iter().map(Value::to_string).collect::<Vec<_>>().join(", ")),
            Value::Table(table) if table.is_empty() => f.write_str("{}"),
            Value::Table(table) => {
                let pairs: Vec<String> = table.iter().map(|(name, value)| format!("{} = {value}", key(name))).collect();
                write!(f, "{{ {} }}", pairs.join(", "))
            }
        }
    }
}

/// For text without control characters, line breaks and tabs aside, a JSON string is a TOML one.
fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

pub fn key(name: &str) -> String {
    let is_bare = !name.is_empty() && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-".contains(&byte));
    if is_bare { name.to_owned() } else { quoted(name) }
}

/// One `key = value`, over several lines if it is long.
pub fn assignment(name: &str, value: &Value) -> String {
    let line = format!("{name} = {value}\n");
    match value {
        Value::List(items) if line.len() > LINE_WIDTH => {
            format!("{name} = [\n{}]\n", items.iter().map(|item| format!("  {item},\n")).collect::<String>())
        }
        Value::Table(table) if line.len() > LINE_WIDTH => {
            table.iter().map(|(inner, value)| assignment(&format!("{name}.{}", key(inner)), value)).collect()
        }
        _ => line,
    }
}
