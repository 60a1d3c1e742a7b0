//! Webhooks: receivers that are sent the feed, each from its own position in it.

mod by_hand;
mod log;
mod queue;
mod sending;
mod targets;

use grantbook_engine::text;
use grantbook_model::{
    Door, Error, ErrorKind, Field, Id, Result,
    facts::{ConnectionEvent, EventFact},
    limits, names,
    webhook::{Webhook, WebhookEdit, WebhookFailure},
};
use sea_orm::{
    ColumnTrait, ConnectionTrait, EntityTrait, PaginatorTrait, QueryFilter, QueryOrder, QuerySelect, Select,
};

use self::sending::Secret;
use crate::{
    core::{caller::Caller, events::Event, secrets, service::Service},
    features::feed::rows_of,
    store::{
        database::Stored,
        entities::{feed, webhooks},
        rows::word,
        save,
    },
};

type Row = webhooks::Model;

/// The events that it is yet to be sent.
fn waiting(row: &Row) -> Select<feed::Entity> {
    let later = rows_of(row.organization_id.into()).filter(feed::Column::Position.gt(row.position));
    if row.event_types.is_empty() { later } else { later.filter(feed::Column::EventType.is_in(&row.event_types)) }
}

async fn shown(from: &impl ConnectionTrait, row: Row) -> Result<Webhook> {
    let waiting = waiting(&row).count(from).await.stored()? as usize;
    let failure = row.failing_since.zip(row.failure).map(|(since, cause)| WebhookFailure {
        since: since.into(),
        cause,
        next_attempt: row.due_at.into(),
    });
    Ok(Webhook {
        id: row.id.into(),
        name: row.name,
        url: row.url,
        types: row.event_types.iter().filter_map(|name| name.parse().ok()).collect(),
        enabled: row.enabled,
        waiting,
        failure,
    })
}

impl Service {
    /// A receiver is told no more than whoever chose it may still read. The error is the cause of a failed attempt.
    async fn check_author(&self, webhook: &Row) -> Result<(), String> {
        let author = self.caller(webhook.organization_id.into(), webhook.author_id.into(), Door::Api).await;
        match author.and_then(|author| author.require_webhooks()) {
            Err(error) if error.is_refusal() || error.kind == ErrorKind::SignedOut => {
                Err("Whoever set its URL may no longer do so. If the URL is still right, edit the webhook and save it."
                    .to_owned())
            }
            result => result.map_err(|error| error.message),
        }
    }
}

impl Caller {
    /// A webhook is sent all that the feed tells.
    fn require_webhooks(&self) -> Result<()> {
        self.require(names::MANAGE_SETTINGS)?;
        self.require_feed()
    }

    fn webhook_rows(&self) -> Select<webhooks::Entity> {
        let own = webhooks::Entity::find().filter(webhooks::Column::OrganizationId.eq(self.organization().get()));
        own.order_by_asc(webhooks::Column::Name)
    }

    async fn webhook_row(&self, id: Id) -> Result<Row> {
        self.require_webhooks()?;
        let row = self.webhook_rows().filter(webhooks::Column::Id.eq(id.get())).one(self.service.database());
        row.await.stored()?.ok_or_else(Error::not_found)
    }

    async fn list_webhooks(&self, rows: Select<webhooks::Entity>) -> Result<Vec<Webhook>> {
        let database = self.service.database();
        let mut list = Vec::new();
        for row in rows.all(database).await.stored()? {
            list.push(shown(database, row).await?);
        }
        Ok(list)
    }

    /// By name.
    pub async fn webhooks(&self) -> Result<Vec<Webhook>> {
        self.require_webhooks()?;
        self.list_webhooks(self.webhook_rows()).await
    }

    /// For the Overview, which checks who asks.
    pub(crate) async fn failing_webhooks(&self) -> Result<Vec<Webhook>> {
        let enabled = self.webhook_rows().filter(webhooks::Column::Enabled.eq(true));
        self.list_webhooks(enabled.filter(webhooks::Column::FailingSince.is_not_null())).await
    }

    pub async fn webhook(&self, id: Id) -> Result<Webhook> {
        shown(self.service.database(), self.webhook_row(id).await?).await
    }

    /// With its secret, which is never shown again. Unless the edit has a cursor, it is sent what happens from now.
    pub async fn create_webhook(&self, edit: WebhookEdit) -> Result<(Webhook, String)> {
        self.require_webhooks()?;
        let id = secrets::new_id();
        let secret = Secret::new();
        let blank = Row {
            organization_id: self.organization().get(),
            id: id.get(),
            name: String::new(),
            url: String::new(),
            author_id: self.user.get(),
            event_types: Vec::new(),
            enabled: true,
            sealed: secret.seal(self.service.sealer()?, id)?,
            position: self.service.feed_end(self.organization()).await?,
            due_at: self.now.into(),
            leased_until: None,
            failures: 0,
            failing_since: None,
            failure: None,
        };
        let edit =
            WebhookEdit { name: edit.name.or(Some(String::new())), url: edit.url.or(Some(String::new())), ..edit };
        let position = self.position_of(&edit).await?;
        self.write_webhook(id, ConnectionEvent::Added, |_| self.edited(blank, edit, position)).await?;
        Ok((self.webhook(id).await?, secret.text()))
    }

    pub async fn edit_webhook(&self, id: Id, edit: WebhookEdit) -> Result<Webhook> {
        self.require_webhooks()?;
        let position = self.position_of(&edit).await?;
        self.write_webhook(id, ConnectionEvent::Edited, |row| self.edited(row?, edit, position)).await?;
        self.webhook(id).await
    }

    /// The old one signs nothing from then on.
    pub async fn replace_webhook_secret(&self, id: Id) -> Result<String> {
        self.require_webhooks()?;
        let secret = Secret::new();
        let sealed = secret.seal(self.service.sealer()?, id)?;
        self.write_webhook(id, ConnectionEvent::Edited, |row| Ok(Row { sealed, ..row? })).await?;
        Ok(secret.text())
    }

    pub async fn remove_webhook(&self, id: Id) -> Result<()> {
        self.require_webhooks()?;
        self.write_webhook(id, ConnectionEvent::Removed, |row| row).await
    }

    async fn position_of(&self, edit: &WebhookEdit) -> Result<Option<i64>> {
        let Some(cursor) = &edit.cursor else { return Ok(None) };
        Ok(Some(self.service.place_in_feed(self.organization(), Some(cursor)).await?.position))
    }

    /// An edit may be the repair, so what waits is tried again at once.
    fn edited(&self, mut row: Row, edit: WebhookEdit, position: Option<i64>) -> Result<Row> {
        let WebhookEdit { name, url, types, enabled, cursor: _ } = edit;
        if let Some(name) = name {
            row.name = text::line(&name).map_err(|error| error.at(Field::Name))?;
            if row.name.is_empty() {
                return Err(Error::invalid("Enter a name.").at(Field::Name));
            }
        }
        if let Some(url) = url {
            row.author_id = self.user.get();
            row.url = self.service.targets().check_url(&url).map_err(|error| error.at(Field::Url))?.into();
        }
        if let Some(types) = types {
            row.event_types = types.into_iter().map(word).collect();
            row.event_types.sort();
            row.event_types.dedup();
        }
        Ok(Row {
            enabled: enabled.unwrap_or(row.enabled),
            position: position.unwrap_or(row.position),
            due_at: self.now.into(),
            failures: 0,
            ..row
        })
    }

    /// `change` gets the row as it is, locked against a delivery that ends meanwhile.
    async fn write_webhook(
        &self,
        id: Id,
        event: ConnectionEvent,
        change: impl FnOnce(Result<Row>) -> Result<Row>,
    ) -> Result<()> {
        let write = self.begin().await?;
        self.at(write.state()).require_webhooks()?;
        let transaction = &write.transaction;
        let all = self.webhook_rows().lock_exclusive().all(transaction).await.stored()?;
        let (own, others): (Vec<Row>, Vec<Row>) = all.into_iter().partition(|row| row.id == id.get());
        let row = change(own.into_iter().next().ok_or_else(Error::not_found))?;
        if others.len() >= limits::WEBHOOKS {
            let message = format!("An organization has at most {} webhooks.", limits::WEBHOOKS);
            return Err(Error::new(ErrorKind::InUse, message));
        }
        if others.iter().any(|other| text::fold(&other.name) == text::fold(&row.name)) {
            return Err(Error::new(ErrorKind::Duplicate, "Another webhook has this name.").at(Field::Name));
        }
        let fact = EventFact::Webhook { name: row.name.clone(), host: targets::host_of(&row.url), event };
        Event { actor: Some(self.account()?), door: self.door, subject: None, fact, detail: "" }
            .record(transaction, self.organization())
            .await?;
        if event == ConnectionEvent::Removed {
            webhooks::Entity::delete_by_id((row.organization_id, row.id)).exec(transaction).await.stored()?;
        } else {
            save::upsert::<webhooks::Entity>(transaction, vec![row]).await?;
        }
        write.transaction.commit().await.stored()
    }
}
