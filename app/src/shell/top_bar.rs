//! The bar on top: search over everything, and the person's menu.

use leptos::{ev, html, prelude::*, task::spawn_local};

use crate::{
    console::use_console,
    pages::sign_in::sign_out,
    parts::places::WorkspaceFilter,
    ui::{Icon, MAIN_LIST, MenuItem, Theme, WORKSPACE, badge, load_page, menu, text, url},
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
            <GlobalSearch />
            <WorkspaceFilter />
            <span class="organization note">{move || text(&console.viewer.read().organization.name)}</span>
            <PersonMenu />
        </header>
    }
}

#[component]
fn GlobalSearch() -> impl IntoView {
    let address = use_console().address;
    let input = NodeRef::<html::Input>::new();
    Effect::new(move || {
        let shortcut = window_event_listener(ev::keydown, move |event| {
            // Autofill sends key events with no key, so the modifiers are asked first.
            if (event.ctrl_key() || event.meta_key()) && event.key() == "k" {
                event.prevent_default();
                input.get_untracked().map(|input| input.focus().map(|()| input.select()));
            }
        });
        on_cleanup(move || shortcut.remove());
    });
    let search = move |event: ev::SubmitEvent| {
        event.prevent_default();
        if let Some(input) = input.get_untracked() {
            address.go(url(
                "/search",
                [(MAIN_LIST.search.to_owned(), input.value()), (WORKSPACE.to_owned(), address.get(WORKSPACE))],
            ));
            input.set_value("");
        }
    };
    view! {
        <form class="search-box global-search" role="search" action="/search" on:submit=search>
            {Icon::SEARCH.view()}
            <input
                type="search"
                name=MAIN_LIST.search
                node_ref=input
                aria-label="Search everything"
                placeholder="Search everything"
                aria-keyshortcuts="Control+K"
            />
            <kbd aria-hidden="true">"Ctrl K"</kbd>
        </form>
    }
}

#[component]
fn PersonMenu() -> impl IntoView {
    let console = use_console();
    let theme = RwSignal::new(Theme::chosen());
    let go =
        move |label, icon, path: &'static str| MenuItem::new(label, icon, move || console.address.go(path.to_owned()));
    let choice = move |label, option: Theme| {
        let choose = move || {
            option.choose();
            theme.set(option);
        };
        MenuItem::new(label, Icon::CHECK, choose).checked(Signal::derive(move || theme.get() == option))
    };
    let leave = move || {
        spawn_local(async move {
            match sign_out().await {
                Err(failure) if failure.0.kind != grantbook_model::ErrorKind::SignedOut => {
                    console.open("You are still signed in".to_owned(), move || {
                        crate::ui::alert(failure.0.message.clone())
                    });
                }
                _ => load_page("/sign-in"),
            }
        });
    };
    let items = vec![
        go("Profile and devices", Icon::USER, "/profile"),
        go("My access", Icon::ROLE, "/profile/access"),
        go("API keys", Icon::KEY, "/profile/keys"),
        choice("System theme", Theme::System),
        choice("Light theme", Theme::Light),
        choice("Dark theme", Theme::Dark),
        MenuItem::new("Sign out", Icon::SIGN_OUT, leave),
    ];
    menu("Your account".to_owned(), (move || badge(&console.viewer.read().user)).into_any(), items)
}
