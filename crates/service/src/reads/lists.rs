//! Menus, lists, searches and pickers.

use grantbook_engine::{Access, Target};
use grantbook_model::{
    Error, Level, Resource, ResourceType, Result, limits, names,
    views::{Few, Filter, Listing, Matrix, Named, Page, Query, Viewer},
};

use super::{
    cards::card,
    paging::{Search, few, page_of},
};
use crate::Caller;

impl Caller {
    pub fn viewer(&self) -> Result<Viewer> {
        let (access, account) = (self.access(), self.account()?);
        let usable =
            self.listed_types().filter(|it| access.may_create_somewhere(&it.name) || access.may_view_any(&it.name));
        let mut usable_types: Vec<(String, String)> =
            usable.map(|it| (it.name.to_string(), it.label.clone())).collect();
        usable_types.sort_by_key(|(_, label)| label.to_lowercase());
        Ok(Viewer {
            user: account.into(),
            email: account.user().map(|user| user.email.clone()).unwrap_or_default(),
            organization: access.named(self.organization())?.into(),
            usable_types,
            knows_workspaces: self.graph().all_of(names::WORKSPACE).any(|workspace| access.may_name(workspace.id)),
            manages_access: access.manages_organization(),
            checks_access: access.may_in_organization(names::CHECK_ACCESS),
            reads_history: access.may_in_organization(names::READ_AUDIT),
        })
    }

    /// The organization's types. They are no secret from its members: every question names one.
    pub fn types(&self) -> Vec<ResourceType> {
        let mut types: Vec<ResourceType> = self.graph().types().cloned().collect();
        types.sort_by_key(|it| it.label.to_lowercase());
        types
    }

    pub fn list(&self, type_name: &str, query: &Query) -> Result<Listing> {
        let access = self.access();
        let resource_type = self.listed_types().find(|it| *it.name == *type_name).ok_or_else(Error::not_found)?;
        let mut resources = access.viewable(type_name);
        let unfiltered = resources.len();
        resources.retain(|resource| passes(&access, resource, query.filter));
        Ok(Listing {
            type_name: type_name.to_owned(),
            label: resource_type.label.clone(),
            may_create: access.may_create_somewhere(type_name),
            unfiltered,
            cards: page_of(resources, query).map(|resource| card(&access, resource)),
        })
    }

    /// What others have shared with the caller, or with a workgroup they are in.
    pub fn shared_with_me(&self, query: &Query) -> Listing {
        let access = self.access();
        let resources = self.shared_by_others(&access);
        Listing {
            type_name: String::new(),
            label: "Shared with me".to_owned(),
            may_create: false,
            unfiltered: resources.len(),
            cards: page_of(resources, query).map(|resource| card(&access, resource)),
        }
    }

    pub(super) fn shared_by_others<'g>(&self, access: &Access<'g>) -> Vec<&'g Resource> {
        let mut resources = access.shared();
        resources.retain(|resource| resource.creator != Some(self.user) && access.may_view(resource.id));
        resources
    }

    /// Everything that the caller may view, of any type.
    pub fn search(&self, query: &Query) -> Page<Named> {
        let access = self.access();
        page_of(self.listed_types().flat_map(|it| access.viewable(&it.name)).collect(), query).map(Named::from)
    }

    /// The best matches among the names that the caller may choose from.
    pub fn pick(&self, type_names: &[String], text: &str) -> Few {
        let (access, search) = (self.access(), Search::new(text));
        let types = self.graph().types().filter(|it| type_names.iter().any(|wanted| **wanted == *it.name));
        let candidates = types.flat_map(|it| access.nameable(&it.name)).filter(|it| it.active && search.matches(it));
        few(candidates.collect(), limits::PICKER_SIZE, |it| (!search.is_exactly(it), !it.is(names::ORGANIZATION)))
    }

    pub fn compare_roles(&self, query: &Query) -> Matrix {
        let column = |role: &Resource| (role.into(), role.role().map(|it| it.permissions.clone()).unwrap_or_default());
        Matrix { types: self.types(), roles: page_of(self.access().viewable(names::ROLE), query).map(column) }
    }

    /// The types that have a list: stored ones, the organization aside.
    pub(super) fn listed_types(&self) -> impl Iterator<Item = &ResourceType> {
        self.graph().types().filter(|it| it.stored && *it.name != *names::ORGANIZATION)
    }
}

pub(super) fn passes(access: &Access, resource: &Resource, filter: Filter) -> bool {
    match filter {
        Filter::All => true,
        Filter::Active => resource.active,
        Filter::Deactivated => !resource.active,
        Filter::Services => resource.user().is_some() && !resource.is_person(),
        Filter::Owned => Target::stored(access.graph, resource.id).and_then(|it| access.level(&it)) == Some(Level::Own),
        Filter::Ownerless => !resource.is_built_in() && !access.graph.has_active_owner(resource.id, access.now),
    }
}
