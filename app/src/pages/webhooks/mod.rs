//! Configuration → Webhooks: the receivers that are sent the feed of changes.

mod detail;
mod editor;

use grantbook_model::{names::counted, webhook::Webhook};
use leptos::{prelude::*, server_fn::codec::Json};

pub use self::detail::WebhookPage;
use crate::{
    console::use_console,
    remote::Failure,
    ui::{Icon, empty, load, loaded, tag, text, title},
};

#[server(ListWebhooks, prefix = "/console", endpoint = "webhooks", input = Json)]
async fn webhooks() -> Result<Vec<Webhook>, Failure> {
    Ok(crate::visit::caller()?.webhooks().await?)
}

#[component]
pub fn WebhooksPage() -> impl IntoView {
    let console = use_console();
    let content = loaded(load(|| (), |()| webhooks()), move |webhooks: Vec<Webhook>| {
        let list = match webhooks.is_empty() {
            true => empty(
                Icon::LINK,
                "No webhooks yet".to_owned(),
                "A webhook tells another system of each change, expiry and request, and of who gained or lost what.",
            ),
            false => view! {
                <ul class="rows panel" aria-label="Webhooks">
                    {webhooks.iter().map(row).collect_view()}
                </ul>
            }
            .into_any(),
        };
        view! {
            {title("Webhooks")}
            <header class="page-header">
                <h1>"Webhooks"</h1>
                <button type="button" class="button primary" on:click=move |_| editor::open(console, None)>
                    {Icon::PLUS.view()}
                    "New webhook"
                </button>
            </header>
            {list}
        }
        .into_any()
    });
    view! { <div class="page narrow">{content}</div> }
}

fn row(webhook: &Webhook) -> AnyView {
    view! {
        <li>
            <span class="badge thing">{Icon::LINK.view()}</span>
            <span class="identity-text">
                <span class="identity-name">
                    <a href=webhook.path()>{text(&webhook.name)}</a>
                </span>
                <span class="note">{backlog(webhook)}" · "{text(&webhook.url)}</span>
            </span>
            {state_tag(webhook)}
        </li>
    }
    .into_any()
}

fn backlog(webhook: &Webhook) -> String {
    match webhook.waiting {
        0 => "Up to date".to_owned(),
        count => counted(count, "event waits", "events wait"),
    }
}

fn state_tag(webhook: &Webhook) -> AnyView {
    match &webhook.failure {
        _ if !webhook.enabled => tag("Paused", "tag muted"),
        Some(_) => tag("Failing", "tag danger"),
        None => tag("On", "tag success"),
    }
}
