//! A webhook's log, and the attempts that somebody asks for by hand.

use grantbook_model::{Error, ErrorKind, Id, Result, limits, webhook::Delivery};
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter, QueryOrder};
use serde_json::json;

use super::{Row, queue::advance, sending::Message, waiting};
use crate::{
    core::{caller::Caller, service::Service, throttle::Counters},
    store::{
        database::{Stored, sql},
        entities::{feed, webhook_deliveries},
        save,
    },
};

const TEST: &str = "webhook.test";
/// By one user in 15 minutes.
const ATTEMPTS_BY_HAND: i32 = 100;

impl Service {
    pub(super) async fn log_delivery(&self, webhook: &Row, delivery: &Delivery) -> Result<()> {
        const TRIM: &str = "
            DELETE FROM webhook_deliveries WHERE organization_id = $1 AND id IN (
                SELECT id FROM webhook_deliveries WHERE organization_id = $1 AND webhook_id = $2
                ORDER BY sent_at DESC OFFSET $3)";
        let Delivery { id, event, event_type, at, milliseconds, status, error } = delivery.clone();
        let row = webhook_deliveries::Model {
            organization_id: webhook.organization_id,
            id: id.get(),
            webhook_id: webhook.id,
            event_id: event,
            event_type,
            sent_at: at.into(),
            milliseconds: milliseconds as i32,
            status: status.map(i32::from),
            error,
        };
        save::insert::<webhook_deliveries::Entity>(self.database(), vec![row]).await?;
        let values = [webhook.organization_id.into(), webhook.id.into(), (limits::KEPT_DELIVERIES as i64).into()];
        self.database().execute_raw(sql(TRIM, values)).await.stored().map(drop)
    }
}

impl Caller {
    /// Newest first.
    pub async fn deliveries(&self, webhook: Id) -> Result<Vec<Delivery>> {
        let webhook = self.webhook_row(webhook).await?;
        let rows = webhook_deliveries::Entity::find()
            .filter(webhook_deliveries::Column::OrganizationId.eq(webhook.organization_id))
            .filter(webhook_deliveries::Column::WebhookId.eq(webhook.id))
            .order_by_desc(webhook_deliveries::Column::SentAt);
        let shown = |row: webhook_deliveries::Model| Delivery {
            id: row.id.into(),
            event: row.event_id,
            event_type: row.event_type,
            at: row.sent_at.into(),
            milliseconds: row.milliseconds as u32,
            status: row.status.map(|status| status as u16),
            error: row.error,
        };
        Ok(rows.all(self.service.database()).await.stored()?.into_iter().map(shown).collect())
    }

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
