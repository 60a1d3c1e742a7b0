//! A button that opens a list of actions.

use leptos::{
    ev::{FocusEvent, KeyboardEvent},
    html,
    prelude::*,
    wasm_bindgen::JsCast,
};
use web_sys::{HtmlElement, Node};

use super::Icon;

#[derive(Clone)]
pub struct MenuItem {
    label: &'static str,
    icon: Icon,
    action: Callback<()>,
    /// Why it cannot be used.
    unavailable: Option<&'static str>,
    /// For one of a set of choices.
    checked: Option<Signal<bool>>,
}

impl MenuItem {
    pub fn new(label: &'static str, icon: Icon, action: impl Fn() + Send + Sync + 'static) -> MenuItem {
        MenuItem { label, icon, action: Callback::new(move |()| action()), unavailable: None, checked: None }
    }

    /// The first reason given is the one shown.
    pub fn only_if(self, is_available: bool, reason: &'static str) -> MenuItem {
        MenuItem { unavailable: self.unavailable.or((!is_available).then_some(reason)), ..self }
    }

    pub fn checked(self, checked: Signal<bool>) -> MenuItem {
        MenuItem { checked: Some(checked), ..self }
    }
}

/// `face` is what the button shows, and `label` what it is called.
pub fn menu(label: String, face: AnyView, items: Vec<MenuItem>) -> AnyView {
    let open = RwSignal::new(false);
    let (root, button, list) =
        (NodeRef::<html::Div>::new(), NodeRef::<html::Button>::new(), NodeRef::<html::Div>::new());
    // The button takes the focus back first, so that a dialog returns it there.
    let close = move || {
        button.get_untracked().map(|button| button.focus());
        open.set(false);
    };
    Effect::new(move || {
        if let Some(list) = list.get().filter(|_| open.get()) {
            move_focus(&list, "Home");
        }
    });
    let on_key = move |event: KeyboardEvent| match (event.key().as_str(), list.get_untracked()) {
        ("Escape" | "Tab", _) if open.get_untracked() => close(),
        (key @ ("ArrowDown" | "ArrowUp" | "Home" | "End"), Some(list)) if open.get_untracked() => {
            event.prevent_default();
            move_focus(&list, key);
        }
        _ => {}
    };
    let on_leave = move |event: FocusEvent| {
        let next = event.related_target().and_then(|target| target.dyn_into::<Node>().ok());
        // Leaving a page takes the focus too, and must wake nothing that is about to be dropped.
        let is_open = open.try_get_untracked() == Some(true);
        if is_open && !root.try_get_untracked().flatten().is_some_and(|root| root.contains(next.as_ref())) {
            open.set(false);
        }
    };
    let item = move |MenuItem { label, icon, action, unavailable, checked }: MenuItem| {
        let choose = move |_| {
            if unavailable.is_none() {
                close();
                action.run(());
            }
        };
        view! {
            <button
                type="button"
                tabindex="-1"
                role=if checked.is_some() { "menuitemradio" } else { "menuitem" }
                aria-checked=move || checked.map(|checked| checked.get().to_string())
                aria-disabled=unavailable.map(|_| "true")
                class:danger=icon == Icon::TRASH
                on:click=choose
            >
                {icon.view()}
                <span>{label}{unavailable.map(|reason| view! { <span class="note">{reason}</span> })}</span>
            </button>
        }
    };
    let list_label = label.clone();
    let entries = move || {
        let items = open.try_get()?.then(|| items.iter().cloned().map(item).collect_view())?;
        Some(view! {
            <div class="menu-list" role="menu" aria-label=list_label.clone() node_ref=list>
                {items}
            </div>
        })
    };
    view! {
        <div class="menu" node_ref=root on:keydown=on_key on:focusout=on_leave>
            <button
                type="button"
                class="button quiet icon-only"
                node_ref=button
                aria-label=label
                aria-haspopup="menu"
                aria-expanded=move || open.try_get().map(|open| open.to_string())
                on:click=move |_| open.update(|open| *open = !*open)
            >
                {face}
            </button>
            {entries}
        </div>
    }
    .into_any()
}

fn move_focus(list: &HtmlElement, key: &str) {
    let active = document().active_element();
    let next = match key {
        "ArrowDown" => active.and_then(|item| item.next_element_sibling()).or_else(|| list.first_element_child()),
        "ArrowUp" => active.and_then(|item| item.previous_element_sibling()).or_else(|| list.last_element_child()),
        "End" => list.last_element_child(),
        _ => list.first_element_child(),
    };
    next.map(|item| item.unchecked_into::<HtmlElement>().focus());
}
