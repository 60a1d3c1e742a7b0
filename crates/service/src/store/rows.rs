//! Model types as rows.

use grantbook_engine::{Graph, text};
use grantbook_model::{
    ApiKey, BudgetCode, Details, Expiry, Id, Permission, Resource, ResourceType, Role, Settings, User, Workspace,
    connection::{Connection, Directory, FormerSource, Source},
    names,
};
use sea_orm::{ActiveModelTrait, ActiveValue::NotSet, IntoActiveModel};
use time::OffsetDateTime;

use super::entities::*;

pub fn organization(graph: &Graph, key: &str) -> organizations::Model {
    let Settings {
        shares_need_role,
        share_with,
        return_urls,
        currency,
        require_second_factor,
        scim_adopt,
        separations,
    } = graph.settings();
    organizations::Model {
        id: graph.organization().get(),
        key: key.to_owned(),
        revision: 0,
        history_length: 0,
        history_hash: Vec::new(),
        shares_need_role: *shares_need_role,
        share_with: share_with.iter().map(word).collect(),
        return_urls: return_urls.clone(),
        currency: currency.to_string(),
        require_second_factor: *require_second_factor,
        scim_adopt: *scim_adopt,
        separations: serde_json::to_string(separations).unwrap_or_default(),
    }
}

/// The columns of the organization's row that hold its settings.
pub fn settings(graph: &Graph) -> organizations::ActiveModel {
    let whole = organization(graph, "").into_active_model().reset_all();
    organizations::ActiveModel {
        id: NotSet,
        key: NotSet,
        revision: NotSet,
        history_length: NotSet,
        history_hash: NotSet,
        ..whole
    }
}

pub fn api_key(organization_id: i64, ApiKey { id, user, name, created, expires }: &ApiKey) -> api_keys::Model {
    api_keys::Model {
        organization_id,
        id: id.get(),
        user_id: user.get(),
        name: name.clone(),
        created_at: (*created).into(),
        expires_at: expires_at(*expires),
    }
}

pub fn connection(
    organization_id: i64,
    Connection { id, key, name, enabled, protocol }: Connection,
) -> connections::Model {
    let protocol = json(&protocol);
    connections::Model { organization_id, id: id.get(), key, name, enabled, protocol }
}

pub fn expires_at(expiry: Expiry) -> Option<OffsetDateTime> {
    expiry.instant().map(Into::into)
}

fn json(value: &impl serde::Serialize) -> String {
    serde_json::to_string(value).unwrap_or_default()
}

pub fn word(variant: impl AsRef<str>) -> String {
    variant.as_ref().to_owned()
}

pub fn resource_type(organization_id: i64, definition: &ResourceType) -> (resource_types::Model, Vec<actions::Model>) {
    let ResourceType { name, label, actions, stored, owner, parents: _, shares_need_role } = definition;
    let row = resource_types::Model {
        organization_id,
        name: name.to_string(),
        label: label.clone(),
        stored: *stored,
        shares_need_role: *shares_need_role,
        owner_property: owner.as_ref().map(|owner| owner.property.clone()),
        owner_matches: owner.as_ref().map(|owner| word(owner.matches)),
    };
    let actions = actions.iter().map(|action| actions::Model {
        organization_id,
        type_name: name.to_string(),
        name: action.name.clone(),
        level: action.level.map(word),
    });
    (row, actions.collect())
}

pub fn type_parents(organization_id: i64, definition: &ResourceType) -> impl Iterator<Item = type_parents::Model> {
    definition.parents.iter().map(move |(parent_type, action)| type_parents::Model {
        organization_id,
        type_name: definition.name.to_string(),
        parent_type: parent_type.clone(),
        action: action.clone(),
    })
}

/// The rows of some resources, by table.
#[derive(Default)]
pub struct ResourceRows {
    pub resources: Vec<resources::Model>,
    pub sources: Vec<sources::Model>,
    pub former_sources: Vec<former_sources::Model>,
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
        let Resource {
            id,
            type_name,
            key,
            name,
            description,
            workspace,
            environment,
            parent,
            active,
            creator,
            details,
            source,
            former_source,
            address,
            attributes,
        } = resource;
        let id = id.get();
        self.resources.push(resources::Model {
            organization_id,
            id,
            type_name: type_name.to_string(),
            key: key.clone(),
            unique_key: text::unique_form(type_name, key).into_owned(),
            name: name.clone(),
            description: description.clone(),
            workspace_id: workspace.map(Id::get),
            environment_id: environment.map(Id::get),
            parent_id: parent.map(Id::get),
            attributes: (!attributes.is_empty()).then(|| json(attributes)),
            active: *active,
            creator_id: creator.map(Id::get),
            address: address.as_ref().map(|address| address.url.clone()),
            address_writes: address.as_ref().and_then(|address| address.writes.clone()),
        });
        self.sources.extend(source.as_deref().map(|Source { directory, external_id, active }| sources::Model {
            organization_id,
            id,
            connection_id: if let Directory::Connection(id) = directory { Some(id.get()) } else { None },
            external_id: external_id.clone(),
            active: *active,
        }));
        if let Some(FormerSource { directory, external_id, active, tie }) = former_source.as_deref() {
            self.former_sources.push(former_sources::Model {
                organization_id,
                id,
                directory: directory.clone(),
                external_id: external_id.clone(),
                active: *active,
                tie: word(tie),
            });
        }
        match details {
            Details::Plain if resource.is(names::WORKGROUP) => {
                self.workgroups.push(workgroups::Model { organization_id, id, rule: None })
            }
            Details::Rule(rule) => {
                self.workgroups.push(workgroups::Model { organization_id, id, rule: Some(json(rule)) })
            }
            Details::Plain => {}
            Details::User(user) => {
                let User { kind, email, manager } = (**user).clone();
                self.users.push(users::Model {
                    organization_id,
                    id,
                    kind: word(kind),
                    email,
                    manager_id: manager.map(Id::get),
                });
            }
            Details::Workspace(workspace) => {
                let Workspace { provider, credential_reference } = (**workspace).clone();
                self.workspaces.push(workspaces::Model { organization_id, id, provider, credential_reference });
            }
            Details::BudgetCode(code) => {
                let BudgetCode { soft_quota, hard_quota } = **code;
                self.budget_codes.push(budget_codes::Model {
                    organization_id,
                    id,
                    soft_quota: soft_quota.map(|quota| quota.0 as i64),
                    hard_quota: hard_quota.map(|quota| quota.0 as i64),
                });
            }
            Details::Role(role) => self.add_role(organization_id, id, role),
        }
    }

    fn add_role(&mut self, organization_id: i64, role_id: i64, role: &Role) {
        let Role { permissions, replacements, reserved, shareable } = role;
        self.roles.push(roles::Model {
            organization_id,
            id: role_id,
            reserved: reserved.map(word),
            shareable: *shareable,
        });
        let workspaces = replacements.keys();
        self.replacements.extend(workspaces.map(|id| replacements::Model {
            organization_id,
            role_id,
            workspace_id: id.get(),
        }));

        let usual = permissions.iter().map(|permission| (None, permission));
        let replacing = replacements.iter().flat_map(|(id, set)| set.iter().map(|it| (Some(id.get()), it)));
        self.permissions.extend(usual.chain(replacing).zip(0..).map(|((workspace_id, permission), position)| {
            let Permission { type_name, actions, reach, environments, when } = permission;
            permissions::Model {
                organization_id,
                role_id,
                position,
                workspace_id,
                type_name: type_name.clone(),
                actions: actions.clone(),
                reach: word(reach),
                conditions: (!when.is_empty()).then(|| json(when)),
                environment_ids: environments.iter().map(|id| id.get()).collect(),
            }
        }));
    }
}
