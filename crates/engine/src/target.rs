use std::borrow::Cow;

use grantbook_model::{Id, Level, ResourceType, Share, names};

use crate::Graph;

/// What a question is about: a stored resource, one yet to be created, or one that the caller keeps.
#[derive(Clone)]
pub struct Target<'g> {
    pub resource_type: &'g ResourceType,
    pub id: Option<Id>,
    /// A workspace is its own home.
    pub home: Option<Id>,
    /// An environment is placed in itself.
    pub placement: Option<Id>,
    /// The environment that the question names. It counts only when there is no placement.
    pub named_environment: Option<Id>,
    pub(crate) shares: Cow<'g, [(Id, Share)]>,
}

impl<'g> Target<'g> {
    pub fn stored(graph: &'g Graph, id: Id) -> Option<Target<'g>> {
        let node = graph.node(id)?;
        let resource = &node.resource;
        Some(Target {
            resource_type: graph.resource_type(&resource.type_name)?,
            id: Some(id),
            home: if resource.is(names::WORKSPACE) { Some(id) } else { resource.workspace },
            placement: if resource.is(names::ENVIRONMENT) { Some(id) } else { resource.environment },
            named_environment: None,
            shares: Cow::Borrowed(&node.shares),
        })
    }

    pub fn described(resource_type: &'g ResourceType, home: Option<Id>, placement: Option<Id>) -> Target<'g> {
        Target { resource_type, id: None, home, placement, named_environment: None, shares: Cow::Borrowed(&[]) }
    }

    /// With these owners in place of its shares.
    pub(crate) fn owned_by(self, owners: impl IntoIterator<Item = Id>) -> Target<'g> {
        let mut shares: Vec<(Id, Share)> = owners.into_iter().map(|id| (id, Share::lasting(Level::Own))).collect();
        shares.sort_by_key(|share| share.0);
        Target { shares: Cow::Owned(shares), ..self }
    }

    /// In a question that names this environment.
    pub fn named_in(&self, named_environment: Option<Id>) -> Target<'g> {
        Target { named_environment, ..self.clone() }
    }

    /// As roles alone see it.
    pub(crate) fn without_shares(&self) -> Target<'g> {
        Target {
            named_environment: self.named_environment,
            ..Target::described(self.resource_type, self.home, self.placement)
        }
    }

    /// The environment that a permission's list must hold.
    pub(crate) fn environment(&self) -> Option<Id> {
        self.placement.or(self.named_environment)
    }
}
