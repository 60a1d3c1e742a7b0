//! Searching and paging, in one total order.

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

    pub fn finds(&self, folded: &str) -> bool {
        self.folded.is_empty() || self.finder.find(folded.as_bytes()).is_some()
    }

    pub fn is_exactly(&self, listed: Listed) -> bool {
        listed.name() == self.folded || listed.key() == self.folded
    }

    fn matches_text(&self, text: &str) -> bool {
        self.folded.is_empty() || self.finds(&fold(text))
    }
}

/// Lists that are each in name order, as one.
pub fn merged<'g>(lists: &[Vec<Listed<'g>>]) -> impl Iterator<Item = Listed<'g>> {
    let mut rests: Vec<&[Listed]> = lists.iter().map(|list| &list[..]).filter(|list| !list.is_empty()).collect();
    std::iter::from_fn(move || {
        let index = if rests.len() == 1 {
            0
        } else {
            (0..rests.len()).min_by_key(|&at| (rests[at][0].name(), rests[at][0].id()))?
        };
        let (&first, rest) = rests[index].split_first()?;
        match rest {
            [] => drop(rests.remove(index)),
            _ => rests[index] = rest,
        }
        Some(first)
    })
}

pub fn page_of<'g>(graph: &'g Graph, lists: &[Vec<Listed<'g>>], page: usize) -> Page<&'g Resource> {
    let total = lists.iter().map(Vec::len).sum();
    let page = clamp_page(page, total);
    let items =
        merged(lists).skip(page * limits::PAGE_SIZE).take(limits::PAGE_SIZE).filter_map(|it| graph.get(it.id()));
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
