//! Whether the actor holds all that a role gives on one resource.
//!
//! Other scopes are compared permission by permission. Here the rule is asked for each action, as an owner holds by a
//! share what a role would give to others.

use grantbook_model::{Action, Expiry, Id, Permission, Reach, Role, names};

use super::Authority;
use crate::{Access, Graph, Target};

impl<'g> Access<'g> {
    /// The latest end with which the guards would let the user give the role on the resource. None if they would not.
    pub fn gives_role_until(&self, role: &Role, resource: Id) -> Option<Expiry> {
        let target = Target::stored(self.graph, resource)?;
        let managing = Authority { actor: self, after: self.graph }.manages(resource);
        if managing { Some(Expiry::NEVER) } else { self.holds_role_until(self.graph, role, None, &target) }
    }

    /// `graph` has the types. What `besides` gives needs no holding.
    pub(super) fn holds_role_until(
        &self,
        graph: &'g Graph,
        role: &Role,
        besides: Option<&Role>,
        scope: &Target<'g>,
    ) -> Option<Expiry> {
        let inner = graph.types_within(&scope.resource_type.name).into_iter().map(|definition| scope.inner(definition));
        let mut shortest = Expiry::NEVER;
        for target in [scope.clone()].into_iter().chain(inner) {
            let actions = target.resource_type.actions.iter();
            // Nothing that is stored can be created.
            for action in actions.filter(|action| target.id.is_none() || action.name != names::CREATE) {
                let lists = |permission: &&Permission| permission.lists(&target.resource_type.name, &action.name);
                for given in role.permissions_in(scope.home).iter().filter(lists) {
                    for asked in questions(given, action, &target) {
                        let mut earlier =
                            besides.into_iter().flat_map(|it| it.permissions_in(scope.home)).filter(lists);
                        if !earlier.any(|it| it.reach >= given.reach && it.holds_in(asked.environment())) {
                            shortest = shortest.min(self.holds_action_until(action, given.reach, &asked)?);
                        }
                    }
                }
            }
        }
        Some(shortest)
    }

    fn holds_action_until(&self, action: &Action, reach: Reach, target: &Target<'g>) -> Option<Expiry> {
        // The holder of a role that may share counts as an owner.
        if action.name == names::SHARE && reach == Reach::All {
            return self.until(names::SHARE, target).min(self.gives_ownership_until(target));
        }
        // `create` by role is all that the role gives of creating, and reach `shared` is all that it gives of that.
        let is_half = action.name == names::CREATE || reach == Reach::Shared;
        let by_role = self.permitting(action, target, reach).filter(|(_, cover)| is_half && cover.is_direct());
        by_role.map(|(held, _)| held.until).max().max(self.until(&action.name, target))
    }
}

/// Those about the target which the permission could answer with yes.
fn questions<'g>(given: &Permission, action: &Action, target: &Target<'g>) -> Vec<Target<'g>> {
    if given.reach == Reach::Shared && action.level.is_none() {
        return Vec::new();
    }
    if given.environments.is_empty() || target.placement.is_some() {
        return given.holds_in(target.placement).then(|| target.clone()).into_iter().collect();
    }
    given.environments.iter().map(|&id| target.named_in(Some(id))).collect()
}
