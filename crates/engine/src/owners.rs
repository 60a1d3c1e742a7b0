//! Whether something has an owner, and for how long. A workgroup counts for as long as it has an active user in it.

use std::collections::{BTreeSet, BinaryHeap};

use grantbook_model::{Change, Expiry, Id, Level, Reserved, Resource, Timestamp, names};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::Graph;

/// Remembers each workgroup, as one can own very much.
pub(crate) struct Owners<'g> {
    graph: &'g Graph,
    now: Timestamp,
    workgroups: FxHashMap<Id, Option<Expiry>>,
}

impl<'g> Owners<'g> {
    pub fn new(graph: &'g Graph, now: Timestamp) -> Owners<'g> {
        Owners { graph, now, workgroups: FxHashMap::default() }
    }

    /// Until when an active user owns it or an ancestor, in person or through a workgroup, or an active workspace does.
    pub fn until(&mut self, resource: Id) -> Option<Expiry> {
        self.until_without(resource, None)
    }

    /// As [`Owners::until`], if this holder had no share on the resource itself.
    pub fn until_without(&mut self, resource: Id, leaver: Option<Id>) -> Option<Expiry> {
        let graph = self.graph;
        let ancestors = graph.get(resource).into_iter().flat_map(|it| graph.ancestors(it));
        let own = graph.shares_on(resource).iter().filter(|(holder, _)| Some(*holder) != leaver);
        let mut longest = None;
        for &(holder, share) in own.chain(ancestors.flat_map(|ancestor| graph.shares_on(ancestor.id))) {
            if share.level == Level::Own && share.expires.is_live(self.now) && Some(share.expires) > longest {
                longest = longest.max(self.lasts(holder).min(Some(share.expires)));
            }
        }
        longest
    }

    /// Until when the holder is an active user, or has one in it.
    pub fn lasts(&mut self, holder: Id) -> Option<Expiry> {
        let resource = self.graph.get(holder)?;
        if !resource.is(names::WORKGROUP) {
            return resource.active.then_some(Expiry::NEVER);
        }
        let search = || self.graph.peopled_until([(Expiry::NEVER, holder)].into(), self.now, |_| true);
        *self.workgroups.entry(holder).or_insert_with(search)
    }
}

/// A resource whose last active owner goes sooner than before.
pub struct OwnerLoss<'g> {
    pub resource: &'g Resource,
    /// None if that is at once.
    pub from: Option<Timestamp>,
}

/// `changes` lead from the one graph to the other. In the order of the resources' ids.
pub fn owner_losses<'g, 'c>(
    before: &Graph,
    after: &'g Graph,
    changes: impl IntoIterator<Item = &'c Change>,
    now: Timestamp,
) -> Vec<OwnerLoss<'g>> {
    let mut doubtful = BTreeSet::new();
    let mut weakened = Vec::new();
    for change in changes {
        match change {
            Change::Resource { before: Some(before), after } => {
                weakened.extend((before.active && after.as_ref().is_none_or(|it| !it.active)).then_some(before.id));
                doubtful.extend(after.as_ref().filter(|after| after.parent != before.parent).map(|moved| moved.id));
            }
            Change::Membership { workgroup, before, after, .. } => {
                weakened.extend((after < before).then_some(*workgroup));
            }
            Change::Share { resource, before, .. } => {
                doubtful.extend(before.filter(|share| share.level == Level::Own).map(|_| *resource));
            }
            Change::Resource { before: None, .. }
            | Change::Assignment { .. }
            | Change::Settings { .. }
            | Change::Type { .. }
            | Change::Key { .. }
            | Change::Connection { .. }
            | Change::Credential { .. }
            | Change::Approval(_) => {}
        }
    }
    let mut seen = FxHashSet::default();
    while let Some(holder) = weakened.pop() {
        if seen.insert(holder) {
            doubtful.extend(before.shared_with(holder).filter(|(_, share)| share.level == Level::Own).map(|it| it.0));
            weakened.extend(before.groups_of(holder).iter().map(|edge| edge.0));
        }
    }

    let mut earlier = Owners::new(before, now);
    let mut later = Owners::new(after, now);
    let loss = |id: Id| {
        let resource = after.get(id)?;
        let until = later.until(id);
        (until < earlier.until(id)).then(|| OwnerLoss { resource, from: until.and_then(Expiry::instant) })
    };
    doubtful.into_iter().filter_map(loss).collect()
}

impl Graph {
    /// Stops at the first one found, as every write asks.
    pub fn has_lasting_administrator(&self) -> bool {
        let assignments = self.reserved(Reserved::Administrator).into_iter().flat_map(|id| self.assignments_naming(id));
        let holders = assignments.map(|assignment| (assignment.expires, assignment.holder)).collect();
        self.peopled_until(holders, Timestamp::from_micros(0), Resource::is_person) == Some(Expiry::NEVER)
    }

    /// Whether an active user owns the resource, in person or through a workgroup, or an active workspace does.
    pub fn has_active_owner(&self, resource: Id, now: Timestamp) -> bool {
        Owners::new(self, now).until(resource).is_some()
    }

    /// The resources of these types for which [`Graph::has_active_owner`] is false.
    pub fn ownerless(&self, is_wanted: impl Fn(&str) -> bool, now: Timestamp) -> FxHashSet<Id> {
        // Only whether each has anybody matters here, and not for how long.
        let peopled = self.peopled_workgroups(now);
        let lasts = |id: Id| (id, peopled.contains(&id).then_some(Expiry::NEVER));
        let workgroups = self.listed(names::WORKGROUP).map(|it| lasts(it.id())).collect();
        let mut owners = Owners { graph: self, now, workgroups };
        let stopped =
            [names::USER, names::WORKSPACE].into_iter().flat_map(|it| self.listed(it)).filter(|it| !it.is_active());
        let empty = self.listed(names::WORKGROUP).filter(|it| !peopled.contains(&it.id()));
        // What lies in a parent is ownerless only if that is, so the search starts from the tops.
        let can_inherit = self.types().any(|it| is_wanted(&it.name) && !it.parents.is_empty());
        let is_searched = |type_name: &str| is_wanted(type_name) || (can_inherit && names::can_be_placed(type_name));
        let doubtful = stopped
            .chain(empty)
            .flat_map(|holder| self.ids_shared_with(holder.id()))
            .filter(|&id| self.get(id).is_some_and(|it| it.parent.is_none() && is_searched(&it.type_name)));
        let unowned = self.types().filter(|it| is_searched(&it.name)).flat_map(|it| self.unowned(&it.name));
        let mut pending: Vec<Id> = doubtful.chain(unowned).collect();
        let mut found = FxHashSet::default();
        while let Some(id) = pending.pop() {
            if owners.until(id).is_none() && found.insert(id) {
                pending.extend(self.children_of(id));
            }
        }
        if can_inherit {
            found.retain(|&id| self.get(id).is_some_and(|it| is_wanted(&it.type_name)));
        }
        found
    }

    /// Those with an active user in them, at any depth. It goes upward, so a long chain is walked once.
    pub fn peopled_workgroups(&self, now: Timestamp) -> FxHashSet<Id> {
        let is_user = |id: Id| self.get(id).is_some_and(|it| it.active && it.user().is_some());
        let has_user =
            |&group: &Id| self.members_of(group).any(|(member, expires)| expires.is_live(now) && is_user(member));
        let mut pending: Vec<Id> = self.listed(names::WORKGROUP).map(|it| it.id()).filter(has_user).collect();
        pending.extend(self.everyone().filter(|_| self.has_active_person()));
        let mut peopled = FxHashSet::default();
        while let Some(group) = pending.pop() {
            if peopled.insert(group) {
                pending.extend(self.groups_of(group).iter().filter(|edge| edge.1.is_live(now)).map(|edge| edge.0));
            }
        }
        peopled
    }

    fn has_active_person(&self) -> bool {
        self.all_of(names::USER).any(|user| user.active && user.is_person())
    }

    /// Until when an active user that `counts` accepts is one of the holders, or in one. Each comes with its own end.
    fn peopled_until(
        &self,
        mut holders: BinaryHeap<(Expiry, Id)>,
        now: Timestamp,
        counts: impl Fn(&Resource) -> bool,
    ) -> Option<Expiry> {
        let is_one = |id: Id| self.get(id).is_some_and(|it| it.active && it.user().is_some() && counts(it));
        let mut seen = FxHashSet::default();
        // The longest-lasting way comes first, so the first user found is the last to leave.
        while let Some((until, id)) = holders.pop() {
            if is_one(id) || (Some(id) == self.everyone() && self.has_active_person()) {
                return Some(until);
            }
            if !seen.insert(id) {
                continue;
            }
            for (member, expires) in self.members_of(id).filter(|edge| edge.1.is_live(now)) {
                if expires >= until && is_one(member) {
                    return Some(until);
                }
                holders.push((until.min(expires), member));
            }
        }
        None
    }
}
