//! Menus, lists, searches and pickers.

use grantbook_engine::{Access, Target, built_in};
use grantbook_model::{
    Error, Id, Level, Resource, ResourceType, Result, limits, names,
    views::{Configuration, Few, Filter, Listing, Matrix, Named, Page, Query, Viewer},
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
            type_names: self.graph().types().map(|it| it.name.to_string()).collect(),
            knows_workspaces: self.graph().all_of(names::WORKSPACE).any(|workspace| access.may_name(workspace.id)),
            manages_settings: access.may_in_organization(names::MANAGE_SETTINGS),
            currency: self.graph().settings().currency,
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
        self.narrow(&access, &mut resources, query)?;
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
    pub fn shared_with_me(&self, query: &Query) -> Result<Listing> {
        let access = self.access();
        let mut resources = self.shared_by_others(&access);
        let unfiltered = resources.len();
        self.narrow(&access, &mut resources, query)?;
        Ok(Listing {
            type_name: String::new(),
            label: "Shared with me".to_owned(),
            may_create: false,
            unfiltered,
            cards: page_of(resources, query).map(|resource| card(&access, resource)),
        })
    }

    /// Applies the query's workspace filter.
    fn narrow(&self, access: &Access, resources: &mut Vec<&Resource>, query: &Query) -> Result<()> {
        let Some(workspace) = query.workspace else { return Ok(()) };
        access.named(workspace)?;
        let is_lent = |id: Id| self.graph().share(id, workspace).is_some_and(|share| share.expires.is_live(self.now));
        resources
            .retain(|it| !names::can_have_home(&it.type_name) || it.workspace == Some(workspace) || is_lent(it.id));
        Ok(())
    }

    pub fn name_of(&self, id: Id) -> Result<Named> {
        self.access().named(id).map(Named::from)
    }

    /// For the pages that edit it.
    pub fn editable_configuration(&self) -> Result<Configuration> {
        self.require(names::MANAGE_SETTINGS)?;
        let fixed = |it: &ResourceType| {
            built_in::resource_type(&it.name).map(|it| it.actions.into_iter().map(|action| action.name).collect())
        };
        let (settings, version) = self.configuration();
        Ok(Configuration {
            settings,
            version,
            types: self.types().into_iter().map(|it| (it.clone(), fixed(&it))).collect(),
        })
    }

    pub(super) fn shared_by_others<'g>(&self, access: &Access<'g>) -> Vec<&'g Resource> {
        let mut resources = access.shared();
        resources.retain(|resource| resource.creator != Some(self.user) && access.may_view(resource.id));
        resources
    }

    /// Everything that the caller may view, of any type.
    pub fn search(&self, query: &Query) -> Result<Page<Named>> {
        let access = self.access();
        let mut resources = self.listed_types().flat_map(|it| access.viewable(&it.name)).collect();
        self.narrow(&access, &mut resources, query)?;
        Ok(page_of(resources, query).map(Named::from))
    }

    /// The best matches among the names that the caller may choose from.
    pub fn pick(&self, type_names: &[String], text: &str, with_deactivated: bool) -> Few {
        let (access, search) = (self.access(), Search::new(text));
        let types = self
            .graph()
            .types()
            .filter(|it| type_names.is_empty() || type_names.iter().any(|wanted| **wanted == *it.name));
        let candidates = types
            .flat_map(|it| access.nameable(&it.name))
            .filter(|it| (it.active || with_deactivated) && search.matches(it));
        few(candidates.collect(), limits::PICKER_SIZE, |it| (!search.is_exactly(it), !it.is(names::ORGANIZATION)))
    }

    pub fn compare_roles(&self, query: &Query) -> Matrix {
        let column = |role: &Resource| (role.into(), role.role().map(|it| it.permissions.clone()).unwrap_or_default());
        Matrix { types: self.types(), roles: page_of(self.access().viewable(names::ROLE), query).map(column) }
    }

    /// The types that have a list: stored ones, the organization aside.
    pub(crate) fn listed_types(&self) -> impl Iterator<Item = &ResourceType> {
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
