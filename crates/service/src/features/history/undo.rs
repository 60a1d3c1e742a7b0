use std::collections::BTreeSet;

use grantbook_engine::{Access, Reversal};
use grantbook_model::{Change, Error, ErrorKind, Id, Result, Timestamp, log::Undoing, names, roster::Notes};
use sea_orm::{ColumnTrait, ConnectionTrait, QueryFilter, QueryOrder, QuerySelect, sea_query::Expr};

use super::entries::{is_undoable, may_read, readable};
use crate::{
    core::{caller::Caller, sentences::Sentences},
    runtime::heavy,
    store::{database::Stored, entities::history},
};

const ENTRIES_PER_READ: u64 = 50;

impl Caller {
    /// Makes a new change that reverses the revision, as the caller and under the guards.
    pub async fn undo(&self, revision: i64, dry_run: bool) -> Result<Undoing> {
        self.require(names::READ_AUDIT)?;
        let write = self.begin().await?;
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
            return Ok(Undoing { conflicts, ..Undoing::default() });
        }

        let outcome = heavy(|| write.draft(|draft| draft.undo(&reversal)))?;
        let changes = Sentences::first(
            &outcome.graph,
            Some(&Access::new(&outcome.graph, self.user, caller.now)),
            &outcome.changes,
        );
        let effect = match dry_run {
            true => Some(write.rehearse(self, &outcome).await?),
            false => write.store(outcome).await?.commit().await.map(|_| None)?,
        };
        Ok(Undoing { conflicts, changes, effect })
    }

    /// The later changes that stand in the way, each with who made it and when.
    async fn conflicts(
        &self,
        from: &impl ConnectionTrait,
        revision: i64,
        changes: &[Change],
        reversal: &Reversal,
    ) -> Result<Vec<String>> {
        let mut related: BTreeSet<Id> = changes.iter().flat_map(Change::subjects).collect();
        related.extend(reversal.neighbours(self.graph()));
        // The organization is the scope of most assignments, and is never deleted.
        let is_edited =
            changes.iter().any(|it| matches!(it, Change::Resource { .. }) && it.subjects() == [self.organization()]);
        let ids: Vec<i64> =
            related.iter().copied().filter(|&id| is_edited || id != self.organization()).map(Id::get).collect();
        let configures = changes.iter().any(|change| change.subjects().is_empty());
        let touches = Expr::cust_with_values(
            r#"(subject_ids && $1 OR ($2 AND changes ~ '\{"(settings|type)":'))"#,
            [sea_orm::Value::from(ids), configures.into()],
        );
        let rows = self.history_rows().filter(history::Column::Revision.gt(revision)).filter(touches);
        let (mut later, mut authors, mut position) = (Vec::new(), Vec::new(), 0);
        loop {
            let part =
                rows.clone().filter(history::Column::Position.gt(position)).order_by_asc(history::Column::Position);
            let part = part.limit(ENTRIES_PER_READ).all(from).await.stored()?;
            let Some(last) = part.last() else { break };
            position = last.position;
            for row in &part {
                let actor = Some(&*row.actor_login).filter(|login| !login.is_empty()).unwrap_or("The server");
                let author =
                    format!("{actor}, {}, revision {}", Timestamp::from(row.recorded_at).day_and_time(), row.revision);
                later.extend(readable(row)?.into_iter().filter(|change| reversal.could_conflict(change, &related)));
                authors.resize(later.len(), author);
            }
        }

        let (access, mut notes) = (self.access(), Notes::default());
        let sentences = Sentences::new(&access, &later);
        for index in heavy(|| reversal.conflicts(self.graph(), &later)) {
            let change = &later[index];
            notes.add(match may_read(&access, change) {
                true => format!("{}: {}", authors[index], sentences.standing_alone(change)),
                false => "A change to something that you cannot see.".to_owned(),
            });
        }
        Ok(notes.lines())
    }
}
