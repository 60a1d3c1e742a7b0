//! Changes as facts, naming only what the reader may know of.

mod edits;
mod separations;

use std::collections::HashMap;

use grantbook_engine::{Access, Graph};
use grantbook_model::{
    Change, Id, Resource, Settings,
    explorer::Mention,
    facts::{ChangeFact, ConnectionEvent, SettingChange, SettingValue, Thing},
    limits,
};

use crate::store::former_names::FormerNames;

pub struct Describer<'a> {
    graph: &'a Graph,
    /// None for a reader with full control.
    access: Option<&'a Access<'a>>,
    deleted: HashMap<Id, &'a Resource>,
    /// For the changes of an earlier revision.
    past: Option<(&'a FormerNames, i64)>,
}

impl<'a> Describer<'a> {
    /// `changes` are those made together, which name what they deleted.
    pub fn new(access: &'a Access<'a>, changes: &'a [Change]) -> Describer<'a> {
        Describer::about(access.graph, Some(access), changes)
    }

    /// The first of the changes that led to the graph.
    pub fn first(graph: &Graph, access: Option<&Access>, changes: &[Change]) -> Vec<ChangeFact> {
        let describer = Describer::about(graph, access, changes);
        changes.iter().take(limits::REPORTED_CHANGES).map(|change| describer.fact(change)).collect()
    }

    fn about(graph: &'a Graph, access: Option<&'a Access<'a>>, changes: &'a [Change]) -> Describer<'a> {
        let deleted = changes.iter().filter_map(Change::deleted).map(|resource| (resource.id, resource));
        Describer { graph, access, deleted: deleted.collect(), past: None }
    }

    /// Naming things as they were called at that revision.
    pub fn at(self, former_names: &'a FormerNames, revision: i64) -> Describer<'a> {
        Describer { past: Some((former_names, revision)), ..self }
    }

    pub fn fact(&self, change: &Change) -> ChangeFact {
        match change {
            Change::Resource { before: Some(before), after: Some(after) } => {
                ChangeFact::Edited { item: self.thing(after.id), edits: self.edits(before, after) }
            }
            Change::Resource { before: None, after: Some(created) } => {
                ChangeFact::Created { item: self.thing(created.id) }
            }
            Change::Resource { before, after: None } => {
                ChangeFact::Deleted { item: before.as_ref().map_or(Thing::Deleted, |deleted| self.thing(deleted.id)) }
            }
            &Change::Membership { workgroup, member, before, after } => ChangeFact::Membership {
                workgroup: self.thing(workgroup),
                member: self.thing(member),
                before: before.map(Into::into),
                after: after.map(Into::into),
            },
            &Change::Assignment { holder, role, scope, before, after } => ChangeFact::Assignment {
                holder: self.thing(holder),
                role: self.thing(role),
                scope: (scope != self.graph.organization()).then(|| self.thing(scope)),
                before: before.map(Into::into),
                after: after.map(Into::into),
            },
            &Change::Share { resource, holder, before, after } => ChangeFact::Share {
                resource: self.thing(resource),
                holder: self.thing(holder),
                before: before.map(Into::into),
                after: after.map(Into::into),
            },
            Change::Settings { before, after } => ChangeFact::Settings {
                settings: changed_settings(before, after),
                separations: self.separations(before, after),
            },
            Change::Type { before, after } => ChangeFact::Type {
                name: after
                    .as_ref()
                    .or(before.as_ref())
                    .map(|definition| definition.name.to_string())
                    .unwrap_or_default(),
                before: before.as_deref().cloned(),
                after: after.as_deref().cloned(),
            },
            Change::Key { after: Some(key), .. } => {
                ChangeFact::KeyCreated { user: self.thing(key.user), name: key.name.clone() }
            }
            Change::Key { before, after: None } => ChangeFact::KeyRevoked {
                user: before.as_ref().map_or(Thing::Deleted, |key| self.thing(key.user)),
                name: before.as_ref().map(|key| key.name.clone()).unwrap_or_default(),
            },
            Change::Connection { before, after, new_secret } => ChangeFact::Connection {
                name: after.as_ref().or(before.as_ref()).map(|connection| connection.name.clone()).unwrap_or_default(),
                event: match (before, after) {
                    (_, None) => ConnectionEvent::Removed,
                    (None, Some(_)) => ConnectionEvent::Added,
                    (Some(_), Some(_)) => ConnectionEvent::Edited,
                },
                new_secret: *new_secret,
            },
            &Change::Credential { user, event } => ChangeFact::Credential { user: self.thing(user), event },
            Change::Approval(approval) => ChangeFact::Approval {
                request: approval.request.to_string(),
                requester: self.thing(approval.requester),
                resource: self.thing(approval.resource),
                reason: self.access.map(|_| approval.reason.clone()),
            },
        }
    }

    fn thing(&self, id: Id) -> Thing {
        let then = self.past.and_then(|(former_names, revision)| former_names.at(id, revision));
        let Some(today) = self.graph.get(id) else {
            let deleted = then.as_ref().or(self.deleted.get(&id).copied());
            let known = deleted.filter(|_| self.access.is_none_or(Access::manages_organization));
            return known.map_or(Thing::Deleted, |resource| Thing::Known(Mention::of(resource, false)));
        };
        if self.access.is_some_and(|access| !access.may_name(id)) {
            return Thing::Hidden;
        }
        let is_viewable = self.access.is_some_and(|access| access.may_view(id));
        Thing::Known(Mention::of(then.as_ref().unwrap_or(today), is_viewable))
    }
}

fn changed_settings(before: &Settings, after: &Settings) -> Vec<SettingChange> {
    let values = |settings: &Settings| {
        let Settings {
            shares_need_role,
            share_with,
            return_urls,
            currency,
            require_second_factor,
            scim_adopt,
            separations: _,
        } = settings;
        [
            ("shares_need_role", SettingValue::Flag(*shares_need_role)),
            ("share_with", SettingValue::List(share_with.iter().map(|kind| kind.as_ref().to_owned()).collect())),
            ("return_urls", SettingValue::List(return_urls.clone())),
            ("currency", SettingValue::Text(currency.to_string())),
            ("require_second_factor", SettingValue::Flag(*require_second_factor)),
            ("scim_adopt", SettingValue::Flag(*scim_adopt)),
        ]
    };
    let changed = values(before).into_iter().zip(values(after)).filter(|(old, new)| old != new);
    changed.map(|((name, before), (_, after))| SettingChange { name: name.to_owned(), before, after }).collect()
}
