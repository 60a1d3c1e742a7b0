//! Answering questions, with or without their reasons.

use std::cell::OnceCell;

use grantbook_engine::{Access, Decision, Question, text};
use grantbook_model::{Resource, Result, facts::Reason, limits, names, roster::clip};

use super::{Decider, parent_of};

/// Questions one after another. It keeps what their user holds, as a batch is mostly about one.
pub struct Questioning<'d> {
    decider: &'d Decider<'d>,
    asker: OnceCell<Access<'d>>,
    /// The last login asked about, and its user's access if there is one.
    last: Option<(String, Option<Access<'d>>)>,
}

impl<'d> Questioning<'d> {
    pub(super) fn new(decider: &'d Decider<'d>) -> Questioning<'d> {
        Questioning { decider, asker: OnceCell::new(), last: None }
    }

    pub fn check(&mut self, question: &Question) -> Result<bool> {
        self.turn_to(question.login)?;
        let is_answered = !self.decider.hides(question.action, &question.about, || self.asker());
        Ok(is_answered && self.user().is_some_and(|user| user.check(question.action, &question.about)))
    }

    pub fn explain(&mut self, question: &Question) -> Result<Decision> {
        self.turn_to(question.login)?;
        let graph = self.decider.graph();
        let asker = self.asker();
        let about = &question.about;
        let user = self.user();
        let naming = |resource: &Resource| asker.mention(resource);
        let decision = match user {
            Some(user) => user.check_with_reasons(question.action, about, &naming),
            None => graph.explain_with(question, self.decider.moment.at, &naming),
        };
        let is_allowed = decision.allowed && !self.decider.hides(question.action, about, || asker);
        if is_allowed || asker.manages_organization() {
            return Ok(decision);
        }
        // A hidden thing and a missing one get the same reason.
        let is_stored =
            graph.resource_type(about.type_name).is_some_and(|it| it.stored) && question.action != names::CREATE;
        let named = [
            (names::USER, Some(question.login)),
            (about.type_name, is_stored.then_some(about.key)),
            (names::WORKSPACE, about.workspace.filter(|_| !is_stored)),
            (names::ENVIRONMENT, about.environment),
        ];
        let shortened = |text: &str| text.chars().take(limits::NAME).collect();
        let parent = parent_of(about).filter(|_| !is_stored).map(|(type_name, key)| (type_name, Some(key)));
        let unknown = named.into_iter().chain(parent).find_map(|(type_name, key)| {
            let key = key.filter(|key| asker.find(type_name, key).is_err())?;
            Some(Reason::UnknownOrHidden { type_name: shortened(type_name), id: shortened(key) })
        });
        let sees_resource = !is_stored || graph.id_of(about.type_name, about.key).is_some_and(|id| asker.may_view(id));
        Ok(match unknown {
            Some(reason) => Decision::denied_for(reason),
            None if user.is_some() && sees_resource => decision,
            None => Decision::denied_for(Reason::NothingGives { action: clip(question.action, limits::IDENTIFIER) }),
        })
    }

    fn turn_to(&mut self, login: &str) -> Result<()> {
        // No user has such a login, and one that fills a request would be compared for each of its questions.
        let login = if text::is_overlong(login) { "" } else { login };
        if self.last.as_ref().is_none_or(|(last, _)| last != login) {
            let user = self.decider.subject(login)?;
            let access = user.map(|user| Access::new(self.decider.graph(), user.id, self.decider.moment.at));
            self.last = Some((login.to_owned(), access));
        }
        Ok(())
    }

    fn user(&self) -> Option<&Access<'d>> {
        self.last.as_ref()?.1.as_ref()
    }

    fn asker(&self) -> &Access<'d> {
        self.asker.get_or_init(|| self.decider.moment.caller.access())
    }
}
