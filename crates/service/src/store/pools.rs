//! Connecting and migrating.

use std::sync::Arc;

use grantbook_migrations::{Migrator, MigratorTrait};
use sea_orm::{
    ConnectOptions, Database, DatabaseConnection, DbErr, TransactionTrait,
    sqlx::{Connection, PgConnection},
};

use super::{
    database::{Lock, PATIENCE, lock},
    polling::Poller,
};

const CONNECTIONS: u32 = 10;

#[derive(Clone)]
pub struct Pools {
    /// Pings each connection before use, so that one which died in an outage fails no request after it.
    pub general: DatabaseConnection,
    pub polling: Arc<Poller>,
}

pub async fn connect(url: &str) -> Result<Pools, String> {
    if !url.starts_with("postgres://") && !url.starts_with("postgresql://") {
        return Err("the database URL must start with postgres://".to_owned());
    }
    // A pool retries until it times out, which hides the cause. One connection reports it.
    match tokio::time::timeout(PATIENCE, PgConnection::connect(url)).await {
        Ok(Ok(probe)) => drop(probe.close().await),
        Ok(Err(error)) => return Err(format!("cannot reach the database: {error}")),
        Err(_) => return Err(format!("cannot reach the database: no answer in {} seconds", PATIENCE.as_secs())),
    }
    let mut options = ConnectOptions::new(url);
    options
        .max_connections(CONNECTIONS)
        .acquire_timeout(PATIENCE)
        .set_application_name("grantbook")
        .sqlx_logging(false);
    let general = Database::connect(options).await.map_err(|error| format!("cannot reach the database: {error}"))?;
    let polling = Arc::new(Poller::new((*general.get_postgres_connection_pool().connect_options()).clone()));
    Ok(Pools { general, polling })
}

/// The migrator takes no lock of its own, and two servers may start at once.
pub async fn migrate(database: &DatabaseConnection) -> Result<(), DbErr> {
    let transaction = database.begin().await?;
    lock(&transaction, Lock::Migration).await?;
    Migrator::up(&transaction, None).await?;
    transaction.commit().await
}
