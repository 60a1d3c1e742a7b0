//! Titles, empty states and failures.

use grantbook_model::{Error, ErrorKind};
use leptos::prelude::*;
use leptos_meta::Title;

use super::{Icon, current_address, escape_html, load_page, url};

pub fn title(text: &str) -> AnyView {
    let text = if cfg!(feature = "ssr") { escape_html(text) } else { text.to_owned() };
    view! { <Title text=format!("{text} · Grantbook") /> }.into_any()
}

/// Says what is missing, and what to do next.
pub fn empty(icon: Icon, heading: String, advice: impl IntoView + 'static) -> AnyView {
    view! {
        <div class="empty">
            {icon.view()} <p class="empty-heading">{heading}</p> <div class="empty-advice">{advice}</div>
        </div>
    }
    .into_any()
}

pub fn nothing_matches() -> AnyView {
    empty(Icon::SEARCH, "Nothing matches".to_owned(), "Try other words, or clear the search and the filter.")
}

pub fn alert(message: String) -> AnyView {
    view! {
        <div class="callout danger" role="alert">
            {Icon::WARNING.view()}
            <span>{message}</span>
        </div>
    }
    .into_any()
}

pub fn notice(icon: Icon, message: impl IntoView + 'static) -> AnyView {
    view! { <div class="callout">{icon.view()}<span>{message}</span></div> }.into_any()
}

pub fn warning(message: impl IntoView + 'static) -> AnyView {
    view! {
        <div class="callout warning" role="status">
            {Icon::WARNING.view()}
            <span>{message}</span>
        </div>
    }
    .into_any()
}

pub fn has_edited_dialog() -> bool {
    document().query_selector("dialog[open] [data-edited]").is_ok_and(|form| form.is_some())
}

/// A dialog that has been filled in stays, and offers to sign in beside it. A page's form has its draft.
pub fn leave_if_signed_out(error: &Error) {
    if error.kind == ErrorKind::SignedOut && !cfg!(feature = "ssr") && !has_edited_dialog() {
        load_page(&url("/sign-in", [("next".to_owned(), current_address())]));
    }
}

/// What the frame offers on a page that is not found.
#[derive(Clone, Copy)]
pub struct NotFoundAction(pub fn() -> Option<AnyView>);

/// In place of data that could not be loaded. On the server it sets the page's status too.
pub fn problem(error: Error) -> AnyView {
    leave_if_signed_out(&error);
    #[cfg(feature = "ssr")]
    if let (Some(response), Ok(status)) =
        (use_context::<leptos_axum::ResponseOptions>(), error.http_status().try_into())
    {
        response.set_status(status);
    }
    let heading = match error.kind {
        ErrorKind::NotFound => "Not found",
        ErrorKind::Forbidden => "Not allowed",
        _ => "This cannot be shown",
    };
    let action = use_context().filter(|_| error.kind == ErrorKind::NotFound);
    view! {
        {title(heading)}
        <div class="empty">
            {Icon::WARNING.view()} <h1 class="empty-heading">{heading}</h1> <p class="empty-advice">{error.message}</p>
            {action.and_then(|NotFoundAction(draw)| draw())} <a class="button" href="/" rel="external">
                "Go to the start page"
            </a>
        </div>
    }
    .into_any()
}

#[component]
pub fn NotFound() -> impl IntoView {
    problem(Error::not_found())
}

pub fn section(heading: &'static str, content: AnyView) -> AnyView {
    view! {
        <section class="panel padded" aria-label=heading>
            <h2>{heading}</h2>
            {content}
        </section>
    }
    .into_any()
}
