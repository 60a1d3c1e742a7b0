//! The store for tower-sessions, on a table that knows whose each sign-in is.

use grantbook_model::{Id, Result, Timestamp};
use sea_orm::{ActiveValue::Set, ColumnTrait, DatabaseConnection, EntityTrait, QueryFilter};
use tower_sessions::{
    SessionStore,
    session::{self, Record},
    session_store,
};

use super::{LIFETIME_SECONDS, identity_of, is_live};
use crate::{
    core::{secrets, service::Service},
    runtime::now,
    store::{
        database::{Stored, promptly},
        entities::sign_ins,
        save,
    },
};

/// Activity is written no more often than this.
pub const SEEN_SECONDS: i64 = 60;

#[derive(Clone, Debug)]
pub struct SessionTable(DatabaseConnection);

impl Service {
    pub fn session_table(&self) -> SessionTable {
        SessionTable(self.database().clone())
    }
}

pub async fn note_use(database: &DatabaseConnection, row: &sign_ins::Model, now: Timestamp) -> Result<()> {
    if now.seconds_since(row.seen_at.into()) < SEEN_SECONDS {
        return Ok(());
    }
    let seen = sign_ins::ActiveModel { seen_at: Set(now.into()), ..Default::default() };
    let update = sign_ins::Entity::update_many().set(seen).filter(sign_ins::Column::Id.eq(row.id));
    update.exec(database).await.stored().map(drop)
}

fn digest(id: &session::Id) -> Vec<u8> {
    secrets::digest(id.0.to_le_bytes())
}

fn backend(error: impl ToString) -> session_store::Error {
    session_store::Error::Backend(error.to_string())
}

#[async_trait::async_trait]
impl SessionStore for SessionTable {
    async fn create(&self, record: &mut Record) -> session_store::Result<()> {
        let identity = identity_of(&record.data).ok_or_else(|| backend("a session needs a signed-in person"))?;
        let row = sign_ins::Model {
            digest: digest(&record.id),
            id: identity.sign_in.get(),
            organization_id: identity.organization.get(),
            user_id: identity.user.get(),
            password_id: identity.password.map(Id::get),
            data: serde_json::to_string(&record.data).map_err(backend)?,
            started_at: now().into(),
            seen_at: now().into(),
        };
        save::insert::<sign_ins::Entity>(&self.0, vec![row]).await.map_err(backend)
    }

    /// Never inserts, or a request in flight could revive a sign-in that was just ended.
    async fn save(&self, record: &Record) -> session_store::Result<()> {
        let data = Set(serde_json::to_string(&record.data).map_err(backend)?);
        let update = sign_ins::Entity::update_many().set(sign_ins::ActiveModel { data, ..Default::default() });
        update
            .filter(sign_ins::Column::Digest.eq(digest(&record.id)))
            .exec(&self.0)
            .await
            .stored()
            .map(drop)
            .map_err(backend)
    }

    async fn load(&self, id: &session::Id) -> session_store::Result<Option<Record>> {
        let now = now();
        let find = async { sign_ins::Entity::find_by_id(digest(id)).filter(is_live(now)).one(&self.0).await.stored() };
        let Some(row) = promptly(find).await.map_err(backend)? else { return Ok(None) };
        note_use(&self.0, &row, now).await.map_err(backend)?;
        let expiry_date = Timestamp::from(row.started_at).plus_seconds(LIFETIME_SECONDS).into();
        Ok(Some(Record { id: *id, data: serde_json::from_str(&row.data).map_err(backend)?, expiry_date }))
    }

    async fn delete(&self, id: &session::Id) -> session_store::Result<()> {
        sign_ins::Entity::delete_by_id(digest(id)).exec(&self.0).await.stored().map(drop).map_err(backend)
    }
}
