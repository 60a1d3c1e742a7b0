//! What is done to a parent is done to all that lies in it, so the guards ask about that too.
//!
//! Say that Hal's role lets him share every folder, and no document. He cannot share a folder that holds a document, as
//! he could share it with himself. An owner's share reaches all that the folder holds, so owners are not held back.

use grantbook_model::{Expiry, Level, Share, names};

use crate::{Access, Ground, Target};

impl<'g> Access<'g> {
    /// Whether the target passes, and so does each resource in it. A share or a role never turns `test` to no.
    pub(crate) fn holds_throughout(&self, target: &Target<'g>, test: impl Fn(&Target) -> bool) -> bool {
        let graph = self.graph;
        let Some(parent) = target.id.filter(|&id| graph.has_children(id)) else { return test(target) };
        let mut doubtful = graph.types_within(&target.resource_type.name);
        doubtful.retain(|definition| definition.stored && !test(&target.inner(definition)));
        let passes = |id| {
            let is_doubtful = graph.get(id).is_some_and(|it| doubtful.iter().any(|definition| it.is(&definition.name)));
            !is_doubtful || Target::stored(graph, id).is_some_and(|inner| test(&inner))
        };
        test(target) && (doubtful.is_empty() || graph.descendants(parent).all(passes))
    }

    /// Each level that the user could pass on, with the end of their own hold on it.
    /// Whether they may share at all is a separate question.
    pub fn sharing_powers(&self, target: &Target<'g>) -> Vec<Share> {
        let mut powers = self.powers_on(target);
        if target.id.is_some_and(|id| self.graph.has_children(id)) {
            let covers = |it: &Target, wanted: Share| self.powers_on(it).iter().any(|power| power.includes(wanted));
            powers.sort_by_key(|power| (power.level, power.expires));
            powers.dedup();
            powers.retain(|&wanted| self.holds_throughout(target, |it| covers(it, wanted)));
        }
        powers
    }

    /// Until when the user could make somebody an owner of the target, and so of all that it holds.
    pub(crate) fn gives_ownership_until(&self, target: &Target<'g>) -> Option<Expiry> {
        let owning = self.sharing_powers(target).into_iter().filter(|power| power.level == Level::Own);
        owning.map(|power| power.expires).max()
    }

    /// On the target alone.
    fn powers_on(&self, target: &Target) -> Vec<Share> {
        let mut powers: Vec<Share> = self.shares_held(target).map(|(_, share)| share).collect();
        powers.extend(self.grounds(names::SHARE, target).filter_map(|ground| match ground {
            // A share would outlast the condition.
            _ if ground.is_conditional() => None,
            // A workspace that was lent `edit` must not turn the loan into ownership.
            Ground::Role { lent, .. } => {
                Some(Share { level: lent.map_or(Level::Own, |share| share.level), expires: ground.until() })
            }
            Ground::Share { .. } => None,
        }));
        if target.resource_type.action(names::SHARE).is_none()
            && let Some(organization) = Target::stored(self.graph, self.graph.organization())
        {
            let grounds = self.grounds(names::MANAGE_ACCESS, &organization).filter(|ground| !ground.is_conditional());
            powers.extend(grounds.map(|ground| Share { level: Level::Own, expires: ground.until() }));
        }
        powers
    }
}
