//! The query that every request waits for, on connections of its own.
//!
//! They are not the pool's, which would ping each after use and keep one that hangs.

use std::sync::{Mutex, MutexGuard, PoisonError};

use grantbook_model::{Error, Id, Result};
use sea_orm::{
    DbErr, RuntimeErr,
    sqlx::{self, ConnectOptions, PgConnection, postgres::PgConnectOptions},
};
use tokio::sync::Semaphore;

use super::{
    database::{Stored, promptly},
    session,
    state::Head,
};

const CONNECTIONS: usize = 2;
/// It asks each time whether this is a standby, as a pooler can put another server behind a connection.
const HEAD: &str = "
    SELECT pg_is_in_recovery(), revision, history_length, history_hash, (SELECT version FROM gate_version)
    FROM organizations WHERE id = $1";

pub struct Polled {
    pub head: Head,
    /// Differs after any pass of the gate has ended.
    pub gate_version: i64,
}

pub struct Poller {
    options: PgConnectOptions,
    idle: Mutex<Vec<PgConnection>>,
    turns: Semaphore,
}

impl Poller {
    pub fn new(options: PgConnectOptions) -> Poller {
        Poller { options, idle: Mutex::default(), turns: Semaphore::new(CONNECTIONS) }
    }

    /// An organization that is gone has nobody signed in.
    pub async fn poll(&self, organization: Id) -> Result<Polled> {
        self.find_head(organization.get()).await?.ok_or_else(Error::signed_out)
    }

    /// Whether a head could be read now.
    pub async fn check(&self) -> Result<()> {
        self.find_head(0).await.map(drop)
    }

    async fn find_head(&self, organization: i64) -> Result<Option<Polled>> {
        let answer = promptly(async {
            let _turn = self.turns.acquire().await;
            let kept = self.idle().pop();
            // It may merely have died since its last use.
            if let Some(connection) = kept
                && let Ok(head) = self.ask(connection, organization).await
            {
                return Ok(head);
            }
            let anew = async {
                let mut connection = self.options.connect().await?;
                session::prepare(&mut connection).await?;
                self.ask(connection, organization).await
            };
            anew.await.map_err(|error| DbErr::Conn(RuntimeErr::SqlxError(error.into()))).stored()
        });
        answer.await.inspect_err(|_| self.idle().clear())
    }

    async fn ask(&self, mut connection: PgConnection, organization: i64) -> sqlx::Result<Option<Polled>> {
        let row = sqlx::query_as(HEAD).bind(organization).fetch_optional(&mut connection).await?;
        let head = row.map(|(is_standby, revision, length, hash, gate_version)| {
            session::refuse_standby(is_standby).map(|()| Polled { head: Head { revision, length, hash }, gate_version })
        });
        let head = head.transpose()?;
        self.idle().push(connection);
        Ok(head)
    }

    fn idle(&self) -> MutexGuard<'_, Vec<PgConnection>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
