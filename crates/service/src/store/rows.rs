//! Model types as rows.

use grantbook_engine::{Graph, text};
use grantbook_model::{
    ApiKey, Details, Expiry, Id, Resource, ResourceType, Role, Settings,
    connection::{Connection, Directory},
    names,
};
use time::OffsetDateTime;

use super::entities::*;

pub fn organization(graph: &Graph, key: &str) -> organizations::Model {
    organizations::Model {
        id: graph.organization().get(),
        key: key.to_owned(),
        revision: 0,
        history_length: 0,
        history_hash: Vec::new(),
        shares_need_role: graph.settings().shares_need_role,
        share_with: share_with(graph.settings()),
        return_urls: graph.settings().return_urls.clone(),
        currency: graph.settings().currency.to_string(),
        require_second_factor: graph.settings().require_second_factor,
        scim_adopt: graph.settings().scim_adopt,
    }
}

pub fn api_key(organization_id: i64, key: &ApiKey) -> api_keys::Model {
    api_keys::Model {
        organization_id,
        id: key.id.get(),
        user_id: key.user.get(),
        name: key.name.clone(),
        created_at: key.created.into(),
        expires_at: expires_at(key.expires),
    }
}

pub fn connection(
    organization_id: i64,
    Connection { id, key, name, enabled, protocol }: Connection,
) -> connections::Model {
    let protocol = serde_json::to_string(&protocol).unwrap_or_default();
    connections::Model { organization_id, id: id.get(), key, name, enabled, protocol }
}

pub fn share_with(settings: &Settings) -> Vec<String> {
    settings.share_with.iter().map(word).collect()
}

pub fn expires_at(expiry: Expiry) -> Option<OffsetDateTime> {
    expiry.instant().map(Into::into)
}

pub fn word(variant: impl AsRef<str>) -> String {
    variant.as_ref().to_owned()
}

pub fn resource_type(organization_id: i64, definition: &ResourceType) -> (resource_types::Model, Vec<actions::Model>) {
    let row = resource_types::Model {
        organization_id,
        name: definition.name.to_string(),
        label: definition.label.clone(),
        stored: definition.stored,
        owner_property: definition.owner.as_ref().map(|owner| owner.property.clone()),
        owner_matches: definition.owner.as_ref().map(|owner| word(owner.matches)),
    };
    let actions = definition.actions.iter().map(|action| actions::Model {
        organization_id,
        type_name: definition.name.to_string(),
        name: action.name.clone(),
        level: action.level.map(word),
    });
    (row, actions.collect())
}

/// The rows of some resources, by table.
#[derive(Default)]
pub struct ResourceRows {
    pub resources: Vec<resources::Model>,
    pub sources: Vec<sources::Model>,
    pub users: Vec<users::Model>,
    pub workgroups: Vec<workgroups::Model>,
    pub workspaces: Vec<workspaces::Model>,
    pub budget_codes: Vec<budget_codes::Model>,
    pub roles: Vec<roles::Model>,
    pub replacements: Vec<replacements::Model>,
    pub permissions: Vec<permissions::Model>,
}

impl ResourceRows {
    pub fn add(&mut self, organization_id: i64, resource: &Resource) {
        let id = resource.id.get();
        self.resources.push(resources::Model {
            organization_id,
            id,
            type_name: resource.type_name.to_string(),
            key: resource.key.clone(),
            unique_key: text::unique_form(&resource.type_name, &resource.key).into_owned(),
            name: resource.name.clone(),
            description: resource.description.clone(),
            workspace_id: resource.workspace.map(Id::get),
            environment_id: resource.environment.map(Id::get),
            active: resource.active,
            creator_id: resource.creator.map(Id::get),
        });
        self.sources.extend(resource.source.as_ref().map(|source| sources::Model {
            organization_id,
            id,
            connection_id: if let Directory::Connection(id) = source.directory { Some(id.get()) } else { None },
            external_id: source.external_id.clone(),
            active: source.active,
        }));
        match &resource.details {
            Details::Plain if resource.is(names::WORKGROUP) => {
                self.workgroups.push(workgroups::Model { organization_id, id })
            }
            Details::Plain => {}
            Details::User(user) => {
                self.users.push(users::Model { organization_id, id, kind: word(user.kind), email: user.email.clone() });
            }
            Details::Workspace(workspace) => self.workspaces.push(workspaces::Model {
                organization_id,
                id,
                provider: workspace.provider.clone(),
                credential_reference: workspace.credential_reference.clone(),
            }),
            Details::BudgetCode(code) => self.budget_codes.push(budget_codes::Model {
                organization_id,
                id,
                soft_quota: code.soft_quota.map(|quota| quota.0 as i64),
                hard_quota: code.hard_quota.map(|quota| quota.0 as i64),
            }),
            Details::Role(role) => self.add_role(organization_id, id, role),
        }
    }

    fn add_role(&mut self, organization_id: i64, role_id: i64, role: &Role) {
        self.roles.push(roles::Model { organization_id, id: role_id, reserved: role.reserved.map(word) });
        let workspaces = role.replacements.keys();
        self.replacements.extend(workspaces.map(|id| replacements::Model {
            organization_id,
            role_id,
            workspace_id: id.get(),
        }));

        let usual = role.permissions.iter().map(|permission| (None, permission));
        let replacing = role.replacements.iter().flat_map(|(id, set)| set.iter().map(|it| (Some(id.get()), it)));
        self.permissions.extend(usual.chain(replacing).zip(0..).map(|((workspace_id, permission), position)| {
            permissions::Model {
                organization_id,
                role_id,
                position,
                workspace_id,
                type_name: permission.type_name.clone(),
                actions: permission.actions.clone(),
                reach: word(permission.reach),
                environment_ids: permission.environments.iter().map(|id| id.get()).collect(),
            }
        }));
    }
}
