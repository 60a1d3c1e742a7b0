//! API keys: making them, listing them, and knowing a caller by one.

use std::sync::{Arc, PoisonError, atomic::Ordering};

use grantbook_engine::Access;
use grantbook_model::{
    ApiKey, Door, Error, Expiry, Field, Id, Result, Timestamp, limits, names,
    views::{KeyUse, Keys},
};
use sea_orm::{ActiveValue::Set, ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter};

use crate::{
    core::{
        caller::{Caller, invalid_key},
        known_keys::KnownKey,
        secrets,
        service::Service,
    },
    store::{
        database::{Stored, internal, promptly},
        entities::api_key_secrets,
        save,
    },
};

/// Lets secret scanners recognize a leaked key.
const PREFIX: &str = "gbk_";
/// Use is written no more often than this.
const USE_SECONDS: i64 = 60;

pub fn new_key() -> String {
    format!("{PREFIX}{}", secrets::new_token())
}

/// For a key that an operator chose.
pub fn check_chosen(secret: &str) -> Result<()> {
    if secret.trim().chars().count() >= limits::KEY_MIN && !secret.trim().chars().any(char::is_control) {
        return Ok(());
    }
    Err(Error::invalid(format!("A key is one line of at least {} characters.", limits::KEY_MIN)).at(Field::Key))
}

pub async fn store_secret(
    transaction: &impl ConnectionTrait,
    organization: Id,
    key: Id,
    secret: &str,
    makers: &[Id],
) -> Result<()> {
    let row = api_key_secrets::Model {
        digest: secrets::digest(secret.trim()),
        organization_id: organization.get(),
        key_id: key.get(),
        used_at: None,
        maker_ids: makers.iter().map(|maker| maker.get()).collect(),
    };
    save::insert::<api_key_secrets::Entity>(transaction, vec![row]).await
}

impl Service {
    /// After a key's first use, this asks Postgres nothing beyond the freshness check.
    pub async fn caller_of_key(&self, secret: &str) -> Result<Caller> {
        let digest = secrets::digest(secret.trim());
        let known = self.known_key(&digest).await?;
        let state = self.tenant(known.organization).fresh().await?;
        let Some(user) = state.graph.key(known.id).map(|key| key.user) else {
            self.0.known_keys.write().unwrap_or_else(PoisonError::into_inner).remove(&digest);
            return Err(invalid_key());
        };
        let (service, now) = (self.clone(), crate::now());
        let caller = Caller {
            service,
            state,
            user,
            door: Door::Api,
            now,
            sign_in: None,
            key: Some(known.clone()),
            dry_run: None,
        };
        caller.check_key()?;

        let written = known.use_written.load(Ordering::Relaxed);
        let is_due = now.seconds_since(Timestamp::from_micros(written)) >= USE_SECONDS;
        if is_due && known.use_written.swap(now.micros(), Ordering::Relaxed) == written {
            let used = api_key_secrets::ActiveModel { used_at: Set(Some(now.into())), ..Default::default() };
            let update =
                api_key_secrets::Entity::update_many().set(used).filter(api_key_secrets::Column::Digest.eq(digest));
            // A failure is logged, and is no reason to withhold a decision.
            promptly(async { update.exec(self.database()).await.stored() }).await.ok();
        }
        Ok(caller)
    }

    async fn known_key(&self, digest: &[u8]) -> Result<Arc<KnownKey>> {
        if let Some(known) = self.0.known_keys.read().unwrap_or_else(PoisonError::into_inner).get(digest) {
            return Ok(known.clone());
        }
        let row = promptly(async { api_key_secrets::Entity::find_by_id(digest).one(self.database()).await.stored() });
        let row = row.await?.ok_or_else(invalid_key)?;
        let known = KnownKey::from(&row);
        let mut keys = self.0.known_keys.write().unwrap_or_else(PoisonError::into_inner);
        Ok(keys.entry(row.digest).or_insert_with(|| Arc::new(known)).clone())
    }
}

impl Caller {
    /// The key, and its secret, which is never shown again.
    pub async fn create_key(&self, user: Id, name: &str, expires: Expiry) -> Result<(ApiKey, String)> {
        let own_expiry =
            self.key.as_ref().and_then(|known| self.graph().key(known.id)).map_or(Expiry::NEVER, |key| key.expires);
        if expires > own_expiry {
            let message = format!("A key cannot make one that outlasts it. Give an expiry no later than {own_expiry}.");
            return Err(Error::forbidden(message).at(Field::Expires));
        }
        let write = self.begin().await?;
        let mut made = None;
        let outcome = write.draft(|draft| draft.add_key(user, name, expires).map(|key| made = Some(key)))?;
        let key = made.ok_or_else(|| internal("a draft passed without its key"))?;
        let secret = new_key();
        let makers = self.at(write.state()).access().key_makers(user, self.key_makers());
        let written = write.store(outcome).await?;
        store_secret(written.transaction(), self.organization(), key.id, &secret, &makers).await?;
        written.commit().await?;
        Ok((key, secret))
    }

    /// One's own, or those of a user whom the caller may view. Oldest first.
    pub async fn keys(&self, user: Id) -> Result<Keys> {
        let is_own = user == self.user;
        if !is_own {
            self.access().viewed(user)?;
        }
        let mut keys: Vec<ApiKey> = self.graph().keys_of(user).cloned().collect();
        keys.sort_by_key(|key| (key.created, key.id));
        let uses = api_key_secrets::Entity::find()
            .filter(api_key_secrets::Column::OrganizationId.eq(self.organization().get()))
            .filter(api_key_secrets::Column::KeyId.is_in(keys.iter().map(|key| key.id.get())));
        let uses = uses.all(self.service.database()).await.stored()?;
        let shown = |key: ApiKey| {
            let row = uses.iter().find(|row| row.key_id == key.id.get());
            KeyUse {
                used: row.and_then(|row| row.used_at).map(Timestamp::from),
                has_expired: !key.expires.is_live(self.now),
                is_stopped: row.is_some_and(|row| KnownKey::from(row).is_stopped(&self.state, user, self.now)),
                key,
            }
        };
        Ok(Keys {
            keys: keys.into_iter().map(shown).collect(),
            are_usable: Access::new(self.graph(), user, self.now).may_in_organization(names::USE_API),
            may_manage: is_own || self.access().may_operate(names::EDIT, user),
        })
    }
}
