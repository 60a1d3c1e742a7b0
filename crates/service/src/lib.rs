//! Every operation, and the only way to the database.
//!
//! A [`Service`] does what needs no identity, such as signing in. Everything else is a method of
//! [`Caller`], which only authentication produces.

mod budgets;
mod caller;
mod connections;
mod database;
mod decisions;
mod explorer;
mod exports;
mod imports;
mod keys;
mod ldap;
mod log;
mod mail;
mod organizations;
mod overview;
mod policies;
mod polling;
mod previews;
mod reads;
mod receipts;
mod requests;
mod scim;
mod sealing;
mod secrets;
mod sign_in;
mod store;
mod tenant;
mod write;

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, OnceLock, PoisonError},
};

use grantbook_model::{Id, Result, Timestamp};
use sea_orm::{ConnectionTrait, DatabaseConnection};
use tokio::{
    runtime::{Handle, RuntimeFlavor},
    sync::Semaphore,
};

pub use self::{
    caller::Caller,
    decisions::{Decider, Found},
    keys::new_key,
    log::LogFormat,
    organizations::Founding,
    previews::DryRun,
    reads::{Record, Selection, Slice, Sliced, page_at},
    scim::{Scim, ScimSearch},
    secrets::new_token,
    sign_in::{Client, OidcAnswer, SessionTable},
};
use self::{
    database::{Pools, Stored},
    tenant::Tenant,
};

#[derive(Clone)]
pub struct Service(Arc<Shared>);

struct Shared {
    pools: Pools,
    tenants: Mutex<HashMap<Id, Arc<Tenant>>>,
    /// Bounds the memory and cores that a flood of sign-ins can take.
    hashing: Arc<Semaphore>,
    known_keys: keys::KnownKeys,
    sealer: OnceLock<sealing::Sealer>,
    mailer: OnceLock<mail::Mailer>,
    /// Bounds the requests that sign-ins make to directories and providers.
    asking: Semaphore,
    /// Bounds syncs and verifications, which each hold a connection to the database while they run.
    syncing: Semaphore,
    imports: imports::Progress,
}

/// The one place that reads the clock.
#[expect(clippy::disallowed_methods)]
pub fn now() -> Timestamp {
    time::OffsetDateTime::now_utc().into()
}

/// Runs long computation without holding up the other requests on this thread.
fn heavy<T>(work: impl FnOnce() -> T) -> T {
    match Handle::current().runtime_flavor() {
        RuntimeFlavor::MultiThread => tokio::task::block_in_place(work),
        _ => work(),
    }
}

/// Handing the thread over costs more than a small piece of work does.
fn heavy_if<T>(is_large: bool, work: impl FnOnce() -> T) -> T {
    if is_large { heavy(work) } else { work() }
}

impl Service {
    /// Connects and migrates. The error is one line for the operator, without the URL's password.
    pub async fn open(url: &str) -> Result<Service, String> {
        let pools = database::connect(url).await?;
        database::migrate(&pools.general).await.map_err(|error| format!("cannot migrate the database: {error}"))?;
        let cores = std::thread::available_parallelism().map_or(1, |cores| cores.get());
        let hashing = Arc::new(Semaphore::new((cores / 2).clamp(1, 4)));
        Ok(Service(Arc::new(Shared {
            pools,
            tenants: Mutex::default(),
            hashing,
            known_keys: Default::default(),
            sealer: OnceLock::new(),
            mailer: OnceLock::new(),
            asking: Semaphore::new(connections::REQUESTS_AT_ONCE),
            syncing: Semaphore::new(ldap::SYNCS_AT_ONCE),
            imports: Default::default(),
        })))
    }

    /// The names of a database's tables. It migrates nothing.
    pub async fn tables(url: &str) -> Result<Vec<String>, String> {
        let query = database::sql("SELECT tablename::text FROM pg_tables WHERE schemaname = current_schema()", []);
        let rows = database::connect(url).await?.general.query_all_raw(query).await;
        rows.and_then(|rows| rows.iter().map(|row| row.try_get_by_index(0)).collect())
            .map_err(|error| error.to_string())
    }

    /// Loads every organization, so that the first request need not.
    pub async fn warm_up(&self) -> Result<()> {
        for organization in self.organizations().await? {
            self.tenant(organization).confirm(&self.0.pools).await?;
        }
        Ok(())
    }

    /// Whether a decision could be made now.
    pub async fn is_ready(&self) -> bool {
        let answer = database::promptly(async { self.database().execute_unprepared("SELECT 1").await.stored() });
        answer.await.is_ok()
    }

    pub async fn close(&self) {
        self.database().close_by_ref().await.ok();
    }

    fn database(&self) -> &DatabaseConnection {
        &self.0.pools.general
    }

    fn tenant(&self, organization: Id) -> Arc<Tenant> {
        let mut tenants = self.0.tenants.lock().unwrap_or_else(PoisonError::into_inner);
        tenants.entry(organization).or_insert_with(|| Tenant::start(self.0.pools.clone(), organization)).clone()
    }
}
