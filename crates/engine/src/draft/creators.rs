//! Owning a user, role or workgroup that one created ends with the right to create it.

use grantbook_model::{Change, Expiry, Id, Level, Permission, Reach, Resource, Share, Timestamp, names};
use rustc_hash::FxHashMap;

use super::Draft;
use crate::{Graph, Scope, holdings::Holdings};

const GOVERNING: [&str; 3] = [names::USER, names::WORKGROUP, names::ROLE];

fn lets_create(permission: &Permission, type_name: &str) -> bool {
    permission.reach == Reach::All && permission.is_unlimited() && permission.lists(type_name, names::CREATE)
}

/// Whether the role lets its holders create any of the three.
fn is_creating(role: &Resource) -> bool {
    let mut permissions = role.role().into_iter().flat_map(|role| &role.permissions);
    permissions.any(|permission| GOVERNING.iter().any(|type_name| lets_create(permission, type_name)))
}

/// For each of the three. What is only deactivated still counts, as that is meant to be taken back.
fn creates_until(graph: &Graph, holder: Id, now: Timestamp) -> [Option<Expiry>; 3] {
    let holdings = Holdings::of(graph, holder, now);
    GOVERNING.map(|type_name| {
        let roles = holdings.roles.iter().filter(|held| held.scope == Scope::Organization);
        let creating = roles.filter(|held| held.definition.permissions.iter().any(|it| lets_create(it, type_name)));
        creating.map(|held| held.until).max()
    })
}

impl Draft<'_> {
    /// An end that is known when something is created is put on the share then. This is for one that the edits bring.
    pub(crate) fn end_creators_ownership(&mut self) {
        let mut users = Vec::from_iter(self.before.within(self.weakened_creators(), |it| it.is_live(self.now)));
        users.retain(|&id| self.graph.get(id).is_some_and(|it| it.is(names::USER)));
        users.sort();
        for user in users {
            let before = creates_until(self.before, user, self.now);
            let after = creates_until(&self.graph, user, self.now);
            for (index, type_name) in GOVERNING.into_iter().enumerate() {
                if after[index] < before[index] {
                    self.cut_ownership(user, type_name, after[index]);
                }
            }
        }
    }

    /// The users and workgroups that the edits may have cost the right to create.
    fn weakened_creators(&self) -> Vec<Id> {
        let mut holders = Vec::new();
        let mut by_workgroup = FxHashMap::default();
        for change in self.changes() {
            match *change {
                Change::Membership { workgroup, member, before, after } if after < before => {
                    let gives_it = || creates_until(self.before, workgroup, self.now).iter().any(Option::is_some);
                    holders.extend(by_workgroup.entry(workgroup).or_insert_with(gives_it).then_some(member));
                }
                Change::Assignment { holder, role, before, after, .. } if after < before => {
                    holders.extend(self.before.get(role).is_some_and(is_creating).then_some(holder));
                }
                Change::Resource { before: Some(ref role), after: Some(ref edited) }
                    if is_creating(role) && role.details != edited.details =>
                {
                    holders.extend(self.before.assignments_naming(role.id).map(|assignment| assignment.holder));
                }
                Change::Membership { .. }
                | Change::Assignment { .. }
                | Change::Resource { .. }
                | Change::Share { .. }
                | Change::Settings { .. }
                | Change::Type { .. }
                | Change::Key { .. }
                | Change::Connection { .. }
                | Change::Credential { .. }
                | Change::Approval(_) => {}
            }
        }
        holders
    }

    fn cut_ownership(&mut self, creator: Id, type_name: &str, end: Option<Expiry>) {
        let is_theirs = |id: Id| {
            let created = self.graph.get(id).is_some_and(|it| it.is(type_name) && it.creator == Some(creator));
            created && !self.stated.contains(&id)
        };
        let outlasts =
            |share: Share| share.level == Level::Own && share.expires.is_live(self.now) && Some(share.expires) > end;
        let owned: Vec<(Id, Share)> =
            self.graph.shared_with(creator).filter(|&(id, share)| outlasts(share) && is_theirs(id)).collect();
        for (resource, share) in owned {
            let after = end.map(|expires| Share { expires, ..share });
            self.imply(Change::Share { resource, holder: creator, before: Some(share), after });
        }
    }

    /// Leaves the resource's shares as a policy file states them.
    pub(crate) fn state_shares(&mut self, resource: Id) {
        self.stated.insert(resource);
    }
}
