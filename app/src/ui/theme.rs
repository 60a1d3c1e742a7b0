use leptos::{prelude::*, wasm_bindgen::JsCast};
use web_sys::HtmlDocument;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Theme {
    System,
    Light,
    Dark,
}

impl Theme {
    pub const ALL: [Theme; 3] = [Theme::System, Theme::Light, Theme::Dark];

    pub fn name(self) -> &'static str {
        match self {
            Theme::System => "system",
            Theme::Light => "light",
            Theme::Dark => "dark",
        }
    }

    pub fn chosen() -> Theme {
        #[cfg(feature = "ssr")]
        let name = crate::visit::visit().ok().and_then(|visit| visit.theme);
        #[cfg(not(feature = "ssr"))]
        let name = document().document_element().and_then(|root| root.get_attribute("data-theme"));
        Theme::ALL.into_iter().find(|theme| name.as_deref() == Some(theme.name())).unwrap_or(Theme::System)
    }

    /// Kept in a cookie, so that the server draws the first view in it.
    pub fn choose(self) {
        if let Some(root) = document().document_element() {
            root.set_attribute("data-theme", self.name()).ok();
        }
        let cookie = format!("grantbook_theme={}; Path=/; Max-Age=31536000; SameSite=Lax", self.name());
        document().unchecked_into::<HtmlDocument>().set_cookie(&cookie).ok();
    }
}
