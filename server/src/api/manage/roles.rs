//! The JSON of roles.

use std::collections::BTreeMap;

use grantbook_model::{self as model, Error, Fields, Id, Operation, Reach, Result, names};
use grantbook_service::{Caller, Record};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    collection::{Collection, Edits},
    kinds::{Common, Text},
};
use crate::api::shapes::{Given, Object, Word};

/// Stands for an environment that the caller may not know of. Leaving it out would read as no limit.
const HIDDEN: &str = "(hidden)";

pub struct Roles;

#[derive(Serialize, Deserialize, JsonSchema)]
pub struct Role {
    pub name: String,
    pub active: bool,
    pub built_in: bool,
    pub permissions: Vec<Permission>,
    /// By workspace, the permissions that replace the usual ones there.
    pub in_workspace: BTreeMap<String, Vec<Permission>>,
    #[serde(flatten)]
    pub common: Common,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Permission {
    /// A type, or `*`.
    #[serde(rename = "type")]
    pub type_name: String,
    /// Actions, or `*`.
    #[schemars(length(min = 1))]
    pub actions: Vec<String>,
    pub reach: Word<Reach>,
    /// If given, it holds in these environments only.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(length(min = 1))]
    pub environments: Option<Vec<String>>,
}

#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct RoleEdit {
    #[serde(skip_serializing_if = "Given::is_left_out")]
    pub name: Given<String>,
    #[serde(skip_serializing_if = "Given::is_left_out")]
    pub description: Text,
    #[serde(skip_serializing_if = "Given::is_left_out")]
    pub active: Given<bool>,
    /// Replaces the whole list.
    #[serde(skip_serializing_if = "Given::is_left_out")]
    pub permissions: Given<Vec<Object<Permission>>>,
    /// Sets the list of each workspace named, or with `null` removes it.
    #[serde(skip_serializing_if = "Given::is_left_out")]
    pub in_workspace: Given<BTreeMap<String, Option<Vec<Object<Permission>>>>>,
}

impl From<Record> for Role {
    fn from(record: Record) -> Role {
        let place = |id: &Id| record.places.get(id).cloned();
        let permission = |it: &model::Permission| Permission {
            type_name: it.type_name.clone(),
            actions: it.actions.clone(),
            reach: Word(it.reach),
            environments: (!it.environments.is_empty())
                .then(|| it.environments.iter().map(|id| place(id).unwrap_or(HIDDEN.to_owned())).collect()),
        };
        let role = record.resource.role().cloned().unwrap_or_default();
        Role {
            name: record.resource.key.clone(),
            active: record.resource.active,
            built_in: role.reserved.is_some(),
            permissions: role.permissions.iter().map(permission).collect(),
            in_workspace: (role.replacements.iter())
                .filter_map(|(id, set)| Some((place(id)?, set.iter().map(permission).collect())))
                .collect(),
            common: Common::from(&record),
        }
    }
}

impl Collection for Roles {
    const PATH: &str = "/roles";
    const ID: &str = "role";
    const TYPE: Option<&str> = Some(names::ROLE);
    const KEY: &str = "name";
    type Item = Role;
    type Edit = RoleEdit;

    fn edits(edit: RoleEdit, caller: &Caller, role: Id) -> Result<Edits> {
        let usual = edit.permissions.0.map(|set| (None, Some(set)));
        let replacing = edit.in_workspace.0.into_iter().flatten().map(|(workspace, set)| (Some(workspace), set));
        let further = usual.into_iter().chain(replacing).map(|(workspace, set)| {
            let workspace = workspace.map(|name| caller.resolve(names::WORKSPACE, &name)).transpose()?;
            let permissions =
                set.map(|set| set.into_iter().map(|Object(it)| resolved(it, caller)).collect()).transpose()?;
            Ok(Operation::SetPermissions { role, workspace, permissions })
        });
        let fields = Fields {
            key: edit.name.0,
            description: edit.description.text(),
            active: edit.active.0,
            ..Fields::default()
        };
        Ok(Edits { further: further.collect::<Result<_>>()?, ..fields.into() })
    }
}

fn resolved(
    Permission { type_name, actions, reach, environments }: Permission,
    caller: &Caller,
) -> Result<model::Permission> {
    if environments.as_ref().is_some_and(Vec::is_empty) {
        return Err(Error::invalid("`environments` cannot be empty. Leave it out for every environment."));
    }
    let environments =
        environments.iter().flatten().map(|key| caller.resolve(names::ENVIRONMENT, key)).collect::<Result<_>>()?;
    Ok(model::Permission { type_name, actions, reach: reach.0, environments })
}
