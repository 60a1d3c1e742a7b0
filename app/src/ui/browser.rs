//! Small dealings with the browser.

use leptos::{prelude::*, wasm_bindgen::JsCast};
use web_sys::HtmlElement;

#[derive(Clone, Copy)]
struct Hydrated(RwSignal<bool>);

/// Marks the document once its handlers exist.
pub fn provide_hydration() {
    let hydrated = RwSignal::new(false);
    provide_context(Hydrated(hydrated));
    Effect::new(move || {
        hydrated.set(true);
        request_animation_frame(|| {
            if let Some(root) = document().document_element() {
                root.set_attribute("data-hydrated", "true").ok();
            }
        });
    });
}

pub fn use_hydrated() -> Signal<bool> {
    use_context::<Hydrated>().map_or_else(|| Signal::stored(false), |hydrated| hydrated.0.into())
}

/// An id for an element, the same on the server and while hydrating.
pub fn element_id(scope: &str, label: &str) -> String {
    let words = label.chars().map(|it| if it.is_ascii_alphanumeric() { it.to_ascii_lowercase() } else { '-' });
    format!("{scope}-{}", words.collect::<String>())
}

/// Focuses the first match once pending changes have been drawn.
pub fn focus_soon(selector: impl Into<String>) {
    if cfg!(feature = "ssr") {
        return;
    }
    let selector = selector.into();
    request_animation_frame(move || {
        if let Some(element) = document().query_selector(&selector).ok().flatten() {
            element.unchecked_into::<HtmlElement>().focus().ok();
        }
    });
}

/// With a full load, so that nothing of one person's pages outlives their sign-in.
pub fn load_page(path: &str) {
    window().location().set_href(path).ok();
}

pub fn absolute_url(path: &str) -> String {
    if path.starts_with('/') { window().location().origin().unwrap_or_default() + path } else { path.to_owned() }
}

/// False where the browser has no clipboard for this page, as over plain HTTP.
pub async fn copy_to_clipboard(text: &str) -> bool {
    window().is_secure_context() && window().navigator().clipboard().write_text(text).await.is_ok()
}

/// For the two places where Leptos writes text unescaped on the server: titles and text areas.
pub fn escape_html(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
