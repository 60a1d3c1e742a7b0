//! My Applications, Shared with me, and the list of every other type.

use grantbook_model::{
    limits, names,
    views::{Listing, Query},
};
use leptos::{prelude::*, server_fn::codec::Json};

use super::{bulk, cards, edit::open_create};
use crate::{
    console::{Console, use_console},
    parts::selection::Selection,
    remote::{self, Answer, Failure},
    ui::{
        Icon, MAIN_LIST, SearchBox, empty, filter_select, load, loaded, nothing_matches, number, pager, text, title,
        use_segment,
    },
};

const LAYOUT: &str = "as";

#[server(prefix = "/console", endpoint = "shared_with_me", input = Json)]
async fn shared_with_me(query: Query) -> Result<Listing, Failure> {
    Ok(crate::visit::caller()?.shared_with_me(&query)?)
}

#[component]
pub fn ListPage() -> impl IntoView {
    let (address, type_name) = (use_console().address, use_segment("type"));
    let arguments = move || (type_name.get(), address.list_query(MAIN_LIST));
    page(load(arguments, |(type_name, query)| remote::list(type_name, query)))
}

#[component]
pub fn SharedPage() -> impl IntoView {
    let address = use_console().address;
    page(load(move || address.list_query(MAIN_LIST), shared_with_me))
}

fn page(listing: Resource<Answer<Listing>>) -> AnyView {
    let console = use_console();
    let selection = Selection::of(move || console.address.path());
    let content = loaded(listing, move |listing: Listing| {
        let type_name = listing.type_name.clone();
        if listing.may_create {
            console.open_if_asked("new", move || open_create(console, &type_name));
        }
        let heading = if listing.type_name == names::APPLICATION { "My Applications" } else { &listing.label };
        let heading = heading.to_owned();
        view! {
            {title(&heading)}
            <header class="page-header">
                <h1>{text(&heading)}</h1>
                <span class="count">{number(listing.cards.total)}</span>
                {listing.may_create.then(|| create_button(console, &listing.type_name))}
            </header>
            {(listing.unfiltered > 0).then(|| toolbar(console, &listing, selection))}
            {results(console, listing.clone(), selection)}
            {selection.bar(console, bulk::actions(&listing.type_name))}
        }
        .into_any()
    });
    view! { <div class="page">{content}</div> }.into_any()
}

fn create_button(console: Console, type_name: &str) -> AnyView {
    let (label, type_name) = (format!("New {}", names::in_words(type_name)), type_name.to_owned());
    view! {
        <button type="button" class="button primary" on:click=move |_| open_create(console, &type_name)>
            {Icon::PLUS.view()}
            {label}
        </button>
    }
    .into_any()
}

fn shows_table(console: Console, unfiltered: usize) -> bool {
    match console.address.get(LAYOUT).as_str() {
        "cards" => false,
        "table" => true,
        _ => unfiltered > limits::PAGE_SIZE,
    }
}

fn toolbar(console: Console, listing: &Listing, selection: Selection) -> AnyView {
    let mut filters = vec![("", "All"), ("owned", "Owned by me")];
    if console.viewer.read().manages_access {
        filters.push(("ownerless", "No active owner"));
    }
    let unfiltered = listing.unfiltered;
    let layout = move |value: &'static str, label: &'static str, icon: Icon| {
        let is_current = move || shows_table(console, unfiltered) == (value == "table");
        view! {
            <a
                href=move || console.address.with(&[(LAYOUT, value)])
                aria-label=label
                title=label
                aria-current=move || is_current().then_some("true")
            >
                {icon.view()}
            </a>
        }
    };
    view! {
        <div class="toolbar">
            {selection.tick_all(listing.cards.items.iter().map(|card| &card.item))}
            <SearchBox keys=MAIN_LIST label="Search this list" />
            {(!listing.type_name.is_empty()).then(|| filter_select(filters))}
            <div class="segments">
                {layout("cards", "Show as cards", Icon::APPLICATION)} {layout("table", "Show as a table", Icon::TABLE)}
            </div>
        </div>
    }
    .into_any()
}

fn results(console: Console, listing: Listing, selection: Selection) -> AnyView {
    let is_mixed = listing.type_name.is_empty();
    if listing.unfiltered == 0 {
        let (icon, heading, advice) = if is_mixed {
            (
                Icon::SHARED,
                "Nothing is shared with you yet".to_owned(),
                "What others share with you or your workgroups appears here.",
            )
        } else {
            let advice = if listing.may_create {
                "Create the first one, then share it from its … menu."
            } else {
                "Ask an owner to share one with you, or an administrator for a role."
            };
            (Icon::of_type(&listing.type_name), format!("No {} yet", listing.label.to_lowercase()), advice)
        };
        return empty(icon, heading, advice);
    }
    if listing.cards.total == 0 {
        return nothing_matches();
    }
    let pages = pager(&listing.cards, MAIN_LIST);
    let as_table = Memo::new(move |_| shows_table(console, listing.unfiltered));
    let items = move || {
        let draw = if as_table.get() { cards::table } else { cards::cards };
        draw(console, &listing.cards.items, is_mixed, selection)
    };
    view! {
        {items}
        {pages}
    }
    .into_any()
}
