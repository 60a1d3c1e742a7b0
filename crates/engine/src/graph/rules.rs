//! Finding the workgroups whose rule a user could match, without trying every rule.
//!
//! Most rules say that some attribute is some text. Such a rule is filed under the two, and is tried only for the users
//! who have them. The others are filed together, and tried for everybody.

use std::hash::BuildHasher;

use grantbook_model::{
    Id, Resource, Value,
    attributes::LOGIN,
    condition::{Comparison, Entity, Operand, Operator, names_read},
    names,
};
use imbl::OrdSet;
use rustc_hash::FxBuildHasher;

use super::{Graph, Listed};
use crate::conditions::{attributes_match, matches_rule};

const UNFILED: u64 = 0;

/// Each workgroup by rule, after the hash that it is filed under.
#[derive(Clone, Default)]
pub(super) struct Rules(OrdSet<(u64, i64)>);

fn file(name: &str, value: &Value) -> u64 {
    FxBuildHasher.hash_one((name, value))
}

/// The stored attribute and its value, for a comparison which says that it is that.
fn stated(Comparison { attribute, operator, operand }: &Comparison) -> Option<(&str, &Value)> {
    let Operand::Value(value) = operand else { return None };
    (*operator == Operator::Is && attribute.name != LOGIN).then_some((&attribute.name, value))
}

impl Rules {
    pub fn set(&mut self, workgroup: &Resource, present: bool) {
        let filed = workgroup.details.rule().iter().find_map(stated).map(|(name, value)| file(name, value));
        let entry = (filed.unwrap_or(UNFILED), workgroup.id.get());
        if present {
            self.0.insert(entry);
        } else {
            self.0.remove(&entry);
        }
    }
}

impl Graph {
    /// In no particular order.
    pub fn workgroups_by_rule(&self) -> impl Iterator<Item = &Resource> {
        self.rules.0.iter().filter_map(|&(_, id)| self.get(id.into()))
    }

    /// The people who would be the members of a workgroup with this rule, by name.
    pub fn matching_rule(&self, rule: &[Comparison]) -> impl Iterator<Item = Id> {
        // The catalog has all but the exact login, and saves reading each user.
        let reads_login = names_read(rule, Entity::Subject).any(|name| name == LOGIN);
        let matches = move |listed: &Listed| match reads_login {
            true => self.get(listed.id()).is_some_and(|user| matches_rule(rule, user)),
            false => !listed.is_service() && attributes_match(rule, listed.attributes()),
        };
        self.listed(names::USER).filter(matches).map(Listed::id)
    }

    pub(crate) fn rule_count(&self) -> usize {
        self.rules.0.len()
    }

    /// Every one that the user matches is among them.
    pub(crate) fn rules_to_try(&self, user: &Resource) -> impl Iterator<Item = Id> {
        let files = user.attributes.iter().map(|(name, value)| file(name, value)).chain([UNFILED]);
        files.flat_map(|file| self.rules.0.range((file, i64::MIN)..=(file, i64::MAX))).map(|&(_, id)| id.into())
    }
}
