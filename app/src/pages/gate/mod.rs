//! Applications behind the gate: opening one, putting one there, and asking to be let in.

mod asking;
#[cfg(feature = "ssr")]
mod proxies;
mod setup;

use grantbook_model::views::Card;
use leptos::prelude::*;
use serde::{Deserialize, Serialize};

pub use self::{
    asking::RequestAccessPage,
    setup::{GATE_TAB, GateTab},
};
use crate::ui::Icon;

/// For one proxy, in front of one application.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Configuration {
    pub proxy: String,
    pub text: String,
}

/// For a resource that has an address.
pub fn open_button(card: &Card, class: &'static str) -> Option<AnyView> {
    let url = card.address.as_ref()?.url.clone();
    let label = format!("Open {}", card.item.name);
    let button = view! {
        <a class=class href=url target="_blank" rel="external noopener" aria-label=label>
            {Icon::OPEN.view()}
            <span class="open-word">"Open"</span>
        </a>
    };
    Some(button.into_any())
}
