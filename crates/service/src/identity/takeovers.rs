//! The part of the guard on accounts that has to read the history.

use std::collections::HashMap;

use grantbook_engine::{Access, Takings};
use grantbook_model::{Change, Door, Result, limits};
use sea_orm::{
    ColumnTrait, Condition, ConnectionTrait, EntityTrait, QueryFilter, QueryOrder, QuerySelect, sea_query::Expr,
};
use time::OffsetDateTime;

use crate::{
    core::participant::{Participant, Pending},
    store::{
        database::{Stored, internal},
        entities::history,
        history::{about_any, changes_of},
        rows::word,
    },
};

/// The ways by which a delegate's own changes come. What a directory takes is no step of theirs.
const BY_HAND: [Door; 4] = [Door::Console, Door::Api, Door::Policy, Door::Import];

pub struct Takeovers;

#[async_trait::async_trait]
impl Participant for Takeovers {
    async fn check(&self, write: &Pending<'_>) -> Result<()> {
        let Some(actor) = write.author.actor.filter(|_| BY_HAND.contains(&write.author.door)) else { return Ok(()) };
        let actor = Access::new(write.before, actor, write.author.at);
        check(write.transaction, &actor, &write.outcome.changes).await
    }
}

/// Refuses changes that enter an account, or widen a role, which the actor could not have before they took something.
pub async fn check(from: &impl ConnectionTrait, actor: &Access<'_>, changes: &[Change]) -> Result<()> {
    let Some(mut takings) = Takings::of(actor, changes) else { return Ok(()) };
    let since = actor.now.plus_seconds(-limits::TAKINGS_COUNT_DAYS * 24 * 60 * 60);
    let mut counted: HashMap<i64, bool> = HashMap::new();
    loop {
        let holders = takings.unread();
        if holders.is_empty() {
            return takings.check();
        }
        let recent = history::Entity::find()
            .filter(history::Column::OrganizationId.eq(actor.graph.organization().get()))
            .filter(history::Column::RecordedAt.gt(OffsetDateTime::from(since)))
            .filter(history::Column::Door.is_in(BY_HAND.map(word)))
            .filter(Condition::all().add_option(about_any(holders)));
        // The authors first, as most entries are by administrators, and theirs are the long ones.
        let authors = recent.clone().select_only().column(history::Column::ActorId).distinct();
        let authors: Vec<Option<i64>> = authors.into_tuple().all(from).await.stored()?;
        let counts = |&author: &i64| *counted.entry(author).or_insert_with(|| takings.counts(author.into()));
        let authors: Vec<i64> = authors.into_iter().flatten().filter(counts).collect();
        let entries = recent.filter(Expr::cust_with_values("actor_id = ANY($1)", [authors]));
        for entry in entries.order_by_desc(history::Column::Position).all(from).await.stored()? {
            let unreadable = || internal(format!("cannot read history entry {}", entry.position));
            for change in changes_of(&entry).ok_or_else(unreadable)?.into_iter().rev() {
                takings.put_back(entry.actor_id.unwrap_or_default().into(), &change);
            }
        }
    }
}
