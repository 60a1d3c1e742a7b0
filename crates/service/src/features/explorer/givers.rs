//! Who gave each step of a path, and when, from the history.

use std::collections::{BTreeMap, BTreeSet};

use grantbook_engine::Access;
use grantbook_model::{
    Change, Grant, Id, Result, Timestamp,
    explorer::{ApprovedRequest, Giving, Mention},
    names,
};
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter, TransactionTrait};
use time::OffsetDateTime;

use crate::{
    core::caller::Caller,
    runtime::heavy_if,
    store::{
        database::{Stored, internal, sql},
        entities::history,
        history::{broken, changes_of, read_entries},
        state::Head,
    },
};

/// For more, reading the whole history is quicker than asking its index about each.
const GRANTS_LOOKED_UP: usize = 10_000;
const ENTRIES_AT_ONCE: usize = 100;
/// The offset keeps Postgres to the index on the subjects.
const ABOUT_BOTH: &str = "
    SELECT pair.number, entry.position, entry.recorded_at
    FROM unnest($2::bigint[], $3::bigint[]) WITH ORDINALITY AS pair (one, other, number),
    LATERAL (SELECT position, recorded_at FROM history
             WHERE subject_ids @> ARRAY[pair.one, pair.other] AND organization_id + 0 = $1 OFFSET 0) AS entry";

/// A grant, as it was at that time.
pub(super) type Asked = (Timestamp, Grant);

/// An entry of the history, and the grants that it made or changed.
struct Read {
    giving: Giving,
    grants: Vec<Grant>,
}

fn parties(grant: Grant) -> [Id; 2] {
    match grant {
        Grant::Membership { workgroup, member } => [workgroup, member],
        Grant::Assignment { holder, role, .. } => [holder, role],
        Grant::Share { resource, holder } => [resource, holder],
    }
}

impl Caller {
    /// The last change to each grant, up to its time. Those that `most_entries` do not account for are left out.
    pub(super) async fn givers(&self, asked: &BTreeSet<Asked>, most_entries: usize) -> Result<BTreeMap<Asked, Giving>> {
        if asked.len() > GRANTS_LOOKED_UP && most_entries == usize::MAX {
            return self.givers_by_reading_all(asked).await;
        }
        let mut searches = self.entries_about(asked).await?;
        let mut entries = BTreeMap::<i64, Read>::new();
        let mut givers = BTreeMap::new();
        // Each round tries the newest entry that is left for each grant. The first is mostly the one.
        while !searches.is_empty() {
            let next = searches.iter().filter_map(|(_, positions)| positions.last().copied());
            let unread: BTreeSet<i64> = next.filter(|position| !entries.contains_key(position)).collect();
            let unread: Vec<i64> = unread.into_iter().take(most_entries - entries.len()).collect();
            for positions in unread.chunks(ENTRIES_AT_ONCE) {
                entries.extend(self.read_at(positions).await?);
            }
            searches.retain_mut(|((at, grant), positions)| {
                let Some(read) = positions.pop().and_then(|position| entries.get(&position)) else { return false };
                let is_found = read.grants.contains(grant);
                givers.extend(is_found.then(|| ((*at, *grant), read.giving.clone())));
                !is_found
            });
        }
        Ok(givers)
    }

    /// For each, the positions of the entries up to its time that name both of its parties, oldest first.
    async fn entries_about(&self, asked: &BTreeSet<Asked>) -> Result<Vec<(Asked, Vec<i64>)>> {
        let mut searches: Vec<(Asked, Vec<i64>)> = asked.iter().map(|&asked| (asked, Vec::new())).collect();
        if searches.is_empty() {
            return Ok(searches);
        }
        let side = |index: usize| asked.iter().map(|&(_, grant)| parties(grant)[index].get()).collect::<Vec<i64>>();
        let statement = sql(ABOUT_BOTH, [self.organization().get().into(), side(0).into(), side(1).into()]);
        let transaction = self.service.database().begin().await.stored()?;
        // Until a vacuum, Postgres would rather unpack every row's subjects than ask their index.
        transaction.execute_unprepared("SET LOCAL enable_seqscan = off; SET LOCAL jit = off").await.stored()?;
        let rows = transaction.query_all_raw(statement).await.stored()?;
        transaction.commit().await.stored()?;
        for row in rows {
            let (number, position, recorded): (i64, i64, OffsetDateTime) = row.try_get_many_by_index().stored()?;
            let ((until, _), positions) = &mut searches[number as usize - 1];
            positions.extend((Timestamp::from(recorded) <= *until).then_some(position));
        }
        searches.iter_mut().for_each(|(_, positions)| positions.sort_unstable());
        Ok(searches)
    }

    async fn read_at(&self, positions: &[i64]) -> Result<Vec<(i64, Read)>> {
        let rows = history::Entity::find()
            .filter(history::Column::OrganizationId.eq(self.organization().get()))
            .filter(history::Column::Position.is_in(positions.iter().copied()));
        let rows = rows.all(self.service.database()).await.stored()?;
        let access = self.access();
        let read =
            |row: &history::Model| Ok((row.position, self.read(&access, row, &changes_of(row).unwrap_or_default())?));
        heavy_if(rows.len() > 1, || rows.iter().map(read).collect())
    }

    async fn givers_by_reading_all(&self, asked: &BTreeSet<Asked>) -> Result<BTreeMap<Asked, Giving>> {
        let mut givings: BTreeMap<Grant, Vec<Giving>> = asked.iter().map(|&(_, grant)| (grant, Vec::new())).collect();
        let access = self.access();
        let mut visit = |row: &history::Model, changes: &[Change]| {
            let Ok(Read { giving, grants }) = self.read(&access, row, changes) else { return };
            for grant in grants {
                givings.entry(grant).and_modify(|all| all.push(giving.clone()));
            }
        };
        let head = &self.state.head;
        if read_entries(self.service.database(), self.organization(), Head::default(), head.length, &mut visit).await?
            != *head
        {
            return Err(broken(head));
        }
        let last = |&(at, grant): &Asked| {
            Some(((at, grant), givings.get(&grant)?.iter().rfind(|giving| giving.at <= at)?.clone()))
        };
        Ok(asked.iter().filter_map(last).collect())
    }

    fn read(&self, access: &Access, row: &history::Model, changes: &[Change]) -> Result<Read> {
        let reads_audit = access.may_in_organization(names::READ_AUDIT);
        let request = changes.iter().find_map(|change| {
            let Change::Approval(approval) = change else { return None };
            let is_in_sight =
                access.manages_organization() || change.subjects().into_iter().any(|id| access.may_view(id));
            Some(ApprovedRequest {
                id: approval.request.to_string(),
                asked_at: approval.asked_at,
                reason: ((reads_audit && is_in_sight) || approval.requester == self.user)
                    .then(|| approval.reason.clone()),
            })
        });
        let present = row.actor_id.and_then(|id| access.mention(self.graph().get(id.into())?));
        // The history tells its readers the login, also of somebody who is gone.
        let recorded = (reads_audit && !row.actor_login.is_empty()).then(|| Mention {
            reference: format!("{}:{}", names::USER, row.actor_login),
            name: names::in_own_direction(&row.actor_login).into_owned(),
            link: None,
        });
        Ok(Read {
            giving: Giving {
                by: present.or(recorded),
                door: row.door.parse().map_err(internal)?,
                at: row.recorded_at.into(),
                request,
            },
            grants: changes.iter().filter_map(|change| change.grant()).map(|change| change.grant).collect(),
        })
    }
}
