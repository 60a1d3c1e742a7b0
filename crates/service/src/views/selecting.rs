//! Which resources are in a list. It runs through the catalog, and reads no resource that is not on the page.

use grantbook_engine::{Access, Listed, Target};
use grantbook_model::{Id, Level, ResourceType, names, views::Filter};
use rustc_hash::FxHashSet;

use crate::core::{
    caller::Caller,
    paging::{Marked, Search},
};

/// Which of the resources that the caller may view.
#[derive(Default)]
pub struct Selection<'a> {
    /// None for every type.
    pub type_name: Option<&'a str>,
    pub search: &'a str,
    pub filter: Filter,
    /// Workspaces or environments that they must be in.
    pub places: Vec<Id>,
    /// A workspace that they must be in or lent to, if they can have one.
    pub workspace: Option<Id>,
    /// What they must lie in directly.
    pub parent: Option<Id>,
    pub only_shared_with_me: bool,
}

pub struct Selected<'g> {
    pub lists: Vec<Marked<'g>>,
    /// How many there would be with no search, filter or place.
    pub unfiltered: usize,
}

impl Caller {
    /// The types of which the user can see or create a resource: name and label.
    pub(super) fn usable_types(&self, user: &Access) -> Vec<(String, String)> {
        let usable =
            self.listed_types().filter(|it| user.may_create_somewhere(&it.name) || user.may_view_any(&it.name));
        let mut usable: Vec<(String, String)> = usable.map(|it| (it.name.to_string(), it.label.clone())).collect();
        usable.sort_by_key(|(_, label)| label.to_lowercase());
        usable
    }

    /// The types that have a list: stored ones, the organization aside.
    pub(super) fn listed_types(&self) -> impl Iterator<Item = &ResourceType> {
        self.graph().types().filter(|it| it.stored && *it.name != *names::ORGANIZATION)
    }
}

impl Selection<'_> {
    pub fn of<'g>(&self, access: &Access<'g>) -> Selected<'g> {
        self.matching(access, &Search::new(self.search))
    }

    /// With the search read as a person means it.
    pub(super) fn loosely_of<'g>(&self, access: &Access<'g>) -> Selected<'g> {
        self.matching(access, &Search::loose(self.search))
    }

    fn matching<'g>(&self, access: &Access<'g>, search: &Search) -> Selected<'g> {
        let graph = access.graph;
        let shared = self.only_shared_with_me.then(|| {
            let by_others = access.shared().into_iter().filter(|it| it.creator != Some(access.user));
            by_others.map(|it| it.id).collect::<FxHashSet<Id>>()
        });
        let lent = self
            .workspace
            .into_iter()
            .flat_map(|id| graph.shared_with(id))
            .filter(|it| it.1.expires.is_live(access.now));
        let lent: FxHashSet<Id> = lent.flat_map(|(id, _)| [id].into_iter().chain(graph.descendants(id))).collect();
        let wanted = self.wanted(access);
        let mut locator = graph.locator();
        let mut selected = Selected { lists: Vec::new(), unfiltered: 0 };
        let types = graph.types().filter(|it| it.stored && *it.name != *names::ORGANIZATION);
        for type_name in types.map(|it| &*it.name).filter(|&name| self.type_name.is_none_or(|it| it == name)) {
            let workspace = self.workspace.filter(|_| names::can_have_home(type_name));
            let mut is_in = |it: Listed, place: Id| {
                let (home, placement) = locator.place(it);
                place != it.id() && (home == Some(place) || placement == Some(place))
            };
            let mut viewable = access.view_sieve(type_name);
            let list = Marked::new(graph, type_name, |it| {
                let is_there = shared.as_ref().is_none_or(|ids| ids.contains(&it.id())) && viewable.passes(it);
                selected.unfiltered += usize::from(is_there);
                is_there
                    && workspace.is_none_or(|id| is_in(it, id) || lent.contains(&it.id()))
                    && self.places.iter().all(|&place| is_in(it, place))
                    && self.parent.is_none_or(|parent| it.parent() == Some(parent))
                    && self.passes(it, &wanted)
                    && search.finds(it.text())
            });
            selected.lists.push(list);
        }
        selected
    }

    /// For the filters that go by shares.
    fn wanted(&self, access: &Access) -> FxHashSet<Id> {
        let graph = access.graph;
        let is_owned = |id: &Id| Target::stored(graph, *id).and_then(|it| access.level(&it)) == Some(Level::Own);
        match self.filter {
            Filter::Owned => {
                let owned = access.shared().into_iter().map(|it| it.id).filter(is_owned);
                owned.flat_map(|id| [id].into_iter().chain(graph.descendants(id))).collect()
            }
            Filter::Ownerless => graph
                .ownerless(|name| self.type_name.is_none_or(|it| it == name), access.now)
                .into_iter()
                .filter(|&id| graph.get(id).is_some_and(|it| !it.is_built_in()))
                .collect(),
            Filter::All | Filter::Active | Filter::Deactivated | Filter::Services => FxHashSet::default(),
        }
    }

    fn passes(&self, listed: Listed, wanted: &FxHashSet<Id>) -> bool {
        match self.filter {
            Filter::All => true,
            Filter::Active => listed.is_active(),
            Filter::Deactivated => !listed.is_active(),
            Filter::Services => listed.is_service(),
            Filter::Owned | Filter::Ownerless => wanted.contains(&listed.id()),
        }
    }
}
