//! The URL holds selection, tab, search and page.

use grantbook_model::{
    Id,
    views::{Page, Query},
};
use leptos::prelude::*;
use leptos_router::{
    NavigateOptions,
    hooks::{use_location, use_navigate, use_params_map},
    location::Url,
    params::ParamsMap,
};

use super::{Icon, use_hydrated};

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
        url(path, [MAIN_LIST.search, MAIN_LIST.page, FILTER, WORKSPACE].map(|name| (name.to_owned(), self.get(name))))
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

#[component]
pub fn SearchBox(keys: ListKeys, #[prop(into)] label: Signal<String>) -> impl IntoView {
    let (address, hydrated) = (use_address(), use_hydrated());
    let input = NodeRef::<leptos::html::Input>::new();
    let search = move |text: String| address.replace(address.with(&[(keys.search, &text), (keys.page, "")]));
    let was_served = !hydrated.get_untracked();
    Effect::new(move |previous: Option<()>| {
        let (wanted, Some(input)) = (address.get(keys.search), input.get()) else { return };
        if previous.is_none() && was_served && input.value() != wanted {
            untrack(|| search(input.value()));
        } else if document().active_element().as_ref() != Some(&**input) {
            // While somebody types, the URL lags behind the box.
            input.set_value(&wanted);
        }
    });
    view! {
        <label class="search-box">
            {Icon::SEARCH.view()}
            <input
                type="search"
                node_ref=input
                aria-label=label
                placeholder=label
                value=untrack(|| address.get(keys.search))
                on:input:target=move |event| search(event.target().value())
                on:keydown=|event| if event.key() == "Enter" { event.prevent_default() }
            />
        </label>
    }
}

/// A drop-down that sets the main list's filter. The options are values and labels.
pub fn filter_select(options: Vec<(&'static str, &'static str)>) -> AnyView {
    let address = use_address();
    let option = move |(value, label): (&'static str, &'static str)| {
        let is_chosen = move || address.get(FILTER) == value;
        view! { <option value=value selected=is_chosen prop:selected=is_chosen>{label}</option> }
    };
    view! {
        <select
            aria-label="Show"
            on:change:target=move |event| address.go(address.with(&[(FILTER, &event.target().value()), (MAIN_LIST.page, "")]))
        >
            {options.into_iter().map(option).collect_view()}
        </select>
    }
    .into_any()
}

/// Which items these are, and the way to the others.
pub fn pager<T>(page: &Page<T>, keys: ListKeys) -> AnyView {
    pager_at(page.page, page.items.len(), page.total, keys)
}

fn pager_at(page: usize, shown: usize, total: usize, keys: ListKeys) -> AnyView {
    if shown == total {
        return ().into_any();
    }
    let address = use_address();
    let first = page * grantbook_model::limits::PAGE_SIZE;
    let step = move |to: Option<usize>, label: &'static str, icon: Icon| match to {
        Some(to) => {
            let href = move || address.with(&[(keys.page, &to.to_string())]);
            view! { <a class="button icon-only" href=href aria-label=label>{icon.view()}</a> }.into_any()
        }
        None => view! { <span class="button icon-only inert" aria-hidden="true">{icon.view()}</span> }.into_any(),
    };
    view! {
        <nav class="pager" aria-label=if keys == MAIN_LIST { "Pages" } else { "Pages of this list" }>
            <span>{format!("{}–{} of {total}", first + 1, first + shown)}</span>
            {step((page > 0).then_some(page), "Previous page", Icon::BACK)}
            {step((first + shown < total).then_some(page + 2), "Next page", Icon::FORWARD)}
        </nav>
    }
    .into_any()
}

/// Links that set the `tab` parameter. The tabs are values and labels; the first has the empty value.
pub fn tabs(label: &'static str, tabs: Vec<(&'static str, &'static str)>) -> AnyView {
    let address = use_address();
    let tab = move |(value, label): (&'static str, &'static str)| {
        let href = move || address.with(&[(TAB, value), (INNER_LIST.search, ""), (INNER_LIST.page, "")]);
        view! { <a href=href aria-current=move || (address.get(TAB) == value).then_some("page")>{label}</a> }
    };
    view! { <nav class="tabs" aria-label=label>{tabs.into_iter().map(tab).collect_view()}</nav> }.into_any()
}
