//! Email, queued in Postgres and sent by whichever server gets to it.

use std::time::Duration;

use grantbook_model::{Error, ErrorKind, Result, Timestamp};
use lettre::{
    AsyncSmtpTransport, AsyncTransport, Message, Tokio1Executor,
    message::{Mailbox, header::ContentType},
};
use sea_orm::{
    ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter, QueryOrder, QuerySelect, TransactionTrait,
    sea_query::{LockBehavior, LockType},
};
use time::OffsetDateTime;

use crate::{
    Service,
    database::Stored,
    now, secrets,
    store::{entities::outbox, save},
};

const PATIENCE: Duration = Duration::from_secs(30);
/// As long as a one-time link lasts.
const GIVE_UP_SECONDS: i64 = 3 * 24 * 60 * 60;
const LONGEST_PAUSE_SECONDS: i64 = 60 * 60;

pub struct Mailer {
    transport: AsyncSmtpTransport<Tokio1Executor>,
    from: Mailbox,
    pub public_url: String,
}

/// Whether to try again, and the cause.
type Failure = (bool, String);

impl Service {
    /// The error is for the operator, and never quotes the URL.
    pub fn use_mail(&self, url: &str, from: &str, public_url: &str) -> Result<(), String> {
        self.sealer().map_err(|_| "sending email takes a secret key")?;
        let malformed = "the SMTP URL is smtps://USER:PASSWORD@HOST, smtp://…?tls=required, or smtp://HOST for a relay";
        let parsed = url::Url::parse(url).map_err(|_| malformed)?;
        if parsed.password().is_some() && parsed.scheme() != "smtps" && parsed.query() != Some("tls=required") {
            return Err("an SMTP password is sent only over TLS: use smtps:// or add ?tls=required".to_owned());
        }
        let transport = AsyncSmtpTransport::<Tokio1Executor>::from_url(url).map_err(|_| malformed)?.build();
        let from = from.parse().map_err(|_| "--mail-from is an address, such as \"Grantbook <access@example.com>\"")?;
        self.0
            .mailer
            .set(Mailer { transport, from, public_url: public_url.to_owned() })
            .map_err(|_| "email is set up already".to_owned())
    }

    pub(crate) fn mailer(&self) -> Result<&Mailer> {
        self.0.mailer.get().ok_or_else(|| Error::new(ErrorKind::InUse, "This server is not set up to send email."))
    }

    pub(crate) async fn queue_mail(
        &self,
        to: &impl ConnectionTrait,
        recipient: &str,
        subject: &str,
        body: &str,
    ) -> Result<()> {
        let (id, at) = (secrets::new_id(), now().into());
        let (recipient, subject) = (recipient.to_owned(), subject.replace(char::is_control, " "));
        let row = outbox::Model {
            id: id.get(),
            recipient,
            subject,
            sealed_body: self.sealer()?.seal(id, body.as_bytes())?,
            attempts: 0,
            queued_at: at,
            due_at: at,
        };
        save::insert::<outbox::Entity>(to, vec![row]).await
    }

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
