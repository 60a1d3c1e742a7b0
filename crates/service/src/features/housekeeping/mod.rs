//! What a server does now and then by itself.

use grantbook_model::Result;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};
use time::OffsetDateTime;

use crate::{
    core::{events::KEPT_SECONDS, service::Service},
    features::feed,
    identity::{directories::troubles, sessions},
    runtime::now,
    store::{
        database::Stored,
        entities::{
            access_requests, events, gate_codes, gate_passes, known_browsers, links, receipts, setup_links, sign_ins,
            spent_tickets, throttles,
        },
    },
};

impl Service {
    /// Frees space: what has expired already counts for nothing, and old events and requests go.
    pub async fn remove_expired(&self) -> Result<()> {
        let (database, now) = (self.database(), now());
        let at = OffsetDateTime::from(now);
        sign_ins::Entity::delete_many().filter(sessions::is_live(now).not()).exec(database).await.stored()?;
        throttles::Entity::delete_many().filter(throttles::Column::ExpiresAt.lt(at)).exec(database).await.stored()?;
        links::Entity::delete_many().filter(links::Column::ExpiresAt.lt(at)).exec(database).await.stored()?;
        setup_links::Entity::delete_many()
            .filter(setup_links::Column::ExpiresAt.lt(at))
            .exec(database)
            .await
            .stored()?;
        receipts::Entity::delete_many().filter(receipts::Column::ExpiresAt.lt(at)).exec(database).await.stored()?;
        spent_tickets::Entity::delete_many()
            .filter(spent_tickets::Column::ExpiresAt.lt(at))
            .exec(database)
            .await
            .stored()?;
        let old = OffsetDateTime::from(now.plus_seconds(-KEPT_SECONDS));
        events::Entity::delete_many().filter(events::Column::RecordedAt.lt(old)).exec(database).await.stored()?;
        access_requests::Entity::delete_many()
            .filter(access_requests::Column::CreatedAt.lt(old))
            .exec(database)
            .await
            .stored()?;
        feed::remove_before(database, old).await?;
        gate_codes::Entity::delete_many().filter(gate_codes::Column::ExpiresAt.lt(at)).exec(database).await.stored()?;
        gate_passes::Entity::delete_many()
            .filter(gate_passes::Column::ExpiresAt.lt(at))
            .exec(database)
            .await
            .stored()?;
        self.0.known_passes.forget_outdated(now);
        troubles::remove_outdated(database).await?;
        self.forget_past_states();
        let browsers = known_browsers::Entity::delete_many().filter(known_browsers::Column::ExpiresAt.lt(at));
        browsers.exec(database).await.stored().map(drop)
    }
}
