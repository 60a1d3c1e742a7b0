//! An organization as a policy, sorted by name, so that equal organizations give equal files.

use grantbook_model::{
    Details, Fields, Id, Permission, Quota, Resource, ResourceType, SettingsEdit, UserKind, names,
    policy::{AssignmentEntry, Entry, Name, PermissionEntry, Policy, Reference, TypeEntry},
};

use crate::{Graph, built_in};

pub fn export(graph: &Graph) -> Policy {
    let settings = graph.settings();
    let mut resources: Vec<&Resource> = graph.resources().filter(|it| !it.is(names::ORGANIZATION)).collect();
    resources.retain(|it| it.reserved().is_none() || !graph.shares_on(it.id).is_empty());
    resources.sort_by_key(|it| (&it.type_name, &it.key));
    Policy {
        settings: SettingsEdit {
            shares_need_role: Some(settings.shares_need_role),
            share_with: Some(settings.share_with.clone()),
            return_urls: Some(settings.return_urls.clone()),
            currency: Some(settings.currency).filter(|currency| !currency.is_default()),
            ..SettingsEdit::default()
        },
        types: graph.types().filter_map(type_entry).collect(),
        entries: resources.into_iter().map(|resource| Exporter(graph).entry(resource)).collect(),
        ..Policy::default()
    }
}

fn written(text: &str) -> Option<String> {
    (!text.is_empty()).then(|| text.to_owned())
}

/// Of a built-in type, only what the organization changed.
fn type_entry(definition: &ResourceType) -> Option<TypeEntry> {
    let original = built_in::resource_type(&definition.name);
    if original.as_ref() == Some(definition) {
        return None;
    }
    let actions =
        definition.actions.iter().filter(|action| original.as_ref().is_none_or(|it| !it.actions.contains(action)));
    Some(TypeEntry {
        name: (*definition.name).into(),
        label: Some(definition.label.clone()),
        actions: Some(actions.cloned().collect()),
        stored: (!definition.stored).then_some(false),
        owner: definition.owner.clone(),
    })
}

struct Exporter<'g>(&'g Graph);

impl Exporter<'_> {
    fn name(&self, id: Id) -> Option<Name> {
        self.0.get(id).map(|resource| resource.key.as_str().into())
    }

    fn reference(&self, id: Id) -> Option<Reference> {
        Some(Reference { type_name: self.0.get(id)?.type_name.to_string(), key: self.name(id)? })
    }

    /// Sorted by type and key.
    fn references<T>(&self, links: impl Iterator<Item = (Id, T)>) -> Vec<(Reference, T)> {
        let mut links: Vec<_> = links.filter_map(|(id, value)| Some((self.reference(id)?, value))).collect();
        links.sort_by(|(a, _), (b, _)| (&a.type_name, &a.key.text).cmp(&(&b.type_name, &b.key.text)));
        links
    }

    fn entry(&self, resource: &Resource) -> Entry {
        let (graph, id) = (self.0, resource.id);
        let is_workgroup = resource.is(names::WORKGROUP);
        let role = resource.role().filter(|role| role.reserved.is_none());
        let replacements =
            role.into_iter().flat_map(|role| &role.replacements).map(|(&id, set)| (id, self.permissions(set)));
        Entry {
            reference: Reference { type_name: resource.type_name.to_string(), key: resource.key.as_str().into() },
            fields: if resource.reserved().is_some() { Fields::default() } else { fields(resource) },
            field_lines: Vec::new(),
            workspace: resource.workspace.and_then(|id| self.name(id)),
            environment: resource.environment.and_then(|id| self.name(id)),
            permissions: role.map(|role| self.permissions(&role.permissions)),
            replacements: role
                .map(|_| self.references(replacements).into_iter().map(|(it, set)| (it.key, set)).collect()),
            members: (is_workgroup && !resource.is_everyone()).then(|| self.references(graph.members_of(id))),
            roles: (is_workgroup || resource.is(names::USER)).then(|| self.assignments(id)),
            shares: Some(self.references(graph.shares_on(id).iter().copied())),
        }
    }

    fn assignments(&self, holder: Id) -> Vec<AssignmentEntry> {
        let entries = self.0.assignments_of(holder).filter_map(|it| {
            let scope = self.reference(it.scope).filter(|_| it.scope != self.0.organization());
            Some(AssignmentEntry { role: self.name(it.role)?, scope, expires: it.expires })
        });
        let mut entries: Vec<AssignmentEntry> = entries.collect();
        entries.sort_by_cached_key(|it| {
            (it.role.text.clone(), it.scope.clone().map(|scope| (scope.type_name, scope.key.text)))
        });
        entries
    }

    fn permissions(&self, set: &[Permission]) -> Vec<PermissionEntry> {
        let entry = |permission: &Permission| PermissionEntry {
            type_name: permission.type_name.as_str().into(),
            actions: permission.actions.iter().map(|action| action.as_str().into()).collect(),
            reach: permission.reach,
            environments: self
                .references(permission.environments.iter().map(|&id| (id, ())))
                .into_iter()
                .map(|it| it.0.key)
                .collect(),
        };
        set.iter().map(entry).collect()
    }
}

fn fields(resource: &Resource) -> Fields {
    let common = Fields {
        name: written(&resource.name),
        description: written(&resource.description),
        active: names::can_be_deactivated(&resource.type_name).then_some(resource.active),
        ..Fields::default()
    };
    match &resource.details {
        Details::User(user) => {
            Fields { email: written(&user.email), kind: Some(user.kind).filter(|&it| it != UserKind::Person), ..common }
        }
        Details::Workspace(it) => Fields {
            provider: written(&it.provider),
            credential_reference: written(&it.credential_reference),
            ..common
        },
        Details::BudgetCode(it) => {
            Fields { soft_quota: it.soft_quota.map(Quota::Of), hard_quota: it.hard_quota.map(Quota::Of), ..common }
        }
        Details::Role(_) | Details::Plain => common,
    }
}
