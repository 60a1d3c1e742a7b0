//! The attempts that somebody asks for: a test, and an event again.

use grantbook_model::{Error, ErrorKind, Id, Result, webhook::Delivery};
use sea_orm::QueryOrder;
use serde_json::json;

use super::{Row, queue::advance, sending::Message, waiting};
use crate::{
    core::{caller::Caller, throttle::Counters},
    store::{database::Stored, entities::feed},
};

const TEST: &str = "webhook.test";
/// By one user in 15 minutes.
const ATTEMPTS_BY_HAND: i32 = 100;

impl Caller {
    pub async fn test_webhook(&self, webhook: Id) -> Result<Delivery> {
        let webhook = self.webhook_row(webhook).await?;
        let body = json!({ "type": TEST, "timestamp": self.now, "actor": self.account()?.key }).to_string();
        self.attempt_by_hand(&webhook, Message { event: None, event_type: TEST.to_owned(), body }, None).await
    }

    /// Sends that delivery's event once, now, and so out of its order.
    pub async fn send_again(&self, webhook: Id, delivery: Id) -> Result<Delivery> {
        let earlier = self.deliveries(webhook).await?.into_iter().find(|logged| logged.id == delivery);
        let Some(cursor) = earlier.ok_or_else(Error::not_found)?.event else { return self.test_webhook(webhook).await };
        let event = self.service.feed_row(self.organization(), &cursor).await?;
        let event = event.ok_or_else(|| Error::new(ErrorKind::InUse, "That event is no longer kept."))?;
        let message = self.service.message_of(&event).await?;
        self.attempt_by_hand(&self.webhook_row(webhook).await?, message, Some(event.position)).await
    }

    /// If the receiver is back, the queue goes on at once, and past this event if it was waiting for that.
    async fn attempt_by_hand(&self, webhook: &Row, message: Message, position: Option<i64>) -> Result<Delivery> {
        let database = self.service.database();
        self.service.count_guess(&Counters::quota("webhooks", self.user, ATTEMPTS_BY_HAND)).await?;
        let delivery = self.service.attempt(webhook, message).await;
        self.service.log_delivery(webhook, &delivery).await?;
        if delivery.error.is_some() {
            return Ok(delivery);
        }
        let next = waiting(webhook).order_by_asc(feed::Column::Position).one(database).await.stored()?;
        if let Some(next) = next.filter(|next| Some(next.position) == position) {
            advance(database, webhook, next.position).await?;
        }
        self.service.wake_webhook(webhook.id.into()).await?;
        Ok(delivery)
    }
}
