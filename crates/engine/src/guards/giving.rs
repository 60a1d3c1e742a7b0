//! Nobody gives what they do not have, and nobody makes their own access outlast its end.

use grantbook_model::{Change, Error, Expiry, Guard, Id, Resource, Result, names};

use super::{
    Authority, Delegate,
    comparing::{Comparer, Demand, Lack, longest_assignments},
};
use crate::{Assignment, HeldRole};

/// Whose gain is looked at.
#[derive(Clone, Copy, PartialEq)]
enum Gainer {
    Anybody,
    Actor,
}

impl Delegate<'_> {
    pub(super) fn check_gift(&mut self, change: &Change) -> Result<()> {
        let Some(lack) = self.lack_for_gift(change, Gainer::Anybody) else { return Ok(()) };
        let way_out = self.way_out(change, lack);
        let advice = format!(
            "This would give {}, which you do not hold, or not for as long. {way_out}",
            self.authority.word(lack)
        );
        Err(Error::refused(Guard::GiveOnlyWhatYouHave, advice))
    }

    /// What a delegate gives to others may outlast their own `manage_access`. What they give themselves may not.
    pub(super) fn check_own_gain(&mut self, change: &Change) -> Result<()> {
        let Some(lack) = self.lack_for_gift(change, Gainer::Actor) else { return Ok(()) };
        let advice = format!(
            "This would leave you with {} after your own access ends. Give it an end no later than that, or ask an administrator.",
            self.authority.word(lack)
        );
        Err(Error::refused(Guard::GiveOnlyWhatYouHave, advice))
    }

    fn way_out(&self, change: &Change, lack: Lack) -> String {
        let (&Change::Membership { workgroup, .. }, Lack::Share { holder, .. }) = (change, lack) else {
            return "Ask an administrator.".to_owned();
        };
        let others = "ask an owner of that to share it with you, or ask an administrator.";
        match (self.authority.actor.owns_workgroup(workgroup), holder == workgroup) {
            (true, true) => format!("You can give up the workgroup's share under “Shared with it”, {others}"),
            (true, false) => format!("You can take the workgroup out of {}, {others}", self.authority.phrase(holder)),
            (false, _) => format!("You can ask the workgroup's owner to give that up, {others}"),
        }
    }

    /// Until when the gainer has what is given to this holder until `expires`.
    fn reaches(&self, gainer: Gainer, holder: Id, expires: Expiry) -> Option<Expiry> {
        let until = match gainer {
            Gainer::Anybody => expires,
            Gainer::Actor => {
                let ways = self.own.iter().filter_map(|holdings| holdings.principals.get(&holder));
                ways.map(|way| way.until).max()?.min(expires)
            }
        };
        until.is_live(self.authority.actor.now).then_some(until)
    }

    fn lack_for_gift(&mut self, change: &Change, gainer: Gainer) -> Option<Lack> {
        let demand = if gainer == Gainer::Actor { Demand::ALL_FOR_ONESELF } else { Demand::ALL };
        match *change {
            Change::Membership { workgroup, member, before, after } => {
                let until = self.reaches(gainer, member, after.filter(|_| after > before)?)?;
                self.after.lack_for(demand, workgroup, until)
            }
            Change::Assignment { holder, role, scope, before, after } => {
                let expires = self.reaches(gainer, holder, after.filter(|_| after > before)?)?;
                self.after.lack_for_assignment(demand.managing, Assignment { holder, role, scope, expires })
            }
            Change::Resource { before: Some(ref before), after: Some(ref after) } => {
                self.lack_for_edit(before, after, gainer, demand)
            }
            // Other shares are bounded when they are tried, where the actor counts as the owner of what is new.
            Change::Share { resource, holder, after: Some(share), .. } if gainer == Gainer::Actor => {
                let created = self.authority.after.get(resource).filter(|_| self.authority.is_new(resource))?;
                let until = self.reaches(gainer, holder, share.expires)?;
                let outlasts = until > self.authority.owns_new_until(&created.type_name);
                outlasts.then_some(Lack::Share { resource, holder, level: share.level })
            }
            // Types, settings and connections take full control.
            Change::Share { .. }
            | Change::Resource { .. }
            | Change::Key { .. }
            | Change::Credential { .. }
            | Change::Approval(_)
            | Change::Connection { .. }
            | Change::Type { .. }
            | Change::Settings { .. } => None,
        }
    }

    /// Reactivating something, or widening a role.
    fn lack_for_edit(&mut self, before: &Resource, after: &Resource, gainer: Gainer, demand: Demand) -> Option<Lack> {
        let is_reactivated = after.active && !before.active;
        if after.is(names::USER) {
            let is_gift = is_reactivated && gainer == Gainer::Anybody;
            return is_gift.then(|| self.after.lack_for(demand, after.id, Expiry::NEVER))?;
        }
        if !is_reactivated && (after.role().is_none() || after.details == before.details) {
            return None;
        }
        let Authority { actor, after: graph } = self.authority;
        let awake = actor.may_reactivate(after.id).then(|| actor.reactivating(after.id));
        let comparer = Comparer::new(Authority { actor: awake.as_ref().unwrap_or(actor), after: graph }, graph);
        let assignments = longest_assignments(graph, after.id, |it| self.reaches(gainer, it.holder, it.expires));
        assignments.filter_map(|assignment| HeldRole::of(graph, assignment)).find_map(|gift| {
            let given_already =
                before.role().filter(|_| !is_reactivated).map(|definition| HeldRole { definition, ..gift });
            comparer.lack_for_role(demand.managing, &gift, given_already)
        })
    }
}
