//! The left menu. It shows only what this person can use.

use grantbook_model::{
    names,
    overview::Concern,
    views::{Viewer, path_of_list},
};
use leptos::prelude::*;

use crate::{
    console::use_console,
    pages::requests,
    paths,
    ui::{Address, Icon, fetch, text},
};

const AUTHORIZER: [&str; 3] = [names::USER, names::ROLE, names::WORKGROUP];
const CONFIGURATION: [&str; 3] = [names::ENVIRONMENT, names::WORKSPACE, names::BUDGET_CODE];

struct Entry {
    label: String,
    icon: Icon,
    href: String,
    /// The entry is the current one on every path under this.
    section: String,
}

impl Entry {
    fn new(label: &str, icon: Icon, href: &str) -> Entry {
        Entry { label: label.to_owned(), icon, href: href.to_owned(), section: href.to_owned() }
    }

    fn of_type((name, label): &(String, String)) -> Entry {
        Entry::new(label, Icon::of_type(name), &path_of_list(name))
    }
}

#[component]
pub fn Navigation() -> impl IntoView {
    let console = use_console();
    let inbox = fetch(move || {
        console.saves.track();
        console.address.path();
        requests::requests(false, 0)
    });
    let waiting = Memo::new(move |_| inbox.get().and_then(Result::ok).map_or(0, |page| page.total));
    let groups = move || {
        let viewer = console.viewer.get();
        let groups = [("", work(&viewer)), ("Access", access(&viewer)), ("Configuration", configuration(&viewer))];
        groups
            .into_iter()
            .filter(|(_, entries)| !entries.is_empty())
            .map(|it| group(console.address, waiting, it))
            .collect_view()
    };
    view! {
        <nav id="main-menu" class="side" aria-label="Main">
            {groups}
        </nav>
    }
}

fn work(viewer: &Viewer) -> Vec<Entry> {
    let mine = Entry::new("My Applications", Icon::APPLICATION, &path_of_list(names::APPLICATION));
    let home = viewer.manages_access.then(|| Entry::new("Overview", Icon::HOME, "/overview"));
    let mut entries: Vec<Entry> = home.into_iter().chain(viewer.can_use(names::APPLICATION).then_some(mine)).collect();
    entries.push(Entry::new("Shared with me", Icon::SHARED, "/shared"));
    let has_own_place =
        |name: &str| name == names::APPLICATION || AUTHORIZER.contains(&name) || CONFIGURATION.contains(&name);
    entries.extend(viewer.usable_types.iter().filter(|(name, _)| !has_own_place(name)).map(Entry::of_type));
    entries
}

fn access(viewer: &Viewer) -> Vec<Entry> {
    let entries = [
        Entry::new("Explorer", Icon::EXPLORER, paths::EXPLORER),
        Entry::new("Requests", Icon::REQUEST, paths::REQUESTS),
        Entry::new("Ending soon", Icon::CLOCK, &paths::findings(Concern::EndingSoon)),
    ];
    entries.into_iter().chain(viewer.reads_history.then(|| Entry::new("History", Icon::HISTORY, "/history"))).collect()
}

fn configuration(viewer: &Viewer) -> Vec<Entry> {
    let authorizer = AUTHORIZER.into_iter().find(|name| viewer.can_use(name)).map(|first| Entry {
        section: "/authorizer".to_owned(),
        ..Entry::new("Authorizer", Icon::ROLE, &path_of_list(first))
    });
    let types = CONFIGURATION.iter().filter_map(|wanted| viewer.usable_types.iter().find(|(name, _)| name == wanted));
    let spending = viewer.can_use(names::BUDGET_CODE).then(|| Entry::new("Spending", Icon::CHART, paths::SPENDING));
    let settings = [
        Entry::new("Resource types", Icon::TYPES, "/types"),
        Entry::new("Directories", Icon::DIRECTORY, paths::DIRECTORIES),
        Entry::new("Settings", Icon::SETTINGS, "/settings"),
    ];
    let settings = settings.into_iter().filter(|_| viewer.manages_settings);
    authorizer.into_iter().chain(types.map(Entry::of_type)).chain(spending).chain(settings).collect()
}

fn group(address: Address, waiting: Memo<usize>, (heading, entries): (&'static str, Vec<Entry>)) -> AnyView {
    let link = move |Entry { label, icon, href, section }: Entry| {
        let count = move || {
            (waiting.get() > 0).then(|| {
                view! {
                    <span class="tag accent" title="To answer">
                        {waiting.get()}
                    </span>
                }
            })
        };
        let count = (href == paths::REQUESTS).then_some(count);
        let is_current =
            move || address.path().strip_prefix(&section).is_some_and(|rest| rest.is_empty() || rest.starts_with('/'));
        view! {
            <li>
                <a href=move || address.keeping_workspace(&href) aria-current=move || is_current().then_some("page")>
                    {icon.view()}
                    {text(&label)}
                    {count}
                </a>
            </li>
        }
    };
    view! {
        {(!heading.is_empty()).then(|| view! { <p class="side-heading">{heading}</p> })}
        <ul>{entries.into_iter().map(link).collect_view()}</ul>
    }
    .into_any()
}
