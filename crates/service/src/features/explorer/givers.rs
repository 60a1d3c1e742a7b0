//! Who gave each step of a path, and when, from the history.

use std::collections::{BTreeMap, BTreeSet, btree_map::Entry};

use grantbook_engine::Access;
use grantbook_model::{
    Change, Grant, Id, Result, Timestamp,
    explorer::{ApprovedRequest, Giving, Mention},
    names,
};
use sea_orm::{ConnectionTrait, DatabaseTransaction, EntityTrait, TransactionTrait};
use time::OffsetDateTime;

use crate::{
    core::caller::Caller,
    store::{
        database::{Stored, internal, sql},
        entities::history,
        history::{broken, changes_of, read_entries},
        state::Head,
    },
};

/// For one explanation. The steps that they do not account for are told without a giver.
const ENTRIES_READ: usize = 100;
/// For more, reading the whole history is quicker than asking its index about each.
const GRANTS_LOOKED_UP: usize = 500;
/// Few enough that each can have several of the entries that are read.
const GRANTS_AT_ONCE: usize = 10;
const ABOUT_BOTH: &str =
    "SELECT position FROM history WHERE subject_ids @> $2 AND organization_id + 0 = $1 AND recorded_at <= $3";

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
    /// The last change, up to that time, to each of the grants.
    pub(super) async fn givers(&self, grants: Vec<Grant>, until: Timestamp) -> Result<BTreeMap<Grant, Giving>> {
        let transaction = self.service.database().begin().await.stored()?;
        // Until a vacuum, Postgres would rather unpack every row's subjects than ask their index.
        transaction.execute_unprepared("SET LOCAL enable_seqscan = off; SET LOCAL jit = off").await.stored()?;
        let mut entries = BTreeMap::new();
        let mut givers = BTreeMap::new();
        for grant in grants.into_iter().take(ENTRIES_READ) {
            let subjects = parties(grant).map(Id::get).to_vec();
            let values = [self.organization().get().into(), subjects.into(), OffsetDateTime::from(until).into()];
            let rows = transaction.query_all_raw(sql(ABOUT_BOTH, values)).await.stored()?;
            let mut positions =
                rows.iter().map(|row| row.try_get_by_index(0).stored()).collect::<Result<Vec<i64>>>()?;
            positions.sort_unstable();
            for position in positions.into_iter().rev() {
                let is_spent = entries.len() >= ENTRIES_READ;
                let read = match entries.entry(position) {
                    Entry::Occupied(known) => known.into_mut(),
                    Entry::Vacant(_) if is_spent => break,
                    Entry::Vacant(slot) => slot.insert(self.read_entry(&transaction, position).await?),
                };
                if read.grants.contains(&grant) {
                    givers.insert(grant, read.giving.clone());
                    break;
                }
            }
        }
        transaction.commit().await.stored().map(|()| givers)
    }

    /// As [`Caller::givers`], for any number of grants, each up to a time of its own.
    pub(super) async fn givers_at(
        &self,
        asked: &BTreeSet<(Timestamp, Grant)>,
    ) -> Result<BTreeMap<(Timestamp, Grant), Giving>> {
        if asked.len() > GRANTS_LOOKED_UP {
            return self.givers_by_reading_all(asked).await;
        }
        let mut found = BTreeMap::new();
        let asked: Vec<&(Timestamp, Grant)> = asked.iter().collect();
        for part in
            asked.chunk_by(|one, next| one.0 == next.0).flat_map(|same| same.chunks(GRANTS_AT_ONCE)).collect::<Vec<_>>()
        {
            let at = part[0].0;
            let givers = self.givers(part.iter().map(|&&(_, grant)| grant).collect(), at).await?;
            found.extend(givers.into_iter().map(|(grant, giving)| ((at, grant), giving)));
        }
        Ok(found)
    }

    async fn givers_by_reading_all(
        &self,
        asked: &BTreeSet<(Timestamp, Grant)>,
    ) -> Result<BTreeMap<(Timestamp, Grant), Giving>> {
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
        let last = |&(at, grant): &(Timestamp, Grant)| {
            Some(((at, grant), givings.get(&grant)?.iter().rfind(|giving| giving.at <= at)?.clone()))
        };
        Ok(asked.iter().filter_map(last).collect())
    }

    async fn read_entry(&self, from: &DatabaseTransaction, position: i64) -> Result<Read> {
        let row = history::Entity::find_by_id((self.organization().get(), position)).one(from).await.stored()?;
        let row = row.ok_or_else(|| internal(format!("history entry {position} is gone")))?;
        self.read(&self.access(), &row, &changes_of(&row).unwrap_or_default())
    }

    fn read(&self, access: &Access, row: &history::Model, changes: &[Change]) -> Result<Read> {
        let reads_audit = access.may_in_organization(names::READ_AUDIT);
        let request = changes.iter().find_map(|change| {
            let Change::Approval(approval) = change else { return None };
            Some(ApprovedRequest {
                id: approval.request.to_string(),
                asked_at: approval.asked_at,
                reason: (reads_audit || approval.requester == self.user).then(|| approval.reason.clone()),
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
