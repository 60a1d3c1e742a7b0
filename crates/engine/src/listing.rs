//! The two listings. Indexes only narrow the candidates; the rule decides each one.

use std::{collections::BTreeMap, sync::Arc};

use grantbook_model::{Id, Permission, Reach, Resource, ResourceType, Timestamp, Value};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::{Access, Assignment, Graph, Listed, Locator, Scope, Target, conditions::Properties, graph::Position};

/// The resources that a share, a loan or a role of their own could set apart for one user.
#[derive(Default)]
pub(crate) struct Offered {
    by_type: BTreeMap<Arc<str>, Vec<Id>>,
    /// Those of them that hold others.
    parents: FxHashSet<Id>,
}

impl Offered {
    fn of_type(&self, type_name: &str) -> &[Id] {
        self.by_type.get(type_name).map_or(&[], |ids| ids)
    }
}

impl<'g> Access<'g> {
    /// The stored resources of a type on which the user may do the action, in no particular order.
    pub fn reaching<'a>(
        &'a self,
        action: &'a str,
        type_name: &'a str,
        named_environment: Option<Id>,
    ) -> Box<dyn Iterator<Item = &'g Resource> + 'a> {
        let allowed = move |resource: &&Resource| {
            Target::stored(self.graph, resource.id)
                .is_some_and(|target| self.allows(action, &target.naming(named_environment)))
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

        let can_inherit = self.graph.resource_type(type_name).is_some_and(|it| !it.parents.is_empty());
        if can_inherit && !(scopes.is_empty() && self.offered().parents.is_empty()) {
            let listed = self.listed(action, type_name, named_environment);
            return Box::new(listed.filter_map(|it| self.graph.get(it.id())));
        }

        let places: Vec<Id> = scopes.iter().map(|scope| scope.id(self.graph)).collect();
        let placed = places.into_iter().flat_map(|place| self.graph.contents_of(place).chain([place]));
        let offered = self.offered().of_type(type_name).iter().copied();
        let candidates = offered.chain(placed).filter_map(|id| self.graph.get(id));
        let mut seen = FxHashSet::default();
        Box::new(candidates.filter(move |it| it.is(type_name) && seen.insert(it.id)).filter(allowed))
    }

    /// Through their workgroups too, and with what is lent to their workspaces.
    fn offered(&self) -> &Offered {
        self.offered.get_or_init(|| {
            let holders: FxHashSet<Id> =
                self.principals().chain(self.roles().map(|held| held.scope.id(self.graph))).collect();
            let shared = holders.into_iter().flat_map(|holder| self.graph.ids_shared_with(holder));
            let ids: FxHashSet<Id> = shared.chain(self.resource_scopes()).collect();
            let mut offered = Offered::default();
            for resource in ids.into_iter().filter_map(|id| self.graph.get(id)) {
                offered.by_type.entry(resource.type_name.clone()).or_default().push(resource.id);
                offered.parents.extend(self.graph.has_children(resource.id).then_some(resource.id));
            }
            offered
        })
    }

    /// The resources on which the user holds a role that is in effect.
    pub(crate) fn resource_scopes(&self) -> impl Iterator<Item = Id> {
        self.roles().filter_map(|held| held.scope.resource())
    }

    /// For running through a type's [list](Graph::listed). `test` asks this same `Access`, and a share never turns it to no.
    pub fn sieve<'a, F: Fn(&Target) -> bool>(&'a self, type_name: &str, test: F) -> Sieve<'a, 'g, F> {
        Sieve {
            access: self,
            resource_type: self.graph.resource_type(type_name),
            other: None,
            read: self.reads().of_type(type_name).collect(),
            test,
            locator: self.graph.locator(),
            by_position: FxHashMap::default(),
            by_values: FxHashMap::default(),
            by_share: None,
        }
    }

    /// As [`Access::sieve`], for a test that asks this user and the other, and that a share can turn either way.
    pub fn sieve_beside<'a, F: Fn(&Target) -> bool>(
        &'a self,
        other: &'a Access,
        type_name: &str,
        test: F,
    ) -> impl FnMut(Listed<'a>) -> bool + use<'a, 'g, F> {
        let shared = self.offered().of_type(type_name).iter().chain(other.offered().of_type(type_name));
        let by_share: FxHashMap<Id, bool> =
            shared.map(|&id| (id, Target::stored(self.graph, id).is_some_and(|target| test(&target)))).collect();
        let mut sieve =
            Sieve { other: Some(other.offered()), by_share: Some(FxHashSet::default()), ..self.sieve(type_name, test) };
        sieve.read.extend(other.reads().of_type(type_name));
        move |listed| by_share.get(&listed.id()).copied().unwrap_or_else(|| sieve.passes(listed))
    }

    /// As [`Access::reaching`], by name.
    pub fn listed(
        &self,
        action: &str,
        type_name: &str,
        named_environment: Option<Id>,
    ) -> impl Iterator<Item = Listed<'g>> {
        self.listed_for(action, type_name, named_environment, Properties::default())
    }

    /// As [`Access::listed`], for a search that comes with properties.
    pub fn listed_for(
        &self,
        action: &str,
        type_name: &str,
        named_environment: Option<Id>,
        properties: Properties,
    ) -> impl Iterator<Item = Listed<'g>> {
        let allows =
            move |target: &Target| self.allows(action, &target.named_in(named_environment).asked_with(properties));
        let mut sieve = self.sieve(type_name, allows);
        self.graph.listed(type_name).filter(move |&it| sieve.passes(it))
    }

    /// The resources on which the user holds a live share or a role, and not those in them. In no particular order.
    pub fn shared(&self) -> Vec<&'g Resource> {
        let shares = self.principals().flat_map(|holder| self.graph.shared_with(holder));
        let ids: FxHashSet<Id> = shares
            .filter(|(_, share)| share.expires.is_live(self.now))
            .map(|(id, _)| id)
            .chain(self.resource_scopes())
            .collect();
        ids.into_iter().filter_map(|id| self.graph.get(id)).collect()
    }
}

/// One for each attribute that is read.
type Values<'a> = SmallVec<[Option<&'a Value>; 2]>;

/// Asks the rule once for each place and each set of the values that conditions read there, and once for each parent and each resource that a share or a role sets apart.
pub struct Sieve<'a, 'g, F> {
    access: &'a Access<'g>,
    /// What is set apart for a second user whom the test asks.
    other: Option<&'a Offered>,
    resource_type: Option<&'g ResourceType>,
    /// The attributes that the users' conditions read of the type.
    read: Vec<&'a str>,
    test: F,
    locator: Locator<'g>,
    by_position: FxHashMap<Position, bool>,
    /// In place of that, for a resource that has any of those attributes.
    by_values: FxHashMap<(Position, Values<'a>), bool>,
    by_share: Option<FxHashSet<Id>>,
}

impl<'a, F: Fn(&Target) -> bool> Sieve<'a, '_, F> {
    #[inline]
    pub fn passes(&mut self, listed: Listed<'a>) -> bool {
        let Sieve {
            access,
            other,
            resource_type: Some(resource_type),
            read,
            test,
            locator,
            by_position,
            by_values,
            by_share,
        } = self
        else {
            return false;
        };
        let is_apart = |id: Id| other.iter().copied().chain([access.offered()]).any(|it| it.parents.contains(&id));
        let position = locator.position(listed, is_apart);
        let shared = || {
            let of_type = access.offered().of_type(&resource_type.name).iter().copied();
            of_type.filter(|&id| Target::stored(access.graph, id).is_some_and(|target| test(&target))).collect()
        };
        let ask = || {
            let target = match position.anchor.and_then(|id| Target::stored(access.graph, id)) {
                Some(anchor) => anchor.inner(resource_type),
                None => Target::described(resource_type, position.home, position.placement),
            };
            test(&target.with_attributes(listed.attributes()))
        };
        let is_passed_there = if read.is_empty() || listed.attributes().is_empty() {
            by_position.get(&position).copied().unwrap_or_else(|| *by_position.entry(position).or_insert(ask()))
        } else {
            let values = read.iter().map(|name| listed.attributes().get(name)).collect();
            *by_values.entry((position, values)).or_insert_with(ask)
        };
        is_passed_there || by_share.get_or_insert_with(shared).contains(&listed.id())
    }
}

impl Graph {
    /// The users who may do the action on the target, in no particular order.
    pub fn who_may(&self, action: &str, target: &Target, now: Timestamp) -> Vec<&Resource> {
        let candidates = self.candidates_for(action, target, now);
        candidates.filter(|user| Access::new(self, user.id, now).allows(action, target)).collect()
    }

    pub(crate) fn candidates_for(
        &self,
        action: &str,
        target: &Target,
        now: Timestamp,
    ) -> impl Iterator<Item = &Resource> + use<'_> {
        let role_holders = self.role_holders(target, |permission| permission.lists(&target.resource_type.name, action));
        let holders: Vec<Id> = target.all_shares().map(|it| it.holder).chain(role_holders).collect();
        self.users_within(holders.into_iter(), now)
    }

    /// The users whom a role could allow anything on the target, in no particular order.
    pub fn candidates_by_role(&self, target: &Target, now: Timestamp) -> Vec<&Resource> {
        let ResourceType { name, actions, .. } = target.resource_type;
        let lists_any = |permission: &Permission| actions.iter().any(|action| permission.lists(name, &action.name));
        self.users_within(self.role_holders(target, lists_any), now).collect()
    }

    fn users_within(&self, holders: impl Iterator<Item = Id>, now: Timestamp) -> impl Iterator<Item = &Resource> {
        let within = self.within(holders, |expires| expires.is_live(now));
        within.into_iter().filter_map(|id| self.get(id)).filter(|user| user.user().is_some())
    }

    /// Who was given a role with such a permission of reach `all`, in a scope that may cover the target.
    fn role_holders(&self, target: &Target, matches: impl Fn(&Permission) -> bool) -> impl Iterator<Item = Id> {
        let scopes = [Some(self.organization()), target.home, target.placement].into_iter().flatten();
        let scopes = scopes.chain(target.lineage()).chain(target.all_shares().map(|it| it.holder));
        let mut by_role = FxHashMap::default();
        let gives = move |assignment: &Assignment| {
            *by_role.entry(assignment.role).or_insert_with(|| {
                let role = self.get(assignment.role).and_then(Resource::role);
                role.is_some_and(|role| role.all_permissions().any(|it| it.reach == Reach::All && matches(it)))
            })
        };
        scopes.flat_map(|scope| self.assignments_naming(scope)).filter(gives).map(|assignment| assignment.holder)
    }
}
