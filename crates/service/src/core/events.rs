//! Recording what happens without changing access.

use grantbook_model::{Door, Error, ErrorKind, Id, Resource, Result, limits, log::LogKind, roster::clip};
use sea_orm::ConnectionTrait;

use super::{caller::Caller, secrets, throttle::Counters};
use crate::{
    runtime::now,
    store::{entities::events, rows::word, save},
};

pub const KEPT_SECONDS: i64 = 400 * 24 * 60 * 60;
/// For one user in 15 minutes, so that a program in a loop cannot fill the disk.
const RECORDED_REFUSALS: i32 = 100;

pub struct Event<'a> {
    pub kind: LogKind,
    pub actor: Option<&'a Resource>,
    pub door: Door,
    pub subject: Option<Id>,
    /// Names nothing but the subject.
    pub sentence: String,
    pub detail: &'a str,
}

impl Event<'_> {
    pub async fn record(self, to: &impl ConnectionTrait, organization: Id) -> Result<()> {
        let line = |text: &str| clip(text, limits::DESCRIPTION).replace(char::is_control, " ");
        let row = events::Model {
            organization_id: organization.get(),
            id: secrets::new_id().get(),
            recorded_at: now().into(),
            kind: word(self.kind),
            actor_login: self.actor.map(|user| user.key.clone()).unwrap_or_default(),
            door: word(self.door),
            subject_id: self.subject.map(Id::get),
            sentence: line(&self.sentence),
            detail: line(self.detail),
        };
        save::insert::<events::Entity>(to, vec![row]).await
    }
}

impl Caller {
    /// If the error is a refusal. Failing to record it has been logged, and changes no answer.
    pub async fn record_refusal(&self, error: &Error) {
        let sentence = match error.kind {
            ErrorKind::Forbidden => "Was refused something for lack of a permission.".to_owned(),
            ErrorKind::Refused(guard) => format!("Was refused a change by the guard “{}”.", guard.title()),
            _ => return,
        };
        if self.service.count_guess(&Counters::quota("refusals", self.user, RECORDED_REFUSALS)).await.is_ok() {
            let detail = match error.kind {
                ErrorKind::Refused(guard) => error.message.trim_start_matches(guard.title()).trim_start_matches(". "),
                _ => &error.message,
            };
            let detail = &format!("They were told: {detail}");
            let event = Event {
                kind: LogKind::Refusal,
                actor: self.account().ok(),
                door: self.door,
                subject: Some(self.user),
                sentence,
                detail,
            };
            event.record(self.service.database(), self.organization()).await.ok();
        }
    }
}
