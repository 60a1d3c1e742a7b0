//! Forms: saving, and errors beside their fields.

use std::pin::Pin;

use grantbook_model::{Error, ErrorKind, Field, Id, Operation};
use leptos::{prelude::*, task::spawn_local, wasm_bindgen::JsCast};
use serde::{Serialize, de::DeserializeOwned};

use super::{Icon, Keeper, Restored, alert, element_id, focus_soon, leave_if_signed_out, use_hydrated, warning};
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
    keeper: Option<Keeper>,
}

impl Form {
    /// The name keeps the ids of two forms on one page apart.
    pub fn new(name: &'static str) -> Form {
        Form {
            name,
            error: RwSignal::new(None),
            busy: RwSignal::new(false),
            shown: StoredValue::new(Vec::new()),
            keeper: None,
        }
    }

    /// A form on the page at this address, whose edits outlast that page until they are saved or discarded.
    pub fn kept(name: &'static str, title: String, address: String) -> Form {
        Form { keeper: Keeper::new(name, title, address, false), ..Form::new(name) }
    }

    /// As [`Form::kept`], in a dialog that the address opens.
    pub fn kept_dialog(name: &'static str, title: String, address: String) -> Form {
        Form { keeper: Keeper::new(name, title, address, true), ..Form::new(name) }
    }

    /// Makes the value part of the form's draft. The fields do this for their own, passwords aside.
    pub fn keep<T: Serialize + DeserializeOwned + Send + Sync + 'static>(self, name: &str, value: RwSignal<T>) {
        let Some(keeper) = self.keeper else { return };
        let read = move || serde_json::to_string(&*value.read()).unwrap_or_default();
        let write = move |json: &str| serde_json::from_str(json).into_iter().for_each(|kept| value.set(kept));
        keeper.keep(name.to_owned(), Box::new(read), Box::new(write));
    }

    pub fn discard_draft(self) {
        self.keeper.inspect(|keeper| keeper.discarding()());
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

    /// As [`Form::run`], for the request that saves what the form holds.
    pub fn save<T: 'static>(self, request: impl Future<Output = Answer<T>> + 'static, done: impl FnOnce(T) + 'static) {
        // The form may be gone by the time of the answer, and its draft must go all the same.
        let discard = self.keeper.map(Keeper::discarding);
        self.run(request, move |value| {
            discard.inspect(|discard| discard());
            done(value);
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
        self.save(request, done);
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

    /// The errors that belong to no input, and word of a draft that is back.
    pub fn other_errors(self) -> AnyView {
        let is_shown = move |error: &Error| error.field.is_some_and(|field| self.shown.read_value().contains(&field));
        let content = move || {
            let error = self.error.get().filter(|error| !is_shown(error))?;
            let way_on = (error.kind == ErrorKind::SignedOut).then(|| {
                view! {
                    <p class="note">
                        "What you entered is still here. "<a href="/sign-in" target="_blank">
                            "Sign in again in a new tab"
                        </a>", and then save."
                    </p>
                }
            });
            Some(view! {
                <div id=self.id("error") class="form-error" tabindex="-1">
                    {alert(error.message)}
                    {way_on}
                </div>
            })
        };
        let draft = move || match self.keeper?.restored.get() {
            Restored::Nothing => None,
            Restored::AsLeft => Some(
                view! {
                    <p class="note" role="status">
                        "Your unsaved changes are back."
                    </p>
                }
                .into_any(),
            ),
            Restored::Outdated => Some(warning(
                "Your unsaved changes are back, but somebody has changed this since. Check them before you save.",
            )),
        };
        view! {
            {draft}
            {content}
        }
        .into_any()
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
                        <button
                            type="button"
                            class="button"
                            on:click=move |_| {
                                self.discard_draft();
                                reload.run(())
                            }
                        >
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
        let form = event_target::<web_sys::Element>(&event);
        let first =
            |selector: &str| form.query_selector(selector).ok().flatten().filter(|input| input.client_width() > 0);
        // Nothing is saved as other than it stands on the screen: no time that was not understood, and no picker with text left in it.
        if let Some(time) = first(".time-input > [aria-invalid=true]") {
            time.unchecked_into::<web_sys::HtmlElement>().focus().ok();
        } else if let Some(picker) = first("[data-unsettled]") {
            // It takes what the text means and submits again, or says what is wrong.
            web_sys::Event::new("settle").and_then(|event| picker.dispatch_event(&event)).ok();
        } else {
            on_submit.run(());
        }
    };
    let is_edited = RwSignal::new(false);
    view! {
        <form
            class=class
            method="post"
            novalidate
            on:submit=submit
            on:input=move |_| _ = is_edited.try_set(true)
            data-edited=move || is_edited.get().then_some("true")
        >
            {children()}
        </form>
    }
}
