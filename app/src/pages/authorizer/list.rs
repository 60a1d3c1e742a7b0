//! The searchable list on the left.

use grantbook_model::views::{Card, Listing, Named, path_of, path_of_list};
use leptos::prelude::*;

use super::{Kind, NEW, bulk};
use crate::{
    console::{Console, use_console},
    remote::{self, Answer},
    ui::{Icon, MAIN_LIST, SearchBox, dotted, filter_select, identity, load, loaded, pager},
};

#[derive(Clone, Copy)]
pub struct Data {
    listing: Resource<Answer<Listing>>,
    /// The users ticked for a change at once. It lasts across pages and searches.
    ticked: RwSignal<Vec<Named>>,
}

impl Data {
    pub fn load(kind: Memo<Kind>) -> Data {
        let address = use_console().address;
        let arguments = move || (kind.get().type_name().to_owned(), address.list_query(MAIN_LIST));
        Data {
            listing: load(arguments, |(type_name, query)| remote::list(type_name, query)),
            ticked: RwSignal::new(Vec::new()),
        }
    }

    pub fn view(self, selected: Memo<String>) -> AnyView {
        let console = use_console();
        loaded(self.listing, move |listing: Listing| {
            let kind = Kind::ALL.into_iter().find(|kind| kind.type_name() == listing.type_name).unwrap_or(Kind::User);
            let ticked = (kind == Kind::User).then_some(self.ticked);
            let rows = match listing.cards.total {
                0 if listing.unfiltered > 0 => view! { <p class="rows-empty">"Nothing matches."</p> }.into_any(),
                0 => view! { <p class="rows-empty">"There are none that you can see."</p> }.into_any(),
                _ => {
                    let rows = listing.cards.items.iter().map(|card| row(console, card, selected, ticked));
                    view! { <ul class="selection-list">{rows.collect_view()}</ul> }.into_any()
                }
            };
            view! {
                {tools(console, kind, &listing, ticked)}
                {ticked.map(|ticked| bulk::bar(console, ticked))}
                {rows}
                {pager(&listing.cards, MAIN_LIST)}
            }
            .into_any()
        })
    }
}

fn tools(console: Console, kind: Kind, listing: &Listing, ticked: Option<RwSignal<Vec<Named>>>) -> AnyView {
    let create = listing.may_create.then(|| {
        let label = format!("New {}", kind.type_name());
        let href = move || console.address.keeping_list(&format!("{}/{NEW}", path_of_list(kind.type_name())));
        view! {
            <a class="button primary icon-only" href=href aria-label=label.clone() title=label.clone()>
                {Icon::PLUS.view()}
            </a>
        }
    });
    let mut filters = vec![("", "All")];
    if kind != Kind::Workgroup {
        filters.extend([("active", "Active"), ("deactivated", "Deactivated")]);
    }
    filters.extend((kind == Kind::User).then_some(("services", "Services")));
    filters.push(("owned", "Owned by me"));
    filters.extend(console.viewer.read().manages_access.then_some(("ownerless", "No active owner")));
    let shown: Vec<Named> = listing.cards.items.iter().map(|card| card.item.clone()).collect();
    let (one, many) = (kind.type_name(), kind.label().to_lowercase());
    view! {
        <div class="toolbar">
            <SearchBox keys=MAIN_LIST label=format!("Search {many}") />
            {create}
        </div>
        <div class="toolbar slim">
            {ticked.map(|ticked| tick(ticked, shown, "Select all on this page".to_owned()))}
            <span class="note">{grantbook_model::names::counted(listing.cards.total, one, &many)}</span>
            {filter_select(filters)}
        </div>
    }
    .into_any()
}

fn tick(ticked: RwSignal<Vec<Named>>, users: Vec<Named>, label: String) -> AnyView {
    let users = StoredValue::new(users);
    let is_ticked = move || {
        let (users, ticked) = (users.read_value(), ticked.read());
        !users.is_empty() && users.iter().all(|user| ticked.iter().any(|other| other.id == user.id))
    };
    let set = move |checked: bool| {
        let (users, mut ticked) = (users.get_value(), ticked.write());
        ticked.retain(|other| users.iter().all(|user| user.id != other.id));
        ticked.extend(users.into_iter().filter(|_| checked));
    };
    view! {
        <label class="tick">
            <input
                type="checkbox"
                aria-label=label
                prop:checked=is_ticked
                on:change:target=move |event| set(event.target().checked())
            />
        </label>
    }
    .into_any()
}

fn row(console: Console, card: &Card, selected: Memo<String>, ticked: Option<RwSignal<Vec<Named>>>) -> AnyView {
    let item = &card.item;
    let (path, id) = (path_of(&item.type_name, item.id), item.id.to_string());
    let note = if ticked.is_some() && item.key != item.name { item.key.clone() } else { card.description.clone() };
    // In the quieter line, as the column is too narrow for a tag beside the name.
    let note = dotted([(!item.active).then(|| "Deactivated".to_owned()).into(), note.into()]);
    view! {
        <li class:deactivated=!item
            .active>
            {ticked.map(|ticked| tick(ticked, vec![item.clone()], format!("Select {}", item.name)))}
            <a
                href=move || console.address.keeping_list(&path)
                aria-current=move || (*selected.read() == id).then_some("true")
            >
                {identity(
                    &Named {
                        active: true,
                        ..item.clone()
                    },
                    false,
                    note,
                )}
            </a>
        </li>
    }
    .into_any()
}
