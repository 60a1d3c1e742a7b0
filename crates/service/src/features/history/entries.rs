//! Rows of the log, as their reader is told them.

use std::collections::BTreeSet;

use grantbook_engine::{Access, Reversal};
use grantbook_model::{
    Change, Door, Id, Resource, Result,
    facts::{ChangeFact, EventFact},
    log::{LogEntry, LogKind},
    wording::{Prose, Worded},
};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder, QuerySelect, Select, sea_query::Expr};

use super::{Place, Selection};
use crate::{
    core::{caller::Caller, describing::Describer},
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
        let changes = rows.iter().filter_map(changes_of).flatten();
        Ok(changes
            .filter_map(|change| change.deleted().filter(|resource| gone.contains(&resource.id)).cloned())
            .collect())
    }
}

/// One change of an entry, as stored and as its reader is told it.
struct Told<'c> {
    change: &'c Change,
    fact: ChangeFact,
    sentences: Vec<String>,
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
            true => events.iter().find(|it| it.id == place.id).map(|it| event(&access, it)),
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
        let describer = Describer::new(access, all).knowing(deleted);
        let reads_all = access.manages_organization();
        let concerns = |it: &&Change| match self.subject {
            Some(id) => it.subjects().contains(&id),
            None => reads_all || may_read(access, it),
        };
        let mut concerning = all.iter().filter(concerns);
        let tell = |change| {
            let fact = describer.fact(change);
            let sentences = match self.subject {
                Some(_) => fact.sentences().iter().map(Prose::to_string).collect(),
                None => vec![fact.text()],
            };
            Told { change, fact, sentences }
        };
        let worded = concerning.by_ref().take(if self.search.is_empty() { most } else { usize::MAX });
        let mut told: Vec<Told> = worded.map(tell).collect();
        // Of a large write, the part that was searched for.
        let is_match =
            |told: &Told| told.sentences.iter().any(|sentence| sentence.to_lowercase().contains(&self.search));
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
            changes: told.iter().flat_map(|told| told.sentences.clone()).collect(),
            change_facts: told.iter().map(|told| told.fact.clone()).collect(),
            event_fact: None,
            event_detail: None,
            untold: (untold > 0).then_some(untold),
        };
        Ok((entry, told.into_iter().map(|told| told.change.clone()).collect()))
    }
}

fn event(access: &Access, row: &events::Model) -> Result<(LogEntry, Vec<Change>)> {
    let detail = Some(&row.detail).filter(|detail| access.manages_organization() && !detail.is_empty());
    let mut fact: Option<EventFact> = row.fact.as_deref().map(serde_json::from_str).transpose().map_err(internal)?;
    if let Some(EventFact::Requested { wish, .. } | EventFact::Answered { wish, .. }) = &mut fact
        && let Some(resource) = &mut wish.resource
    {
        let today = row.subject_id.and_then(|id| access.graph.get(id.into()));
        resource.link = today.and_then(|today| access.mention(today)?.link);
    }
    let entry = LogEntry {
        at: row.recorded_at.into(),
        kind: row.kind.parse().map_err(internal)?,
        actor: Some(row.actor_login.clone()).filter(|login| !login.is_empty()),
        door: row.door.parse().map_err(internal)?,
        revision: None,
        undoable: false,
        changes: vec![detail.map_or_else(|| row.sentence.clone(), |detail| format!("{} {detail}", row.sentence))],
        change_facts: Vec::new(),
        event_fact: fact,
        event_detail: detail.cloned(),
        untold: None,
    };
    Ok((entry, Vec::new()))
}
