//! Whether comparisons hold.
//!
//! A value comes from the question, and otherwise from what is stored on the user or the resource. One that is missing,
//! or of another kind, never matches. So a further stored value can turn a denial into an allow, and never the reverse.

mod checking;
mod narrowing;
mod properties;
mod reads;

use std::{borrow::Cow, net::IpAddr};

use grantbook_model::{
    Attributes, Resource, Value,
    attributes::LOGIN,
    condition::{Attribute, Comparison, Entity, Operand, Operator},
    limits,
};
use ipnet::IpNet;

pub use self::{
    checking::{check_all, check_one, check_rule, check_rule_part},
    properties::{GivenProperties, Properties, Values},
};
pub(crate) use self::{narrowing::is_within, reads::Reads};

/// The values that one question has to go by.
#[derive(Clone, Copy)]
pub(crate) struct Known<'a> {
    pub user: Option<&'a Resource>,
    /// The resource's own.
    pub stored: &'a Attributes,
    pub given: Properties<'a>,
}

/// Why a comparison does not hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fault<'c> {
    Missing(&'c Attribute),
    OtherKind(&'c Attribute),
    Untrue,
}

/// The side whose value is of a kind that the operator cannot compare.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Left,
    Right,
}

/// What `subject.NAME` is when the question does not say.
pub(crate) fn subject_value<'u>(user: &'u Resource, name: &str) -> Option<Cow<'u, Value>> {
    if name == LOGIN {
        Some(Cow::Owned(user.key.as_str().into()))
    } else {
        user.attributes.get(name).map(Cow::Borrowed)
    }
}

/// Whether a workgroup with this rule has the user as a member.
pub fn matches_rule(rule: &[Comparison], user: &Resource) -> bool {
    user.is_person() && Known::of(user).all_hold(rule)
}

/// As [`matches_rule`] for a person, where the rule does not read the login.
pub(crate) fn attributes_match(rule: &[Comparison], attributes: &Attributes) -> bool {
    rule.iter().all(|Comparison { attribute, operator, operand }| {
        let right = match operand {
            Operand::Value(value) => Some(value),
            Operand::Attribute(other) => attributes.get(&other.name),
        };
        attributes
            .get(&attribute.name)
            .zip(right)
            .is_some_and(|(left, right)| compare(left, *operator, right) == Ok(true))
    })
}

impl<'a> Known<'a> {
    /// With no question, and no resource.
    pub fn of(user: &'a Resource) -> Known<'a> {
        Known { user: Some(user), stored: Attributes::NONE, given: Properties::default() }
    }

    pub fn all_hold(&self, comparisons: &[Comparison]) -> bool {
        comparisons.iter().all(|comparison| self.test(comparison).is_ok())
    }

    pub fn test<'c>(&self, comparison: &'c Comparison) -> Result<(), Fault<'c>> {
        let Comparison { attribute, operator, operand } = comparison;
        let left = self.value(attribute)?;
        let (right, blamed) = match operand {
            Operand::Value(value) => (Cow::Borrowed(value), attribute),
            Operand::Attribute(other) => (self.value(other)?, other),
        };
        match compare(&left, *operator, &right) {
            Ok(true) => Ok(()),
            Ok(false) => Err(Fault::Untrue),
            Err(Side::Left) => Err(Fault::OtherKind(attribute)),
            Err(Side::Right) => Err(Fault::OtherKind(blamed)),
        }
    }

    fn value<'c>(&self, attribute: &'c Attribute) -> Result<Cow<'a, Value>, Fault<'c>> {
        let Attribute { entity, name } = attribute;
        let is_login = *entity == Entity::Subject && name == LOGIN;
        if let Some(given) = self.given.of(*entity).filter(|_| !is_login).and_then(|values| values.get(name)) {
            // A batch could otherwise compare two texts of a megabyte for each of its questions.
            let is_usable = |value: &&Value| value.text().is_none_or(|text| text.len() <= limits::ATTRIBUTE_BYTES);
            return given.as_ref().filter(is_usable).map(Cow::Borrowed).ok_or(Fault::OtherKind(attribute));
        }
        let stored = match entity {
            Entity::Subject => self.user.and_then(|user| subject_value(user, name)),
            Entity::Resource => self.stored.get(name).map(Cow::Borrowed),
            Entity::Action | Entity::Context => None,
        };
        stored.ok_or(Fault::Missing(attribute))
    }
}

fn compare(left: &Value, operator: Operator, right: &Value) -> Result<bool, Side> {
    let number = |value: &Value, side| if let Value::Number(number) = value { Ok(*number) } else { Err(side) };
    match operator {
        Operator::Is => equals(left, right),
        Operator::IsNot => equals(left, right).map(|is_equal| !is_equal),
        Operator::OneOf => contains(right, left).ok_or(Side::Right),
        Operator::Has => contains(left, right).ok_or(Side::Left),
        Operator::AtMost => Ok(number(left, Side::Left)? <= number(right, Side::Right)?),
        Operator::AtLeast => Ok(number(left, Side::Left)? >= number(right, Side::Right)?),
        Operator::InNetwork => {
            let address: IpAddr = left.text().and_then(|text| text.parse().ok()).ok_or(Side::Left)?;
            Ok(network(right).ok_or(Side::Right)?.contains(&address.to_canonical()))
        }
    }
}

fn equals(left: &Value, right: &Value) -> Result<bool, Side> {
    match (left, right) {
        (Value::Text(_), Value::Text(_)) | (Value::Flag(_), Value::Flag(_)) => Ok(left == right),
        (Value::Number(one), Value::Number(other)) if one != other || one.is_exact() => Ok(one == other),
        (Value::Text(_) | Value::Number(_) | Value::Flag(_), Value::List(_)) => Err(Side::Right),
        (Value::Text(_) | Value::Number(_) | Value::Flag(_) | Value::List(_), _) => Err(Side::Left),
    }
}

/// None if it is no list.
fn contains(list: &Value, item: &Value) -> Option<bool> {
    let Value::List(items) = list else { return None };
    Some(items.iter().any(|listed| equals(item, listed) == Ok(true)))
}

/// An address alone is a network of one.
fn network(value: &Value) -> Option<IpNet> {
    let text = value.text()?;
    text.parse().ok().or_else(|| text.parse::<IpAddr>().ok().map(IpNet::from))
}
