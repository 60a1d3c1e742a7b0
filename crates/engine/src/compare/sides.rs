//! One user before and after, and which of their answers could differ.

use std::{collections::BTreeSet, sync::Arc};

use grantbook_model::{
    Id, Permission, Value,
    condition::{Entity, names_read},
    names,
};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::{About, Comparison, Shift, WITNESSES, leaning::Leaning};
use crate::{Access, HeldRole, Prospect, Scope, Target, conditions::subject_value};

/// Users with the same one get the same from their roles.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Signature {
    /// On each side, the roles in effect with their scopes, but for those on one resource.
    /// None while the user is deactivated or does not exist.
    roles: [Option<Vec<(Id, Id)>>; 2],
    /// The user's attributes that those read, before and after.
    attributes: Vec<(String, [Option<Value>; 2])>,
}

/// One way in which an answer changed. A condition that is changed can bring both a gain and a loss.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Turn {
    pub gained: bool,
    pub conditional: bool,
}

type Turns = SmallVec<[Turn; 2]>;

impl Turn {
    pub fn shift(self, type_name: &Arc<str>, about: About, action: &Arc<str>) -> Shift {
        let Turn { gained, conditional } = self;
        Shift { gained, type_name: type_name.clone(), about, action: action.clone(), conditional }
    }
}

pub struct Sides<'g> {
    access: [Access<'g>; 2],
    pub signature: Signature,
    /// Whether the user is in other workgroups than before, or all their shares count differently.
    pub holds_other_shares: bool,
    is_any_action: bool,
    /// The permissions that one side has and the other has not, in the same scope.
    differing: Vec<&'g Permission>,
    /// Where things only changed workspaces, the permissions that this bears on.
    moved: Option<Vec<&'g Permission>>,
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
    let is_as_wide = |it: &&Permission| {
        it.reach >= permission.reach && it.environments == permission.environments && it.when == permission.when
    };
    let set = held.definition.permissions_in(workspace);
    permission
        .actions
        .iter()
        .all(|action| set.iter().filter(is_as_wide).any(|it| it.lists(&permission.type_name, action)))
}

impl<'g> Sides<'g> {
    pub fn new(comparison: &Comparison<'g>, user: Id) -> Sides<'g> {
        let &Comparison { graphs, now, is_sweeping, ref edited, ref leaning, .. } = comparison;
        let access = graphs.map(|graph| Access::new(graph, user, now));
        let roles = access.each_ref().map(|it| {
            let roles: BTreeSet<(Id, Id)> = it
                .roles()
                .filter(|held| held.scope.resource().is_none())
                .map(|held| (held.role.id, held.scope.id(it.graph)))
                .collect();
            it.is_active.then(|| roles.into_iter().collect())
        });
        let read: BTreeSet<&String> = access.iter().flat_map(|it| &it.reads().subject).collect();
        let values = |name: &str| access.each_ref().map(|it| Some(subject_value(it.account?, name)?.into_owned()));
        let attributes: Vec<_> = read.into_iter().map(|name| (name.clone(), values(name))).collect();
        let reads_what_changed = |permission: &&Permission| {
            let has_changed = |name: &str| attributes.iter().any(|(read, [old, new])| read == name && old != new);
            names_read(&permission.when, Entity::Subject).any(has_changed)
                || names_read(&permission.when, Entity::Resource).any(|name| edited.contains(name))
        };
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
                for permission in held.definition.all_permissions().filter(reads_what_changed) {
                    has_own[side] = true;
                    differing.push(permission);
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
        let signature = Signature { roles, attributes };
        let moved = (leaning.is_only_a_move() && !holds_other_shares).then(|| {
            let roles = [0, 1].into_iter().flat_map(|side| leaning.moved_roles(side, &access[side]));
            roles.flat_map(|held| held.definition.all_permissions()).collect()
        });
        Sides {
            moved,
            scopes,
            signature,
            holds_other_shares,
            is_any_action,
            differing,
            has_own,
            homes,
            environments,
            access,
        }
    }

    /// The type's attributes that the user's conditions read, sorted.
    pub fn attributes_read(&self, type_name: &str) -> Vec<String> {
        let names: BTreeSet<&str> = self.access.iter().flat_map(|it| it.reads().of_type(type_name)).collect();
        names.into_iter().map(str::to_owned).collect()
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
        (!self.holds_other_shares && !graph.types().any(|it| graph.shares_need_role(it)))
            .then(|| loans.chain(self.scopes.iter().copied()))
    }

    /// Whether the side could allow anything that the other does not.
    pub fn could_allow_more(&self, side: usize, leaning: &Leaning) -> bool {
        self.holds_other_shares || self.has_own[side] || leaning.could_favour(side, &self.access[side])
    }

    /// Whether, among a few likely resources, there is one on which only this side allows something.
    pub fn has_witness(&self, side: usize, changed: &[Id], counts: &dyn Fn(Id) -> bool) -> bool {
        let graph = self.access[side].graph;
        let placed =
            self.homes.iter().chain(&self.environments).flat_map(|&place| graph.contents_of(place).take(WITNESSES));
        let first = graph.types().flat_map(|it| graph.listed(&it.name).take(1)).map(|it| it.id());
        changed.iter().copied().chain(placed).chain(first).any(|id| {
            let targets = self.access.each_ref().map(|it| Target::stored(it.graph, id));
            let mut actions =
                targets[side].iter().flat_map(|it| &it.resource_type.actions).filter(|it| it.name != names::CREATE);
            actions
                .any(|action| self.turns(&action.name, targets.clone()).iter().any(|turn| turn.gained == (side == 1)))
                && counts(id)
        })
    }

    /// The type's actions that the user's roles could have changed and, with `all`, those that a change to a resource could.
    pub fn actions(&self, type_name: &str, all: bool) -> Vec<Arc<str>> {
        let could_differ = |action: &&str| {
            let is_among = |permissions: &Vec<&Permission>| permissions.iter().any(|it| it.lists(type_name, action));
            // Creating also turns on an action on the parent.
            let is_disturbed = || *action == names::CREATE || self.moved.as_ref().is_none_or(is_among);
            self.is_any_action || is_among(&self.differing) || (all && is_disturbed())
        };
        let types = self.access.iter().filter_map(|it| it.graph.resource_type(type_name));
        let actions: BTreeSet<&str> =
            types.flat_map(|it| &it.actions).map(|action| &*action.name).filter(could_differ).collect();
        actions.into_iter().map(Arc::from).collect()
    }

    /// With no target, the action is denied.
    fn turns(&self, action: &str, targets: [Option<Target>; 2]) -> Turns {
        let [before, after] = [0, 1]
            .map(|side| targets[side].as_ref().map_or(Prospect::NEVER, |it| self.access[side].prospect(action, it)));
        let mut turns = Turns::new();
        if !before.is_within(&after) {
            turns.push(Turn { gained: false, conditional: before.is_conditional() || after.is_conditional() });
        }
        if !after.is_within(&before) {
            turns.push(Turn { gained: true, conditional: after.is_conditional() });
        }
        turns
    }

    pub fn stored(&self, type_name: &Arc<str>, actions: &[Arc<str>], targets: &[Option<Target>; 2]) -> Vec<Shift> {
        let is_unplaced = targets.iter().flatten().any(|it| it.placement.is_none());
        let mut shifts = Vec::new();
        for action in actions.iter().filter(|action| ***action != *names::CREATE) {
            let turns = |named_environment: Option<Id>| {
                self.turns(action, targets.clone().map(|it| Some(it?.naming(named_environment))))
            };
            let widest = turns(None);
            shifts.extend(widest.iter().map(|turn| turn.shift(type_name, About::Stored(None), action)));
            for &id in self.environments.iter().take_while(|_| is_unplaced) {
                let narrower = turns(Some(id)).into_iter().filter(|turn| !widest.contains(turn));
                shifts.extend(narrower.map(|turn| turn.shift(type_name, About::Stored(Some(id)), action)));
            }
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

    /// As [`Sides::turns`], for one of those actions.
    pub fn described_turns(&self, action: &str, targets: &[Option<Target>; 2]) -> Turns {
        let is_described = |target: &Target| !target.resource_type.stored || action == names::CREATE;
        self.turns(action, targets.clone().map(|it| it.filter(is_described)))
    }

    pub fn described(&self, type_name: &Arc<str>, actions: &[Arc<str>]) -> Vec<Shift> {
        let turns = |action: &str, home: Option<Id>, environment: Option<Id>, owned: bool| {
            let target = |side: usize| {
                let definition = self.access[side]
                    .graph
                    .resource_type(type_name)
                    .filter(|it| !it.stored || action == names::CREATE)?;
                let owner = (owned && definition.owner.is_some()).then_some(self.access[side].user);
                Some(Target::described(definition, home, environment).owned_by(owner))
            };
            self.turns(action, [target(0), target(1)])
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
                let wider = [
                    home.map(|_| (None, environment, owned)),
                    environment.map(|_| (home, None, owned)),
                    owned.then_some((home, environment, false)),
                ];
                for turn in turns(action, home, environment, owned) {
                    if !wider.into_iter().flatten().any(|it| turns(action, it.0, it.1, it.2).contains(&turn)) {
                        shifts.push(turn.shift(type_name, About::Described { home, environment, owned }, action));
                    }
                }
            }
        }
        shifts
    }
}
