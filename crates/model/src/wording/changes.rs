use super::{Prose, Worded, edits, lasting, until};
use crate::{
    CredentialEvent,
    facts::{ChangeFact, Conflict, ConnectionEvent, GrantTerms, SeparationChange, ShareTerms, Thing},
    names::in_own_direction,
    prose,
};

/// For a list in which each line has to say what it is about.
impl Worded for ChangeFact {
    fn words(&self) -> Prose {
        let lead = if let ChangeFact::Edited { item, .. } = self { Some(prose!["Edited ", item, "."]) } else { None };
        Prose::join(lead.into_iter().chain(self.sentences()), " ")
    }
}

impl ChangeFact {
    /// For the history of the thing itself.
    pub fn sentences(&self) -> Vec<Prose> {
        let sentence = match self {
            ChangeFact::Edited { item, edits } => return edits.iter().map(|edit| edits::edit(item, edit)).collect(),
            ChangeFact::Settings { settings, separations } => {
                return settings.iter().map(edits::setting).chain(separations.iter().map(separation)).collect();
            }
            ChangeFact::Type { before: Some(before), after: Some(after), .. } => {
                return edits::redefinition(before, after);
            }
            ChangeFact::Type { name, after: Some(_), .. } => format!("Defined the type “{name}”").into(),
            ChangeFact::Type { name, after: None, .. } => format!("Removed the type “{name}”").into(),
            ChangeFact::Created { item } => prose!["Created ", item],
            ChangeFact::Deleted { item } => prose!["Deleted ", item],
            ChangeFact::Membership { workgroup, member, before, after } => match (before, after) {
                (Some(before), Some(after)) => prose!["Kept ", member, " in ", workgroup, new_end(*before, *after)],
                (None, Some(after)) => prose!["Added ", member, " to ", workgroup, until(after.expires)],
                (_, None) => prose!["Removed ", member, " from ", workgroup],
            },
            ChangeFact::Assignment { holder, role, scope, before, after } => {
                let role = prose![role, scope.as_ref().map(|scope| prose![" in ", scope])];
                match (before, after) {
                    (Some(before), Some(after)) => prose!["Left ", role, " with ", holder, new_end(*before, *after)],
                    (None, Some(after)) => prose!["Gave ", role, " to ", holder, until(after.expires)],
                    (_, None) => prose!["Took ", role, " from ", holder],
                }
            }
            ChangeFact::Share { resource, holder, before, after } => {
                let was = before.map(|before| prose![". It was ", share(before)]);
                match after {
                    Some(after) => prose!["Shared ", resource, " with ", holder, " as ", share(*after), was],
                    None => prose!["Stopped sharing ", resource, " with ", holder, was],
                }
            }
            ChangeFact::KeyCreated { user, name } => prose!["Created ", key(name), " of ", user],
            ChangeFact::KeyRevoked { user, name } => prose!["Revoked ", key(name), " of ", user],
            ChangeFact::Connection { name, event, new_secret } => {
                let verb = match event {
                    ConnectionEvent::Added => "Added",
                    ConnectionEvent::Edited => "Edited",
                    ConnectionEvent::Removed => "Removed",
                };
                prose![format!("{verb} the connection “{name}”"), new_secret.then_some(", with a new secret")]
            }
            ChangeFact::Credential { user, event } => credential(user, *event),
            ChangeFact::Approval { requester, resource, reason, .. } => {
                prose!["Approved the request of ", requester, " about ", resource, reason.as_deref().map(because)]
            }
        };
        vec![prose![sentence, "."]]
    }
}

pub(super) fn because(reason: &str) -> String {
    if reason.is_empty() { String::new() } else { format!(", for the reason “{}”", in_own_direction(reason)) }
}

fn separation(change: &SeparationChange) -> Prose {
    let called = |name: &str| format!("the separation “{}”", in_own_direction(name));
    match change {
        SeparationChange::Defined { name, roles } => {
            prose!["Set ", called(name), " to keep apart ", Prose::join(roles.iter().map(Prose::from), " and "), "."]
        }
        SeparationChange::Removed { name } => prose!["Removed ", called(name), "."],
        SeparationChange::Excepted { name, user, reason, until } => {
            prose!["Excepted ", user, " from ", called(name), " until ", *until, because(reason), "."]
        }
        SeparationChange::ExceptionRemoved { name, user } => {
            prose!["Removed the exception of ", user, " from ", called(name), "."]
        }
    }
}

fn key(name: &str) -> String {
    format!("the API key “{}”", in_own_direction(name))
}

fn new_end(before: GrantTerms, after: GrantTerms) -> Prose {
    prose![" ", lasting(after.expires), ". It was ", lasting(before.expires)]
}

fn share(ShareTerms { level, expires }: ShareTerms) -> Prose {
    prose![level.label(), until(expires)]
}

fn credential(user: &Thing, event: CredentialEvent) -> Prose {
    let what = match event {
        CredentialEvent::PasswordSet => "Set the password of ",
        CredentialEvent::LinkIssued => "Made a one-time link for ",
        CredentialEvent::SecondFactorSet => "Set up a second factor for ",
        CredentialEvent::SecondFactorRemoved => "Removed the second factor of ",
        CredentialEvent::IdentityLinked => "Linked an OpenID identity to ",
        CredentialEvent::IdentitiesUnlinked => "Unlinked the OpenID identities of ",
    };
    prose![what, user]
}

impl Worded for Conflict {
    fn words(&self) -> Prose {
        match self {
            Conflict::Later { actor, at, revision, change } => {
                let actor = actor.as_deref().unwrap_or("The server");
                prose![actor, ", ", *at, format!(", revision {revision}: "), change.words()]
            }
            Conflict::Hidden => "A change to something that you cannot see.".into(),
            Conflict::More { count } => format!("… and {count} more.").into(),
        }
    }
}
