//! Who may try an operation. Checked before its input is, so that an error reveals nothing to others.

use grantbook_model::{Error, Field, Fields, Guard, Id, Level, Reserved, Resource, Result, Share, names};

use crate::{Access, Graph, Ground, Target};

/// The actor's access as it was, applied to a graph that may hold what they have just created.
pub(crate) struct Authority<'a> {
    pub actor: &'a Access<'a>,
    pub after: &'a Graph,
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

    /// Whether the actor has `manage_access` on the scope or on the organization.
    pub fn manages(&self, scope: Id) -> bool {
        self.actor.manages_organization()
            || self.target(scope).is_some_and(|target| self.actor.allows(names::MANAGE_ACCESS, &target))
    }

    /// The one place that chooses between "not found" and "forbidden".
    fn denial(&self, id: Id, error: Error) -> Error {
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

    pub fn create(&self, type_name: &str, home: Option<Id>, placement: Option<Id>) -> Result<()> {
        let resource_type = self.after.resource_type(type_name).ok_or_else(Error::not_found)?;
        if self.actor.may_operate_on(names::CREATE, &Target::described(resource_type, home, placement)) {
            return Ok(());
        }
        let place = if home.or(placement).is_some() { " there" } else { "" };
        Err(Error::forbidden(format!(
            "No role of yours lets you create {}{place}. Ask an administrator.",
            resource_type.label.to_lowercase()
        )))
    }

    pub fn update(&self, resource: &Resource, fields: &Fields) -> Result<()> {
        if resource.is(names::ORGANIZATION) {
            return self.configure();
        }
        let is_only = |wanted: Fields| !wanted.is_empty() && wanted == *fields;
        if resource.id == self.actor.user && is_only(Fields { name: fields.name.clone(), ..Fields::default() }) {
            return Ok(());
        }
        let home = fields.workspace.map_or(resource.workspace, |place| place.id());
        let placement = fields.environment.map_or(resource.environment, |place| place.id());
        let moves = (home, placement) != (resource.workspace, resource.environment);
        let places = Fields { workspace: fields.workspace, environment: fields.environment, ..Fields::default() };
        if !(moves && is_only(places)) {
            self.require(names::EDIT, resource.id)?;
        }
        if moves { self.relocate(resource, home, placement) } else { Ok(()) }
    }

    fn relocate(&self, resource: &Resource, home: Option<Id>, placement: Option<Id>) -> Result<()> {
        // A hidden place reads as none, so sending back what was read must not take the resource out of it.
        let mut left = resource.places().filter(|&place| ![home, placement].contains(&Some(place)));
        let missing = if !self.may(names::DELETE, resource.id) {
            "“delete” on it where it is"
        } else if !left.all(|place| self.knows(place)) {
            "to see the place that it leaves"
        } else if self.create(&resource.type_name, home, placement).is_err() {
            "“create” where it goes"
        } else if resource.is(names::ENVIRONMENT) && !self.manages(resource.id) {
            "“manage access” on it"
        } else {
            return Ok(());
        };
        let advice = format!("To move {} you need {missing}. Ask an owner or an administrator.", resource.phrase());
        let field = if home == resource.workspace { Field::Environment } else { Field::Workspace };
        Err(self.denial(resource.id, Error::refused(Guard::Placing, advice).at(field)))
    }

    pub fn change_membership(&self, workgroup: Id, member: &Resource) -> Result<()> {
        if self.may(names::EDIT, workgroup) || (member.is(names::USER) && self.may(names::ASSIGN_WORKGROUP, member.id))
        {
            return Ok(());
        }
        let advice = format!(
            "You need “edit” on {}, or “assign workgroup” on the user. Ask an owner or an administrator.",
            self.phrase(workgroup)
        );
        Err(Error::refused(Guard::WhoMayTry, advice))
    }

    pub fn change_assignment(&self, holder: &Resource, scope: Id) -> Result<()> {
        let action = if holder.is(names::USER) { names::ASSIGN_ROLE } else { names::EDIT };
        if self.manages(scope) || self.may(action, holder.id) {
            return Ok(());
        }
        let advice = format!(
            "You need “manage access” on {}, or “{}” on {}. Ask an administrator.",
            self.phrase(scope),
            names::in_words(action),
            holder.phrase()
        );
        Err(Error::refused(Guard::WhoMayTry, advice))
    }

    pub fn change_share(&self, resource: Id, holder: Id, before: Option<Share>, after: Option<Share>) -> Result<()> {
        let gives_nothing = after.is_none_or(|after| before.is_some_and(|before| before.includes(after)));
        if holder == self.actor.user && before.is_some() && gives_nothing {
            return Ok(());
        }
        self.require(names::SHARE, resource)?;
        let powers = self.target(resource).map(|target| self.actor.sharing_powers(&target)).unwrap_or_default();
        let Some(own) = powers.iter().map(|power| power.level).max() else { return Err(Error::not_found()) };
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
    /// Each level that the user could pass on, with the end of their own hold on it.
    /// Whether they may share at all is a separate question.
    pub fn sharing_powers(&self, target: &Target) -> Vec<Share> {
        let mut powers: Vec<Share> = self.shares_held(target).map(|(_, share)| share).collect();
        powers.extend(self.grounds(names::SHARE, target).filter_map(|ground| match ground {
            // A workspace that was lent `edit` must not turn the loan into ownership.
            Ground::Role { lent, .. } => {
                Some(Share { level: lent.map_or(Level::Own, |share| share.level), expires: ground.until() })
            }
            Ground::Share { .. } => None,
        }));
        if target.resource_type.action(names::SHARE).is_none()
            && let Some(organization) = Target::stored(self.graph, self.graph.organization())
        {
            let grounds = self.grounds(names::MANAGE_ACCESS, &organization);
            powers.extend(grounds.map(|ground| Share { level: Level::Own, expires: ground.until() }));
        }
        powers
    }

    /// An Administrator for good passes every guard on what may be tried and given.
    pub(crate) fn is_lasting_administrator(&self) -> bool {
        self.is_active
            && self
                .roles()
                .any(|held| held.definition.reserved == Some(Reserved::Administrator) && held.until.instant().is_none())
    }
}
