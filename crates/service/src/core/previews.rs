//! Who would gain and lose what, as far as the caller may know.

use std::{
    borrow::Cow,
    cell::Cell,
    collections::{BTreeMap, BTreeSet},
};

use grantbook_engine::{
    Access, Graph, Outcome, Target,
    compare::{About, Comparison, Extent, Shift},
    text::fold,
};
use grantbook_model::{
    Change, Id, Operation, Resource, Result, Timestamp,
    effect::{Affected, Effect},
    explorer::Mention,
    facts::{self, AccessFact, PreviewNote},
    limits, names,
    wording::{short_texts, texts},
};

use super::{caller::Caller, granting::Granting, warnings::address_change};
use crate::runtime::heavy;

const SAMPLES: usize = 3;
/// More removals than this get no note each on what is kept.
const NOTED_REMOVALS: usize = 20;

impl Caller {
    /// It takes no lock, so it holds up no write.
    pub fn preview(&self, operations: &[Operation]) -> Result<Effect> {
        Ok(self.effect_of(&self.draft(|draft| draft.perform_all(operations))?))
    }

    /// For an outcome drafted on the caller's own graph.
    pub(crate) fn effect_of(&self, outcome: &Outcome) -> Effect {
        let before = self.access();
        let sees_into_all = before.manages_organization() || before.may_in_organization(names::CHECK_ACCESS);
        // Or trying a share on a workgroup, together with one on each user, would tell who is in it.
        let is_closed = |id: &Id| {
            !sees_into_all && self.graph().get(*id).is_some_and(|it| it.is(names::WORKGROUP)) && !before.may_view(*id)
        };
        let closed: BTreeSet<Id> = outcome.changes.iter().filter_map(recipient).filter(is_closed).collect();
        let (mut changes, mut graph) = (Cow::Borrowed(&outcome.changes[..]), outcome.graph.clone());
        if !closed.is_empty() {
            changes.to_mut().retain(|change| recipient(change).is_none_or(|id| !closed.contains(&id)));
            graph = self.graph().clone();
            changes.iter().for_each(|change| graph.apply(change));
        }
        let after = Access::new(&graph, self.user, self.now);
        let given_up = changes.iter().filter_map(|change| given_up(&before, change)).collect();
        heavy(|| {
            let mut effect = Narrator { before, after, sees_into_all, knows_all: false, samples: SAMPLES, given_up }
                .effect(&changes, &closed);
            let granting = Granting { viewer: &self.access(), after: &outcome.graph, sees_into_all, closed: &closed };
            granting.add_to(&mut effect, &outcome.changes);
            effect.note_facts.splice(..0, self.warnings(outcome));
            effect.changes_address = outcome.changes.iter().any(|change| address_change(change).is_some());
            effect.covers_later = outcome.changes.iter().any(|change| covers_later(self.graph(), change));
            Effect { notes: short_texts(&effect.note_facts), ..effect }
        })
    }
}

/// With nothing hidden, and with up to so many resources on each line. `changes` lead from one graph to the other.
pub fn whole_effect(before: &Graph, after: &Graph, changes: &[Change], at: Timestamp, samples: usize) -> Effect {
    let nobody = |graph| Access::new(graph, before.organization(), at);
    let narrator = Narrator {
        before: nobody(before),
        after: nobody(after),
        sees_into_all: true,
        knows_all: true,
        samples,
        given_up: BTreeSet::new(),
    };
    narrator.effect(changes, &BTreeSet::new())
}

fn covers_later(graph: &Graph, change: &Change) -> bool {
    if let Change::Resource { before: Some(before), after: Some(after) } = change {
        let is_edited = !before.permits_the_same_as(after) || before.active != after.active;
        return before.is(names::ROLE) && is_edited && graph.assignments_naming(before.id).next().is_some();
    }
    matches!(change, Change::Assignment { before: None, .. } | Change::Assignment { after: None, .. })
}

fn recipient(change: &Change) -> Option<Id> {
    change.grant().map(|change| change.grant.holder())
}

/// The resource whose share the change takes from a workgroup that the caller owns.
fn given_up(caller: &Access, change: &Change) -> Option<Id> {
    let &Change::Share { resource, holder, before: Some(_), .. } = change else { return None };
    caller.owns_workgroup(holder).then_some(resource)
}

/// The caller, on both sides of the change.
struct Narrator<'g> {
    before: Access<'g>,
    after: Access<'g>,
    sees_into_all: bool,
    /// For no caller, but a reader from whom nothing is hidden.
    knows_all: bool,
    samples: usize,
    /// The caller knows these by name, even if they may not view them.
    given_up: BTreeSet<Id>,
}

impl<'g> Narrator<'g> {
    fn graphs(&self) -> [&'g Graph; 2] {
        [self.before.graph, self.after.graph]
    }

    /// What is new is judged as the caller will see it.
    fn side(&self, id: Id) -> &Access<'g> {
        if self.before.graph.get(id).is_some() { &self.before } else { &self.after }
    }

    fn name(&self, id: Id) -> Option<&'g Resource> {
        if self.knows_all {
            return self.side(id).graph.get(id);
        }
        self.side(id).named(id).ok().or_else(|| self.before.graph.get(id).filter(|_| self.given_up.contains(&id)))
    }

    fn mention(&self, resource: &Resource) -> Mention {
        Mention::of(resource, self.before.may_view(resource.id))
    }

    fn sees_into(&self, workgroup: Id) -> bool {
        self.sees_into_all || self.side(workgroup).may_view(workgroup)
    }

    /// `closed` are the workgroups whose changes were left out.
    fn effect(&self, changes: &[Change], closed: &BTreeSet<Id>) -> Effect {
        // That administrators can edit a new user, role or workgroup is no news.
        let is_news = |id: Id| {
            self.before.graph.get(id).is_some()
                || self
                    .after
                    .graph
                    .get(id)
                    .is_some_and(|it| it.is(names::WORKSPACE) || !names::has_folded_keys(&it.type_name))
        };
        // It saves asking about each resource in a large folder.
        let sees_all = self.knows_all || (self.before.sees_everything() && self.after.sees_everything());
        let counts = |id: Id| is_news(id) && (sees_all || self.side(id).may_view(id) || self.given_up.contains(&id));
        let is_partial = Cell::new(false);
        let mut comparison = Comparison::new(self.graphs(), changes, self.before.now, &counts);
        if !self.knows_all {
            comparison = comparison.seen_by(&self.before);
        }
        let candidates = comparison.candidates(&|workgroup| {
            self.sees_into(workgroup) || {
                is_partial.set(true);
                false
            }
        });
        let mut users: Vec<&Resource> = candidates
            .into_iter()
            .chain((!self.knows_all).then_some(self.before.user))
            .collect::<BTreeSet<_>>()
            .into_iter()
            .filter_map(|id| self.name(id))
            .collect();
        users.sort_by_cached_key(|user| (fold(user.display_name()).into_owned(), user.id));

        let mut notes = self.kept(changes, &users);
        let unseen = closed.iter().filter_map(|&id| self.name(id)).take(NOTED_REMOVALS);
        notes.extend(unseen.map(|workgroup| PreviewNote::MembersUnseen { workgroup: self.mention(workgroup) }));
        notes.extend(is_partial.get().then_some(PreviewNote::OthersUnseen));
        let mut effect = Effect { complete: true, partial: is_partial.get(), note_facts: notes, ..Effect::default() };
        for user in users {
            if comparison.work > limits::PREVIEW_CHECKS {
                effect.complete = false;
                break;
            }
            // Once a list is full, it is enough to know that they belong in it.
            let is_full = [effect.loser_count, effect.gainer_count].map(|count| count >= limits::PREVIEWED_USERS);
            let turns = is_full.contains(&true).then(|| comparison.turns(user.id)).flatten();
            if let Some([loses, gains]) =
                turns.filter(|turns| turns.iter().zip(is_full).all(|(&turns, is_full)| is_full || !turns))
            {
                effect.loser_count += usize::from(loses);
                effect.gainer_count += usize::from(gains);
                continue;
            }
            // Finding the first by name can take long in a large parent, and only a list with room shows them.
            let has_room = |shift: &Shift| !is_full[usize::from(shift.gained)];
            let counted = is_full.contains(&true).then(|| comparison.shifts(user.id, 0));
            let counted = counted.filter(|shifts| !shifts.keys().any(has_room));
            let mut shifts = counted.unwrap_or_else(|| comparison.shifts(user.id, self.samples));
            shifts.retain(|shift, _| places(shift.about).into_iter().flatten().all(|id| self.name(id).is_some()));
            for (gained, count, list) in [
                (true, &mut effect.gainer_count, &mut effect.gainers),
                (false, &mut effect.loser_count, &mut effect.losers),
            ] {
                if shifts.keys().any(|shift| shift.gained == gained) {
                    *count += 1;
                    if *count <= limits::PREVIEWED_USERS {
                        let access_facts = self.lines(&shifts, gained);
                        list.push(Affected { user: self.mention(user), access: texts(&access_facts), access_facts });
                    }
                }
            }
        }
        effect
    }

    /// The actions on the same things share a line.
    fn lines(&self, shifts: &BTreeMap<Shift, Extent>, gained: bool) -> Vec<AccessFact> {
        let mut lines: BTreeMap<_, AccessFact> = BTreeMap::new();
        for (shift, extent) in shifts.iter().filter(|(shift, _)| shift.gained == gained) {
            let line = self.line(shift, extent);
            // Two things can have one name.
            let samples = matches!(shift.about, About::Stored(_) | About::Inside).then_some(&extent.samples);
            // "create" reads otherwise than the rest.
            let is_creating = *shift.action == *names::CREATE;
            let key = (&shift.type_name, line.object().to_string(), is_creating, samples, places(shift.about));
            lines.entry(key).or_insert(line).actions.push(shift.action.to_string());
        }
        lines.into_values().collect()
    }

    /// With no actions yet.
    fn line(&self, shift: &Shift, extent: &Extent) -> AccessFact {
        let definition = self.graphs().into_iter().find_map(|graph| graph.resource_type(&shift.type_name));
        let mention = |id: Id| self.name(id).map(|resource| self.mention(resource));
        let on = match shift.about {
            About::Described { .. } if *shift.action == *names::CREATE => facts::Extent::New,
            About::Described { owned: true, .. } => facts::Extent::Own,
            About::Described { owned: false, .. } => facts::Extent::Any,
            About::Inside => facts::Extent::Inside {
                count: extent.count,
                first: extent.samples.iter().copied().filter_map(mention).collect(),
            },
            About::Stored(_) => facts::Extent::Stored {
                count: extent.count,
                first: extent.samples.iter().copied().filter_map(mention).collect(),
            },
        };
        let [workspace, environment] = places(shift.about).map(|place| place.and_then(mention));
        AccessFact {
            actions: Vec::new(),
            type_name: shift.type_name.to_string(),
            label: definition.map(|definition| definition.label.clone()).unwrap_or_default(),
            on,
            workspace,
            environment,
            conditional: shift.conditional,
        }
    }

    /// Who is taken off a share, and can still reach the resource.
    fn kept(&self, changes: &[Change], users: &[&Resource]) -> Vec<PreviewNote> {
        let graph = self.after.graph;
        let removals = changes.iter().filter_map(|change| {
            let &Change::Share { resource, holder, before: Some(_), after: None } = change else { return None };
            let resource = graph.get(resource).filter(|_| self.before.may_view(resource))?;
            Some((resource, graph.get(holder).and(self.name(holder))?))
        });
        removals.take(NOTED_REMOVALS).filter_map(|(resource, holder)| self.keeps(resource, holder, users)).collect()
    }

    fn keeps(&self, resource: &Resource, holder: &Resource, users: &[&Resource]) -> Option<PreviewNote> {
        let graph = self.after.graph;
        let now = self.after.now;
        let target = Target::stored(graph, resource.id)?;
        let actions = |user: Id| {
            let access = Access::new(graph, user, now);
            let all = target.resource_type.actions.iter().map(|action| &action.name);
            all.filter(|action| *action != names::CREATE && access.allows(action, &target)).cloned().collect::<Vec<_>>()
        };
        if holder.is(names::USER) {
            let actions = actions(holder.id);
            let naming = |item: &Resource| {
                let is_known = self.name(item.id).is_some() && (!item.is(names::WORKGROUP) || self.sees_into(item.id));
                is_known.then(|| self.mention(item))
            };
            let decision = Access::new(graph, holder.id, now).explain_with(actions.first()?, &target, &naming);
            let reason = Box::new(decision.facts.into_iter().next()?);
            return Some(PreviewNote::Keeps {
                user: self.mention(holder),
                resource: self.mention(resource),
                actions,
                reason,
            });
        }
        if !self.before.may_view(holder.id) {
            return None;
        }
        let within = graph.within([holder.id], |expires| expires.is_live(now));
        let count = users.iter().filter(|user| within.contains(&user.id) && !actions(user.id).is_empty()).count();
        (count > 0).then(|| PreviewNote::MembersKeep {
            holder: self.mention(holder),
            resource: self.mention(resource),
            count,
        })
    }
}

fn places(about: About) -> [Option<Id>; 2] {
    match about {
        About::Stored(environment) => [None, environment],
        About::Inside => [None, None],
        About::Described { home, environment, .. } => [home, environment],
    }
}
