//! Statements, locks, and what a caller is told when the database fails.

use std::time::Duration;

use grantbook_model::{Error, ErrorKind, Result};
use sea_orm::{ConnectionTrait, DbBackend, DbErr, RuntimeErr, Statement, Value, sqlx};

/// How long a request waits for a database that does not answer.
pub const PATIENCE: Duration = Duration::from_secs(5);

/// Keys of Postgres's advisory locks.
#[derive(Clone, Copy)]
pub enum Lock {
    Migration = 0x6772_0001,
    Founding = 0x6772_0002,
    /// Shared by every server's connections, so that the key is rotated only while none runs.
    SecretKey = 0x6772_0003,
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

#[expect(clippy::wildcard_enum_match_arm, reason = "the enum is a library's")]
fn is_outage(error: &DbErr) -> bool {
    match error {
        DbErr::ConnectionAcquire(_) | DbErr::Conn(_) => true,
        DbErr::Exec(RuntimeErr::SqlxError(cause)) | DbErr::Query(RuntimeErr::SqlxError(cause)) => match &**cause {
            // Lost connections, a read-only database, exhausted resources and shutdowns.
            sqlx::Error::Database(cause) => {
                cause.code().is_some_and(|code| ["08", "25006", "53", "57"].iter().any(|class| code.starts_with(class)))
            }
            other => matches!(other, sqlx::Error::Io(_) | sqlx::Error::PoolClosed | sqlx::Error::PoolTimedOut),
        },
        _ => false,
    }
}
