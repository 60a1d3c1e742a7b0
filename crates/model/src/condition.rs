//! Comparisons, as a permission's `when` and a workgroup's `rule` list them. The engine decides whether they hold.

use std::{fmt, str::FromStr};

use serde::{
    Deserialize, Deserializer, Serialize, Serializer,
    de::{self, MapAccess, SeqAccess, Visitor},
    ser::SerializeMap,
};
use strum::{AsRefStr, EnumString, VariantArray, VariantNames};

use crate::{
    Error, Result, Value, attributes, limits, names,
    roster::clip,
    value::{ValueVisitor, quote},
};

/// The key that names an attribute, on either side of a comparison.
pub const ATTRIBUTE: &str = "attribute";

/// A part of a question.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, AsRefStr, EnumString)]
#[strum(serialize_all = "snake_case")]
pub enum Entity {
    Subject,
    Resource,
    Action,
    Context,
}

/// Such as `subject.department`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Attribute {
    pub entity: Entity,
    pub name: String,
}

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, AsRefStr, EnumString, VariantArray, VariantNames,
)]
#[strum(serialize_all = "snake_case")]
pub enum Operator {
    Is,
    IsNot,
    OneOf,
    Has,
    AtMost,
    AtLeast,
    InNetwork,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Operand {
    Value(Value),
    Attribute(Attribute),
}

/// It is written as `{ attribute = "context.amount", at_most = 500 }`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Comparison {
    pub attribute: Attribute,
    pub operator: Operator,
    pub operand: Operand,
}

impl FromStr for Attribute {
    type Err = Error;

    fn from_str(text: &str) -> Result<Attribute> {
        let parts = text.split_once('.').and_then(|(entity, name)| Some((entity.parse().ok()?, name)));
        let (entity, name) = parts.ok_or_else(|| {
            Error::invalid(format!(
                "Write {:?} as subject.NAME, resource.NAME, action.NAME or context.NAME.",
                clip(text, limits::IDENTIFIER)
            ))
        })?;
        attributes::check_name(name)?;
        Ok(Attribute { entity, name: name.to_owned() })
    }
}

impl fmt::Display for Attribute {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}.{}", self.entity.as_ref(), self.name)
    }
}

crate::serde_as_text!(Attribute);

impl Operator {
    pub fn all() -> &'static [Operator] {
        <Operator as VariantArray>::VARIANTS
    }

    pub fn names() -> &'static [&'static str] {
        <Operator as VariantNames>::VARIANTS
    }

    pub fn words(self) -> &'static str {
        match self {
            Operator::Is => "is",
            Operator::IsNot => "is not",
            Operator::OneOf => "is one of",
            Operator::Has => "has",
            Operator::AtMost => "is at most",
            Operator::AtLeast => "is at least",
            Operator::InNetwork => "is in the network",
        }
    }
}

impl Operand {
    /// As [`Value::from_typed`], and an attribute by its name. The list of `one_of` needs no brackets.
    pub fn from_typed(operator: Operator, typed: &str) -> Operand {
        let typed = typed.trim();
        match typed.parse() {
            Ok(attribute) => Operand::Attribute(attribute),
            Err(_) if operator == Operator::OneOf && !typed.starts_with('[') => {
                Operand::Value(Value::from_typed(&format!("[{typed}]")))
            }
            Err(_) => Operand::Value(Value::from_typed(typed)),
        }
    }

    pub fn to_typed(&self) -> String {
        match self {
            Operand::Value(Value::Text(text)) if text.parse::<Attribute>().is_ok() => quote(text),
            Operand::Value(value) => value.to_typed(),
            Operand::Attribute(attribute) => attribute.to_string(),
        }
    }
}

impl Comparison {
    /// Those on both sides.
    pub fn attributes(&self) -> impl Iterator<Item = &Attribute> {
        let other = if let Operand::Attribute(other) = &self.operand { Some(other) } else { None };
        [&self.attribute].into_iter().chain(other)
    }
}

/// As a command line takes it: `subject.grade at_least 6`, or `subject.grade is at least 6`.
impl FromStr for Comparison {
    type Err = Error;

    fn from_str(text: &str) -> Result<Comparison> {
        let malformed = || {
            let operators = Operator::names().join(", ");
            Error::invalid(format!(
                "Write a comparison as in \"subject.department is Finance\", with one of {operators}."
            ))
        };
        let (attribute, rest) = text.trim().split_once(' ').ok_or_else(malformed)?;
        let rest = rest.trim_start();
        let in_words = Operator::all()
            .iter()
            .filter_map(|&operator| Some((operator, rest.strip_prefix(operator.words())?.strip_prefix(' ')?)));
        let by_name = || rest.split_once(' ').and_then(|(name, typed)| Some((name.parse().ok()?, typed)));
        // “is not” starts with “is”, so the longest reading counts.
        let (operator, typed) = in_words.min_by_key(|(_, typed)| typed.len()).or_else(by_name).ok_or_else(malformed)?;
        Ok(Comparison { attribute: attribute.parse()?, operator, operand: Operand::from_typed(operator, typed) })
    }
}

/// The names that the comparisons read of one part of a question.
pub fn names_read(comparisons: &[Comparison], entity: Entity) -> impl Iterator<Item = &str> {
    let attributes = comparisons.iter().flat_map(Comparison::attributes);
    attributes.filter(move |attribute| attribute.entity == entity).map(|attribute| attribute.name.as_str())
}

/// `context.amount is at most subject.limit`.
impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} {} ", self.attribute, self.operator.words())?;
        match &self.operand {
            Operand::Value(Value::Text(network)) if self.operator == Operator::InNetwork => {
                f.write_str(&names::in_own_direction(network))
            }
            Operand::Value(value) => value.fmt(f),
            Operand::Attribute(attribute) => attribute.fmt(f),
        }
    }
}

/// All of them, joined by "and".
pub fn in_words(comparisons: &[Comparison]) -> String {
    comparisons.iter().map(Comparison::to_string).collect::<Vec<_>>().join(" and ")
}

/// To follow what they limit: `, if …`. It is empty where there are none.
pub fn proviso(comparisons: &[Comparison]) -> String {
    if comparisons.is_empty() { String::new() } else { format!(", if {}", in_words(comparisons)) }
}

impl Serialize for Operand {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        match self {
            Operand::Value(value) => value.serialize(to),
            Operand::Attribute(attribute) => to.collect_map([(ATTRIBUTE, attribute)]),
        }
    }
}

impl Serialize for Comparison {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        let mut map = to.serialize_map(Some(2))?;
        map.serialize_entry(ATTRIBUTE, &self.attribute)?;
        map.serialize_entry(self.operator.as_ref(), &self.operand)?;
        map.end()
    }
}

impl<'de> Deserialize<'de> for Operand {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Operand, D::Error> {
        from.deserialize_any(OperandVisitor)
    }
}

struct OperandVisitor;

/// Each of these shapes is read as a value.
macro_rules! as_value {
    ($($visit:ident($shape:ty)),+) => {
        $(fn $visit<E: de::Error>(self, given: $shape) -> Result<Operand, E> {
            ValueVisitor.$visit(given).map(Operand::Value)
        })+
    };
}

impl<'de> Visitor<'de> for OperandVisitor {
    type Value = Operand;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a value, or an object with `attribute`")
    }

    as_value!(visit_str(&str), visit_bool(bool), visit_f64(f64), visit_i64(i64), visit_u64(u64));

    fn visit_seq<A: SeqAccess<'de>>(self, list: A) -> Result<Operand, A::Error> {
        ValueVisitor.visit_seq(list).map(Operand::Value)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Operand, A::Error> {
        match (map.next_entry::<String, Attribute>()?, map.next_key::<String>()?) {
            (Some((key, attribute)), None) if key == ATTRIBUTE => Ok(Operand::Attribute(attribute)),
            _ => Err(de::Error::custom("the other side of a comparison is a value, or has only `attribute`")),
        }
    }
}

impl<'de> Deserialize<'de> for Comparison {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Comparison, D::Error> {
        from.deserialize_map(ComparisonVisitor)
    }
}

struct ComparisonVisitor;

impl<'de> Visitor<'de> for ComparisonVisitor {
    type Value = Comparison;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a comparison")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Comparison, A::Error> {
        let malformed = |cause: &str| {
            de::Error::custom(format!(
                "{cause}a comparison has `attribute` and one of {}",
                Operator::names().join(", ")
            ))
        };
        let mut attribute = None;
        let mut test = None;
        while let Some(key) = map.next_key::<String>()? {
            match key.parse() {
                Ok(operator) if test.is_none() => test = Some((operator, map.next_value()?)),
                Err(_) if key == ATTRIBUTE && attribute.is_none() => attribute = Some(map.next_value()?),
                _ => return Err(malformed(&format!("unexpected {:?}: ", clip(&key, limits::IDENTIFIER)))),
            }
        }
        let (attribute, (operator, operand)) = attribute.zip(test).ok_or_else(|| malformed(""))?;
        Ok(Comparison { attribute, operator, operand })
    }
}

#[cfg(feature = "schema")]
impl schemars::JsonSchema for Comparison {
    fn schema_name() -> std::borrow::Cow<'static, str> {
        "Comparison".into()
    }

    fn json_schema(generator: &mut schemars::SchemaGenerator) -> schemars::Schema {
        let attribute = schemars::json_schema!({ "type": "string", "examples": ["subject.department"] });
        let other = schemars::json_schema!({
            "type": "object",
            "properties": { ATTRIBUTE: attribute },
            "required": [ATTRIBUTE],
        });
        let operand = schemars::json_schema!({ "anyOf": [generator.subschema_for::<Value>(), other] });
        let operators = Operator::names().iter().map(|&name| (name, &operand));
        let properties: std::collections::BTreeMap<_, _> = operators.chain([(ATTRIBUTE, &attribute)]).collect();
        schemars::json_schema!({
            "description": "`attribute`, and exactly one of the other fields.",
            "type": "object",
            "properties": properties,
            "required": [ATTRIBUTE],
            "additionalProperties": false,
        })
    }
}
