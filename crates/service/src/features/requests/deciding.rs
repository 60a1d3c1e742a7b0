use grantbook_engine::text;
use grantbook_model::{
    Error, ErrorKind, Expiry, Field, Id, Operation, Result,
    facts::EventFact,
    feed::EventType,
    request::{Approval, RequestState, Verdict},
};
use sea_orm::EntityTrait;

use super::{Row, could_grant, fact, grant, offers, state, wish};
use crate::{
    core::{caller::Caller, events::Event, feed::News, write::Written},
    store::{
        database::Stored,
        entities::access_requests,
        rows::{expires_at, word},
        save,
    },
};

impl Caller {
    /// Approving is a share or a membership like any other, made by the caller under the guards.
    pub async fn decide(&self, id: Id, verdict: Verdict, answer: &str) -> Result<()> {
        let write = self.begin().await?;
        let (caller, graph) = (self.at(write.state()), write.graph());
        let row = access_requests::Entity::find_by_id((self.organization().get(), id.get()))
            .one(&write.transaction)
            .await
            .stored()?;
        let row = row.ok_or_else(|| {
            Error::new(ErrorKind::NotFound, "There is no such request. Whoever made it may have been deleted.")
        })?;
        caller.check_may_decide(&row, &verdict)?;

        let asked_end = row.hours.map(|hours| caller.now.plus_seconds(i64::from(hours) * 60 * 60));
        let (state, expires) = match verdict {
            // The sharer chose for how long, and the workspace can only take less.
            Verdict::Approve(Some(until)) if row.offered_to.is_some() => {
                (RequestState::Approved, Some(until.min(asked_end.into())))
            }
            Verdict::Approve(until) => (RequestState::Approved, Some(until.unwrap_or(asked_end.into()))),
            Verdict::Decline => (RequestState::Declined, None),
            Verdict::Withdraw => (RequestState::Withdrawn, None),
        };
        if expires.is_some_and(|expires: Expiry| !expires.is_live(caller.now)) {
            return Err(Error::invalid("That expiry has already passed. Choose a later one.").at(Field::Expires));
        }
        let asked = expires.filter(|_| row.offered_to.is_none());
        let operations: Vec<_> = asked.and_then(|expires| grant(graph, &row, expires)).into_iter().collect();
        if let [Operation::SetShare { resource, holder, share: Some(new) }] = operations[..]
            && let Some(held) =
                graph.share(resource, holder).filter(|it| it.expires.is_live(caller.now) && it.level > new.level)
        {
            let message =
                format!("They hold {}, which this would lower. Change their share instead.", held.level.label());
            return Err(Error::new(ErrorKind::InUse, message));
        }
        let approval = expires.and(row.resource_id).map(|resource| Approval {
            request: id,
            requester: row.requester_id.into(),
            resource: resource.into(),
            reason: row.reason.clone(),
            asked_at: row.created_at.into(),
        });
        let offered = expires.filter(|_| row.offered_to.is_some());
        let giver = if offered.is_some() { row.requester_id.into() } else { caller.user };
        let outcome = write.draft_as(Some(giver), |draft| {
            match offered {
                Some(expires) => offers::accept(draft, &row, expires)?,
                None => draft.perform_all(&operations)?,
            }
            approval.into_iter().for_each(|approval| draft.record_approval(approval));
            Ok::<_, Error>(())
        })?;
        let row = Row {
            state: word(state),
            decider_login: Some(caller.account()?.key.clone()),
            answer: text::paragraphs(answer).map_err(|error| error.at(Field::Note))?,
            expires_at: expires.and_then(expires_at),
            is_unannounced: false,
            ..row
        };
        let written = write.store(outcome).await?;
        caller.at(written.state()).record_verdict(&written, row, state).await?;
        written.commit().await.map(drop)
    }

    fn check_may_decide(&self, row: &Row, verdict: &Verdict) -> Result<()> {
        let (graph, is_own) = (self.graph(), row.requester_id == self.user.get());
        match (is_own, verdict) {
            (true, Verdict::Withdraw) => {}
            (true, _) => return Err(Error::forbidden("Nobody answers their own request. You can withdraw it.")),
            (false, Verdict::Withdraw) => return Err(Error::not_found()),
            (false, _) if could_grant(graph, self.user, row, self.now) => {}
            // One answer for all three, or a requester's friend could learn which it is.
            (false, _) => {
                let message = "What was asked for has been deleted, the requester is deactivated, or you cannot grant it. Nothing was changed.";
                return Err(Error::new(ErrorKind::NotFound, message));
            }
        }
        let state = state(row, self.now);
        if state != RequestState::Open {
            return Err(Error::new(
                ErrorKind::InUse,
                format!("This request is no longer open: it is {}.", state.as_ref()),
            ));
        }
        Ok(())
    }

    async fn record_verdict(&self, written: &Written, row: Row, state: RequestState) -> Result<()> {
        let to = written.transaction();
        let graph = self.graph();
        let (requester, resource) = (
            graph.get(row.requester_id.into()).ok_or_else(Error::not_found)?,
            row.resource_id.and_then(|id| graph.get(id.into())),
        );
        let event = Event {
            actor: Some(self.account()?),
            door: self.door,
            subject: resource.map(|it| it.id),
            fact: EventFact::Answered { requester: requester.key.clone(), wish: wish(&row, resource), state },
            detail: &row.answer,
        };
        event.record(to, self.organization()).await?;
        written.publish(News::Request(EventType::Answered, &fact(&row, requester, resource, state))).await?;
        if state != RequestState::Withdrawn {
            self.announce_verdict(to, &row, requester, state).await?;
        }
        save::upsert::<access_requests::Entity>(to, vec![row]).await
    }
}
