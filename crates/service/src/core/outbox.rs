//! Queueing email in Postgres, in the transaction of whatever it tells of.

use grantbook_model::{Error, ErrorKind, Result, names::in_own_direction};
use sea_orm::ConnectionTrait;

use super::{mailer::Mailer, sealing::Sealer, secrets, service::Service};
use crate::{
    runtime::now,
    store::{entities::outbox, save},
};

impl Service {
    /// The error is for the operator.
    pub fn use_mail(&self, url: &str, from: &str, public_url: &str) -> Result<(), String> {
        self.sealer().map_err(|_| "sending email takes a secret key")?;
        self.0.mailer.set(Mailer::new(url, from, public_url)?).map_err(|_| "email is set up already".to_owned())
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
        queue(to, self.sealer()?, recipient, subject, body).await
    }
}

pub async fn queue(
    to: &impl ConnectionTrait,
    sealer: &Sealer,
    recipient: &str,
    subject: &str,
    body: &str,
) -> Result<()> {
    let id = secrets::new_id();
    let at = now().into();
    let row = outbox::Model {
        id: id.get(),
        recipient: recipient.to_owned(),
        subject: in_own_direction(subject).replace(char::is_control, " "),
        sealed_body: sealer.seal(id, in_own_direction(body).as_bytes())?,
        attempts: 0,
        queued_at: at,
        due_at: at,
    };
    save::insert::<outbox::Entity>(to, vec![row]).await
}
