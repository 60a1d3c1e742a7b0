//! Who may try an operation. Checked before its input is, so that an error reveals nothing to others.

use grantbook_model::{
    Attributes, Error, Expiry, Field, Fields, Guard, Id, Level, Place, Reserved, Resource, Result, Share, names,
};

use crate::{Access, Graph, Scope, Target, text::unique_form};

/// The actor's access as it was, applied to a graph that may hold what they have just created.
#[derive(Clone, Copy)]
pub(crate) struct Authority<'a> {
    pub actor: &'a Access<'a>,
    pub after: &'a Graph,
}

/// Where a resource is put: in a parent, or else in a workspace and an environment.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Spot {
    pub workspace: Option<Id>,
    pub environment: Option<Id>,
    pub parent: Option<Id>,
}

impl Spot {
    pub fn of(resource: &Resource) -> Spot {
        Spot { workspace: resource.workspace, environment: resource.environment, parent: resource.parent }
    }

    /// Going into a parent gives up the places that it had.
    pub fn with(self, fields: &Fields) -> Spot {
        let parent = fields.parent.map_or(self.parent, Place::id);
        let place = |given: Option<Place>, present| given.map_or(present, Place::id).filter(|_| parent.is_none());
        Spot {
            workspace: place(fields.workspace, self.workspace),
            environment: place(fields.environment, self.environment),
            parent,
        }
    }
}

impl<'a> Authority<'a> {
    pub fn is_new(&self, id: Id) -> bool {
        self.actor.graph.get(id).is_none()
    }

    pub fn target(&self, id: Id) -> Option<Target<'a>> {
        Target::stored(self.actor.graph, id)
            .or_else(|| Some(Target::stored(self.after, id)?.owned_by([self.actor.user])))
    }

    pub fn may(&self, action: &str, id: Id) -> bool {
        self.target(id).is_some_and(|target| self.actor.may_operate_on(action, &target))
    }

    pub fn knows(&self, id: Id) -> bool {
        self.is_new(id) || self.actor.may_name(id)
    }

    pub fn phrase(&self, id: Id) -> String {
        let resource = self.after.get(id).or_else(|| self.actor.graph.get(id));
        resource.filter(|_| self.knows(id)).map_or_else(|| "something that you cannot see".to_owned(), Resource::phrase)
    }

    /// Whether the actor has `manage_access` on the scope or on the organization. For one resource, on a place that it is in.
    pub fn manages(&self, scope: Id) -> bool {
        self.manages_until(scope).is_some()
    }

    pub fn manages_until(&self, scope: Id) -> Option<Expiry> {
        let in_place = |place: &Target| self.actor.until(names::MANAGE_ACCESS, place);
        let there = self.target(scope).and_then(|target| {
            if !names::can_be_placed(&target.resource_type.name) {
                return in_place(&target);
            }
            [target.home, target.placement].into_iter().flatten().filter_map(|id| in_place(&self.target(id)?)).max()
        });
        there.max(self.actor.manages_until(self.after.organization()))
    }

    pub fn owns(&self, id: Id) -> bool {
        self.target(id).is_some_and(|target| self.actor.level(&target) == Some(Level::Own))
    }

    /// Owning a user, role or workgroup is power over others, so it ends with the right to create one.
    pub fn owns_new_until(&self, type_name: &str) -> Expiry {
        let definition = self.after.resource_type(type_name).filter(|_| names::governs_access(type_name));
        let creating = definition.and_then(|it| self.actor.until(names::CREATE, &Target::described(it, None, None)));
        creating.unwrap_or(Expiry::NEVER)
    }

    /// The one place that chooses between "not found" and "forbidden".
    pub(super) fn denial(&self, id: Id, error: Error) -> Error {
        if self.is_new(id) || self.actor.may_view(id) { error } else { Error::not_found() }
    }

    pub fn require(&self, action: &str, id: Id) -> Result<()> {
        if self.may(action, id) {
            return Ok(());
        }
        let message =
            format!("You need “{}” on {}. Ask an owner or an administrator.", names::in_words(action), self.phrase(id));
        Err(self.denial(id, Error::forbidden(message)))
    }

    pub fn configure(&self) -> Result<()> {
        if self.actor.may_in_organization(names::MANAGE_SETTINGS) {
            return Ok(());
        }
        Err(Error::forbidden("You need “manage settings” on the organization. Ask an administrator."))
    }

    /// A resource of the type with no shares of its own, at that spot.
    pub(super) fn target_at(&self, type_name: &str, spot: Spot) -> Option<Target<'a>> {
        let resource_type = self.after.resource_type(type_name)?;
        Some(match spot.parent {
            Some(parent) => self.target(parent)?.inner(resource_type),
            None => Target::described(resource_type, spot.workspace, spot.environment),
        })
    }

    pub fn create(&self, type_name: &str, spot: Spot, attributes: &Attributes) -> Result<()> {
        let target = self.target_at(type_name, spot).ok_or_else(Error::not_found)?.with_attributes(attributes);
        let resource_type = target.resource_type;
        if self.actor.may_operate_on(names::CREATE, &target) {
            return Ok(());
        }
        if let Some(parent) = spot.parent
            && let Some(action) = self.after.get(parent).and_then(|it| resource_type.parents.get(&*it.type_name))
        {
            self.require(action, parent)?;
        }
        let place = if spot == Spot::default() { "" } else { " there" };
        Err(Error::forbidden(format!(
            "No role of yours lets you create {}{place}. Ask an administrator.",
            resource_type.label.to_lowercase()
        )))
    }

    /// `fields` are only those that would change.
    pub fn update(&self, resource: &Resource, fields: &Fields) -> Result<()> {
        if resource.is(names::ORGANIZATION) {
            return self.configure();
        }
        let mut rest = self.describe(resource, fields)?;
        if rest.address.is_some() || rest.address_writes.is_some() {
            self.require(names::VIEW, resource.id)?;
            self.configure()?;
            rest = Fields { address: None, address_writes: None, ..rest };
        }
        if rest.is_empty() && !fields.is_empty() {
            return Ok(());
        }
        let attributes = resource.attributes.with(&fields.attributes);
        let fields = &rest;
        let is_only = |wanted: Fields| wanted == *fields;
        let is_own_name =
            resource.id == self.actor.user && is_only(Fields { name: fields.name.clone(), ..Fields::default() });
        if is_own_name || (is_only(Fields::activity(true)) && self.actor.may_reactivate(resource.id)) {
            return Ok(());
        }
        let spot = Spot::of(resource).with(fields);
        let moves = spot != Spot::of(resource);
        let places = Fields {
            workspace: fields.workspace,
            environment: fields.environment,
            parent: fields.parent,
            ..Fields::default()
        };
        if !(moves && is_only(places)) {
            self.require(names::EDIT, resource.id)?;
        }
        let unique = |key: &str| unique_form(&resource.type_name, key).into_owned();
        if fields.key.as_ref().is_some_and(|key| unique(key) != unique(&resource.key)) {
            self.rename(resource)?;
        }
        if moves { self.relocate(resource, spot, &attributes) } else { Ok(()) }
    }

    pub fn change_membership(&self, workgroup: Id, member: &Resource, is_leaving: bool) -> Result<()> {
        if self.may(names::EDIT, workgroup)
            || (member.is(names::USER) && self.may(names::ASSIGN_WORKGROUP, member.id))
            || (is_leaving && self.actor.owns_workgroup(member.id))
        {
            return Ok(());
        }
        let advice = format!(
            "You need “edit” on {}, or “assign workgroup” on the user. Ask an owner or an administrator.",
            self.phrase(workgroup)
        );
        Err(Error::refused(Guard::WhoMayTry, advice))
    }

    /// `gives_nothing` says that it ends or shortens one that is there.
    pub fn change_assignment(&self, holder: &Resource, scope: &Resource, gives_nothing: bool) -> Result<()> {
        let action = if holder.is(names::USER) { names::ASSIGN_ROLE } else { names::EDIT };
        let is_shared = Scope::of(scope).resource().is_some();
        let scope = scope.id;
        if self.manages(scope) || (self.may(action, holder.id) && (gives_nothing || !is_shared)) {
            return Ok(());
        }
        if is_shared {
            return if gives_nothing && holder.id == self.actor.user {
                Ok(())
            } else {
                self.require_sharing(scope, gives_nothing)
            };
        }
        let advice = format!(
            "You need “manage access” on {}, or “{}” on {}. Ask an administrator.",
            self.phrase(scope),
            names::in_words(action),
            holder.phrase()
        );
        Err(Error::refused(Guard::WhoMayTry, advice))
    }

    /// Giving access to a parent gives it to what that holds, so anybody but an owner needs `share` on that too.
    fn require_sharing(&self, resource: Id, gives_nothing: bool) -> Result<()> {
        self.require(names::SHARE, resource)?;
        let may_share =
            |it: &Target| it.resource_type.action(names::SHARE).is_none() || self.actor.allows(names::SHARE, it);
        let shares_all = || self.target(resource).is_some_and(|target| self.actor.holds_throughout(&target, may_share));
        if gives_nothing || self.owns(resource) || shares_all() { Ok(()) } else { Err(self.holds_more(resource)) }
    }

    fn holds_more(&self, parent: Id) -> Error {
        let advice = format!("There are resources in {} that you may not share. Ask an owner.", self.phrase(parent));
        self.denial(parent, Error::refused(Guard::Sharing, advice))
    }

    pub fn change_share(&self, resource: Id, holder: Id, before: Option<Share>, after: Option<Share>) -> Result<()> {
        let gives_nothing = after.is_none_or(|after| before.is_some_and(|before| before.includes(after)));
        if before.is_some() && gives_nothing && (holder == self.actor.user || self.actor.owns_workgroup(holder)) {
            return Ok(());
        }
        self.require_sharing(resource, gives_nothing)?;
        let powers = self.target(resource).map(|target| self.actor.sharing_powers(&target)).unwrap_or_default();
        let Some(own) = powers.iter().map(|power| power.level).max() else {
            let is_conditional = self.actor.has_conditions() && !self.after.has_children(resource);
            let advice = "Your right to share it has conditions, which a share would outlast. Ask an owner.";
            return Err(if is_conditional {
                self.denial(resource, Error::refused(Guard::Sharing, advice))
            } else {
                self.holds_more(resource)
            });
        };
        let live_before = before.filter(|share| share.expires.is_live(self.actor.now));
        if [live_before, after].into_iter().flatten().any(|share| share.level > own) {
            let advice = format!("Your level on {} is {}. Ask an owner.", self.phrase(resource), own.label());
            return Err(Error::refused(Guard::Sharing, advice));
        }
        match after {
            Some(after) if !gives_nothing && !powers.iter().any(|power| power.includes(after)) => {
                let end =
                    powers.iter().filter(|it| it.level >= after.level).filter_map(|it| it.expires.instant()).max();
                let when = end.map(|end| end.day_and_time()).unwrap_or_default();
                let advice =
                    format!("Your own access ends on {when}. Give an expiry no later than that, or ask an owner.");
                Err(Error { time: end, ..Error::refused(Guard::Sharing, advice).at(Field::Expires) })
            }
            _ => Ok(()),
        }
    }
}

impl Access<'_> {
    /// An Administrator for good passes every guard on what may be tried and given.
    pub(crate) fn is_lasting_administrator(&self) -> bool {
        self.is_active
            && self
                .roles()
                .any(|held| held.definition.reserved == Some(Reserved::Administrator) && held.until.instant().is_none())
    }
}
