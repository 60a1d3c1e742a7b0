//! Encrypting every stored secret anew, with another key.

use grantbook_model::Id;
use sea_orm::{ConnectionTrait, DatabaseConnection, DbErr, IsolationLevel, TransactionTrait};

use crate::{
    core::{sealing::Sealer, service::Service},
    store::{
        database::{Lock, sql},
        pools,
    },
};

/// A column of secrets, and the column with the id that each is sealed for.
struct Place {
    table: &'static str,
    owner: &'static str,
    secret: &'static str,
}

const PLACES: [Place; 4] = [
    Place { table: "connection_secrets", owner: "connection_id", secret: "sealed" },
    Place { table: "second_factors", owner: "user_id", secret: "sealed" },
    Place { table: "outbox", owner: "id", secret: "sealed_body" },
    Place { table: "webhooks", owner: "id", secret: "sealed" },
];

/// How many secrets there are of each kind.
#[derive(Default)]
pub struct Rotated {
    /// Those that the new key now opens.
    pub readable: usize,
    /// Those that neither key opens. They are left as they were.
    pub unreadable: usize,
}

struct Keys {
    old: Sealer,
    new: Sealer,
}

fn failed(error: DbErr) -> String {
    format!("cannot rotate the key: {error}")
}

impl Service {
    /// In one transaction, and harmless to repeat. `keep_new_key` runs just before the commit, so that no secret ever
    /// rests on a key that is not stored. The error is for the operator.
    pub async fn rotate_secret_key(
        url: &str,
        old_key: &str,
        new_key: &str,
        keep_new_key: impl FnOnce() -> Result<(), String>,
    ) -> Result<Rotated, String> {
        let keys = Keys { old: Sealer::new(old_key)?, new: Sealer::new(new_key)? };
        let reached = pools::reach(url).await?;
        let facts = reached.inspect().await?;
        facts.check_servable()?;
        // A database that no newer server has opened yet lacks the newer tables.
        let places: Vec<&Place> =
            PLACES.iter().filter(|place| facts.tables.iter().any(|table| table == place.table)).collect();
        if !places.iter().any(|place| place.table == "connection_secrets") {
            return Err("this is not a Grantbook database".to_owned());
        }
        let database = reached.single();
        let rotated = keys.rotate(&database, &places, keep_new_key).await;
        database.close().await.ok();
        rotated
    }
}

impl Keys {
    async fn rotate(
        &self,
        database: &DatabaseConnection,
        places: &[&Place],
        keep_new_key: impl FnOnce() -> Result<(), String>,
    ) -> Result<Rotated, String> {
        let transaction =
            database.begin_with_config(Some(IsolationLevel::ReadCommitted), None).await.map_err(failed)?;
        // A server that has just stopped can hold the lock a moment longer.
        transaction.execute_unprepared("SET LOCAL lock_timeout = '1s'").await.map_err(failed)?;
        let alone = sql("SELECT pg_advisory_xact_lock($1)", [(Lock::SecretKey as i64).into()]);
        transaction.execute_raw(alone).await.map_err(
            |_| "a server is using this database, and would go on encrypting with the old key; stop every server first",
        )?;
        transaction.execute_unprepared("SET LOCAL lock_timeout = 0").await.map_err(failed)?;

        let mut rotated = Rotated::default();
        for place in places {
            self.reseal(&transaction, place, &mut rotated).await.map_err(failed)?;
        }
        if rotated.readable == 0 && rotated.unreadable > 0 {
            return Err("this key opens none of the stored secrets; give the key that the servers use".to_owned());
        }
        keep_new_key()?;
        transaction.commit().await.map_err(failed)?;
        Ok(rotated)
    }

    async fn reseal(&self, to: &impl ConnectionTrait, place: &Place, rotated: &mut Rotated) -> Result<(), DbErr> {
        let Place { table, owner, secret } = place;
        let mut owners: Vec<i64> = Vec::new();
        let mut secrets: Vec<Vec<u8>> = Vec::new();
        for row in to.query_all_raw(sql(&format!("SELECT {owner}, {secret} FROM {table}"), [])).await? {
            let (id, stored): (i64, Vec<u8>) = row.try_get_many_by_index()?;
            let id = Id::from(id);
            let Ok(plain) = self.old.open(id, &stored).or_else(|_| self.new.open(id, &stored)) else {
                rotated.unreadable += 1;
                continue;
            };
            owners.push(id.get());
            secrets.push(self.new.seal(id, &plain).map_err(|error| DbErr::Custom(error.message))?);
        }
        rotated.readable += owners.len();
        let update = format!(
            "UPDATE {table} t SET {secret} = anew.secret FROM unnest($1::bigint[], $2::bytea[]) AS anew (owner, secret)
             WHERE t.{owner} = anew.owner"
        );
        to.execute_raw(sql(&update, [owners.into(), secrets.into()])).await.map(drop)
    }
}
