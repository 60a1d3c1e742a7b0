//! The controls of a list. Each reads and writes the URL.

use grantbook_model::views::Page;
use leptos::prelude::*;

use super::{FILTER, INNER_LIST, Icon, ListKeys, MAIN_LIST, TAB, number, use_address, use_hydrated};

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
                on:keydown=|event| {
                    if event.key() == "Enter" {
                        event.prevent_default()
                    }
                }
            />
        </label>
    }
}

/// A drop-down that sets the main list's filter. The options are values and labels.
pub fn filter_select(options: Vec<(&'static str, &'static str)>) -> AnyView {
    parameter_select(
        "Show",
        FILTER,
        options.into_iter().map(|(value, label)| (value.to_owned(), label.to_owned())).collect(),
    )
}

/// As [`filter_select`], for any parameter of the URL. The first option has the empty value.
pub fn parameter_select(label: &'static str, name: &'static str, options: Vec<(String, String)>) -> AnyView {
    let address = use_address();
    let option = move |(value, label): (String, String)| {
        let is_chosen = Signal::derive({
            let value = value.clone();
            move || address.get(name) == value
        });
        view! {
            <option value=value selected=is_chosen prop:selected=is_chosen>
                {label}
            </option>
        }
    };
    view! {
        <select
            aria-label=label
            class:set=move || !address.get(name).is_empty()
            on:change:target=move |event| {
                address
                    .go(address.with(&[(name, &event.target().value()), (MAIN_LIST.page, ""), (INNER_LIST.page, "")]))
            }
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
            view! {
                <a class="button icon-only" href=href aria-label=label>
                    {icon.view()}
                </a>
            }
            .into_any()
        }
        None => view! {
            <span class="button icon-only inert" aria-hidden="true">
                {icon.view()}
            </span>
        }
        .into_any(),
    };
    view! {
        <nav class="pager" aria-label=if keys == MAIN_LIST { "Pages" } else { "Pages of this list" }>
            <span>{number(first + 1)}"–"{number(first + shown)}" of "{number(total)}</span>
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
        view! {
            <a href=href aria-current=move || (address.get(TAB) == value).then_some("page")>
                {label}
            </a>
        }
    };
    view! {
        <nav class="tabs" aria-label=label>
            {tabs.into_iter().map(tab).collect_view()}
        </nav>
    }
    .into_any()
}
