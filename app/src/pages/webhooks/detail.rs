//! One webhook: how it stands, its log, and what can be done by hand.

use grantbook_model::{
    Error, Id,
    names::{self, and_list},
    prose,
    views::Page,
    webhook::{Delivery, PAGE, Webhook, WebhookEdit},
};
use leptos::{prelude::*, server_fn::codec::Json};

use super::{backlog, editor, state_tag};
use crate::{
    console::{Console, use_console},
    remote::Failure,
    ui::{
        Form, FormTag, Icon, MAIN_LIST, MenuItem, close_modal, confirmation, dotted, load, loaded, menu, modal_actions,
        pager, section, tag, text, title, unlinked, use_segment, warning,
    },
};

#[server(GetWebhook, prefix = "/console", endpoint = "webhook", input = Json)]
async fn webhook(id: Id, page: usize) -> Result<(Webhook, Page<Delivery>), Failure> {
    let caller = crate::visit::caller()?;
    Ok((caller.webhook(id).await?, grantbook_service::page_at(caller.deliveries(id).await?, page)))
}

/// That delivery's event again or, with none, a test.
#[server(prefix = "/console", endpoint = "send_to_webhook", input = Json)]
async fn send_to_webhook(id: Id, delivery: Option<Id>) -> Result<Delivery, Failure> {
    let caller = crate::visit::caller()?;
    Ok(match delivery {
        Some(delivery) => caller.send_again(id, delivery).await?,
        None => caller.test_webhook(id).await?,
    })
}

#[server(prefix = "/console", endpoint = "replace_webhook_secret", input = Json)]
async fn replace_webhook_secret(id: Id) -> Result<String, Failure> {
    Ok(crate::visit::caller()?.replace_webhook_secret(id).await?)
}

#[server(prefix = "/console", endpoint = "remove_webhook", input = Json)]
async fn remove_webhook(id: Id) -> Result<(), Failure> {
    Ok(crate::visit::caller()?.remove_webhook(id).await?)
}

#[component]
pub fn WebhookPage() -> impl IntoView {
    let console = use_console();
    let id = use_segment("id");
    let data = load(
        move || (id.get(), console.address.list_query(MAIN_LIST).page),
        |(id, page)| async move { webhook(id.parse().map_err(|_| Error::not_found())?, page).await },
    );
    let form = Form::new("send");
    let content = loaded(data, move |(webhook, deliveries): (Webhook, Page<Delivery>)| {
        let id = webhook.id;
        let send = Callback::new(move |delivery: Option<Id>| {
            form.run(send_to_webhook(id, delivery), move |delivery| match delivery.error {
                None => console.saved("The receiver took it."),
                Some(cause) => {
                    form.fail(Error::invalid(format!("The receiver did not take it. {cause}")));
                    console.refresh();
                }
            });
        });
        let failure = webhook.failure.clone().filter(|_| webhook.enabled).map(|failure| {
            let next = prose![" The next attempt is at ", failure.next_attempt, "."];
            warning(unlinked(prose!["Failing since ", failure.since, ". ", failure.cause, next]))
        });
        view! {
            {title(&webhook.name)}
            <a class="back" href=PAGE>
                {Icon::BACK.view()}
                "Webhooks"
            </a>
            <header class="page-header large">
                <h1>{text(&webhook.name)}</h1>
                {state_tag(&webhook)}
                <div class="actions">
                    <FormTag on_submit=move |()| send.run(None)>{form.submit("Send a test", "button")}</FormTag>
                    {actions(console, form, &webhook)}
                </div>
            </header>
            {form.other_errors()}
            {failure}
            {section("About", about(&webhook))}
            {section("Deliveries", log(&deliveries, send))}
        }
        .into_any()
    });
    view! { <div class="page narrow">{content}</div> }
}

fn about(webhook: &Webhook) -> AnyView {
    let types = match &webhook.types[..] {
        [] => "Every event".to_owned(),
        types => names::as_title(&and_list(types.iter().map(|event_type| event_type.label().to_lowercase()).collect())),
    };
    view! {
        <dl class="facts roomy">
            <dt>"URL"</dt>
            <dd>{text(&webhook.url)}</dd>
            <dt>"Is sent"</dt>
            <dd>{types}</dd>
            <dt>"Queue"</dt>
            <dd>{backlog(webhook)}</dd>
        </dl>
    }
    .into_any()
}

fn log(deliveries: &Page<Delivery>, send: Callback<Option<Id>>) -> AnyView {
    if deliveries.total == 0 {
        return view! { <p class="rows-empty">"Nothing has been sent yet."</p> }.into_any();
    }
    let row = |delivery: &Delivery| {
        let id = delivery.id;
        let outcome = match &delivery.error {
            None => tag("Delivered", "tag success"),
            Some(_) => tag("Failed", "tag danger"),
        };
        let number = delivery.event.as_ref().and_then(|event| event.split('-').next());
        let note = dotted([
            number.map(|number| format!("Event {number}")).into(),
            delivery.at.into(),
            format!("{}\u{a0}ms", delivery.milliseconds).into(),
            delivery.error.clone().into(),
        ]);
        let again = number.map(|number| {
            view! {
                <button
                    type="button"
                    class="button"
                    aria-label=format!("Send again: event {number}")
                    on:click=move |_| send.run(Some(id))
                >
                    "Send again"
                </button>
            }
        });
        view! {
            <li>
                <span class="identity-text">
                    <span class="identity-name">{delivery.event_type.clone()}{outcome}</span>
                    <span class="note">{unlinked(note)}</span>
                </span>
                {again}
            </li>
        }
    };
    view! {
        <ul class="rows plain wrapping" aria-label="Deliveries">
            {deliveries.items.iter().map(row).collect_view()}
        </ul>
        {pager(deliveries, MAIN_LIST)}
    }
    .into_any()
}

fn actions(console: Console, form: Form, webhook: &Webhook) -> AnyView {
    let id = webhook.id;
    let edited = webhook.clone();
    let enabled = Some(!webhook.enabled);
    let (verb, icon, done) = match webhook.enabled {
        true => ("Pause", Icon::PAUSE, "Paused. Its events wait."),
        false => ("Resume", Icon::CHECK, "Resumed."),
    };
    let switch = move || {
        let edit = WebhookEdit { enabled, ..WebhookEdit::default() };
        form.run(editor::save_webhook(Some(id), edit), move |_| console.saved(done));
    };
    let items = vec![
        MenuItem::new("Edit", Icon::EDIT, move || editor::open(console, Some(edited.clone()))),
        MenuItem::new(verb, icon, switch),
        MenuItem::new("New secret", Icon::KEY, move || open_new_secret(console, id)),
        MenuItem::new("Remove", Icon::TRASH, move || open_remove(console, id)),
    ];
    menu(format!("Actions for {}", webhook.name), Icon::MORE.view(), items)
}

fn open_new_secret(console: Console, id: Id) {
    console.open("Replace the secret?".to_owned(), move || {
        let form = Form::new("confirm");
        let submit = move |()| form.run(replace_webhook_secret(id), move |secret| editor::show_secret(console, secret));
        view! {
            <FormTag on_submit=submit>
                <p>"The old one signs nothing from then on. Events wait while the receiver refuses them."</p>
                {form.other_errors()}
                {modal_actions(form.submit("Replace", "button danger"))}
            </FormTag>
        }
        .into_any()
    });
}

fn open_remove(console: Console, id: Id) {
    let removed = move || {
        close_modal();
        console.say("Webhook removed.");
        console.address.go(PAGE.to_owned());
    };
    console.open("Remove this webhook?".to_owned(), move || {
        let effect = "It is sent nothing more, and its log goes. This cannot be undone.";
        confirmation(effect, "Remove", move || remove_webhook(id), removed)
    });
}
