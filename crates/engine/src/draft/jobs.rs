//! Jobs, as the ordinary edits that they come to. They pass over whatever the actor may not know of.

use grantbook_model::{
    Error, ErrorKind, Expiry, Field, Fields, Id, Level, Recipient, Result, Share,
    job::{Job, Offboarding},
    names,
};

use super::Draft;
use crate::{Assignment, owners::Owners};

impl Draft<'_> {
    pub(super) fn do_job(&mut self, job: &Job) -> Result<()> {
        match *job {
            Job::Offboard { user, terms } => self.offboard(user, terms),
            Job::CopyAccess { from, to, with_shares } => self.copy_access(from, self.real(to), with_shares),
            Job::Share { resource, holder, share } => {
                self.check_is_ahead(Some(share.expires))?;
                self.raise_share(resource, holder, share)
            }
            Job::Transfer { resource, heir, former_owners } => self.hand_on(resource, heir, former_owners),
            Job::Remove { resource, contents } => self.remove_with_contents(resource, contents),
        }
    }

    fn offboard(&mut self, user: Id, terms: Offboarding) -> Result<()> {
        let Offboarding { heir, deactivate, remove_roles, remove_shares, revoke_keys } = terms;
        self.require_user(user)?;
        // First, as the history tells an entry by its first change.
        if deactivate {
            self.update(user, &Fields::activity(false))?;
        }
        if let Some(heir) = heir {
            self.transfer(user, heir)?;
        }
        let mut owners = Owners::new(&self.graph, self.now);
        let is_removed = |&(resource, share): &(Id, Share)| match share.level {
            Level::Own if resource == user => false,
            Level::Own if heir.is_some_and(|heir| heir != resource) => true,
            Level::Own => remove_shares && owners.until_without(resource, Some(user)) >= Some(share.expires),
            Level::View | Level::Edit => remove_shares,
        };
        let removed: Vec<(Id, Share)> = self.shares_given(user).into_iter().filter(is_removed).collect();
        for (resource, _) in removed {
            self.set_share(resource, user, None)?;
        }
        if remove_roles {
            for Assignment { role, scope, .. } in self.roles_given(user) {
                self.set_assignment(user, role, scope, None)?;
            }
            for (workgroup, _) in self.workgroups_joined(user, true) {
                self.set_membership(workgroup, user, None)?;
            }
        }
        if revoke_keys {
            for key in self.graph.keys_of(user).map(|key| key.id).collect::<Vec<_>>() {
                self.revoke_key(key)?;
            }
        }
        Ok(())
    }

    fn copy_access(&mut self, from: Id, to: Id, with_shares: bool) -> Result<()> {
        self.require_user(from)?;
        self.known_as(to, &[names::USER])?;
        for Assignment { role, scope, expires, .. } in self.roles_given(from) {
            // A role on one resource is given as a share is.
            if !with_shares && self.graph.get(scope).is_some_and(|place| names::can_be_placed(&place.type_name)) {
                continue;
            }
            self.set_assignment(to, role, scope, self.graph.assignment(to, role, scope).max(Some(expires)))?;
        }
        for (workgroup, expires) in self.workgroups_joined(from, false) {
            self.set_membership(workgroup, to, self.graph.membership(workgroup, to).max(Some(expires)))?;
        }
        if with_shares && self.graph.settings().share_with.contains(&Recipient::User) {
            for (resource, share) in self.shares_given(from) {
                // Those are power over people, and no part of somebody's work.
                if self.graph.get(resource).is_some_and(|shared| !names::governs_access(&shared.type_name)) {
                    self.raise_share(resource, to, Share { level: share.level.min(Level::Edit), ..share })?;
                }
            }
        }
        Ok(())
    }

    fn raise_share(&mut self, resource: Id, holder: Id, share: Share) -> Result<()> {
        self.existing(resource)?;
        self.authorize(|actor| actor.require(names::SHARE, resource))?;
        if !self.knows(holder) {
            return Err(Error::not_found());
        }
        if self.would_raise(resource, holder, share)? {
            self.set_share(resource, holder, Some(share))?;
        }
        Ok(())
    }

    /// Whether the share gives more than the holder's present one. They can have only one, so it is an error if each
    /// has something that the other lacks.
    pub(super) fn would_raise(&self, resource: Id, holder: Id, share: Share) -> Result<bool> {
        let present = self.graph.share(resource, holder).filter(|present| present.expires.is_live(self.now));
        let Some(present) = present else { return Ok(true) };
        if present.includes(share) || share.includes(present) {
            return Ok(!present.includes(share));
        }
        let (difference, loss) =
            if present.level > share.level { ("ends sooner", "lower") } else { ("lasts longer", "shorten") };
        let message = format!(
            "“{}” has a share of {} as {} that {difference}, and this would {loss} it. Change that share instead.",
            self.existing(holder)?.display_name(),
            self.existing(resource)?.phrase(),
            present.level.label()
        );
        Err(Error::new(ErrorKind::InUse, message))
    }

    fn hand_on(&mut self, resource: Id, heir: Id, former_owners: Option<Level>) -> Result<()> {
        self.existing(resource)?;
        self.authorize(|actor| actor.require(names::SHARE, resource))?;
        self.check_heir(heir)?;
        if heir == resource {
            return Err(Error::invalid("Nothing can be its own heir. Choose another new owner.").at(Field::User));
        }
        let is_former = |&(holder, share): &(Id, Share)| {
            holder != heir && share.level == Level::Own && share.expires.is_live(self.now)
        };
        let former: Vec<(Id, Share)> = self.graph.shares_on(resource).iter().copied().filter(is_former).collect();
        self.declare_share(resource, heir, Some(Share::lasting(Level::Own)))?;
        for (holder, share) in former.into_iter().filter(|_| former_owners != Some(Level::Own)) {
            // A hidden holder's share can be ended, and not changed.
            let kept = former_owners.filter(|_| self.knows(holder));
            self.set_share(resource, holder, kept.map(|level| Share { level, ..share }))?;
        }
        Ok(())
    }

    fn require_user(&self, user: Id) -> Result<()> {
        self.known_as(user, &[names::USER])?;
        self.authorize(|actor| actor.require(names::VIEW, user))
    }

    fn shares_given(&self, user: Id) -> Vec<(Id, Share)> {
        let shares = self.graph.shared_with(user);
        shares.filter(|&(resource, share)| share.expires.is_live(self.now) && self.sees(resource)).collect()
    }

    fn roles_given(&self, user: Id) -> Vec<Assignment> {
        let is_known = |given: &Assignment| self.knows(given.role) && self.knows(given.scope);
        self.graph.assignments_of(user).filter(|given| given.expires.is_live(self.now)).filter(is_known).collect()
    }

    /// Those whose members can be changed by hand.
    fn workgroups_joined(&self, user: Id, is_removal: bool) -> Vec<(Id, Expiry)> {
        let is_local = |id: Id| {
            self.graph.get(id).is_some_and(|group| self.graph.check_membership_by_hand(group, is_removal).is_ok())
        };
        let joined = self.graph.groups_of(user).iter().copied();
        joined.filter(|&(workgroup, expires)| expires.is_live(self.now) && is_local(workgroup)).collect()
    }
}
