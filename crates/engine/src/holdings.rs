//! What a user or workgroup holds: the workgroups it is in, at any depth, and their roles.

use std::collections::{BTreeMap, hash_map::Entry};

use grantbook_model::{Expiry, Id, Permission, Resource, Role, Timestamp, names};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::{Assignment, Graph};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Scope {
    Organization,
    Workspace(Id),
    Environment(Id),
    /// One resource, and all that lies in it.
    Resource(Id),
}

impl Scope {
    pub fn id(self, graph: &Graph) -> Id {
        match self {
            Scope::Organization => graph.organization(),
            Scope::Workspace(id) | Scope::Environment(id) | Scope::Resource(id) => id,
        }
    }

    pub fn of(place: &Resource) -> Scope {
        match &*place.type_name {
            names::ORGANIZATION => Scope::Organization,
            names::WORKSPACE => Scope::Workspace(place.id),
            names::ENVIRONMENT => Scope::Environment(place.id),
            _ => Scope::Resource(place.id),
        }
    }

    /// If it is one resource.
    pub fn resource(self) -> Option<Id> {
        if let Scope::Resource(id) = self { Some(id) } else { None }
    }
}

/// An assignment that has not expired, as somebody holds it.
#[derive(Clone, Copy, Debug)]
pub struct HeldRole<'g> {
    /// The user or workgroup that it was given to.
    pub holder: Id,
    pub role: &'g Resource,
    pub definition: &'g Role,
    pub scope: Scope,
    /// The assignment's expiry, or that of the way to its holder if sooner.
    pub until: Expiry,
    /// False while the role or the workspace is deactivated.
    pub in_effect: bool,
}

impl<'g> HeldRole<'g> {
    /// Those of every set that can apply in its scope.
    pub(crate) fn possible_permissions(&self) -> Vec<&'g Permission> {
        match self.scope {
            Scope::Workspace(id) => self.definition.permissions_in(Some(id)).iter().collect(),
            Scope::Organization | Scope::Environment(_) | Scope::Resource(_) => {
                self.definition.all_permissions().collect()
            }
        }
    }

    pub(crate) fn of(graph: &'g Graph, assignment: Assignment) -> Option<HeldRole<'g>> {
        let role = graph.get(assignment.role)?;
        let (scope, scope_is_active) = if assignment.scope == graph.organization() {
            (Scope::Organization, true)
        } else {
            let place = graph.get(assignment.scope)?;
            (Scope::of(place), place.active)
        };
        Some(HeldRole {
            holder: assignment.holder,
            role,
            definition: role.role()?,
            scope,
            until: assignment.expires,
            in_effect: role.active && scope_is_active,
        })
    }

    /// The set that applies to a resource with this home.
    pub fn permissions_for(&self, home: Option<Id>) -> &'g [Permission] {
        match self.scope {
            Scope::Workspace(workspace) => self.definition.permissions_in(Some(workspace)),
            Scope::Organization | Scope::Environment(_) | Scope::Resource(_) => self.definition.permissions_in(home),
        }
    }
}

/// The longest-lasting way into a workgroup.
#[derive(Clone, Copy)]
pub(crate) struct Way {
    pub until: Expiry,
    /// The member through which it is entered; none for the start itself.
    pub from: Option<Id>,
}

pub(crate) struct Holdings<'g> {
    pub principals: FxHashMap<Id, Way>,
    pub roles: Vec<HeldRole<'g>>,
}

impl<'g> Holdings<'g> {
    /// Ignores whether `start` is deactivated. The longest-lasting ways come first, so each workgroup is entered once.
    pub fn of(graph: &'g Graph, start: Id, now: Timestamp) -> Holdings<'g> {
        let mut principals = FxHashMap::with_capacity_and_hasher(16, FxBuildHasher);
        let mut pending = vec![(start, Way { until: Expiry::NEVER, from: None })];
        if let Some(everyone) = graph.everyone().filter(|_| graph.get(start).is_some_and(Resource::is_person)) {
            pending.push((everyone, Way { until: Expiry::NEVER, from: Some(start) }));
        }
        // Breadth first, so that of two equally lasting ways the shorter is shown.
        let mut next = 0;
        let mut ending_sooner: BTreeMap<Expiry, Vec<(Id, Way)>> = BTreeMap::new();
        loop {
            while let Some(&(id, way)) = pending.get(next) {
                next += 1;
                let Entry::Vacant(slot) = principals.entry(id) else { continue };
                slot.insert(way);
                for &(group, expires) in graph.groups_of(id).iter().filter(|(_, expires)| expires.is_live(now)) {
                    let onward = (group, Way { until: way.until.min(expires), from: Some(id) });
                    if expires >= way.until {
                        pending.push(onward)
                    } else {
                        ending_sooner.entry(expires).or_default().push(onward)
                    }
                }
            }
            let Some((_, longest)) = ending_sooner.pop_last() else { break };
            pending.extend(longest);
        }

        let mut roles = Vec::new();
        for (&holder, way) in &principals {
            let live = graph.assignments_of(holder).filter(|assignment| assignment.expires.is_live(now));
            let held =
                live.filter_map(|it| HeldRole::of(graph, Assignment { expires: it.expires.min(way.until), ..it }));
            roles.extend(held);
        }
        Holdings { principals, roles }
    }
}

impl Graph {
    /// Whether `workgroup` is `other`, or inside it at any depth.
    ///
    /// It goes up from the one and down from the other in turn, so a long chain costs little from whichever end it grows.
    pub(crate) fn is_inside(&self, workgroup: Id, other: Id, now: Timestamp) -> bool {
        let is_live = move |edge: &(Id, Expiry)| edge.1.is_live(now);
        let above = walk(workgroup, |id| self.groups_of(id).iter().copied().filter(is_live).map(|edge| edge.0));
        let below = walk(other, |id| self.members_of(id).filter(is_live).map(|edge| edge.0));
        above.zip(below).any(|(above, below)| above == other || below == workgroup)
    }

    /// The holders themselves and everything in them, at any depth, through memberships that `counts` accepts.
    pub fn within(&self, holders: impl IntoIterator<Item = Id>, counts: impl Fn(Expiry) -> bool) -> FxHashSet<Id> {
        let mut found = FxHashSet::default();
        let mut pending: Vec<Id> = holders.into_iter().collect();
        while let Some(id) = pending.pop() {
            if !found.insert(id) {
                continue;
            }
            if Some(id) == self.everyone() {
                found.extend(self.all_of(names::USER).filter(|user| user.is_person()).map(|user| user.id));
            }
            pending.extend(self.members_of(id).filter(|&(_, expires)| counts(expires)).map(|(member, _)| member));
        }
        found
    }
}

/// `start`, and then each id that `next` leads to, once. It looks no further than it is asked.
fn walk<I: Iterator<Item = Id>>(start: Id, next: impl Fn(Id) -> I) -> impl Iterator<Item = Id> {
    let mut seen = FxHashSet::from_iter([start]);
    let mut pending = vec![next(start)];
    let rest = std::iter::from_fn(move || {
        loop {
            match pending.last_mut()?.next() {
                Some(id) if seen.insert(id) => {
                    pending.push(next(id));
                    return Some(id);
                }
                Some(_) => {}
                None => drop(pending.pop()),
            }
        }
    });
    [start].into_iter().chain(rest)
}
