//! Who would gain and lose what, in words, as far as the caller may know.

use std::{
    borrow::Cow,
    cell::Cell,
    collections::{BTreeMap, BTreeSet},
};

use grantbook_engine::{
    Access, Draft, Graph, Outcome, Target,
    compare::{About, Comparison, Extent, Shift},
    text::fold,
};
use grantbook_model::{
    Change, Id, Operation, Resource, Result,
    effect::{Affected, Effect},
    explorer::Mention,
    limits,
    names::{self, counted, in_words},
    roster::Notes,
};

use super::{caller::Caller, secrets};
use crate::runtime::heavy;

const SAMPLES: usize = 3;
/// More removals than this get no note each on what is kept.
const NOTED_REMOVALS: usize = 20;

impl Caller {
    /// It takes no lock, so it holds up no write.
    pub fn preview(&self, operations: &[Operation]) -> Result<Effect> {
        let mut new_id = secrets::new_id;
        let mut draft = Draft::new(self.graph(), Some(self.user), self.now, &mut new_id);
        draft.perform_all(operations)?;
        Ok(self.effect_of(&draft.finish()?))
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
        heavy(|| Narrator { before, after, sees_into_all }.effect(&changes, &closed))
    }
}

fn recipient(change: &Change) -> Option<Id> {
    match *change {
        Change::Share { holder, .. }
        | Change::Assignment { holder, .. }
        | Change::Membership { member: holder, .. } => Some(holder),
        _ => None,
    }
}

/// The caller, on both sides of the change.
struct Narrator<'g> {
    before: Access<'g>,
    after: Access<'g>,
    sees_into_all: bool,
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
        self.side(id).named(id).ok()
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
        let counts = |id: Id| is_news(id) && self.side(id).may_view(id);
        let is_partial = Cell::new(false);
        let mut comparison = Comparison::new(self.graphs(), changes, self.before.now, &counts).seen_by(&self.before);
        let candidates = comparison.candidates(&|workgroup| {
            self.sees_into(workgroup) || {
                is_partial.set(true);
                false
            }
        });
        let mut users: Vec<&Resource> = candidates
            .into_iter()
            .chain([self.before.user])
            .collect::<BTreeSet<_>>()
            .into_iter()
            .filter_map(|id| self.name(id))
            .collect();
        users.sort_by_cached_key(|user| (fold(user.display_name()).into_owned(), user.id));

        let mut effect = Effect { complete: true, notes: self.kept(changes, &users), ..Effect::default() };
        let unseen = |it: &Resource| format!("You cannot see who is in {}, so they are not counted.", it.phrase());
        effect.notes.extend(closed.iter().filter_map(|&id| self.name(id)).take(NOTED_REMOVALS).map(unseen));
        effect.notes.extend(
            is_partial.get().then(|| "People in workgroups that you cannot see into are not counted.".to_owned()),
        );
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
            let mut shifts = comparison.shifts(user.id, SAMPLES);
            shifts.retain(|shift, _| places(shift.about).into_iter().flatten().all(|id| self.name(id).is_some()));
            for (gained, count, list) in [
                (true, &mut effect.gainer_count, &mut effect.gainers),
                (false, &mut effect.loser_count, &mut effect.losers),
            ] {
                if shifts.keys().any(|shift| shift.gained == gained) {
                    *count += 1;
                    let user = Mention::of(user, self.before.may_view(user.id));
                    list.extend(
                        (*count <= limits::PREVIEWED_USERS)
                            .then(|| Affected { user, access: self.lines(&shifts, gained) }),
                    );
                }
            }
        }
        effect
    }

    /// The actions on the same things share a line.
    fn lines(&self, shifts: &BTreeMap<Shift, Extent>, gained: bool) -> Vec<String> {
        let mut lines: BTreeMap<(&str, String), Vec<String>> = BTreeMap::new();
        for (shift, extent) in shifts.iter().filter(|it| it.0.gained == gained) {
            lines.entry((&shift.type_name, self.object(shift, extent))).or_default().push(in_words(&shift.action));
        }
        lines.into_iter().map(|((_, object), actions)| format!("{} {object}", actions.join(", "))).collect()
    }

    fn object(&self, shift: &Shift, extent: &Extent) -> String {
        let label = self
            .graphs()
            .iter()
            .find_map(|graph| graph.resource_type(&shift.type_name))
            .map(|it| it.label.to_lowercase())
            .unwrap_or_default();
        let names: Vec<&Resource> = extent.samples.iter().filter_map(|&id| self.name(id)).collect();
        let what = match (shift.about, &names[..]) {
            (About::Described { .. }, _) if *shift.action == *names::CREATE => label,
            (About::Described { owned, .. }, _) => format!("on {} {label}", if owned { "their own" } else { "any" }),
            (_, [only]) if extent.count == 1 => format!("on {}", only.phrase()),
            _ => {
                let more = if extent.count > names.len() { "…" } else { "" };
                let names: Vec<String> = names.iter().map(|it| format!("“{}”", it.display_name())).collect();
                format!("on {} {label} ({}{more})", extent.count, names.join(", "))
            }
        };
        let places = places(shift.about).into_iter().flatten().filter_map(|id| self.name(id));
        places.fold(what, |text, place| format!("{text} in {}", place.phrase()))
    }

    /// Who is taken off a share, and can still reach the resource.
    fn kept(&self, changes: &[Change], users: &[&Resource]) -> Vec<String> {
        let (graph, now, mut notes) = (self.after.graph, self.after.now, Notes::default());
        let removals = changes.iter().filter_map(|change| match change {
            &Change::Share { resource, holder, before: Some(_), after: None } if self.before.may_view(resource) => {
                Some((
                    graph.get(resource)?,
                    Target::stored(graph, resource)?,
                    graph.get(holder).and(self.name(holder))?,
                ))
            }
            _ => None,
        });
        for (resource, target, holder) in removals.take(NOTED_REMOVALS) {
            let actions = |user: Id| {
                let (access, all) = (Access::new(graph, user, now), target.resource_type.actions.iter());
                all.map(|it| &*it.name)
                    .filter(|&it| it != names::CREATE && access.allows(it, &target))
                    .collect::<Vec<_>>()
            };
            if holder.is(names::USER) {
                let kept = actions(holder.id);
                let Some(first) = kept.first() else { continue };
                let reason = Access::new(graph, holder.id, now)
                    .explain(first, &target, &|id| {
                        self.name(id).is_some_and(|it| !it.is(names::WORKGROUP) || self.sees_into(id))
                    })
                    .reasons
                    .swap_remove(0);
                notes.add(format!(
                    "“{}” keeps {} on {}. {reason}",
                    holder.display_name(),
                    in_words(&kept.join(", ")),
                    resource.phrase()
                ));
            } else if self.before.may_view(holder.id) {
                let within = graph.within([holder.id], |expires| expires.is_live(now));
                if let count @ 1.. =
                    users.iter().filter(|user| within.contains(&user.id) && !actions(user.id).is_empty()).count()
                {
                    notes.add(format!(
                        "Of “{}”, {} access to {} by another path.",
                        holder.key,
                        counted(count, "user keeps", "users keep"),
                        resource.phrase()
                    ));
                }
            }
        }
        notes.lines()
    }
}

fn places(about: About) -> [Option<Id>; 2] {
    match about {
        About::Stored(environment) => [None, environment],
        About::Described { home, environment, .. } => [home, environment],
    }
}
