//! What every signed-in page shares: the viewer, confirmations, and the one dialog.

use std::{sync::Arc, time::Duration};

use grantbook_model::{Id, views::Viewer};
use leptos::prelude::*;

use crate::ui::{Address, Saves, close_modal, modal, use_address};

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
    dialog: RwSignal<Option<Dialog>>,
}

/// Every page that calls this is a child of the layout, which provides it.
pub fn use_console() -> Console {
    expect_context()
}

impl Console {
    pub fn provide(viewer: Viewer) -> Console {
        let console = Console {
            viewer: RwSignal::new(viewer),
            saves: RwSignal::new(0),
            address: use_address(),
            toast: RwSignal::new(None),
            dialog: RwSignal::new(None),
        };
        provide_context(console);
        provide_context(Saves(console.saves));
        console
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
        self.dialog.set(Some((heading, Arc::new(content))));
    }

    pub fn has_dialog(self) -> bool {
        self.dialog.read().is_some()
    }

    pub fn dialog_view(self) -> Option<AnyView> {
        let (heading, content) = self.dialog.get()?;
        Some(untrack(|| modal(heading, content(), move || self.dialog.set(None))))
    }
}
