//! Forms: saving, and errors beside their fields.

use std::pin::Pin;

use grantbook_model::{Error, ErrorKind, Field, Id, Operation};
use leptos::{html, prelude::*, task::spawn_local, wasm_bindgen::JsCast};

use super::{Icon, alert, element_id, escape_html, focus_soon, leave_if_signed_out, use_hydrated};
use crate::remote::{self, Answer};

/// What follows a request that succeeded. Boxed, so that all forms share the code that waits for one.
type Sequel = Box<dyn FnOnce()>;

/// One form's request and its error.
#[derive(Clone, Copy)]
pub struct Form {
    name: &'static str,
    pub error: RwSignal<Option<Error>>,
    busy: RwSignal<bool>,
    /// The fields that have an input to show an error beside.
    shown: StoredValue<Vec<Field>>,
}

impl Form {
    /// The name keeps the ids of two forms on one page apart.
    pub fn new(name: &'static str) -> Form {
        Form { name, error: RwSignal::new(None), busy: RwSignal::new(false), shown: StoredValue::new(Vec::new()) }
    }

    pub fn id(self, label: &str) -> String {
        element_id(self.name, label)
    }

    pub fn run<T: 'static>(self, request: impl Future<Output = Answer<T>> + 'static, done: impl FnOnce(T) + 'static) {
        self.start(Box::pin(async move {
            let value = request.await?;
            Ok(Box::new(move || done(value)) as Sequel)
        }));
    }

    fn start(self, request: Pin<Box<dyn Future<Output = Answer<Sequel>>>>) {
        if self.busy.get_untracked() {
            return;
        }
        self.busy.set(true);
        self.error.set(None);
        spawn_local(async move {
            let result = request.await;
            self.busy.try_set(false);
            match result {
                Ok(sequel) => sequel(),
                Err(failure) => self.fail(failure.0),
            }
        });
    }

    pub fn perform(self, operations: Vec<Operation>, done: impl FnOnce(Option<Id>) + 'static) {
        self.perform_editing(operations, None, done);
    }

    /// A clash with somebody's newer edit is shown beside `edited`.
    pub fn perform_editing(
        self,
        operations: Vec<Operation>,
        edited: Option<Field>,
        done: impl FnOnce(Option<Id>) + 'static,
    ) {
        let request = async move {
            let mut result = remote::perform(operations).await;
            if let Err(failure) = &mut result
                && failure.0.kind == ErrorKind::Stale
            {
                failure.0.field = edited;
            }
            result
        };
        self.run(request, done);
    }

    pub fn fail(self, error: Error) {
        leave_if_signed_out(&error);
        self.error.try_set(Some(error));
        focus_soon(format!("[id^='{0}-'][aria-invalid=true], #{0}-error", self.name));
    }

    pub fn is_stale(self) -> bool {
        self.error.read().as_ref().is_some_and(|error| error.kind == ErrorKind::Stale)
    }

    /// Claims the field's errors for an input to show.
    pub fn message_for(self, field: Field) -> Signal<Option<String>> {
        self.shown.write_value().push(field);
        Signal::derive(move || self.error.get().filter(|error| error.field == Some(field)).map(|error| error.message))
    }

    /// The errors that belong to no input.
    pub fn other_errors(self) -> AnyView {
        let is_shown = move |error: &Error| error.field.is_some_and(|field| self.shown.read_value().contains(&field));
        let content = move || {
            let error = self.error.get().filter(|error| !is_shown(error))?;
            Some(view! {
                <div id=self.id("error") class="form-error" tabindex="-1">
                    {alert(error.message)}
                </div>
            })
        };
        content.into_any()
    }

    /// Disabled until the page has its handlers, which also holds back the Enter key.
    pub fn submit(self, label: &'static str, class: &'static str) -> AnyView {
        let hydrated = use_hydrated();
        view! {
            <button
                type="submit"
                class=class
                disabled=move || !hydrated.get()
                aria-busy=move || self.busy.get().to_string()
            >
                {label}
            </button>
        }
        .into_any()
    }

    /// After a refusal to save over a newer edit: the two ways on.
    pub fn clash(self, overwrite: Callback<()>, reload: Callback<()>) -> AnyView {
        let content = move || {
            self.is_stale().then(|| {
                view! {
                    <div class="callout warning">
                        {Icon::WARNING.view()} <span>"There is a newer version. What you typed is still here."</span>
                        <button type="button" class="button" on:click=move |_| reload.run(())>
                            "Load theirs"
                        </button> <button type="button" class="button" on:click=move |_| overwrite.run(())>
                            "Save mine over it"
                        </button>
                    </div>
                }
            })
        };
        content.into_any()
    }
}

/// Posts, so that even a submission without handlers puts nothing in the URL.
#[component]
pub fn FormTag(
    #[prop(into)] on_submit: Callback<()>,
    #[prop(default = "form")] class: &'static str,
    children: Children,
) -> impl IntoView {
    let submit = move |event: leptos::ev::SubmitEvent| {
        event.prevent_default();
        // A time that was not understood must not be saved as the one before it.
        let unread = event_target::<web_sys::Element>(&event).query_selector(".time-input > [aria-invalid=true]");
        match unread.ok().flatten().filter(|input| input.client_width() > 0) {
            Some(input) => drop(input.unchecked_into::<web_sys::HtmlElement>().focus()),
            None => on_submit.run(()),
        }
    };
    view! {
        <form class=class method="post" novalidate on:submit=submit>
            {children()}
        </form>
    }
}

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
    let was_served = !use_hydrated().get_untracked();
    Effect::new(move |previous: Option<()>| {
        let wanted = value.get();
        match read() {
            Some(typed) if typed != wanted && previous.is_none() && was_served => value.set(typed),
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

/// The new text, if it differs from the old.
pub fn changed(value: RwSignal<String>, old: &str) -> Option<String> {
    Some(value.get()).filter(|new| new != old)
}
