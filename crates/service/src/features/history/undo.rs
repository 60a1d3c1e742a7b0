use std::collections::BTreeSet;

use grantbook_engine::{Access, Outcome, Reversal};
use grantbook_model::{
    Change, Error, ErrorKind, Id, Result, Timestamp,
    facts::Conflict,
    limits,
    log::Undoing,
    names,
    wording::{short_texts, texts},
};
use sea_orm::{ColumnTrait, Condition, ConnectionTrait, QueryFilter, QueryOrder, QuerySelect, sea_query::Expr};

use super::entries::{actor, is_undoable, may_read, readable};
use crate::{
    core::{caller::Caller, describing::Describer, write::Write},
    runtime::heavy,
    store::{database::Stored, entities::history, history::about_any},
};

const ENTRIES_PER_READ: u64 = 50;

/// Of a later change.
#[derive(Clone)]
struct Author {
    login: Option<String>,
    at: Timestamp,
    revision: i64,
}

impl Caller {
    /// Makes a new change that reverses the revision, as the caller and under the guards.
    pub async fn undo(&self, revision: i64, dry_run: bool) -> Result<Undoing> {
        self.require(names::READ_AUDIT)?;
        let mut write = self.begin_rehearsal().await?;
        let mut attempt = self.draft_undo(&write, revision).await?;
        // The lock only now, as looking for conflicts can read much of the history.
        if !dry_run && attempt.is_ok() {
            drop(write);
            let still_holds;
            (write, still_holds) = self.begin_after_draft().await?;
            if !still_holds {
                attempt = self.draft_undo(&write, revision).await?;
            }
        }
        let outcome = match attempt {
            Ok(outcome) => outcome,
            Err(conflicts) => {
                return Ok(Undoing {
                    conflicts: short_texts(&conflicts),
                    conflict_facts: conflicts,
                    ..Undoing::default()
                });
            }
        };
        let access = Access::new(&outcome.graph, self.user, self.now);
        let change_facts = Describer::first(&outcome.graph, Some(&access), &outcome.changes);
        let effect = match dry_run {
            true => Some(write.rehearse(self, &outcome).await?),
            false => write.store(outcome).await?.commit().await.map(|_| None)?,
        };
        Ok(Undoing { changes: texts(&change_facts), change_facts, effect, ..Undoing::default() })
    }

    /// What undoing would change, or else what stands in its way.
    async fn draft_undo(&self, write: &Write, revision: i64) -> Result<Result<Outcome, Vec<Conflict>>> {
        let caller = self.at(write.state());
        let rows =
            self.history_rows().filter(history::Column::Revision.eq(revision)).order_by_asc(history::Column::Position);
        let rows = rows.all(&write.transaction).await.stored()?;
        let changes = rows.iter().map(readable).collect::<Result<Vec<_>>>()?.concat();
        let is_readable = |access: Access| changes.iter().all(|change| may_read(&access, change));
        if changes.is_empty() || !is_readable(caller.access()) {
            return Err(Error::new(
                ErrorKind::NotFound,
                "There is no such revision, or you cannot see all that it changed.",
            ));
        }
        let reversal = Reversal::of(&changes);
        if reversal.is_empty() || !rows.iter().all(|row| row.door.parse().is_ok_and(is_undoable)) {
            return Err(Error::new(
                ErrorKind::InUse,
                "This cannot be undone: secrets, keys, connections, what a directory did and the first start never can.",
            ));
        }
        let conflicts = caller.conflicts(&write.transaction, revision, &changes, &reversal).await?;
        if !conflicts.is_empty() {
            return Ok(Err(conflicts));
        }
        heavy(|| write.draft(|draft| draft.undo(&reversal))).map(Ok)
    }

    /// The later changes that stand in the way, each with who made it and when.
    async fn conflicts(
        &self,
        from: &impl ConnectionTrait,
        revision: i64,
        changes: &[Change],
        reversal: &Reversal,
    ) -> Result<Vec<Conflict>> {
        let mut related: BTreeSet<Id> = changes.iter().flat_map(Change::subjects).collect();
        related.extend(reversal.neighbours(self.graph()));
        // The organization is the scope of most assignments, and is never deleted.
        let is_edited =
            changes.iter().any(|it| matches!(it, Change::Resource { .. }) && it.subjects() == [self.organization()]);
        let subjects = about_any(related.iter().copied().filter(|&id| is_edited || id != self.organization()));
        let configuring = "position IN (SELECT position FROM configuring_entries WHERE organization_id = $1)";
        let configures = changes.iter().any(|change| change.subjects().is_empty());
        let configuring = configures.then(|| Expr::cust_with_values(configuring, [self.organization().get()]));
        let touches =
            subjects.map_or_else(Condition::all, |subjects| Condition::any().add(subjects).add_option(configuring));
        let rows = self.history_rows().filter(history::Column::Revision.gt(revision)).filter(touches);
        let mut later = Vec::new();
        let mut authors = Vec::new();
        let mut position = 0;
        loop {
            let part =
                rows.clone().filter(history::Column::Position.gt(position)).order_by_asc(history::Column::Position);
            let part = part.limit(ENTRIES_PER_READ).all(from).await.stored()?;
            let Some(last) = part.last() else { break };
            position = last.position;
            for row in &part {
                let author =
                    Author { login: actor(&row.actor_login), at: row.recorded_at.into(), revision: row.revision };
                later.extend(readable(row)?.into_iter().filter(|change| reversal.could_conflict(change, &related)));
                authors.resize(later.len(), author);
            }
        }

        let found = heavy(|| reversal.conflicts(self.graph(), &later));
        let told = &found[..found.len().min(limits::REPORTED_PROBLEMS)];
        let former_names = self.former_names(from, told.iter().map(|&index| &later[index]), revision).await?;
        let access = self.access();
        let conflict = |&index: &usize| {
            if !may_read(&access, &later[index]) {
                return Conflict::Hidden;
            }
            let Author { login, at, revision } = authors[index].clone();
            let change = Describer::new(&access, &[]).at(&former_names, revision).fact(&later[index]);
            Conflict::Later { actor: login, at, revision, change: Box::new(change) }
        };
        let mut conflicts: Vec<Conflict> = told.iter().map(conflict).collect();
        if found.len() > conflicts.len() {
            conflicts.push(Conflict::More { count: found.len() - conflicts.len() });
        }
        Ok(conflicts)
    }
}
