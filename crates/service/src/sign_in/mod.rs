//! Signing in and out, and what it rests on.

mod device;
mod external;
pub mod kerberos;
pub mod links;
pub mod oidc;
pub mod passwords;
pub mod second_factor;
mod sessions;
pub mod throttle;

use std::{net::IpAddr, sync::PoisonError};

use grantbook_engine::Outcome;
use grantbook_model::{
    Change, Id, Result,
    connection::{Connection, Protocol},
};
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter};
use serde_json::json;
use time::OffsetDateTime;

pub use self::{oidc::OidcAnswer, sessions::SessionTable};
use crate::{
    Service,
    database::{Stored, sql},
    now,
    store::entities::{
        access_requests, events, known_browsers, links as link_rows, receipts, setup_links, sign_ins, spent_tickets,
        throttles,
    },
};

/// Where a request came from.
#[derive(Clone)]
pub struct Client {
    pub address: IpAddr,
    pub user_agent: String,
    /// A random value that the browser keeps in a cookie.
    pub browser_token: String,
}

/// What a sign-in rests on.
#[derive(Clone, Copy)]
pub enum Proof {
    Password { id: Id, with_second_factor: bool },
    Connection(Id),
}

/// Ends the sign-ins and links of those who can no longer sign in, so that reactivation revives none.
pub async fn end_for_stopped_accounts(transaction: &impl ConnectionTrait, outcome: &Outcome) -> Result<()> {
    let stopped: Vec<i64> = (outcome.changes.iter())
        .filter_map(|change| match change {
            Change::Resource { before: Some(before), after: Some(after) } => {
                (before.is_person() && !(after.is_person() && after.active)).then(|| after.id.get())
            }
            _ => None,
        })
        .collect();
    for table in ["sign_ins", "links"].into_iter().filter(|_| !stopped.is_empty()) {
        let text = format!("DELETE FROM {table} WHERE organization_id = $1 AND user_id = ANY($2)");
        let values = [outcome.graph.organization().get().into(), stopped.clone().into()];
        transaction.execute_raw(sql(&text, values)).await.stored()?;
    }
    Ok(())
}

/// Ends the sign-ins whose way in has been closed, so that opening it again revives none.
pub async fn end_for_closed_ways(transaction: &impl ConnectionTrait, outcome: &Outcome) -> Result<()> {
    let is_open =
        |it: &Connection| it.enabled && !matches!(&it.protocol, Protocol::Ldap(ldap) if !ldap.password_sign_in);
    for change in &outcome.changes {
        let identity = match change {
            Change::Connection { before: Some(before), after, .. } if !after.as_deref().is_some_and(is_open) => {
                json!({ "connection": before.id })
            }
            Change::Settings { before, after } if after.require_second_factor && !before.require_second_factor => {
                json!({ "connection": null, "with_second_factor": false })
            }
            _ => continue,
        };
        let text = "DELETE FROM sign_ins WHERE organization_id = $1 AND data::jsonb -> 'identity' @> $2::jsonb";
        transaction
            .execute_raw(sql(text, [outcome.graph.organization().get().into(), identity.to_string().into()]))
            .await
            .stored()?;
    }
    Ok(())
}

impl Service {
    /// Frees space: what has expired already counts for nothing, and old events and requests go.
    pub async fn remove_expired(&self) -> Result<()> {
        let (database, now) = (self.database(), now());
        let at = OffsetDateTime::from(now);
        sign_ins::Entity::delete_many().filter(sessions::is_live(now).not()).exec(database).await.stored()?;
        throttles::Entity::delete_many().filter(throttles::Column::ExpiresAt.lt(at)).exec(database).await.stored()?;
        link_rows::Entity::delete_many().filter(link_rows::Column::ExpiresAt.lt(at)).exec(database).await.stored()?;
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
        let old = OffsetDateTime::from(now.plus_seconds(-crate::log::events::KEPT_SECONDS));
        events::Entity::delete_many().filter(events::Column::RecordedAt.lt(old)).exec(database).await.stored()?;
        access_requests::Entity::delete_many()
            .filter(access_requests::Column::CreatedAt.lt(old))
            .exec(database)
            .await
            .stored()?;
        for tenant in self.0.tenants.lock().unwrap_or_else(PoisonError::into_inner).values() {
            drop(tenant.past.try_lock().map(|mut past| past.take()));
        }
        let browsers = known_browsers::Entity::delete_many().filter(known_browsers::Column::ExpiresAt.lt(at));
        browsers.exec(database).await.stored().map(drop)
    }
}
