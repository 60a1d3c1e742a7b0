//! Searching and paging, in one total order.

use std::cmp::Reverse;

use grantbook_engine::{Graph, Listed, text::fold};
use grantbook_model::{
    Resource, limits,
    views::{Few, Named, Page, clamp_page},
};
use memchr::memmem::Finder;

pub struct Search {
    folded: String,
    finder: Finder<'static>,
}

impl Search {
    pub fn new(text: &str) -> Search {
        // The catalog keeps the parts of a text apart with NUL.
        let folded = fold(&text.trim().chars().take(limits::NAME).collect::<String>()).replace('\0', "\u{1}");
        Search { finder: Finder::new(&folded).into_owned(), folded }
    }

    /// By what a picker may show.
    pub fn matches(&self, resource: &Resource) -> bool {
        self.matches_text(&resource.key) || self.matches_text(&resource.name)
    }

    pub fn finds(&self, folded: &[u8]) -> bool {
        self.folded.is_empty() || self.finder.find(folded).is_some()
    }

    pub fn is_exactly(&self, listed: Listed) -> bool {
        listed.order().0 == self.folded.as_bytes() || listed.key() == self.folded.as_bytes()
    }

    fn matches_text(&self, text: &str) -> bool {
        self.folded.is_empty() || self.finds(fold(text).as_bytes())
    }
}

/// A part of one type's catalog.
pub struct Marked<'g> {
    graph: &'g Graph,
    pub type_name: &'g str,
    marks: Vec<bool>,
}

impl<'g> Marked<'g> {
    pub fn new(graph: &'g Graph, type_name: &'g str, mut is_in: impl FnMut(Listed<'g>) -> bool) -> Marked<'g> {
        let mut marks = Vec::new();
        graph.listed(type_name).for_each(|it| marks.push(is_in(it)));
        Marked { graph, type_name, marks }
    }

    pub fn count(&self) -> usize {
        self.marks.iter().filter(|&&it| it).count()
    }

    pub fn iter(&self) -> impl Iterator<Item = Listed<'g>> {
        self.graph.listed(self.type_name).zip(&self.marks).filter(|it| *it.1).map(|it| it.0)
    }
}

/// Of all the lists together, by name.
pub fn page_of<'g>(graph: &'g Graph, lists: &[Marked<'g>], page: usize) -> Page<&'g Resource> {
    let mut rests: Vec<_> = lists.iter().map(Marked::iter).collect();
    // Each list's next item, with the least one last.
    let mut heads: Vec<(Listed, usize)> =
        rests.iter_mut().zip(0..).filter_map(|(rest, index)| Some((rest.next()?, index))).collect();
    heads.sort_by_key(|it| Reverse(it.0.order()));
    let merged = std::iter::from_fn(|| {
        let (least, index) = heads.pop()?;
        if let Some(next) = rests[index].next() {
            let at = heads.iter().rposition(|it| it.0.order() > next.order()).map_or(0, |at| at + 1);
            heads.insert(at, (next, index));
        }
        Some(least)
    });
    page_in_order(graph, lists, merged, page)
}

/// Of one list after the other.
pub fn page_in_turn<'g>(graph: &'g Graph, lists: &[Marked<'g>], page: usize) -> Page<&'g Resource> {
    page_in_order(graph, lists, lists.iter().flat_map(Marked::iter), page)
}

/// `order` runs through all that the lists hold.
fn page_in_order<'g>(
    graph: &'g Graph,
    lists: &[Marked],
    order: impl Iterator<Item = Listed<'g>>,
    page: usize,
) -> Page<&'g Resource> {
    let total = lists.iter().map(Marked::count).sum();
    let page = clamp_page(page, total);
    let items = order.skip(page * limits::PAGE_SIZE).take(limits::PAGE_SIZE).filter_map(|it| graph.get(it.id()));
    Page { items: items.collect(), total, page }
}

/// One page, ordered by rank, then name, then id. Ties beyond that keep the order given.
pub fn page_by<'g, T, R: Ord>(items: Vec<T>, page: usize, key: impl Fn(&T) -> (R, &'g Resource)) -> Page<T> {
    let (total, page) = (items.len(), clamp_page(page, items.len()));
    let mut keyed: Vec<_> = (items.into_iter().enumerate())
        .map(|(given, item)| {
            let (rank, resource) = key(&item);
            ((rank, fold(resource.display_name()), resource.id, given), item)
        })
        .collect();
    // Only the page itself is sorted.
    let start = page * limits::PAGE_SIZE;
    if start + limits::PAGE_SIZE < total {
        keyed.select_nth_unstable_by(start + limits::PAGE_SIZE, |a, b| a.0.cmp(&b.0));
        keyed.truncate(start + limits::PAGE_SIZE);
    }
    if start > 0 {
        keyed.select_nth_unstable_by(start, |a, b| a.0.cmp(&b.0));
        keyed.drain(..start);
    }
    keyed.sort_unstable_by(|a, b| a.0.cmp(&b.0));
    Page { items: keyed.into_iter().map(|(_, item)| item).collect(), total, page }
}

pub fn few<R: Ord>(resources: Vec<&Resource>, count: usize, rank: impl Fn(&Resource) -> R) -> Few {
    let page = page_by(resources, 0, |&resource| (rank(resource), resource));
    Few { first: page.items.into_iter().take(count).map(Named::from).collect(), total: page.total }
}

/// One page of what is in order already.
pub fn page_at<T>(items: Vec<T>, page: usize) -> Page<T> {
    let (total, page) = (items.len(), clamp_page(page, items.len()));
    Page { items: items.into_iter().skip(page * limits::PAGE_SIZE).take(limits::PAGE_SIZE).collect(), total, page }
}
