//! What one server's requests share.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, OnceLock, PoisonError, RwLock},
};

use grantbook_model::{Id, Result};
use ipnet::IpNet;
use sea_orm::{ConnectionTrait, DatabaseConnection};
use tokio::sync::Semaphore;

use super::{
    known_keys::KnownKeys,
    known_passes::KnownPasses,
    mailer::Mailer,
    participant::Participant,
    sealing::{Sealer, SecretKey},
    tenant::Tenant,
    turns::Turns,
};
use crate::store::{
    database::{self, Stored},
    inspection::DatabaseFacts,
    pools::{self, Pools},
};

const DIRECTORY_REQUESTS_AT_ONCE: usize = 32;
const SYNCS_AT_ONCE: usize = 2;
const REHEARSALS_AT_ONCE: usize = 3;

#[derive(Clone)]
pub struct Service(pub(crate) Arc<Shared>);

pub struct Shared {
    pools: Pools,
    tenants: Mutex<HashMap<Id, Arc<Tenant>>>,
    pub(super) participants: &'static [&'static dyn Participant],
    pub(super) secret_key: SecretKey,
    pub(super) mailer: OnceLock<Mailer>,
    pub known_keys: KnownKeys,
    pub known_passes: KnownPasses,
    /// By key. What it leads to is checked at each use.
    pub(super) known_organizations: RwLock<HashMap<String, Id>>,
    /// The networks, not public, that the operator lets webhooks be sent to.
    pub webhook_networks: OnceLock<Vec<IpNet>>,
    pub(super) turns: Turns,
    /// Bounds the memory and cores that a flood of sign-ins can take.
    pub hashing: Arc<Semaphore>,
    /// Bounds the requests that sign-ins make to directories and providers.
    pub asking: Semaphore,
    /// Bounds syncs and verifications, which each hold a connection to the database while they run.
    pub syncing: Semaphore,
    /// Bounds the connections to the database that dry runs hold.
    pub(super) rehearsing: Arc<Semaphore>,
    /// By user, what their import on this server is doing.
    pub imports: Mutex<HashMap<Id, String>>,
}

impl Service {
    pub(crate) async fn open_with(
        url: &str,
        participants: &'static [&'static dyn Participant],
    ) -> Result<Service, String> {
        let reached = pools::reach(url).await?;
        reached.inspect().await?.check_servable()?;
        let pools = reached.into_pools();
        pools::migrate(&pools.general).await.map_err(|error| format!("cannot migrate the database: {error}"))?;
        let cores = std::thread::available_parallelism().map_or(1, |cores| cores.get());
        Ok(Service(Arc::new(Shared {
            pools,
            tenants: Mutex::default(),
            participants,
            secret_key: SecretKey::default(),
            mailer: OnceLock::new(),
            known_keys: KnownKeys::default(),
            known_passes: KnownPasses::default(),
            known_organizations: RwLock::default(),
            webhook_networks: OnceLock::new(),
            turns: Turns::new(cores),
            hashing: Arc::new(Semaphore::new((cores / 2).clamp(1, 4))),
            asking: Semaphore::new(DIRECTORY_REQUESTS_AT_ONCE),
            syncing: Semaphore::new(SYNCS_AT_ONCE),
            rehearsing: Arc::new(Semaphore::new(REHEARSALS_AT_ONCE)),
            imports: Mutex::default(),
        })))
    }

    /// Gives the key that encrypts stored secrets, once. The error is for the operator.
    pub fn use_secret_key(&self, key: &str) -> Result<(), String> {
        self.0.secret_key.set(key)
    }

    pub(crate) fn sealer(&self) -> Result<&Sealer> {
        self.0.secret_key.sealer()
    }

    /// It migrates nothing.
    pub async fn inspect(url: &str) -> Result<DatabaseFacts, String> {
        pools::reach(url).await?.inspect().await
    }

    /// The names of a database's tables.
    pub async fn tables(url: &str) -> Result<Vec<String>, String> {
        Ok(Service::inspect(url).await?.tables)
    }

    /// Whether a decision could be made now.
    pub async fn is_ready(&self) -> bool {
        let pooled = database::promptly(async { self.database().execute_unprepared("SELECT 1").await.stored() });
        self.0.pools.polling.check().await.is_ok() && pooled.await.is_ok()
    }

    pub async fn close(&self) {
        self.database().close_by_ref().await.ok();
    }

    pub(crate) fn database(&self) -> &DatabaseConnection {
        &self.0.pools.general
    }

    pub(super) fn pools(&self) -> &Pools {
        &self.0.pools
    }

    /// Frees the past states that were kept for `as_of` and the feed.
    pub(crate) fn forget_past_states(&self) {
        for tenant in self.0.tenants.lock().unwrap_or_else(PoisonError::into_inner).values() {
            drop(tenant.past.try_lock().map(|mut past| past.take()));
            drop(tenant.last_told.try_lock().map(|mut past| past.take()));
        }
    }

    pub(crate) fn tenant(&self, organization: Id) -> Arc<Tenant> {
        let mut tenants = self.0.tenants.lock().unwrap_or_else(PoisonError::into_inner);
        tenants.entry(organization).or_insert_with(|| Tenant::start(self.0.pools.clone(), organization)).clone()
    }
}
