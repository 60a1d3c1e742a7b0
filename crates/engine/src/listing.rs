//! The two listings. Indexes only narrow the candidates; the rule decides each one.

use grantbook_model::{Id, Reach, Resource, Timestamp};
use rustc_hash::FxHashSet;

use crate::{Access, Graph, Scope, Target};

impl<'g> Access<'g> {
    /// The stored resources of a type on which the user may do the action, in no particular order.
    pub fn reachable(&self, action: &str, type_name: &str, named_environment: Option<Id>) -> Vec<&'g Resource> {
        self.reaching(action, type_name, named_environment).collect()
    }

    pub(crate) fn reaching<'a>(
        &'a self,
        action: &'a str,
        type_name: &'a str,
        named_environment: Option<Id>,
    ) -> Box<dyn Iterator<Item = &'g Resource> + 'a> {
        let allowed = move |resource: &&Resource| {
            Target::stored(self.graph, resource.id)
                .is_some_and(|target| self.allows(action, &Target { named_environment, ..target }))
        };
        let scopes: FxHashSet<Scope> = (self.roles())
            .filter(|held| {
                held.definition.all_permissions().any(|it| it.reach == Reach::All && it.lists(type_name, action))
            })
            .map(|held| held.scope)
            .collect();
        if scopes.contains(&Scope::Organization) {
            return Box::new(self.graph.all_of(type_name).filter(allowed));
        }

        let places = || scopes.iter().map(|scope| scope.id(self.graph));
        let mut candidates: FxHashSet<Id> = places().collect();
        candidates.extend(places().flat_map(|place| self.graph.contents_of(place)));
        let holders = self.principals().chain(places());
        candidates.extend(holders.flat_map(|holder| self.graph.shared_with(holder)).map(|(resource, _)| resource));
        let resources = candidates.into_iter().filter_map(|id| self.graph.get(id));
        Box::new(resources.filter(move |resource| resource.is(type_name)).filter(allowed))
    }

    /// The resources on which the user holds a live share, of any type, in no particular order.
    pub fn shared(&self) -> Vec<&'g Resource> {
        let shares = self.principals().flat_map(|holder| self.graph.shared_with(holder));
        let ids: FxHashSet<Id> =
            shares.filter(|(_, share)| share.expires.is_live(self.now)).map(|(id, _)| id).collect();
        ids.into_iter().filter_map(|id| self.graph.get(id)).collect()
    }
}

impl Graph {
    /// The users who may do the action on the target, in no particular order.
    pub fn who_may(&self, action: &str, target: &Target, now: Timestamp) -> Vec<&Resource> {
        let share_holders = || target.shares.iter().map(|share| share.0);
        let scopes = [Some(self.organization()), target.home, target.placement].into_iter().flatten();
        let role_holders = (scopes.chain(share_holders()).flat_map(|scope| self.assignments_naming(scope)))
            .filter(|assignment| {
                let role = self.get(assignment.role).and_then(Resource::role);
                role.is_some_and(|role| {
                    role.all_permissions()
                        .any(|it| it.reach == Reach::All && it.lists(&target.resource_type.name, action))
                })
            })
            .map(|assignment| assignment.holder);
        (self.within(share_holders().chain(role_holders), |expires| expires.is_live(now)).into_iter())
            .filter_map(|id| self.get(id))
            .filter(|user| user.user().is_some() && Access::new(self, user.id, now).allows(action, target))
            .collect()
    }
}
