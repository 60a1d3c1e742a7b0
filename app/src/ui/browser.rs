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

/// Focuses the first match once pending changes have been drawn, unless somebody has gone to a field by then.
pub fn focus_soon(selector: impl Into<String>) {
    if cfg!(feature = "ssr") {
        return;
    }
    let selector = selector.into();
    let before = document().active_element();
    request_animation_frame(move || {
        let moved_to = document().active_element().filter(|now| Some(now) != before.as_ref());
        let is_typing = moved_to.is_some_and(|now| matches!(now.tag_name().as_str(), "INPUT" | "TEXTAREA"));
        if !is_typing && let Some(element) = document().query_selector(&selector).ok().flatten() {
            element.unchecked_into::<HtmlElement>().focus().ok();
        }
    });
}

/// Scrolls the first match to the top of its pane once pending changes have been drawn.
pub fn reveal_soon(selector: &'static str) {
    request_animation_frame(move || {
        if let Some(element) = document().query_selector(selector).ok().flatten() {
            element.scroll_into_view();
        }
    });
}

/// Call before a redraw. If the focused control is replaced by it, its successor gets the focus.
pub fn keep_focus() {
    if cfg!(feature = "ssr") {
        return;
    }
    let Some(focused) = document().active_element() else { return };
    let mut marks = ["id", "aria-label", "href", "type"].into_iter();
    let Some((name, value)) = marks.find_map(|name| Some((name, focused.get_attribute(name)?))) else { return };
    request_animation_frame(move || {
        let is_lost = !focused.is_connected() && document().active_element().is_none_or(|it| it.tag_name() == "BODY");
        if is_lost && let Ok(all) = document().query_selector_all(&format!("main {}[{name}]", focused.tag_name())) {
            let mut all =
                (0..all.length()).filter_map(|index| all.get(index)).map(JsCast::unchecked_into::<HtmlElement>);
            all.find(|it| it.get_attribute(name).as_ref() == Some(&value)).map(|successor| successor.focus());
        }
    });
}

/// With a full load, so that nothing of one person's pages outlives their sign-in.
pub fn load_page(path: &str) {
    window().location().set_href(path).ok();
}

/// The path and the query, as the browser has them.
pub fn current_address() -> String {
    let location = window().location();
    location.pathname().unwrap_or_default() + &location.search().unwrap_or_default()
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
