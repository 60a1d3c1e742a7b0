//! Whether the actor holds all that a role gives on one resource.
//!
//! Other scopes are compared permission by permission. Here the rule is asked for each action, as an owner holds by a
//! share what a role would give to others.

use grantbook_model::{Action, Expiry, Id, Permission, Reach, Role, names};

use rustc_hash::{FxHashMap, FxHashSet};

use super::Authority;
use crate::{Access, Assignment, Graph, Target, conditions::is_within};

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
                        if !earlier.any(|it| {
                            it.reach >= given.reach
                                && it.holds_in(asked.environment())
                                && is_within(&given.when, &it.when)
                        }) {
                            shortest = shortest.min(self.holds_action_until(action, given, &asked)?);
                        }
                    }
                }
            }
        }
        Some(shortest)
    }

    fn holds_action_until(&self, action: &Action, given: &Permission, target: &Target<'g>) -> Option<Expiry> {
        let reach = given.reach;
        // The holder of a role that may share counts as an owner.
        if action.name == names::SHARE && reach == Reach::All {
            return self.until(names::SHARE, target).min(self.gives_ownership_until(target));
        }
        // `create` by role is all that the role gives of creating, and reach `shared` is all that it gives of that.
        let is_half = action.name == names::CREATE || reach == Reach::Shared;
        // And no question shows that the actor holds it on the same conditions.
        let by_role = self.matching(action, target, reach).filter(|permit| {
            (is_half || !permit.when.is_empty()) && permit.cover.is_direct() && is_within(&given.when, permit.when)
        });
        by_role.map(|permit| permit.held.until).max().max(self.until(&action.name, target))
    }
}

impl<'a> Authority<'a> {
    /// Whether the actor could give, at a resource's destination, each role that is held on it or on what lies in it.
    pub(super) fn holds_carried_roles(&self, there: &Target<'a>) -> bool {
        let graph = self.after;
        let carried = there.id.into_iter().flat_map(|top| graph.subtree(top));
        let assignments = carried.flat_map(|id| graph.assignments_naming(id));
        let assignments: Vec<Assignment> = assignments.filter(|it| it.expires.is_live(self.actor.now)).collect();
        // Their own would otherwise vouch for themselves.
        let scopes: FxHashSet<Id> = assignments.iter().map(|it| it.scope).collect();
        let mut actor = self.actor.waking(|_| false);
        actor.holdings.roles.retain(|held| held.scope.resource().is_none_or(|id| !scopes.contains(&id)));

        let mut by_role = FxHashMap::default();
        assignments.iter().all(|assignment| {
            let Some(scope) = graph.get(assignment.scope) else { return true };
            let is_top = there.id == Some(scope.id);
            let until = by_role.entry((assignment.role, &scope.type_name, is_top)).or_insert_with(|| {
                let target = if is_top { there.clone() } else { there.inner(graph.resource_type(&scope.type_name)?) };
                actor.holds_role_until(graph, graph.get(assignment.role)?.role()?, None, &target)
            });
            *until >= Some(assignment.expires)
        })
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
