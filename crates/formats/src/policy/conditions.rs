//! Reads attributes, comparisons and a question's properties.

use grantbook_model::{
    Attributes, ShareRule, Value, attributes,
    condition::{ATTRIBUTE, Attribute, Comparison, Operand, Operator},
    policy::{ComparisonEntry, Name, unknown},
};
use toml::de::DeValue;

use super::{
    tree::{Node, Shape},
    values::Reader,
};

impl<'a> Reader<'a> {
    pub fn attributes(&mut self, node: Node<'a>) -> Option<Attributes> {
        let entries = self.table(node, |it, name, node| {
            let value = it.value(node)?;
            match attributes::check(&name.text, &value) {
                Ok(()) => Some((name.text, value)),
                Err(error) => it.fail(node, error),
            }
        });
        Some(entries?.into_iter().collect())
    }

    pub fn properties(&mut self, node: Node<'a>) -> Option<Vec<(Attribute, Value)>> {
        self.table(node, |it, name, node| match name.text.parse() {
            Ok(attribute) => Some((attribute, it.value(node)?)),
            Err(_) if matches!(it.shape(node), Shape::Table(_)) => {
                it.fail(node, "Put the whole name in quotes, as in \"context.ip\".")
            }
            Err(error) => it.fail(node, error),
        })
    }

    pub fn comparison(&mut self, node: Node<'a>) -> Option<ComparisonEntry> {
        let members = self.table(node, |_, name, node| Some((name, node)))?;
        let (attribute, tests): (Vec<(Name, Node)>, Vec<_>) =
            members.into_iter().partition(|(name, _)| name.text == ATTRIBUTE);
        let all = Operator::names().join(", ");
        if let Some((name, node)) = tests.iter().find(|(name, _)| name.text.parse::<Operator>().is_err()) {
            let cause = unknown("comparison", &name.text, Operator::names().iter().copied());
            return self.fail(*node, format!("{cause} There are {all}."));
        }
        let ([(_, attribute)], [(operator, operand)]) = (&attribute[..], &tests[..]) else {
            return self.fail(node, format!("A comparison has \"attribute\" and exactly one of {all}."));
        };
        let (attribute, operand) = self.parsed(*attribute).zip(self.operand(*operand))?;
        let comparison = Comparison { attribute, operator: operator.text.parse().ok()?, operand };
        Some(ComparisonEntry { comparison, line: operator.line })
    }

    /// Empty text leaves it to the organization.
    pub fn share_rule(&mut self, node: Node<'a>) -> Option<ShareRule> {
        match self.shape(node) {
            Shape::Text(text) if text.is_empty() => Some(ShareRule::AsOrganization),
            _ => self.flag(node).map(ShareRule::NeedsRole),
        }
    }

    fn operand(&mut self, node: Node<'a>) -> Option<Operand> {
        if !matches!(self.shape(node), Shape::Table(_)) {
            return self.value(node).map(Operand::Value);
        }
        let record = self.record(node, &[ATTRIBUTE])?;
        self.required(&record, ATTRIBUTE, Self::parsed).map(Operand::Attribute)
    }

    fn value(&mut self, node: Node<'a>) -> Option<Value> {
        match self.shape(node) {
            Shape::List(_) => self.list(node, Self::single_value).map(Value::List),
            _ => self.single_value(node),
        }
    }

    fn single_value(&mut self, node: Node<'a>) -> Option<Value> {
        match self.shape(node) {
            Shape::Text(text) => Some(Value::Text(text.into_owned())),
            Shape::Flag(flag) => Some(Value::Flag(flag)),
            Shape::Number(_) if !is_decimal(node) => self.fail(node, "Write this number in decimal digits."),
            Shape::Number(digits) => {
                digits.parse().map_or_else(|error| self.fail(node, error), |number| Some(Value::Number(number)))
            }
            other => self.fail(node, format!("Expected text, a number, true or false, but this is {}.", other.noun())),
        }
    }
}

/// The digits of TOML's `0x10` come without their prefix, and would read as ten.
fn is_decimal(node: Node) -> bool {
    let Node::Toml(value) = node else { return true };
    !matches!(value.get_ref(), DeValue::Integer(number) if number.radix() != 10)
}
