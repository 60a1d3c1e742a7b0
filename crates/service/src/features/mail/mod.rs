//! Sending the queued email, by whichever server gets to it.

use std::time::Duration;

use grantbook_model::{Result, Timestamp, names};
use lettre::{
    Address, Message,
    message::{
        SinglePart,
        header::{HeaderName, HeaderValue},
    },
};
use sea_orm::{
    ColumnTrait, EntityTrait, PaginatorTrait, QueryFilter, QueryOrder, QuerySelect, TransactionTrait,
    sea_query::{LockBehavior, LockType},
};
use time::OffsetDateTime;

use crate::{
    core::{
        caller::Caller,
        mailer::{Fault, Mailer, Refusal},
        service::Service,
    },
    runtime::now,
    store::{
        database::{Stored, promptly},
        entities::outbox,
        save,
    },
};

const PATIENCE: Duration = Duration::from_secs(30);
/// As long as a one-time link lasts.
const GIVE_UP_SECONDS: i64 = 3 * 24 * 60 * 60;
/// As long as a request lasts. By then nothing that a message tells of is of use.
const OUTDATED_SECONDS: i64 = 30 * 24 * 60 * 60;
const FIRST_PAUSE_SECONDS: i64 = 5;
const LONGEST_PAUSE_SECONDS: i64 = 15 * 60;

fn is_worth_keeping(row: &outbox::Model, fault: Fault) -> bool {
    let age = now().seconds_since(Timestamp::from(row.queued_at));
    match fault {
        Fault::SetUp => age < OUTDATED_SECONDS,
        Fault::RecipientForNow => age < GIVE_UP_SECONDS,
        Fault::RecipientForGood => false,
    }
}

fn postponed(row: outbox::Model) -> outbox::Model {
    let pause = LONGEST_PAUSE_SECONDS.min(FIRST_PAUSE_SECONDS << row.attempts.min(16));
    outbox::Model { attempts: row.attempts + 1, due_at: now().plus_seconds(pause).into(), ..row }
}

impl Service {
    /// Any number of servers may call this at any time. A crash at the wrong moment can send a message twice.
    pub async fn send_due_mail(&self) -> Result<()> {
        let Ok(mailer) = self.mailer() else { return Ok(()) };
        self.announce_requests().await?;
        self.announce_troubles().await?;
        loop {
            let transaction = self.database().begin().await.stored()?;
            let due = outbox::Entity::find()
                .filter(outbox::Column::DueAt.lte(OffsetDateTime::from(now())))
                .order_by_asc(outbox::Column::DueAt)
                .lock_with_behavior(LockType::Update, LockBehavior::SkipLocked);
            let Some(row) = due.one(&transaction).await.stored()? else { return Ok(()) };

            let refusal = self.deliver(mailer, &row).await.err();
            let fault = refusal.as_ref().map(|refusal| refusal.fault);
            let retries = fault.is_some_and(|fault| is_worth_keeping(&row, fault));
            if let Some(Refusal { cause, .. }) = refusal {
                tracing::warn!(recipient = ?row.recipient, ?cause, retries, "cannot send an email");
            }
            if retries {
                save::upsert::<outbox::Entity>(&transaction, vec![postponed(row)]).await?;
            } else {
                outbox::Entity::delete_by_id(row.id).exec(&transaction).await.stored()?;
            }
            transaction.commit().await.stored()?;
            // The rest would fare no better, and a burst of wrong passwords gets an account locked.
            if fault == Some(Fault::SetUp) {
                return Ok(());
            }
        }
    }

    /// How many messages have been tried and not taken, in all organizations.
    pub async fn waiting_mail(&self) -> Result<u64> {
        let tried = outbox::Entity::find().filter(outbox::Column::Attempts.gt(0));
        promptly(async { tried.count(self.database()).await.stored() }).await
    }

    async fn deliver(&self, mailer: &Mailer, row: &outbox::Model) -> Result<(), Refusal> {
        let body = self.sealer().and_then(|sealer| sealer.open(row.id.into(), &row.sealed_body));
        let body = body.map_err(|error| Refusal::new(Fault::SetUp, error))?;
        let recipient: Address =
            row.recipient.parse().map_err(|_| Refusal::new(Fault::RecipientForGood, "the address cannot be used"))?;
        // So that nobody's out-of-office notice answers it.
        let automatic = HeaderValue::new(HeaderName::new_from_ascii_str("Auto-Submitted"), "auto-generated".to_owned());
        let message = Message::builder()
            .from(mailer.from.clone())
            .to(recipient.clone().into())
            .subject(&row.subject)
            .message_id(Some(format!("<{:x}@{}>", row.id, mailer.from.email.domain())))
            .raw_header(automatic)
            .singlepart(SinglePart::plain(String::from_utf8_lossy(&body).into_owned()))
            .map_err(|error| Refusal::new(Fault::RecipientForGood, error))?;
        let sent = tokio::time::timeout(PATIENCE, mailer.send(&recipient, &message.formatted())).await;
        sent.unwrap_or_else(|_| Err(Refusal::new(Fault::SetUp, "no answer in time")))
    }
}

impl Caller {
    /// With no number, which would tell of other organizations' mail.
    pub async fn is_mail_waiting(&self) -> Result<bool> {
        self.require(names::MANAGE_ACCESS)?;
        Ok(self.service.waiting_mail().await? > 0)
    }
}
