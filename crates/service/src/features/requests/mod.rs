//! Asking for access. Nothing that a requester is told depends on whether a hidden resource exists.

mod announcing;
mod deciding;
mod offers;

use grantbook_engine::{Access, Draft, Graph, text};
use grantbook_model::{
    Error, ErrorKind, Expiry, Field, Id, Level, Operation, Recipient, Resource, Result, Share, Timestamp,
    explorer::Mention,
    facts::{EventFact, ShareTerms, Wish},
    feed::{EventType, RequestFact},
    limits, names,
    request::{AccessRequest, Asking, RequestState},
    wording::replacement_warning,
};
use sea_orm::{ColumnTrait, Condition, EntityTrait, QueryFilter, QueryOrder, Select};
use time::OffsetDateTime;

use crate::{
    core::{caller::Caller, events::Event, feed::News, secrets, throttle::Counters},
    features::explorer::resolve,
    runtime::heavy,
    store::{database::Stored, entities::access_requests, rows::word, save},
};

const LAPSE_SECONDS: i64 = 30 * 24 * 60 * 60;
/// By one user in 15 minutes, as each can mail many people.
const REQUESTS_AT_A_TIME: i32 = 50;

type Row = access_requests::Model;

fn is_open(now: Timestamp) -> Condition {
    let recent = access_requests::Column::CreatedAt.gt(OffsetDateTime::from(now.plus_seconds(-LAPSE_SECONDS)));
    Condition::all().add(access_requests::Column::State.eq(word(RequestState::Open))).add(recent)
}

fn state(row: &Row, now: Timestamp) -> RequestState {
    match row.state.parse() {
        Ok(RequestState::Open) if now.seconds_since(row.created_at.into()) < LAPSE_SECONDS => RequestState::Open,
        Ok(RequestState::Open) | Err(_) => RequestState::Lapsed,
        Ok(state) => state,
    }
}

fn check_hours(hours: Option<u32>) -> Result<()> {
    if hours.is_some_and(|hours| !(1..=limits::REQUEST_HOURS).contains(&hours)) {
        return Err(Error::invalid("Ask for an hour to ten years, or for no end.").at(Field::Expires));
    }
    Ok(())
}

fn level(row: &Row) -> Option<Level> {
    row.level.as_deref().and_then(|level| level.parse().ok())
}

fn wish(row: &Row, resource: Option<&Resource>) -> Wish {
    Wish {
        level: level(row),
        resource: resource.map(|resource| Mention::of(resource, false)),
        asked_for: row.asked_for.clone(),
        offered_to: row.offered_to.clone(),
    }
}

fn fact(row: &Row, requester: &Resource, resource: Option<&Resource>, state: RequestState) -> RequestFact {
    RequestFact {
        id: Id::from(row.id).to_string(),
        requester: requester.key.clone(),
        wish: wish(row, resource),
        hours: row.hours.map(|hours| hours as u32),
        state,
    }
}

/// What approving does. It never takes from what they hold, if that is as much for as long.
fn grant(graph: &Graph, row: &Row, expires: Expiry) -> Option<Operation> {
    let (resource, user) = (graph.get(row.resource_id?.into())?.id, Id::from(row.requester_id));
    Some(match level(row).map(|level| Share { level, expires }) {
        Some(wanted) => Operation::SetShare {
            resource,
            holder: user,
            share: graph.share(resource, user).filter(|it| it.includes(wanted)).or(Some(wanted)),
        },
        None => Operation::SetMembership {
            workgroup: resource,
            member: user,
            expires: graph.membership(resource, user).max(Some(expires)),
        },
    })
}

/// Whether the guards would let them approve it, if only for a moment.
fn could_grant(graph: &Graph, approver: Id, row: &Row, now: Timestamp) -> bool {
    let is_for_another =
        approver.get() != row.requester_id && graph.get(row.requester_id.into()).is_some_and(|it| it.active);
    if row.offered_to.is_some() {
        return is_for_another && offers::could_accept(graph, approver, row, now);
    }
    // Past the end of what they hold, or it would change nothing and try no guard.
    let held = row.resource_id.and_then(|id| match level(row) {
        Some(level) => {
            graph.share(id.into(), row.requester_id.into()).filter(|it| it.level == level).map(|it| it.expires)
        }
        None => graph.membership(id.into(), row.requester_id.into()),
    });
    let end = held.and_then(Expiry::instant).map_or(now, |end| end.max(now)).plus_seconds(1);
    let mut new_id = secrets::new_id;
    let mut draft = Draft::new(graph, Some(approver), now, &mut new_id);
    // It is still theirs to answer. Approving then says which separation stands in the way.
    draft.ignore_separations();
    is_for_another
        && grant(graph, row, Expiry::at(end)).is_some_and(|it| draft.perform(&it).is_ok() && draft.finish().is_ok())
}

/// What every approver has. It spares most requests the guards.
fn is_in_reach(access: &Access, row: &Row) -> bool {
    if row.offered_to.is_some() {
        return offers::is_addressed_to(access, row);
    }
    let action = if row.level.is_some() { names::SHARE } else { names::EDIT };
    access.manages_organization()
        || row.resource_id.is_some_and(|id| access.may_operate(action, id.into()))
        || (row.level.is_none() && access.may_operate(names::ASSIGN_WORKGROUP, row.requester_id.into()))
}

fn shown(access: &Access, row: Row, is_approver: bool) -> Option<AccessRequest> {
    let (graph, now, requester) = (access.graph, access.now, access.graph.get(row.requester_id.into())?);
    let resource =
        row.resource_id.and_then(|id| graph.get(id.into())).filter(|it| is_approver || access.may_name(it.id));
    let present = resource
        .zip(level(&row))
        .and_then(|(it, _)| graph.share(it.id, requester.id))
        .filter(|it| is_approver && row.offered_to.is_none() && it.expires.is_live(now));
    let replaces = present.map(ShareTerms::from);
    Some(AccessRequest {
        id: row.id.into(),
        requester: Mention::of(requester, access.may_view(requester.id)),
        resource: resource.map(|it| Mention::of(it, access.may_view(it.id))),
        level: level(&row),
        state: state(&row, now),
        hours: row.hours.map(|hours| hours as u32),
        created: row.created_at.into(),
        expires: row.expires_at.map(Timestamp::from),
        warning: replaces.map(|share| replacement_warning(share).to_string()),
        replaces,
        asked_for: row.asked_for,
        reason: row.reason,
        decider: row.decider_login,
        answer: row.answer,
        offered_to: row.offered_to,
    })
}

impl Caller {
    fn request_rows(&self) -> Select<access_requests::Entity> {
        access_requests::Entity::find().filter(access_requests::Column::OrganizationId.eq(self.organization().get()))
    }

    /// The open requests that the caller could grant, oldest first.
    pub async fn inbox(&self) -> Result<Vec<AccessRequest>> {
        let rows = self.request_rows().filter(is_open(self.now)).order_by_asc(access_requests::Column::CreatedAt);
        let rows = rows.filter(access_requests::Column::ResourceId.is_not_null());
        let (rows, access) = (rows.all(self.service.database()).await.stored()?, self.access());
        let grantable = rows
            .into_iter()
            .filter(|row| is_in_reach(&access, row) && could_grant(self.graph(), self.user, row, self.now));
        Ok(heavy(|| grantable.filter_map(|row| shown(&access, row, true)).collect()))
    }

    /// Newest first.
    pub async fn own_requests(&self) -> Result<Vec<AccessRequest>> {
        let rows = self.request_rows().filter(access_requests::Column::RequesterId.eq(self.user.get()));
        let rows =
            rows.order_by_desc(access_requests::Column::CreatedAt).all(self.service.database()).await.stored()?;
        let access = self.access();
        Ok(rows.into_iter().filter_map(|row| shown(&access, row, false)).collect())
    }

    pub async fn ask(&self, asking: &Asking) -> Result<AccessRequest> {
        let (resource, reason) = self.check_asking(asking)?;
        let row = Row {
            level: asking.level.map(word),
            reason,
            ..self.new_request(asking.resource.clone(), resource, asking.hours)
        };
        self.file_request(row, resource).await
    }

    fn new_request(&self, asked_for: String, resource: Option<&Resource>, hours: Option<u32>) -> Row {
        Row {
            organization_id: self.organization().get(),
            id: secrets::new_id().get(),
            requester_id: self.user.get(),
            asked_for,
            resource_id: resource.map(|it| it.id.get()),
            level: None,
            reason: String::new(),
            hours: hours.map(|hours| hours as i32),
            created_at: self.now.into(),
            state: word(RequestState::Open),
            decider_login: None,
            answer: String::new(),
            expires_at: None,
            is_unannounced: self.service.mailer().is_ok(),
            offered_to: None,
            workspace_id: None,
        }
    }

    async fn file_request(&self, row: Row, resource: Option<&Resource>) -> Result<AccessRequest> {
        let quota = Counters::quota("requests", self.user, REQUESTS_AT_A_TIME);
        self.service.count_guess(&quota).await?;
        // For the lock alone, so that two at once cannot both pass the checks.
        let write = self.begin().await?;
        let open = self
            .request_rows()
            .filter(is_open(self.now))
            .filter(access_requests::Column::RequesterId.eq(self.user.get()));
        let open = open.all(&write.transaction).await.stored()?;
        let is_same = |other: &Row| {
            (&other.asked_for, &other.level, &other.offered_to) == (&row.asked_for, &row.level, &row.offered_to)
        };
        if open.iter().any(is_same) {
            return Err(Error::new(ErrorKind::Duplicate, "You have asked for this already, and it is still open."));
        }
        if open.len() >= limits::OPEN_REQUESTS {
            return Err(Error::new(
                ErrorKind::InUse,
                format!("You have {} open requests. Withdraw one first.", open.len()),
            ));
        }
        save::insert::<access_requests::Entity>(&write.transaction, vec![row.clone()]).await?;
        let event = Event {
            actor: Some(self.account()?),
            door: self.door,
            subject: resource.map(|it| it.id),
            fact: EventFact::Requested { wish: wish(&row, resource), hours: row.hours.map(|hours| hours as u32) },
            detail: &row.reason,
        };
        event.record(&write.transaction, self.organization()).await?;
        let fact = fact(&row, self.account()?, resource, RequestState::Open);
        write.publish(News::Request(EventType::Requested, &fact)).await?;
        write.transaction.commit().await.stored()?;
        shown(&self.access(), row, false).ok_or_else(Error::signed_out)
    }

    fn check_asking(&self, asking: &Asking) -> Result<(Option<&Resource>, String)> {
        let graph = self.graph();
        if asking.resource.is_empty()
            || asking.resource.chars().count() > 2 * limits::NAME
            || asking.resource.contains(char::is_control)
        {
            return Err(Error::invalid("Say what you need access to.").at(Field::Key));
        }
        let at_address = graph.at_url(&asking.resource).map(|guarded| guarded.resource);
        let resource = at_address.or_else(|| resolve(graph, &asking.resource)).filter(|it| !it.is(names::ORGANIZATION));
        match asking.level {
            Some(_) if !graph.settings().share_with.contains(&Recipient::User) => {
                return Err(Error::new(
                    ErrorKind::InUse,
                    "This organization does not share with single users. Ask to join a workgroup.",
                ));
            }
            Some(_) => {}
            // Every workgroup's name is known to all.
            None => {
                let group =
                    resource.filter(|it| it.is(names::WORKGROUP)).ok_or_else(|| Error::not_found().at(Field::Key))?;
                if group.is_everyone() || graph.membership(group.id, self.user) == Some(Expiry::NEVER) {
                    return Err(Error::new(ErrorKind::InUse, "You are in this workgroup already.").at(Field::Key));
                }
                if group.has_rule() {
                    let message =
                        "Its members are those who match its rule. Ask an administrator about your attributes.";
                    return Err(Error::new(ErrorKind::InUse, message).at(Field::Key));
                }
                if group.source.is_some() {
                    return Err(Error::new(
                        ErrorKind::InUse,
                        "Its members come from a directory. Ask to be added there.",
                    )
                    .at(Field::Key));
                }
            }
        }
        check_hours(asking.hours)?;
        match text::paragraphs(&asking.reason).map_err(|error| error.at(Field::Note))? {
            reason if reason.is_empty() => Err(Error::invalid("Say why you need it.").at(Field::Note)),
            reason => Ok((resource, reason)),
        }
    }
}
