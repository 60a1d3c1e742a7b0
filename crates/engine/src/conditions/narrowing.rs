//! Comparing conditions with each other, and filling in the values that are known.

use std::borrow::Cow;

use grantbook_model::{
    Value,
    condition::{Attribute, Comparison, Operand, Operator},
};

use super::{Known, compare, network};

/// Whether all of `wide` hold whenever all of `narrow` do. It says no where one comparison alone does not show that.
pub(crate) fn is_within(narrow: &[Comparison], wide: &[Comparison]) -> bool {
    wide.iter().all(|required| narrow.iter().any(|given| implies(given, required)))
}

fn implies(given: &Comparison, required: &Comparison) -> bool {
    let (Operand::Value(value), Operand::Value(bound)) = (&given.operand, &required.operand) else {
        return given == required;
    };
    let meets = |value| compare(value, required.operator, bound) == Ok(true);
    let follows = || match given.operator {
        Operator::Is | Operator::OneOf => value.items().iter().all(meets),
        Operator::AtMost | Operator::AtLeast => given.operator == required.operator && meets(value),
        Operator::InNetwork => {
            let networks = network(value).zip(network(bound)).filter(|_| given.operator == required.operator);
            networks.is_some_and(|(inner, outer)| outer.contains(&inner))
        }
        Operator::IsNot | Operator::Has => false,
    };
    given == required || (given.attribute == required.attribute && follows())
}

/// The operator that says the same with its sides swapped.
fn mirrored(operator: Operator) -> Option<Operator> {
    match operator {
        Operator::Is | Operator::IsNot => Some(operator),
        Operator::OneOf => Some(Operator::Has),
        Operator::Has => Some(Operator::OneOf),
        Operator::AtMost => Some(Operator::AtLeast),
        Operator::AtLeast => Some(Operator::AtMost),
        Operator::InNetwork => None,
    }
}

/// Not where the value is of a kind that the operator cannot compare, such as a limit that is text.
fn could_hold(Comparison { operator, operand, .. }: &Comparison) -> bool {
    let Operand::Value(value) = operand else { return true };
    match operator {
        Operator::Is | Operator::IsNot | Operator::Has => !matches!(value, Value::List(_)),
        Operator::OneOf => matches!(value, Value::List(items) if !items.is_empty()),
        Operator::AtMost | Operator::AtLeast => matches!(value, Value::Number(_)),
        Operator::InNetwork => network(value).is_some(),
    }
}

impl Known<'_> {
    /// What is left to hold, about the attributes that `is_open` accepts. None if one of the comparisons fails already.
    ///
    /// With a limit of 500, `context.amount at_most subject.limit` leaves `context.amount at_most 500`.
    pub fn remainder(&self, when: &[Comparison], is_open: impl Fn(&Attribute) -> bool) -> Option<Vec<Comparison>> {
        let mut remainder = Vec::new();
        for comparison in when {
            let Comparison { attribute, operator, operand } = comparison;
            let Some(settled) = comparison.attributes().find(|it| !is_open(it)) else {
                remainder.push(comparison.clone());
                continue;
            };
            if !comparison.attributes().any(&is_open) {
                self.test(comparison).ok()?;
                continue;
            }
            let value = Operand::Value(self.value(settled).map(Cow::into_owned).ok()?);
            let narrowed = match (operand, mirrored(*operator)) {
                _ if is_open(attribute) => Comparison { operand: value, ..comparison.clone() },
                (Operand::Attribute(open), Some(operator)) => {
                    Comparison { attribute: open.clone(), operator, operand: value }
                }
                (Operand::Attribute(_) | Operand::Value(_), _) => comparison.clone(),
            };
            remainder.push(Some(narrowed).filter(could_hold)?);
        }
        Some(remainder)
    }
}
