//! When users were last seen, and who has a second factor: the columns of the users' table that the graph lacks.

use grantbook_model::{Id, Result, Timestamp};
use rustc_hash::{FxHashMap, FxHashSet};
use sea_orm::{ConnectionTrait, Statement};

use super::database::{Stored, sql};

/// When Postgres's binary times begin, which is the year 2000, in microseconds since 1970.
const POSTGRES_EPOCH: i64 = 946_684_800_000_000;

// Each gives all users in one row, which is several times as quick as a row for each. This one packs them as
// big-endian pairs of an id and a time, which is quicker again than two arrays.
const SEEN: &str = "
    SELECT coalesce(string_agg(int8send(user_id) || timestamptz_send(at), ''), '') FROM (
        SELECT user_id, signed_in_at AS at FROM last_sign_ins WHERE organization_id = $1
        UNION ALL
        SELECT k.user_id, s.used_at FROM api_keys k
        JOIN api_key_secrets s ON (s.organization_id, s.key_id) = (k.organization_id, k.id)
        WHERE k.organization_id = $1 AND s.used_at IS NOT NULL
    ) AS seen WHERE true";
const SECOND_FACTORS: &str = "SELECT coalesce(array_agg(user_id), '{}') FROM second_factors WHERE organization_id = $1 AND last_step IS NOT NULL";

/// With no `users`, about all of them.
fn about(query: &str, organization: Id, users: Option<&[Id]>) -> Statement {
    let Some(users) = users else { return sql(query, [organization.get().into()]) };
    let users: Vec<i64> = users.iter().map(|user| user.get()).collect();
    sql(&format!("{query} AND user_id = ANY($2)"), [organization.get().into(), users.into()])
}

/// The last sign-in or use of a key.
pub async fn last_seen(
    from: &impl ConnectionTrait,
    organization: Id,
    users: Option<&[Id]>,
) -> Result<FxHashMap<Id, Timestamp>> {
    let row = from.query_one_raw(about(SEEN, organization, users)).await.stored()?;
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
