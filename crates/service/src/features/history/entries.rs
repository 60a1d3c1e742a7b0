//! Rows of the log, as their reader is told them.

use std::collections::BTreeSet;

use grantbook_engine::{Access, Reversal};
use grantbook_model::{
    Change, Door, Id, Result,
    facts::{ChangeFact, EventFact},
    log::{LogEntry, LogKind},
    names::{self, in_own_direction},
    separation::Separation,
    wording::{Prose, Worded},
};
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter, Select};

use super::{Place, Selection};
use crate::{
    core::{caller::Caller, describing::Describer},
    store::{
        database::{Stored, internal},
        entities::{events, history},
        former_names::FormerNames,
        history::changes_of,
    },
};

pub fn readable(entry: &history::Model) -> Result<Vec<Change>> {
    changes_of(entry).ok_or_else(|| internal(format!("cannot read history entry {}", entry.position)))
}

/// None for the server itself.
pub fn actor(login: &str) -> Option<String> {
    (!login.is_empty()).then(|| in_own_direction(login).into_owned())
}

fn link(access: &Access, user: Option<i64>) -> Option<String> {
    access.mention(access.graph.get(user?.into())?)?.link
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

    /// What the changes' subjects and places have been called from that revision on.
    pub(super) async fn former_names<'c>(
        &self,
        from: &impl ConnectionTrait,
        changes: impl Iterator<Item = &'c Change>,
        revision: i64,
    ) -> Result<FormerNames> {
        let mut ids = BTreeSet::new();
        for change in changes {
            ids.extend(change.subjects());
            if let Change::Resource { before, after } = change {
                ids.extend(before.iter().chain(after).flat_map(|resource| resource.places()));
            }
            if let Change::Settings { before, after } = change {
                ids.extend(before.separations.values().chain(after.separations.values()).flat_map(Separation::ids));
            }
        }
        FormerNames::since(from, self.organization(), ids.into_iter().map(Id::get).collect(), revision).await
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
        let earliest = rows.iter().map(|row| row.revision).min().unwrap_or_default();
        let tells_the_first =
            self.search.is_empty() && self.subject.is_none() && caller.access().manages_organization();
        let told = changes.iter().flat_map(|all| all.iter().take(if tells_the_first { most } else { usize::MAX }));
        let former_names = caller.former_names(database, told, earliest).await?;

        let access = caller.access();
        let entry = |place: &Place| match place.is_event {
            true => events.iter().find(|it| it.id == place.id).map(|it| event(&access, it)),
            false => rows
                .iter()
                .zip(&changes)
                .find(|it| it.0.position == place.id)
                .map(|it| self.change(&access, it.0, it.1, &former_names, most)),
        };
        places.iter().filter_map(entry).collect()
    }

    fn change(
        &self,
        access: &Access,
        row: &history::Model,
        all: &[Change],
        former_names: &FormerNames,
        most: usize,
    ) -> Result<(LogEntry, Vec<Change>)> {
        let describer = Describer::new(access, all).at(former_names, row.revision);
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
            actor: actor(&row.actor_login),
            actor_link: link(access, row.actor_id),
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
    let sentence = in_own_direction(&row.sentence);
    let detail = in_own_direction(&row.detail).into_owned();
    let detail = Some(detail).filter(|detail| access.manages_organization() && !detail.is_empty());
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
        actor: actor(&row.actor_login),
        // An event has no id of its actor, but is mostly about them.
        actor_link: link(
            access,
            row.subject_id.filter(|&id| access.graph.id_of(names::USER, &row.actor_login) == Some(id.into())),
        ),
        door: row.door.parse().map_err(internal)?,
        revision: None,
        undoable: false,
        changes: vec![detail.as_ref().map_or_else(|| sentence.to_string(), |detail| format!("{sentence} {detail}"))],
        change_facts: Vec::new(),
        event_fact: fact,
        event_detail: detail,
        untold: None,
    };
    Ok((entry, Vec::new()))
}
