use grantbook_model::{prose, wording::Prose};
use leptos::{prelude::*, task::spawn_local};

use super::{Icon, close_modal, copy_to_clipboard, focus_soon, unlinked};

/// The content of a dialog that shows a link or a key, once.
pub fn secret(lead: &'static str, label: &'static str, value: String, note: Prose, extra: Option<AnyView>) -> AnyView {
    let value = StoredValue::new(value);
    focus_soon("dialog input");
    view! {
        <div class="form">
            <p>{lead}</p>
            <div class="share-adder">
                <input
                    class="code"
                    readonly
                    aria-label=label
                    value=value.get_value()
                    on:focus:target=|event| event.target().select()
                />
                {copy_button(Signal::derive(move || value.get_value()), "dialog input")}
            </div>
            <p class="note">{unlinked(prose![note, " It is not shown again."])}</p>
            <div class="actions">
                {extra}<button type="button" class="button primary" on:click=|_| close_modal()>
                    "Done"
                </button>
            </div>
        </div>
    }
    .into_any()
}

/// Where the browser has no clipboard, it focuses what the selector matches, to be copied by hand.
pub fn copy_button(value: Signal<String>, selector: &'static str) -> AnyView {
    let copied = RwSignal::new(None);
    let copy = move |_| {
        let value = value.get_untracked();
        spawn_local(async move {
            match copy_to_clipboard(&value).await {
                true => drop(copied.try_set(Some(value))),
                false => focus_soon(selector),
            }
        });
    };
    view! {
        <button type="button" class="button" aria-live="polite" on:click=copy>
            {Icon::COPY.view()}
            {move || if copied.get() == Some(value.get()) { "Copied" } else { "Copy" }}
        </button>
    }
    .into_any()
}
