//! Nobody climbs: whatever non-administrators try, each gain traces back to something that the actor had.
//!
//! This judges by the answers before and after, through the naive rule, and not by the guards' own reasoning.

use std::collections::{BTreeMap, BTreeSet};

use grantbook_engine::{Access, Draft, Graph, Scope, Target};
use grantbook_model::{
    Change, ErrorKind, Expiry, Guard, Id, Level, Operation, OperationKind, Reach, Resource, Timestamp, names::*,
};
use grantbook_testkit::{
    naive::{Naive, Thing},
    random::{self, Generator},
};
use strum::VariantArray;

use crate::{
    agreement::naive_with,
    world::{now, year},
};

/// Only full control can do these.
const CONFIGURING: [OperationKind; 4] = [
    OperationKind::DefineType,
    OperationKind::RemoveType,
    OperationKind::Configure,
    OperationKind::ExpectConfiguration,
];
const GUARDS: [Guard; 7] = [
    Guard::GiveOnlyWhatYouHave,
    Guard::WhoMayTry,
    Guard::Sharing,
    Guard::NoTakeover,
    Guard::OwnerRemains,
    Guard::Placing,
    Guard::NoCycles,
];

#[test]
fn nobody_climbs() {
    let (mut accepted, mut refusals) = (BTreeMap::new(), BTreeSet::new());
    let (mut delegated, mut moves) = (0, 0);
    for seed in 0..40 {
        let mut generator =
            Generator { favours_conditions: seed % 5 == 4, ..Generator::new(seed, vec![year(2035), year(2045)]) };
        let mut graph = generator.organization();
        let mut new_id = random::ids(seed);
        for _ in 0..1_400 {
            let actor = generator.pick(&graph, &[USER]);
            let access = Access::new(&graph, actor, now());
            if access.manages_organization()
                || access.may_in_organization(MANAGE_SETTINGS)
                || !graph.get(actor).unwrap().active
            {
                continue;
            }
            // Edits more often than the rest, as few of them are moves that pass.
            let kind =
                if generator.rng.u8(..4) == 0 { OperationKind::Update } else { generator.one(OperationKind::VARIANTS) };
            let operation = generator.operation(&graph, kind);
            let mut draft = Draft::new(&graph, Some(actor), now(), &mut new_id);
            match draft.perform(&operation).and_then(|()| draft.finish()) {
                Ok(outcome) => {
                    *accepted.entry(kind).or_insert(0) += 1;
                    if !outcome.changes.is_empty() {
                        let step = Step { before: &graph, after: &outcome.graph, actor, operation: &operation, seed };
                        step.judge(&outcome.changes);
                        delegated += usize::from(
                            access
                                .roles()
                                .any(|held| held.definition.reserved.is_some() && held.scope != Scope::Organization),
                        );
                        moves += usize::from(
                            matches!(&operation, Operation::Update { fields, .. } if fields.workspace.or(fields.parent).is_some()),
                        );
                    }
                    graph = outcome.graph;
                }
                Err(error) => {
                    refusals.extend(if let ErrorKind::Refused(guard) = error.kind { Some(guard) } else { None })
                }
            }
        }
    }
    for kind in OperationKind::VARIANTS {
        let count = accepted.get(kind).copied().unwrap_or(0);
        assert!(if CONFIGURING.contains(kind) { count == 0 } else { count >= 10 }, "{kind:?} passed {count} times");
    }
    assert!(delegated >= 200 && moves >= 10, "{delegated} changes by delegated administrators, {moves} moves");
    assert!(refusals.is_superset(&GUARDS.into()), "some guards never had to act: {refusals:?}");
}

struct Step<'a> {
    before: &'a Graph,
    after: &'a Graph,
    actor: Id,
    operation: &'a Operation,
    seed: u64,
}

/// One user's standing at one instant.
struct Standing<'a> {
    rule: &'a Naive,
    user: Id,
    held: BTreeSet<Id>,
}

impl<'a> Standing<'a> {
    fn of(rule: &'a Naive, user: Id) -> Standing<'a> {
        Standing { rule, user, held: rule.principals(user) }
    }

    fn may(&self, action: &str, thing: Thing, named: Option<Id>) -> bool {
        self.rule.allows(self.user, &self.held, action, thing, named)
    }

    fn holds(&self, thing: Thing, level: Option<Level>) -> bool {
        self.rule.has_share(thing, level, |holder| self.held.contains(&holder))
    }

    /// Whether they have the action, or the level that it takes, or could give themselves that level.
    fn commands(&self, action: &str, thing: Thing, named: Option<Id>) -> bool {
        let level = self.rule.types[thing.type_name].action(action).unwrap().level;
        self.may(action, thing, named)
            || self.holds(thing, level)
            || (level.is_some() && self.rule.permits(self.user, &self.held, SHARE, thing, None, Reach::All))
    }
}

impl Step<'_> {
    fn judge(&self, changes: &[Change]) {
        for instant in [now(), year(2040), year(2050)] {
            self.judge_gains(instant);
        }
        let rule = Naive::new(self.before.facts(), now());
        for change in changes {
            if let Change::Resource { before: Some(before), after } = change {
                self.judge_edit(&rule, before, after.as_deref());
            }
        }
        assert!(self.after.has_lasting_administrator(), "{}", self.describe());
        for group in self.after.all_of(WORKGROUP) {
            let members = self.after.members_of(group.id).filter(|it| it.1.is_live(now())).map(|it| it.0);
            assert!(!self.after.within(members, |it| it.is_live(now())).contains(&group.id), "{}", self.describe());
        }
        if let Operation::SetShare { resource, .. } = *self.operation {
            let is_owned = |graph: &Graph| {
                let target = Target::stored(graph, resource).unwrap();
                target.all_shares().any(|it| it.share.level == Level::Own && it.share.expires == Expiry::NEVER)
            };
            assert!(is_owned(self.after) || !is_owned(self.before), "{}", self.describe());
        }
    }

    /// For questions that come at one of three hours.
    fn rule(&self, graph: &Graph, at: Timestamp) -> Naive {
        naive_with(graph, at, &[("context.hour", (1 + self.seed as i32 % 3).into())])
    }

    fn judge_gains(&self, instant: Timestamp) {
        let [mut old, new] = [self.before, self.after].map(|graph| self.rule(graph, instant));
        let mut present = Naive::new(self.before.facts(), now());
        // Whoever reactivates a workspace counts as holding their own roles in it.
        let reactivated = self.before.all_of(WORKSPACE).filter(|it| self.after.get(it.id).is_some_and(|it| it.active));
        for workspace in reactivated {
            for rule in [&mut old, &mut present] {
                rule.resources.get_mut(&workspace.id).unwrap().active = true;
            }
        }
        let (actor, manager) = (Standing::of(&old, self.actor), Standing::of(&present, self.actor));
        let managed: Vec<Id> = old
            .resources
            .values()
            .filter(|it| manager.may(MANAGE_ACCESS, Thing::stored(it), None))
            .map(|it| it.id)
            .collect();
        let had = self.rule(self.before, instant);
        let questions = self.questions(&old, &new);

        for user in new.resources.values().filter(|it| it.is(USER) && old.resources.contains_key(&it.id)) {
            let (was, is) = (Standing::of(&had, user.id), Standing::of(&new, user.id));
            for &(action, thing, named) in &questions {
                let described = thing.id.map_or(thing, |id| Thing::stored(&new.resources[&id]));
                if !is.may(action, described, named) || was.may(action, thing, named) {
                    continue;
                }
                let level = old.types[thing.type_name].action(action).unwrap().level;
                let is_managed = managed.iter().any(|&scope| {
                    [old.placed(thing).home, old.placed(thing).placement].contains(&Some(scope))
                        || old.has_share(thing, level, |it| it == scope)
                });
                // Where shares need a role, a permission that the actor has can wake a share that they have not.
                let woke_a_share =
                    was.holds(thing, level) && old.permits(user.id, &actor.held, action, thing, named, Reach::Shared);
                // A permission with conditions may be passed on as it is, to somebody who meets them.
                let is_passed_on = user.id != self.actor && old.allows(user.id, &actor.held, action, thing, named);
                let was_described = user.id != self.actor
                    && *thing.attributes != *described.attributes
                    && manager.may(SHARE, thing, None);
                assert!(
                    actor.commands(action, thing, named) || is_managed || woke_a_share || is_passed_on || was_described,
                    "{} gained {action} on {thing:?} in {named:?} at {instant}; {}",
                    user.key,
                    self.describe()
                );
            }
        }
    }

    /// Every action on what exists on both sides and has not moved, and every way to create an application.
    fn questions<'r>(&self, old: &'r Naive, new: &Naive) -> Vec<(&'r str, Thing<'r>, Option<Id>)> {
        let spot = |it: &Resource| (it.workspace, it.environment, it.parent);
        let kept = |it: &&Resource| {
            let stays = |id: &Id| new.resources.get(id).map(spot) == Some(spot(&old.resources[id]));
            old.lineage(Thing::stored(it)).iter().all(stays)
        };
        let places = |type_name| {
            old.resources
                .values()
                .filter(|it| it.is(type_name))
                .filter(kept)
                .map(|it| Some(it.id))
                .chain([None])
                .collect::<Vec<_>>()
        };
        let mut questions = Vec::new();
        for named in places(ENVIRONMENT) {
            for resource in old
                .resources
                .values()
                .filter(kept)
                .filter(|it| named.is_none() || (it.is(APPLICATION) && it.environment.is_none()))
            {
                let actions = old.types[&*resource.type_name].actions.iter().filter(|it| it.name != CREATE);
                questions.extend(actions.map(|action| (action.name.as_str(), Thing::stored(resource), named)));
            }
            questions.extend(places(WORKSPACE).into_iter().map(|home| {
                (
                    CREATE,
                    Thing { type_name: APPLICATION, id: None, home, placement: named, parent: None, ..Thing::bare("") },
                    None,
                )
            }));
        }
        questions
    }

    fn judge_edit(&self, rule: &Naive, before: &Resource, after: Option<&Resource>) {
        let actor = Standing::of(rule, self.actor);
        if let Some(after) = after.filter(|it| {
            (it.workspace, it.environment, it.parent) != (before.workspace, before.environment, before.parent)
        }) {
            assert!(actor.may(CREATE, Thing { id: None, ..Thing::stored(after) }, None), "{}", self.describe());
            // All that moves with it.
            for thing in rule.resources.values().map(Thing::stored).filter(|&it| rule.lineage(it).contains(&before.id))
            {
                let owns = actor.holds(thing, Some(Level::Own))
                    || rule.permits(actor.user, &actor.held, SHARE, thing, None, Reach::All);
                assert!(
                    actor.may(DELETE, thing, None) && (owns || after.parent == before.parent),
                    "{}",
                    self.describe()
                );
            }
        }
        if let Some(after) = after.filter(|_| before.is(USER)) {
            let is_own = before.id == self.actor && before.attributes != after.attributes;
            let is_new_manager = after.manager().is_some() && before.manager() != after.manager();
            assert!(!is_own && !is_new_manager, "{}", self.describe());
        }
        let is_taken = after.is_none_or(|after| !after.has_identity_of(before));
        if before.is(USER) && before.active && is_taken {
            let victim = Standing::of(rule, before.id);
            for (action, thing, named) in self.questions(rule, rule) {
                let is_beyond = victim.may(action, thing, named) && !actor.commands(action, thing, named);
                assert!(!is_beyond, "took over an account with {action} on {thing:?}; {}", self.describe());
            }
        }
    }

    fn describe(&self) -> String {
        format!("seed {}: {:?} did {:?}", self.seed, self.actor, self.operation)
    }
}
