//! `/share/TYPE/ID`: where an application sends its users to share something, and gets them back from.

use grantbook_model::{
    Level,
    views::{Named, path_of},
};
use leptos::{prelude::*, server_fn::codec::Json};

use super::{open_share, open_share_at};
use crate::{
    console::{Console, use_console},
    remote::Failure,
    ui::{Icon, badge, load_once, load_page, loaded, text, title},
};

/// The resource and the return address that a URL of this page names. The router is passed over,
/// as it decodes values twice, and here they must stay exact.
#[server(prefix = "/console", endpoint = "share_link", input = Json)]
async fn share_link(address: String) -> Result<(Named, Option<String>), Failure> {
    let (path, query) = address.split_once('?').unwrap_or((&address, ""));
    let mut segments = path.split('/').skip(2).map(leptos_router::location::Url::unescape);
    let (type_name, key) = (segments.next().unwrap_or_default(), segments.next().unwrap_or_default());
    let return_to =
        url::form_urlencoded::parse(query.as_bytes()).find(|(name, _)| name == "return_to").map(|(_, value)| value);
    Ok(crate::visit::caller()?.share_link(&type_name, &key, return_to.as_deref())?)
}

fn address() -> String {
    #[cfg(feature = "ssr")]
    return use_context::<axum::http::request::Parts>()
        .and_then(|it| it.uri.path_and_query().map(ToString::to_string))
        .unwrap_or_default();
    #[cfg(not(feature = "ssr"))]
    crate::ui::current_address()
}

#[component]
pub fn ShareLinkPage() -> impl IntoView {
    let (console, address) = (use_console(), address());
    let content =
        loaded(load_once(move || share_link(address.clone())), move |(item, return_to): (Named, Option<String>)| {
            let (page, return_to) = (path_of(&item.type_name, item.id), StoredValue::new(return_to));
            let (heading, item) = (
                view! {
                    {badge(&item)}
                    <h1>{text(&item.name)}</h1>
                },
                StoredValue::new(item),
            );
            Effect::new(move |was_open: Option<bool>| {
                let is_open = console.has_dialog();
                match (was_open, return_to.get_value()) {
                    (None, _) => open_share(console, &item.get_value()),
                    (Some(true), Some(url)) if !is_open => load_page(&url),
                    _ => {}
                }
                is_open || was_open.is_none()
            });
            view! {
                {title("Share")}
                <header class="page-header large">{heading}</header>
                <div class="toolbar">
                    <button
                        type="button"
                        class="button primary"
                        on:click=move |_| open_share(console, &item.get_value())
                    >
                        {Icon::SHARE.view()}
                        "Share"
                    </button>
                    <a class="button" href=page>
                        "Open its page"
                    </a>
                </div>
            }
            .into_any()
        });
    view! { <div class="page">{content}</div> }
}

/// A link to a resource's own page opens its dialog, once, with `?share=open`, and may give a `level`.
pub fn open_if_asked(console: Console, item: Named) {
    console.open_if_asked("share", move || {
        open_share_at(console, &item, console.address.get("level").parse().unwrap_or(Level::View))
    });
}
