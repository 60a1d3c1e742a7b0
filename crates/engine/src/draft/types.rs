//! Resource types and the organization's settings.

use grantbook_model::{Change, Error, ErrorKind, Resource, ResourceType, Result, SettingsEdit, limits, names};

use super::Draft;
use crate::{built_in, return_url, text};

impl Draft<'_> {
    pub fn configure(&mut self, edit: &SettingsEdit) -> Result<()> {
        self.authorize(|actor| actor.configure())?;
        let after = self.graph.settings().with(edit);
        return_url::check_list(&after.return_urls)?;
        if after.share_with.is_empty() {
            return Err(Error::invalid("share_with needs at least one of user, workgroup and workspace."));
        }
        self.request(Change::Settings { before: self.graph.settings().clone(), after });
        Ok(())
    }

    pub fn define_type(&mut self, definition: ResourceType) -> Result<()> {
        self.write_type(definition)?;
        self.check_roles_fit_types()
    }

    /// Leaves [`Draft::check_roles_fit_types`] to a caller that changes roles too.
    pub(crate) fn write_type(&mut self, mut after: ResourceType) -> Result<()> {
        self.authorize(|actor| actor.configure())?;
        after.label = text::line(&after.label)?;
        after.sort_actions();
        check_definition(&after)?;
        let before = self.graph.resource_type(&after.name).cloned().map(Box::new);
        if before.is_none() && self.graph.types().count() >= limits::TYPES {
            return Err(Error::invalid(format!("An organization has at most {} types.", limits::TYPES)));
        }
        if !after.stored {
            self.check_has_no_resources(&after.name)?;
        }
        self.request(Change::Type { before, after: Some(Box::new(after)) });
        Ok(())
    }

    pub fn remove_type(&mut self, name: &str) -> Result<()> {
        self.erase_type(name)?;
        self.check_roles_fit_types()
    }

    /// Leaves [`Draft::check_roles_fit_types`] to a caller that changes roles too.
    pub(crate) fn erase_type(&mut self, name: &str) -> Result<()> {
        self.authorize(|actor| actor.configure())?;
        let before = self.graph.resource_type(name).cloned().ok_or_else(Error::not_found)?;
        if built_in::is_type(name) {
            return Err(Error::invalid(format!("The type {name:?} is built in and cannot be removed.")));
        }
        self.check_has_no_resources(name)?;
        self.request(Change::Type { before: Some(Box::new(before)), after: None });
        Ok(())
    }

    /// No role may list a type or action that is gone, or it would give a later one of that name.
    pub(crate) fn check_roles_fit_types(&self) -> Result<()> {
        let misfit = |role: &Resource| {
            let mut rights = role.role()?.all_permissions().flat_map(|permission| permission.rights());
            let right = rights.find(|right| self.graph.check_listed(&right.type_name, &right.action).is_err())?;
            Some(format!(
                "The role “{}” lists {:?} on {:?}. Take that out of the role first.",
                role.key, right.action, right.type_name
            ))
        };
        self.graph
            .all_of(names::ROLE)
            .filter_map(misfit)
            .min()
            .map_or(Ok(()), |it| Err(Error::new(ErrorKind::InUse, it)))
    }

    fn check_has_no_resources(&self, type_name: &str) -> Result<()> {
        if self.graph.all_of(type_name).next().is_none() {
            return Ok(());
        }
        let message = format!("There are still resources of the type {type_name:?}. Delete them first.");
        Err(Error::new(ErrorKind::InUse, message))
    }
}

fn check_definition(definition: &ResourceType) -> Result<()> {
    let name = &definition.name;
    text::identifier(name)?;
    if definition.actions.len() > limits::ACTIONS_PER_TYPE {
        return Err(Error::invalid(format!("A type has at most {} actions.", limits::ACTIONS_PER_TYPE)));
    }
    definition.actions.iter().try_for_each(|action| text::identifier(&action.name))?;
    if let Some(owner) = &definition.owner {
        text::identifier(&owner.property)?;
    }
    let original = built_in::resource_type(name);
    let problem = if definition.label.is_empty() {
        "needs a label"
    } else if definition.actions.is_empty() {
        "needs at least one action"
    } else if definition.actions.windows(2).any(|pair| pair[0].name == pair[1].name) {
        "lists an action twice"
    } else if definition.action(names::CREATE).is_some_and(|create| create.level.is_some()) {
        "must have create = \"role\", as nothing can be shared before it exists"
    } else if definition.stored && definition.owner.is_some() {
        "can have an owner property only with stored = false"
    } else if original.is_some() && !definition.stored {
        "is built in, and is always stored"
    } else if original.is_some_and(|it| it.actions.iter().any(|action| definition.action(&action.name).is_none())) {
        "is built in, and keeps its own actions"
    } else {
        return Ok(());
    };
    Err(Error::invalid(format!("The type {name:?} {problem}.")))
}
