//! Resource types and the organization's settings.

use grantbook_model::{
    Change, Error, ErrorKind, Field, Permission, Resource, ResourceType, Result, SettingsEdit, limits, names,
};

use super::Draft;
use crate::{built_in, return_url, text};

impl Draft<'_> {
    pub fn configure(&mut self, edit: &SettingsEdit) -> Result<()> {
        self.authorize(|actor| actor.configure())?;
        let edit = SettingsEdit { separations: self.checked_separations(&edit.separations)?, ..edit.clone() };
        let after = self.graph.settings().with(&edit);
        return_url::check_list(&after.return_urls).map_err(|error| error.at(Field::ReturnUrls))?;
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
        after.label = text::name(&after.label).map_err(|error| error.at(Field::Name))?;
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

    /// No role, address or other type may list a type or action that is gone, or it would give a later one of that name.
    pub(crate) fn check_roles_fit_types(&self) -> Result<()> {
        self.check_parents_fit_types()?;
        let misfit = |role: &Resource| {
            role.role()?.all_permissions().find_map(|Permission { type_name, actions, .. }| {
                let action = actions.iter().find(|action| !self.graph.may_list(type_name, action))?;
                Some(format!("{} ({action:?} on {type_name:?})", self.mention(role)))
            })
        };
        let stranded = self.graph.guarded().filter_map(|guarded| {
            let (action, _) = self.lacking_action(guarded.resource)?;
            Some(format!("the address of {} ({action:?})", self.mention(guarded.resource)))
        });
        in_use(
            "It is still listed by",
            self.graph.all_of(names::ROLE).filter_map(misfit).chain(stranded).collect(),
            "Take it out there first.",
        )
    }

    fn check_has_no_resources(&self, type_name: &str) -> Result<()> {
        let resources = self.graph.all_of(type_name).map(|resource| self.mention(resource)).collect();
        in_use(&format!("The type {type_name:?} still has"), resources, "Delete those first.")
    }

    pub(super) fn mention(&self, resource: &Resource) -> String {
        if self.knows(resource.id) { resource.phrase() } else { "something that you cannot see".to_owned() }
    }
}

/// Names the first few of what stands in the way.
pub(super) fn in_use(lead: &str, mut dependents: Vec<String>, advice: &str) -> Result<()> {
    dependents.sort();
    dependents.dedup();
    let more = if dependents.len() > limits::PICKER_SIZE {
        format!(" and {} more", dependents.len() - limits::PICKER_SIZE)
    } else {
        String::new()
    };
    dependents.truncate(limits::PICKER_SIZE);
    if dependents.is_empty() {
        Ok(())
    } else {
        Err(Error::new(ErrorKind::InUse, format!("{lead} {}{more}. {advice}", dependents.join(", "))))
    }
}

fn check_definition(definition: &ResourceType) -> Result<()> {
    let name = &definition.name;
    text::identifier(name).map_err(|error| error.at(Field::Key))?;
    if definition.actions.len() > limits::ACTIONS_PER_TYPE {
        return Err(Error::invalid(format!("A type has at most {} actions.", limits::ACTIONS_PER_TYPE)));
    }
    definition.actions.iter().try_for_each(|action| text::identifier(&action.name))?;
    if definition.parents.len() > limits::PARENTS_PER_TYPE {
        return Err(Error::invalid(format!("A type lists at most {} parents.", limits::PARENTS_PER_TYPE)));
    }
    for (parent, action) in &definition.parents {
        text::identifier(parent).and(text::identifier(action)).map_err(|error| error.at(Field::Parents))?;
    }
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
    } else if !definition.parents.is_empty() && !names::can_be_placed(name) {
        "cannot have parents: only custom types and application can"
    } else if original.is_some() && !definition.stored {
        "is built in, and is always stored"
    } else if original.is_some_and(|it| it.actions.iter().any(|action| definition.action(&action.name).is_none())) {
        "is built in, and keeps its own actions"
    } else {
        return Ok(());
    };
    Err(Error::invalid(format!("The type {name:?} {problem}.")))
}
