//! Limits on password guesses. No limit counts against an account as a whole, so that a stranger
//! cannot lock its owner out. Second-factor codes do, as only the right password gets that far.

use std::net::{IpAddr, Ipv6Addr};

use grantbook_model::{Error, ErrorKind, Id, Result, Timestamp, names};
use sea_orm::{ConnectionTrait, EntityTrait};
use time::OffsetDateTime;

use super::{secrets, service::Service};
use crate::{
    runtime::now,
    store::{
        database::{Stored, internal, sql},
        entities::throttles,
    },
};

const WINDOW_SECONDS: i64 = 15 * 60;
const GUESSES_AT_ONE_ACCOUNT: i32 = 10;
const GUESSES_FROM_ONE_ADDRESS: i32 = 100;

/// The counters that one guess raises, each with its limit. The last is the account's.
pub struct Counters(Vec<(Vec<u8>, i32)>);

impl Counters {
    /// For a browser that has not signed in to the account before.
    pub fn stranger(address: IpAddr, account: &str) -> Counters {
        // One IPv6 customer has a whole /64.
        let network = match address.to_canonical() {
            IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).into(),
            address @ IpAddr::V4(_) => address,
        };
        Counters(vec![
            (secrets::digest(format!("address {network}")), GUESSES_FROM_ONE_ADDRESS),
            (secrets::digest(format!("address {network} {account}")), GUESSES_AT_ONE_ACCOUNT),
        ])
    }

    /// For anything else that one user may do only so often.
    pub fn quota(what: &str, user: Id, limit: i32) -> Counters {
        Counters(vec![(secrets::digest(format!("quota {what} {user}")), limit)])
    }

    /// For a browser that has signed in to the account, known by something that nobody else can present.
    pub fn known(browser: &str, account: &str) -> Counters {
        Counters(vec![(secrets::digest(format!("browser {browser} {account}")), GUESSES_AT_ONE_ACCOUNT)])
    }
}

impl Service {
    /// Counts the guess before it is checked, so that a burst cannot outrun the limit.
    pub(crate) async fn count_guess(&self, counters: &Counters) -> Result<()> {
        const COUNT: &str = "
            INSERT INTO throttles AS t (digest, attempts, expires_at) VALUES ($1, 1, $3)
            ON CONFLICT (digest) DO UPDATE SET
                attempts = CASE WHEN t.expires_at > $2 THEN t.attempts + 1 ELSE 1 END,
                expires_at = CASE WHEN t.expires_at > $2 THEN t.expires_at ELSE $3 END
            RETURNING *";
        let now = now();
        for (digest, limit) in &counters.0 {
            let times = [now, now.plus_seconds(WINDOW_SECONDS)].map(|at| OffsetDateTime::from(at).into());
            let statement = sql(COUNT, [digest.clone().into()].into_iter().chain(times));
            let row = throttles::Entity::find().from_raw_sql(statement).one(self.database()).await.stored()?;
            let row = row.ok_or_else(|| internal("counting a guess returned no row"))?;
            if row.attempts > *limit {
                let minutes = Timestamp::from(row.expires_at).seconds_since(now) / 60 + 1;
                let wait = names::counted(minutes as usize, "minute", "minutes");
                return Err(Error::new(ErrorKind::Throttled, format!("Too many attempts. Try again in {wait}.")));
            }
        }
        Ok(())
    }

    /// A right guess clears the account's counter. The address's only gets this one attempt back.
    pub(crate) async fn forgive_guess(&self, counters: &Counters) -> Result<()> {
        let Some(((account, _), shared)) = counters.0.split_last() else { return Ok(()) };
        throttles::Entity::delete_by_id(account.clone()).exec(self.database()).await.stored()?;
        self.refund_guess(&Counters(shared.to_vec())).await
    }

    /// For a guess that could not be checked.
    pub(crate) async fn refund_guess(&self, counters: &Counters) -> Result<()> {
        for (digest, _) in &counters.0 {
            let statement =
                sql("UPDATE throttles SET attempts = attempts - 1 WHERE digest = $1", [digest.clone().into()]);
            self.database().execute_raw(statement).await.stored()?;
        }
        Ok(())
    }
}
