//! Which stored attributes some conditions and rules depend on.

use std::collections::{BTreeMap, BTreeSet};

use grantbook_model::{
    Permission, Resource, Role,
    condition::{Entity, names_read},
    names,
};

use crate::Graph;

#[derive(Default)]
pub(crate) struct Reads {
    /// Whether there is any condition, even one that reads nothing stored.
    pub has_conditions: bool,
    pub subject: BTreeSet<String>,
    /// By type, or `*`.
    resource: BTreeMap<String, BTreeSet<String>>,
}

impl Reads {
    pub fn of<'p>(permissions: impl Iterator<Item = &'p Permission>) -> Reads {
        let mut reads = Reads::default();
        for Permission { type_name, when, .. } in permissions.filter(|permission| !permission.when.is_empty()) {
            reads.has_conditions = true;
            reads.subject.extend(names_read(when, Entity::Subject).map(str::to_owned));
            let of_type = reads.resource.entry(type_name.clone()).or_default();
            of_type.extend(names_read(when, Entity::Resource).map(str::to_owned));
        }
        reads
    }

    /// Of every role and rule, held or not.
    pub fn of_all(graph: &Graph) -> Reads {
        let roles = graph.all_of(names::ROLE).filter_map(Resource::role);
        let mut reads = Reads::of(roles.flat_map(Role::all_permissions));
        let by_rules = graph.workgroups_by_rule().flat_map(|it| names_read(it.details.rule(), Entity::Subject));
        reads.subject.extend(by_rules.map(str::to_owned));
        reads
    }

    /// As `resource.NAME`, of a resource of the type. A name can come twice.
    pub fn of_type(&self, type_name: &str) -> impl Iterator<Item = &str> + use<'_> {
        [self.resource.get(type_name), self.resource.get(names::ANY)]
            .into_iter()
            .flatten()
            .flatten()
            .map(String::as_str)
    }

    /// Whether any attribute of a user or resource of the type is read.
    pub fn any_of(&self, type_name: &str) -> bool {
        (type_name == names::USER && !self.subject.is_empty()) || self.of_type(type_name).next().is_some()
    }

    /// Whether this attribute of a user or resource is read. A user can be either side of a question.
    pub fn includes(&self, type_name: &str, name: &str) -> bool {
        (type_name == names::USER && self.subject.contains(name)) || self.of_type(type_name).any(|read| read == name)
    }
}
