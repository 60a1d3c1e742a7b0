//! What a preview says besides its counts: the roles that a change gives and takes, the workgroups whose members it
//! cannot count, and whether it may do more than the caller can see.

use std::collections::BTreeSet;

use grantbook_engine::{Access, Graph, HeldRole, Scope};
use grantbook_model::{
    Change, Id, Resource,
    effect::Effect,
    explorer::Mention,
    facts::{Granted, RoleInScope, ScopeKind},
    names,
};

/// Of each list.
const NAMED: usize = 20;
/// The workgroups whose roles are looked up.
const OPENED_WORKGROUPS: usize = 200;

pub(super) struct Granting<'a> {
    pub viewer: &'a Access<'a>,
    pub after: &'a Graph,
    pub sees_into_all: bool,
    /// The workgroups that are given or lose something, and that the viewer cannot see into.
    pub closed: &'a BTreeSet<Id>,
}

struct Direction {
    gives: bool,
    takes: bool,
}

fn direction(change: &Change) -> Option<Direction> {
    if let Change::Share { before: Some(before), after: Some(after), .. } = *change {
        return Some(Direction { gives: !before.includes(after), takes: !after.includes(before) });
    }
    change.grant().map(|grant| Direction { gives: grant.after > grant.before, takes: grant.after < grant.before })
}

fn note<T: PartialEq>(list: &mut Vec<T>, items: impl IntoIterator<Item = T>) {
    for item in items {
        if list.len() < NAMED && !list.contains(&item) {
            list.push(item);
        }
    }
}

impl Granting<'_> {
    pub fn add_to(&self, effect: &mut Effect, changes: &[Change]) {
        let mut opened = BTreeSet::new();
        for change in changes {
            let (Some(grant), Some(Direction { gives, takes })) = (change.grant(), direction(change)) else { continue };
            let holder = grant.grant.holder();
            let closed = self.closed.contains(&holder).then(|| self.mention(holder)).flatten();
            if gives {
                note(&mut effect.gaining_workgroups, closed.clone());
                note(&mut effect.given, self.granted(change, true, &mut opened));
            }
            if takes {
                note(&mut effect.losing_workgroups, closed);
                note(&mut effect.taken, self.granted(change, false, &mut opened));
            }
        }
        let may_hide = || changes.iter().any(|change| !self.is_plain(change));
        effect.partial |= self.closed.len() > NAMED || (!self.viewer.sees_everything() && may_hide());
    }

    fn mention(&self, id: Id) -> Option<Mention> {
        match self.viewer.graph.get(id) {
            Some(resource) => self.viewer.mention(resource),
            None => self.after.get(id).map(|created| Mention::of(created, false)),
        }
    }

    fn granted(&self, change: &Change, is_given: bool, opened: &mut BTreeSet<(Id, bool)>) -> Vec<Granted> {
        let graph = if is_given { self.after } else { self.viewer.graph };
        match *change {
            Change::Assignment { role, scope, .. } => self.role(graph, role, scope).into_iter().collect(),
            Change::Membership { workgroup, .. }
                if opened.len() < OPENED_WORKGROUPS && opened.insert((workgroup, is_given)) =>
            {
                let holdings = Access::new(graph, workgroup, self.viewer.now);
                let is_open =
                    self.sees_into_all || self.viewer.may_view(workgroup) || self.viewer.graph.get(workgroup).is_none();
                let role = |held: &HeldRole| self.role(graph, held.role.id, held.scope.id(graph));
                let mut roles: Vec<&HeldRole> = holdings.all_roles().iter().filter(|_| is_open).collect();
                roles.sort_by_key(|held| (!held.definition.is_administrative(), &held.role.key));
                roles.into_iter().filter_map(role).collect()
            }
            Change::Share { resource, holder, before, after } if self.closed.contains(&holder) => {
                let share = if is_given { after } else { before };
                let named = self.mention(resource).zip(share);
                named.map(|(resource, share)| Granted::Share { resource, level: share.level }).into_iter().collect()
            }
            Change::Membership { .. }
            | Change::Share { .. }
            | Change::Resource { .. }
            | Change::Settings { .. }
            | Change::Type { .. }
            | Change::Key { .. }
            | Change::Connection { .. }
            | Change::Credential { .. }
            | Change::Approval(_) => Vec::new(),
        }
    }

    fn role(&self, graph: &Graph, role: Id, scope: Id) -> Option<Granted> {
        let kind = ScopeKind::from(Scope::of(graph.get(scope)?));
        let place = Some(self.mention(scope)?).filter(|_| kind != ScopeKind::Organization);
        Some(Granted::Role { held: RoleInScope { role: Some(self.mention(role)?), scope: kind, place } })
    }

    /// Whether the change can touch no answer about anything that the viewer may not view.
    fn is_plain(&self, change: &Change) -> bool {
        let graph = self.viewer.graph;
        let decisive = |resource: &Resource| {
            (resource.active, resource.workspace, resource.environment, resource.parent, resource.is_person())
        };
        match change {
            // A role comes into it through a loan or as a share's backing, and may name hidden environments.
            &Change::Share { resource, holder, .. } => {
                (self.viewer.may_view(resource) || self.viewer.owns_workgroup(holder))
// It may be shared with somebody who then reaches more in it than the viewer does.
&& graph.get(resource).is_none_or(|it| {
    !graph.shares_need_role_within(&it.type_name) && graph.types_within(&it.type_name).is_empty()
})
                    && graph.get(holder).is_some_and(|holder| !holder.is(names::WORKSPACE))
            }
            Change::Resource { before: Some(before), after: Some(after) } => {
                decisive(before) == decisive(after)
                    && before.permits_the_same_as(after)
                    && before.attributes == after.attributes
            }
            Change::Key { .. } | Change::Connection { .. } | Change::Credential { .. } | Change::Approval(_) => true,
            Change::Resource { .. }
            | Change::Membership { .. }
            | Change::Assignment { .. }
            | Change::Settings { .. }
            | Change::Type { .. } => false,
        }
    }
}
