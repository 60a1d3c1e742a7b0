//! Moving a resource, changing its id, and deleting it.
//!
//! A move or a new id hands a resource to other people for good, so both take a `delete` that has no end, on it and
//! on all that lies in it.

use std::collections::BTreeSet;

use grantbook_model::{Attributes, Error, Expiry, Field, Guard, Id, Reach, Resource, Result, names};

use super::{Authority, Spot};
use crate::{Ground, Target, text::key_word};

const DELETE_CONTENTS: &str = "“delete” with no end on all that it holds";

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
            Some(_) if !self.deletes_contents(resource.id) => DELETE_CONTENTS,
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

    /// `attributes` are those that it arrives with.
    pub(super) fn relocate(&self, resource: &Resource, spot: Spot, attributes: &Attributes) -> Result<()> {
        let Spot { workspace, environment, parent } = spot;
        let mut left = resource.places().filter(|&place| ![workspace, environment, parent].contains(&Some(place)));
        // Another parent brings other shares.
        let changes_shares = parent != resource.parent;
        let owning = || self.actor.gives_ownership_until(&self.target(resource.id)?);
        let missing = match self.deletes_until(resource.id) {
            None => "“delete” on it where it is",
            Some(_) if !left.all(|place| self.knows(place)) => "to see the place that it leaves",
            Some(_) if self.create(&resource.type_name, spot, attributes).is_err() => match parent {
                Some(_) => "the right to create it where it goes",
                None => "“create” where it goes",
            },
            Some(_) if resource.is(names::ENVIRONMENT) && !self.manages(resource.id) => "“manage access” on it",
            Some(_) if changes_shares && !self.may(names::SHARE, resource.id) => "“share” on it",
            Some(until) if self.moves_for_others(resource, spot, until) => return Ok(()),
            Some(until) if until != Expiry::NEVER => "“delete” on it with no end, or your access could outlast its end",
            Some(_) if !self.deletes_contents(resource.id) => DELETE_CONTENTS,
            Some(_) if changes_shares && owning() != Some(Expiry::NEVER) => {
                "to own it and all that it holds, with no end"
            }
            Some(_) => match self.lack_for_carrying(resource, spot) {
                Some(missing) => missing,
                None => return Ok(()),
            },
        };
        let advice = format!("To move {} you need {missing}. Ask an owner or an administrator.", resource.phrase());
        let field = match (changes_shares, workspace == resource.workspace) {
            (true, _) => Field::Parent,
            (false, true) => Field::Environment,
            (false, false) => Field::Workspace,
        };
        Err(self.denial(resource.id, Error::refused(Guard::Placing, advice).at(field)))
    }

    /// What lies in a resource goes to its new workspace or environment with it, and so do the roles on any of that.
    fn lack_for_carrying(&self, resource: &Resource, spot: Spot) -> Option<&'static str> {
        let here = self.target(resource.id)?;
        let there = here.moved_to(self.target_at(&resource.type_name, spot)?);
        if (here.home, here.placement) == (there.home, there.placement) || !names::can_be_placed(&resource.type_name) {
            return None;
        }
        let could_create = |carried: &Target| match carried.resource_type.action(names::CREATE) {
            _ if carried.id == here.id => true,
            Some(create) => {
                let new = there.inner(carried.resource_type).with_attributes(carried.attributes);
                self.actor.permitting(create, &new, Reach::All).next().is_some()
            }
            None => self.actor.manages_organization(),
        };
        if !self.actor.holds_throughout(&here, could_create) {
            return Some("“create” where it goes for all that it holds");
        }
        let mut places = [there.home, there.placement].into_iter().flatten();
        let is_managed = places.any(|place| self.manages_until(place) == Some(Expiry::NEVER));
        (!is_managed && !self.holds_carried_roles(&there))
            .then_some("to hold, where it goes, the roles that are given on it")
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

    /// For deleting a parent together with its contents, each of which is then guarded as if it went alone.
    pub fn clear_out(&self, parent: &Resource) -> Result<()> {
        self.require(names::DELETE, parent.id)?;
        let is_temporary = |id: Id| self.target(id).is_some_and(|target| self.temporary_until(&target).is_some());
        let advice = if self.after.subtree(parent.id).any(is_temporary) {
            "Your share of it ends, so delete or move what it holds first, or ask an owner."
        } else if !self.after.descendants(parent.id).all(|id| self.may(names::VIEW, id)) {
            "It holds resources that you cannot see. Ask an owner or an administrator."
        } else {
            return Ok(());
        };
        Err(Error::forbidden(advice))
    }

    /// When the actor's `delete` ends, if they have it only by shares and by roles that a share can give.
    fn temporary_until(&self, target: &Target) -> Option<Expiry> {
        let is_wide = |ground: Ground| matches!(ground, Ground::Role { held, .. } if held.scope.resource().is_none());
        let by_role = self.actor.grounds(names::DELETE, target).any(is_wide);
        self.actor.allowed_until(names::DELETE, target).filter(|&end| end != Expiry::NEVER && !by_role)
    }

    /// An owner whose share ends must not be able to put their own resource in its place, or to join a workgroup that
    /// would get it back from an undo.
    fn check_temporary_owner(&self, resource: &Resource) -> Result<()> {
        let Some(target) = self.target(resource.id) else { return Ok(()) };
        let end = self.temporary_until(&target);
        // Those three end with the right to create them, and have guards of their own.
        let Some(end) = end.filter(|_| !names::governs_access(&resource.type_name)) else { return Ok(()) };
        let is_workgroup = |id: Id| self.after.get(id).is_some_and(|it| it.is(names::WORKGROUP));
        let owns_another = || {
            let mut others = self.actor.reaching(names::DELETE, &resource.type_name, None);
            others.any(|other| self.deletes_until(other.id) > Some(end))
        };
        let shares = target.all_shares().map(|it| (it.holder, it.share.expires));
        let roles = target.lineage().flat_map(|id| self.after.assignments_naming(id)).map(|it| (it.holder, it.expires));
        if !shares.chain(roles).any(|(holder, expires)| expires > end && is_workgroup(holder))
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

    fn deletes_contents(&self, id: Id) -> bool {
        let is_lasting = |it: &Target| self.actor.operates_until(names::DELETE, it) == Some(Expiry::NEVER);
        self.target(id).is_some_and(|target| self.actor.holds_throughout(&target, is_lasting))
    }

    /// Whether the actor has full control for now, and would gain nothing by the move that lasts beyond that.
    /// `deletes_until` may be longer, as they can own what they move.
    fn moves_for_others(&self, resource: &Resource, spot: Spot, deletes_until: Expiry) -> bool {
        let control = self.actor.manages_until(self.after.organization()).filter(|_| self.actor.behind.is_empty());
        let (Some(control), Some(here), Some(mut destination)) =
            (control, self.target(resource.id), self.target_at(&resource.type_name, spot))
        else {
            return false;
        };
        let end = if deletes_until == Expiry::NEVER { control } else { deletes_until };
        let places = [destination.home, destination.placement];
        destination.placement = destination.placement.or(here.placement.filter(|&id| id == resource.id));
        let there = here.moved_to(destination);
        let outlasts = |until: Option<Expiry>| until > Some(end);
        // They could deactivate a role or a workspace of theirs for the time of the move.
        let awake = self.actor.waking(|_| true);
        // What is taken out of its environment comes under every permission that is limited to one.
        let limits = awake.roles().flat_map(|held| held.role.places()).map(Some);
        let named: BTreeSet<Option<Id>> = limits.chain([None]).collect();
        let gains = |here: &Target, there: &Target| {
            let mut actions = here.resource_type.actions.iter().filter(|action| action.name != names::CREATE);
            let gains_action = actions.any(|action| {
                named.iter().any(|&named| {
                    let until = awake.allowed_until(&action.name, &there.named_in(named).at_best());
                    outlasts(until) && until > self.actor.until(&action.name, &here.named_in(named))
                })
            });
            let is_held = |share| self.actor.shares_held(here).any(|(_, held)| held.includes(share));
            gains_action || awake.shares_held(there).any(|(_, share)| share.expires > end && !is_held(share))
        };
        let gains_inside = self.after.has_children(resource.id) && {
            // A new place could wake a share of theirs on any one of them.
            let could_wake = self.after.shares_need_role_within(&resource.type_name) && end != Expiry::NEVER;
            let gains_within = |here: &Target, there: &Target| {
                let mut inner = self.after.types_within(&here.resource_type.name).into_iter();
                inner.any(|definition| gains(&here.inner(definition), &there.inner(definition)))
            };
            // A role of theirs on something in it would get another set of permissions there.
            let scopes = awake.resource_scopes().filter_map(|id| self.target(id));
            let mut carried = scopes.filter(|scope| scope.lineage().skip(1).any(|id| id == resource.id));
            could_wake
                || gains_within(&here, &there)
                || carried.any(|scope| {
                    let moved = scope.carried_to(&there);
                    gains(&scope, &moved) || gains_within(&scope, &moved)
                })
        };
        let manages_longer = places.into_iter().flatten().any(|place| outlasts(awake.manages_until(place)));
        !manages_longer && !gains(&here, &there) && !gains_inside
    }
}
