//! One resource's part of the history.

use grantbook_model::{
    Id, Result, limits, names,
    views::{HistoryEntry, Page, clamp_page},
};
use sea_orm::{ColumnTrait, EntityTrait, PaginatorTrait, QueryFilter, QueryOrder, QuerySelect, sea_query::Expr};

use super::sentences::Sentences;
use crate::{
    Caller,
    database::{Stored, internal},
    store::{entities::history, history::changes_of},
};

impl Caller {
    /// Newest first.
    pub async fn history(&self, id: Id, page: usize) -> Result<Page<HistoryEntry>> {
        self.access().viewed(id)?;
        self.require(names::READ_AUDIT)?;
        let database = self.service.database();
        let entries = history::Entity::find()
            .filter(history::Column::OrganizationId.eq(self.organization().get()))
            .filter(Expr::cust_with_values("subject_ids @> $1", [vec![id.get()]]));
        let total = entries.clone().count(database).await.stored()? as usize;
        let page = clamp_page(page, total);
        let entries = entries.order_by_desc(history::Column::Position).offset((page * limits::PAGE_SIZE) as u64);
        let entries = entries.limit(limits::PAGE_SIZE as u64).all(database).await.stored()?;

        let access = self.access();
        let view = |entry: history::Model| {
            let unreadable = || internal(format!("cannot read history entry {}", entry.position));
            let changes = changes_of(&entry).ok_or_else(unreadable)?;
            let sentences = Sentences { access: &access, entry: &changes };
            let concerning = changes.iter().filter(|change| change.subjects().contains(&id));
            Ok(HistoryEntry {
                at: entry.recorded_at.into(),
                door: entry.door.parse().map_err(|_| unreadable())?,
                sentences: concerning.flat_map(|change| sentences.of(change)).collect(),
                actor: entry.actor_login,
            })
        };
        Ok(Page { items: entries.into_iter().map(view).collect::<Result<_>>()?, total, page })
    }
}
