//! Where the gate's denial leads: asking to be let in at an address.

use grantbook_model::{
    Field, Level,
    gate::{Address, Standing},
    request::Asking,
};
use leptos::{prelude::*, server_fn::codec::Json};

use crate::{
    console::{Console, use_console},
    pages::requests::{ask, terms},
    paths,
    remote::Failure,
    ui::{DescriptionField, Form, FormTag, Icon, load, loaded, notice, text, title},
};

#[server(prefix = "/console", endpoint = "standing_at", input = Json)]
async fn standing_at(address: String, level: Level) -> Result<Standing, Failure> {
    Ok(crate::visit::caller()?.standing_at(&address, level).await?)
}

#[component]
pub fn RequestAccessPage() -> impl IntoView {
    let console = use_console();
    let wanted = move || (console.address.get("address"), console.address.get("level").parse().unwrap_or(Level::View));
    // The server knows no standing at an address that is not registered, so the page links to no other.
    let standing = load(wanted, |(url, level)| async move { Ok((standing_at(url.clone(), level).await?, url, level)) });
    let content = loaded(standing, move |(standing, url, level): (Standing, String, Level)| {
        let address = Address { url, writes: None };
        let path = Some(console.address.get("path")).filter(|path| path.starts_with(address.path()));
        let way_back = format!("{}{}", address.origin(), path.as_deref().unwrap_or(address.path()));
        let open = view! {
            <a class="button primary" href=way_back rel="external">
                "Open the application"
            </a>
        };
        let body = match standing {
            Standing::Denied => form(console, address.url.clone(), level),
            Standing::Waiting => view! {
                {notice(Icon::CLOCK, "Your request is waiting for an answer. Once it is approved, you get in.")}
                <div class="actions">
                    <a class="button" href=format!("{}?tab=own", paths::REQUESTS)>
                        "My requests"
                    </a>
                    {open}
                </div>
            }
            .into_any(),
            Standing::Allowed => view! {
                {notice(Icon::CHECK, "You have access.")}
                <div class="actions">{open}</div>
            }
            .into_any(),
        };
        view! {
            {title("Request access")}
            <header class="page-header">
                <h1>"Request access"</h1>
            </header>
            <div class="panel padded">
                <p>"To the application at "<strong>{text(&address.url)}</strong></p>
                {body}
            </div>
        }
        .into_any()
    });
    view! { <div class="page narrow">{content}</div> }
}

fn form(console: Console, resource: String, least: Level) -> AnyView {
    let form = Form::kept("request-access", "Request access".to_owned(), console.address.with(&[]));
    let level = RwSignal::new(least);
    let hours = RwSignal::new(Some(30 * 24));
    let reason = RwSignal::new(String::new());
    let levels =
        Level::ALL.into_iter().filter(move |level| *level >= least).map(|level| (level, level.label().to_owned()));
    let submit = move |()| {
        let asking =
            Asking { resource: resource.clone(), level: Some(level.get()), reason: reason.get(), hours: hours.get() };
        form.save(ask(asking), move |()| console.saved("Request sent."));
    };
    view! {
        <FormTag on_submit=submit>
            {terms(levels.collect(), level, hours)}
            <DescriptionField form value=reason label="Reason" field=Field::Note hint="Whoever answers reads this." />
            {form.other_errors()} <div class="actions">{form.submit("Send request", "button primary")}</div>
        </FormTag>
    }
    .into_any()
}
