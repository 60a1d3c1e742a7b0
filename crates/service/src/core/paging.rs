//! Searching and paging, in one total order.

use std::cmp::{Ordering, Reverse};

use grantbook_engine::{
    Graph, Listed,
    text::{fold, without_accents},
};
use grantbook_model::{
    Id, Resource, limits,
    views::{Page, clamp_page},
};
use memchr::memmem::Finder;

/// A loose search ignores further words.
const WORDS: usize = 8;

pub struct Search {
    folded: String,
    finder: Finder<'static>,
    /// For a loose search: its words without their accents, unless that is the text itself.
    words: Vec<Finder<'static>>,
}

impl Search {
    pub fn new(text: &str) -> Search {
        // The catalog keeps the parts of a text apart with NUL.
        let folded = fold(&text.trim().chars().take(limits::NAME).collect::<String>()).replace('\0', "\u{1}");
        Search { finder: Finder::new(&folded).into_owned(), folded, words: Vec::new() }
    }

    /// As people search for a name: its words in any order, with or without their accents.
    pub fn loose(text: &str) -> Search {
        let search = Search::new(text);
        let plain = without_accents(&search.folded).into_owned();
        let words: Vec<&str> = plain.split([' ', ',']).filter(|word| !word.is_empty()).take(WORDS).collect();
        if words == [&search.folded] {
            return search;
        }
        Search { words: words.into_iter().map(|word| Finder::new(word).into_owned()).collect(), ..search }
    }

    /// By what a picker may show.
    pub fn matches(&self, resource: &Resource) -> bool {
        self.folded.is_empty() || {
            let label = fold(&format!("{}\0{}", resource.name, resource.key)).into_owned();
            self.finds(label.as_bytes()) || self.finds(without_accents(&label).as_bytes())
        }
    }

    pub fn finds(&self, folded: &[u8]) -> bool {
        let has_every_word = || !self.words.is_empty() && self.words.iter().all(|word| word.find(folded).is_some());
        self.folded.is_empty() || self.finder.find(folded).is_some() || has_every_word()
    }

    pub fn is_exactly(&self, listed: Listed) -> bool {
        listed.order().0 == self.folded.as_bytes() || listed.key() == self.folded.as_bytes() || self.is_email_of(listed)
    }

    /// Only a whole address counts, so that nobody can spell out one that they may not see.
    pub fn is_email_of(&self, listed: Listed) -> bool {
        self.folded.contains('@') && listed.email() == Some(self.folded.as_bytes())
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

    pub fn retain(&mut self, mut stays: impl FnMut(Listed<'g>) -> bool) {
        for (listed, mark) in self.graph.listed(self.type_name).zip(&mut self.marks) {
            *mark = *mark && stays(listed);
        }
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
    let keyed: Vec<_> = (items.into_iter().enumerate())
        .map(|(given, item)| {
            let (rank, resource) = key(&item);
            ((rank, fold(resource.display_name()), resource.id, given), item)
        })
        .collect();
    page_in_key_order(keyed, page, |one, other| one.0.cmp(&other.0)).map(|(_, item)| item)
}

/// One page of a list, by rank and then by name.
pub fn page_ranked<'g, R: Ord>(list: &Marked<'g>, page: usize, rank: impl Fn(Id) -> R) -> Page<&'g Resource> {
    let ranked = list.iter().enumerate().map(|(place, listed)| (rank(listed.id()), place, listed.id()));
    let ids = page_in_key_order(ranked.collect(), page, |one, other| one.cmp(other));
    let items = ids.items.iter().filter_map(|&(.., id)| list.graph.get(id)).collect();
    Page { items, total: ids.total, page: ids.page }
}

/// Only the page itself is sorted.
fn page_in_key_order<T>(mut items: Vec<T>, page: usize, order: impl Fn(&T, &T) -> Ordering) -> Page<T> {
    let total = items.len();
    let page = clamp_page(page, total);
    let start = page * limits::PAGE_SIZE;
    if start + limits::PAGE_SIZE < total {
        items.select_nth_unstable_by(start + limits::PAGE_SIZE, &order);
        items.truncate(start + limits::PAGE_SIZE);
    }
    if start > 0 {
        items.select_nth_unstable_by(start, &order);
        items.drain(..start);
    }
    items.sort_unstable_by(order);
    Page { items, total, page }
}

/// One page of what is in order already.
pub fn page_at<T>(items: Vec<T>, page: usize) -> Page<T> {
    let (total, page) = (items.len(), clamp_page(page, items.len()));
    Page { items: items.into_iter().skip(page * limits::PAGE_SIZE).take(limits::PAGE_SIZE).collect(), total, page }
}
