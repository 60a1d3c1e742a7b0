//! One resource's part of the history.

use grantbook_model::{
    Id, Result, limits, names,
    views::{HistoryEntry, Page, clamp_page},
};
use sea_orm::{
    ColumnTrait, EntityTrait, PaginatorTrait, QueryFilter, QueryOrder, QuerySelect, Select, sea_query::Expr,
};

use super::{
    sentences::Sentences,
    slicing::{Slice, Sliced, bad_cursor},
};
use crate::{
    Caller,
    database::{Stored, internal},
    store::{entities::history, history::changes_of},
};

impl Caller {
    /// Newest first.
    pub async fn history(&self, id: Id, page: usize) -> Result<Page<HistoryEntry>> {
        let (entries, total) = self.entries_about(id).await?;
        let page = clamp_page(page, total);
        let entries = entries.offset((page * limits::PAGE_SIZE) as u64).limit(limits::PAGE_SIZE as u64);
        Ok(Page { items: self.in_words(id, entries.all(self.service.database()).await.stored()?)?, total, page })
    }

    /// As [`Caller::history`], by cursor.
    pub async fn history_slice(&self, id: Id, slice: &Slice) -> Result<Sliced<HistoryEntry>> {
        let (entries, total) = self.entries_about(id).await?;
        let before: i64 =
            slice.cursor.as_ref().map_or(Ok(i64::MAX), |cursor| cursor.parse()).map_err(|_| bad_cursor())?;
        // An entry can be large.
        let limit = slice.limit.min(limits::PAGE_SIZE);
        let entries = entries.filter(history::Column::Position.lt(before)).limit(limit as u64 + 1);
        let mut entries = entries.all(self.service.database()).await.stored()?;
        let has_more = entries.len() > limit;
        entries.truncate(limit);
        let next = entries.last().filter(|_| has_more).map(|last| last.position.to_string());
        Ok(Sliced { items: self.in_words(id, entries)?, total, next })
    }

    async fn entries_about(&self, id: Id) -> Result<(Select<history::Entity>, usize)> {
        self.access().viewed(id)?;
        self.require(names::READ_AUDIT)?;
        let entries = history::Entity::find()
            .filter(history::Column::OrganizationId.eq(self.organization().get()))
            .filter(Expr::cust_with_values("subject_ids @> $1", [vec![id.get()]]));
        let total = entries.clone().count(self.service.database()).await.stored()? as usize;
        Ok((entries.order_by_desc(history::Column::Position), total))
    }

    fn in_words(&self, id: Id, entries: Vec<history::Model>) -> Result<Vec<HistoryEntry>> {
        let access = self.access();
        let view = |entry: history::Model| {
            let unreadable = || internal(format!("cannot read history entry {}", entry.position));
            let changes = changes_of(&entry).ok_or_else(unreadable)?;
            let sentences = Sentences::new(&access, &changes);
            let concerning = changes.iter().filter(|change| change.subjects().contains(&id));
            Ok(HistoryEntry {
                at: entry.recorded_at.into(),
                door: entry.door.parse().map_err(|_| unreadable())?,
                sentences: concerning.flat_map(|change| sentences.of(change)).collect(),
                actor: entry.actor_login,
            })
        };
        entries.into_iter().map(view).collect()
    }
}
