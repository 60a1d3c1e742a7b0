//! The roles, workgroups and budget codes that a user or workgroup has, as a list that can be long.

use grantbook_model::{
    Expiry, Id, names, prose,
    views::{Detail, Named, Row},
    wording::Prose,
};
use leptos::prelude::*;

use crate::ui::{Icon, dotted, identity, kind_note, number, until};

/// A longer list gets a search box and pages.
const SHOWN: usize = 8;

/// The item and, for a role, its scope.
pub(super) type Key = (Id, Option<Id>);

/// Something that a user or workgroup has.
#[derive(Clone, PartialEq)]
pub struct Held {
    pub item: Named,
    /// For a role.
    pub scope: Option<Named>,
    note: Prose,
    pub(super) expires: Expiry,
    /// It comes through a workgroup, so it cannot be removed here.
    pub(super) inherited: bool,
    pub(super) is_synced: bool,
    pub(super) is_by_rule: bool,
    pub(super) is_administrative: bool,
}

impl Held {
    pub fn direct(item: Named) -> Held {
        Held {
            note: kind_note(&item).into(),
            item,
            scope: None,
            expires: Expiry::NEVER,
            inherited: false,
            is_synced: false,
            is_by_rule: false,
            is_administrative: false,
        }
    }

    pub fn member(row: &Row) -> Held {
        Held { expires: row.expires, ..Held::direct(row.item.clone()) }
    }

    pub fn roles(detail: &Detail) -> Vec<Held> {
        let held = detail.roles.iter().map(|given| {
            let scope = match given.scope.type_name.as_str() {
                names::ORGANIZATION => "Whole organization".into(),
                kind @ (names::WORKSPACE | names::ENVIRONMENT) => prose![format!("In the {kind} "), &given.scope],
                kind => prose![format!("On the {} ", names::in_words(kind)), &given.scope],
            };
            Held {
                item: given.role.clone(),
                scope: Some(given.scope.clone()),
                note: dotted([
                    scope,
                    given.via.as_ref().map(|via| prose!["through ", via]).into(),
                    until(given.expires).into(),
                ]),
                expires: given.expires,
                inherited: given.via.is_some(),
                is_synced: false,
                is_by_rule: false,
                is_administrative: given.is_administrative,
            }
        });
        held.collect()
    }

    pub fn workgroups(detail: &Detail) -> Vec<Held> {
        let held = detail.workgroups.iter().map(|row| {
            let way = match &row.via {
                Some(via) => prose!["Through ", via],
                None if row.inherited => "Every person is in it".into(),
                None => "Direct member".into(),
            };
            Held {
                note: dotted([way, until(row.expires).into()]),
                inherited: row.inherited,
                is_synced: row.is_synced,
                is_by_rule: row.is_by_rule,
                ..Held::member(row)
            }
        });
        held.collect()
    }

    pub(super) fn key(&self) -> Key {
        (self.item.id, self.scope.as_ref().map(|scope| scope.id))
    }

    fn matches(&self, words: &str) -> bool {
        let text = format!("{} {}", self.item.name, self.note).to_lowercase();
        words.to_lowercase().split_whitespace().all(|word| text.contains(word))
    }
}

/// A list that only shows.
pub fn held_list(held: Vec<Held>, label: &'static str, when_empty: &'static str) -> AnyView {
    if held.is_empty() {
        return view! { <p class="rows-empty">{when_empty}</p> }.into_any();
    }
    paged(held, label, "rows plain", Callback::new(|_| ().into_any()))
}

/// The form has them all, as it stages changes to any. So they are searched and paged here.
pub(super) fn paged(
    held: Vec<Held>,
    label: &'static str,
    class: &'static str,
    controls: Callback<Held, AnyView>,
) -> AnyView {
    let is_long = held.len() > SHOWN;
    let is_empty = held.is_empty();
    let words = RwSignal::new(String::new());
    let page = RwSignal::new(0_usize);
    let found = Memo::new(move |_| held.iter().filter(|held| held.matches(&words.read())).cloned().collect::<Vec<_>>());
    let line = move |held: Held| {
        view! {
            <li>
                {identity(&held.item, held.item.can_open, held.note.clone())} {untrack(|| controls.run(held.clone()))}
            </li>
        }
    };
    let lines = move || found.get().into_iter().skip(page.get() * SHOWN).take(SHOWN).map(line).collect_view();
    let last_page = move || found.read().len().saturating_sub(1) / SHOWN;
    let search_label = format!("Search {}", label.to_lowercase());
    let tools = is_long.then(|| {
        view! {
            <div class="toolbar pager">
                <label class="search-box">
                    {Icon::SEARCH.view()}
                    <input
                        type="search"
                        aria-label=search_label.clone()
                        placeholder=search_label.clone()
                        on:input:target=move |event| {
                            page.set(0);
                            words.set(event.target().value());
                        }
                        on:keydown=|event| {
                            if event.key() == "Enter" {
                                event.prevent_default()
                            }
                        }
                    />
                </label>
                <span role="status">
                    {move || {
                        let total = found.read().len();
                        let first = page.get() * SHOWN;
                        view! {
                            {number(total.min(first + 1))}
                            "–"
                            {number(total.min(first + SHOWN))}
                            " of "
                            {number(total)}
                        }
                    }}
                </span>
                <button
                    type="button"
                    class="button icon-only"
                    aria-label=format!("Previous {}", label.to_lowercase())
                    aria-disabled=move || (page.get() == 0).to_string()
                    on:click=move |_| page.update(|page| *page = page.saturating_sub(1))
                >
                    {Icon::BACK.view()}
                </button>
                <button
                    type="button"
                    class="button icon-only"
                    aria-label=format!("Next {}", label.to_lowercase())
                    aria-disabled=move || (page.get() == last_page()).to_string()
                    on:click=move |_| page.set(last_page().min(page.get() + 1))
                >
                    {Icon::FORWARD.view()}
                </button>
            </div>
        }
    });
    view! {
        {tools}
        <ul class=class hidden=move || is_empty || found.read().is_empty()>
            {lines}
        </ul>
    }
    .into_any()
}
