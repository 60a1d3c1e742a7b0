//! Choosing a user, workgroup, role or place by typing. The server does the searching.

use grantbook_model::{Field, views::Named};
use leptos::{ev::KeyboardEvent, prelude::*};

use super::{Form, Icon, fetch, identity, kind_note, labelled};
use crate::remote;

#[component]
pub fn Picker(
    id: String,
    /// Its accessible name, and its placeholder unless there is another.
    #[prop(into)]
    label: String,
    /// With none, every type.
    type_names: Vec<&'static str>,
    #[prop(into)] on_pick: Callback<Named>,
    /// What it shows while nobody is typing in it.
    #[prop(optional, into)]
    resting: Signal<String>,
    #[prop(optional)] placeholder: Option<&'static str>,
    #[prop(optional)] autofocus: bool,
    #[prop(optional)] with_deactivated: bool,
    /// The text searched for, while the list is open. A page that redraws the picker keeps it, so that typing goes on.
    #[prop(optional)]
    search: RwSignal<Option<String>>,
) -> impl IntoView {
    let active = RwSignal::new(0_usize);
    let type_names: Vec<String> = type_names.into_iter().map(str::to_owned).collect();
    let answer = fetch(move || {
        let (type_names, text) = (type_names.clone(), search.get());
        async move {
            match text {
                Some(text) => Ok(Some((text.clone(), remote::pick(type_names, text, with_deactivated).await?))),
                None => Ok(None),
            }
        }
    });
    let found = Memo::new(move |_| answer.get().and_then(Result::ok).flatten().filter(|_| search.read().is_some()));
    let options = Memo::new(move |_| found.get().map(|(_, few)| few.first).unwrap_or_default());
    let choose = move |item: Named| {
        search.set(None);
        on_pick.run(item);
    };
    // Enter waits for the answer to what was typed, and never takes from an earlier one.
    let entered = RwSignal::new(None::<String>);
    Effect::new(move || {
        if let Some((_, few)) = found.get().filter(|(text, _)| entered.read().as_ref() == Some(text)) {
            entered.set(None);
            few.first.get(active.get_untracked()).cloned().into_iter().for_each(|item| untrack(|| choose(item)));
        }
    });
    let open = move || {
        if search.read_untracked().is_none() {
            active.set(0);
            entered.set(None);
            search.set(Some(String::new()));
        }
    };

    let on_key = move |event: KeyboardEvent| {
        let count = options.read().len().max(1);
        match event.key().as_str() {
            "ArrowDown" if search.read().is_none() => open(),
            "ArrowDown" => active.update(|active| *active = (*active + 1) % count),
            "ArrowUp" => active.update(|active| *active = (*active + count - 1) % count),
            "Enter" if search.read().is_some() => entered.set(search.get()),
            "Escape" if search.read().is_some() => search.set(None),
            _ => return,
        }
        event.prevent_default();
    };

    let list_id = StoredValue::new(format!("{id}-options"));
    let option_id = move |index: usize| format!("{}-{index}", list_id.read_value());
    let option = move |(index, item): (usize, Named)| {
        let shown = identity(&item, false, kind_note(&item).into());
        view! {
            <li
                id=option_id(index)
                role="option"
                aria-selected=move || (active.get() == index).to_string()
                on:click=move |_| choose(item.clone())
            >
                {shown}
            </li>
        }
    };
    let remark = move || match (answer.get(), found.get()) {
        (Some(Err(failure)), _) if search.read().is_some() => Some(failure.0.message),
        (_, Some((_, few))) if few.total == 0 => Some("Nothing matches.".to_owned()),
        (_, Some((_, few))) if few.total > few.first.len() => {
            Some(format!("{} more. Type to narrow.", few.total - few.first.len()))
        }
        _ => None,
    };
    let has_options = move || !options.read().is_empty();
    view! {
        <div class="picker">
            <input
                id=id
                type="text"
                role="combobox"
                autocomplete="off"
                autofocus=autofocus
                aria-label=label.clone()
                placeholder=placeholder.map_or_else(|| format!("{label}…"), str::to_owned)
                aria-autocomplete="list"
                aria-controls=list_id.get_value()
                aria-expanded=move || has_options().to_string()
                aria-activedescendant=move || has_options().then(|| option_id(active.get()))
                value=resting.get_untracked()
                prop:value=move || search.get().unwrap_or_else(|| resting.get())
                on:click=move |_| open()
                on:focus:target=move |event| event.target().select()
                on:input:target=move |event| {
                    active.set(0);
                    entered.set(None);
                    search.set(Some(event.target().value()));
                }
                on:keydown=on_key
                on:blur=move |_| {
                    if !active.is_disposed() {
                        search.try_set(None);
                    }
                }
            />
            // Pressing in the list must not take the focus from the input, which would close it.
            <div
                class="picker-list"
                hidden=move || !has_options() && remark().is_none()
                on:mousedown=|event| event.prevent_default()
            >
                <ul id=list_id.get_value() role="listbox" aria-label="Matches" hidden=move || !has_options()>
                    {move || options.get().into_iter().enumerate().map(option).collect_view()}
                </ul>
                {move || {
                    remark()
                        .map(|remark| {
                            view! {
                                <p class="note" role="status">
                                    {remark}
                                </p>
                            }
                        })
                }}
            </div>
        </div>
    }
}

/// A field that holds one resource, or none.
#[component]
pub fn ChoiceField(
    form: Form,
    label: &'static str,
    type_names: Vec<&'static str>,
    value: RwSignal<Option<Named>>,
    #[prop(optional)] field: Option<Field>,
    #[prop(default = "None")] placeholder: &'static str,
    #[prop(optional, into)] hint: String,
) -> impl IntoView {
    let resting = Signal::derive(move || value.get().map(|item| item.name).unwrap_or_default());
    let clear = move || {
        value.read().is_some().then(|| {
            view! {
                <button
                    type="button"
                    class="button quiet icon-only"
                    aria-label=format!("Clear {}", label.to_lowercase())
                    on:click=move |_| value.set(None)
                >
                    {Icon::CLOSE.view()}
                </button>
            }
        })
    };
    let input = view! {
        <div class="choice">
            <Picker id=form.id(label) label type_names on_pick=move |item| value.set(Some(item)) resting placeholder />
            {clear}
        </div>
    };
    let error = field.map_or_else(|| Signal::stored(None), |field| form.message_for(field));
    labelled(form.id(label), label, hint, error, input.into_any())
}
