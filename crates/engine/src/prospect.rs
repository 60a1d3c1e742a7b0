//! What a user could be allowed, for lists and previews, which have no question's properties to go by.

use grantbook_model::{
    Action, Id, Reach, Resource, Timestamp,
    condition::{Attribute, Comparison, Entity},
    names,
};

use crate::{Access, Graph, Ground, Shared, Target, access::Permit, conditions::is_within};

/// Stored attributes are taken as they are, though a question could override them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Prospect {
    Always,
    /// For a question in which one of these lists holds. With none, never.
    When(Vec<Vec<Comparison>>),
}

impl Prospect {
    pub const NEVER: Prospect = Prospect::When(Vec::new());

    pub fn is_conditional(&self) -> bool {
        matches!(self, Prospect::When(ways) if !ways.is_empty())
    }

    /// Whether the other allows every question that this does.
    pub(crate) fn is_within(&self, other: &Prospect) -> bool {
        match (self, other) {
            (_, Prospect::Always) => true,
            (Prospect::Always, Prospect::When(_)) => false,
            (Prospect::When(own), Prospect::When(others)) => {
                own.iter().all(|narrow| others.iter().any(|wide| is_within(narrow, wide)))
            }
        }
    }
}

impl<'g> Access<'g> {
    /// Whether any of the roles in effect has one.
    pub fn has_conditions(&self) -> bool {
        self.reads().has_conditions
    }

    pub fn prospect(&self, action: &str, target: &Target) -> Prospect {
        if self.allows(action, target) {
            return Prospect::Always;
        }
        let action = target.resource_type.action(action).filter(|_| self.has_conditions() && self.is_active);
        let Some(action) = action else { return Prospect::NEVER };
        let is_described = !target.resource_type.stored || action.name == names::CREATE;
        let is_open = |attribute: &Attribute| match attribute.entity {
            Entity::Subject => false,
            Entity::Resource => is_described,
            Entity::Action | Entity::Context => true,
        };
        let ways = self.ways(action, target, is_open);
        if action.name != names::CREATE || !target.has_parent() {
            return Prospect::When(ways);
        }
        let admitting = self.ways_into_parent(target).unwrap_or_default();
        let both = ways.iter().flat_map(|own| admitting.iter().map(move |outer| [&own[..], outer].concat()));
        Prospect::When(both.collect())
    }

    /// Whether some question about the target would be answered with yes.
    pub fn could_allow(&self, action: &str, target: &Target) -> bool {
        self.prospect(action, target) != Prospect::NEVER
    }

    /// As [`Access::allows_anything`], for some question.
    pub fn could_allow_anything(&self, target: &Target) -> bool {
        let mut actions = target.resource_type.actions.iter().filter(|action| action.name != names::CREATE);
        actions.any(|action| self.could_allow(&action.name, target))
    }

    /// The roles that give the action on the target for some questions only.
    pub fn conditional_roles(&self, action: &Action, target: &Target) -> Vec<&'g Resource> {
        if !self.prospect(&action.name, target).is_conditional() {
            return Vec::new();
        }
        let known = self.known(target);
        let is_open = |attribute: &Attribute| matches!(attribute.entity, Entity::Action | Entity::Context);
        let permits = self.matching(action, target, Reach::All);
        permits
            .filter(|permit| known.remainder(permit.when, is_open).is_some())
            .map(|permit| permit.held.role)
            .collect()
    }

    /// The grounds that hold for some questions only, whatever else allows the action. It is for a stored resource.
    pub(crate) fn conditional_grounds(&self, action: &Action, target: &Target) -> Vec<Ground<'g>> {
        if !self.is_active || !self.has_conditions() {
            return Vec::new();
        }
        let known = self.known(target);
        let is_open = |attribute: &Attribute| matches!(attribute.entity, Entity::Action | Entity::Context);
        let permits = |reach: Reach| {
            let is_undecided =
                |permit: &Permit| known.remainder(permit.when, is_open).is_some_and(|rest| !rest.is_empty());
            self.matching(action, target, reach).filter(is_undecided)
        };
        let mut grounds: Vec<Ground> = permits(Reach::All).map(Permit::ground).collect();
        let backing = permits(Reach::Shared).filter(|_| self.graph.shares_need_role(target.resource_type));
        if let Some(Permit { held, when, .. }) = backing.max_by_key(|permit| permit.held.until) {
            let enough = self.holding(target).filter(|it| action.level.is_some_and(|level| it.share.level >= level));
            grounds.extend(enough.map(|Shared { holder, share, inherited_from }| Ground::Share {
                holder,
                share,
                backing: Some(held),
                inherited_from,
                when,
            }));
        }
        grounds
    }

    /// Whether a permission of reach `shared` comes into it: the user has the share, and shares need a role.
    pub(crate) fn least_reach(&self, action: &Action, target: &Target) -> Reach {
        let has_share = || action.level.is_some() && self.level(target) >= action.level;
        if self.graph.shares_need_role(target.resource_type) && has_share() { Reach::Shared } else { Reach::All }
    }

    /// Of each permission that could give the action, what is left of its conditions.
    fn ways(&self, action: &Action, target: &Target, is_open: impl Fn(&Attribute) -> bool) -> Vec<Vec<Comparison>> {
        let known = self.known(target);
        let matching = self.matching(action, target, self.least_reach(action, target));
        let mut ways: Vec<_> = matching.filter_map(|permit| known.remainder(permit.when, &is_open)).collect();
        ways.sort();
        ways.dedup();
        ways
    }

    fn ways_into_parent(&self, target: &Target) -> Option<Vec<Vec<Comparison>>> {
        let parent = target.parent(self.graph)?;
        let required = target.resource_type.parents.get(&*parent.resource_type.name)?;
        if self.allows(required, &parent) {
            return Some(vec![Vec::new()]);
        }
        Some(self.ways(parent.resource_type.action(required)?, &parent, |it| it.entity == Entity::Context))
    }
}

impl Graph {
    /// As [`Graph::who_may`], with those who may for some questions only.
    pub fn who_could(&self, action: &str, target: &Target, now: Timestamp) -> Vec<&Resource> {
        let could = |user: Id| Access::new(self, user, now).could_allow(action, target);
        self.candidates_for(action, target, now).filter(|user| could(user.id)).collect()
    }
}
