//! The table of users, roles or workgroups. While a form is open beside it, only the names show.

mod bulk;
mod columns;
mod filters;

use grantbook_model::{
    table::{Table, TableQuery},
    views::path_of_list,
    wording::Prose,
};
use leptos::{ev::KeyboardEvent, prelude::*, server_fn::codec::Json, wasm_bindgen::JsCast};
use web_sys::{Element, HtmlElement};

use super::{Kind, NEW, invite::open_invite};
use crate::{
    console::{Console, use_console},
    parts::selection::Selection,
    remote::{Answer, Failure},
    ui::{Icon, MAIN_LIST, SearchBox, TABLE_COLUMN, load, loaded, pager, unlinked},
};

#[server(GetTable, prefix = "/console", endpoint = "table", input = Json)]
async fn table(type_name: String, query: TableQuery) -> Result<Table, Failure> {
    Ok(crate::visit::caller()?.table(&type_name, &query).await?)
}

#[derive(Clone, Copy)]
pub struct Data {
    table: Resource<Answer<Table>>,
    selection: Selection,
}

impl Data {
    pub fn load(kind: Memo<Kind>) -> Data {
        let address = use_console().address;
        let type_name = move || kind.get().type_name().to_owned();
        Data {
            table: load(move || (type_name(), filters::query(address)), |(type_name, query)| table(type_name, query)),
            selection: Selection::of(type_name),
        }
    }

    pub fn view(self, kind: Memo<Kind>, selected: Memo<String>) -> AnyView {
        let console = use_console();
        let column = Memo::new(move |_| console.address.get(TABLE_COLUMN));
        let content = loaded(self.table, move |table: Table| {
            let kind = Kind::of(&table.type_name);
            let selection = (kind == Kind::User).then_some(self.selection);
            let rows = match table.rows.total {
                0 if table.unfiltered > 0 => view! { <p class="rows-empty">"Nothing matches."</p> }.into_any(),
                0 => view! { <p class="rows-empty">"There are none that you can see."</p> }.into_any(),
                _ => {
                    let table = table.clone();
                    let draw = move || {
                        let column = column.get();
                        untrack(|| columns::table(console, kind, &table, &column, selected, selection))
                    };
                    draw.into_any()
                }
            };
            let count = Prose::counted(table.rows.total, kind.type_name(), &kind.label().to_lowercase());
            view! {
                <div class="toolbar wrapping filters">
                    {filters::controls(console, kind, &table)}
                    <span class="note tally">{unlinked(count)}{filters::clearing(console.address)}</span>
                </div>
                <div class="table-rows">{rows}</div>
                {selection.map(|selection| selection.bar(console, bulk::ACTIONS.to_vec()))}
                {pager(&table.rows, MAIN_LIST)}
            }
            .into_any()
        });
        let label = Signal::derive(move || format!("Search {}", kind.get().label().to_lowercase()));
        view! {
            // Outside what is redrawn, so that typing goes on.
            <div class="toolbar">
                <SearchBox keys=MAIN_LIST label />
                {move || creating(console, kind.get())}
            </div>
            {content}
        }
        .into_any()
    }
}

fn creating(console: Console, kind: Kind) -> Option<AnyView> {
    let label = format!("New {}", kind.type_name());
    let href = move || console.address.keeping_list(&format!("{}/{NEW}", path_of_list(kind.type_name())));
    let invite = (kind == Kind::User).then(|| {
        view! {
            <button type="button" class="button invite" on:click=move |_| open_invite(console, None)>
                "Invite"
            </button>
        }
    });
    console.viewer.read().can_create(kind.type_name()).then(|| {
        view! {
            <div class="actions">
                {invite} <a class="button primary" href=href aria-label=label.clone()>
                    {Icon::PLUS.view()}
                    <span class="button-words">{label.clone()}</span>
                </a>
            </div>
        }
        .into_any()
    })
}

/// Up and down lead from the search box through the names, and right leads to the open form.
pub fn move_focus(event: KeyboardEvent) {
    let focused = event_target::<Element>(&event);
    let find = |selector: &str| document().query_selector(selector).ok().flatten();
    let row = focused.closest("tbody tr").ok().flatten();
    let is_search = focused.get_attribute("type").is_some_and(|kind| kind == "search");
    let next = match (event.key().as_str(), row) {
        ("ArrowDown", None) if is_search => find(".split-list tbody tr"),
        ("ArrowDown", Some(row)) => row.next_element_sibling(),
        ("ArrowUp", Some(row)) => row.previous_element_sibling().or_else(|| find(".split-list input[type=search]")),
        ("Home", Some(_)) => find(".split-list tbody tr"),
        ("End", Some(_)) => find(".split-list tbody tr:last-child"),
        ("ArrowRight", Some(_)) => find(".has-selection .split-pane"),
        _ => None,
    };
    if let Some(next) = next {
        event.prevent_default();
        let name = next.query_selector(":scope > th a").ok().flatten();
        name.unwrap_or(next).unchecked_into::<HtmlElement>().focus().ok();
    }
}
