//! What a delegate has lately taken from an account still counts against their taking it over.
//!
//! A helpdesk may take a user out of a workgroup whose shares it lacks. If it could then reset that user's password,
//! it would have those shares as soon as somebody put the user back. Likewise for whoever gives up a role, widens it
//! while nobody holds it, and waits to be given it again.

use grantbook_model::{Change, Error, Expiry, Guard, Id, Level, Resource, Result, Share, limits, names};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    Authority, account_entered,
    comparing::{Comparer, Demand, Managing, longest_assignments},
};
use crate::{Access, Assignment, Graph, HeldRole};

/// The accounts that some changes enter and the roles and places that they widen, and the organization as it would be
/// had the actor taken nothing.
///
/// The caller reads the history: it asks for [`Takings::unread`] and gives what it finds to [`Takings::put_back`],
/// until there is nothing more to read.
pub struct Takings<'a> {
    actor: &'a Access<'a>,
    accounts: Vec<Id>,
    /// What is redefined or reactivated, as it would become.
    widened: FxHashMap<Id, Resource>,
    restored: Graph,
    read: FxHashSet<Id>,
}

impl<'a> Takings<'a> {
    /// None if there is nothing to check. `actor` is as they stood before the changes.
    pub fn of(actor: &'a Access<'a>, changes: &[Change]) -> Option<Takings<'a>> {
        let is_another = |user: &Id| *user != actor.user && actor.graph.get(*user).is_some();
        let accounts: Vec<Id> = changes.iter().filter_map(account_entered).filter(is_another).collect();
        let widened = |change: &Change| {
            let Change::Resource { before: Some(before), after: Some(after) } = change else { return None };
            let is_reactivated = after.active && !before.active && !after.is(names::USER);
            let counts = (is_reactivated || !before.permits_the_same_as(after)) && actor.graph.get(after.id).is_some();
            counts.then(|| (after.id, (**after).clone()))
        };
        if actor.manages_organization() {
            return None;
        }
        let widened: FxHashMap<Id, Resource> = changes.iter().filter_map(widened).collect();
        let is_bound = !accounts.is_empty() || !widened.is_empty();
        is_bound.then(|| Takings {
            actor,
            accounts,
            widened,
            restored: actor.graph.clone(),
            read: FxHashSet::default(),
        })
    }

    /// The users, workgroups, roles and places whose recent history has yet to be read.
    pub fn unread(&mut self) -> Vec<Id> {
        let mut pending: Vec<Id> = self.accounts.iter().copied().chain(self.restored.everyone()).collect();
        let mut holders = FxHashSet::default();
        while let Some(holder) = pending.pop() {
            if holders.insert(holder) {
                pending.extend(self.restored.groups_of(holder).iter().map(|edge| edge.0));
            }
        }
        holders.into_iter().chain(self.widened.keys().copied()).filter(|&id| self.read.insert(id)).collect()
    }

    /// Whether the actor and this author could be one person: the one account could have been entered from the other.
    pub fn counts(&self, author: Id) -> bool {
        let Access { graph, user, now, .. } = *self.actor;
        let theirs = Access::new(graph, author, now);
        let runs_actor =
            graph.get(user).is_some_and(|it| it.creator == Some(author)) || theirs.may_operate(names::EDIT, user);
        author == user || self.actor.holds_all_of(author) || (runs_actor && !theirs.manages_organization())
    }

    /// For each change by an author who [counts](Takings::counts), newest first.
    pub fn put_back(&mut self, author: Id, change: &Change) {
        // An undo would bring it back with its shares.
        if change.deleted().is_some_and(|deleted| self.restored.get(deleted.id).is_none()) {
            self.restored.apply(&change.clone().reversed());
        }
        // But what a lasting owner deletes, they held.
        if let &Change::Share { resource, holder, before: Some(share), .. } = change
            && holder == author
            && share == Share::lasting(Level::Own)
            && self.actor.graph.get(resource).is_none()
        {
            let before = self.restored.get(resource).cloned().map(Box::new);
            self.restored.apply(&Change::Resource { before, after: None });
        }
        let Some(holder) = change.grant().map(|change| change.grant.holder()) else { return };
        let graph = &self.restored;
        let was_more = match *change {
            Change::Membership { workgroup, member, before, .. } => before > graph.membership(workgroup, member),
            Change::Assignment { holder, role, scope, before, .. } => before > graph.assignment(holder, role, scope),
            Change::Share { resource, holder, before: Some(share), .. } => {
                share.expires.is_live(self.actor.now)
                    && !graph.share(resource, holder).is_some_and(|it| it.includes(share))
            }
            Change::Share { before: None, .. }
            | Change::Resource { .. }
            | Change::Key { .. }
            | Change::Credential { .. }
            | Change::Approval(_)
            | Change::Connection { .. }
            | Change::Type { .. }
            | Change::Settings { .. } => false,
        };
        // What another user gave up in person is no taking.
        if was_more && (holder != author || holder == self.actor.user) {
            self.restored.apply(&change.clone().reversed());
        }
    }

    pub fn check(&self) -> Result<()> {
        self.check_accounts()?;
        self.widened.values().try_for_each(|widened| self.check_widened(widened))
    }

    fn check_widened(&self, widened: &Resource) -> Result<()> {
        let Access { graph, now, .. } = *self.actor;
        let awake = self.actor.may_reactivate(widened.id).then(|| self.actor.reactivating(widened.id));
        let authority = Authority { actor: awake.as_ref().unwrap_or(self.actor), after: graph };
        let comparer = Comparer::new(authority, &self.restored);
        let is_reactivated = widened.active && graph.get(widened.id).is_some_and(|before| !before.active);
        let was_taken = |it: &Assignment| {
            let is_longer = Some(it.expires) > graph.assignment(it.holder, it.role, it.scope);
            (is_longer && it.expires.is_live(now)).then_some(it.expires)
        };
        let would_give_more = |held: &HeldRole| {
            let gift = HeldRole { definition: widened.role().unwrap_or(held.definition), ..*held };
            let given_already = Some(*held).filter(|_| !is_reactivated);
            comparer.lack_for_role(Managing::CountsWhileItLasts, &gift, given_already).is_some()
        };
        let taken = longest_assignments(&self.restored, widened.id, was_taken);
        let Some(held) = taken.filter_map(|it| HeldRole::of(&self.restored, it)).find(would_give_more) else {
            return Ok(());
        };
        let advice = format!(
            "In the last {} days {} was taken from somebody. Given back, it would now give what you do not hold. Ask an administrator.",
            limits::TAKINGS_COUNT_DAYS,
            authority.phrase(held.role.id)
        );
        Err(Error::refused(Guard::GiveOnlyWhatYouHave, advice))
    }

    fn check_accounts(&self) -> Result<()> {
        let authority = Authority { actor: self.actor, after: self.actor.graph };
        let mut comparer = Comparer::new(authority, &self.restored);
        let is_stronger = |user: &&Id| comparer.lack_for(Demand::ACCOUNT, **user, Expiry::NEVER).is_some();
        let Some(&user) = self.accounts.iter().find(is_stronger) else { return Ok(()) };
        let advice = format!(
            "In the last {} days, access that you do not hold was taken from {}, and it could be given back. Ask an administrator.",
            limits::TAKINGS_COUNT_DAYS,
            authority.phrase(user)
        );
        Err(Error::refused(Guard::NoTakeover, advice))
    }
}
