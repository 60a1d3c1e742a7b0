use super::{Prose, Worded};
use crate::{
    facts::{ConnectionEvent, EventFact, SignInMethod, Wish},
    prose,
    request::duration,
};

impl Worded for EventFact {
    fn words(&self) -> Prose {
        match self {
            EventFact::SignedIn { method, address } => format!("Signed in {}, from {address}.", how(method)).into(),
            EventFact::FailedSignIn { method, address } => {
                format!("Failed to sign in {}, from {address}.", how(method)).into()
            }
            EventFact::Refused { guard: None } => "Was refused something for lack of a permission.".into(),
            EventFact::Refused { guard: Some(guard) } => {
                format!("Was refused a change by the guard “{}”.", guard.title()).into()
            }
            EventFact::Requested { wish, hours } => {
                let verb = if wish.offered_to.is_some() { "Offered " } else { "Asked for " };
                prose![verb, wish.words(), ", ", duration(*hours), "."]
            }
            EventFact::Webhook { name, host, event } => {
                let verb = match event {
                    ConnectionEvent::Added => "Added",
                    ConnectionEvent::Edited => "Edited",
                    ConnectionEvent::Removed => "Removed",
                };
                format!("{verb} the webhook “{name}”, for {host}.").into()
            }
            EventFact::Answered { requester, wish, state } => {
                prose![format!("The request of “{requester}” for "), wish.words(), format!(" is {}.", state.as_ref())]
            }
        }
    }
}

fn how(method: &SignInMethod) -> String {
    match method {
        SignInMethod::Password => "with a password".to_owned(),
        SignInMethod::SecondFactor => "with a second factor".to_owned(),
        SignInMethod::PasswordAndSecondFactor => "with a password and a second factor".to_owned(),
        SignInMethod::Connection { name } => format!("through “{name}”"),
    }
}

/// `Can edit on the application “Ledger”`, or `a place in the workgroup “Ops”`.
impl Worded for Wish {
    fn words(&self) -> Prose {
        let what = self.resource.as_ref().map_or_else(|| format!("“{}”", self.asked_for).into(), Prose::from);
        let borrower = self.offered_to.as_ref().map(|name| format!(" for the workspace “{name}”"));
        match self.level {
            Some(level) => prose![level.label(), " on ", what, borrower],
            None => prose!["a place in ", what],
        }
    }
}
