//! Refusing comparisons that could never hold.

use grantbook_model::{
    Error, Result, Value, attributes,
    condition::{Comparison, Entity, Operand, Operator},
    limits,
};

use super::network;

pub fn check_all(comparisons: &[Comparison]) -> Result<()> {
    if comparisons.len() > limits::COMPARISONS {
        return Err(Error::invalid(format!("A permission or a rule has at most {} comparisons.", limits::COMPARISONS)));
    }
    comparisons.iter().try_for_each(check_one)
}

pub fn check_one(comparison: &Comparison) -> Result<()> {
    comparison.attributes().try_for_each(|attribute| attributes::check_name(&attribute.name))?;
    let Operand::Value(value) = &comparison.operand else { return Ok(()) };
    attributes::check_value(value)?;
    let is_list = matches!(value, Value::List(_));
    let wanted = match comparison.operator {
        Operator::Is | Operator::IsNot | Operator::Has if is_list => "one value, and not a list".to_owned(),
        Operator::OneOf if !is_list || value.items().is_empty() => "a list of at least one value".to_owned(),
        Operator::AtMost | Operator::AtLeast if !matches!(value, Value::Number(_)) => format!("a number, not {value}"),
        Operator::InNetwork => match network(value) {
            None => format!("a network such as 10.0.0.0/8 or 2001:db8::/32, not {value}"),
            Some(network) if network != network.trunc() => {
                format!("the network's first address, as in {}, not {value}", network.trunc())
            }
            Some(network) if network.addr() != network.addr().to_canonical() => {
                format!("an IPv4 network in its own form, such as 10.0.0.0/8, not {value}")
            }
            Some(_) => return Ok(()),
        },
        Operator::Is | Operator::IsNot | Operator::Has | Operator::OneOf | Operator::AtMost | Operator::AtLeast => {
            return Ok(());
        }
    };
    Err(Error::invalid(format!("“{} {}” takes {wanted}.", comparison.attribute, comparison.operator.words())))
}

pub fn check_rule(rule: &[Comparison]) -> Result<()> {
    check_all(rule)?;
    rule.iter().try_for_each(check_rule_part)
}

/// As [`check_one`], in a workgroup's rule.
pub fn check_rule_part(comparison: &Comparison) -> Result<()> {
    match comparison.attributes().find(|attribute| attribute.entity != Entity::Subject) {
        Some(other) => Err(Error::invalid(format!("A rule reads only subject.NAME, and not {other}."))),
        None if comparison.attributes().any(|attribute| attribute.name == attributes::MANAGER) => {
            Err(Error::invalid("A rule cannot read the manager, who is not an attribute."))
        }
        None => check_one(comparison),
    }
}
