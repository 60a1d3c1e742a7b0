//! Rows of the log, as their reader is told them.

use std::collections::BTreeSet;

use grantbook_engine::{Access, Reversal};
use grantbook_model::{
    Change, Door, Id, Resource, Result,
    log::{LogEntry, LogKind},
};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder, QuerySelect, Select, sea_query::Expr};

use super::{Place, Selection};
use crate::{
    core::{caller::Caller, sentences::Sentences},
    store::{
        database::{Stored, internal},
        entities::{events, history},
        history::changes_of,
    },
};

/// The entries searched for the names of deleted things. Past these, they are "something since deleted".
const NAMING_ENTRIES: u64 = 100;

pub fn readable(entry: &history::Model) -> Result<Vec<Change>> {
    changes_of(entry).ok_or_else(|| internal(format!("cannot read history entry {}", entry.position)))
}

pub fn is_undoable(door: Door) -> bool {
    matches!(door, Door::Console | Door::Api | Door::Policy | Door::Import)
}

pub fn may_read(access: &Access, change: &Change) -> bool {
    let subjects = change.subjects();
    subjects.is_empty() || subjects.into_iter().any(|id| access.may_view(id)) || access.manages_organization()
}

impl Caller {
    pub(super) fn history_rows(&self) -> Select<history::Entity> {
        history::Entity::find().filter(history::Column::OrganizationId.eq(self.organization().get()))
    }

    /// What the changes name and has been deleted, for a reader who may know of that.
    pub(super) async fn deleted(&self, changes: &[&[Change]]) -> Result<Vec<Resource>> {
        let named = changes.iter().copied().flatten().flat_map(Change::subjects);
        let gone: BTreeSet<Id> = named.filter(|&id| self.graph().get(id).is_none()).collect();
        if gone.is_empty() || !self.access().manages_organization() {
            return Ok(Vec::new());
        }
        let ids: Vec<i64> = gone.iter().map(|id| id.get()).collect();
        let rows = self.history_rows().filter(Expr::cust_with_values("subject_ids && $1", [ids]));
        let rows = rows
            .order_by_desc(history::Column::Position)
            .limit(NAMING_ENTRIES)
            .all(self.service.database())
            .await
            .stored()?;
        let deleted = rows.iter().filter_map(changes_of).flatten().filter_map(|change| match change {
            Change::Resource { before, after: None } => before.filter(|it| gone.contains(&it.id)).map(|it| *it),
            _ => None,
        });
        Ok(deleted.collect())
    }
}

impl Selection<'_> {
    /// Each with the changes that it tells of, up to `most`.
    pub(super) async fn entries(&self, places: &[Place], most: usize) -> Result<Vec<(LogEntry, Vec<Change>)>> {
        let (caller, database) = (self.caller, self.caller.service.database());
        let ids =
            |is_event: bool| places.iter().filter(|it| it.is_event == is_event).map(|it| it.id).collect::<Vec<_>>();
        let events = events::Entity::find().filter(events::Column::OrganizationId.eq(caller.organization().get()));
        let events = events.filter(events::Column::Id.is_in(ids(true))).all(database).await.stored()?;
        let rows =
            caller.history_rows().filter(history::Column::Position.is_in(ids(false))).all(database).await.stored()?;
        let changes = rows.iter().map(readable).collect::<Result<Vec<_>>>()?;
        let deleted = caller.deleted(&changes.iter().map(Vec::as_slice).collect::<Vec<_>>()).await?;

        let access = caller.access();
        let entry = |place: &Place| match place.is_event {
            true => events.iter().find(|it| it.id == place.id).map(|it| event(it, access.manages_organization())),
            false => rows
                .iter()
                .zip(&changes)
                .find(|it| it.0.position == place.id)
                .map(|it| self.change(&access, it.0, it.1, &deleted, most)),
        };
        places.iter().filter_map(entry).collect()
    }

    fn change(
        &self,
        access: &Access,
        row: &history::Model,
        all: &[Change],
        deleted: &[Resource],
        most: usize,
    ) -> Result<(LogEntry, Vec<Change>)> {
        let sentences = Sentences::new(access, all).knowing(deleted);
        let reads_all = access.manages_organization();
        let concerns = |it: &&Change| match self.subject {
            Some(id) => it.subjects().contains(&id),
            None => reads_all || may_read(access, it),
        };
        let mut concerning = all.iter().filter(concerns);
        let say = |change: &Change| {
            if self.subject.is_some() { sentences.of(change) } else { vec![sentences.standing_alone(change)] }
        };
        let worded = concerning.by_ref().take(if self.search.is_empty() { most } else { usize::MAX });
        let mut told: Vec<(&Change, Vec<String>)> = worded.map(|change| (change, say(change))).collect();
        // Of a large write, the part that was searched for.
        let is_match =
            |it: &(&Change, Vec<String>)| it.1.iter().any(|sentence| sentence.to_lowercase().contains(&self.search));
        if !self.search.is_empty()
            && !row.actor_login.to_lowercase().contains(&self.search)
            && told.iter().any(is_match)
        {
            told.retain(is_match);
        }
        let untold = concerning.count() + told.len().saturating_sub(most);
        told.truncate(most);
        let door = row.door.parse().map_err(internal)?;
        let entry = LogEntry {
            at: row.recorded_at.into(),
            kind: LogKind::Change,
            actor: Some(row.actor_login.clone()).filter(|login| !login.is_empty()),
            door,
            revision: Some(row.revision),
            undoable: is_undoable(door) && !Reversal::of(all).is_empty(),
            changes: told.iter().flat_map(|it| it.1.clone()).collect(),
            untold: (untold > 0).then_some(untold),
        };
        Ok((entry, told.into_iter().map(|it| it.0.clone()).collect()))
    }
}

fn event(row: &events::Model, has_full_control: bool) -> Result<(LogEntry, Vec<Change>)> {
    let detail = Some(&row.detail).filter(|detail| has_full_control && !detail.is_empty());
    let entry = LogEntry {
        at: row.recorded_at.into(),
        kind: row.kind.parse().map_err(internal)?,
        actor: Some(row.actor_login.clone()).filter(|login| !login.is_empty()),
        door: row.door.parse().map_err(internal)?,
        revision: None,
        undoable: false,
        changes: vec![detail.map_or_else(|| row.sentence.clone(), |detail| format!("{} {detail}", row.sentence))],
        untold: None,
    };
    Ok((entry, Vec::new()))
}
