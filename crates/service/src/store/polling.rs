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
    state::Head,
};

const CONNECTIONS: usize = 2;
const HEAD: &str = "SELECT revision, history_length, history_hash FROM organizations WHERE id = $1";

pub struct Poller {
    options: PgConnectOptions,
    idle: Mutex<Vec<PgConnection>>,
    turns: Semaphore,
}

impl Poller {
    pub fn new(options: PgConnectOptions) -> Poller {
        let options = options.application_name("grantbook").disable_statement_logging();
        Poller { options, idle: Mutex::default(), turns: Semaphore::new(CONNECTIONS) }
    }

    /// An organization that is gone has nobody signed in.
    pub async fn head(&self, organization: Id) -> Result<Head> {
        let answer = promptly(async {
            let _turn = self.turns.acquire().await;
            let kept = self.idle().pop();
            // It may merely have died since its last use.
            if let Some(connection) = kept
                && let Ok(head) = self.ask(connection, organization).await
            {
                return Ok(head);
            }
            let anew = async { self.ask(self.options.connect().await?, organization).await };
            anew.await.map_err(|error| DbErr::Conn(RuntimeErr::SqlxError(error.into()))).stored()
        });
        answer.await.inspect_err(|_| self.idle().clear())?.ok_or_else(Error::signed_out)
    }

    async fn ask(&self, mut connection: PgConnection, organization: Id) -> sqlx::Result<Option<Head>> {
        let row = sqlx::query_as(HEAD).bind(organization.get()).fetch_optional(&mut connection).await?;
        self.idle().push(connection);
        Ok(row.map(|(revision, length, hash)| Head { revision, length, hash }))
    }

    fn idle(&self) -> MutexGuard<'_, Vec<PgConnection>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
