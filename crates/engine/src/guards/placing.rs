//! Moving a resource, changing its id, and deleting it.
//!
//! A move or a new id hands a resource to other people for good, so both take a `delete` that has no end.

use std::collections::BTreeSet;

use grantbook_model::{Error, Expiry, Field, Guard, Id, Resource, Result, names};

use super::Authority;
use crate::{Ground, Target, text::key_word};

impl Authority<'_> {
    /// Other software and policy files know a resource by its id, so whoever gets that id next takes its place.
    /// A login is guarded with the rest of its account.
    pub(super) fn rename(&self, resource: &Resource) -> Result<()> {
        if resource.is(names::USER) || resource.is_built_in() {
            return Ok(());
        }
        let is_place = resource.is(names::WORKSPACE) || resource.is(names::ENVIRONMENT);
        let is_in_use = || {
            let mut held = self.after.contents_of(resource.id).chain(self.after.ids_shared_with(resource.id));
            held.next().is_some() || self.is_named_by_role(resource.id)
        };
        let missing = match self.deletes_until(resource.id) {
            None => "“delete” on it",
            Some(_) if self.actor.manages_organization() => return Ok(()),
            Some(until) if until != Expiry::NEVER => "“delete” on it with no end",
            // Deleting it would take emptying it first.
            Some(_) if is_place && is_in_use() && self.manages_until(resource.id) != Some(Expiry::NEVER) => {
                "“manage access” on it with no end, as it is in use"
            }
            Some(_) => return Ok(()),
        };
        let message = format!(
            "To change the {} of {} you need {missing}. Ask an owner or an administrator.",
            key_word(&resource.type_name),
            resource.phrase()
        );
        Err(self.denial(resource.id, Error::forbidden(message).at(Field::Key)))
    }

    pub(super) fn relocate(&self, resource: &Resource, home: Option<Id>, placement: Option<Id>) -> Result<()> {
        let mut left = resource.places().filter(|&place| ![home, placement].contains(&Some(place)));
        let missing = match self.deletes_until(resource.id) {
            None => "“delete” on it where it is",
            Some(_) if !left.all(|place| self.knows(place)) => "to see the place that it leaves",
            Some(_) if self.create(&resource.type_name, home, placement).is_err() => "“create” where it goes",
            Some(_) if resource.is(names::ENVIRONMENT) && !self.manages(resource.id) => "“manage access” on it",
            Some(until) if until != Expiry::NEVER && !self.moves_for_others(resource, home, placement, until) => {
                "“delete” on it with no end, or your access could outlast its end"
            }
            Some(_) => return Ok(()),
        };
        let advice = format!("To move {} you need {missing}. Ask an owner or an administrator.", resource.phrase());
        let field = if home == resource.workspace { Field::Environment } else { Field::Workspace };
        Err(self.denial(resource.id, Error::refused(Guard::Placing, advice).at(field)))
    }

    /// Deleting a place takes it out of every role, and ends what is lent to it.
    pub fn delete(&self, resource: &Resource) -> Result<()> {
        self.require(names::DELETE, resource.id)?;
        self.check_temporary_owner(resource)?;
        let is_in_use = match &*resource.type_name {
            names::WORKSPACE => {
                self.after.shared_with(resource.id).any(|(_, loan)| loan.expires.is_live(self.actor.now))
            }
            names::ENVIRONMENT => self.is_named_by_role(resource.id),
            _ => false,
        };
        if !is_in_use || self.manages(resource.id) {
            return Ok(());
        }
        let advice = format!(
            "Roles or shares name {}, so deleting it takes “manage access” on it. Ask an administrator.",
            resource.phrase()
        );
        Err(Error::refused(Guard::Placing, advice))
    }

    /// An owner whose share ends must not be able to put their own resource in its place, or to join a workgroup that
    /// would get it back from an undo.
    fn check_temporary_owner(&self, resource: &Resource) -> Result<()> {
        let Some(target) = self.target(resource.id) else { return Ok(()) };
        let by_role = self.actor.grounds(names::DELETE, &target).any(|ground| matches!(ground, Ground::Role { .. }));
        let end = self.actor.until(names::DELETE, &target).filter(|&end| end != Expiry::NEVER && !by_role);
        // Those three end with the right to create them, and have guards of their own.
        let Some(end) = end.filter(|_| !names::governs_access(&resource.type_name)) else { return Ok(()) };
        let is_workgroup = |id: Id| self.after.get(id).is_some_and(|it| it.is(names::WORKGROUP));
        let owns_another = || {
            let mut others = self.actor.reaching(names::DELETE, &resource.type_name, None);
            others.any(|other| self.deletes_until(other.id) > Some(end))
        };
        if !target.shares.iter().any(|&(holder, share)| share.expires > end && is_workgroup(holder))
            && !self.actor.may_create_somewhere(&resource.type_name)
            && !owns_another()
        {
            return Ok(());
        }
        let advice = format!(
            "Your share of {} ends, and deleting it could leave you with more. Ask an owner or an administrator.",
            resource.phrase()
        );
        Err(Error::refused(Guard::Sharing, advice))
    }

    fn is_named_by_role(&self, place: Id) -> bool {
        self.after.all_of(names::ROLE).any(|role| role.places().any(|named| named == place))
    }

    fn deletes_until(&self, id: Id) -> Option<Expiry> {
        self.actor.operates_until(names::DELETE, &self.target(id)?)
    }

    /// Whether the actor has full control for now, and would gain nothing by the move that lasts beyond `end`.
    fn moves_for_others(&self, resource: &Resource, home: Option<Id>, placement: Option<Id>, end: Expiry) -> bool {
        let is_administrator = self.actor.manages_organization() && self.actor.behind.is_empty();
        let Some(here) = self.target(resource.id).filter(|_| is_administrator) else { return false };
        let there =
            Target { home, placement: placement.or(here.placement.filter(|&id| id == resource.id)), ..here.clone() };
        let outlasts = |until: Option<Expiry>| until > Some(end);
        // They could deactivate a role or a workspace of theirs for the time of the move.
        let awake = self.actor.waking(|_| true);
        // What is taken out of its environment comes under every permission that is limited to one.
        let limits = awake.roles().flat_map(|held| held.role.places()).map(Some);
        let named: BTreeSet<Option<Id>> = limits.chain([None]).collect();
        let gains = |action: &str| {
            named.iter().any(|&named| {
                let until = awake.until(action, &there.named_in(named));
                outlasts(until) && until > self.actor.until(action, &here.named_in(named))
            })
        };
        let manages_longer = [home, placement].into_iter().flatten().any(|place| outlasts(awake.manages_until(place)));
        !manages_longer
            && !here.resource_type.actions.iter().any(|action| action.name != names::CREATE && gains(&action.name))
    }
}
