//! Menus, lists, searches and pickers.

use grantbook_engine::built_in;
use grantbook_model::{
    Error, Id, Resource, ResourceType, Result, names,
    views::{Configuration, Listing, Matrix, Named, Page, Query, Viewer},
};

use super::{cards::card, rows::named, selecting::Selection, trees};
use crate::{
    core::{
        caller::Caller,
        paging::page_of,
        slicing::{Slice, Sliced},
    },
    features::resources::{Record, record},
};

impl Caller {
    pub fn viewer(&self) -> Result<Viewer> {
        let (access, account) = (self.access(), self.account()?);
        let creatable = self.listed_types().filter(|it| access.may_create_somewhere(&it.name));
        Ok(Viewer {
            user: account.into(),
            email: account.user().map(|user| user.email.clone()).unwrap_or_default(),
            organization: access.named(self.organization())?.into(),
            usable_types: self.usable_types(&access),
            creatable_types: creatable.map(|it| it.name.to_string()).collect(),
            type_names: self.graph().types().map(|it| it.name.to_string()).collect(),
            knows_workspaces: self.graph().all_of(names::WORKSPACE).any(|workspace| access.may_name(workspace.id)),
            manages_settings: access.may_in_organization(names::MANAGE_SETTINGS),
            currency: self.graph().settings().currency,
            manages_access: access.manages_organization(),
            checks_access: access.may_in_organization(names::CHECK_ACCESS),
            reads_history: access.may_in_organization(names::READ_AUDIT),
            sees_everything: access.sees_everything(),
            shares_need_role: self.graph().settings().shares_need_role,
            nestings: trees::nestings(&access),
            scope_types: self
                .listed_types()
                .filter(|it| names::can_be_placed(&it.name))
                .map(|it| it.name.to_string())
                .collect(),
        })
    }

    /// The organization's types. They are no secret from its members: every question names one.
    pub fn types(&self) -> Vec<ResourceType> {
        let mut types: Vec<ResourceType> = self.graph().types().cloned().collect();
        types.sort_by_key(|it| it.label.to_lowercase());
        types
    }

    pub fn list(&self, type_name: &str, query: &Query) -> Result<Listing> {
        let resource_type = self.listed_types().find(|it| *it.name == *type_name).ok_or_else(Error::not_found)?;
        let listing = self
            .listing(Selection { type_name: Some(type_name), filter: query.filter, ..Selection::default() }, query)?;
        Ok(Listing {
            type_name: type_name.to_owned(),
            label: resource_type.label.clone(),
            may_create: self.access().may_create_somewhere(type_name),
            ..listing
        })
    }

    /// What others have shared with the caller, or with a workgroup they are in.
    pub fn shared_with_me(&self, query: &Query) -> Result<Listing> {
        let listing = self.listing(Selection { only_shared_with_me: true, ..Selection::default() }, query)?;
        Ok(Listing { label: "Shared with me".to_owned(), ..listing })
    }

    fn listing(&self, selection: Selection, query: &Query) -> Result<Listing> {
        let (access, (page, unfiltered)) = (self.access(), self.page(selection, query)?);
        let cards = page.map(|resource| card(&access, resource));
        Ok(Listing { type_name: String::new(), label: String::new(), may_create: false, unfiltered, cards })
    }

    /// With the query's search and workspace. The number is how many there are without those and the filter.
    fn page<'s>(&self, selection: Selection<'s>, query: &'s Query) -> Result<(Page<&Resource>, usize)> {
        let access = self.access();
        query.workspace.map(|id| access.named(id)).transpose()?;
        let selected = Selection { search: &query.search, workspace: query.workspace, ..selection }.loosely_of(&access);
        Ok((page_of(self.graph(), &selected.lists, query.page), selected.unfiltered))
    }

    pub fn records(&self, selection: &Selection, slice: &Slice) -> Result<Sliced<Record>> {
        if let Some(name) = selection.type_name.filter(|&name| self.listed_types().all(|it| *it.name != *name)) {
            return Err(Error::missing("type", name));
        }
        let access = self.access();
        Ok(slice.of_marked(self.graph(), &selection.of(&access).lists)?.map(|resource| record(&access, resource)))
    }

    pub fn name_of(&self, id: Id) -> Result<Named> {
        let access = self.access();
        access.named(id).map(|resource| named(&access, resource))
    }

    /// For the pages that edit it.
    pub fn editable_configuration(&self) -> Result<Configuration> {
        self.require(names::MANAGE_SETTINGS)?;
        let fixed = |it: &ResourceType| {
            built_in::resource_type(&it.name).map(|it| it.actions.into_iter().map(|action| action.name).collect())
        };
        let (settings, version) = self.configuration();
        Ok(Configuration {
            separations: self.separations()?,
            settings,
            version,
            types: self.types().into_iter().map(|it| (it.clone(), fixed(&it))).collect(),
        })
    }

    /// Everything that the caller may view, of any type.
    pub fn search(&self, query: &Query) -> Result<Page<Named>> {
        Ok(self.page(Selection::default(), query)?.0.map(Named::from))
    }

    pub fn compare_roles(&self, query: &Query) -> Matrix {
        let column = |role: &Resource| (role.into(), role.role().map(|it| it.permissions.clone()).unwrap_or_default());
        let roles = Selection { type_name: Some(names::ROLE), search: &query.search, ..Selection::default() }
            .of(&self.access());
        Matrix { types: self.types(), roles: page_of(self.graph(), &roles.lists, query.page).map(column) }
    }
}
