//! Memberships, assignments and shares.

use grantbook_model::{
    Change, Error, Expiry, Guard, Id, Level, Recipient, Resource, Result, Share, names, request::Approval,
};

use super::Draft;
use crate::{Assignment, Scope};

const PRINCIPALS: [&str; 2] = [names::USER, names::WORKGROUP];

const RECIPIENTS: [&str; 3] = [names::USER, names::WORKGROUP, names::WORKSPACE];

/// How a membership comes to be written.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Writer {
    ByHand,
    /// From a directory or its export, whose cycles are accepted.
    MayLoop,
    /// It may put back a member who was removed by hand from a provider's workgroup.
    Undoing,
}

/// What `share_with` means for a share with a holder whom it excludes.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Binding {
    /// Nobody can make it.
    Binds,
    /// It names an owner, as only a holder of `manage_access` may.
    RefusesOwner,
    Lifted,
    /// As `Binds`, for a holder who has agreed to it, and whom the actor need not know.
    Accepted,
}

impl Draft<'_> {
    /// After the share or membership that it gave.
    pub fn record_approval(&mut self, approval: Approval) {
        self.imply(Change::Approval(Box::new(approval)));
    }

    /// `None` ends the membership.
    pub fn set_membership(&mut self, workgroup: Id, member: Id, after: Option<Expiry>) -> Result<()> {
        self.write_membership(
            workgroup,
            member,
            after,
            if self.directory.is_some() { Writer::MayLoop } else { Writer::ByHand },
        )
    }

    pub(crate) fn write_membership(
        &mut self,
        workgroup: Id,
        member: Id,
        after: Option<Expiry>,
        writer: Writer,
    ) -> Result<()> {
        let group = self.known_as(workgroup, &[names::WORKGROUP])?;
        let joiner = self.known_as(member, &PRINCIPALS)?;
        self.authorize(|actor| actor.change_membership(workgroup, joiner, after.is_none()))?;
        if group.is_everyone() {
            return Err(Error::invalid("“Everyone” always holds every person, and nothing else."));
        }
        let before = self.graph.membership(workgroup, member);
        match self.directory {
            Some(_) => self.check_owned(group)?,
            None if before != after => {
                self.graph.check_membership_by_hand(group, after.is_none() || writer == Writer::Undoing)?
            }
            None => {}
        }
        if after > before
            && writer != Writer::MayLoop
            && after.is_some_and(|expires| expires.is_live(self.now))
            && joiner.is(names::WORKGROUP)
            && self.graph.is_inside(workgroup, member, self.now)
        {
            let advice = if member == workgroup {
                "Choose another workgroup.".to_owned()
            } else {
                format!("“{}” is already inside “{}”. Remove it from there first.", group.key, joiner.key)
            };
            return Err(Error::refused(Guard::NoCycles, advice));
        }
        self.request(Change::Membership { workgroup, member, before, after });
        Ok(())
    }

    /// `None` ends the assignment.
    pub fn set_assignment(&mut self, holder: Id, role: Id, scope: Id, after: Option<Expiry>) -> Result<()> {
        let before = self.graph.assignment(holder, role, scope);
        let place = self.graph.get(scope).filter(|_| self.knows(scope)).ok_or_else(Error::not_found)?;
        let is_on_resource = Scope::of(place).resource().is_some();
        if is_on_resource && !names::can_be_placed(&place.type_name) {
            return Err(Error::invalid(format!("A role cannot be assigned on {}.", place.phrase())));
        }
        // As with a share, an owner can end one whose role or holder is hidden from them.
        let is_ending = is_on_resource && before.is_some() && after.is_none();
        let principal = if is_ending { self.existing(holder)? } else { self.known_as(holder, &PRINCIPALS)? };
        self.authorize(|actor| actor.change_assignment(principal, place, before.is_some() && after <= before))?;
        let given = if is_ending { self.existing(role)? } else { self.known_as(role, &[names::ROLE])? };
        if is_on_resource && after > before {
            self.check_may_share_role(given, principal, scope)?;
        }
        if let Some(reserved) = given.reserved()
            && !place.is(reserved.scope_type())
        {
            let wanted = match reserved.scope_type() {
                names::WORKSPACE => "a workspace",
                names::ENVIRONMENT => "an environment",
                _ => "the whole organization",
            };
            return Err(Error::invalid(format!("“{}” can only be assigned in {wanted}.", reserved.name())));
        }
        self.request(Change::Assignment { holder, role, scope, before, after });
        Ok(())
    }

    /// Whoever gives a role as a sharer, and not as a manager of access, is bound by the settings on shares.
    fn check_may_share_role(&self, role: &Resource, holder: &Resource, resource: Id) -> Result<()> {
        if self.authority().is_none_or(|actor| actor.manages(resource)) {
            return Ok(());
        }
        let settings = self.graph.settings();
        let advice = if !holder.type_name.parse().is_ok_and(|kind: Recipient| settings.share_with.contains(&kind)) {
            format!("This organization does not share with {}s. Ask an administrator.", holder.type_name)
        } else if self.graph.get(resource).is_some_and(|it| self.graph.shares_need_role_within(&it.type_name))
            && role.role().is_some_and(|it| !it.shareable)
        {
            "Shares need a role here, so you can give only the roles that are shareable. Ask an administrator."
                .to_owned()
        } else {
            return Ok(());
        };
        Err(Error::refused(Guard::Sharing, advice))
    }

    /// `None` ends the share.
    pub fn set_share(&mut self, resource: Id, holder: Id, after: Option<Share>) -> Result<()> {
        self.write_share(resource, holder, after, Binding::Binds)
    }

    /// The actor's share for a workspace, hidden from them or not, that one of its administrators has accepted.
    pub fn lend(&mut self, resource: Id, workspace: Id, share: Share) -> Result<()> {
        self.authorize(|actor| actor.require(names::SHARE, resource))?;
        if !self.would_raise(resource, workspace, share)? {
            return Ok(());
        }
        self.write_share(resource, workspace, Some(share), Binding::Accepted)
    }

    /// As [`Draft::set_share`], but `share_with` does not bind the owner of what the actor has just created, if that is
    /// they, nor any owner whom a holder of `manage_access` names.
    pub(crate) fn declare_share(&mut self, resource: Id, holder: Id, after: Option<Share>) -> Result<()> {
        let is_creator = self.actor == Some(holder) && self.before.get(resource).is_none();
        let binding = match after.filter(|share| share.level == Level::Own) {
            None => Binding::Binds,
            Some(_) if is_creator || self.may_in_organization(names::MANAGE_ACCESS) => Binding::Lifted,
            Some(_) => Binding::RefusesOwner,
        };
        self.write_share(resource, holder, after, binding)
    }

    pub(super) fn write_share(
        &mut self,
        resource: Id,
        holder: Id,
        after: Option<Share>,
        binding: Binding,
    ) -> Result<()> {
        let shared = self.existing(resource)?;
        let before = self.graph.share(resource, holder);
        // A share can be ended even when its holder is hidden, or one to a deactivated user would outlast its owner's wish.
        let is_ending = before.is_some() && after.is_none();
        let recipient = if is_ending || binding == Binding::Accepted {
            self.existing(holder)?
        } else {
            self.known_as(holder, &RECIPIENTS)?
        };
        self.authorize(|actor| actor.change_share(resource, holder, before, after))?;
        if shared.is(names::ORGANIZATION) {
            return Err(Error::invalid("The organization cannot be shared. Assign a role instead."));
        }
        let allowed = &self.graph.settings().share_with;
        let is_new = after.is_some() && !before.is_some_and(|share| share.expires.is_live(self.now));
        let is_allowed = recipient.type_name.parse().is_ok_and(|kind: Recipient| allowed.contains(&kind));
        if binding != Binding::Lifted && is_new && after != before && !is_allowed {
            let kinds: Vec<String> = allowed.iter().map(|kind| format!("{}s", kind.as_ref())).collect();
            let message = format!("This organization shares with {} only.", kinds.join(" and "));
            return Err(match binding {
                Binding::RefusesOwner => Error::refused(Guard::Sharing, format!("{message} Ask an administrator.")),
                Binding::Binds | Binding::Lifted | Binding::Accepted => Error::invalid(message),
            });
        }
        self.request(Change::Share { resource, holder, before, after });
        Ok(())
    }

    /// Removes every membership, assignment and share that names the resource.
    pub(super) fn unlink(&mut self, id: Id) {
        let graph = &self.graph;
        let memberships = (graph.groups_of(id).iter().rev().map(|&(workgroup, expires)| (workgroup, id, expires)))
            .chain(graph.members_of(id).filter(|it| it.0 != id).map(|(member, expires)| (id, member, expires)))
            .map(|(workgroup, member, expires)| Change::Membership {
                workgroup,
                member,
                before: Some(expires),
                after: None,
            });
        let assignments = graph.assignments_of(id).chain(graph.assignments_naming(id)).map(
            |Assignment { holder, role, scope, expires }| Change::Assignment {
                holder,
                role,
                scope,
                before: Some(expires),
                after: None,
            },
        );
        // From the end, where taking one out of the list moves no other.
        let shares = (graph.shares_on(id).iter().rev().map(|&(holder, share)| (id, holder, share)))
            .chain(graph.shared_with(id).filter(|it| it.0 != id).map(|(resource, share)| (resource, id, share)))
            .map(|(resource, holder, share)| Change::Share { resource, holder, before: Some(share), after: None });
        for change in memberships.chain(assignments).chain(shares).collect::<Vec<_>>() {
            self.imply(change);
        }
    }
}
