//! When users were last seen, and who has a second factor: the columns of the users' table that the graph lacks.

use std::sync::Arc;

use grantbook_model::{Id, Result, Timestamp};
use rustc_hash::{FxHashMap, FxHashSet};
use sea_orm::{ConnectionTrait, Statement};
use time::OffsetDateTime;

use super::database::{Stored, sql};

/// When Postgres's binary times begin, which is the year 2000, in microseconds since 1970.
const POSTGRES_EPOCH: i64 = 946_684_800_000_000;
const KEPT_SECONDS: i64 = 60;

// Each gives all users in one row, which is several times as quick as a row for each. This one packs them as
// big-endian pairs of an id and a time, which is quicker again than two arrays.
const PACKED: &str = "SELECT coalesce(string_agg(int8send(user_id) || timestamptz_send(at), ''), '') FROM";
const SIGN_INS: &str = "SELECT user_id, signed_in_at AS at FROM last_sign_ins WHERE organization_id = $1";
const KEY_USES: &str = "
    SELECT k.user_id, s.used_at FROM api_keys k
    JOIN api_key_secrets s ON (s.organization_id, s.key_id) = (k.organization_id, k.id)
    WHERE k.organization_id = $1 AND s.used_at IS NOT NULL";
const SECOND_FACTORS: &str = "SELECT coalesce(array_agg(user_id), '{}') FROM second_factors WHERE organization_id = $1 AND last_step IS NOT NULL";

/// With no `users`, about all of them.
fn about(query: &str, organization: Id, users: Option<&[Id]>) -> Statement {
    let Some(users) = users else { return sql(query, [organization.get().into()]) };
    let users: Vec<i64> = users.iter().map(|user| user.get()).collect();
    sql(&format!("{query} AND user_id = ANY($2)"), [organization.get().into(), users.into()])
}

/// The last sign-in or use of a key, by user.
#[derive(Clone, Default)]
pub struct LastSeen {
    earlier: Arc<FxHashMap<Id, Timestamp>>,
    later: FxHashMap<Id, Timestamp>,
}

/// Everybody's last sign-in, as it was read at one time.
pub struct KnownSignIns {
    read_at: Timestamp,
    times: Arc<FxHashMap<Id, Timestamp>>,
}

impl LastSeen {
    pub fn of(&self, user: Id) -> Option<Timestamp> {
        self.earlier.get(&user).max(self.later.get(&user)).copied()
    }

    pub async fn of_some(from: &impl ConnectionTrait, organization: Id, users: &[Id]) -> Result<LastSeen> {
        let query = format!("{PACKED} ({SIGN_INS} UNION ALL {KEY_USES}) AS seen WHERE true");
        Ok(LastSeen { later: times(from, about(&query, organization, Some(users))).await?, ..LastSeen::default() })
    }

    /// Whoever sorts by it mostly pages on, so all sign-ins are read once a minute, and in between only the new ones.
    pub async fn of_all(
        from: &impl ConnectionTrait,
        organization: Id,
        known: &mut Option<KnownSignIns>,
        now: Timestamp,
    ) -> Result<LastSeen> {
        let all = match known.take().filter(|all| now.seconds_since(all.read_at) < KEPT_SECONDS) {
            Some(all) => all,
            None => {
                let query = format!("{PACKED} ({SIGN_INS}) AS seen");
                KnownSignIns { read_at: now, times: Arc::new(times(from, about(&query, organization, None)).await?) }
            }
        };
        let KnownSignIns { read_at, times: earlier } = known.insert(all);
        // From a while before, for sign-ins that were being stored and for other servers' clocks.
        let since = OffsetDateTime::from(read_at.plus_seconds(-KEPT_SECONDS));
        let query = format!("{PACKED} ({SIGN_INS} AND signed_in_at > $2 UNION ALL {KEY_USES}) AS seen");
        let later = times(from, sql(&query, [organization.get().into(), since.into()])).await?;
        Ok(LastSeen { earlier: earlier.clone(), later })
    }
}

async fn times(from: &impl ConnectionTrait, query: Statement) -> Result<FxHashMap<Id, Timestamp>> {
    let row = from.query_one_raw(query).await.stored()?;
    let packed = row.map(|row| row.try_get_by_index::<Vec<u8>>(0)).transpose().stored()?.unwrap_or_default();
    let (numbers, _) = packed.as_chunks::<8>();
    let (pairs, _) = numbers.as_chunks::<2>();
    let mut seen = FxHashMap::with_capacity_and_hasher(pairs.len(), Default::default());
    for pair in pairs {
        let [user, micros] = pair.map(i64::from_be_bytes);
        let at = Timestamp::from_micros(micros.saturating_add(POSTGRES_EPOCH));
        seen.entry(Id::from(user)).and_modify(|latest: &mut Timestamp| *latest = at.max(*latest)).or_insert(at);
    }
    Ok(seen)
}

pub async fn with_second_factor(
    from: &impl ConnectionTrait,
    organization: Id,
    users: Option<&[Id]>,
) -> Result<FxHashSet<Id>> {
    let row = from.query_one_raw(about(SECOND_FACTORS, organization, users)).await.stored()?;
    let users = row.map(|row| row.try_get_by_index::<Vec<i64>>(0)).transpose().stored()?;
    Ok(users.into_iter().flatten().map(Id::from).collect())
}
