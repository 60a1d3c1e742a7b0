//! Who holds two roles that a separation of duties keeps apart.
//!
//! Say that Maker and Checker are separated. Kim is Maker in the workspace Payments and, through a workgroup, Checker in
//! the whole organization. One payment could come under both, so that is a conflict. As Checker in Legal she has none.
//! Deactivated users and roles count, or reactivating one would be a way round.

use grantbook_model::{Expiry, Id, Resource, Timestamp, names, separation::Separation};
use rustc_hash::FxHashMap;

use crate::{Graph, HeldRole, Scope, Target, holdings::Holdings};

#[derive(Clone, Copy, Debug)]
pub struct Conflict<'g> {
    /// The separation's name.
    pub separation: &'g str,
    pub user: Id,
    /// In the order of the roles' ids.
    pub held: [HeldRole<'g>; 2],
}

impl Conflict<'_> {
    pub fn until(&self) -> Expiry {
        self.held[0].until.min(self.held[1].until)
    }

    /// Whether the other is of the same roles, each in the same scope or in the whole organization, and lasts as long.
    pub fn is_within(&self, other: &Conflict) -> bool {
        let is_covered = |(own, wider): (&HeldRole, &HeldRole)| {
            own.role.id == wider.role.id && [own.scope, Scope::Organization].contains(&wider.scope)
        };
        self.held.iter().zip(&other.held).all(is_covered) && self.until() <= other.until()
    }
}

impl Graph {
    /// All that no exception covers, in no particular order.
    pub fn conflicts(&self, now: Timestamp) -> Vec<Conflict<'_>> {
        let mut conflicts = Vec::new();
        for (name, separation) in &self.settings().separations {
            let mut roles_held = FxHashMap::<Id, usize>::default();
            for &role in &separation.roles {
                let holders =
                    self.assignments_naming(role).filter(|given| given.role == role).map(|given| given.holder);
                for holder in self.within(holders, |expires| expires.is_live(now)) {
                    *roles_held.entry(holder).or_default() += 1;
                }
            }
            let is_user = |id: Id| self.get(id).is_some_and(|it| it.is(names::USER));
            for (user, _) in roles_held.into_iter().filter(|&(id, count)| count > 1 && is_user(id)) {
                if !separation.excepts(user, now) {
                    conflicts.extend(self.conflicts_among(
                        name,
                        separation,
                        user,
                        &Holdings::of(self, user, now).roles,
                    ));
                }
            }
        }
        conflicts
    }

    /// `roles` are all that the user holds. It looks at no exception.
    pub(crate) fn conflicts_among<'g>(
        &'g self,
        name: &'g str,
        separation: &Separation,
        user: Id,
        roles: &[HeldRole<'g>],
    ) -> Vec<Conflict<'g>> {
        let separated: Vec<&HeldRole> = roles.iter().filter(|held| separation.roles.contains(&held.role.id)).collect();
        let pairs = separated.iter().flat_map(|&&one| separated.iter().map(move |&&other| [one, other]));
        pairs
            .filter(|[one, other]| one.role.id < other.role.id && self.overlap(one.scope, other.scope))
            .map(|held| Conflict { separation: name, user, held })
            .collect()
    }

    /// Whether one resource could lie in both. Any workspace can have resources in any environment.
    fn overlap(&self, one: Scope, other: Scope) -> bool {
        let holds = |outer: Scope, inner: Id| {
            Target::stored(self, inner).is_some_and(|target| match outer {
                Scope::Organization => true,
                Scope::Workspace(id) => target.home == Some(id),
                Scope::Environment(id) => target.placement == Some(id),
                Scope::Resource(id) => target.lineage().any(|it| it == id),
            })
        };
        match (one, other) {
            (Scope::Resource(first), Scope::Resource(second)) => holds(one, second) || holds(other, first),
            (Scope::Resource(inner), outer) | (outer, Scope::Resource(inner)) => holds(outer, inner),
            (Scope::Workspace(_), Scope::Workspace(_)) | (Scope::Environment(_), Scope::Environment(_)) => one == other,
            (Scope::Organization | Scope::Workspace(_) | Scope::Environment(_), _) => true,
        }
    }

    /// The first that names the role.
    pub(crate) fn separation_of(&self, role: &Resource) -> Option<&str> {
        let mut separations = self.settings().separations.iter();
        separations.find(|(_, separation)| separation.roles.contains(&role.id)).map(|(name, _)| name.as_str())
    }
}
