//! Resources that lie in others.
//!
//! Only a resource's parent is stored. Its place and its inherited shares are read from its ancestors when they are
//! needed, so sharing or moving a folder changes one fact, however much it holds.

use grantbook_model::{Id, Resource, ResourceType, limits};
use rustc_hash::FxHashMap;

use super::{Graph, Listed};

impl Graph {
    pub fn children_of(&self, parent: Id) -> impl Iterator<Item = Id> {
        self.children.of(parent)
    }

    pub fn has_children(&self, id: Id) -> bool {
        self.children.has_any(id)
    }

    /// Each comes before all that lies in it. It reads no resource.
    pub fn descendants(&self, top: Id) -> impl Iterator<Item = Id> {
        let mut pending: Vec<Id> = self.children_of(top).collect();
        std::iter::from_fn(move || {
            let id = pending.pop()?;
            // In a draft, `top` can lie in itself.
            pending.extend(self.children_of(id).filter(|&child| child != top));
            Some(id)
        })
    }

    /// It comes first, and then its [descendants](Graph::descendants).
    pub fn subtree(&self, top: Id) -> impl Iterator<Item = Id> {
        [top].into_iter().chain(self.descendants(top))
    }

    /// The parent comes first. There is one more than the limit if a draft has a cycle, or goes too deep.
    pub fn ancestors(&self, resource: &Resource) -> impl Iterator<Item = &Resource> + use<'_> {
        let parent = |child: &Resource| self.get(child.parent?);
        std::iter::successors(parent(resource), move |child| parent(child)).take(limits::ANCESTORS + 1)
    }

    /// The one whose workspace and environment it has: its topmost ancestor, or itself.
    pub fn top_of<'a>(&'a self, resource: &'a Resource) -> &'a Resource {
        self.ancestors(resource).last().unwrap_or(resource)
    }

    /// All that is at home in this workspace, is placed in this environment or lies in this parent, at any depth.
    pub fn all_in(&self, place: Id) -> impl Iterator<Item = Id> {
        let placed = self.contents_of(place).flat_map(|top| self.subtree(top));
        placed.chain(self.descendants(place))
    }

    /// Whether any type lists a parent.
    pub fn has_parent_types(&self) -> bool {
        self.types().any(|definition| !definition.parents.is_empty())
    }

    /// The types whose resources can lie in one of this type, at any depth.
    pub fn types_within(&self, type_name: &str) -> Vec<&ResourceType> {
        let mut found: Vec<&ResourceType> = self.types().filter(|it| it.parents.contains_key(type_name)).collect();
        let mut next = 0;
        while let Some(outer) = found.get(next).copied() {
            next += 1;
            for inner in self.types().filter(|it| it.parents.contains_key(&*outer.name)) {
                if found.iter().all(|known| known.name != inner.name) {
                    found.push(inner);
                }
            }
        }
        found
    }

    pub fn locator(&self) -> Locator<'_> {
        Locator { graph: self, by_parent: FxHashMap::default() }
    }
}

/// All that decides about a resource which has no share or role of its own.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct Position {
    pub home: Option<Id>,
    pub placement: Option<Id>,
    /// The nearest ancestor that a share or a role sets apart.
    pub anchor: Option<Id>,
}

/// Finds where the rows of a list are. It reads each parent once, and no row.
pub struct Locator<'g> {
    graph: &'g Graph,
    by_parent: FxHashMap<Id, Position>,
}

impl Locator<'_> {
    /// As [`crate::Target`] has them: the home, and the placement.
    #[inline]
    pub fn place(&mut self, listed: Listed) -> (Option<Id>, Option<Id>) {
        let position = self.position(listed, |_| false);
        (position.home, position.placement)
    }

    /// `is_apart` has to be the same each time.
    #[inline]
    pub(crate) fn position(&mut self, listed: Listed, is_apart: impl Fn(Id) -> bool) -> Position {
        let Some(parent) = listed.parent() else {
            let (home, placement) = listed.place();
            return Position { home, placement, anchor: None };
        };
        self.inside(parent, &is_apart, limits::ANCESTORS)
    }

    fn inside(&mut self, parent: Id, is_apart: &impl Fn(Id) -> bool, levels_left: usize) -> Position {
        if let Some(&known) = self.by_parent.get(&parent) {
            return known;
        }
        let Some(resource) = self.graph.get(parent) else { return Position::default() };
        let mut position = match resource.parent.filter(|_| levels_left > 0) {
            Some(outer) => self.inside(outer, is_apart, levels_left - 1),
            None => Position { home: resource.workspace, placement: resource.environment, anchor: None },
        };
        if is_apart(parent) {
            position.anchor = Some(parent);
        }
        self.by_parent.insert(parent, position);
        position
    }
}
