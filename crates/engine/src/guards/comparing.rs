//! Whether the actor holds all that a role gives, or all that a user or workgroup holds.

use std::collections::{BTreeSet, BinaryHeap};

use grantbook_model::{Expiry, Id, Level, Permission, Reach, Resource, ResourceType, Share, names};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Authority;
use crate::{Assignment, Graph, Ground, HeldRole, Scope, Target, conditions::is_within};

/// The first thing found that the actor does not hold, or not for as long.
#[derive(Clone, Copy)]
pub(super) enum Lack {
    Role(Id),
    Share { resource: Id, holder: Id, level: Level },
}

/// Whether `manage_access` on a scope stands in for all that can be held there.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Managing {
    Counts,
    /// For what the actor would gain in person.
    CountsWhileItLasts,
    /// For an account, whose holder could be given more tomorrow.
    DoesNotCount,
}

/// What the actor has to hold.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Demand {
    pub with_shares: bool,
    pub managing: Managing,
}

impl Demand {
    pub const ROLES: Demand = Demand { with_shares: false, managing: Managing::Counts };
    pub const ALL: Demand = Demand { with_shares: true, managing: Managing::Counts };
    pub const ALL_FOR_ONESELF: Demand = Demand { with_shares: true, managing: Managing::CountsWhileItLasts };
    pub const ACCOUNT: Demand = Demand { with_shares: true, managing: Managing::DoesNotCount };
}

/// Compares the actor with what others hold in one graph. It remembers what passed, as a file asks about the same
/// workgroups and roles for each of its rows.
pub(super) struct Comparer<'a> {
    pub(super) authority: Authority<'a>,
    graph: &'a Graph,
    /// Until when the actor holds all that a user or workgroup does.
    holders: FxHashMap<(Demand, Id), Expiry>,
    /// Those for whom that is known not to be for good.
    doubted: FxHashSet<(Demand, Id)>,
    /// Likewise for a role in a scope.
    roles: FxHashMap<(Managing, Id, Scope), Expiry>,
}

impl<'a> Comparer<'a> {
    pub fn new(authority: Authority<'a>, graph: &'a Graph) -> Comparer<'a> {
        Comparer {
            authority,
            graph,
            holders: FxHashMap::default(),
            doubted: FxHashSet::default(),
            roles: FxHashMap::default(),
        }
    }

    /// Of all that the user or workgroup holds, until `limit` at the latest.
    pub fn lack_for(&mut self, demand: Demand, principal: Id, limit: Expiry) -> Option<Lack> {
        if demand == Demand::ACCOUNT
            && let Some(lack) = self.lack_for_attributes(self.graph, principal)
        {
            return Some(lack);
        }
        // What passes for good passes for every limit, and rows can each have their own.
        if limit != Expiry::NEVER && !self.doubted.contains(&(demand, principal)) {
            self.walk(demand, principal, Expiry::NEVER)?;
            self.doubted.insert((demand, principal));
        }
        self.walk(demand, principal, limit)
    }

    fn walk(&mut self, demand: Demand, principal: Id, limit: Expiry) -> Option<Lack> {
        let now = self.authority.actor.now;
        let everyone = self.graph.everyone().filter(|_| self.graph.get(principal).is_some_and(Resource::is_person));
        let mut pending: BinaryHeap<(Expiry, Id)> =
            everyone.into_iter().chain([principal]).map(|id| (limit, id)).collect();
        let mut passed = FxHashMap::default();
        // The longest-lasting way to a workgroup comes first, so none is looked at twice.
        while let Some((until, holder)) = pending.pop() {
            let key = (demand, holder);
            if self.holders.get(&key) >= Some(&until) || passed.contains_key(&key) {
                continue;
            }
            passed.insert(key, until);
            if let Some(lack) = self.lack_at(demand, holder, until) {
                return Some(lack);
            }
            let groups = self.graph.groups_of(holder).iter().filter(|(_, expires)| expires.is_live(now));
            pending.extend(groups.map(|&(group, expires)| (until.min(expires), group)));
        }
        self.holders.extend(passed);
        None
    }

    /// Of what was given to this very holder.
    fn lack_at(&mut self, demand: Demand, holder: Id, limit: Expiry) -> Option<Lack> {
        let actor = self.authority.actor;
        let graph = self.graph;
        // What comes through a workgroup that the actor is in, the actor has too, even while it lies dormant.
        let own_way = actor.holdings.principals.get(&holder).map(|way| way.until);
        for assignment in graph.assignments_of(holder).filter(|it| it.expires.is_live(actor.now)) {
            let expires = assignment.expires.min(limit);
            let has_too =
                own_way.min(actor.graph.assignment(holder, assignment.role, assignment.scope)) >= Some(expires);
            let lack =
                (!has_too).then(|| self.lack_for_assignment(demand.managing, Assignment { expires, ..assignment }));
            if let Some(lack) = lack.flatten() {
                return Some(lack);
            }
        }
        let shares = demand.with_shares.then(|| graph.shared_with(holder)).into_iter().flatten();
        shares.filter(|(_, share)| share.expires.is_live(actor.now)).find_map(|(resource, share)| {
            let is_held =
                self.holds_share(demand.managing, resource, Share { expires: share.expires.min(limit), ..share });
            (!is_held).then_some(Lack::Share { resource, holder, level: share.level })
        })
    }

    pub fn holds_share(&self, managing: Managing, resource: Id, share: Share) -> bool {
        let actor = self.authority.actor;
        let target = self.authority.target(resource).or_else(|| Target::stored(self.graph, resource));
        let Some(target) = target else { return true };
        let by_role = |target: &Target| {
            let lasts =
                |ground: Ground| matches!(ground, Ground::Role { .. }) && actor.assured_until(&ground) >= share.expires;
            let actions = target.resource_type.actions.iter();
            let mut given = actions.filter(|action| action.level.is_some_and(|level| level <= share.level)).peekable();
            given.peek().is_some() && given.all(|action| actor.grounds(&action.name, target).any(lasts))
        };
        // Nothing here says which of those it holds, so it could be any.
        let is_reached =
            |it: &&ResourceType| it.actions.iter().any(|action| action.level.is_some_and(|level| level <= share.level));
        let within = self.graph.types_within(&target.resource_type.name).into_iter();
        let mut unstored = within.filter(|definition| !definition.stored).filter(is_reached);
        let mut scopes = [target.home, target.placement, Some(self.graph.organization())].into_iter().flatten();
        actor.sharing_powers(&target).iter().any(|power| power.includes(share))
            || (actor.holds_throughout(&target, by_role) && unstored.all(|inner| by_role(&target.inner(inner))))
            || scopes.any(|scope| self.manages(managing, scope, share.expires))
    }

    fn manages(&self, managing: Managing, scope: Id, until: Expiry) -> bool {
        match managing {
            Managing::Counts => self.authority.manages(scope),
            Managing::CountsWhileItLasts => self.authority.manages_until(scope) >= Some(until),
            Managing::DoesNotCount => false,
        }
    }

    pub fn lack_for_assignment(&mut self, managing: Managing, assignment: Assignment) -> Option<Lack> {
        let held = HeldRole::of(self.graph, assignment)?;
        let key = (managing, assignment.role, held.scope);
        if self.roles.get(&key) >= Some(&held.until) {
            return None;
        }
        let lack = self.lack_for_role(managing, &held, None);
        self.roles.extend(lack.is_none().then_some((key, held.until)));
        lack
    }

    /// Compares permission by permission, for each home that a replacement set singles out and for all other homes.
    /// The role counts in full even while it is deactivated: whoever reactivates it need not know of this holder.
    /// What `besides` gives needs no holding.
    pub fn lack_for_role(&self, managing: Managing, role: &HeldRole, besides: Option<HeldRole>) -> Option<Lack> {
        if self.manages(managing, role.scope.id(self.graph), role.until) {
            return None;
        }
        if let Scope::Resource(id) = role.scope {
            let target = self.authority.target(id).or_else(|| Target::stored(self.graph, id))?;
            let besides = besides.map(|held| held.definition);
            let until = self.authority.actor.holds_role_until(self.graph, role.definition, besides, &target);
            return (until < Some(role.until)).then_some(Lack::Role(role.role.id));
        }
        let own = self.authority.actor.roles().filter(|held| held.until >= role.until).copied();
        let sources: Vec<HeldRole> = own.chain(besides).collect();
        // A role that is held in a workspace has one set, whatever the home.
        let by_home = sources.iter().chain([role]).filter(|held| !matches!(held.scope, Scope::Workspace(_)));
        let singled_out = by_home.flat_map(|held| held.definition.replacements.keys());
        let homes: BTreeSet<Option<Id>> = singled_out.map(|&id| Some(id)).chain([None]).collect();

        let is_covered = homes.into_iter().all(|home| {
            let covering = sources.iter().filter(|held| {
                held.scope == Scope::Organization
                    || held.scope == role.scope
                    || home.is_some_and(|home| held.scope == Scope::Workspace(home))
            });
            let rights = Rights::of(covering.flat_map(|held| held.permissions_for(home)));
            role.permissions_for(home).iter().all(|given| self.is_covered(given, role.scope, &rights))
        });
        (!is_covered).then_some(Lack::Role(role.role.id))
    }

    fn is_covered(&self, given: &Permission, scope: Scope, rights: &Rights) -> bool {
        let environments: Vec<Option<Id>> = match scope {
            Scope::Environment(id) if given.holds_in(Some(id)) => vec![Some(id)],
            Scope::Environment(_) => Vec::new(),
            Scope::Organization | Scope::Workspace(_) | Scope::Resource(_) if given.environments.is_empty() => {
                vec![None]
            }
            Scope::Organization | Scope::Workspace(_) | Scope::Resource(_) => {
                given.environments.iter().map(|&id| Some(id)).collect()
            }
        };
        let gives_something = |action: &&String| {
            let definition = self.graph.resource_type(&given.type_name).and_then(|it| it.action(action));
            given.reach == Reach::All || definition.is_none_or(|action| action.level.is_some())
        };
        given
            .actions
            .iter()
            .filter(gives_something)
            .all(|action| environments.iter().all(|&environment| rights.cover(given, action, environment)))
    }
}

struct Rights<'p> {
    /// By type, action and environment, the widest reach that is listed on no condition. No environment means every one.
    widest: FxHashMap<(&'p str, &'p str, Option<Id>), Reach>,
    conditional: Vec<&'p Permission>,
}

impl<'p> Rights<'p> {
    fn of(permissions: impl Iterator<Item = &'p Permission>) -> Rights<'p> {
        let (plain, conditional): (Vec<_>, Vec<_>) = permissions.partition(|permission| permission.when.is_empty());
        let mut rights = FxHashMap::default();
        for Permission { type_name, actions, reach, environments, when: _ } in plain {
            let everywhere = environments.is_empty().then_some(None);
            for environment in environments.iter().copied().map(Some).chain(everywhere) {
                for action in actions {
                    let widest = rights.entry((type_name.as_str(), action.as_str(), environment)).or_insert(*reach);
                    *widest = (*widest).max(*reach);
                }
            }
        }
        Rights { widest: rights, conditional }
    }

    /// A permission with conditions covers only itself, or a narrower one.
    fn cover(&self, given: &Permission, action: &str, environment: Option<Id>) -> bool {
        let is_as_wide = |held: &&Permission| {
            held.reach >= given.reach
                && held.lists(&given.type_name, action)
                && held.holds_in(environment)
                && is_within(&given.when, &held.when)
        };
        self.reach(&given.type_name, action, environment) >= Some(given.reach)
            || self.conditional.iter().any(is_as_wide)
    }

    /// Only a `*` lists a `*` asked for.
    fn reach(&self, type_name: &str, action: &str, environment: Option<Id>) -> Option<Reach> {
        let listings = [(type_name, action), (type_name, names::ANY), (names::ANY, action), (names::ANY, names::ANY)];
        let keys =
            listings.into_iter().flat_map(|(type_name, action)| [None, environment].map(|it| (type_name, action, it)));
        keys.filter_map(|key| self.widest.get(&key).copied()).max()
    }
}

/// The live assignments of a role or in a scope, with one for each pair of the two: the longest.
/// `lasts` says until when an assignment's holder counts, if at all.
pub(super) fn longest_assignments(
    graph: &Graph,
    id: Id,
    lasts: impl Fn(&Assignment) -> Option<Expiry>,
) -> impl Iterator<Item = Assignment> {
    let mut longest: FxHashMap<(Id, Id), Assignment> = FxHashMap::default();
    for assignment in graph.assignments_naming(id) {
        let Some(expires) = lasts(&assignment) else { continue };
        let known = longest.entry((assignment.role, assignment.scope)).or_insert(Assignment { expires, ..assignment });
        known.expires = known.expires.max(expires);
    }
    longest.into_values()
}

impl Authority<'_> {
    /// As a phrase. A workgroup's owner may know the name of what is shared with it.
    pub(super) fn word(&self, lack: Lack) -> String {
        match lack {
            Lack::Role(role) => format!("permissions of {}", self.phrase(role)),
            Lack::Share { resource, holder, level } => {
                let known = self.actor.graph.get(resource).filter(|_| self.actor.owns_workgroup(holder));
                format!("{} on {}", level.label(), known.map_or_else(|| self.phrase(resource), Resource::phrase))
            }
        }
    }
}
