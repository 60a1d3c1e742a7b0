//! One attempt, signed as the Standard Webhooks specification says.

use std::time::Duration;

use base64::{Engine, prelude::BASE64_STANDARD};
use grantbook_model::{Id, Result, Timestamp, roster::clip, webhook::Delivery};
use hmac::{Hmac, KeyInit, Mac};
use reqwest::{header, redirect::Policy};
use sha2::Sha256;
use tokio::time::{Instant, timeout};
use url::Url;

use super::Row;
use crate::{
    core::{sealing::Sealer, secrets, service::Service},
    identity::directories::{root_cause, tls},
    runtime::now,
    store::database::internal,
};

/// For all of an attempt, from resolving the name to the status.
pub const PATIENCE_SECONDS: u64 = 15;
const CAUSE_LENGTH: usize = 200;

pub struct Secret(Vec<u8>);

impl Secret {
    pub fn new() -> Secret {
        Secret(secrets::random::<32>().into())
    }

    pub fn seal(&self, sealer: &Sealer, webhook: Id) -> Result<Vec<u8>> {
        sealer.seal(webhook, &self.0)
    }

    /// As a receiver's library takes it.
    pub fn text(&self) -> String {
        format!("whsec_{}", BASE64_STANDARD.encode(&self.0))
    }

    fn sign(&self, id: &str, seconds: i64, body: &str) -> Result<String> {
        let mut mac = Hmac::<Sha256>::new_from_slice(&self.0).map_err(internal)?;
        mac.update(format!("{id}.{seconds}.{body}").as_bytes());
        Ok(format!("v1,{}", BASE64_STANDARD.encode(mac.finalize().into_bytes())))
    }
}

pub struct Message {
    /// None for a test.
    pub event: Option<String>,
    pub event_type: String,
    pub body: String,
}

impl Service {
    pub(super) async fn attempt(&self, webhook: &Row, message: Message) -> Delivery {
        let id = secrets::new_id();
        let at = now();
        let started = Instant::now();
        // The same for every attempt at one event, so that a receiver can tell a repeat.
        let message_id = message.event.as_ref().map_or_else(|| format!("test_{id}"), |event| format!("evt_{event}"));
        let posting = timeout(Duration::from_secs(PATIENCE_SECONDS), self.post(webhook, &message_id, at, message.body));
        let answer = posting.await.unwrap_or_else(|_| Err(format!("It gave no answer in {PATIENCE_SECONDS} seconds.")));
        let error = match &answer {
            Ok(200..300) => None,
            Ok(status @ 300..400) => Some(format!("It answered {status}, and redirects are not followed.")),
            Ok(status) => Some(format!("It answered {status}.")),
            Err(cause) => Some(cause.clone()),
        };
        Delivery {
            id,
            event: message.event,
            event_type: message.event_type,
            at,
            milliseconds: started.elapsed().as_millis() as u32,
            status: answer.ok(),
            error,
        }
    }

    /// Returns the status. The rest of the answer is never read, so that a webhook is no way to read a page.
    async fn post(&self, webhook: &Row, id: &str, at: Timestamp, body: String) -> Result<u16, String> {
        self.check_author(webhook).await?;
        let url = Url::parse(&webhook.url).map_err(|error| error.to_string())?;
        let addresses = self.targets().resolve(&url).await?;
        let seconds = at.seconds_since(Timestamp::from_micros(0));
        let secret = self.sealer().and_then(|sealer| sealer.open(webhook.id.into(), &webhook.sealed)).map(Secret);
        let signature = secret.and_then(|secret| secret.sign(id, seconds, &body)).map_err(|error| error.message)?;
        let unreachable = |error: reqwest::Error| {
            format!("It cannot be reached: {}.", clip(&root_cause(&error.without_url()), CAUSE_LENGTH))
        };
        let client = reqwest::Client::builder()
            .no_proxy()
            .redirect(Policy::none())
            .resolve_to_addrs(url.host_str().unwrap_or_default(), &addresses)
            .tls_backend_preconfigured(tls::configuration("").map_err(|error| error.message)?)
            .build()
            .map_err(unreachable)?;
        let request = client
            .post(url)
            .header(header::CONTENT_TYPE, "application/json")
            .header(header::USER_AGENT, "Grantbook")
            .header("webhook-id", id)
            .header("webhook-timestamp", seconds)
            .header("webhook-signature", signature)
            .body(body);
        Ok(request.send().await.map_err(unreachable)?.status().as_u16())
    }
}
