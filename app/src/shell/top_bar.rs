//! The bar on top: search over everything, and the person's menu.

use leptos::{prelude::*, task::spawn_local};

use super::{destinations, palette::Palette};

use crate::{
    console::use_console,
    pages::sign_in::sign_out,
    parts::places::WorkspaceFilter,
    ui::{Icon, MenuItem, Theme, badge, load_page, menu, text},
};

#[component]
pub fn TopBar(menu_open: RwSignal<bool>) -> impl IntoView {
    let console = use_console();
    view! {
        <header class="top">
            <button
                type="button"
                class="button quiet icon-only menu-toggle"
                aria-label="Menu"
                aria-controls="main-menu"
                aria-expanded=move || menu_open.get().to_string()
                on:click=move |_| menu_open.update(|open| *open = !*open)
            >
                {Icon::BARS.view()}
            </button>
            <a class="brand" href=move || console.viewer.read().home() aria-label="Grantbook">
                <span class="logo">{Icon::LOGO.view()}</span>
                <span class="brand-name">"Grantbook"</span>
            </a>
            <Palette />
            <WorkspaceFilter />
            <span class="organization note">{move || text(&console.viewer.read().organization.name)}</span>
            <PersonMenu />
        </header>
    }
}

#[component]
fn PersonMenu() -> impl IntoView {
    let console = use_console();

    let go =
        move |label, icon, path: &'static str| MenuItem::new(label, icon, move || console.address.go(path.to_owned()));
    let choice = move |label, option: Theme| {
        // Asked each time that the menu opens, as the palette can choose one too.
        MenuItem::new(label, Icon::CHECK, move || option.choose())
            .checked(Signal::derive(move || Theme::chosen() == option))
    };
    let leave = move || {
        spawn_local(async move {
            match sign_out().await {
                Err(failure) if failure.0.kind != grantbook_model::ErrorKind::SignedOut => {
                    console.open("You are still signed in".to_owned(), move || {
                        crate::ui::alert(failure.0.message.clone())
                    });
                }
                _ => {
                    console.drafts.discard_all();
                    load_page("/sign-in");
                }
            }
        });
    };
    let mut items = Vec::from(destinations::account().map(|(label, icon, path)| go(label, icon, path)));
    items.extend([
        choice("System theme", Theme::System),
        choice("Light theme", Theme::Light),
        choice("Dark theme", Theme::Dark),
        MenuItem::new("Sign out", Icon::SIGN_OUT, leave),
    ]);
    menu("Your account".to_owned(), (move || badge(&console.viewer.read().user)).into_any(), items)
}
