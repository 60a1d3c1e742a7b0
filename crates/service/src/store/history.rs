//! The history: the audit log, and the feed that keeps every server's graph current.

use std::{collections::BTreeSet, sync::Arc};

use grantbook_engine::Graph;
use grantbook_model::{Change, Door, Error, Id, Result, Timestamp};
use sea_orm::{
    ActiveValue::Set,
    ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter, QueryOrder, QuerySelect,
    sea_query::{Expr, LockType},
};
use sha2::{Digest, Sha256};

use super::{
    database::{Stored, internal, promptly},
    entities::{history, organizations},
    former_names::FormerNames,
    rows, save,
    state::{Head, State},
};
use crate::runtime::{heavy, heavy_if};

/// Covers the JSON of [`Change`] and the layout that [`hash`] digests. A released format is never edited.
const FORMAT: i16 = 1;
const CHANGES_PER_ENTRY: usize = 500;
const ENTRIES_PER_READ: u64 = 100;
const SIEVED_IDS: usize = 1_000;

pub struct Author {
    pub actor: Option<Id>,
    pub login: String,
    pub door: Door,
    pub at: Timestamp,
}

/// An organization that is gone has nobody signed in.
pub async fn organization(from: &impl ConnectionTrait, id: Id) -> Result<organizations::Model> {
    organizations::Entity::find_by_id(id.get()).one(from).await.stored()?.ok_or_else(Error::signed_out)
}

/// Waits for other writers, and keeps them out until the transaction ends.
pub async fn lock_head(transaction: &impl ConnectionTrait, id: Id) -> Result<Head> {
    let row =
        organizations::Entity::find_by_id(id.get()).lock(LockType::NoKeyUpdate).one(transaction).await.stored()?;
    row.map(Head::of).ok_or_else(Error::signed_out)
}

/// A first sieve for the entries that are about any of these. None if they are so many that it is quicker to read
/// every entry: Postgres compares each of them with each of an entry's subjects.
pub fn about_any(ids: impl IntoIterator<Item = Id>) -> Option<Expr> {
    let ids: Vec<i64> = ids.into_iter().map(Id::get).collect();
    (ids.len() <= SIEVED_IDS).then(|| Expr::cust_with_values("subject_ids && $1", [ids]))
}

/// Records the changes as the next revision.
pub async fn append(
    to: &impl ConnectionTrait,
    organization: Id,
    mut head: Head,
    author: &Author,
    changes: &[Change],
) -> Result<Head> {
    head.revision += 1;
    let mut former_names = FormerNames::default();
    changes.iter().for_each(|change| former_names.note(organization, head.revision, change));
    former_names.save(to).await?;
    for changes in changes.chunks(CHANGES_PER_ENTRY) {
        let subjects: BTreeSet<Id> = changes.iter().flat_map(Change::subjects).collect();
        let mut entry = history::Model {
            organization_id: organization.get(),
            position: head.length + 1,
            revision: head.revision,
            format: FORMAT,
            recorded_at: author.at.into(),
            actor_id: author.actor.map(Id::get),
            actor_login: author.login.clone(),
            door: rows::word(author.door),
            changes: serde_json::to_string(changes).map_err(internal)?,
            subject_ids: subjects.into_iter().map(Id::get).collect(),
            previous_hash: head.hash,
            hash: Vec::new(),
        };
        entry.hash = hash(&entry);
        head = head_after(&entry);
        save::insert::<history::Entity>(to, vec![entry]).await?;
    }
    let row = organizations::ActiveModel {
        revision: Set(head.revision),
        history_length: Set(head.length),
        history_hash: Set(head.hash.clone()),
        ..Default::default()
    };
    let update = organizations::Entity::update_many().set(row).filter(organizations::Column::Id.eq(organization.get()));
    update.exec(to).await.stored()?;
    Ok(head)
}

/// Applies the entries after `head`, up to the position `until`, and returns how far it got.
/// It stops before an entry that is missing, altered or does not follow the one before.
pub async fn replay(from: &impl ConnectionTrait, graph: &mut Graph, head: Head, until: i64) -> Result<Head> {
    read_on(from, graph.organization(), head, until, &mut |_, change| graph.apply(change)).await
}

/// As [`replay`], giving each change to `visit` with its revision.
pub async fn read_on(
    from: &impl ConnectionTrait,
    organization: Id,
    head: Head,
    until: i64,
    visit: &mut (dyn FnMut(i64, &Change) + Send),
) -> Result<Head> {
    let mut each = |entry: &history::Model, changes: &[Change]| changes.iter().for_each(|it| visit(entry.revision, it));
    read_entries(from, organization, head, until, &mut each).await
}

pub type Visitor<'v> = dyn FnMut(&history::Model, &[Change]) + Send + 'v;

/// As [`read_on`], an entry at a time.
pub async fn read_entries(
    from: &impl ConnectionTrait,
    organization: Id,
    mut head: Head,
    until: i64,
    visit: &mut Visitor<'_>,
) -> Result<Head> {
    while head.length < until {
        let entries = history::Entity::find()
            .filter(history::Column::OrganizationId.eq(organization.get()))
            .filter(history::Column::Position.between(head.length + 1, until))
            .order_by_asc(history::Column::Position)
            .limit(ENTRIES_PER_READ);
        let entries = promptly(async { entries.all(from).await.stored() }).await?;
        if entries.is_empty() {
            break;
        }
        let is_whole = heavy_if(entries.len() > 1, || {
            entries.iter().all(|entry| {
                let follows = entry.position == head.length + 1 && entry.previous_hash == head.hash;
                let Some(changes) = changes_of(entry).filter(|_| follows && entry.hash == hash(entry)) else {
                    return false;
                };
                visit(entry, &changes);
                head = head_after(entry);
                true
            })
        });
        if !is_whole {
            break;
        }
    }
    Ok(head)
}

/// Takes back the entries from `head` down to the one after `target`. False if they do not lead there.
async fn rewind(from: &impl ConnectionTrait, graph: &mut Graph, head: &Head, target: &Head) -> Result<bool> {
    let (mut length, mut expected) = (head.length, head.hash.clone());
    while length > target.length {
        let entries = history::Entity::find()
            .filter(history::Column::OrganizationId.eq(graph.organization().get()))
            .filter(history::Column::Position.between(target.length + 1, length))
            .order_by_desc(history::Column::Position)
            .limit(ENTRIES_PER_READ);
        let entries = promptly(async { entries.all(from).await.stored() }).await?;
        let take_back = |entry: &history::Model| {
            let Some(changes) = changes_of(entry).filter(|_| hash(entry) == expected) else { return false };
            changes.into_iter().rev().for_each(|change| graph.apply(&change.reversed()));
            (length, expected) = (entry.position - 1, entry.previous_hash.clone());
            true
        };
        if entries.is_empty() || !heavy(|| entries.iter().all(take_back)) {
            return Ok(false);
        }
    }
    Ok(expected == target.hash)
}

/// The organization as it was at that time, if it existed. It starts from the nearest of the `known` states and nothing.
pub async fn state_at(
    from: &impl ConnectionTrait,
    organization: Id,
    at: Timestamp,
    known: Vec<Arc<State>>,
) -> Result<Option<State>> {
    state_after(from, organization, recorded_by(at), known).await
}

/// As [`state_at`], after the last entry that meets the condition.
pub async fn state_after(
    from: &impl ConnectionTrait,
    organization: Id,
    condition: Expr,
    mut known: Vec<Arc<State>>,
) -> Result<Option<State>> {
    let Some(head) = last_head(from, organization, condition).await? else { return Ok(None) };
    known.push(Arc::new(State { head: Head::default(), graph: Graph::empty(organization) }));
    known.sort_by_key(|it| it.head.length.abs_diff(head.length));
    // After a restore, a known state may lie on another history.
    for start in known {
        let mut graph = start.graph.clone();
        let arrives = match start.head.length > head.length {
            true => rewind(from, &mut graph, &start.head, &head).await?,
            false => replay(from, &mut graph, start.head.clone(), head.length).await? == head,
        };
        if arrives {
            return Ok(Some(State { head, graph }));
        }
    }
    Err(broken(&head))
}

/// For a reading that stopped short of this.
pub fn broken(head: &Head) -> Error {
    internal(format!("the history is broken before entry {}; run `grantbook audit verify`", head.length + 1))
}

/// The end of the history as it was at that time.
pub async fn head_at(from: &impl ConnectionTrait, organization: Id, at: Timestamp) -> Result<Option<Head>> {
    last_head(from, organization, recorded_by(at)).await
}

fn recorded_by(at: Timestamp) -> Expr {
    history::Column::RecordedAt.lte(time::OffsetDateTime::from(at))
}

async fn last_head(from: &impl ConnectionTrait, organization: Id, condition: Expr) -> Result<Option<Head>> {
    let last = history::Entity::find()
        .filter(history::Column::OrganizationId.eq(organization.get()))
        .filter(condition)
        .order_by_desc(history::Column::Position);
    Ok(last.one(from).await.stored()?.as_ref().map(head_after))
}

/// None for a format that this version cannot read.
pub fn changes_of(entry: &history::Model) -> Option<Vec<Change>> {
    serde_json::from_str(&entry.changes).ok().filter(|_| entry.format == FORMAT)
}

fn head_after(entry: &history::Model) -> Head {
    Head { revision: entry.revision, length: entry.position, hash: entry.hash.clone() }
}

/// SHA-256 of the numbers as 64-bit big-endian, then of the other columns, each after its length.
fn hash(entry: &history::Model) -> Vec<u8> {
    let mut digest = Sha256::new();
    let recorded_at = Timestamp::from(entry.recorded_at).micros();
    let actor = entry.actor_id.unwrap_or(0);
    for number in [entry.format.into(), entry.organization_id, entry.position, entry.revision, recorded_at, actor] {
        digest.update(i64::to_be_bytes(number));
    }
    let subjects: Vec<u8> = entry.subject_ids.iter().flat_map(|id| id.to_be_bytes()).collect();
    let (login, door, changes) = (entry.actor_login.as_bytes(), entry.door.as_bytes(), entry.changes.as_bytes());
    for bytes in [login, door, changes, &subjects, &entry.previous_hash] {
        digest.update((bytes.len() as u64).to_be_bytes());
        digest.update(bytes);
    }
    digest.finalize().to_vec()
}
