//! What every signed-in page shares: the viewer, confirmations, and the one dialog.

use std::{sync::Arc, time::Duration};

use grantbook_model::{Id, views::Viewer};
use leptos::{ev, prelude::*};

use crate::ui::{Address, Drafts, Saves, close_modal, has_edited_dialog, modal, use_address};

const TOAST_TIME: Duration = Duration::from_secs(5);

type Dialog = (String, Arc<dyn Fn() -> AnyView + Send + Sync>);

#[derive(Clone, Copy)]
pub struct Console {
    pub viewer: RwSignal<Viewer>,
    /// Counts saves. What pages have loaded is fetched again when it rises.
    pub saves: RwSignal<u32>,
    /// Outlives any one page, so it is safe to use after a request.
    pub address: Address,
    pub toast: RwSignal<Option<(u32, String)>>,
    pub drafts: Drafts,
    dialog: RwSignal<Option<Dialog>>,
}

/// Every page that calls this is a child of the layout, which provides it.
pub fn use_console() -> Console {
    expect_context()
}

impl Console {
    pub fn provide(viewer: Viewer) -> Console {
        let console = Console {
            drafts: Drafts::provide(viewer.user.id),
            viewer: RwSignal::new(viewer),
            saves: RwSignal::new(0),
            address: use_address(),
            toast: RwSignal::new(None),
            dialog: RwSignal::new(None),
        };
        provide_context(console);
        provide_context(Saves(console.saves));
        Effect::new(move || console.watch_the_ways_out());
        console
    }

    /// Back closes a dialog. A reload asks first, if that would lose what was entered in one.
    fn watch_the_ways_out(self) {
        let back = window_event_listener(ev::popstate, move |_| {
            self.drafts.leave_dialog(false);
            self.dialog.set(None);
        });
        let unload = window_event_listener(ev::beforeunload, move |event| {
            if has_edited_dialog() && !self.drafts.keeps_dialog() {
                event.prevent_default();
            }
        });
        on_cleanup(move || {
            back.remove();
            unload.remove();
        });
    }

    /// Opens a dialog once, if the address has this parameter set to `open`.
    pub fn open_if_asked(self, parameter: &'static str, open: impl Fn() + 'static) {
        Effect::new(move || {
            if self.address.get(parameter) == "open" {
                untrack(|| {
                    open();
                    self.address.replace(self.address.with(&[(parameter, ""), ("level", "")]));
                });
            }
        });
    }

    pub fn me(self) -> Id {
        self.viewer.read_untracked().user.id
    }

    pub fn refresh(self) {
        self.saves.update(|saves| *saves += 1);
    }

    pub fn say(self, message: impl Into<String>) {
        let number = self.toast.get_untracked().map_or(0, |(number, _)| number + 1);
        self.toast.set(Some((number, message.into())));
        let hide = move || self.toast.update(|toast| drop(toast.take_if(|(shown, _)| *shown == number)));
        set_timeout(hide, TOAST_TIME);
    }

    /// Closes any dialog, confirms, and brings the page up to date.
    pub fn saved(self, message: impl Into<String>) {
        close_modal();
        self.say(message);
        self.refresh();
    }

    pub fn open(self, heading: String, content: impl Fn() -> AnyView + Send + Sync + 'static) {
        self.drafts.leave_dialog(false);
        self.dialog.set(Some((heading, Arc::new(content))));
    }

    pub fn has_dialog(self) -> bool {
        self.dialog.read().is_some()
    }

    pub fn dialog_view(self) -> Option<AnyView> {
        let (heading, content) = self.dialog.get()?;
        let close = move || {
            self.drafts.leave_dialog(true);
            self.dialog.set(None);
        };
        Some(untrack(|| modal(heading, content(), close)))
    }
}
