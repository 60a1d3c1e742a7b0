//! Sending each webhook its events: in order, at least once, by whichever server gets to it.
//!
//! A server leases a webhook for one attempt, and moves its position on only once the receiver has taken the event.
//! If the server dies in between, the lease runs out and the event is sent again.

use std::{collections::HashMap, time::Duration};

use grantbook_model::{Id, Result, Timestamp};
use sea_orm::{
    ColumnTrait, Condition, ConnectionTrait, EntityTrait, QueryFilter, QueryOrder, QuerySelect, sea_query::Expr,
};
use time::OffsetDateTime;
use tokio::task::JoinHandle;

use super::{
    Row,
    sending::{Message, PATIENCE_SECONDS},
    waiting,
};
use crate::{
    core::service::Service,
    features::feed::cursor_of,
    runtime::now,
    store::{
        database::Stored,
        entities::{
            feed,
            webhooks::{self, Column},
        },
    },
};

const INTERVAL: Duration = Duration::from_secs(1);
const LEASE_SECONDS: i64 = PATIENCE_SECONDS as i64 + 5;
const FIRST_PAUSE_SECONDS: i64 = 5;
const LONGEST_PAUSE_SECONDS: i64 = 60 * 60;

fn is_due(now: Timestamp) -> Condition {
    let now = OffsetDateTime::from(now);
    let is_free = Condition::any().add(Column::LeasedUntil.is_null()).add(Column::LeasedUntil.lte(now));
    Condition::all().add(Column::Enabled.eq(true)).add(Column::DueAt.lte(now)).add(is_free)
}

/// It holds unless somebody has moved the webhook's position since it was read.
fn is_as_read(webhook: &Row) -> Condition {
    Condition::all().add(Column::Id.eq(webhook.id)).add(Column::Position.eq(webhook.position))
}

impl Service {
    /// Never returns. Each webhook has a task of its own, so that a dead receiver holds up no other.
    pub async fn deliver_webhooks(self) {
        let mut running: HashMap<i64, JoinHandle<()>> = HashMap::new();
        loop {
            tokio::time::sleep(INTERVAL).await;
            running.retain(|_, task| !task.is_finished());
            let due = webhooks::Entity::find().select_only().column(Column::Id).filter(is_due(now()));
            // A failure has been logged, and what was due still is.
            for id in due.into_tuple().all(self.database()).await.stored().unwrap_or_default() {
                let service = self.clone();
                let drain = async move { while service.deliver_next(id).await == Ok(true) {} };
                running.entry(id).or_insert_with(|| tokio::spawn(drain));
            }
        }
    }

    /// Whether the receiver took an event.
    async fn deliver_next(&self, id: i64) -> Result<bool> {
        let database = self.database();
        let due = webhooks::Entity::find().filter(Column::Id.eq(id)).filter(is_due(now()));
        let Some(webhook) = due.one(database).await.stored()? else { return Ok(false) };
        let end = self.feed_end(webhook.organization_id.into()).await?;
        if end <= webhook.position && webhook.failing_since.is_none() {
            return Ok(false);
        }
        let Some(event) = waiting(&webhook).order_by_asc(feed::Column::Position).one(database).await.stored()? else {
            // None of them is of its types.
            return advance(database, &webhook, end).await.map(|()| false);
        };
        let message = match self.message_of(&event).await {
            Ok(message) => message,
            Err(error) => return postpone(database, &webhook, &error.message).await.map(|()| false),
        };

        let leased_until = OffsetDateTime::from(now().plus_seconds(LEASE_SECONDS));
        let lease = webhooks::Entity::update_many().col_expr(Column::LeasedUntil, Expr::value(leased_until));
        let leased = lease.filter(is_as_read(&webhook)).filter(is_due(now())).exec_with_returning(database);
        let Some(webhook) = leased.await.stored()?.pop() else { return Ok(false) };
        let delivery = self.attempt(&webhook, message).await;
        self.log_delivery(&webhook, &delivery).await?;
        match &delivery.error {
            None => advance(database, &webhook, event.position).await?,
            Some(cause) => postpone(database, &webhook, cause).await?,
        }
        let release =
            webhooks::Entity::update_many().col_expr(Column::LeasedUntil, Expr::value(None::<OffsetDateTime>));
        release.filter(Column::Id.eq(id)).filter(Column::LeasedUntil.eq(leased_until)).exec(database).await.stored()?;
        Ok(delivery.error.is_none())
    }

    pub(super) async fn message_of(&self, event: &feed::Model) -> Result<Message> {
        let body = self.event_body(event).await?;
        Ok(Message { event: Some(cursor_of(event)), event_type: event.event_type.clone(), body })
    }

    /// Ends the pause after a failure.
    pub(super) async fn wake_webhook(&self, id: Id) -> Result<()> {
        let waking = webhooks::Entity::update_many().col_expr(Column::DueAt, Expr::value(OffsetDateTime::from(now())));
        waking.filter(Column::Id.eq(id.get())).exec(self.database()).await.stored().map(drop)
    }
}

pub(super) async fn advance(to: &impl ConnectionTrait, webhook: &Row, position: i64) -> Result<()> {
    let update = webhooks::Entity::update_many()
        .col_expr(Column::Position, Expr::value(position))
        .col_expr(Column::Failures, Expr::value(0))
        .col_expr(Column::FailingSince, Expr::value(None::<OffsetDateTime>))
        .col_expr(Column::Failure, Expr::value(None::<String>));
    update.filter(is_as_read(webhook)).exec(to).await.stored().map(drop)
}

/// The pause doubles with each failure. Nothing is ever given up, as that would skip an event.
async fn postpone(to: &impl ConnectionTrait, webhook: &Row, cause: &str) -> Result<()> {
    let pause = LONGEST_PAUSE_SECONDS.min(FIRST_PAUSE_SECONDS << webhook.failures.min(16));
    let update = webhooks::Entity::update_many()
        .col_expr(Column::DueAt, Expr::value(OffsetDateTime::from(now().plus_seconds(pause))))
        .col_expr(Column::Failures, Expr::value(webhook.failures.saturating_add(1)))
        .col_expr(Column::FailingSince, Expr::value(webhook.failing_since.unwrap_or(now().into())))
        .col_expr(Column::Failure, Expr::value(cause));
    // An edit meanwhile has made it due again.
    update.filter(is_as_read(webhook)).filter(Column::DueAt.eq(webhook.due_at)).exec(to).await.stored().map(drop)
}
