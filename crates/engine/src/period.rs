//! Who had access to one resource at any time in a period, from when to when, and by which path.
//!
//! It starts from the graph as the period began, and is given each later change in turn. Somebody's paths are worked out
//! again only when a change could bear on them, or when one of their paths expires. A path that is still there, with the
//! same ends and the same actions, stays one [`Span`].

use std::collections::{BTreeMap, BTreeSet};

use grantbook_model::{Action, Change, Error, Id, Resource, Result, Timestamp, limits, names};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Access, Chain, Graph, Target};

/// An action as one path gives it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Allowed {
    pub action: String,
    /// Only for a question that names this one.
    pub environment: Option<Id>,
    /// Only for some questions, going by their properties.
    pub conditional: bool,
}

/// One path of one user, for as long as it stayed the same.
#[derive(Clone, Debug)]
pub struct Span {
    pub user: Id,
    pub chain: Chain,
    pub allowed: Vec<Allowed>,
    pub from: Timestamp,
    /// None if it outlasted the period.
    pub until: Option<Timestamp>,
}

pub struct Findings {
    /// In the order in which they began.
    pub spans: Vec<Span>,
    /// As the period ended.
    pub graph: Graph,
    /// What was deleted during the period.
    pub deleted: FxHashMap<Id, Resource>,
}

pub struct Period {
    graph: Graph,
    deleted: FxHashMap<Id, Resource>,
    tracker: Tracker,
}

/// The spans so far, and what could end one or start another.
struct Tracker {
    resource: Id,
    /// With none, every action.
    action: Option<String>,
    /// The time of the last change so far.
    now: Timestamp,
    spans: Vec<Span>,
    /// By user, the positions of their spans that have not ended.
    open: FxHashMap<Id, Vec<usize>>,
    /// The resource, its ancestors, and the scopes in which a role can cover it.
    scopes: FxHashSet<Id>,
    /// Whose paths the changes at `now` could bear on.
    stale: Concerned,
    /// Likewise for the expiries to come.
    expiries: BTreeMap<Timestamp, Concerned>,
    checks: usize,
}

#[derive(Default)]
struct Concerned {
    everybody: bool,
    /// Users, and workgroups with all that is in them.
    holders: FxHashSet<Id>,
}

impl Period {
    /// The resource need not exist yet.
    pub fn new(graph: Graph, resource: Id, action: Option<String>, from: Timestamp) -> Period {
        let tracker = Tracker {
            resource,
            action,
            now: from,
            spans: Vec::new(),
            open: FxHashMap::default(),
            scopes: FxHashSet::default(),
            stale: Concerned { everybody: true, ..Concerned::default() },
            expiries: BTreeMap::new(),
            checks: 0,
        };
        Period { graph, deleted: FxHashMap::default(), tracker }
    }

    /// In the order of the history. Changes with the same time take effect together.
    pub fn apply(&mut self, at: Timestamp, changes: &[Change]) -> Result<()> {
        self.tracker.advance_to(&self.graph, at)?;
        for change in changes {
            self.graph.apply(change);
            self.deleted.extend(change.deleted().map(|resource| (resource.id, resource.clone())));
            if !self.tracker.stale.everybody {
                self.tracker.note(&self.graph, change);
            }
        }
        Ok(())
    }

    /// The period includes `until`.
    pub fn finish(mut self, until: Timestamp) -> Result<Findings> {
        self.tracker.advance_to(&self.graph, until)?;
        self.tracker.settle(&self.graph)?;
        Ok(Findings { spans: self.tracker.spans, graph: self.graph, deleted: self.deleted })
    }
}

impl Tracker {
    /// It leaves what expires at that very time to be settled with the changes of that time.
    fn advance_to(&mut self, graph: &Graph, at: Timestamp) -> Result<()> {
        while self.now < at {
            self.settle(graph)?;
            self.now = self.expiries.keys().next().map_or(at, |&next| next.min(at));
            self.stale = self.expiries.remove(&self.now).unwrap_or_default();
        }
        Ok(())
    }

    fn note(&mut self, graph: &Graph, change: &Change) {
        let Tracker { scopes, stale, .. } = self;
        match change {
            Change::Settings { before, after } => stale.everybody |= before.shares_need_role != after.shares_need_role,
            Change::Type { .. } => stale.everybody = true,
            Change::Membership { member, .. } => stale.holders.extend([member]),
            Change::Assignment { holder, scope, .. } => stale.holders.extend(scopes.contains(scope).then_some(holder)),
            Change::Share { resource, holder, .. } if scopes.contains(resource) => {
                stale.everybody |= graph.get(*holder).is_none_or(|holder| holder.is(names::WORKSPACE));
                stale.holders.insert(*holder);
            }
            Change::Resource { before, after } => {
                let Some(id) = change.subjects().pop() else { return };
                if before.as_ref().zip(after.as_ref()).is_some_and(|(old, new)| decides_alike(old, new)) {
                    return;
                }
                stale.everybody |= scopes.contains(&id);
                stale.holders.insert(id);
                let given = graph.assignments_naming(id).filter(|given| scopes.contains(&given.scope));
                stale.holders.extend(given.map(|given| given.holder));
            }
            Change::Share { .. }
            | Change::Key { .. }
            | Change::Connection { .. }
            | Change::Credential { .. }
            | Change::Approval(_) => {}
        }
    }

    /// Works out the paths of whoever is stale, as of `now`.
    fn settle(&mut self, graph: &Graph) -> Result<()> {
        let Concerned { everybody, holders } = std::mem::take(&mut self.stale);
        if !everybody && holders.is_empty() {
            return Ok(());
        }

        let now = self.now;
        let target = Target::stored(graph, self.resource);
        let is_asked =
            |action: &&Action| action.name != names::CREATE && self.action.as_ref().is_none_or(|it| *it == action.name);
        let actions: Vec<&Action> = target.iter().flat_map(|it| &it.resource_type.actions).filter(is_asked).collect();
        let users: BTreeSet<Id> = if everybody {
            self.survey(graph, target.as_ref());
            let candidates = target.iter().flat_map(|target| {
                actions.iter().flat_map(|action| graph.candidates_for(&action.name, target, now)).map(|user| user.id)
            });
            candidates.chain(self.open.keys().copied()).collect()
        } else {
            graph.within(holders, |expires| expires.is_live(now)).into_iter().collect()
        };
        self.checks += users.len();
        for user in users {
            if self.checks > limits::PERIOD_CHECKS || self.spans.len() > limits::PERIOD_SPANS {
                return Err(Error::invalid(
                    "Too much changed in this period. Ask about a shorter one, or about one action.",
                ));
            }
            let access = Access::new(graph, user, now);
            let paths = target.as_ref().map(|target| self.paths(&access, &actions, target)).unwrap_or_default();
            self.record(user, paths);
        }
        Ok(())
    }

    /// Notes where the resource lies now, and when each of its loans ends.
    fn survey(&mut self, graph: &Graph, target: Option<&Target>) {
        self.scopes = [self.resource, graph.organization()].into_iter().collect();
        let Some(target) = target else { return };
        self.scopes.extend(target.lineage().chain(target.home).chain(target.placement));
        let is_workspace = |id: Id| graph.get(id).is_some_and(|it| it.is(names::WORKSPACE));
        for loan in target.all_shares().filter(|it| it.share.expires.is_live(self.now) && is_workspace(it.holder)) {
            self.scopes.insert(loan.holder);
            // A role that lets a share count can rest on it, and the share's path does not show that.
            if let Some(end) = loan.share.expires.instant() {
                self.expiries.entry(end).or_default().everybody = true;
            }
        }
    }

    /// It notes when each of them ends.
    fn paths(&mut self, access: &Access, actions: &[&Action], target: &Target) -> Vec<(Chain, Vec<Allowed>)> {
        let mut paths: Vec<(Chain, Vec<Allowed>)> = Vec::new();
        let named = if target.placement.is_none() { access.named_environments() } else { BTreeSet::new() };
        for environment in [None].into_iter().chain(named.into_iter().map(Some)) {
            let target = target.named_in(environment);
            for action in actions {
                let certain = access.grounds(&action.name, &target).collect();
                for (conditional, grounds) in [(false, certain), (true, access.conditional_grounds(action, &target))] {
                    for route in access.routes_to(grounds).0 {
                        if let Some(end) = route.until().instant() {
                            self.expiries.entry(end).or_default().holders.insert(access.user);
                        }
                        let allowed = Allowed { action: action.name.clone(), environment, conditional };
                        add(&mut paths, route.chain(access.graph, self.resource), allowed);
                    }
                }
            }
        }
        paths
    }

    /// Ends the user's spans that are not among the paths, and starts one for each path that has none.
    fn record(&mut self, user: Id, mut paths: Vec<(Chain, Vec<Allowed>)>) {
        let mut open = self.open.remove(&user).unwrap_or_default();
        open.retain(|&position| {
            let span = &mut self.spans[position];
            let same = paths.iter().position(|(chain, allowed)| *chain == span.chain && *allowed == span.allowed);
            span.until = same.is_none().then_some(self.now);
            same.map(|index| paths.remove(index)).is_some()
        });
        for (chain, allowed) in paths {
            open.push(self.spans.len());
            self.spans.push(Span { user, chain, allowed, from: self.now, until: None });
        }
        if !open.is_empty() {
            self.open.insert(user, open);
        }
    }
}

/// The wider ways of allowing an action come first, and a narrower one by the same path says nothing new.
fn add(paths: &mut Vec<(Chain, Vec<Allowed>)>, chain: Chain, new: Allowed) {
    let Some((_, allowed)) = paths.iter_mut().find(|(known, _)| *known == chain) else {
        return paths.push((chain, vec![new]));
    };
    let covers = |old: &Allowed| {
        old.action == new.action
            && old.environment.is_none_or(|id| Some(id) == new.environment)
            && (new.conditional || !old.conditional)
    };
    if !allowed.iter().any(covers) {
        allowed.push(new);
    }
}

fn decides_alike(old: &Resource, new: &Resource) -> bool {
    let decisive = |it: &Resource| (it.active, it.workspace, it.environment, it.parent, it.is_person());
    let keeps_login = !new.is(names::USER) || old.key == new.key;
    decisive(old) == decisive(new) && old.attributes == new.attributes && old.permits_the_same_as(new) && keeps_login
}
