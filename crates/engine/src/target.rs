use std::borrow::Cow;

use grantbook_model::{Attributes, Id, Level, ResourceType, Share, limits, names};

use crate::{Graph, conditions::Properties};

/// Room for so many ancestors is made at once.
const USUAL_DEPTH: usize = 12;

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
    /// Those that came with the question.
    pub properties: Properties<'g>,
    /// Its own. None are inherited.
    pub(crate) attributes: &'g Attributes,
    /// For a guard that asks what the user could ever be allowed.
    pub(crate) ignores_conditions: bool,
    pub(crate) shares: Cow<'g, [(Id, Share)]>,
    /// Its parent comes first.
    ancestors: Vec<Ancestor<'g>>,
}

#[derive(Clone)]
struct Ancestor<'g> {
    id: Id,
    type_name: &'g str,
    shares: Cow<'g, [(Id, Share)]>,
}

/// A share that counts on a target.
#[derive(Clone, Copy, Debug)]
pub struct Shared {
    pub holder: Id,
    pub share: Share,
    /// The ancestor that it is on, unless it is on the target itself.
    pub inherited_from: Option<Id>,
}

impl<'g> Target<'g> {
    pub fn stored(graph: &'g Graph, id: Id) -> Option<Target<'g>> {
        let node = graph.node(id)?;
        let mut top = &node.resource;
        let mut ancestors = Vec::with_capacity(if top.parent.is_some() { USUAL_DEPTH } else { 0 });
        // A draft can hold a cycle until it is finished.
        while let Some(parent) =
            top.parent.filter(|_| ancestors.len() < limits::ANCESTORS).and_then(|id| graph.node(id))
        {
            top = &parent.resource;
            ancestors.push(Ancestor { id: top.id, type_name: &top.type_name, shares: Cow::Borrowed(&parent.shares) });
        }
        Some(Target {
            resource_type: graph.resource_type(&node.resource.type_name)?,
            id: Some(id),
            home: if top.is(names::WORKSPACE) { Some(id) } else { top.workspace },
            placement: if top.is(names::ENVIRONMENT) { Some(id) } else { top.environment },
            named_environment: None,
            properties: Properties::default(),
            attributes: &node.resource.attributes,
            ignores_conditions: false,
            shares: Cow::Borrowed(&node.shares),
            ancestors,
        })
    }

    pub fn described(resource_type: &'g ResourceType, home: Option<Id>, placement: Option<Id>) -> Target<'g> {
        let shares = Cow::Borrowed(&[][..]);
        Target {
            resource_type,
            id: None,
            home,
            placement,
            named_environment: None,
            properties: Properties::default(),
            attributes: Attributes::NONE,
            ignores_conditions: false,
            shares,
            ancestors: Vec::new(),
        }
    }

    /// A resource of that type which lies in this stored one, and has no shares or roles of its own.
    pub fn inner(&self, resource_type: &'g ResourceType) -> Target<'g> {
        let parent =
            self.id.map(|id| Ancestor { id, type_name: &self.resource_type.name, shares: self.shares.clone() });
        Target {
            ancestors: parent.into_iter().chain(self.ancestors.iter().cloned()).collect(),
            ..Target::described(resource_type, self.home, self.placement)
        }
    }

    /// For the same subject and context.
    pub(crate) fn parent(&self, graph: &'g Graph) -> Option<Target<'g>> {
        let (parent, further) = self.ancestors.split_first()?;
        Some(Target {
            id: Some(parent.id),
            shares: parent.shares.clone(),
            ancestors: further.to_vec(),
            properties: Properties { resource: None, action: None, ..self.properties },
            attributes: graph.get(parent.id).map_or(Attributes::NONE, |it| &it.attributes),
            ignores_conditions: self.ignores_conditions,
            ..Target::described(graph.resource_type(parent.type_name)?, self.home, self.placement)
        })
    }

    pub(crate) fn has_parent(&self) -> bool {
        !self.ancestors.is_empty()
    }

    /// As it would be in the other's place.
    pub(crate) fn moved_to(&self, place: Target<'g>) -> Target<'g> {
        Target { home: place.home, placement: place.placement, ancestors: place.ancestors, ..self.clone() }
    }

    /// Itself if it is stored, and then its ancestors.
    pub(crate) fn lineage(&self) -> impl Iterator<Item = Id> {
        self.id.into_iter().chain(self.ancestors.iter().map(|ancestor| ancestor.id))
    }

    /// Its own shares, and then each ancestor's with that ancestor. Each list is sorted by holder.
    pub(crate) fn share_lists(&self) -> impl Iterator<Item = (Option<Id>, &[(Id, Share)])> {
        let inherited = self.ancestors.iter().map(|ancestor| (Some(ancestor.id), &*ancestor.shares));
        [(None, &*self.shares)].into_iter().chain(inherited)
    }

    /// Every share on it or on an ancestor, expired ones too.
    pub fn all_shares(&self) -> impl Iterator<Item = Shared> {
        self.share_lists().flat_map(|(inherited_from, shares)| {
            shares.iter().map(move |&(holder, share)| Shared { holder, share, inherited_from })
        })
    }

    /// With these owners in place of its shares.
    pub(crate) fn owned_by(self, owners: impl IntoIterator<Item = Id>) -> Target<'g> {
        let mut shares: Vec<(Id, Share)> = owners.into_iter().map(|id| (id, Share::lasting(Level::Own))).collect();
        shares.sort_by_key(|share| share.0);
        Target { shares: Cow::Owned(shares), ..self }
    }

    /// In a question that comes with these.
    pub fn asked_with(self, properties: Properties<'g>) -> Target<'g> {
        Target { properties, ..self }
    }

    /// With these in place of its own.
    pub(crate) fn with_attributes(self, attributes: &'g Attributes) -> Target<'g> {
        Target { attributes, ..self }
    }

    /// As if every condition held.
    pub(crate) fn at_best(self) -> Target<'g> {
        Target { ignores_conditions: true, ..self }
    }

    /// As it would be if its topmost ancestor were in the other's workspace and environment.
    pub(crate) fn carried_to(&self, place: &Target) -> Target<'g> {
        Target { home: place.home, placement: place.placement, ..self.clone() }
    }

    /// In a question that names this environment.
    pub fn named_in(&self, named_environment: Option<Id>) -> Target<'g> {
        self.clone().naming(named_environment)
    }

    /// As [`Target::named_in`], with no copy.
    pub(crate) fn naming(self, named_environment: Option<Id>) -> Target<'g> {
        Target { named_environment, ..self }
    }

    /// As the roles in the organization, a workspace or an environment alone see it.
    pub(crate) fn without_shares(&self) -> Target<'g> {
        Target::described(self.resource_type, self.home, self.placement).naming(self.named_environment)
    }

    /// The environment that a permission's list must hold.
    pub(crate) fn environment(&self) -> Option<Id> {
        self.placement.or(self.named_environment)
    }
}
