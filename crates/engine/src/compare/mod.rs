//! The difference between all answers before a change and after it.
//!
//! Every answer here comes from [`Access::allows`]. What makes it quick is asking once for all the resources that no
//! share sets apart, and once for all the users who hold the same roles.

mod candidates;
mod sides;

use std::{borrow::Cow, collections::BTreeMap, rc::Rc, sync::Arc};

use grantbook_model::{Change, Id, Timestamp, names};
use rustc_hash::{FxHashMap, FxHashSet};

use self::sides::{Sides, Signature};
use crate::{Access, Graph, Listed, Target, text::fold};

/// Fewer changed resources than this are each asked about, which saves going through all that a user was shared.
const FEW: usize = 64;

/// One kind of answer that changed for a user.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Shift {
    pub gained: bool,
    pub type_name: Arc<str>,
    pub about: About,
    pub action: Arc<str>,
}

/// A narrower question is listed only where the answer to a wider one does not change the same way.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum About {
    /// Stored resources, with the environment that the question names.
    Stored(Option<Id>),
    /// For `create`, and for types that are not stored.
    Described { home: Option<Id>, environment: Option<Id>, owned: bool },
}

/// How many resources a shift is about, and the first of them by name.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Extent {
    pub count: usize,
    pub samples: Vec<Id>,
}

/// Where a resource is: its home and its placement.
type Place = (Option<Id>, Option<Id>);

/// Resources of one type that are in the same place before, and in the same place after. None where they do not exist.
struct Class {
    places: [Option<Place>; 2],
    /// By name.
    ids: Vec<Id>,
}

/// By the name of their first resource.
type Classes = Rc<[Rc<Class>]>;

/// What roles alone change: for each shift, how many resources, and the classes that they are in.
type ByRole = FxHashMap<Shift, (usize, Vec<Rc<Class>>)>;

pub struct Comparison<'g> {
    graphs: [&'g Graph; 2],
    changes: &'g [Change],
    now: Timestamp,
    counts: &'g dyn Fn(Id) -> bool,
    viewer: Option<&'g Access<'g>>,
    /// Whether a type or `shares_need_role` changed, which can change any answer.
    is_sweeping: bool,
    /// The resources that came, went or moved, or whose shares changed.
    touched: FxHashSet<Id>,
    /// By type, and by whether the resources that stayed where they were are among them.
    classes: FxHashMap<(Arc<str>, bool), Classes>,
    by_role: FxHashMap<Signature, Rc<ByRole>>,
    /// How many questions have been asked, roughly.
    pub work: usize,
}

fn place(graph: &Graph, id: Id) -> Option<Place> {
    Target::stored(graph, id).map(|it| (it.home, it.placement))
}

/// Ids are random, so they would give an organization other samples than its copy.
fn name<'g>(graphs: &[&'g Graph; 2], id: Id) -> Option<Cow<'g, str>> {
    graphs.iter().find_map(|graph| graph.get(id)).map(|it| fold(it.display_name()))
}

impl<'g> Comparison<'g> {
    /// `changes` lead from the first graph to the second. Only the resources that `counts` accepts are looked at.
    pub fn new(
        graphs: [&'g Graph; 2],
        changes: &'g [Change],
        now: Timestamp,
        counts: &'g dyn Fn(Id) -> bool,
    ) -> Comparison<'g> {
        let (mut touched, mut is_sweeping) = (FxHashSet::default(), false);
        for change in changes {
            match change {
                Change::Settings { before, after } => is_sweeping |= before.shares_need_role != after.shares_need_role,
                Change::Type { .. } => is_sweeping = true,
                Change::Share { resource, .. } => drop(touched.insert(*resource)),
                Change::Resource { .. } => touched
                    .extend(change.subjects().into_iter().filter(|&id| place(graphs[0], id) != place(graphs[1], id))),
                Change::Membership { .. }
                | Change::Assignment { .. }
                | Change::Key { .. }
                | Change::Connection { .. }
                | Change::Credential { .. } => {}
            }
        }
        touched.retain(|&id| counts(id));
        Comparison {
            graphs,
            changes,
            now,
            counts,
            viewer: None,
            is_sweeping,
            touched,
            classes: FxHashMap::default(),
            by_role: FxHashMap::default(),
            work: 0,
        }
    }

    /// Quicker, where what counts in the first graph is exactly what this viewer may view there.
    pub fn seen_by(self, viewer: &'g Access<'g>) -> Comparison<'g> {
        Comparison { viewer: Some(viewer), ..self }
    }

    /// Whether the user loses anything, and whether they gain anything, where that is quick to tell.
    pub fn turns(&mut self, user: Id) -> Option<[bool; 2]> {
        let sides = Sides::new(self.graphs, user, self.now, self.is_sweeping);
        self.work += 1;
        let turns = |side: usize| match self.touched.is_empty() && !sides.could_allow_more(side) {
            true => Some(false),
            false => sides.has_witness(side, self.counts).then_some(true),
        };
        Some([turns(0)?, turns(1)?])
    }

    /// All that changes for the user, with up to so many resources of each shift.
    pub fn shifts(&mut self, user: Id, samples: usize) -> BTreeMap<Shift, Extent> {
        let sides = Sides::new(self.graphs, user, self.now, self.is_sweeping);
        let by_role = self.by_role(&sides);
        let mut shifts: BTreeMap<Shift, Extent> =
            by_role.iter().map(|(shift, it)| (shift.clone(), Extent { count: it.0, samples: Vec::new() })).collect();

        // What was counted by role alone is taken back for each resource that a share sets apart, and asked again.
        let lent: Option<FxHashSet<Id>> = sides.lent().map(Iterator::collect);
        let apart = match lent.as_ref().filter(|_| by_role.is_empty()) {
            _ if self.touched.len() >= FEW => sides.shared(),
            _ if sides.is_same() => self.touched.clone(),
            Some(lent) => lent | &self.touched,
            None => sides.shared(),
        };
        self.work += by_role.len() + apart.len();
        let (mut actions_by_type, mut shifted) = (FxHashMap::default(), Vec::new());
        for &id in &apart {
            let (targets, is_touched) =
                (self.graphs.map(|graph| Target::stored(graph, id)), self.touched.contains(&id));
            let Some(type_name) = targets.iter().flatten().next().map(|it| &it.resource_type.name) else { continue };
            let all = is_touched || sides.holds_other_shares;
            let actions = actions_by_type.entry((type_name, all)).or_insert_with(|| sides.actions(type_name, all));
            self.work += 4 * actions.len();
            let bare =
                sides.stored(type_name, actions, &targets.each_ref().map(|it| it.as_ref().map(Target::without_shares)));
            let has_like_shares = !is_touched && lent.as_ref().is_some_and(|lent| !lent.contains(&id));
            if actions.is_empty() || bare.is_empty() && has_like_shares || !(self.counts)(id) {
                continue;
            }
            bare.into_iter().for_each(|shift| _ = shifts.entry(shift).and_modify(|extent| extent.count -= 1));
            shifted.extend(Some((id, sides.stored(type_name, actions, &targets))).filter(|it| !it.1.is_empty()));
        }
        shifted.sort_by_cached_key(|it| name(&self.graphs, it.0));
        for (id, found) in shifted {
            for shift in found {
                let extent = shifts.entry(shift).or_default();
                extent.count += 1;
                extent.samples.extend((extent.samples.len() < samples).then_some(id));
            }
        }
        shifts.retain(|_, extent| extent.count > 0);
        for (shift, extent) in &mut shifts {
            let mut firsts = 0;
            for class in by_role.get(shift).into_iter().flat_map(|it| &it.1) {
                let mut ids = class.ids.iter().copied().filter(|id| !apart.contains(id)).take(samples).peekable();
                // Past so many classes that lend their very first, no name can come earlier.
                firsts += usize::from(ids.peek() == class.ids.first());
                extent.samples.extend(ids);
                if firsts >= samples {
                    break;
                }
            }
            extent.samples.sort_by_cached_key(|&id| name(&self.graphs, id));
            extent.samples.truncate(samples);
        }
        shifts
    }

    fn by_role(&mut self, sides: &Sides) -> Rc<ByRole> {
        if let Some(known) = self.by_role.get(&sides.signature) {
            return known.clone();
        }
        let mut shifts = ByRole::default();
        let type_names: FxHashSet<Arc<str>> =
            self.graphs.iter().flat_map(|graph| graph.types()).map(|it| it.name.clone()).collect();
        for type_name in type_names {
            let (differing, all) = (sides.actions(&type_name, false), sides.actions(&type_name, true));
            shifts.extend(sides.described(&type_name, &differing).into_iter().map(|shift| (shift, (1, Vec::new()))));
            // Homes that none of the user's roles singles out are all alike.
            let mut answers: FxHashMap<[Option<Place>; 2], Vec<Shift>> = FxHashMap::default();
            for class in self.classes(&type_name, differing.iter().any(|action| **action != *names::CREATE)).iter() {
                let places = class
                    .places
                    .map(|it| it.map(|(home, placement)| (home.filter(|home| sides.homes.contains(home)), placement)));
                let found = answers.entry(places).or_insert_with(|| {
                    let target = |side: usize| {
                        Some(Target::described(
                            self.graphs[side].resource_type(&type_name)?,
                            places[side]?.0,
                            places[side]?.1,
                        ))
                    };
                    sides.stored(
                        &type_name,
                        if places[0] == places[1] { &differing } else { &all },
                        &[target(0), target(1)],
                    )
                });
                self.work += 1 + found.len();
                for shift in found {
                    let (count, classes) = shifts.entry(shift.clone()).or_default();
                    *count += class.ids.len();
                    classes.push(class.clone());
                }
            }
        }
        self.by_role.entry(sides.signature.clone()).or_insert(Rc::new(shifts)).clone()
    }

    fn classes(&mut self, type_name: &Arc<str>, with_unmoved: bool) -> Classes {
        let Comparison { graphs, touched, counts, viewer, .. } = self;
        let gather = || {
            let is_of_type = |id: &Id| graphs.iter().any(|graph| graph.get(*id).is_some_and(|it| it.is(type_name)));
            let mut classes: FxHashMap<[Option<Place>; 2], Vec<Id>> = FxHashMap::default();
            let mut moved: Vec<Id> = touched.iter().copied().filter(is_of_type).collect();
            moved.sort_by_cached_key(|&id| name(graphs, id));
            for id in moved {
                classes.entry(graphs.map(|graph| place(graph, id))).or_default().push(id);
            }
            let mixed: Vec<_> = classes.keys().copied().filter(|it| with_unmoved && it[0] == it[1]).collect();
            let others: Box<dyn Iterator<Item = Listed>> = match viewer {
                _ if !with_unmoved => Box::new(std::iter::empty()),
                Some(viewer) => Box::new(viewer.list_viewable(type_name)),
                None => Box::new(graphs[0].listed(type_name).filter(|it| counts(it.id()))),
            };
            for it in others.filter(|it| !touched.contains(&it.id())) {
                classes.entry([Some(it.place()); 2]).or_default().push(it.id());
            }
            for places in mixed {
                classes.entry(places).or_default().sort_by_cached_key(|&id| name(graphs, id));
            }
            let mut classes: Vec<_> = classes.into_iter().map(|(places, ids)| Rc::new(Class { places, ids })).collect();
            classes.sort_by_cached_key(|class| name(graphs, class.ids[0]));
            classes.into()
        };
        self.classes.entry((type_name.clone(), with_unmoved)).or_insert_with(gather).clone()
    }
}
