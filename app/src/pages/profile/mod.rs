//! The signed-in person's own pages.

mod access;
mod account;
mod devices;
mod second_factor;

use leptos::prelude::*;

pub use self::{access::MyAccessPage, account::ProfilePage};
use crate::{
    console::use_console,
    parts::keys::KeyList,
    ui::{badge, section, text, title},
};

const PAGES: [(&str, &str); 3] =
    [("/profile", "Profile"), ("/profile/access", "My access"), ("/profile/keys", "API keys")];

fn frame(page_title: &str, content: AnyView) -> AnyView {
    let console = use_console();
    let tab = move |(path, label): (&'static str, &'static str)| {
        view! {
            <a href=path aria-current=move || (console.address.path() == path).then_some("page")>
                {label}
            </a>
        }
    };
    view! {
        {title(page_title)}
        <div class="page narrow">
            <header class="page-header large">
                {move || badge(&console.viewer.read().user)} <h1>{move || text(&console.viewer.read().user.name)}</h1>
            </header>
            <nav class="tabs" aria-label="Your pages">
                {PAGES.map(tab).collect_view()}
            </nav>
            {content}
        </div>
    }
    .into_any()
}

#[component]
pub fn KeysPage() -> impl IntoView {
    let me = use_console().me();
    frame("API keys", section("API keys", KeyList::load(move || Some(me)).view()))
}
