//! The inputs of a form, each with its label and its error.

use grantbook_model::Field;
use leptos::{html, prelude::*};

use super::{Form, escape_html, use_hydrated};

/// The label above an input, and its hint or error below.
pub fn labelled(
    id: String,
    label: &'static str,
    hint: String,
    error: Signal<Option<String>>,
    input: AnyView,
) -> AnyView {
    let below = format!("{id}-message");
    let message = move || match error.get() {
        Some(message) => view! {
            <span class="field-error" role="alert">
                {message}
            </span>
        }
        .into_any(),
        None => view! { <span class="note">{hint.clone()}</span> }.into_any(),
    };
    view! {
        <div class="field">
            <label for=id>{label}</label>
            {input}
            <div id=below class="field-message">
                {message}
            </div>
        </div>
    }
    .into_any()
}

#[component]
pub fn TextField(
    form: Form,
    label: &'static str,
    value: RwSignal<String>,
    field: Field,
    #[prop(default = "text")] kind: &'static str,
    #[prop(default = "off")] autocomplete: &'static str,
    #[prop(optional, into)] hint: String,
    /// Why it cannot be edited.
    #[prop(optional_no_strip)]
    locked: Option<&'static str>,
    #[prop(optional)] autofocus: bool,
) -> impl IntoView {
    let (id, error) = (form.id(label), form.message_for(field));
    if kind != "password" {
        form.keep(label, value);
    }
    let node = NodeRef::<html::Input>::new();
    mirror(value, move || node.get().map(|it| it.value()), move |text| node.get().map(|it| it.set_value(text)));
    let input = view! {
        <input
            id=id.clone()
            node_ref=node
            type=kind
            dir=(kind == "text").then_some("auto")
            value=value.get_untracked()
            autocomplete=autocomplete
            autofocus=autofocus
            readonly=locked.is_some()
            aria-invalid=move || error.read().is_some().to_string()
            aria-describedby=format!("{id}-message")
            on:input:target=move |event| value.set(event.target().value())
        />
    };
    labelled(id, label, locked.map_or(hint, str::to_owned), error, input.into_any())
}

#[component]
pub fn DescriptionField(
    form: Form,
    value: RwSignal<String>,
    #[prop(optional)] readonly: bool,
    #[prop(default = "Description")] label: &'static str,
    #[prop(default = Field::Description)] field: Field,
    #[prop(optional, into)] hint: String,
) -> impl IntoView {
    let (id, error) = (form.id(label), form.message_for(field));
    form.keep(label, value);
    let node = NodeRef::<html::Textarea>::new();
    mirror(value, move || node.get().map(|it| it.value()), move |text| node.get().map(|it| it.set_value(text)));
    let input = view! {
        <textarea
            id=id.clone()
            node_ref=node
            rows="2"
            dir="auto"
            inner_html=escape_html(&value.get_untracked())
            readonly=readonly
            aria-invalid=move || error.read().is_some().to_string()
            aria-describedby=format!("{id}-message")
            on:input:target=move |event| value.set(event.target().value())
        ></textarea>
    };
    labelled(id, label, hint, error, input.into_any())
}

/// Keeps an input showing the signal. What was typed or autofilled before hydration wins, once.
fn mirror(
    value: RwSignal<String>,
    read: impl Fn() -> Option<String> + 'static,
    write: impl Fn(&str) -> Option<()> + 'static,
) {
    let served = (!use_hydrated().get_untracked()).then(|| value.get_untracked());
    Effect::new(move |previous: Option<()>| {
        let wanted = value.get();
        match read() {
            Some(typed) if previous.is_none() && served.as_ref().is_some_and(|served| *served != typed) => {
                value.set(typed)
            }
            Some(shown) if shown != wanted => drop(write(&wanted)),
            _ => {}
        }
    });
}

#[component]
pub fn Checkbox(value: RwSignal<bool>, #[prop(into)] label: String) -> impl IntoView {
    view! {
        <label class="check">
            <input
                type="checkbox"
                checked=value.get_untracked()
                prop:checked=value
                on:change:target=move |event| value.set(event.target().checked())
            />
            <span>{label}</span>
        </label>
    }
}

/// A drop-down over labelled values.
pub fn select<T>(label: String, options: Vec<(T, String)>, value: Signal<T>, choose: impl Fn(T) + 'static) -> AnyView
where
    T: Clone + PartialEq + Send + Sync + 'static,
{
    let option = |(option, label): (T, String)| (Signal::derive(move || value.with(|value| *value == option)), label);
    let shown = options.iter().cloned().map(option).collect();
    let choose_at = move |index: usize| {
        if let Some((option, _)) = options.get(index) {
            choose(option.clone());
        }
    };
    select_by_position(label, shown, Box::new(choose_at))
}

/// Each option has whether it is chosen, and its label.
fn select_by_position(label: String, options: Vec<(Signal<bool>, String)>, choose: Box<dyn Fn(usize)>) -> AnyView {
    let option = |(is_chosen, label): (Signal<bool>, String)| {
        view! {
            <option selected=is_chosen prop:selected=is_chosen>
                {label}
            </option>
        }
    };
    view! {
        <select aria-label=label on:change:target=move |event| choose(event.target().selected_index() as usize)>
            {options.into_iter().map(option).collect_view()}
        </select>
    }
    .into_any()
}

/// Radio buttons with a line of explanation, over one value.
pub fn option_card(
    group: &'static str,
    label: &'static str,
    about: &'static str,
    is_chosen: Signal<bool>,
    choose: impl Fn() + 'static,
) -> AnyView {
    view! {
        <label class="option-card">
            <input
                type="radio"
                name=group
                checked=is_chosen.get_untracked()
                prop:checked=is_chosen
                on:change=move |_| choose()
            />
            <span>{label}<span class="note">{about}</span></span>
        </label>
    }
    .into_any()
}

/// The new text, if it differs from the old.
pub fn changed(value: RwSignal<String>, old: &str) -> Option<String> {
    Some(value.get()).filter(|new| new != old)
}
