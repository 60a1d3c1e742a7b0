//! One user's shifts, from what their roles change and from what is set apart for them.
//!
//! The count by role takes in every resource. Each one that is set apart is then taken back out of the count that it
//! was in, and asked about for itself. If it is a parent, its subtree goes with it, at one question for each type. So a
//! document is counted once: with the nearest folder above it that is set apart, or else by role.

use std::{collections::BTreeMap, rc::Rc, sync::Arc};

use grantbook_model::{Attributes, Id};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{About, ByRole, Comparison, Extent, Shift, forest::Forest, kinds::with_attributes, name, sides::Sides};
use crate::{Graph, Target};

type Actions = Rc<[Arc<str>]>;
type Targets<'g> = [Option<Target<'g>>; 2];

/// Resources of one type that shift alike, by name, unless they are set apart or lie in a nearer parent that is.
struct Pool {
    parent: Option<Id>,
    ids: Rc<[Id]>,
}

#[derive(Default)]
struct Count {
    /// By the parent of their pools, how many are left in those. It can be under zero on the way.
    pooled: FxHashMap<Option<Id>, isize>,
    pools: Vec<Pool>,
    singles: Vec<Id>,
}

impl Count {
    fn adjust(&mut self, parent: Option<Id>, difference: isize) {
        *self.pooled.entry(parent).or_default() += difference;
    }
}

pub(super) struct Tally<'a, 'g> {
    sides: &'a Sides<'g>,
    graphs: [&'g Graph; 2],
    apart: FxHashSet<Id>,
    counts: BTreeMap<Shift, Count>,
    /// By parent, the nearest that is set apart among itself and those that it follows.
    enclosing: FxHashMap<Id, Option<Id>>,
    /// By type, and by whether they are all or only those that the user's roles could have changed.
    actions: FxHashMap<(Arc<str>, bool), Actions>,
    pub work: usize,
}

/// One resource that is set apart.
struct Case<'g> {
    id: Id,
    targets: Targets<'g>,
    /// The parent that it has been counted with.
    parent: Option<Id>,
    enclosing: Option<Targets<'g>>,
    /// Whether more than the user's roles could have changed its answers.
    is_disturbed: bool,
}

impl<'a, 'g> Tally<'a, 'g> {
    pub fn new(sides: &'a Sides<'g>, graphs: [&'g Graph; 2], by_role: &ByRole, apart: FxHashSet<Id>) -> Tally<'a, 'g> {
        let count = |(shift, (resources, classes)): (&Shift, &(usize, Vec<Rc<super::Class>>))| {
            let pools = classes.iter().map(|class| Pool { parent: None, ids: class.ids.clone() }).collect();
            (
                shift.clone(),
                Count { pooled: FxHashMap::from_iter([(None, *resources as isize)]), pools, singles: Vec::new() },
            )
        };
        Tally {
            sides,
            graphs,
            work: by_role.len() + apart.len(),
            apart,
            counts: by_role.iter().map(count).collect(),
            enclosing: FxHashMap::default(),
            actions: FxHashMap::default(),
        }
    }

    /// `lent` are the only resources whose shares could count otherwise than before, where that is known.
    pub fn correct(&mut self, comparison: &mut Comparison<'g>, lent: Option<&FxHashSet<Id>>) {
        for id in self.apart.iter().copied().collect::<Vec<Id>>() {
            let targets = self.targets(id);
            let parent = self.enclosing(&comparison.forest, id);
            let enclosing = parent.map(|parent| self.targets(parent));
            let [before, after] = targets.each_ref().map(|it| it.as_ref().map(|it| (it.home, it.placement)));
            let is_disturbed = comparison.touched.contains(&id) || enclosing.is_some() || before != after;
            let case = Case { id, targets, parent, enclosing, is_disturbed };
            self.correct_one(&case, lent, comparison.counts);
            if comparison.forest.has_trees {
                self.correct_subtree(&case, comparison);
                self.add_inside(&case, comparison.counts);
            }
        }
    }

    fn correct_one(&mut self, case: &Case<'g>, lent: Option<&FxHashSet<Id>>, counts: &dyn Fn(Id) -> bool) {
        let Some(type_name) = case.targets.iter().flatten().next().map(|it| &it.resource_type.name) else { return };
        let actions = self.actions(type_name, case);
        let attributes = case.targets.each_ref().map(|it| it.as_ref().map_or(Attributes::NONE, |it| it.attributes));
        let counted =
            self.sides.stored(type_name, &actions, &with_attributes(&self.as_counted(type_name, case), attributes));
        let has_like_shares = !case.is_disturbed && lent.is_some_and(|lent| !lent.contains(&case.id));
        if actions.is_empty() || counted.is_empty() && has_like_shares || !counts(case.id) {
            return;
        }
        counted.into_iter().for_each(|shift| self.counts.entry(shift).or_default().adjust(case.parent, -1));
        for shift in self.sides.stored(type_name, &actions, &case.targets) {
            self.add_single(shift, case.id);
        }
    }

    fn correct_subtree(&mut self, case: &Case<'g>, comparison: &mut Comparison<'g>) {
        if !comparison.forest.is_parent(case.id) {
            return;
        }
        for type_name in self.types_within(case) {
            let actions = self.actions(&type_name, case);
            let sides = self.sides;
            let asked = [self.as_counted(&type_name, case), self.inner(&type_name, &case.targets)];
            let shifts = |attributes: [&Attributes; 2]| {
                asked
                    .each_ref()
                    .map(|targets| sides.stored(&type_name, &actions, &with_attributes(targets, attributes)))
            };
            let read = sides.attributes_read(&type_name);
            // Where nothing tells them apart, the answers come first, as they may save reading the subtree.
            let mut for_all = read.is_empty().then(|| shifts([Attributes::NONE; 2]));
            if actions.is_empty() || for_all.as_ref().is_some_and(|shifts| shifts.iter().all(Vec::is_empty)) {
                continue;
            }
            for kind in comparison.kinds(case.id, &type_name, read).iter().flat_map(|kinds| kinds.iter()) {
                self.work += 4 * actions.len();
                let [counted, found] = for_all.take().unwrap_or_else(|| shifts(kind.attributes.each_ref()));
                let size = kind.ids.len() as isize;
                counted.into_iter().for_each(|shift| self.counts.entry(shift).or_default().adjust(case.parent, -size));
                for shift in found {
                    let count = self.counts.entry(shift).or_default();
                    count.adjust(Some(case.id), size);
                    count.pools.push(Pool { parent: Some(case.id), ids: kind.ids.clone() });
                }
            }
        }
    }

    /// What would be created in it, and what lies in it and is not stored.
    fn add_inside(&mut self, case: &Case<'g>, counts: &dyn Fn(Id) -> bool) {
        let [Some(before), Some(after)] = &case.targets else { return };
        let stays = (before.home, before.placement) == (after.home, after.placement);
        for type_name in self.types_within(case) {
            let inner = self.inner(&type_name, &case.targets);
            let bare = inner.each_ref().map(|it| it.as_ref().map(Target::without_shares));
            for action in self.sides.described_actions(&type_name) {
                self.work += 4;
                for turn in self.sides.described_turns(&action, &inner) {
                    // The line about any of them, or about any in that place, says it already.
                    let is_told = stays && self.sides.described_turns(&action, &bare).contains(&turn);
                    if !is_told && counts(case.id) {
                        self.add_single(turn.shift(&type_name, About::Inside, &action), case.id);
                    }
                }
            }
        }
    }

    fn add_single(&mut self, shift: Shift, id: Id) {
        self.counts.entry(shift).or_default().singles.push(id);
    }

    /// With up to so many resources of each shift.
    pub fn finish(&mut self, forest: &Forest, samples: usize) -> BTreeMap<Shift, Extent> {
        let mut shifts = BTreeMap::new();
        // Several actions mostly share a pool.
        let mut drawn = FxHashMap::<(Option<Id>, *const Id), Vec<Id>>::default();
        for (shift, Count { pooled, pools, singles: mut found }) in std::mem::take(&mut self.counts) {
            let resources = pooled.values().sum::<isize>() + found.len() as isize;
            let Some(count) = usize::try_from(resources).ok().filter(|&count| count > 0) else { continue };
            let mut firsts = 0;
            // Drawing from a pool that has been emptied would read all of it.
            for pool in pools.iter().filter(|pool| samples > 0 && pooled.get(&pool.parent) > Some(&0)) {
                if pool.parent.is_none() && firsts >= samples {
                    continue;
                }
                let ids =
                    drawn.entry((pool.parent, pool.ids.as_ptr())).or_insert_with(|| self.draw(forest, pool, samples));
                // Classes come by their first name. Past so many that lend their very first, no name can come earlier.
                firsts += usize::from(pool.parent.is_none() && ids.first() == pool.ids.first());
                found.extend(&*ids);
            }
            if samples > 0 {
                found.sort_by_cached_key(|&id| name(&self.graphs, id));
            }
            found.truncate(samples);
            shifts.insert(shift, Extent { count, samples: found });
        }
        shifts
    }

    fn draw(&mut self, forest: &Forest, pool: &Pool, samples: usize) -> Vec<Id> {
        let belongs = |&id: &Id| {
            self.work += 1;
            !self.apart.contains(&id) && self.enclosing(forest, id) == pool.parent
        };
        pool.ids.iter().copied().filter(belongs).take(samples).collect()
    }

    /// The nearest that it follows, at any remove, and that is set apart.
    fn enclosing(&mut self, forest: &Forest, id: Id) -> Option<Id> {
        let parent = forest.leader(id)?;
        if let Some(&known) = self.enclosing.get(&parent) {
            return known;
        }
        let found = if self.apart.contains(&parent) { Some(parent) } else { self.enclosing(forest, parent) };
        self.enclosing.insert(parent, found);
        found
    }

    fn targets(&self, id: Id) -> Targets<'g> {
        self.graphs.map(|graph| Target::stored(graph, id))
    }

    fn inner(&self, type_name: &str, parents: &Targets<'g>) -> Targets<'g> {
        [0, 1].map(|side| Some(parents[side].as_ref()?.inner(self.graphs[side].resource_type(type_name)?)))
    }

    /// What was asked in place of a resource of this type, there.
    fn as_counted(&self, type_name: &str, case: &Case<'g>) -> Targets<'g> {
        let bare = |side: usize| {
            let place = case.targets[side].as_ref()?;
            Some(Target::described(self.graphs[side].resource_type(type_name)?, place.home, place.placement))
        };
        case.enclosing.as_ref().map_or_else(|| [bare(0), bare(1)], |parents| self.inner(type_name, parents))
    }

    fn types_within(&self, case: &Case) -> Vec<Arc<str>> {
        let sides = self.graphs.iter().zip(&case.targets);
        let within = sides.filter_map(|(graph, target)| Some(graph.types_within(&target.as_ref()?.resource_type.name)));
        let mut names: Vec<Arc<str>> = within.flatten().map(|definition| definition.name.clone()).collect();
        names.sort();
        names.dedup();
        names
    }

    fn actions(&mut self, type_name: &Arc<str>, case: &Case) -> Actions {
        let all = case.is_disturbed || self.sides.holds_other_shares;
        let actions =
            self.actions.entry((type_name.clone(), all)).or_insert_with(|| self.sides.actions(type_name, all).into());
        self.work += 4 * actions.len();
        actions.clone()
    }
}
