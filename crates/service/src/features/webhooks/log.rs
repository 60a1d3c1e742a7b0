//! A webhook's log of attempts.

use grantbook_model::{Id, Result, limits, webhook::Delivery};
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter, QueryOrder};

use super::Row;
use crate::{
    core::{caller::Caller, service::Service},
    store::{
        database::{Stored, sql},
        entities::webhook_deliveries,
        save,
    },
};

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
}
