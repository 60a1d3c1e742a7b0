use axum::{Json, http::Method};
use grantbook_model::{
    Error, Id,
    feed::EventType,
    webhook::{Delivery, Webhook, WebhookEdit},
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::ROOT;
use crate::api::{
    input::Sent,
    output::{Created, Done},
    problem::Problem,
    routes::{Call, Routes},
    shapes::{Given, List, NoQuery, Paging, ReadOnly},
};

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct NewWebhook {
    name: String,
    url: String,
    #[serde(default)]
    types: Given<Vec<EventType>>,
    #[serde(default)]
    enabled: Given<bool>,
    /// It is sent the events after this cursor of the feed. By default, `latest`.
    #[serde(default)]
    cursor: Given<String>,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct WebhookChange {
    name: Given<String>,
    url: Given<String>,
    /// Empty for every type.
    types: Given<Vec<EventType>>,
    enabled: Given<bool>,
    /// Goes on after this cursor of the feed: an earlier one sends events again, and a later one skips them.
    cursor: Given<String>,
    #[serde(rename = "id")]
    _id: ReadOnly,
    #[serde(rename = "waiting")]
    _waiting: ReadOnly,
    #[serde(rename = "failure")]
    _failure: ReadOnly,
}

#[derive(Serialize, JsonSchema)]
struct SigningSecret {
    /// For verifying deliveries. It is shown only now.
    secret: String,
}

#[derive(Serialize, JsonSchema)]
struct CreatedWebhook {
    #[serde(flatten)]
    webhook: Webhook,
    #[serde(flatten)]
    secret: SigningSecret,
}

const ATTEMPT: &str = "Read `error`: an attempt that failed is an answer too.";

pub fn add(routes: &mut Routes) {
    let all = format!("{ROOT}/webhooks");
    let one = format!("{all}/{{webhook}}");
    routes
        .add(Method::GET, &all, "list-webhooks", "List webhooks", list)
        .about("All about webhooks takes `manage_settings`, and what the feed takes.");
    routes.add(Method::POST, &all, "create-a-webhook", "Create a webhook", create);
    routes.add(Method::GET, &one, "read-a-webhook", "Read a webhook", read);
    routes.add(Method::PATCH, &one, "change-a-webhook", "Change a webhook", change);
    routes.add(Method::DELETE, &one, "remove-a-webhook", "Remove a webhook", remove);
    routes.add(
        Method::POST,
        &format!("{one}/secret"),
        "replace-a-webhooks-secret",
        "Replace a webhook's secret",
        secret,
    );
    routes.add(Method::POST, &format!("{one}/test"), "test-a-webhook", "Test a webhook", test).about(ATTEMPT);
    routes
        .add(Method::GET, &format!("{one}/deliveries"), "list-deliveries", "List deliveries", deliveries)
        .about("The last 200 attempts, newest first.");
    let again = format!("{one}/deliveries/{{delivery}}/resend");
    routes.add(Method::POST, &again, "send-an-event-again", "Send an event again", resend).about(ATTEMPT);
}

fn id(call: &Call, segment: &str) -> Result<Id, Error> {
    call.segment(segment).parse().map_err(|_| Error::not_found())
}

async fn list(call: Call, paging: Paging, (): ()) -> Result<Json<List<Webhook>>, Problem> {
    paging.by_key(call.caller.webhooks().await?, |webhook| webhook.name.clone())
}

async fn create(call: Call, _: NoQuery, Sent(new): Sent<NewWebhook>) -> Result<Created<CreatedWebhook>, Problem> {
    let NewWebhook { name, url, types, enabled, cursor } = new;
    let edit = WebhookEdit { name: Some(name), url: Some(url), types: types.0, enabled: enabled.0, cursor: cursor.0 };
    let (webhook, secret) = call.caller.create_webhook(edit).await?;
    Ok(Created { value: CreatedWebhook { webhook, secret: SigningSecret { secret } }, address: None })
}

async fn read(call: Call, _: NoQuery, (): ()) -> Result<Json<Webhook>, Problem> {
    Ok(Json(call.caller.webhook(id(&call, "webhook")?).await?))
}

async fn change(call: Call, _: NoQuery, Sent(sent): Sent<WebhookChange>) -> Result<Json<Webhook>, Problem> {
    let WebhookChange { name, url, types, enabled, cursor, _id, _waiting, _failure } = sent;
    let edit = WebhookEdit { name: name.0, url: url.0, types: types.0, enabled: enabled.0, cursor: cursor.0 };
    Ok(Json(call.caller.edit_webhook(id(&call, "webhook")?, edit).await?))
}

async fn remove(call: Call, _: NoQuery, (): ()) -> Result<Done, Problem> {
    call.caller.remove_webhook(id(&call, "webhook")?).await?;
    Ok(Done)
}

async fn secret(call: Call, _: NoQuery, (): ()) -> Result<Json<SigningSecret>, Problem> {
    Ok(Json(SigningSecret { secret: call.caller.replace_webhook_secret(id(&call, "webhook")?).await? }))
}

async fn test(call: Call, _: NoQuery, (): ()) -> Result<Json<Delivery>, Problem> {
    Ok(Json(call.caller.test_webhook(id(&call, "webhook")?).await?))
}

async fn deliveries(call: Call, paging: Paging, (): ()) -> Result<Json<List<Delivery>>, Problem> {
    let deliveries = call.caller.deliveries(id(&call, "webhook")?).await?;
    paging.by_key(deliveries, |delivery| format!("{:020} {}", i64::MAX - delivery.at.micros(), delivery.id))
}

async fn resend(call: Call, _: NoQuery, (): ()) -> Result<Json<Delivery>, Problem> {
    Ok(Json(call.caller.send_again(id(&call, "webhook")?, id(&call, "delivery")?).await?))
}
