//! The difference between all answers before a change and after it.
//!
//! Every answer here comes from [`Access::allows`]. What makes it quick is asking once for all the resources that no
//! share sets apart, once for all that lies in one parent, and once for all the users who hold the same roles.

mod candidates;
mod forest;
mod kinds;
mod leaning;
mod sides;
mod tally;

use std::{borrow::Cow, cell::OnceCell, collections::BTreeMap, rc::Rc, sync::Arc};

use grantbook_model::{Attributes, Change, Id, Timestamp, names};
use rustc_hash::{FxHashMap, FxHashSet};

use self::{
    forest::{Forest, Underneath},
    kinds::Kind,
    leaning::Leaning,
    sides::{Sides, Signature},
    tally::Tally,
};
use crate::{Access, Graph, Listed, Target, conditions::Reads, text::fold};

/// Fewer changed resources than this are each asked about, which saves going through all that a user was shared.
const FEW: usize = 64;
/// How many resources of each place and type are tried before all are gone through.
const WITNESSES: usize = 3;

/// One kind of answer that changed for a user.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Shift {
    pub gained: bool,
    pub type_name: Arc<str>,
    pub about: About,
    pub action: Arc<str>,
    /// Only for some questions, going by their properties.
    pub conditional: bool,
}

/// A narrower question is listed only where the answer to a wider one does not change the same way.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum About {
    /// Stored resources, with the environment that the question names.
    Stored(Option<Id>),
    /// For `create`, and for types that are not stored.
    Described { home: Option<Id>, environment: Option<Id>, owned: bool },
    /// Likewise, in a parent. The extent is then that of the parents.
    Inside,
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
    /// On each side, those that the user's conditions read, which they all have.
    attributes: [Attributes; 2],
    /// By name.
    ids: Rc<[Id]>,
}

/// The names of the attributes that a user's conditions read of one type.
type Read = Vec<String>;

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
    /// The resources that came, went or moved, or whose shares changed, or an attribute that a condition reads.
    touched: FxHashSet<Id>,
    /// The names of those attributes.
    edited: FxHashSet<String>,
    forest: Forest<'g>,
    underneath: OnceCell<Underneath>,
    leaning: Leaning,
    /// A few of what was touched and of what lies in that.
    witnesses: Option<Rc<[Id]>>,
    /// By type, by whether the resources that stayed where they were are among them, and by the attributes that tell them apart.
    classes: FxHashMap<(Arc<str>, bool, Read), Classes>,
    /// Likewise for what lies in a parent.
    kinds: FxHashMap<(Id, Arc<str>, Read), Rc<[Kind]>>,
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

/// Each resource with each of its changed attributes that a condition reads.
fn edited_attributes(graphs: [&Graph; 2], changes: &[Change]) -> Vec<(Id, String)> {
    let reads = OnceCell::new();
    let mut edits = Vec::new();
    for change in changes {
        let Change::Resource { before: Some(before), after: Some(after) } = change else { continue };
        let is_read = |name: &String| {
            let reads: &[Reads; 2] = reads.get_or_init(|| graphs.map(Reads::of_all));
            reads.iter().flat_map(|it| it.of_type(&after.type_name)).any(|read| read == name)
        };
        let names = before.attributes.edits_to(&after.attributes).into_keys();
        edits.extend(names.filter(is_read).map(|name| (after.id, name)));
    }
    edits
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
                | Change::Credential { .. }
                | Change::Approval(_) => {}
            }
        }
        let edits = edited_attributes(graphs, changes);
        touched.extend(edits.iter().map(|(id, _)| id));
        let forest = Forest::new(graphs, changes);
        touched.extend(&forest.moved);
        // A hidden parent can hold what counts.
        touched.retain(|&id| counts(id) || forest.is_parent(id));
        Comparison {
            graphs,
            changes,
            now,
            counts,
            viewer: None,
            is_sweeping,
            leaning: Leaning::of(graphs, changes, &touched),
            touched,
            edited: edits.into_iter().map(|(_, name)| name).collect(),
            kinds: FxHashMap::default(),
            forest,
            underneath: OnceCell::new(),

            witnesses: None,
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
        let sides = Sides::new(self, user);
        self.work += 1;
        let witnesses = self.witnesses();

        let turns = |side: usize| match sides.could_allow_more(side, &self.leaning) {
            false => Some(false),
            true => sides.has_witness(side, &witnesses, self.counts).then_some(true),
        };
        Some([turns(0)?, turns(1)?])
    }

    fn witnesses(&mut self) -> Rc<[Id]> {
        if let Some(known) = &self.witnesses {
            return known.clone();
        }
        let mut witnesses = Vec::new();
        for &id in self.touched.iter().take(WITNESSES) {
            witnesses.push(id);
            let (subtree, read) = self.forest.subtree(id, self.counts);
            self.work += read;
            for ids in subtree.values() {
                witnesses.extend(ids.iter().step_by(ids.len().div_ceil(WITNESSES)));
            }
        }
        self.witnesses.insert(witnesses.into()).clone()
    }

    /// All that changes for the user, with up to so many resources of each shift.
    pub fn shifts(&mut self, user: Id, samples: usize) -> BTreeMap<Shift, Extent> {
        let sides = Sides::new(self, user);
        let by_role = self.by_role(&sides);
        let lent: Option<FxHashSet<Id>> = sides.lent().map(Iterator::collect);
        let apart = self.apart(&sides, lent.as_ref().filter(|_| by_role.is_empty()));
        let mut tally = Tally::new(&sides, self.graphs, &by_role, apart);
        tally.correct(self, lent.as_ref());
        let shifts = tally.finish(&self.forest, samples);
        self.work += tally.work;
        shifts
    }

    /// The resources whose answers could shift otherwise than those of their like, beside them or in the same parent.
    /// With `lent`, roles alone change nothing.
    fn apart(&self, sides: &Sides, lent: Option<&FxHashSet<Id>>) -> FxHashSet<Id> {
        let are_few = self.touched.len() < FEW;
        if are_few && sides.is_same() {
            let Underneath { ids, by_holder } = self.underneath.get_or_init(|| self.forest.underneath(&self.touched));
            let shared = sides.holders().take_while(|_| !ids.is_empty()).filter_map(|holder| by_holder.get(&holder));
            let scopes = sides.scopes.iter().filter(|scope| ids.contains(scope));
            return self.touched.iter().chain(shared.flatten()).chain(scopes).copied().collect();
        }
        let few = lent.filter(|_| are_few).map(|lent| lent | &self.touched);
        if let Some(few) = few.filter(|few| !few.iter().any(|&id| self.forest.is_parent(id))) {
            return few;
        }
        let mut apart = sides.shared();
        let moved: Vec<Id> = apart.iter().flat_map(|&id| self.forest.moved_under(id)).copied().collect();
        apart.extend(moved);
        apart.extend(self.touched.iter().filter(|_| are_few));
        apart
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
            let mut answers = FxHashMap::<_, Vec<Shift>>::default();
            let with_unmoved = differing.iter().any(|action| **action != *names::CREATE);
            for class in self.classes(&type_name, with_unmoved, sides.attributes_read(&type_name)).iter() {
                let places = class
                    .places
                    .map(|it| it.map(|(home, placement)| (home.filter(|home| sides.homes.contains(home)), placement)));
                let found = answers.entry((places, class.attributes.clone())).or_insert_with(|| {
                    let target = |side: usize| {
                        Some(
                            Target::described(
                                self.graphs[side].resource_type(&type_name)?,
                                places[side]?.0,
                                places[side]?.1,
                            )
                            .with_attributes(&class.attributes[side]),
                        )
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

    /// Those of the type that follow the parent. None if there are none.
    fn kinds(&mut self, parent: Id, type_name: &Arc<str>, read: Read) -> Option<Rc<[Kind]>> {
        let (subtree, work) = self.forest.subtree(parent, self.counts);
        self.work += work;
        let ids = subtree.get(type_name)?;
        let kinds = self.kinds.entry((parent, type_name.clone(), read)).or_insert_with_key(|(.., read)| {
            self.work += if read.is_empty() { 0 } else { ids.len() };
            kinds::split(self.graphs, ids, read).into()
        });
        Some(kinds.clone())
    }

    fn classes(&mut self, type_name: &Arc<str>, with_unmoved: bool, read: Read) -> Classes {
        let key = (type_name.clone(), with_unmoved, read);
        if let Some(known) = self.classes.get(&key) {
            return known.clone();
        }
        let mut classes = Vec::new();
        if key.2.is_empty() {
            classes = self.by_place(type_name, with_unmoved);
        } else {
            for whole in self.classes(type_name, with_unmoved, Vec::new()).iter() {
                self.work += whole.ids.len();
                let kinds = kinds::split(self.graphs, &whole.ids, &key.2).into_iter();
                classes.extend(kinds.map(|Kind { attributes, ids }| Class { places: whole.places, attributes, ids }));
            }
        }
        classes.sort_by_cached_key(|class| name(&self.graphs, class.ids[0]));
        self.classes.entry(key).or_insert(classes.into_iter().map(Rc::new).collect()).clone()
    }

    fn by_place(&mut self, type_name: &Arc<str>, with_unmoved: bool) -> Vec<Class> {
        let mut carried = self.carried(type_name);
        let Comparison { graphs, touched, counts, viewer, .. } = self;
        let is_of_type = |id: &Id| graphs.iter().any(|graph| graph.get(*id).is_some_and(|it| it.is(type_name)));
        let mut classes: FxHashMap<[Option<Place>; 2], Vec<Id>> = FxHashMap::default();
        let mut moved: Vec<Id> = touched.iter().copied().filter(|id| is_of_type(id) && counts(*id)).collect();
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
        let taken: FxHashSet<Id> = carried.iter().filter(|_| with_unmoved).flat_map(|it| &*it.ids).copied().collect();
        let mut locator = graphs[0].locator();
        for it in others.filter(|it| !touched.contains(&it.id()) && !taken.contains(&it.id())) {
            classes.entry([Some(locator.place(it)); 2]).or_default().push(it.id());
        }
        for places in mixed {
            classes.entry(places).or_default().sort_by_cached_key(|&id| name(graphs, id));
        }
        carried.extend(classes.into_iter().map(|(places, ids)| Class {
            places,
            attributes: Default::default(),
            ids: ids.into(),
        }));
        carried
    }

    /// Those of the type that changed places because a parent did, and that nothing else touched.
    fn carried(&mut self, type_name: &str) -> Vec<Class> {
        let is_head = |&id: &Id| self.forest.is_parent(id) && self.forest.leader(id).is_none();
        let heads: Vec<Id> = self.touched.iter().copied().filter(is_head).collect();
        let mut classes = Vec::new();
        for head in heads {
            let places = self.graphs.map(|graph| place(graph, head));
            if places[0] == places[1] || places.contains(&None) {
                continue;
            }
            let (subtree, read) = self.forest.subtree(head, self.counts);
            self.work += read;
            let all = subtree.get(type_name).into_iter().flat_map(|ids| ids.iter().copied());
            let ids: Rc<[Id]> = all.filter(|id| !self.touched.contains(id)).collect();
            classes.extend((!ids.is_empty()).then_some(Class { places, attributes: Default::default(), ids }));
        }
        classes
    }
}
