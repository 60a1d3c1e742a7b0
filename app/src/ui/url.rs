//! The URL holds selection, tab, search and page.

use grantbook_model::{Id, views::Query};
use leptos::prelude::*;
use leptos_router::{
    NavigateOptions,
    hooks::{use_location, use_navigate, use_params_map},
    location::Url,
    params::ParamsMap,
};

/// The names of one list's query parameters. A page can have two lists.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct ListKeys {
    pub search: &'static str,
    pub page: &'static str,
}

pub const MAIN_LIST: ListKeys = ListKeys { search: "q", page: "page" };
pub const INNER_LIST: ListKeys = ListKeys { search: "find", page: "part" };
pub const FILTER: &str = "show";
pub const WORKSPACE: &str = "workspace";
pub const TAB: &str = "tab";
/// What a table of users, roles or workgroups is sorted by, and its filters.
pub const TABLE_ORDER: [&str; 2] = ["sort", "order"];
pub const TABLE_FILTERS: [&str; 8] = ["role", "workgroup", "source", "seen", "factor", "held", "attribute", "manager"];
/// The attribute that the table of users has a column for.
pub const TABLE_COLUMN: &str = "column";

#[derive(Clone, Copy)]
pub struct Address {
    path: Memo<String>,
    query: Memo<ParamsMap>,
    navigate: Callback<(String, NavigateOptions)>,
}

pub fn use_address() -> Address {
    let (location, navigate) = (use_location(), use_navigate());
    let navigate = Callback::new(move |(url, options): (String, NavigateOptions)| navigate(&url, options));
    Address { path: location.pathname, query: location.query, navigate }
}

/// A segment of the route's path; empty when absent.
pub fn use_segment(name: &'static str) -> Memo<String> {
    let segments = use_params_map();
    Memo::new(move |_| segments.read().get(name).unwrap_or_default())
}

impl Address {
    pub fn path(self) -> String {
        self.path.get()
    }

    pub fn get(self, name: &str) -> String {
        self.query.read().get(name).unwrap_or_default()
    }

    /// The one that the top bar's filter is set to.
    pub fn workspace(self) -> Option<Id> {
        self.get(WORKSPACE).parse().ok()
    }

    /// Another path, with the workspace filter as it is now.
    pub fn keeping_workspace(self, path: &str) -> String {
        url(path, [(WORKSPACE.to_owned(), self.get(WORKSPACE))])
    }

    pub fn list_query(self, keys: ListKeys) -> Query {
        Query {
            search: self.get(keys.search),
            workspace: self.workspace().filter(|_| keys == MAIN_LIST),
            page: self.get(keys.page).parse::<usize>().unwrap_or(1).clamp(1, 1_000_000) - 1,
            filter: if keys == MAIN_LIST { self.get(FILTER).parse().unwrap_or_default() } else { Default::default() },
        }
    }

    /// This URL with some parameters changed. An empty value removes one.
    pub fn with(self, changes: &[(&str, &str)]) -> String {
        let kept = self.query.get().into_iter().filter(|(name, _)| changes.iter().all(|change| change.0 != name));
        let changed = changes.iter().map(|&(name, value)| (name.to_owned(), value.to_owned()));
        url(&self.path(), kept.map(|(name, value)| (name.into_owned(), value)).chain(changed))
    }

    /// Another path, with the main list as it is now.
    pub fn keeping_list(self, path: &str) -> String {
        let names = [MAIN_LIST.search, MAIN_LIST.page, FILTER, WORKSPACE, TABLE_COLUMN]
            .into_iter()
            .chain(TABLE_ORDER)
            .chain(TABLE_FILTERS);
        url(path, names.map(|name| (name.to_owned(), self.get(name))))
    }

    pub fn go(self, url: String) {
        self.navigate.try_run((url, NavigateOptions { resolve: false, ..Default::default() }));
    }

    /// Without a new entry in the browser's history.
    pub fn replace(self, url: String) {
        self.navigate
            .try_run((url, NavigateOptions { resolve: false, replace: true, scroll: false, ..Default::default() }));
    }
}

pub fn url(path: &str, parameters: impl IntoIterator<Item = (String, String)>) -> String {
    // The router decodes values twice.
    let pair =
        |(name, value): (String, String)| format!("{}={}", Url::escape(&name), Url::escape(&value.replace('%', "%25")));
    let pairs: Vec<String> = parameters.into_iter().filter(|(_, value)| !value.is_empty()).map(pair).collect();
    if pairs.is_empty() { path.to_owned() } else { format!("{path}?{}", pairs.join("&")) }
}
