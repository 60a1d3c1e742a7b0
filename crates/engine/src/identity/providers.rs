//! Which user an identity at an OpenID provider is.

use grantbook_model::{
    Error, Id, Resource, Result,
    connection::{Connection, LinkTo, Oidc, Tie},
    names,
};

use crate::{Graph, text};

/// What a provider has vouched for.
pub struct Identity {
    pub subject: String,
    /// The login claim.
    pub login: Option<String>,
    pub verified_email: Option<String>,
    /// The claim that the connection links by.
    pub trusted: Option<String>,
}

/// A user whom a new identity may be.
pub struct Holder {
    pub user: Id,
    pub has_other_identity: bool,
}

pub struct IdentityFacts {
    pub linked: Option<Id>,
    /// Whether the linked user's directory has deleted them.
    pub is_linked_user_gone: bool,
    /// For each of [`holders_of`].
    pub holders: Vec<Holder>,
}

/// Those whom the connection's settings point to, by the best ground that points to anybody.
pub fn holders_of(graph: &Graph, connection: &Connection, settings: &Oidc, identity: &Identity) -> Vec<Id> {
    let has_email = |user: &Resource, email: &str| user.user().is_some_and(|it| it.email.eq_ignore_ascii_case(email));
    let has_login = |user: &Resource, login: &str| text::fold(&user.key) == text::fold(login.trim());
    // Another provider may have the same subjects, so a second claim has to agree.
    let was_exported = |user: &Resource| {
        let mark = user.former_source.as_deref().filter(|mark| user.source.is_none() && mark.tie == Tie::Expected);
        mark.is_some_and(|mark| mark.directory == connection.key && mark.external_id == identity.subject)
            && (identity.login.as_ref().is_some_and(|login| has_login(user, login))
                || identity.verified_email.as_ref().is_some_and(|email| has_email(user, email)))
    };
    let is_trusted = |user: &Resource| {
        identity.trusted.as_deref().filter(|value| !value.is_empty()).is_some_and(|value| match settings.link_to {
            // No more than ASCII letter case may differ: the provider may well have both "admin" and "ａdmin".
            LinkTo::Login => user.key.eq_ignore_ascii_case(value),
            LinkTo::Email => has_email(user, value),
            LinkTo::ExternalId => user
                .source
                .as_ref()
                .is_some_and(|source| source.external_id == value && !graph.is_provider(source.directory)),
        })
    };
    let is_addressed = |user: &Resource| {
        settings.link_by_email && identity.verified_email.as_ref().is_some_and(|email| has_email(user, email))
    };
    let grounds: [&dyn Fn(&Resource) -> bool; 3] = [&was_exported, &is_trusted, &is_addressed];
    let mut departed = None;
    for ground in grounds {
        let (left, present): (Vec<&Resource>, Vec<&Resource>) =
            graph.all_of(names::USER).filter(|user| ground(user)).partition(|user| user.has_left_directory());
        if !present.is_empty() {
            return present.iter().take(2).map(|user| user.id).collect();
        }
        departed = departed.or(left.first().map(|user| user.id));
    }
    // So that a leaver is refused, and not given a new user.
    departed.into_iter().collect()
}

/// None if nobody here can be meant, so that a user may be created.
pub fn user_of_identity(graph: &Graph, facts: &IdentityFacts) -> Result<Option<Id>> {
    let deactivated = || Error::forbidden("Your user here is deactivated. Ask an administrator.");
    let user = match (facts.linked, facts.holders.as_slice()) {
        (Some(user), _) if !facts.is_linked_user_gone => user,
        (None, []) => return Ok(None),
        (Some(_), []) => return Err(deactivated()),
        (_, [holder]) if !holder.has_other_identity || graph.get(holder.user).is_some_and(|it| !it.active) => {
            holder.user
        }
        _ => {
            return Err(Error::forbidden(
                "Your email or login belongs to several users here, or to one who signs in as somebody else. Ask an administrator.",
            ));
        }
    };
    graph.get(user).filter(|user| user.can_sign_in()).map(|user| Some(user.id)).ok_or_else(deactivated)
}
