//! Reading the feed of changes, by cursor.

mod telling;

use std::time::Duration;

use grantbook_model::{
    Door, Error, ErrorKind, Id, Result,
    feed::{FeedEvent, FeedPage},
    limits, names,
};
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter, QueryOrder, QuerySelect, Select};
use time::OffsetDateTime;
use tokio::time::{Instant, sleep};

use crate::{
    core::{
        caller::Caller,
        feed::{News, Tail},
        service::Service,
    },
    runtime::now,
    store::{
        database::{Stored, internal, sql},
        entities::feed,
    },
};

/// The cursor before the first event.
const START: &str = "0";
/// Stands for the cursor of the newest event.
const LATEST: &str = "latest";
const POLLING_INTERVAL: Duration = Duration::from_millis(200);
/// An answer ends early rather than spend longer on events that nobody has read yet.
const PATIENCE: Duration = Duration::from_secs(2);

pub fn rows_of(organization: Id) -> Select<feed::Entity> {
    feed::Entity::find().filter(feed::Column::OrganizationId.eq(organization.get()))
}

pub fn cursor_of(row: &feed::Model) -> String {
    format!("{}-{}", row.position, Id::from(row.tag))
}

fn position_in(cursor: &str) -> Option<i64> {
    match cursor.split_once('-') {
        Some((position, tag)) if tag.parse::<Id>().is_ok() => position.parse().ok().filter(|&position| position > 0),
        _ => (cursor == START).then_some(0),
    }
}

/// A place in the feed: after the event at this position.
pub struct Place {
    pub position: i64,
    cursor: String,
}

impl Service {
    /// The position of the newest event, once all that has expired is in the feed.
    pub(crate) async fn feed_end(&self, organization: Id) -> Result<i64> {
        let tail = Tail::read(self.database(), organization, now()).await?;
        if tail.expiries.is_empty() {
            return Ok(tail.position);
        }
        let write = self.begin(organization, None, Door::Api).await?;
        write.publish(News::OnlyExpiries).await?;
        let end = Tail::read(&write.transaction, organization, now()).await?.position;
        write.transaction.commit().await.stored()?;
        Ok(end)
    }

    /// Refuses a cursor from which going on would skip events.
    pub(crate) async fn place_in_feed(&self, organization: Id, cursor: Option<&str>) -> Result<Place> {
        let database = self.database();
        let start = || Place { position: 0, cursor: START.to_owned() };
        let Some(cursor) = cursor else { return Ok(start()) };
        if cursor == LATEST {
            let end = self.feed_end(organization).await?;
            let newest = feed::Entity::find_by_id((organization.get(), end)).one(database).await.stored()?;
            return Ok(newest.map_or_else(start, |row| Place { position: row.position, cursor: cursor_of(&row) }));
        }
        let position = position_in(cursor).ok_or_else(|| {
            Error::invalid("That is no cursor of the feed. Give an event's `id`, a `next_cursor` or `latest`.")
        })?;
        let from_there = rows_of(organization).filter(feed::Column::Position.gte(position));
        let message = match from_there.order_by_asc(feed::Column::Position).one(database).await.stored()? {
            None if position == 0 => return Ok(start()),
            Some(row) if row.position - 1 == position || cursor_of(&row) == cursor => {
                return Ok(Place { position, cursor: cursor.to_owned() });
            }
            Some(row) if row.position > position => "Some events after that cursor are no longer kept.",
            _ => "That cursor is not from this feed, or the database has been restored to before it.",
        };
        Err(Error::new(ErrorKind::InUse, format!("{message} Start again from `latest`, and read the present state.")))
    }

    /// None if it is no longer kept.
    pub(crate) async fn feed_row(&self, organization: Id, cursor: &str) -> Result<Option<feed::Model>> {
        let row = feed::Entity::find_by_id((organization.get(), position_in(cursor).unwrap_or_default()));
        Ok(row.one(self.database()).await.stored()?.filter(|row| cursor_of(row) == cursor))
    }
}

/// All but the newest event of each feed, and those that a webhook is yet to be sent.
pub async fn remove_before(from: &impl ConnectionTrait, time: OffsetDateTime) -> Result<()> {
    const REMOVAL: &str = "
        DELETE FROM feed old WHERE happened_at < $1
        AND position < (SELECT max(position) FROM feed WHERE organization_id = old.organization_id)
        AND position <= ALL (SELECT position FROM webhooks WHERE organization_id = old.organization_id)";
    from.execute_raw(sql(REMOVAL, [time.into()])).await.stored().map(drop)
}

impl Caller {
    /// Every reader is told the same, and that names anybody and anything.
    pub(crate) fn require_feed(&self) -> Result<()> {
        self.require(names::READ_AUDIT)?;
        self.require(names::CHECK_ACCESS)?;
        if self.access().views_everything() {
            return Ok(());
        }
        let message =
            "The feed names everything, so you need a role with “view” on every type, in the whole organization.";
        Err(Error::forbidden(message))
    }

    /// The events after the cursor or, with none, from the oldest. If there are none yet, it waits for one.
    pub async fn events(&self, cursor: Option<&str>, limit: usize, wait: Duration) -> Result<FeedPage> {
        self.require_feed()?;
        let organization = self.organization();
        let place = self.service.place_in_feed(organization, cursor).await?;
        let deadline = Instant::now() + wait;
        let mut end = self.service.feed_end(organization).await?;
        while end <= place.position && Instant::now() < deadline {
            sleep(POLLING_INTERVAL).await;
            end = self.service.feed_end(organization).await?;
        }
        // What ended the wait may be the end of their own access.
        let caller = self.at(self.service.tenant(organization).fresh().await?);
        caller.check_key()?;
        caller.require_feed()?;
        self.page_after(place, end, limit.min(limits::EVENTS_PER_PAGE)).await
    }

    async fn page_after(&self, mut place: Place, end: i64, limit: usize) -> Result<FeedPage> {
        let deadline = Instant::now() + PATIENCE;
        let mut items: Vec<FeedEvent> = Vec::new();
        let mut bytes = 0;
        while place.position < end && items.len() < limit && bytes < limits::EVENT_PAGE_BYTES {
            // One at a time, as each can be large.
            let next = rows_of(self.organization()).filter(feed::Column::Position.gt(place.position));
            let next = next.order_by_asc(feed::Column::Position).limit(1).one(self.service.database());
            let Some(row) = next.await.stored()? else { break };
            let body = self.service.event_body(&row).await?;
            bytes += body.len();
            items.push(serde_json::from_str(&body).map_err(internal)?);
            place = Place { position: row.position, cursor: cursor_of(&row) };
            if Instant::now() > deadline {
                break;
            }
        }
        Ok(FeedPage { items, has_more: place.position < end, next_cursor: place.cursor })
    }
}
