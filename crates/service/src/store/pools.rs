//! Connecting and migrating. The errors are for the operator, and never hold the URL's password.

use std::{sync::Arc, time::Duration};

use grantbook_migrations::{Migrator, MigratorTrait};
use sea_orm::{
    DatabaseConnection, DbErr, SqlxPostgresConnector, TransactionTrait,
    sqlx::{
        ConnectOptions, Connection,
        postgres::{PgConnectOptions, PgPoolOptions},
    },
};
use url::Url;

use super::{
    database::{Lock, PATIENCE, lock},
    inspection::DatabaseFacts,
    polling::Poller,
    session,
};

const CONNECTIONS: u32 = 10;

#[derive(Clone)]
pub struct Pools {
    /// Pings each connection before use, so that one which died in an outage fails no request after it.
    pub general: DatabaseConnection,
    pub polling: Arc<Poller>,
}

/// A database that has answered.
pub struct Reached(PgConnectOptions);

/// A pool retries until it times out, which hides the cause. One connection reports it.
pub async fn reach(url: &str) -> Result<Reached, String> {
    if !url.starts_with("postgres://") && !url.starts_with("postgresql://") {
        return Err("the database URL must start with postgres://".to_owned());
    }
    let url = Url::parse(url).map_err(|error| format!("the database URL is malformed: {error}"))?;
    let options =
        PgConnectOptions::from_url(&url).map_err(|error| format!("the database URL is malformed: {error}"))?;
    let name = options.get_application_name().unwrap_or("grantbook").to_owned();
    // PgBouncer refuses a connection that sets `extra_float_digits`, and no column holds a float.
    let options = options.application_name(&name).extra_float_digits(None).disable_statement_logging();

    let patience = connect_timeout(&url).unwrap_or(PATIENCE);
    match tokio::time::timeout(patience, options.connect()).await {
        Ok(Ok(probe)) => drop(probe.close().await),
        Ok(Err(error)) => return Err(format!("cannot reach the database: {error}")),
        Err(_) => return Err(format!("cannot reach the database: no answer in {} seconds", patience.as_secs())),
    }
    Ok(Reached(options))
}

/// As in libpq, 0 is no limit.
fn connect_timeout(url: &Url) -> Option<Duration> {
    let (_, seconds) = url.query_pairs().find(|(name, _)| name == "connect_timeout")?;
    Some(match seconds.parse().ok()? {
        0 => Duration::MAX,
        seconds => Duration::from_secs(seconds),
    })
}

impl Reached {
    /// One connection, for work that is not serving.
    pub fn single(&self) -> DatabaseConnection {
        let pool = PgPoolOptions::new().max_connections(1).connect_lazy_with(self.0.clone());
        SqlxPostgresConnector::from_sqlx_postgres_pool(pool)
    }

    pub async fn inspect(&self) -> Result<DatabaseFacts, String> {
        let database = self.single();
        let facts = DatabaseFacts::of(&database).await;
        database.close().await.ok();
        facts
    }

    pub fn into_pools(self) -> Pools {
        let general = PgPoolOptions::new()
            .max_connections(CONNECTIONS)
            .acquire_timeout(PATIENCE)
            .after_connect(|connection, _| Box::pin(session::prepare(connection)))
            .connect_lazy_with(self.0.clone());
        Pools {
            general: SqlxPostgresConnector::from_sqlx_postgres_pool(general),
            polling: Arc::new(Poller::new(self.0)),
        }
    }
}

/// The migrator takes no lock of its own, and two servers may start at once.
pub async fn migrate(database: &DatabaseConnection) -> Result<(), DbErr> {
    let transaction = database.begin().await?;
    lock(&transaction, Lock::Migration).await?;
    Migrator::up(&transaction, None).await?;
    transaction.commit().await
}
