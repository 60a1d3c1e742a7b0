//! A role's permissions, type by type. Only the types that it says something about are shown.

use grantbook_model::{ResourceType, names};
use leptos::prelude::*;

use super::cell::Cells;
use crate::ui::{Icon, focus_soon, text};

const LEGEND: &str = "“All” reaches everything where the role is assigned. “Own and shared” reaches what its holder owns or has a share of.";

/// The row that stands for every type has the usual actions, and any others that the role lists for it.
fn every_type(cells: Cells) -> ResourceType {
    let mut row = ResourceType { label: "Every type".to_owned(), ..ResourceType::standard(names::ANY) };
    for right in cells.staged.read_untracked().rights.iter().filter(|right| right.type_name == names::ANY) {
        if right.action != names::ANY && row.action(&right.action).is_none() {
            row.set_action(&right.action, None);
        }
    }
    row
}

/// `sets` is the way to the role's other sets.
pub fn section(cells: Cells, locked: Option<&'static str>, sets: Option<AnyView>) -> AnyView {
    let rows: Vec<ResourceType> = [every_type(cells)].into_iter().chain(cells.vocabulary.types.get_value()).collect();
    let is_granted = move |row: &ResourceType| {
        let in_default =
            cells.default.read_value().iter().flat_map(|grid| &grid.rights).any(|right| *right.type_name == *row.name);
        in_default || cells.staged.read().rights.iter().any(|right| *right.type_name == *row.name)
    };
    // A type stays while its last permission is taken away, until it is removed.
    let shown = RwSignal::new(untrack(|| rows.iter().filter(|row| is_granted(row)).cloned().collect::<Vec<_>>()));
    let rows = StoredValue::new(rows);
    let absent =
        move || rows.get_value().into_iter().filter(move |row| shown.read().iter().all(|other| other.name != row.name));
    Effect::new(move || {
        cells.staged.track();
        let returned: Vec<ResourceType> = untrack(|| absent().filter(is_granted).collect());
        if !returned.is_empty() {
            shown.write().extend(returned);
        }
    });

    let filter = RwSignal::new(String::new());
    let matches = move |row: &ResourceType| {
        let actions: String = row.actions.iter().map(|action| format!(" {}", names::in_words(&action.name))).collect();
        let words = format!("{} {}{actions}", row.label, row.name).to_lowercase();
        filter.read().to_lowercase().split_whitespace().all(|word| words.contains(word))
    };
    let is_adding = RwSignal::new(shown.read_untracked().is_empty());
    let offer = move |row: ResourceType| {
        let face = view! {
            {Icon::of_type(&row.name).view()}
            {text(&row.label)}
        };
        let label = format!("Add {}", row.label);
        let add = move |_| {
            focus_soon(".role-type select");
            shown.write().insert(0, row.clone());
            filter.set(String::new());
            is_adding.set(false);
        };
        view! {
            <button type="button" class="button" aria-label=label on:click=add>
                {face}
            </button>
        }
    };
    let offers = move || {
        let is_shown = cells.is_editable && (is_adding.get() || !filter.read().trim().is_empty());
        let offers: Vec<_> = absent().filter(|row| is_shown && matches(row)).map(offer).collect();
        (!offers.is_empty()).then(|| {
            view! {
                <div class="type-offers" role="group" aria-label="Types to add">
                    {offers}
                </div>
            }
        })
    };
    let add_button = cells.is_editable.then(|| {
        view! {
            <button
                type="button"
                class="button"
                aria-expanded=move || is_adding.get().to_string()
                on:click=move |_| is_adding.update(|is_adding| *is_adding = !*is_adding)
            >
                {Icon::PLUS.view()}
                "Add a type"
            </button>
        }
    });
    let nothing = move || {
        (!filter.read().is_empty() && !shown.read().iter().any(matches))
            .then(|| view! { <p class="rows-empty">"The role has no such type."</p> })
    };
    view! {
        <fieldset class="section">
            <legend>"Permissions"</legend>
            <p class="note">{locked.unwrap_or(LEGEND)}</p>
            {sets}
            <div class="toolbar">
                <label class="search-box">
                    {Icon::SEARCH.view()}
                    <input
                        type="search"
                        aria-label="Filter types"
                        placeholder="Filter types"
                        prop:value=filter
                        on:input:target=move |event| filter.set(event.target().value())
                        on:keydown=|event| {
                            if event.key() == "Enter" {
                                event.prevent_default()
                            }
                        }
                    />
                </label>
                {add_button}
            </div>
            {offers}
            <For
                each=move || shown.get()
                key=|row| row.name.clone()
                children=move |row| {
                    let filtered = row.clone();
                    block(cells, row, shown, Signal::derive(move || !matches(&filtered)))
                }
            />
            {nothing}
        </fieldset>
    }
    .into_any()
}

fn block(cells: Cells, row: ResourceType, shown: RwSignal<Vec<ResourceType>>, is_hidden: Signal<bool>) -> AnyView {
    let stored = StoredValue::new(row.clone());
    let actions = [names::ANY].into_iter().chain(row.actions.iter().map(|action| action.name.as_str()));
    let remove = move |_| {
        let name = stored.read_value().name.clone();
        focus_soon("[aria-label='Filter types']");
        cells.staged.write().rights.retain(|right| *right.type_name != *name);
        shown.write().retain(|other| other.name != name);
    };
    let remover = cells.is_editable.then(|| view! {
        <button type="button" class="button quiet icon-only" aria-label=format!("Remove {}", row.label) on:click=remove>
            {Icon::CLOSE.view()}
        </button>
    });
    view! {
        <div class="role-type" role="group" aria-label=row.label.clone() hidden=is_hidden>
            <header>{Icon::of_type(&row.name).view()}<h3>{text(&row.label)}</h3>{remover}</header>
            <div class="role-actions">{actions.map(|action| cells.view(stored, action)).collect_view()}</div>
        </div>
    }
    .into_any()
}
