//! What each of a server's connections does first, whatever the database's defaults are.

use sea_orm::sqlx::{self, PgConnection};

use super::{database::Lock, inspection::STANDBY};

/// A write waits for a lock and then has to see what its last holder did, which only `read committed` shows.
/// A sync's and an email's transactions idle while they wait for another server.
/// `pg_settings` leaves out what this version of Postgres does not have.
const SETTINGS: &str = "
    SELECT set_config(name, value, false) FROM pg_settings JOIN (VALUES
        ('default_transaction_isolation', 'read committed'),
        ('idle_in_transaction_session_timeout', '0'),
        ('transaction_timeout', '0')) AS wanted (name, value) USING (name)";

/// They are not sent with the connection's first message, as a pooler refuses them there.
pub async fn prepare(connection: &mut PgConnection) -> sqlx::Result<()> {
    let is_standby = sqlx::query_scalar("SELECT pg_is_in_recovery()").fetch_one(&mut *connection).await?;
    refuse_standby(is_standby)?;
    sqlx::query(SETTINGS).execute(&mut *connection).await?;
    let using_key = sqlx::query("SELECT pg_advisory_lock_shared($1)").bind(Lock::SecretKey as i64);
    using_key.execute(connection).await.map(drop)
}

pub fn refuse_standby(is_standby: bool) -> sqlx::Result<()> {
    if is_standby { Err(sqlx::Error::Configuration(STANDBY.into())) } else { Ok(()) }
}
