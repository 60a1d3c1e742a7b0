//! The rule. Every answer that Grantbook gives comes from [`Access::grounds`].

use std::{collections::BTreeSet, sync::OnceLock};

use grantbook_model::{Action, Expiry, Id, Level, Reach, Resource, Share, Timestamp, condition::Comparison, names};

use crate::{
    Graph, HeldRole, Scope, Shared, Target,
    conditions::{Known, Reads},
    graph::lookup,
    holdings::{Holdings, Way},
    listing::Offered,
};

/// What one user may do, at one revision and instant.
pub struct Access<'g> {
    pub graph: &'g Graph,
    pub user: Id,
    pub now: Timestamp,
    pub(crate) holdings: Holdings<'g>,
    pub(crate) account: Option<&'g Resource>,
    pub(crate) is_active: bool,
    /// Those with full control for a time who made the key that the user came with, and may be the ones acting.
    pub(crate) behind: Vec<Id>,
    /// Worked out on first use, as a list of roles asks once for each.
    pub(crate) manages_any_scope: OnceLock<bool>,
    /// Likewise, as a menu asks once for each type.
    pub(crate) offered: OnceLock<Offered>,
    /// Likewise, what the user's conditions read, and what all conditions and rules do.
    reads: OnceLock<Reads>,
    all_reads: OnceLock<Reads>,
}

/// One reason why an action is allowed. `inherited_from` is the ancestor that its share or loan is on, and `when` are
/// the conditions of its role's permission, which hold.
#[derive(Clone, Copy, Debug)]
pub enum Ground<'g> {
    /// `lent` is the share with the role's workspace, when that is why its scope covers the resource.
    Role { held: HeldRole<'g>, lent: Option<Share>, inherited_from: Option<Id>, when: &'g [Comparison] },
    /// The share's expiry is cut to that of the way to its holder.
    Share {
        holder: Id,
        share: Share,
        backing: Option<HeldRole<'g>>,
        inherited_from: Option<Id>,
        when: &'g [Comparison],
    },
}

/// A permission that lists an action, in a role that covers the target.
#[derive(Clone, Copy)]
pub(crate) struct Permit<'g> {
    pub held: HeldRole<'g>,
    pub cover: Cover,
    pub when: &'g [Comparison],
}

impl<'g> Permit<'g> {
    /// For one of reach `all`.
    pub fn ground(self) -> Ground<'g> {
        let Permit { held, cover, when } = self;
        match cover {
            Cover::Direct => Ground::Role { held, lent: None, inherited_from: None, when },
            Cover::Lent { share, inherited_from } => Ground::Role { held, lent: Some(share), inherited_from, when },
        }
    }
}

impl Ground<'_> {
    pub fn is_conditional(&self) -> bool {
        let (Ground::Role { when, .. } | Ground::Share { when, .. }) = self;
        !when.is_empty()
    }

    pub fn until(&self) -> Expiry {
        match self {
            Ground::Role { held, lent, .. } => held.until.min(lent.map_or(Expiry::NEVER, |share| share.expires)),
            Ground::Share { share, backing, .. } => share.expires.min(backing.map_or(Expiry::NEVER, |held| held.until)),
        }
    }
}

/// How a role's scope comes to cover a resource.
#[derive(Clone, Copy)]
pub(crate) enum Cover {
    Direct,
    Lent { share: Share, inherited_from: Option<Id> },
}

impl Cover {
    pub fn is_direct(self) -> bool {
        matches!(self, Cover::Direct)
    }
}

impl<'g> Access<'g> {
    pub fn new(graph: &'g Graph, user: Id, now: Timestamp) -> Access<'g> {
        let account = graph.get(user);
        let is_active = account.is_some_and(|it| it.active && it.user().is_some());
        Access {
            graph,
            user,
            now,
            holdings: Holdings::of(graph, user, now),
            account,
            is_active,
            behind: Vec::new(),
            manages_any_scope: OnceLock::new(),
            offered: OnceLock::new(),
            reads: OnceLock::new(),
            all_reads: OnceLock::new(),
        }
    }

    /// What a deactivated user would be allowed again.
    pub fn once_active(graph: &'g Graph, user: Id, now: Timestamp) -> Access<'g> {
        Access { is_active: graph.get(user).is_some_and(|it| it.user().is_some()), ..Access::new(graph, user, now) }
    }

    /// The environments that the user's permissions are limited to. Naming any other in a question changes nothing.
    pub fn named_environments(&self) -> BTreeSet<Id> {
        let permissions = self.roles().flat_map(|held| held.possible_permissions());
        permissions.flat_map(|permission| permission.environments.iter().copied()).collect()
    }

    pub fn allows(&self, action: &str, target: &Target) -> bool {
        self.grounds(action, target).next().is_some()
    }

    /// When the last of the grounds ends. None if the action is denied.
    pub(crate) fn allowed_until(&self, action: &str, target: &Target) -> Option<Expiry> {
        self.grounds(action, target).map(|ground| ground.until()).max()
    }

    /// As [`Access::allowed_until`], for the guards.
    pub(crate) fn until(&self, action: &str, target: &Target) -> Option<Expiry> {
        self.grounds(action, target).map(|ground| self.assured_until(&ground)).max()
    }

    /// A condition can stop holding at any moment, so nothing lasting may rest on it.
    pub(crate) fn assured_until(&self, ground: &Ground) -> Expiry {
        if ground.is_conditional() { Expiry::at(self.now) } else { ground.until() }
    }

    /// Of the roles that are in effect.
    pub(crate) fn reads(&self) -> &Reads {
        self.reads.get_or_init(|| Reads::of(self.roles().flat_map(|held| held.definition.all_permissions())))
    }

    pub(crate) fn all_reads(&self) -> &Reads {
        self.all_reads.get_or_init(|| Reads::of_all(self.graph))
    }

    pub(crate) fn known<'a>(&'a self, target: &'a Target) -> Known<'a> {
        Known { user: self.account, stored: target.attributes, given: target.properties }
    }

    /// As if all that the user holds ended with this maker's full control, if that has an end.
    pub(crate) fn end_with(&mut self, maker: Id) {
        let control = Access::new(self.graph, maker, self.now).manages_until(self.graph.organization());
        let Some(end) = control.filter(|&end| end != Expiry::NEVER) else { return };
        self.holdings.principals.values_mut().for_each(|way| way.until = way.until.min(end));
        self.holdings.roles.iter_mut().for_each(|held| held.until = held.until.min(end));
        self.behind.push(maker);
    }

    /// As it would be if the workspace were active.
    pub(crate) fn reactivating(&self, workspace: Id) -> Access<'g> {
        self.waking(|held| held.scope == Scope::Workspace(workspace) && held.role.active)
    }

    /// With these of the roles that lie dormant in effect too.
    pub(crate) fn waking(&self, wakes: impl Fn(&HeldRole) -> bool) -> Access<'g> {
        let mut access = Access::new(self.graph, self.user, self.now);
        self.behind.iter().for_each(|&maker| access.end_with(maker));
        access.holdings.roles.iter_mut().for_each(|held| held.in_effect |= wakes(held));
        access
    }

    /// [`Access::allows`] for a stored resource.
    pub fn may(&self, action: &str, id: Id) -> bool {
        Target::stored(self.graph, id).is_some_and(|target| self.allows(action, &target))
    }

    pub fn may_in_organization(&self, action: &str) -> bool {
        self.may(action, self.graph.organization())
    }

    /// Every reason why the action is allowed, found lazily; none if it is denied.
    pub fn grounds<'a>(&'a self, action: &str, target: &'a Target) -> impl Iterator<Item = Ground<'g>> + use<'a, 'g> {
        let action = target.resource_type.action(action).filter(|_| self.is_active);
        let admitted = action.and_then(|action| Some((action, self.admitted_until(action, target)?)));
        admitted
            .into_iter()
            .flat_map(move |(action, end)| self.by_role(action, target, end).chain(self.by_share(action, target)))
    }

    /// Creating something in a parent also requires an action on that parent.
    fn admitted_until(&self, action: &Action, target: &Target) -> Option<Expiry> {
        if !target.has_parent() || action.name != names::CREATE {
            return Some(Expiry::NEVER);
        }
        let parent = target.parent(self.graph)?;
        self.allowed_until(target.resource_type.parents.get(&*parent.resource_type.name)?, &parent)
    }

    /// None of them lasts beyond `end`.
    fn by_role<'a>(
        &'a self,
        action: &'a Action,
        target: &'a Target,
        end: Expiry,
    ) -> impl Iterator<Item = Ground<'g>> + use<'a, 'g> {
        let permits = self.permitting(action, target, Reach::All);
        permits.map(move |permit| {
            Permit { held: HeldRole { until: permit.held.until.min(end), ..permit.held }, ..permit }.ground()
        })
    }

    fn by_share<'a>(
        &'a self,
        action: &'a Action,
        target: &'a Target,
    ) -> impl Iterator<Item = Ground<'g>> + use<'a, 'g> {
        let enough = self.holding(target).filter(|it| action.level.is_some_and(|level| it.share.level >= level));
        enough.filter_map(move |Shared { holder, share, inherited_from }| {
            if !self.graph.shares_need_role(target.resource_type) {
                return Some(Ground::Share { holder, share, backing: None, inherited_from, when: &[] });
            }
            let backing = self.permitting(action, target, Reach::Shared);
            let Permit { held, when, .. } = backing.max_by_key(|it| (it.held.until, it.when.is_empty()))?;
            Some(Ground::Share { holder, share, backing: Some(held), inherited_from, when })
        })
    }

    /// The roles in effect that cover the target and have a matching permission of at least this reach, whose conditions hold.
    pub(crate) fn permitting<'a>(
        &'a self,
        action: &'a Action,
        target: &'a Target,
        reach: Reach,
    ) -> impl Iterator<Item = Permit<'g>> + use<'a, 'g> {
        // Looking for a loan on every ancestor costs more than reading the role.
        let is_worth_it = move |held: &&HeldRole<'g>| {
            !target.has_parent() || conditions_of(held, action, target, reach).next().is_some()
        };
        self.roles().filter(is_worth_it).flat_map(move |held| {
            self.covers(held.scope, action, target).filter_map(move |cover| {
                let mut conditional = None;
                for when in conditions_of(held, action, target, reach) {
                    if when.is_empty() {
                        return Some(Permit { held: *held, cover, when });
                    }
                    if conditional.is_none() && (target.ignores_conditions || self.known(target).all_hold(when)) {
                        conditional = Some(Permit { held: *held, cover, when });
                    }
                }
                conditional
            })
        })
    }

    /// As [`Access::permitting`], with every matching permission, whether its conditions hold or not.
    pub(crate) fn matching<'a>(
        &'a self,
        action: &'a Action,
        target: &'a Target,
        reach: Reach,
    ) -> impl Iterator<Item = Permit<'g>> + use<'a, 'g> {
        self.roles().flat_map(move |held| {
            conditions_of(held, action, target, reach).flat_map(move |when| {
                self.covers(held.scope, action, target).map(move |cover| Permit { held: *held, cover, when })
            })
        })
    }

    /// Each way in which the scope covers the target. It can be lent to one workspace through several ancestors.
    pub(crate) fn covers<'a>(
        &'a self,
        scope: Scope,
        action: &'a Action,
        target: &'a Target,
    ) -> impl Iterator<Item = Cover> + use<'a, 'g> {
        let (is_direct, borrower) = match scope {
            Scope::Organization => (true, None),
            Scope::Environment(id) => (target.placement == Some(id), None),
            Scope::Resource(id) => (target.lineage().any(|it| it == id), None),
            Scope::Workspace(id) if target.home == Some(id) => (true, None),
            Scope::Workspace(id) => (false, Some(id)),
        };
        let loans = borrower.into_iter().flat_map(move |workspace| {
            target.share_lists().filter_map(move |(inherited_from, shares)| {
                let share = lookup(shares, workspace)?;
                let counts = share.expires.is_live(self.now) && action.level.is_some_and(|it| share.level >= it);
                counts.then_some(Cover::Lent { share, inherited_from })
            })
        });
        is_direct.then_some(Cover::Direct).into_iter().chain(loans)
    }

    /// The live shares on the target or its ancestors that were given to the user or to a workgroup they are in.
    pub fn shares_held<'a>(&'a self, target: &'a Target) -> impl Iterator<Item = (Id, Share)> + use<'a, 'g> {
        self.holding(target).map(|it| (it.holder, it.share))
    }

    /// Each share's expiry is cut to that of the way to its holder.
    pub(crate) fn holding<'a>(&'a self, target: &'a Target) -> impl Iterator<Item = Shared> + use<'a, 'g> {
        let principals = &self.holdings.principals;
        target.share_lists().filter(|(_, shares)| !shares.is_empty()).flat_map(move |(inherited_from, shares)| {
            // Walks the shorter side, so a widely shared resource costs no more than the user's own holdings.
            let few_shares = shares.len() <= principals.len();
            let from_shares = (few_shares.then(|| shares.iter()).into_iter().flatten())
                .filter_map(|&(holder, share)| Some((holder, share, *principals.get(&holder)?)));
            let from_principals = ((!few_shares).then(|| principals.iter()).into_iter().flatten())
                .filter_map(|(&holder, &way)| Some((holder, lookup(shares, holder)?, way)));
            let live = from_shares.chain(from_principals).filter(|(_, share, _)| share.expires.is_live(self.now));
            live.map(move |(holder, share, way)| Shared {
                holder,
                share: Share { expires: share.expires.min(way.until), ..share },
                inherited_from,
            })
        })
    }

    /// The highest level that the user holds by share.
    pub fn level(&self, target: &Target) -> Option<Level> {
        self.shares_held(target).map(|(_, share)| share.level).max()
    }

    /// The roles that are in effect.
    pub fn roles(&self) -> impl Iterator<Item = &HeldRole<'g>> {
        self.holdings.roles.iter().filter(|held| held.in_effect)
    }

    /// Every role held, also those that are deactivated or in a deactivated workspace.
    pub fn all_roles(&self) -> &[HeldRole<'g>] {
        &self.holdings.roles
    }

    /// The user, and every workgroup that they are in.
    pub fn principals(&self) -> impl Iterator<Item = Id> {
        self.holdings.principals.keys().copied()
    }

    /// The workgroups that lead from the user to `holder`, ending with it; empty for the user.
    pub fn way_to(&self, holder: Id) -> Vec<Id> {
        let mut way = Vec::new();
        let mut at = holder;
        while let Some(&Way { from: Some(from), .. }) = self.holdings.principals.get(&at) {
            way.push(at);
            at = from;
        }
        way.reverse();
        way
    }
}

/// The `when` of each of the role's permissions that matches in all else.
fn conditions_of<'a, 'g, 't>(
    held: &HeldRole<'g>,
    action: &'a Action,
    target: &'a Target<'t>,
    reach: Reach,
) -> impl Iterator<Item = &'g [Comparison]> + use<'a, 'g, 't> {
    let matching = held.permissions_for(target.home).iter().filter(move |permission| {
        permission.reach >= reach
            && permission.lists(&target.resource_type.name, &action.name)
            && permission.holds_in(target.environment())
    });
    matching.map(|permission| &permission.when[..])
}
