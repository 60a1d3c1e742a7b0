//! What a user may operate on, and what they may know to exist.

use std::collections::BTreeSet;

use grantbook_model::{Error, Expiry, Id, Level, Permission, Reach, Resource, Result, explorer::Mention, names};

use crate::{Access, Listed, Scope, Sieve, Target};

impl<'g> Access<'g> {
    pub fn manages_organization(&self) -> bool {
        self.may_in_organization(names::MANAGE_ACCESS)
    }

    /// As [`Access::allows`], except that an action which the type lacks takes `manage_access` on the organization.
    pub fn may_operate_on(&self, action: &str, target: &Target) -> bool {
        match target.resource_type.action(action) {
            Some(_) => self.allows(action, target) || (action == names::VIEW && self.sees_to_reactivate(target)),
            None => self.manages_organization(),
        }
    }

    /// Until when the user has the action, or what stands in for it.
    pub(crate) fn operates_until(&self, action: &str, target: &Target) -> Option<Expiry> {
        match target.resource_type.action(action) {
            Some(_) => self.until(action, target),
            None => self.manages_until(self.graph.organization()),
        }
    }

    /// Until when the user has `manage_access` on the scope itself.
    pub(crate) fn manages_until(&self, scope: Id) -> Option<Expiry> {
        self.until(names::MANAGE_ACCESS, &Target::stored(self.graph, scope)?)
    }

    /// Whether the workspace is deactivated, and the user's roles in it would let them edit it.
    /// Deactivating it must not lock out those who run it.
    pub fn may_reactivate(&self, workspace: Id) -> bool {
        let lies_dormant = |held: &crate::HeldRole| !held.in_effect && held.scope == Scope::Workspace(workspace);
        if !self.all_roles().iter().any(lies_dormant) || self.graph.get(workspace).is_none_or(|it| it.active) {
            return false;
        }
        let awake = self.reactivating(workspace);
        awake.may(names::VIEW, workspace) && awake.may(names::EDIT, workspace)
    }

    fn sees_to_reactivate(&self, target: &Target) -> bool {
        *target.resource_type.name == *names::WORKSPACE && target.home.is_some_and(|id| self.may_reactivate(id))
    }

    /// Whether it is a workgroup that the user owns. They then see what is shared with it, and may give that up.
    pub fn owns_workgroup(&self, id: Id) -> bool {
        Target::stored(self.graph, id).is_some_and(|target| {
            *target.resource_type.name == *names::WORKGROUP
                && self.level(&target) == Some(Level::Own)
                && self.allows(names::EDIT, &target)
        })
    }

    /// Whether nothing can be hidden from the user, whatever there is.
    pub fn sees_everything(&self) -> bool {
        self.manages_organization() && self.views_everything()
    }

    /// Whether one role gives the user `view` on every type, everywhere.
    pub fn views_everything(&self) -> bool {
        let views_all = |permission: &Permission| {
            permission.reach == Reach::All && permission.is_unlimited() && permission.lists(names::ANY, names::VIEW)
        };
        let mut roles =
            self.roles().filter(|held| held.scope == Scope::Organization && held.definition.replacements.is_empty());
        roles.any(|held| held.definition.permissions.iter().any(views_all))
    }

    /// The environments to which a role of the user's limits `create` on the type. They may place one there.
    ///
    /// No other action will do: a resource counts as in its own environment, whichever a question names.
    pub fn creates_in(&self, type_name: &str) -> BTreeSet<Id> {
        let permissions = self.roles().flat_map(|held| held.possible_permissions());
        let creating = permissions.filter(|it| it.reach == Reach::All && it.lists(type_name, names::CREATE));
        creating.flat_map(|permission| permission.environments.iter().copied()).collect()
    }

    /// Whether a question may name this workspace, environment or parent: the user knows of it, or a role of theirs names it.
    pub fn may_ask_about(&self, place: Id) -> bool {
        self.may_name(place)
            || self.may_do_anything(place)
            || self
                .roles()
                .any(|held| held.scope == Scope::Resource(place) || held.role.places().any(|named| named == place))
    }

    pub fn may_operate(&self, action: &str, id: Id) -> bool {
        Target::stored(self.graph, id).is_some_and(|target| self.may_operate_on(action, &target))
    }

    pub fn may_view(&self, id: Id) -> bool {
        self.may_operate(names::VIEW, id)
    }

    /// The resource, or the same error whether it is missing or hidden.
    pub fn viewed(&self, id: Id) -> Result<&'g Resource> {
        self.graph.get(id).filter(|_| self.may_view(id)).ok_or_else(Error::not_found)
    }

    /// Every resource of the type that the user may view, in no particular order.
    pub fn viewable(&self, type_name: &str) -> Vec<&'g Resource> {
        self.viewing(type_name).collect()
    }

    /// [`Access::may_view`], for running through a type's list.
    pub fn view_sieve<'a>(&'a self, type_name: &str) -> Sieve<'a, 'g, impl Fn(&Target) -> bool + use<'a, 'g>> {
        self.sieve(type_name, |target| self.may_operate_on(names::VIEW, target))
    }

    /// As [`Access::viewable`], by name.
    pub fn list_viewable<'a>(&'a self, type_name: &str) -> impl Iterator<Item = Listed<'g>> + use<'a, 'g> {
        let mut sieve = self.view_sieve(type_name);
        self.graph.listed(type_name).filter(move |&it| sieve.passes(it))
    }

    /// Of those that `is_wanted` accepts, the ones that the user may name, by name.
    pub fn list_nameable(
        &self,
        type_name: &str,
        is_wanted: impl Fn(Listed) -> bool,
    ) -> impl Iterator<Item = Listed<'g>> {
        let mut sieve = self.view_sieve(type_name);
        let (is_user, is_workgroup) = (type_name == names::USER, type_name == names::WORKGROUP);
        let has_own_rule =
            matches!(type_name, names::ORGANIZATION | names::ROLE | names::WORKSPACE | names::ENVIRONMENT);
        let is_known =
            move |it: Listed| is_workgroup || is_user && it.is_active() || has_own_rule && self.may_name(it.id());
        self.graph.listed(type_name).filter(move |&it| is_wanted(it) && (is_known(it) || sieve.passes(it)))
    }

    pub fn may_view_any(&self, type_name: &str) -> bool {
        self.viewing(type_name).next().is_some()
    }

    fn viewing<'a>(&'a self, type_name: &'a str) -> Box<dyn Iterator<Item = &'g Resource> + 'a> {
        match self.graph.resource_type(type_name).and_then(|it| it.action(names::VIEW)) {
            Some(_) if type_name == names::WORKSPACE => {
                Box::new(self.graph.all_of(type_name).filter(|workspace| self.may_view(workspace.id)))
            }
            Some(_) => self.reaching(names::VIEW, type_name, None),
            None if self.manages_organization() => Box::new(self.graph.all_of(type_name)),
            None => Box::new(std::iter::empty()),
        }
    }

    /// Whether the user may see the resource's name, and refer to it in an operation.
    pub fn may_name(&self, id: Id) -> bool {
        let Some(resource) = self.graph.get(id) else { return false };
        let is_known = match &*resource.type_name {
            names::ORGANIZATION | names::WORKGROUP => true,
            names::USER => resource.active,
            // Whoever manages access somewhere has to choose among the roles, and whoever shares among some.
            names::ROLE => {
                self.all_roles().iter().any(|held| held.role.id == id)
                    || resource.role().is_some_and(|role| role.shareable)
                    || self.manages_any_scope()
            }
            names::WORKSPACE | names::ENVIRONMENT => self.holds_role_in(id),
            _ => false,
        };
        is_known || self.may_view(id)
    }

    pub fn named(&self, id: Id) -> Result<&'g Resource> {
        self.graph.get(id).filter(|_| self.may_name(id)).ok_or_else(Error::not_found)
    }

    /// Whether there is any action that the user may do on it.
    pub fn may_do_anything(&self, id: Id) -> bool {
        Target::stored(self.graph, id).is_some_and(|target| self.allows_anything(&target))
    }

    pub fn allows_anything(&self, target: &Target) -> bool {
        let mut actions = target.resource_type.actions.iter().filter(|action| action.name != names::CREATE);
        actions.any(|action| self.allows(&action.name, target))
    }

    /// By its key, if the user may name it or do anything with it.
    pub fn find(&self, type_name: &str, key: &str) -> Result<&'g Resource> {
        let is_known = |it: &&Resource| self.may_name(it.id) || self.may_do_anything(it.id);
        self.graph.find(type_name, key).filter(is_known).ok_or_else(|| Error::missing(type_name, key))
    }

    /// How an answer names it, if the user may know of it.
    pub fn mention(&self, resource: &Resource) -> Option<Mention> {
        self.may_name(resource.id).then(|| Mention::of(resource, self.may_view(resource.id)))
    }

    /// Whether there is any place in which the user may create a resource of the type.
    pub fn may_create_somewhere(&self, type_name: &str) -> bool {
        let resource_type = self.graph.resource_type(type_name);
        let Some(resource_type) = resource_type.filter(|it| it.stored && type_name != names::ORGANIZATION) else {
            return false;
        };
        let in_some_place = |held: &crate::HeldRole| {
            let fits = match held.scope {
                Scope::Organization | Scope::Workspace(_) => names::can_have_home(type_name),
                Scope::Environment(_) => names::can_be_placed(type_name),
                Scope::Resource(_) => !resource_type.parents.is_empty(),
            };
            let mut permissions = held.definition.all_permissions();
            fits && permissions.any(|it| it.reach == Reach::All && it.lists(type_name, names::CREATE))
        };
        self.may_operate_on(names::CREATE, &Target::described(resource_type, None, None))
            || (resource_type.action(names::CREATE).is_some() && self.roles().any(in_some_place))
    }

    fn holds_role_in(&self, place: Id) -> bool {
        self.all_roles().iter().any(|held| held.scope.id(self.graph) == place)
    }

    fn manages_any_scope(&self) -> bool {
        let manages_one = |type_name| self.reaching(names::MANAGE_ACCESS, type_name, None).next().is_some();
        *self
            .manages_any_scope
            .get_or_init(|| [names::ORGANIZATION, names::WORKSPACE, names::ENVIRONMENT].into_iter().any(manages_one))
    }
}
