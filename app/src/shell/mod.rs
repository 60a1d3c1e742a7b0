//! The frame around every signed-in page.

mod destinations;
mod navigation;
mod palette;
mod top_bar;

use grantbook_model::views::Viewer;
use leptos::prelude::*;
use leptos_router::{components::Outlet, hooks::use_location};

use crate::{
    console::Console,
    pages::requests,
    remote,
    ui::{Icon, NotFoundAction, fetch, use_hydrated},
};

#[component]
pub fn Layout() -> impl IntoView {
    let Some(viewer) = SharedValue::new(first_viewer).into_inner() else {
        return crate::ui::problem(grantbook_model::Error::signed_out());
    };
    let console = Console::provide(viewer);
    provide_context(NotFoundAction(requests::ask_button));
    follow_viewer(console);

    let menu_open = RwSignal::new(false);
    let path = use_location().pathname;
    Effect::new(move || {
        path.track();
        menu_open.set(false);
    });
    let toast = move || {
        console
            .toast
            .get()
            .map(|(_, message)| view! { <div class="toast">{Icon::CHECK.view()}<span>{message}</span></div> })
    };
    view! {
        <div class="layout" class:menu-open=menu_open>
            <a class="skip button" href="#content" rel="external">
                "Skip to content"
            </a>
            <top_bar::TopBar menu_open />
            <navigation::Navigation />
            <main id="content" tabindex="-1">
                <Outlet />
            </main>
            <div class="toasts" role="status">
                {toast}
            </div>
            {move || console.dialog_view()}
        </div>
    }
    .into_any()
}

fn first_viewer() -> Option<Viewer> {
    #[cfg(feature = "ssr")]
    return crate::visit::caller().and_then(|caller| caller.viewer()).ok();
    #[cfg(not(feature = "ssr"))]
    None
}

/// Keeps the menus in step with the person's access, on each new page and after each save.
fn follow_viewer(console: Console) {
    let (path, hydrated) = (use_location().pathname, use_hydrated());
    let first = StoredValue::new(!hydrated.get_untracked());
    let latest = fetch(move || {
        path.track();
        console.saves.track();
        let is_first = std::mem::take(&mut *first.write_value());
        async move { if is_first { Ok(None) } else { remote::viewer().await.map(Some) } }
    });
    Effect::new(move || {
        if let Some(Ok(Some(viewer))) = latest.get()
            && viewer != console.viewer.get_untracked()
        {
            console.viewer.set(viewer);
        }
    });
}
