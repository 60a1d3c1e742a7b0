//! Searching and paging, in one total order.

use grantbook_engine::text::fold;
use grantbook_model::{
    Resource, limits,
    views::{Few, Named, Page, Query, clamp_page},
};

pub struct Search(String);

impl Search {
    pub fn new(text: &str) -> Search {
        Search(fold(&text.trim().chars().take(limits::NAME).collect::<String>()).into_owned())
    }

    /// By what a picker may show.
    pub fn matches(&self, resource: &Resource) -> bool {
        self.matches_text(&resource.key) || self.matches_text(&resource.name)
    }

    /// Also by what only those who may view it know.
    pub fn matches_in_full(&self, resource: &Resource) -> bool {
        self.matches(resource)
            || self.matches_text(&resource.description)
            || resource.user().is_some_and(|user| self.matches_text(&user.email))
    }

    pub fn is_exactly(&self, resource: &Resource) -> bool {
        fold(&resource.key) == self.0 || fold(resource.display_name()) == self.0
    }

    fn matches_text(&self, text: &str) -> bool {
        self.0.is_empty() || fold(text).contains(&self.0)
    }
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

/// One page of resources that the caller may view, after the query's search.
pub fn page_of<'g>(mut resources: Vec<&'g Resource>, query: &Query) -> Page<&'g Resource> {
    let search = Search::new(&query.search);
    resources.retain(|resource| search.matches_in_full(resource));
    page_by(resources, query.page, |&resource| ((), resource))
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
