//! Fields that hold what a picker has chosen.

use grantbook_model::{Field, picking::Purpose, views::Named};
use leptos::prelude::*;

use super::{Form, Icon, Picker, focus_soon, labelled, picker::TypeNames, text};

/// A field that holds one resource, or none.
#[component]
pub fn ChoiceField(
    form: Form,
    label: &'static str,
    #[prop(into)] type_names: TypeNames,
    value: RwSignal<Option<Named>>,
    #[prop(optional)] field: Option<Field>,
    #[prop(default = "None")] placeholder: &'static str,
    #[prop(optional, into)] hint: String,
    #[prop(optional)] purpose: Purpose,
    #[prop(optional)] with_deactivated: bool,
) -> impl IntoView {
    form.keep(label, value);
    let resting = Signal::derive(move || value.get().map(|item| item.name).unwrap_or_default());
    let typed = RwSignal::new(None);
    let clear = move || {
        typed.set(None);
        value.set(None);
    };
    let clear_button = move || {
        value.read().is_some().then(|| {
            view! {
                <button
                    type="button"
                    class="button quiet icon-only"
                    aria-label=format!("Clear {}", label.to_lowercase())
                    on:click=move |_| clear()
                >
                    {Icon::CLOSE.view()}
                </button>
            }
        })
    };
    let input = view! {
        <div class="choice">
            <Picker
                id=form.id(label)
                label
                type_names
                on_pick=move |item| value.set(Some(item))
                on_clear=move |()| clear()
                resting
                placeholder
                purpose
                with_deactivated
                typed
            />
            {clear_button}
        </div>
    };
    let error = field.map_or_else(|| Signal::stored(None), |field| form.message_for(field));
    labelled(form.id(label), label, hint, error, input.into_any())
}

/// A field that holds any number, and takes a pasted list.
#[component]
pub fn ChoicesField(
    form: Form,
    label: &'static str,
    type_names: Vec<&'static str>,
    chosen: RwSignal<Vec<Named>>,
) -> impl IntoView {
    view! {
        <div class="field">
            <label for=form.id(label)>{label}</label>
            <Picker
                id=form.id(label)
                label
                type_names
                on_pick=move |item| add_once(chosen, item)
                is_list=true
                placeholder="Type or paste to add…"
            />
            {chips(label, form.id(label), chosen)}
        </div>
    }
}

pub fn add_once(chosen: RwSignal<Vec<Named>>, item: Named) {
    if chosen.read_untracked().iter().all(|other| other.id != item.id) {
        chosen.write().push(item);
    }
}

/// Removing one gives the focus back to the picker.
pub fn chips(label: &'static str, picker_id: String, chosen: RwSignal<Vec<Named>>) -> AnyView {
    let picker_id = StoredValue::new(picker_id);
    let chip = move |item: Named| {
        let remove = move |_| {
            focus_soon(format!("#{}", picker_id.get_value()));
            chosen.write().retain(|other| other.id != item.id);
        };
        let login = (item.key != item.name).then(|| view! { <span class="chip-key">{text(&item.key)}</span> });
        view! {
            <li class="tag chip">
                {Icon::of_type(&item.type_name).view()} {text(&item.name)} {login}
                <button type="button" aria-label=format!("Remove {}", item.name) on:click=remove>
                    {Icon::CLOSE.view()}
                </button>
            </li>
        }
    };
    view! {
        <ul class="tags chips" aria-label=format!("Chosen: {label}") hidden=move || chosen.read().is_empty()>
            {move || chosen.get().into_iter().map(chip).collect_view()}
        </ul>
    }
    .into_any()
}
