//! The offer to make shares need a role, wherever a share would get round a limit to some environments.

use grantbook_model::{Operation, SettingsEdit};
use leptos::prelude::*;

use super::preview;
use crate::console::Console;

const LABEL: &str = "Make shares need a role";

pub fn offer(console: Console) -> AnyView {
    if !console.viewer.read_untracked().manages_settings {
        return view! { <span class="note">"An administrator can make shares need a role."</span> }.into_any();
    }
    let dialog = move || {
        let about = "A share then gives only what one of its holder's roles permits too, for every type. \
                     Whoever has a share and no such role loses that access.";
        let setting = Operation::Configure(SettingsEdit { shares_need_role: Some(true), ..SettingsEdit::default() });
        preview::confirm(
            console,
            about,
            setting,
            ("Change the setting", "button primary"),
            "Shares now need a role.".to_owned(),
        )
    };
    view! {
        <button type="button" class="button" on:click=move |_| console.open(format!("{LABEL}?"), dialog)>
            {LABEL}
        </button>
    }
    .into_any()
}
