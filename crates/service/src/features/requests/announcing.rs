//! Mail about requests. Approvers are looked for in the background, so that asking takes the same time for anything.

use grantbook_engine::{Access, Graph, Target};
use grantbook_model::{
    Resource, Result, Timestamp, names,
    request::{RequestState, duration},
    wording::Worded,
};
use sea_orm::{
    ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter, QuerySelect, TransactionTrait,
    sea_query::{LockBehavior, LockType},
};

use super::{Row, could_grant, wish};
use crate::{
    core::{caller::Caller, service::Service},
    runtime::{heavy, now},
    store::{database::Stored, entities::access_requests, save},
};

const MAILED_APPROVERS: usize = 20;

fn email(user: &Resource) -> Option<&str> {
    user.user().map(|it| it.email.as_str()).filter(|email| user.is_person() && !email.is_empty())
}

/// Those who hold a share on it or, if none of them could grant it, those with a role.
fn approvers<'g>(graph: &'g Graph, row: &Row, now: Timestamp) -> Vec<&'g Resource> {
    let Some(target) = row.resource_id.and_then(|id| Target::stored(graph, id.into())) else { return Vec::new() };
    let mut users = graph.who_may(if row.level.is_some() { names::SHARE } else { names::EDIT }, &target, now);
    users.extend(
        Target::stored(graph, graph.organization()).iter().flat_map(|it| graph.who_may(names::MANAGE_ACCESS, it, now)),
    );
    let joiner = Target::stored(graph, row.requester_id.into()).filter(|_| row.level.is_none());
    users.extend(joiner.iter().flat_map(|joiner| graph.who_may(names::ASSIGN_WORKGROUP, joiner, now)));
    let borrower = row.workspace_id.and_then(|id| Target::stored(graph, id.into()));
    users.extend(borrower.iter().flat_map(|borrower| graph.who_may(names::MANAGE_ACCESS, borrower, now)));
    users.sort_by_key(|user| &user.key);
    users.dedup_by_key(|user| user.id);
    let (sharers, others): (Vec<_>, Vec<_>) =
        users.into_iter().partition(|user| Access::new(graph, user.id, now).level(&target).is_some());
    let able = |users: Vec<&'g Resource>| {
        users
            .into_iter()
            .filter(|it| email(it).is_some() && could_grant(graph, it.id, row, now))
            .take(MAILED_APPROVERS)
            .collect::<Vec<_>>()
    };
    Some(able(sharers)).filter(|it| !it.is_empty()).unwrap_or_else(|| able(others))
}

impl Service {
    pub(crate) async fn announce_requests(&self) -> Result<()> {
        loop {
            let transaction = self.database().begin().await.stored()?;
            let next = access_requests::Entity::find().filter(access_requests::Column::IsUnannounced.eq(true));
            let Some(row) =
                next.lock_with_behavior(LockType::Update, LockBehavior::SkipLocked).one(&transaction).await.stored()?
            else {
                return Ok(());
            };
            let graph = &self.tenant(row.organization_id.into()).fresh().await?.graph;
            let requester = graph.get(row.requester_id.into());
            let wish = wish(&row, row.resource_id.and_then(|id| graph.get(id.into()))).text();
            let (name, login) = requester.map_or(("", ""), |it| (it.display_name(), &it.key));
            let (term, url) = (duration(row.hours.map(|hours| hours as u32)), &self.mailer()?.public_url);
            let verb = if row.offered_to.is_some() { "offers" } else { "asks for" };
            let body = format!(
                "{name} ({login}) {verb} {wish}, {term}. In their words:\n\n> {}\n\nApprove or decline it at {url}/requests\n",
                row.reason.replace('\n', "\n> ")
            );
            for address in heavy(|| approvers(graph, &row, now())).into_iter().filter_map(email) {
                self.queue_mail(&transaction, address, &format!("{name} {verb} {wish}"), &body).await?;
            }
            save::upsert::<access_requests::Entity>(&transaction, vec![Row { is_unannounced: false, ..row }]).await?;
            transaction.commit().await.stored()?;
        }
    }
}

impl Caller {
    pub(super) async fn announce_verdict(
        &self,
        to: &impl ConnectionTrait,
        row: &Row,
        requester: &Resource,
        state: RequestState,
    ) -> Result<()> {
        let (Ok(mailer), Some(address)) = (self.service.mailer(), email(requester)) else { return Ok(()) };
        let known =
            row.resource_id.and_then(|id| Access::new(self.graph(), requester.id, self.now).named(id.into()).ok());
        let subject = format!("Your request for {} is {}", wish(row, known).text(), state.as_ref());
        let end =
            row.expires_at.map(|end| format!(", until {}", Timestamp::from(end).day_and_time())).unwrap_or_default();
        let answer =
            if row.answer.is_empty() { String::new() } else { format!("\n\n> {}", row.answer.replace('\n', "\n> ")) };
        let body = format!(
            "{subject} by {}{end}.{answer}\n\n{}/requests?tab=own\n",
            self.account()?.display_name(),
            mailer.public_url
        );
        self.service.queue_mail(to, address, &subject, &body).await
    }
}
