//! The harm that a preview warns of, besides who loses access.

use std::collections::BTreeSet;

use grantbook_engine::{Access, Graph, Outcome, OwnerLoss, Reversal, gate::Guarded, owner_losses};
use grantbook_model::{Change, Error, Grant, Id, Level, explorer::Mention, facts::PreviewNote, limits, names};

use super::{caller::Caller, drafting::draft_on};

/// Further ones are counted.
const NAMED_RESOURCES: usize = 5;

pub(super) struct AddressChange<'c> {
    before: Option<Guarded<'c>>,
    after: Option<Guarded<'c>>,
}

pub(super) fn address_change(change: &Change) -> Option<AddressChange<'_>> {
    let Change::Resource { before, after } = change else { return None };
    let before = before.as_deref().and_then(Guarded::of);
    let after = after.as_deref().and_then(Guarded::of);
    (before.map(|it| it.address) != after.map(|it| it.address)).then_some(AddressChange { before, after })
}

impl Caller {
    /// For an outcome drafted on the caller's own graph.
    pub(super) fn warnings(&self, outcome: &Outcome) -> Vec<PreviewNote> {
        let mut notes = self.lost_owners(outcome);
        notes.extend(self.still_owning(outcome));
        notes.extend(self.addresses(outcome));
        notes.extend(self.cannot_change_back(outcome).then_some(PreviewNote::CannotChangeBack));
        notes
    }

    /// The gate gives no action, so no count tells of whom it starts or stops letting in.
    fn addresses(&self, outcome: &Outcome) -> Vec<PreviewNote> {
        let access = Access::new(&outcome.graph, self.user, self.now);
        let mut notes = Vec::new();
        for AddressChange { before, after } in outcome.changes.iter().filter_map(address_change).take(NAMED_RESOURCES) {
            if let Some(old) = before.filter(|old| outcome.graph.at_url(&old.address.url).is_none()) {
                let address = old.address.url.clone();
                let heir =
                    outcome.graph.at_location(old.address.location()).or_else(|| outcome.graph.enclosing(old.address));
                notes.extend(match heir.filter(|heir| heir.address.is_https() == old.address.is_https()) {
                    Some(heir) if heir.resource.id == old.resource.id => None,
                    Some(heir) => Some(PreviewNote::AddressPasses { address, resource: access.mention(heir.resource) }),
                    None => Some(PreviewNote::AddressCloses { address }),
                });
            }
            notes.extend(after.map(|new| PreviewNote::AddressOpens {
                address: new.address.url.clone(),
                resource: Mention::of(new.resource, false),
            }));
        }
        notes
    }

    /// Whoever loses an administrator's role keeps what they own, which is easily forgotten.
    fn still_owning(&self, outcome: &Outcome) -> Vec<PreviewNote> {
        let access = self.access();
        let administers = |graph: &Graph, user: Id| {
            Access::new(graph, user, self.now)
                .roles()
                .filter(|held| held.definition.is_administrative() && access.may_name(held.role.id))
                .count()
        };
        let ended = outcome.changes.iter().filter_map(Change::grant).filter(|change| change.after.is_none());
        let ended = ended.filter(|change| !matches!(change.grant, Grant::Share { .. }));
        let holders: BTreeSet<Id> = ended.map(|change| change.grant.holder()).take(limits::PREVIEWED_USERS).collect();
        let note = |id: Id| {
            let user =
                outcome.graph.get(id).filter(|user| user.is(names::USER) && user.active && access.may_view(id))?;
            let owned = outcome.graph.shared_with(id).filter(|&(resource, share)| {
                share.level == Level::Own && share.expires.is_live(self.now) && access.may_view(resource)
            });
            let count = (administers(&outcome.graph, id) < administers(self.graph(), id)).then(|| owned.count())?;
            (count > 0).then(|| PreviewNote::StillOwns { user: Mention::of(user, true), count })
        };
        holders.into_iter().filter_map(note).take(NAMED_RESOURCES).collect()
    }

    /// Users and roles mostly have no owner anyway.
    fn lost_owners(&self, outcome: &Outcome) -> Vec<PreviewNote> {
        let access = self.access();
        let mut losses = owner_losses(self.graph(), &outcome.graph, &outcome.changes, self.now);
        let is_known = |id: Id| {
            access.may_view(id) || self.graph().shares_on(id).iter().any(|&(holder, _)| access.owns_workgroup(holder))
        };
        losses.retain(|OwnerLoss { resource, .. }| {
            !resource.is(names::USER) && !resource.is(names::ROLE) && is_known(resource.id)
        });
        losses.sort_by_key(|loss| loss.resource.display_name());
        let named = losses.iter().take(NAMED_RESOURCES).map(|&OwnerLoss { resource, from }| PreviewNote::LosesOwner {
            resource: Mention::of(resource, access.may_view(resource.id)),
            from,
        });
        let count = losses.len().saturating_sub(NAMED_RESOURCES);
        named.chain((count > 0).then_some(PreviewNote::MoreLoseOwner { count })).collect()
    }

    /// Whether the caller takes access from themselves or their workgroup, or deactivates something, and could not reverse that.
    fn cannot_change_back(&self, outcome: &Outcome) -> bool {
        let access = self.access();
        let own: BTreeSet<Id> = access.principals().collect();
        let is_held = |id: Id| own.contains(&id) || access.roles().any(|held| held.role.id == id);
        let could_shut_out = |change: &Change| match (change, change.grant()) {
            (Change::Resource { before: Some(before), after: Some(after) }, _) => {
                let is_moved = (before.workspace, before.environment, before.parent)
                    != (after.workspace, after.environment, after.parent);
                (before.active && !after.active)
                    || is_moved
                    || before.attributes != after.attributes
                    || (is_held(before.id) && before.details != after.details)
            }
            (_, Some(grant)) => {
                let holder = grant.grant.holder();
                grant.before.is_some() && (own.contains(&holder) || access.owns_workgroup(holder))
            }
            (_, None) => false,
        };
        // Nobody expects to bring back what they delete, unless it is what their own access came by.
        let deleted = outcome.changes.iter().filter_map(Change::deleted).map(|resource| is_held(resource.id)).max();
        if !deleted.unwrap_or_else(|| outcome.changes.iter().any(could_shut_out)) {
            return false;
        }
        if Access::new(&outcome.graph, self.user, self.now).manages_organization() {
            return false;
        }
        let reversal = Reversal::of(&outcome.changes);
        draft_on::<Error>(&outcome.graph, Some(self.user), self.key_makers(), self.now, |draft| draft.undo(&reversal))
            .is_err()
    }
}
