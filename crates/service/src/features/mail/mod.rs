//! Sending the queued email, by whichever server gets to it.

use std::time::Duration;

use grantbook_model::{Result, Timestamp};
use lettre::{
    AsyncTransport, Message,
    message::{Mailbox, header::ContentType},
};
use sea_orm::{
    ColumnTrait, EntityTrait, QueryFilter, QueryOrder, QuerySelect, TransactionTrait,
    sea_query::{LockBehavior, LockType},
};
use time::OffsetDateTime;

use crate::{
    core::{mailer::Mailer, service::Service},
    runtime::now,
    store::{database::Stored, entities::outbox, save},
};

const PATIENCE: Duration = Duration::from_secs(30);
/// As long as a one-time link lasts.
const GIVE_UP_SECONDS: i64 = 3 * 24 * 60 * 60;
const LONGEST_PAUSE_SECONDS: i64 = 60 * 60;

/// Whether to try again, and the cause.
type Failure = (bool, String);

impl Service {
    /// Any number of servers may call this at any time. A crash at the wrong moment can send a message twice.
    pub async fn send_due_mail(&self) -> Result<()> {
        let Ok(mailer) = self.mailer() else { return Ok(()) };
        self.announce_requests().await?;
        loop {
            let transaction = self.database().begin().await.stored()?;
            let due = outbox::Entity::find()
                .filter(outbox::Column::DueAt.lte(OffsetDateTime::from(now())))
                .order_by_asc(outbox::Column::DueAt);
            let Some(row) =
                due.lock_with_behavior(LockType::Update, LockBehavior::SkipLocked).one(&transaction).await.stored()?
            else {
                return Ok(());
            };
            let failure = self.deliver(mailer, &row).await.err();
            let retries = failure.as_ref().is_some_and(|it| it.0)
                && now().seconds_since(Timestamp::from(row.queued_at)) < GIVE_UP_SECONDS;
            if let Some((_, cause)) = failure {
                tracing::warn!(recipient = ?row.recipient, ?cause, retries, "cannot send an email");
            }
            if retries {
                let due_at = now().plus_seconds(LONGEST_PAUSE_SECONDS.min(5 << row.attempts.min(16))).into();
                save::upsert::<outbox::Entity>(
                    &transaction,
                    vec![outbox::Model { attempts: row.attempts + 1, due_at, ..row }],
                )
                .await?;
            } else {
                outbox::Entity::delete_by_id(row.id).exec(&transaction).await.stored()?;
            }
            transaction.commit().await.stored()?;
        }
    }

    async fn deliver(&self, mailer: &Mailer, row: &outbox::Model) -> Result<(), Failure> {
        let body = self
            .sealer()
            .and_then(|sealer| sealer.open(row.id.into(), &row.sealed_body))
            .map_err(|error| (true, error.message))?;
        let recipient =
            Mailbox::new(None, row.recipient.parse().map_err(|_| (false, "the address cannot be used".to_owned()))?);
        let id = format!("<{:x}@{}>", row.id, mailer.from.email.domain());
        let message = Message::builder()
            .from(mailer.from.clone())
            .to(recipient)
            .subject(&row.subject)
            .message_id(Some(id))
            .header(ContentType::TEXT_PLAIN);
        let message =
            message.body(String::from_utf8_lossy(&body).into_owned()).map_err(|error| (false, error.to_string()))?;
        let sent = tokio::time::timeout(PATIENCE, mailer.transport.send(message))
            .await
            .map_err(|_| (true, "no answer in time".to_owned()))?;
        // A refused password is the operator's to mend, and the mail should wait for that.
        let is_final = |error: &lettre::transport::smtp::Error| {
            error.status().is_some_and(|code| code.to_string().starts_with("55"))
        };
        sent.map(drop).map_err(|error| (!is_final(&error), error.to_string()))
    }
}
