//! What an event says. It is worked out from the history when it is first read, and kept.

use std::sync::Arc;

use grantbook_engine::{Assignment, Graph};
use grantbook_model::{
    Change, Expiry, Id, Result, Timestamp,
    effect::Affected,
    facts::{EventFact, Extent},
    feed::{EventType, FeedEvent, RequestFact},
    limits,
    wording::{Worded, short_texts},
};
use sea_orm::{ColumnTrait, EntityTrait, PaginatorTrait, QueryFilter, QueryOrder, QuerySelect};

use super::cursor_of;
use crate::{
    core::{describing::Describer, previews::whole_effect, service::Service},
    runtime::heavy,
    store::{
        database::{Stored, internal, sql},
        entities::{feed, history as entries},
        history,
        state::State,
    },
};

/// Of a larger revision, nobody's gains and losses are worked out. An entry holds 500 changes.
const FOLLOWED_ENTRIES: u64 = 200;

impl Service {
    /// The event as JSON, the same each time.
    pub(crate) async fn event_body(&self, row: &feed::Model) -> Result<String> {
        const KEEP: &str =
            "UPDATE feed SET body = coalesce(body, $3) WHERE organization_id = $1 AND position = $2 RETURNING *";
        if let Some(body) = &row.body {
            return Ok(body.clone());
        }
        let tenant = self.tenant(row.organization_id.into());
        // One at a time, as each can hold the organization in memory once more. Whoever came first may have told this one.
        let mut last_told = tenant.last_told.lock().await;
        let present =
            feed::Entity::find_by_id((row.organization_id, row.position)).one(self.database()).await.stored()?;
        if let Some(body) = present.and_then(|row| row.body) {
            return Ok(body);
        }
        let event = self.tell(row, &mut last_told).await?;
        let body = heavy(|| within_limit(event))?;
        let keeping = sql(KEEP, [row.organization_id.into(), row.position.into(), body.clone().into()]);
        let kept = feed::Entity::find().from_raw_sql(keeping).one(self.database()).await.stored()?;
        Ok(kept.and_then(|row| row.body).unwrap_or(body))
    }

    async fn tell(&self, row: &feed::Model, last_told: &mut Option<Arc<State>>) -> Result<FeedEvent> {
        let mut event = FeedEvent {
            id: cursor_of(row),
            event_type: row.event_type.parse().map_err(internal)?,
            timestamp: row.happened_at.into(),
            revision: row.revision,
            actor: Some(row.actor_login.clone()).filter(|login| !login.is_empty()),
            door: row.door.as_deref().map(str::parse).transpose().map_err(internal)?,
            changes: Vec::new(),
            change_facts: Vec::new(),
            request: row.request.as_deref().map(serde_json::from_str).transpose().map_err(internal)?,
            gainer_count: 0,
            loser_count: 0,
            gainers: Vec::new(),
            losers: Vec::new(),
            complete: true,
        };
        match event.request.clone() {
            Some(request) => event.changes.push(sentence(event.event_type, request)),
            None => self.tell_of_access(row.organization_id.into(), &mut event, last_told).await?,
        }
        Ok(event)
    }

    async fn tell_of_access(
        &self,
        organization: Id,
        event: &mut FeedEvent,
        last_told: &mut Option<Arc<State>>,
    ) -> Result<()> {
        let known = [self.tenant(organization).fresh().await?].into_iter().chain(last_told.take()).collect();
        let of_revision = entries::Column::Revision.eq(event.revision);
        let state = history::state_after(self.database(), organization, of_revision, known).await?;
        let state = Arc::new(state.ok_or_else(|| internal("an event's revision is not in the history"))?);
        *last_told = Some(state.clone());

        if event.event_type == EventType::Expired {
            heavy(|| tell_of_expiry(&state.graph, event));
            return Ok(());
        }
        let of_revision = entries::Entity::find()
            .filter(entries::Column::OrganizationId.eq(organization.get()))
            .filter(entries::Column::Revision.eq(event.revision));
        let is_followed = of_revision.clone().count(self.database()).await.stored()? <= FOLLOWED_ENTRIES;
        let read =
            of_revision.order_by_asc(entries::Column::Position).limit(if is_followed { FOLLOWED_ENTRIES } else { 1 });
        let rows = read.all(self.database()).await.stored()?;
        heavy(|| {
            let changes: Option<Vec<Vec<Change>>> = rows.iter().map(history::changes_of).collect();
            let changes = changes.ok_or_else(|| internal("cannot read an event's revision"))?.concat();
            add_facts(event, &state.graph, &changes);
            event.complete &= is_followed;
            if is_followed {
                let mut before = state.graph.clone();
                changes.iter().rev().for_each(|change| before.apply(&change.clone().reversed()));
                add_effect(event, [&before, &state.graph], &changes, event.timestamp);
            }
            Ok(())
        })
    }
}

fn sentence(event_type: EventType, request: RequestFact) -> String {
    let RequestFact { id: _, requester, wish, hours, state } = request;
    match event_type == EventType::Requested {
        true => EventFact::Requested { wish, hours }.text(),
        false => EventFact::Answered { requester, wish, state }.text(),
    }
}

/// An expiry has the effect that removing the same grants would have had an instant before.
fn tell_of_expiry(graph: &Graph, event: &mut FeedEvent) {
    let end = Expiry::at(event.timestamp);
    let mut changes = Vec::new();
    for id in graph.expiring().map(|resource| resource.id) {
        for &(workgroup, _) in graph.groups_of(id).iter().filter(|(_, expires)| *expires == end) {
            changes.push(Change::Membership { workgroup, member: id, before: Some(end), after: None });
        }
        for Assignment { holder, role, scope, .. } in graph.assignments_of(id).filter(|given| given.expires == end) {
            changes.push(Change::Assignment { holder, role, scope, before: Some(end), after: None });
        }
        for &(holder, share) in graph.shares_on(id).iter().filter(|(_, share)| share.expires == end) {
            changes.push(Change::Share { resource: id, holder, before: Some(share), after: None });
        }
    }
    let keys = graph.keys().filter(|key| key.expires == end);
    changes.extend(keys.map(|key| Change::Key { before: Some(Box::new(key.clone())), after: None }));
    let mut after = graph.clone();
    changes.iter().for_each(|change| after.apply(change));
    add_facts(event, graph, &changes);
    add_effect(event, [graph, &after], &changes, Timestamp::from_micros(event.timestamp.micros() - 1));
}

fn add_facts(event: &mut FeedEvent, graph: &Graph, changes: &[Change]) {
    event.change_facts = Describer::first(graph, None, changes);
    event.change_facts.truncate(limits::EVENT_CHANGES);
    event.changes = short_texts(&event.change_facts);
    event.complete &= event.change_facts.len() == changes.len();
}

fn add_effect(event: &mut FeedEvent, [before, after]: [&Graph; 2], changes: &[Change], at: Timestamp) {
    let effect = whole_effect(before, after, changes, at, limits::EVENT_RESOURCES);
    let names_all = |user: &Affected| {
        user.access_facts
            .iter()
            .all(|fact| !matches!(&fact.on, Extent::Stored { count, first } if *count > first.len()))
    };
    event.complete &= effect.complete
        && effect.gainers.len() == effect.gainer_count
        && effect.losers.len() == effect.loser_count
        && effect.gainers.iter().chain(&effect.losers).all(names_all);
    event.gainer_count = effect.gainer_count;
    event.loser_count = effect.loser_count;
    event.gainers = effect.gainers;
    event.losers = effect.losers;
}

/// Halves its lists until a receiver can be expected to take it.
fn within_limit(mut event: FeedEvent) -> Result<String> {
    loop {
        let body = serde_json::to_string(&event).map_err(internal)?;
        if body.len() <= limits::EVENT_BYTES {
            return Ok(body);
        }
        event.complete = false;
        event.gainers.truncate(event.gainers.len() / 2);
        event.losers.truncate(event.losers.len() / 2);
        event.change_facts.truncate(event.change_facts.len() / 2);
        event.changes.truncate(event.change_facts.len());
    }
}
