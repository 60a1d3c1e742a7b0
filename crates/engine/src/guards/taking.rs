//! Nobody takes from others what they do not hold.
//!
//! Whoever could would first weaken an account or a workgroup, then get into it, and wait for it to be repaired.

use grantbook_model::{Change, Error, Expiry, Guard, Id, Resource, Result, names};

use super::{
    Delegate,
    comparing::{Demand, Lack, Managing, longest_assignments},
};
use crate::{Assignment, HeldRole, Scope, text};

impl Delegate<'_> {
    pub(super) fn check_taking(&mut self, change: &Change) -> Result<()> {
        let Some(lack) = self.lack_for_taking(change) else { return Ok(()) };
        let advice = format!(
            "This would take {} from somebody else. For that you have to hold it yourself. Ask an administrator.",
            self.authority.word(lack)
        );
        Err(Error::refused(Guard::GiveOnlyWhatYouHave, advice))
    }

    fn lack_for_taking(&mut self, change: &Change) -> Option<Lack> {
        let actor = self.authority.actor;
        let lost = |before: Option<Expiry>, after: Option<Expiry>| {
            before.filter(|expires| after < before && expires.is_live(actor.now))
        };
        match *change {
            Change::Membership { workgroup, member, before, after } => {
                let limit = self.limit_for(member, lost(before, after)?)?;
                // A user's shares can be taken, so that leavers can be. A workgroup's can be given up by an owner.
                let keeps_shares =
                    self.is_workgroup(member) && ![member, workgroup].iter().any(|&id| actor.owns_workgroup(id));
                self.before.lack_for(if keeps_shares { Demand::ALL } else { Demand::ROLES }, workgroup, limit)
            }
            Change::Assignment { holder, role, scope, before, after } => {
                let expires = self.limit_for(holder, lost(before, after)?)?;
                self.before.lack_for_assignment(Managing::Counts, Assignment { holder, role, scope, expires })
            }
            Change::Share { resource, holder, before: Some(share), after } => {
                let is_taken = share.expires.is_live(actor.now) && !after.is_some_and(|after| after.includes(share));
                let is_guarded = is_taken && self.is_workgroup(holder) && !actor.owns_workgroup(holder);
                let is_lacking = is_guarded && !self.before.holds_share(Managing::Counts, resource, share);
                is_lacking.then_some(Lack::Share { resource, holder, level: share.level })
            }
            Change::Resource { before: Some(ref before), ref after } if !self.authority.is_new(before.id) => {
                self.lack_for_weakening(before, after.as_deref())
            }
            Change::Share { before: None, .. }
            | Change::Resource { .. }
            | Change::Key { .. }
            | Change::Credential { .. }
            | Change::Approval(_)
            | Change::Connection { .. }
            | Change::Type { .. }
            | Change::Settings { .. } => None,
        }
    }

    fn is_workgroup(&self, id: Id) -> bool {
        self.authority.actor.graph.get(id).is_some_and(|it| it.is(names::WORKGROUP))
    }

    /// Until when the actor has to hold what they take from this holder. None if it is their own.
    /// They could join a workgroup for good once it is weakened, whereas an account has guards of its own.
    fn limit_for(&self, holder: Id, expires: Expiry) -> Option<Expiry> {
        let actor = self.authority.actor;
        (holder != actor.user).then(|| if self.is_workgroup(holder) { expires } else { Expiry::at(actor.now) })
    }

    /// Deleting, deactivating or narrowing something, or giving up its name, by which a file would find another.
    fn lack_for_weakening(&mut self, before: &Resource, after: Option<&Resource>) -> Option<Lack> {
        let loses_name = after.is_none_or(|after| text::is_renamed(before, after));
        let stops = loses_name || after.is_some_and(|after| before.active && !after.active);
        match &*before.type_name {
            names::WORKGROUP if loses_name => {
                let demand = if self.authority.actor.owns_workgroup(before.id) { Demand::ROLES } else { Demand::ALL };
                self.before.lack_for(demand, before.id, Expiry::NEVER)
            }
            names::ROLE => match after.filter(|_| !stops) {
                Some(after) if after.details == before.details => None,
                kept => self.lack_for_role(before, kept),
            },
            names::WORKSPACE | names::ENVIRONMENT if stops => {
                let mut assignments = self.assignments_of_others(before.id).into_iter();
                assignments.find_map(|assignment| self.before.lack_for_assignment(Managing::Counts, assignment))
            }
            _ => None,
        }
    }

    fn assignments_of_others(&self, id: Id) -> Vec<Assignment> {
        let actor = self.authority.actor;
        let lasts = |it: &Assignment| (it.holder != actor.user && it.expires.is_live(actor.now)).then_some(it.expires);
        longest_assignments(actor.graph, id, lasts).collect()
    }

    /// Of what the role gave, all that `kept` does not.
    fn lack_for_role(&self, role: &Resource, kept: Option<&Resource>) -> Option<Lack> {
        let actor = self.authority.actor;
        let definition = role.role()?;
        let assignments = self.assignments_of_others(role.id).into_iter();
        let mut held: Vec<HeldRole> = assignments.filter_map(|it| HeldRole::of(actor.graph, it)).collect();
        // Even with no holder it could be emptied, assigned and then restored. What it says is up to its owner alone.
        if !self.authority.owns(role.id) {
            let scope = Scope::Organization;
            held.push(HeldRole { holder: actor.user, role, definition, scope, until: Expiry::NEVER, in_effect: true });
        }
        held.iter().find_map(|held| {
            let still_given = kept.and_then(Resource::role).map(|definition| HeldRole { definition, ..*held });
            self.before.lack_for_role(Managing::Counts, &HeldRole { definition, ..*held }, still_given)
        })
    }
}
