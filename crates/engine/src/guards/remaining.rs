//! An administrator remains, and an owner remains. These bind everybody.

use grantbook_model::{Change, Error, Expiry, Guard, Id, Level, Reserved, Result, Timestamp, names};
use rustc_hash::FxHashSet;

use crate::Graph;

pub(crate) fn check_administrator_remains(before: &Graph, after: &Graph) -> Result<()> {
    if after.has_lasting_administrator() || !before.has_lasting_administrator() {
        return Ok(());
    }
    let advice = "One active person must hold Administrator with no expiry. Give it to somebody else first.";
    Err(Error::refused(Guard::AdministratorRemains, advice))
}

/// An owner who leaves must leave one behind who lasts as long, and is active if they were.
pub(crate) fn check_owner_remains(before: &Graph, after: &Graph, change: &Change, now: Timestamp) -> Result<()> {
    let &Change::Share { resource, holder, before: Some(lost), .. } = change else { return Ok(()) };
    let Some(owned) = after.get(resource).filter(|_| lost.level == Level::Own && lost.expires.is_live(now)) else {
        return Ok(());
    };
    let is_active = |id: Id| after.get(id).is_some_and(|it| it.active);
    let mut others = after.shares_on(resource).iter();
    let has_successor = others.any(|&(other, share)| share.includes(lost) && (is_active(other) || !is_active(holder)));
    // An empty workgroup is nobody.
    if has_successor && (after.has_active_owner(resource, now) || !before.has_active_owner(resource, now)) {
        return Ok(());
    }
    let advice = format!("This would leave {} without one. Make somebody else an owner first.", owned.phrase());
    Err(Error::refused(Guard::OwnerRemains, advice))
}

impl Graph {
    /// Stops at the first one found, as every write asks.
    pub fn has_lasting_administrator(&self) -> bool {
        let assignments = self.reserved(Reserved::Administrator).into_iter().flat_map(|id| self.assignments_naming(id));
        let holders = assignments.filter(|it| it.expires == Expiry::NEVER).map(|it| it.holder);
        self.has_active_user(holders.collect(), |expires| expires == Expiry::NEVER, true)
    }

    /// Whether an active user owns the resource, in person or through a workgroup, or an active workspace does.
    pub fn has_active_owner(&self, resource: Id, now: Timestamp) -> bool {
        let shares = self.shares_on(resource).iter();
        let owners: Vec<Id> = shares
            .filter(|(_, share)| share.level == Level::Own && share.expires.is_live(now))
            .map(|it| it.0)
            .collect();
        owners.iter().any(|&id| self.get(id).is_some_and(|owner| owner.is(names::WORKSPACE) && owner.active))
            || self.has_active_user(owners, |expires| expires.is_live(now), false)
    }

    /// The resources of these types for which [`Graph::has_active_owner`] is false.
    pub fn ownerless(&self, is_wanted: impl Fn(&str) -> bool, now: Timestamp) -> FxHashSet<Id> {
        let stopped =
            [names::USER, names::WORKSPACE].into_iter().flat_map(|it| self.listed(it)).filter(|it| !it.is_active());
        let empty = self
            .listed(names::WORKGROUP)
            .filter(|it| !self.has_active_user(vec![it.id()], |expires| expires.is_live(now), false));
        let doubtful = stopped
            .chain(empty)
            .flat_map(|holder| self.ids_shared_with(holder.id()))
            .filter(|&id| self.get(id).is_some_and(|it| is_wanted(&it.type_name)));
        let doubtful =
            doubtful.chain(self.types().filter(|it| is_wanted(&it.name)).flat_map(|it| self.unowned(&it.name)));
        doubtful.filter(|&id| !self.has_active_owner(id, now)).collect()
    }

    fn has_active_user(&self, mut pending: Vec<Id>, counts: impl Fn(Expiry) -> bool, must_be_person: bool) -> bool {
        let is_one = |id: Id| {
            self.get(id).is_some_and(|it| it.active && (it.is_person() || (it.user().is_some() && !must_be_person)))
        };
        let mut seen = FxHashSet::default();
        while let Some(id) = pending.pop() {
            let members = || self.members_of(id).filter(|&(_, expires)| counts(expires)).map(|(member, _)| member);
            if is_one(id) || members().any(is_one) {
                return true;
            }
            if Some(id) == self.everyone() && self.all_of(names::USER).any(|user| user.active && user.is_person()) {
                return true;
            }
            if seen.insert(id) {
                pending.extend(members());
            }
        }
        false
    }
}
