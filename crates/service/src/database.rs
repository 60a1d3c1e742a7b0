//! Connecting, migrating, and what a caller is told when the database fails.

use std::{sync::Arc, time::Duration};

use grantbook_migrations::{Migrator, MigratorTrait};
use grantbook_model::{Error, ErrorKind, Result};
use sea_orm::{
    ConnectOptions, ConnectionTrait, Database, DatabaseConnection, DbBackend, DbErr, RuntimeErr, Statement,
    TransactionTrait, Value,
    sqlx::{self, Connection, PgConnection},
};

use crate::polling::Poller;

/// How long a request waits for a database that does not answer.
pub const PATIENCE: Duration = Duration::from_secs(5);
const CONNECTIONS: u32 = 10;

/// Keys of Postgres's advisory locks.
#[derive(Clone, Copy)]
pub enum Lock {
    Migration = 0x6772_0001,
    Founding = 0x6772_0002,
}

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

/// Held until the transaction ends.
pub async fn lock(transaction: &impl ConnectionTrait, lock: Lock) -> Result<(), DbErr> {
    transaction.execute_raw(sql("SELECT pg_advisory_xact_lock($1)", [(lock as i64).into()])).await.map(drop)
}

pub fn sql(text: &str, values: impl IntoIterator<Item = Value>) -> Statement {
    Statement::from_sql_and_values(DbBackend::Postgres, text, values)
}

/// For small queries on the path of every request.
pub async fn promptly<T>(query: impl Future<Output = Result<T>>) -> Result<T> {
    tokio::time::timeout(PATIENCE, query).await.unwrap_or_else(|_| {
        tracing::error!("the database did not answer in time");
        Err(unavailable())
    })
}

pub fn unavailable() -> Error {
    Error::new(ErrorKind::Unavailable, "The database cannot be reached. Try again shortly.")
}

/// Logs the cause, and gives the caller none of it.
pub fn internal(cause: impl std::fmt::Display) -> Error {
    tracing::error!(cause = ?cause.to_string(), "internal error");
    Error::new(ErrorKind::Internal, "Something went wrong on the server. Its log has the cause.")
}

pub trait Stored<T> {
    fn stored(self) -> Result<T>;
}

impl<T> Stored<T> for Result<T, DbErr> {
    fn stored(self) -> Result<T> {
        self.map_err(|error| {
            if !is_outage(&error) {
                return internal(error);
            }
            tracing::error!(cause = ?error.to_string(), "the database cannot be reached");
            unavailable()
        })
    }
}

fn is_outage(error: &DbErr) -> bool {
    match error {
        DbErr::ConnectionAcquire(_) | DbErr::Conn(_) => true,
        DbErr::Exec(RuntimeErr::SqlxError(cause)) | DbErr::Query(RuntimeErr::SqlxError(cause)) => match &**cause {
            // Classes 08, 53 and 57: lost connections, exhausted resources, shutdowns.
            sqlx::Error::Database(cause) => {
                cause.code().is_some_and(|code| ["08", "53", "57"].iter().any(|class| code.starts_with(class)))
            }
            other => matches!(other, sqlx::Error::Io(_) | sqlx::Error::PoolClosed | sqlx::Error::PoolTimedOut),
        },
        _ => false,
    }
}
