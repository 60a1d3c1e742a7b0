//! Recording what happens without changing access.

use grantbook_model::{
    Door, Error, ErrorKind, Id, Resource, Result, facts::EventFact, limits, log::LogKind, roster::clip, wording::Worded,
};
use sea_orm::ConnectionTrait;

use super::{caller::Caller, secrets, throttle::Counters};
use crate::{
    runtime::now,
    store::{database::internal, entities::events, rows::word, save},
};

pub const KEPT_SECONDS: i64 = 400 * 24 * 60 * 60;
/// For one user in 15 minutes, so that a program in a loop cannot fill the disk.
const RECORDED_REFUSALS: i32 = 100;

pub struct Event<'a> {
    pub actor: Option<&'a Resource>,
    pub door: Door,
    pub subject: Option<Id>,
    /// Names nothing but the subject.
    pub fact: EventFact,
    pub detail: &'a str,
}

impl Event<'_> {
    pub async fn record(self, to: &impl ConnectionTrait, organization: Id) -> Result<()> {
        let line = |text: &str| clip(text, limits::DESCRIPTION).replace(char::is_control, " ");
        let kind = match self.fact {
            EventFact::SignedIn { .. } => LogKind::SignIn,
            EventFact::FailedSignIn { .. } => LogKind::FailedSignIn,
            EventFact::Refused { .. } => LogKind::Refusal,
            EventFact::Requested { .. } | EventFact::Answered { .. } => LogKind::Request,
            EventFact::Webhook { .. } => LogKind::Webhook,
        };
        let row = events::Model {
            organization_id: organization.get(),
            id: secrets::new_id().get(),
            recorded_at: now().into(),
            kind: word(kind),
            actor_login: self.actor.map(|user| user.key.clone()).unwrap_or_default(),
            door: word(self.door),
            subject_id: self.subject.map(Id::get),
            sentence: line(&self.fact.text()),
            detail: line(self.detail),
            fact: Some(serde_json::to_string(&self.fact).map_err(internal)?),
        };
        save::insert::<events::Entity>(to, vec![row]).await
    }
}

impl Caller {
    /// If the error is a refusal. Failing to record it has been logged, and changes no answer.
    pub async fn record_refusal(&self, error: &Error) {
        let guard = if let ErrorKind::Refused(guard) = error.kind { Some(guard) } else { None };
        let quota = Counters::quota("refusals", self.user, RECORDED_REFUSALS);
        if !error.is_refusal() || self.service.count_guess(&quota).await.is_err() {
            return;
        }
        let told = match guard {
            Some(guard) => error.message.trim_start_matches(guard.title()).trim_start_matches(". "),
            None => &error.message,
        };
        let event = Event {
            actor: self.account().ok(),
            door: self.door,
            subject: Some(self.user),
            fact: EventFact::Refused { guard },
            detail: &format!("They were told: {told}"),
        };
        event.record(self.service.database(), self.organization()).await.ok();
    }
}
