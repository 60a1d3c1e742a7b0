//! One user before and after, and which of their answers could differ.

use std::{collections::BTreeSet, sync::Arc};

use grantbook_model::{Id, Permission, Timestamp, names};
use rustc_hash::FxHashSet;

use super::{About, Shift};
use crate::{Access, Graph, HeldRole, Scope, Target};

/// How many resources of each place are tried before all are gone through.
const WITNESSES: usize = 3;

/// On each side, the roles in effect with their scopes, but for those on one resource. None while the user is deactivated or does not exist.
pub type Signature = [Option<Vec<(Id, Id)>>; 2];

pub struct Sides<'g> {
    access: [Access<'g>; 2],
    pub signature: Signature,
    /// Whether the user is in other workgroups than before, or all their shares count differently.
    pub holds_other_shares: bool,
    is_any_action: bool,
    /// The permissions that one side has and the other has not, in the same scope.
    differing: Vec<&'g Permission>,
    /// Whether each side has one that gives more.
    has_own: [bool; 2],
    /// The workspaces and environments that the user's roles single out.
    pub homes: BTreeSet<Id>,
    environments: BTreeSet<Id>,
    /// The resources on which they hold a role.
    pub scopes: BTreeSet<Id>,
}

/// Each with the workspace whose replacement set it is in.
fn sets<'g>(held: &HeldRole<'g>) -> impl Iterator<Item = (Option<Id>, &'g Permission)> {
    let replacing = held.definition.replacements.iter().flat_map(|(&id, set)| set.iter().map(move |it| (Some(id), it)));
    held.definition.permissions.iter().map(|it| (None, it)).chain(replacing)
}

/// Whether the role's same set gives each of the permission's actions at least as widely.
fn is_within((workspace, permission): (Option<Id>, &Permission), held: &HeldRole) -> bool {
    let is_as_wide = |it: &&Permission| it.reach >= permission.reach && it.environments == permission.environments;
    let set = held.definition.permissions_in(workspace);
    permission
        .actions
        .iter()
        .all(|action| set.iter().filter(is_as_wide).any(|it| it.lists(&permission.type_name, action)))
}

impl<'g> Sides<'g> {
    pub fn new(graphs: [&'g Graph; 2], user: Id, now: Timestamp, is_sweeping: bool) -> Sides<'g> {
        let access = graphs.map(|graph| Access::new(graph, user, now));
        let signature = access.each_ref().map(|it| {
            let roles: BTreeSet<(Id, Id)> = it
                .roles()
                .filter(|held| held.scope.resource().is_none())
                .map(|held| (held.role.id, held.scope.id(it.graph)))
                .collect();
            it.is_active.then(|| roles.into_iter().collect())
        });
        let (mut differing, mut homes, mut environments) = (Vec::new(), BTreeSet::new(), BTreeSet::new());
        let mut has_own = [false; 2];
        for side in [0, 1] {
            let (own, other) = (&access[side], &access[1 - side]);
            for held in own.roles() {
                let is_twin = |it: &&HeldRole| it.role.id == held.role.id && it.scope == held.scope;
                let twin = other
                    .roles()
                    .find(is_twin)
                    .filter(|it| it.definition.replacements.keys().eq(held.definition.replacements.keys()));
                if !twin.is_some_and(|twin| std::ptr::eq(twin.definition, held.definition)) {
                    has_own[side] |= sets(held).any(|it| twin.is_none_or(|twin| !is_within(it, twin)));
                    differing.extend(
                        sets(held)
                            .filter(|it| twin.is_none_or(|twin| !sets(twin).any(|same| same == *it)))
                            .map(|it| it.1),
                    );
                }
                homes.extend(held.definition.replacements.keys());
                environments.extend(held.definition.all_permissions().flat_map(|it| &it.environments));
                match held.scope {
                    Scope::Workspace(id) => drop(homes.insert(id)),
                    Scope::Environment(id) => drop(environments.insert(id)),
                    Scope::Organization | Scope::Resource(_) => {}
                }
            }
        }
        let [before, after] = access.each_ref().map(|it| &it.holdings.principals);
        let is_any_action = is_sweeping || access[0].is_active != access[1].is_active;
        let holds_other_shares =
            is_any_action || before.len() != after.len() || before.keys().any(|id| !after.contains_key(id));
        let scopes = access.iter().flat_map(Access::resource_scopes).collect();
        Sides { scopes, signature, holds_other_shares, is_any_action, differing, has_own, homes, environments, access }
    }

    /// Whether only a change to a resource could change an answer.
    pub fn is_same(&self) -> bool {
        !self.holds_other_shares && self.differing.is_empty()
    }

    /// The user, their workgroups, and the workspaces in which they hold a role. It is for a user who [is the same](Sides::is_same).
    pub fn holders(&self) -> impl Iterator<Item = Id> {
        self.access[1].principals().chain(self.homes.iter().copied())
    }

    /// What is shared with the user, their workgroups or a workspace in which they hold a role, and what they hold one on.
    pub fn shared(&self) -> FxHashSet<Id> {
        let shared = |access: &Access| {
            let holders = access.principals().chain(self.homes.iter().copied());
            holders.flat_map(|holder| access.graph.ids_shared_with(holder)).collect::<Vec<_>>()
        };
        self.access.iter().flat_map(shared).chain(self.scopes.iter().copied()).collect()
    }

    /// The only resources on which a role can count otherwise than on their like, if a share needs none.
    pub fn lent(&self) -> Option<impl Iterator<Item = Id>> {
        let graph = self.access[1].graph;
        let loans = self.homes.iter().flat_map(|&home| graph.ids_shared_with(home));
        (!self.holds_other_shares && !graph.settings().shares_need_role)
            .then(|| loans.chain(self.scopes.iter().copied()))
    }

    /// Whether the side could allow anything that the other does not, on resources that did not change.
    pub fn could_allow_more(&self, side: usize) -> bool {
        self.holds_other_shares || self.has_own[side]
    }

    /// Whether, among a few likely resources, there is one on which only this side allows something.
    pub fn has_witness(&self, side: usize, counts: &dyn Fn(Id) -> bool) -> bool {
        let graph = self.access[side].graph;
        let placed =
            self.homes.iter().chain(&self.environments).flat_map(|&place| graph.contents_of(place).take(WITNESSES));
        let first = graph.types().flat_map(|it| graph.listed(&it.name).take(1)).map(|it| it.id());
        placed.chain(first).any(|id| {
            let targets = self.access.each_ref().map(|it| Target::stored(it.graph, id));
            let mut actions =
                targets[side].iter().flat_map(|it| &it.resource_type.actions).filter(|it| it.name != names::CREATE);
            actions.any(|action| self.turn(&action.name, targets.clone()) == Some(side == 1)) && counts(id)
        })
    }

    /// The type's actions: all of them, or those that the user's roles could have changed.
    pub fn actions(&self, type_name: &str, all: bool) -> Vec<Arc<str>> {
        let could_differ =
            |action: &&str| all || self.is_any_action || self.differing.iter().any(|it| it.lists(type_name, action));
        let types = self.access.iter().filter_map(|it| it.graph.resource_type(type_name));
        let actions: BTreeSet<&str> =
            types.flat_map(|it| &it.actions).map(|action| &*action.name).filter(could_differ).collect();
        actions.into_iter().map(Arc::from).collect()
    }

    /// Whether the answer turned to allowed or to denied, if it changed. With no target, it is denied.
    fn turn(&self, action: &str, targets: [Option<Target>; 2]) -> Option<bool> {
        let [before, after] =
            [0, 1].map(|side| targets[side].as_ref().is_some_and(|it| self.access[side].allows(action, it)));
        (before != after).then_some(after)
    }

    pub fn stored(&self, type_name: &Arc<str>, actions: &[Arc<str>], targets: &[Option<Target>; 2]) -> Vec<Shift> {
        let is_unplaced = targets.iter().flatten().any(|it| it.placement.is_none());
        let mut shifts = Vec::new();
        for action in actions.iter().filter(|action| ***action != *names::CREATE) {
            let turn = |named_environment: Option<Id>| {
                self.turn(action, targets.clone().map(|it| Some(it?.naming(named_environment))))
            };
            let (widest, named) = (turn(None), self.environments.iter().take_while(|_| is_unplaced));
            let narrower =
                named.filter_map(|&id| Some((Some(id), turn(Some(id)).filter(|&gained| Some(gained) != widest)?)));
            let shift = |(named, gained)| Shift {
                gained,
                type_name: type_name.clone(),
                about: About::Stored(named),
                action: action.clone(),
            };
            shifts.extend(widest.map(|gained| (None, gained)).into_iter().chain(narrower).map(shift));
        }
        shifts
    }

    /// Those that are asked with no stored resource: `create`, and every action of a type that is not stored.
    pub fn described_actions(&self, type_name: &str) -> Vec<Arc<str>> {
        if self.access.iter().filter_map(|it| it.graph.resource_type(type_name)).all(|it| it.stored) {
            return vec![names::CREATE.into()];
        }
        self.actions(type_name, true)
    }

    /// As [`Sides::turn`], for one of those actions.
    pub fn described_turn(&self, action: &str, targets: &[Option<Target>; 2]) -> Option<bool> {
        let is_described = |target: &Target| !target.resource_type.stored || action == names::CREATE;
        self.turn(action, targets.clone().map(|it| it.filter(is_described)))
    }

    pub fn described(&self, type_name: &Arc<str>, actions: &[Arc<str>]) -> Vec<Shift> {
        let turn = |action: &str, home: Option<Id>, environment: Option<Id>, owned: bool| {
            let target = |side: usize| {
                let definition = self.access[side]
                    .graph
                    .resource_type(type_name)
                    .filter(|it| !it.stored || action == names::CREATE)?;
                let owner = (owned && definition.owner.is_some()).then_some(self.access[side].user);
                Some(Target::described(definition, home, environment).owned_by(owner))
            };
            self.turn(action, [target(0), target(1)])
        };
        let is_stored = self.access.iter().filter_map(|it| it.graph.resource_type(type_name)).all(|it| it.stored);
        let lasts = |id: &Id| self.access.iter().all(|it| it.graph.get(*id).is_some());
        let any_of = |places: &BTreeSet<Id>| {
            [None].into_iter().chain(places.iter().copied().filter(lasts).map(Some)).collect::<Vec<_>>()
        };
        let (homes, environments, mut shifts) = (any_of(&self.homes), any_of(&self.environments), Vec::new());
        for action in actions.iter().filter(|action| !is_stored || ***action == *names::CREATE) {
            let places =
                homes.iter().flat_map(|&home| environments.iter().map(move |&environment| (home, environment)));
            for ((home, environment), owned) in
                places.flat_map(|place| [(place, false), (place, true)]).filter(|it| !(it.1 && is_stored))
            {
                let Some(gained) = turn(action, home, environment, owned) else { continue };
                let wider = [
                    home.map(|_| (None, environment, owned)),
                    environment.map(|_| (home, None, owned)),
                    owned.then_some((home, environment, false)),
                ];
                if !wider.into_iter().flatten().any(|it| turn(action, it.0, it.1, it.2) == Some(gained)) {
                    shifts.push(Shift {
                        gained,
                        type_name: type_name.clone(),
                        about: About::Described { home, environment, owned },
                        action: action.clone(),
                    });
                }
            }
        }
        shifts
    }
}
