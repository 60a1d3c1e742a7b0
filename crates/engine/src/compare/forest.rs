//! The trees of two graphs, side by side.
//!
//! A resource **follows** its parent if the two came, went or stayed together. All that follows a folder, at any depth,
//! is its **subtree**: whatever happens to the folder happens to that. One that has a parent and does not follow it has
//! **moved**, and starts a subtree of its own.

use std::{borrow::Cow, cell::OnceCell, collections::BTreeMap, rc::Rc, sync::Arc};

use grantbook_model::{Change, Id};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Graph, text::fold};

/// By type, the resources that count, by name.
pub type Subtree = BTreeMap<Arc<str>, Rc<[Id]>>;

pub struct Forest<'g> {
    graphs: [&'g Graph; 2],
    /// False if neither graph can have a parent.
    pub has_trees: bool,
    pub moved: FxHashSet<Id>,
    /// By each ancestor that they have on either side.
    moved_under: OnceCell<FxHashMap<Id, Vec<Id>>>,
    subtrees: FxHashMap<Id, Rc<Subtree>>,
}

/// What lies under the resources that a change touched.
#[derive(Default)]
pub struct Underneath {
    pub ids: FxHashSet<Id>,
    /// Those with a share, by its holder.
    pub by_holder: FxHashMap<Id, Vec<Id>>,
}

impl<'g> Forest<'g> {
    pub fn new(graphs: [&'g Graph; 2], changes: &[Change]) -> Forest<'g> {
        let has_trees = graphs.iter().any(|graph| graph.has_parent_types());
        let has_moved = |&id: &Id| {
            let parents = graphs.map(|graph| graph.get(id).map(|it| it.parent));
            let Some(parent) = parents.into_iter().flatten().flatten().next() else { return false };
            parents != graphs.map(|graph| graph.get(parent).map(|_| Some(parent)))
        };
        let edited = changes.iter().filter(|change| has_trees && matches!(change, Change::Resource { .. }));
        let moved = edited.flat_map(Change::subjects).filter(has_moved).collect();
        Forest { graphs, has_trees, moved, moved_under: OnceCell::new(), subtrees: FxHashMap::default() }
    }

    /// On either side.
    pub fn is_parent(&self, id: Id) -> bool {
        self.has_trees && self.graphs.iter().any(|graph| graph.has_children(id))
    }

    /// The parent that it follows.
    pub fn leader(&self, id: Id) -> Option<Id> {
        if !self.has_trees || self.moved.contains(&id) {
            return None;
        }
        self.graphs.iter().find_map(|graph| graph.get(id))?.parent
    }

    pub fn moved_under(&self, ancestor: Id) -> &[Id] {
        let by_ancestor = self.moved_under.get_or_init(|| {
            let mut by_ancestor = FxHashMap::<Id, Vec<Id>>::default();
            for graph in self.graphs {
                for resource in self.moved.iter().filter_map(|&id| graph.get(id)) {
                    graph.ancestors(resource).for_each(|it| by_ancestor.entry(it.id).or_default().push(resource.id));
                }
            }
            by_ancestor
        });
        by_ancestor.get(&ancestor).map_or(&[], |ids| ids)
    }

    /// Also returns how many resources it had to read.
    pub fn subtree(&mut self, top: Id, counts: &dyn Fn(Id) -> bool) -> (Rc<Subtree>, usize) {
        if let Some(known) = self.subtrees.get(&top) {
            return (known.clone(), 0);
        }
        let graph = self.graphs[usize::from(self.graphs[0].get(top).is_none())];
        let mut by_type = BTreeMap::<&Arc<str>, Vec<(Cow<str>, Id)>>::new();
        let mut pending = vec![top];
        let mut read = 0;
        while let Some(parent) = pending.pop() {
            for child in graph.children_of(parent).filter(|id| !self.moved.contains(id)).filter_map(|id| graph.get(id))
            {
                read += 1;
                pending.push(child.id);
                if counts(child.id) {
                    by_type.entry(&child.type_name).or_default().push((fold(child.display_name()), child.id));
                }
            }
        }
        let by_name = |(type_name, mut named): (&Arc<str>, Vec<(Cow<str>, Id)>)| {
            named.sort_unstable();
            (type_name.clone(), named.into_iter().map(|(_, id)| id).collect())
        };
        let subtree: Rc<Subtree> = Rc::new(by_type.into_iter().map(by_name).collect());
        self.subtrees.insert(top, subtree.clone());
        (subtree, read)
    }

    pub fn underneath(&self, tops: &FxHashSet<Id>) -> Underneath {
        let mut found = Underneath::default();
        let is_same = |&top: &Id| self.moved.is_empty() && self.graphs.iter().all(|graph| graph.get(top).is_some());
        let sides = if tops.iter().all(is_same) { &self.graphs[..1] } else { &self.graphs[..] };
        for graph in sides {
            for id in tops.iter().flat_map(|&top| graph.descendants(top)) {
                // Its shares are the same on both sides, or else it is one of the tops.
                if found.ids.insert(id) {
                    graph.shares_on(id).iter().for_each(|it| found.by_holder.entry(it.0).or_default().push(id));
                }
            }
        }
        found
    }
}
