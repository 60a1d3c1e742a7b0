//! The JSON of roles.

use std::collections::{BTreeMap, BTreeSet};

use grantbook_model::{self as model, Error, Fields, Id, Operation, Reach, Result, condition::Comparison, names};
use grantbook_service::{Caller, Record};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    collection::{Collection, Edits},
    kinds::{Common, Text},
};
use crate::api::shapes::{Given, Object, ReadOnly, Word};

/// Stands for the environments that the caller may not know of. Leaving them out would read as no limit.
const HIDDEN: &str = "(hidden)";

pub struct Roles;

#[derive(Serialize, Deserialize, JsonSchema)]
pub struct Role {
    pub name: String,
    pub active: bool,
    pub built_in: bool,
    /// Whether the share dialog offers it, on the types that it names.
    #[serde(default)]
    pub shareable: bool,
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
    /// If given, it holds only where all of these do.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(length(min = 1))]
    pub when: Option<Vec<Comparison>>,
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
    #[serde(skip_serializing_if = "Given::is_left_out")]
    pub shareable: Given<bool>,
    /// Replaces the whole list.
    #[serde(skip_serializing_if = "Given::is_left_out")]
    pub permissions: Given<Vec<Object<Permission>>>,
    /// Sets the list of each workspace named, or with `null` removes it.
    #[serde(skip_serializing_if = "Given::is_left_out")]
    pub in_workspace: Given<BTreeMap<String, Option<Vec<Object<Permission>>>>>,
    #[serde(rename = "built_in", skip_serializing)]
    pub _built_in: ReadOnly,
    #[serde(rename = "uid", skip_serializing)]
    pub _uid: ReadOnly,
}

impl From<Record> for Role {
    fn from(record: Record) -> Role {
        let place = |id: &Id| record.places.get(id).cloned();
        let permission = |it: &model::Permission| {
            let mut environments: Vec<String> = it.environments.iter().filter_map(place).collect();
            environments.extend((environments.len() < it.environments.len()).then(|| HIDDEN.to_owned()));
            Permission {
                type_name: it.type_name.clone(),
                actions: it.actions.clone(),
                reach: Word(it.reach),
                when: Some(it.when.clone()).filter(|when| !when.is_empty()),
                environments: Some(environments).filter(|environments| !environments.is_empty()),
            }
        };
        let role = record.resource.role().cloned().unwrap_or_default();
        Role {
            name: record.resource.key.clone(),
            active: record.resource.active,
            built_in: role.reserved.is_some(),
            shareable: role.shareable,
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
        let record = caller.record(role).ok();
        let usual = edit.permissions.0.map(|set| (None, Some(set)));
        let replacing = edit.in_workspace.0.into_iter().flatten().map(|(workspace, set)| (Some(workspace), set));
        let further = usual.into_iter().chain(replacing).map(|(workspace, set)| {
            let workspace = workspace.map(|name| caller.resolve(names::WORKSPACE, &name)).transpose()?;
            let mut hidden = HiddenLimits::of(record.as_ref(), workspace);
            let resolve = |Object(permission)| resolved(permission, caller, &mut hidden);
            let permissions = set.map(|set| set.into_iter().map(resolve).collect()).transpose()?;
            Ok(Operation::SetPermissions { role, workspace, permissions })
        });
        let fields = Fields {
            key: edit.name.0,
            description: edit.description.text(),
            active: edit.active.0,
            shareable: edit.shareable.0,
            ..Fields::default()
        };
        Ok(Edits { further: further.collect::<Result<_>>()?, ..fields.into() })
    }
}

/// By type, the permissions of one set that are limited to hidden environments, in their order.
struct HiddenLimits(BTreeMap<String, Vec<model::Permission>>);

impl HiddenLimits {
    fn of(record: Option<&Record>, workspace: Option<Id>) -> HiddenLimits {
        let mut by_type: BTreeMap<String, Vec<model::Permission>> = BTreeMap::new();
        let Some((record, role)) = record.and_then(|it| Some((it, it.resource.role()?))) else {
            return HiddenLimits(by_type);
        };
        for permission in role.permissions_in(workspace) {
            let mut permission = permission.clone();
            permission.environments.retain(|id| !record.places.contains_key(id));
            if !permission.environments.is_empty() {
                by_type.entry(permission.type_name.clone()).or_default().push(permission);
            }
        }
        HiddenLimits(by_type)
    }

    /// What [`HIDDEN`] stood for in the permission that was read. Nothing is guessed, as a wrong guess moves a limit.
    fn take(&mut self, type_name: &str, actions: &[String]) -> Result<BTreeSet<Id>> {
        let unclear = || {
            Error::invalid(format!(
                "It is not clear which environments {HIDDEN:?} stands for. Send it with the actions that it was read with."
            ))
        };
        let candidates = self.0.get_mut(type_name).ok_or_else(unclear)?;
        let first = candidates.first().ok_or_else(unclear)?;
        if candidates.iter().all(|other| other.environments == first.environments) {
            return Ok(first.environments.clone());
        }
        let same = candidates
            .iter_mut()
            .find(|candidate| candidate.actions == actions && !actions.is_empty())
            .ok_or_else(unclear)?;
        // The next one with these actions is another.
        same.actions.clear();
        Ok(same.environments.clone())
    }
}

fn resolved(
    Permission { type_name, actions, reach, environments: keys, when }: Permission,
    caller: &Caller,
    hidden: &mut HiddenLimits,
) -> Result<model::Permission> {
    if keys.as_ref().is_some_and(Vec::is_empty) {
        return Err(Error::invalid("`environments` cannot be empty. Leave it out for every environment."));
    }
    if when.as_ref().is_some_and(Vec::is_empty) {
        return Err(Error::invalid("`when` cannot be empty. Leave it out for no conditions."));
    }
    let mut environments = BTreeSet::new();
    for key in keys.into_iter().flatten().collect::<BTreeSet<String>>() {
        match caller.resolve(names::ENVIRONMENT, &key) {
            Err(_) if key == HIDDEN => environments.extend(hidden.take(&type_name, &actions)?),
            id => drop(environments.insert(id?)),
        }
    }
    Ok(model::Permission { type_name, actions, reach: reach.0, environments, when: when.unwrap_or_default() })
}
