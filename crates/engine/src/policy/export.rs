//! An organization as a policy, sorted by name, so that equal organizations give equal files.

use grantbook_model::{
    Attributes, BudgetCode, Details, Fields, Id, Permission, Quota, Resource, ResourceType, Role, SettingsEdit, User,
    UserKind, Workspace,
    condition::Comparison,
    connection::{Directory, FormerSource, Source, Tie},
    names,
    policy::{
        AssignmentEntry, ComparisonEntry, DirectoryMark, Entry, Name, PermissionEntry, Policy, Reference,
        SeparationEntry, TypeEntry,
    },
    separation::Separation,
};

use crate::{Graph, built_in, conditions::Reads};

pub fn export(graph: &Graph) -> Policy {
    let settings = graph.settings();
    let exporter = Exporter { graph, reads: Reads::of_all(graph) };
    let mut resources: Vec<&Resource> = graph.resources().filter(|it| !it.is(names::ORGANIZATION)).collect();
    resources.retain(|it| it.reserved().is_none() || !graph.shares_on(it.id).is_empty());
    resources.sort_by_key(|it| (&it.type_name, &it.key));
    Policy {
        settings: SettingsEdit {
            currency: Some(settings.currency).filter(|currency| !currency.is_default()),
            separations: Default::default(),
            ..settings.clone().into()
        },
        types: graph.types().filter_map(type_entry).collect(),
        entries: resources.into_iter().map(|resource| exporter.entry(resource)).collect(),
        separations: settings.separations.iter().map(|(name, it)| exporter.separation(name, it)).collect(),
        ..Policy::default()
    }
}

fn written(text: &str) -> Option<String> {
    (!text.is_empty()).then(|| text.to_owned())
}

/// Of a built-in type, only what the organization changed.
fn type_entry(definition: &ResourceType) -> Option<TypeEntry> {
    let ResourceType { name, label, actions, stored, owner, parents, shares_need_role } = definition;
    let original = built_in::resource_type(name);
    if original.as_ref() == Some(definition) {
        return None;
    }
    let actions = actions.iter().filter(|action| original.as_ref().is_none_or(|it| !it.actions.contains(action)));
    Some(TypeEntry {
        name: (**name).into(),
        label: Some(label.clone()),
        actions: Some(actions.cloned().collect()),
        stored: (!stored).then_some(false),
        owner: owner.clone(),
        shares_need_role: shares_need_role.map(|needs| Some(needs).into()),
        parents: (!parents.is_empty()).then(|| parents.clone()),
    })
}

struct Exporter<'g> {
    graph: &'g Graph,
    reads: Reads,
}

impl Exporter<'_> {
    fn name(&self, id: Id) -> Option<Name> {
        self.graph.get(id).map(|resource| resource.key.as_str().into())
    }

    fn reference(&self, id: Id) -> Option<Reference> {
        Some(Reference { type_name: self.graph.get(id)?.type_name.to_string(), key: self.name(id)? })
    }

    /// Sorted by type and key.
    fn references<T>(&self, links: impl Iterator<Item = (Id, T)>) -> Vec<(Reference, T)> {
        let mut links: Vec<_> = links.filter_map(|(id, value)| Some((self.reference(id)?, value))).collect();
        links.sort_by(|(a, _), (b, _)| (&a.type_name, &a.key.text).cmp(&(&b.type_name, &b.key.text)));
        links
    }

    fn entry(&self, resource: &Resource) -> Entry {
        let (graph, id) = (self.graph, resource.id);
        let is_workgroup = resource.is(names::WORKGROUP);
        let role = resource.role().filter(|role| role.reserved.is_none());
        let (permissions, replacements) = role.map(|role| self.sets(role)).unzip();
        Entry {
            reference: Reference { type_name: resource.type_name.to_string(), key: resource.key.as_str().into() },
            fields: if resource.reserved().is_some() { Fields::default() } else { fields(resource) },
            field_lines: Vec::new(),
            directory: self.mark(resource).map(Box::new),
            workspace: resource.workspace.and_then(|id| self.name(id)),
            environment: resource.environment.and_then(|id| self.name(id)),
            parent: self.parent(resource),
            attributes: self.attributes(resource),
            manager: resource.manager().and_then(|id| self.name(id)),
            rule: self.rule(resource),
            permissions,
            replacements,
            members: (is_workgroup && !resource.is_everyone() && !resource.has_rule())
                .then(|| self.references(graph.members_of(id))),
            roles: (is_workgroup || resource.is(names::USER)).then(|| self.assignments(id)),
            shares: Some(self.references(graph.shares_on(id).iter().copied())),
        }
    }

    fn separation(&self, name: &str, Separation { roles, exceptions }: &Separation) -> SeparationEntry {
        let roles = self.references(roles.iter().map(|&role| (role, ())));
        let exceptions = self.references(exceptions.clone().into_iter());
        SeparationEntry {
            name: name.into(),
            roles: Some(roles.into_iter().map(|(role, ())| role.key).collect()),
            exceptions: Some(exceptions.into_iter().map(|(user, exception)| (user.key, exception)).collect()),
        }
    }

    /// Even none are written where one could give access, so that applying the file takes back later ones.
    fn attributes(&self, resource: &Resource) -> Option<Attributes> {
        let could_matter = names::can_have_attributes(&resource.type_name) && self.reads.any_of(&resource.type_name);
        (could_matter || !resource.attributes.is_empty()).then(|| resource.attributes.clone())
    }

    /// Likewise an empty rule, where the organization makes use of its users' attributes.
    fn rule(&self, resource: &Resource) -> Option<Vec<ComparisonEntry>> {
        let could_have_one =
            resource.is(names::WORKGROUP) && resource.reserved().is_none() && resource.source.is_none();
        let is_written = resource.has_rule() || (could_have_one && self.reads.any_of(names::USER));
        is_written.then(|| comparisons(resource.details.rule()))
    }

    /// Empty if it could have one, so that applying the file takes it out of any that it has by then.
    fn parent(&self, resource: &Resource) -> Option<Name> {
        let can_have_one = !self.graph.resource_type(&resource.type_name)?.parents.is_empty();
        let parent = resource.parent.and_then(|id| self.graph.get(id)).map(Resource::reference);
        can_have_one.then(|| parent.unwrap_or_default().as_str().into())
    }

    /// One that an export brought here is passed on until its directory comes.
    fn mark(&self, resource: &Resource) -> Option<DirectoryMark> {
        if let Some(Source { directory, external_id, active }) = resource.source.as_deref() {
            return Some(DirectoryMark {
                directory: self.graph.directory_key(*directory).to_owned(),
                external_id: external_id.clone(),
                uid: (*directory == Directory::Scim).then_some(resource.id),
                active: *active,
            });
        }
        let FormerSource { directory, external_id, active, tie } = resource.former_source.as_deref()?;
        let mark = DirectoryMark {
            directory: directory.clone(),
            external_id: external_id.clone(),
            uid: None,
            active: *active,
        };
        (*tie == Tie::Expected).then_some(mark)
    }

    /// The usual permissions, and the replacement sets by workspace.
    fn sets(&self, role: &Role) -> (Vec<PermissionEntry>, Vec<(Name, Vec<PermissionEntry>)>) {
        let Role { permissions, replacements, reserved: _, shareable: _ } = role;
        let replacements = self.references(replacements.iter().map(|(&id, set)| (id, self.permissions(set))));
        (self.permissions(permissions), replacements.into_iter().map(|(workspace, set)| (workspace.key, set)).collect())
    }

    fn assignments(&self, holder: Id) -> Vec<AssignmentEntry> {
        let entries = self.graph.assignments_of(holder).filter_map(|it| {
            let scope = self.reference(it.scope).filter(|_| it.scope != self.graph.organization());
            Some(AssignmentEntry { role: self.name(it.role)?, scope, expires: it.expires })
        });
        let mut entries: Vec<AssignmentEntry> = entries.collect();
        entries.sort_by_cached_key(|it| {
            (it.role.text.clone(), it.scope.clone().map(|scope| (scope.type_name, scope.key.text)))
        });
        entries
    }

    fn permissions(&self, set: &[Permission]) -> Vec<PermissionEntry> {
        let entry = |Permission { type_name, actions, reach, environments, when }: &Permission| PermissionEntry {
            when: comparisons(when),
            type_name: type_name.as_str().into(),
            actions: actions.iter().map(|action| action.as_str().into()).collect(),
            reach: *reach,
            environments: self
                .references(environments.iter().map(|&id| (id, ())))
                .into_iter()
                .map(|it| it.0.key)
                .collect(),
        };
        set.iter().map(entry).collect()
    }
}

fn comparisons(comparisons: &[Comparison]) -> Vec<ComparisonEntry> {
    comparisons.iter().map(|comparison| ComparisonEntry { comparison: comparison.clone(), line: 0 }).collect()
}

fn fields(resource: &Resource) -> Fields {
    // The entry holds the key, the places, the directory and the attributes. The id and the creator belong to this installation.
    let Resource {
        id: _,
        type_name,
        key: _,
        name,
        description,
        workspace: _,
        environment: _,
        parent: _,
        active,
        creator: _,
        details,
        source: _,
        former_source: _,
        address,
        attributes: _,
    } = resource;
    let common = Fields {
        name: written(name),
        description: written(description),
        active: names::can_be_deactivated(type_name).then_some(*active),
        address: address.as_ref().map(|address| address.url.clone()),
        address_writes: address.as_ref().and_then(|address| address.writes.clone()),
        ..Fields::default()
    };
    match details {
        Details::User(user) => {
            let User { kind, email, manager: _ } = &**user;
            Fields { email: written(email), kind: Some(*kind).filter(|&kind| kind != UserKind::Person), ..common }
        }
        Details::Workspace(workspace) => {
            let Workspace { provider, credential_reference } = &**workspace;
            Fields { provider: written(provider), credential_reference: written(credential_reference), ..common }
        }
        Details::BudgetCode(code) => {
            let BudgetCode { soft_quota, hard_quota } = **code;
            Fields { soft_quota: soft_quota.map(Quota::Of), hard_quota: hard_quota.map(Quota::Of), ..common }
        }
        Details::Role(role) => Fields { shareable: role.shareable.then_some(true), ..common },
        Details::Plain | Details::Rule(_) => common,
    }
}
