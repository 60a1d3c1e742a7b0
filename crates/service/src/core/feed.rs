//! Adding to the feed, which fixes the order of events. What each one says is worked out when it is first read.
//!
//! Nothing is written when access expires. So whoever adds to the feed first adds the expiries since its last event,
//! and a reader who finds any due has them added.

use grantbook_model::{
    Id, Result, Timestamp,
    feed::{EventType, RequestFact},
};
use sea_orm::ConnectionTrait;
use time::OffsetDateTime;

use super::secrets;
use crate::store::{
    database::{Stored, internal, sql},
    entities::feed,
    history::Author,
    rows::word,
    save,
};

/// An empty feed starts at the last change, before which the tables no longer tell what expired.
const TAIL: &str = "
    WITH newest AS (SELECT position, happened_at FROM feed WHERE organization_id = $1 ORDER BY position DESC LIMIT 1),
    since AS (SELECT coalesce(
        (SELECT happened_at FROM newest),
        (SELECT recorded_at FROM history WHERE organization_id = $1 ORDER BY position DESC LIMIT 1)) AS at)
    SELECT coalesce((SELECT position FROM newest), 0), since.at, ARRAY(
        SELECT expires_at FROM memberships WHERE organization_id = $1 AND expires_at > since.at AND expires_at <= $2
        UNION SELECT expires_at FROM assignments WHERE organization_id = $1 AND expires_at > since.at AND expires_at <= $2
        UNION SELECT expires_at FROM shares WHERE organization_id = $1 AND expires_at > since.at AND expires_at <= $2
        UNION SELECT expires_at FROM api_keys WHERE organization_id = $1 AND expires_at > since.at AND expires_at <= $2
        ORDER BY 1)
    FROM since";

/// Where an organization's feed ends.
pub struct Tail {
    pub position: i64,
    at: OffsetDateTime,
    /// The instants since then at which something expired.
    pub expiries: Vec<OffsetDateTime>,
}

impl Tail {
    pub async fn read(from: &impl ConnectionTrait, organization: Id, now: Timestamp) -> Result<Tail> {
        let statement = sql(TAIL, [organization.get().into(), OffsetDateTime::from(now).into()]);
        let row = from.query_one_raw(statement).await.stored()?.ok_or_else(|| internal("the feed has no tail"))?;
        let (position, at, expiries) = row.try_get_many_by_index().stored()?;
        Ok(Tail { position, at, expiries })
    }
}

pub enum News<'a> {
    /// The next revision, before its rows are stored.
    Change,
    Request(EventType, &'a RequestFact),
    OnlyExpiries,
}

/// Under the organization's lock, with its tables at this revision.
pub async fn append(
    to: &impl ConnectionTrait,
    organization: Id,
    revision: i64,
    author: &Author,
    news: News<'_>,
) -> Result<()> {
    let tail = Tail::read(to, organization, author.at).await?;
    let mut position = tail.position;
    let mut row = |event_type: EventType, happened_at: OffsetDateTime| {
        position += 1;
        feed::Model {
            organization_id: organization.get(),
            position,
            tag: secrets::new_id().get(),
            happened_at,
            event_type: word(event_type),
            revision,
            actor_login: String::new(),
            door: None,
            request: None,
            body: None,
        }
    };
    let mut rows: Vec<feed::Model> = tail.expiries.iter().map(|&at| row(EventType::Expired, at)).collect();
    // Another server's clock may be ahead.
    let at = tail.at.max(author.at.into());
    let own = match news {
        News::Change => Some(feed::Model { revision: revision + 1, ..row(EventType::Changed, at) }),
        News::Request(event_type, request) => Some(feed::Model {
            request: Some(serde_json::to_string(request).map_err(internal)?),
            ..row(event_type, at)
        }),
        News::OnlyExpiries => None,
    };
    rows.extend(own.map(|own| feed::Model { actor_login: author.login.clone(), door: Some(word(author.door)), ..own }));
    save::insert::<feed::Entity>(to, rows).await
}
