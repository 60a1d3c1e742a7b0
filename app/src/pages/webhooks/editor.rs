//! The dialog that creates or edits a webhook.

use grantbook_model::{
    Error, Field, Id,
    feed::EventType,
    webhook::{Webhook, WebhookEdit},
};
use leptos::{prelude::*, server_fn::codec::Json};

use crate::{
    console::Console,
    remote::Failure,
    ui::{Checkbox, Form, FormTag, TextField, modal_actions, secret},
};

/// For a new one, its secret.
#[server(prefix = "/console", endpoint = "save_webhook", input = Json)]
pub async fn save_webhook(id: Option<Id>, edit: WebhookEdit) -> Result<Option<String>, Failure> {
    let caller = crate::visit::caller()?;
    Ok(match id {
        Some(id) => caller.edit_webhook(id, edit).await.map(|_| None)?,
        None => Some(caller.create_webhook(edit).await?.1),
    })
}

pub fn open(console: Console, present: Option<Webhook>) {
    let heading = present.as_ref().map_or("New webhook".to_owned(), |webhook| format!("Edit “{}”", webhook.name));
    console.open(heading, move || dialog(console, present.as_ref()));
}

/// It keeps no draft, as a URL can hold a secret.
fn dialog(console: Console, present: Option<&Webhook>) -> AnyView {
    let form = Form::new("webhook");
    let id = present.map(|webhook| webhook.id);
    let name = RwSignal::new(present.map(|webhook| webhook.name.clone()).unwrap_or_default());
    let url = RwSignal::new(present.map(|webhook| webhook.url.clone()).unwrap_or_default());
    let is_sent = |event_type| present.is_none_or(|it| it.types.is_empty() || it.types.contains(event_type));
    let ticks: Vec<(EventType, RwSignal<bool>)> =
        EventType::ALL.iter().map(|event_type| (*event_type, RwSignal::new(is_sent(event_type)))).collect();
    let boxes = ticks.iter().map(|&(event_type, value)| view! { <Checkbox value label=event_type.label() /> });
    let boxes = boxes.collect_view();
    let submit = move |()| {
        let types: Vec<EventType> = ticks.iter().filter(|(_, tick)| tick.get()).map(|(ticked, _)| *ticked).collect();
        if types.is_empty() {
            return form.fail(Error::invalid("Choose at least one kind of event."));
        }
        let types = Some(if types.len() == ticks.len() { Vec::new() } else { types });
        let edit = WebhookEdit { name: Some(name.get()), url: Some(url.get()), types, ..WebhookEdit::default() };
        form.run(save_webhook(id, edit), move |secret| match secret {
            Some(secret) => show_secret(console, secret),
            None => console.saved("Webhook saved."),
        });
    };
    view! {
        <FormTag on_submit=submit>
            <TextField form label="Name" value=name field=Field::Name autofocus=true />
            <TextField form label="URL" value=url field=Field::Url hint="Each event is posted here, as signed JSON." />
            <fieldset>
                <legend>"Send"</legend>
                <div class="checks">{boxes}</div>
            </fieldset>
            <p class="note">"Events name people and what they can reach, throughout the organization."</p>
            {form.other_errors()}
            {modal_actions(form.submit(if id.is_some() { "Save" } else { "Create" }, "button primary"))}
        </FormTag>
    }
    .into_any()
}

pub fn show_secret(console: Console, value: String) {
    console.refresh();
    console.open("Copy the secret now".to_owned(), move || {
        let lead = "The receiver verifies each delivery with it, by any Standard Webhooks library.";
        secret(lead, "Signing secret", value.clone(), "It is stored encrypted.".into(), None)
    });
}
