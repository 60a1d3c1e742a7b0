//! A role's permissions.

use grantbook_model::{
    Details, Error, Field, Id, Permission, Resource, ResourceType, Result, Right, Role,
    condition::{Comparison, Operand},
    limits, names, policy,
};
use rustc_hash::FxHashSet;

use super::{Draft, replacing, resources::built_in};
use crate::{Graph, conditions};

/// A role's usual permissions or, with a workspace, its replacement set there. `None` removes the set.
pub(crate) struct PermissionSet {
    pub workspace: Option<Id>,
    pub permissions: Option<Vec<Permission>>,
}

impl Draft<'_> {
    /// Sets the usual permissions or, with a workspace, its replacement set. `None` removes the set.
    pub fn set_permissions(&mut self, role: Id, workspace: Option<Id>, set: Option<Vec<Permission>>) -> Result<()> {
        self.set_permission_sets(role, vec![PermissionSet { workspace, permissions: set }])
    }

    /// As one change, since each keeps the whole role twice.
    pub(crate) fn set_permission_sets(&mut self, role: Id, sets: Vec<PermissionSet>) -> Result<()> {
        self.existing(role)?;
        self.authorize(|actor| actor.require(names::ASSIGN_PERMISSION, role))?;
        let before = self.known_as(role, &[names::ROLE])?;
        let named: FxHashSet<Id> = before.places().collect();
        for PermissionSet { workspace, permissions } in &sets {
            workspace.map(|id| self.known_as(id, &[names::WORKSPACE])).transpose()?;
            let permissions = permissions.as_deref().unwrap_or_default();
            self.check_permissions(permissions, &named).map_err(|error| error.at(Field::Permissions))?;
        }
        let after = edited(before, |role| {
            for PermissionSet { workspace, permissions } in sets {
                match (workspace, permissions) {
                    (None, set) => role.permissions = set.unwrap_or_default(),
                    (Some(workspace), Some(set)) => drop(role.replacements.insert(workspace, set)),
                    (Some(workspace), None) => drop(role.replacements.remove(&workspace)),
                }
            }
        });
        if before.reserved().is_some() && after != *before {
            return Err(built_in(before, "changed"));
        }
        self.request(replacing(before, after));
        Ok(())
    }

    pub fn edit_rights(&mut self, role: Id, workspace: Option<Id>, add: &[Right], remove: &[Right]) -> Result<()> {
        if add.len() + remove.len() > limits::PERMISSIONS_PER_SET {
            return Err(too_many());
        }
        let mut permissions =
            self.existing(role)?.role().map(|role| role.permissions_in(workspace).to_vec()).unwrap_or_default();
        remove.iter().for_each(|right| right.remove_from(&mut permissions));
        add.iter().for_each(|right| right.add_to(&mut permissions));
        self.set_permissions(role, workspace, Some(permissions))
    }

    /// Takes a deleted workspace or environment out of every role, without widening any.
    pub(super) fn remove_from_roles(&mut self, place: Id) {
        let narrow = |set: &mut Vec<Permission>| {
            // An emptied list would mean every environment.
            set.retain_mut(|it| !(it.environments.remove(&place) && it.environments.is_empty()));
        };
        let naming = self.graph.all_of(names::ROLE).filter(|role| role.places().any(|named| named == place));
        let mut roles: Vec<Resource> = naming.cloned().collect();
        roles.sort_by_key(|role| role.id);
        for before in roles {
            let after = edited(&before, |role| {
                role.replacements.remove(&place);
                role.replacements.values_mut().chain([&mut role.permissions]).for_each(narrow);
            });
            self.imply(replacing(&before, after));
        }
    }

    /// `named` are the places that the role names already.
    fn check_permissions(&self, set: &[Permission], named: &FxHashSet<Id>) -> Result<()> {
        if set.iter().map(|permission| permission.actions.len()).sum::<usize>() > limits::PERMISSIONS_PER_SET {
            return Err(too_many());
        }
        let pairs: usize = set.iter().map(|permission| permission.actions.len() * permission.environments.len()).sum();
        if pairs > limits::ENVIRONMENT_LIMITS_PER_SET {
            let most = limits::ENVIRONMENT_LIMITS_PER_SET;
            return Err(Error::invalid(format!("A role lists at most {most} pairs of an action and an environment.")));
        }
        check_conditions(set)?;
        for permission in set {
            if permission.actions.is_empty() {
                return Err(Error::invalid("A permission needs at least one action."));
            }
            for action in &permission.actions {
                self.graph.check_listed(&permission.type_name, action).map_err(Error::invalid)?;
            }
            // An editor can keep a limit to an environment that they cannot see, but not add one.
            for &environment in &permission.environments {
                if !named.contains(&environment)
                    || self.graph.get(environment).is_none_or(|it| !it.is(names::ENVIRONMENT))
                {
                    self.known_as(environment, &[names::ENVIRONMENT])?;
                }
            }
        }
        Ok(())
    }
}

impl Graph {
    /// Whether a permission may list this type and action, either of which may be `*`.
    pub(crate) fn may_list(&self, type_name: &str, action: &str) -> bool {
        let has_action = |definition: &ResourceType| action == names::ANY || definition.action(action).is_some();
        if type_name == names::ANY {
            self.types().any(has_action)
        } else {
            self.resource_type(type_name).is_some_and(has_action)
        }
    }

    /// As [`Graph::may_list`], with the nearest name that is known.
    pub(crate) fn check_listed(&self, type_name: &str, action: &str) -> Result<(), String> {
        if self.may_list(type_name, action) {
            return Ok(());
        }
        if type_name != names::ANY && self.resource_type(type_name).is_none() {
            return Err(policy::unknown("type", type_name, self.types().map(|it| &*it.name)));
        }
        let types = self.types().filter(|it| type_name == names::ANY || *it.name == *type_name);
        Err(policy::unknown("action", action, types.flat_map(|it| &it.actions).map(|action| action.name.as_str())))
    }
}

fn edited(resource: &Resource, edit: impl FnOnce(&mut Role)) -> Resource {
    let mut resource = resource.clone();
    if let Details::Role(role) = &mut resource.details {
        edit(role);
    }
    resource
}

fn too_many() -> Error {
    Error::invalid(format!("A role lists at most {} actions.", limits::PERMISSIONS_PER_SET))
}

fn check_conditions(set: &[Permission]) -> Result<()> {
    let conditional = || set.iter().filter(|permission| !permission.when.is_empty());
    let values = |it: &Comparison| if let Operand::Value(value) = &it.operand { value.items().len() } else { 1 };
    let actions: usize = conditional().map(|permission| permission.actions.len()).sum();
    let compared: usize = conditional().map(|it| it.actions.len() * it.when.iter().map(values).sum::<usize>()).sum();
    if actions > limits::CONDITIONAL_ACTIONS_PER_SET || compared > limits::COMPARED_VALUES_PER_SET {
        return Err(Error::invalid(format!(
            "A role lists at most {} actions with conditions, which compare with at most {} values together.",
            limits::CONDITIONAL_ACTIONS_PER_SET,
            limits::COMPARED_VALUES_PER_SET
        )));
    }
    conditional().try_for_each(|permission| conditions::check_all(&permission.when))
}
