//! The offer to make shares need a role, wherever a share would get round a role's environments or conditions.

use grantbook_model::{Operation, ResourceType, SettingsEdit, ShareRule, policy::TypeEntry};
use leptos::prelude::*;

use super::preview;
use crate::console::Console;

const LABEL: &str = "Make shares need a role";

pub fn offer(console: Console) -> AnyView {
    let about = "A share then gives only what one of its holder's roles permits too, for every type that does not say otherwise. \
             Whoever has a share and no such role loses that access.";
    let setting = Operation::Configure(SettingsEdit { shares_need_role: Some(true), ..SettingsEdit::default() });
    button(console, LABEL.to_owned(), about, setting)
}

pub fn offer_for(console: Console, definition: &ResourceType) -> AnyView {
    let about = "A share of one then gives only what one of its holder's roles permits too. \
             Whoever has a share and no such role loses that access.";
    let entry = TypeEntry {
        name: (*definition.name).into(),
        label: None,
        actions: None,
        stored: None,
        owner: None,
        parents: None,
        shares_need_role: Some(ShareRule::NeedsRole(true)),
    };
    let label = format!("Make shares of {} need a role", definition.label.to_lowercase());
    button(console, label, about, Operation::DefineType(entry))
}

fn button(console: Console, label: String, about: &'static str, setting: Operation) -> AnyView {
    if !console.viewer.read_untracked().manages_settings {
        return view! { <span class="note">"An administrator can make shares need a role."</span> }.into_any();
    }
    let heading = format!("{label}?");
    let dialog = move || {
        let done = "Shares now need a role.".to_owned();
        preview::confirm(console, about, setting.clone(), ("Change the setting", "button primary"), done)
    };
    view! {
        <button type="button" class="button" on:click=move |_| console.open(heading.clone(), dialog.clone())>
            {label}
        </button>
    }
    .into_any()
}
