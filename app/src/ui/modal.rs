//! A real `<dialog>`: the browser traps the focus in it, and gives it back afterwards.

use leptos::{html, prelude::*, wasm_bindgen::JsCast};
use web_sys::HtmlDialogElement;

use super::{Form, FormTag, Icon};
use crate::remote::Answer;

pub fn modal(heading: String, content: AnyView, on_close: impl Fn() + 'static) -> AnyView {
    let node = NodeRef::<html::Dialog>::new();
    Effect::new(move || {
        if let Some(dialog) = node.get().filter(|dialog| !dialog.open()) {
            dialog.show_modal().ok();
        }
    });
    // The event comes late, when the element may already hold the next dialog.
    let closed = move |_: leptos::ev::Event| {
        if node.try_get_untracked().flatten().is_some_and(|dialog| !dialog.open()) {
            on_close();
        }
    };
    view! {
        <dialog node_ref=node aria-labelledby="dialog-heading" on:close=closed on:click=open_links_beside>
            <h2 id="dialog-heading" title=heading.clone()>
                {heading.clone()}
            </h2>
            {content}
            <button
                type="button"
                class="button quiet icon-only dialog-close"
                aria-label="Close"
                on:click=|_| close_modal()
            >
                {Icon::CLOSE.view()}
            </button>
        </dialog>
    }
    .into_any()
}

/// Following a link must not cost what the dialog holds.
fn open_links_beside(event: leptos::ev::MouseEvent) {
    if let Ok(Some(link)) = event_target::<web_sys::Element>(&event).closest("a[href]:not([download])") {
        link.set_attribute("target", "_blank").ok();
    }
}

pub fn close_modal() {
    if let Some(dialog) = document().query_selector("dialog[open]").ok().flatten() {
        dialog.unchecked_into::<HtmlDialogElement>().close();
    }
}

/// A dialog's content that says what a request will do, and makes it.
pub fn confirmation<F>(
    effect: &'static str,
    verb: &'static str,
    request: impl Fn() -> F + Send + Sync + 'static,
    done: impl Fn() + Copy + Send + Sync + 'static,
) -> AnyView
where
    F: Future<Output = Answer<()>> + 'static,
{
    let form = Form::new("confirm");
    view! {
        <FormTag on_submit=move |()| form.run(request(), move |()| done())>
            <p>{effect}</p>
            {form.other_errors()}
            {modal_actions(form.submit(verb, "button danger"))}
        </FormTag>
    }
    .into_any()
}

/// The last row of a dialog: Cancel, and its own button.
pub fn modal_actions(confirm: AnyView) -> AnyView {
    view! {
        <div class="actions">
            <button type="button" class="button" on:click=|_| close_modal()>
                "Cancel"
            </button>
            {confirm}
        </div>
    }
    .into_any()
}

pub fn close_button() -> AnyView {
    view! {
        <button type="button" class="button" on:click=|_| close_modal()>
            "Done"
        </button>
    }
    .into_any()
}
