//! The values that come with a question.

use std::collections::BTreeMap;

use grantbook_model::{
    Value,
    condition::{Attribute, Entity},
};

/// By name. None is a value of a shape that no comparison reads. It still stands in for a stored one.
pub type Values = BTreeMap<String, Option<Value>>;

#[derive(Clone, Copy, Debug, Default)]
pub struct Properties<'a> {
    pub subject: Option<&'a Values>,
    pub resource: Option<&'a Values>,
    pub action: Option<&'a Values>,
    pub context: Option<&'a Values>,
}

impl<'a> Properties<'a> {
    /// Whether any could stand in for a stored attribute.
    pub fn could_override(&self) -> bool {
        [self.subject, self.resource].into_iter().flatten().any(|values| !values.is_empty())
    }

    pub(super) fn of(&self, entity: Entity) -> Option<&'a Values> {
        match entity {
            Entity::Subject => self.subject,
            Entity::Resource => self.resource,
            Entity::Action => self.action,
            Entity::Context => self.context,
        }
    }
}

/// Owns what [`Properties`] borrows, for a question whose values come by their whole names.
#[derive(Debug, Default)]
pub struct GivenProperties(BTreeMap<Entity, Values>);

impl GivenProperties {
    pub fn borrowed(&self) -> Properties<'_> {
        Properties {
            subject: self.0.get(&Entity::Subject),
            resource: self.0.get(&Entity::Resource),
            action: self.0.get(&Entity::Action),
            context: self.0.get(&Entity::Context),
        }
    }
}

impl FromIterator<(Attribute, Value)> for GivenProperties {
    fn from_iter<I: IntoIterator<Item = (Attribute, Value)>>(values: I) -> GivenProperties {
        let mut given = GivenProperties::default();
        for (Attribute { entity, name }, value) in values {
            given.0.entry(entity).or_default().insert(name, Some(value));
        }
        given
    }
}
