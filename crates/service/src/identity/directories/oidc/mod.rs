//! Signing in through an OpenID provider: which user an identity is, and what its claims change.

mod provider;

use grantbook_engine::{Draft, roster, text};
use grantbook_model::{
    CredentialEvent, Door, Error, ErrorKind, Fields, Id, Resource, Result,
    connection::{Connection, Directory, Oidc, Protocol},
    facts::SignInMethod,
    limits, names,
};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};
use serde_json::Value;
use tower_sessions::Session;

pub use self::provider::{OidcAnswer, test};
use crate::{
    core::service::Service,
    identity::{
        can_sign_in,
        credentials::identities_of,
        sessions::{Client, Proof},
    },
    store::{database::Stored, entities::identities, save},
};

fn settings(connection: &Connection) -> Result<&Oidc> {
    if let Protocol::Oidc(settings) = &connection.protocol { Ok(settings) } else { Err(Error::not_found()) }
}

/// Verified, from the ID token and the provider's user info.
struct Claims(Value);

impl Claims {
    fn subject(&self) -> &str {
        self.0["sub"].as_str().unwrap_or_default()
    }

    fn get(&self, name: &str) -> &Value {
        provider::claim(&self.0, name)
    }

    /// An unverified one is not even stored, as an email can decide who owns things.
    fn verified_email(&self) -> Option<String> {
        let is_verified = provider::EMAIL_PROOFS.iter().any(|name| self.0[name] == true || self.0[name] == "true");
        text::email(self.0["email"].as_str().filter(|_| is_verified)?).ok().filter(|email| !email.is_empty())
    }

    /// None when the provider had too many to list, which is not the same as having none.
    fn groups(&self, claim: &str) -> Option<Vec<String>> {
        match self.get(claim) {
            Value::Array(groups) => Some(groups.iter().filter_map(Value::as_str).map(str::to_owned).collect()),
            Value::String(group) => Some(vec![group.clone()]),
            Value::Null | Value::Bool(_) | Value::Number(_) | Value::Object(_) => {
                let has_overflowed = self.0["_claim_names"].get(claim).is_some() || self.0.get("hasgroups").is_some();
                (!has_overflowed).then(Vec::new)
            }
        }
    }

    fn profile(&self) -> Fields {
        let name = self.0["name"].as_str().and_then(|name| text::line(name).ok());
        Fields { name, email: self.verified_email(), ..Fields::default() }
    }
}

impl Service {
    /// Where to send the browser, and what it has to keep until it returns.
    pub async fn start_oidc(&self, organization: &str, key: &str, return_url: &str) -> Result<(String, String)> {
        let (_, connection) = self.way_in(organization, key).await?;
        let _turn = self.turn_to_ask().await?;
        provider::start(settings(&connection)?, return_url).await
    }

    pub async fn finish_oidc(
        &self,
        session: &Session,
        client: &Client,
        organization: &str,
        key: &str,
        answer: OidcAnswer,
    ) -> Result<()> {
        let (state, connection) = self.way_in(organization, key).await?;
        let (organization, settings) = (state.graph.organization(), settings(&connection)?);
        let secret = self.secret_of(organization, &connection).await?;
        let turn = self.turn_to_ask().await?;
        let claims = Claims(provider::finish(settings, secret, answer).await?);
        drop(turn);
        let user = self.admit(organization, &connection, &claims).await;
        if let Err(error) = &user {
            let detail = format!("The subject “{}” was told: {error}", claims.subject());
            let method = SignInMethod::Connection { name: connection.name.clone() };
            self.record_failure(organization, None, client, method, &detail).await?;
        }
        self.start_session(session, client, (organization, user?), Proof::Connection(connection.id)).await
    }

    async fn admit(&self, organization: Id, connection: &Connection, claims: &Claims) -> Result<Id> {
        let (settings, directory) = (settings(connection)?, Directory::Connection(connection.id));
        let subject = Some(claims.subject())
            .filter(|it| (1..=limits::NAME).contains(&it.len()) && !it.contains(char::is_control));
        let subject = subject.ok_or_else(|| Error::forbidden("The provider gave no usable subject."))?;
        let groups =
            Some(&settings.groups_claim).filter(|claim| !claim.is_empty()).and_then(|claim| claims.groups(claim));
        if groups.as_ref().is_some_and(|groups| groups.len() > limits::GROUPS_PER_SIGN_IN) {
            return Err(Error::forbidden(format!(
                "The provider lists more than {} groups for you. Ask an administrator.",
                limits::GROUPS_PER_SIGN_IN
            )));
        }

        let write = self.begin(organization, None, Door::Oidc).await?;
        let graph = write.graph();
        if graph.connection(connection.id) != Some(connection) {
            return Err(Error::new(ErrorKind::Stale, "The connection has just been changed. Try again."));
        }
        let key = (organization.get(), settings.issuer.clone(), subject.to_owned());
        let linked = identities::Entity::find_by_id(key.clone())
            .one(&write.transaction)
            .await
            .stored()?
            .map(|row| Id::from(row.user_id));
        let mut known = linked;
        if let Some(email) = claims.verified_email().filter(|_| linked.is_none() && settings.link_by_email) {
            let has_it = |user: &&Resource| user.user().is_some_and(|it| it.email.eq_ignore_ascii_case(&email));
            let holders: Vec<Id> = graph.all_of(names::USER).filter(has_it).map(|user| user.id).take(2).collect();
            known = holders.first().copied();
            let at_issuer = identities_of(organization, known.unwrap_or(Id::NEW))
                .add(identities::Column::Issuer.eq(&settings.issuer));
            if holders.len() > 1
                || identities::Entity::find().filter(at_issuer).one(&write.transaction).await.stored()?.is_some()
            {
                return Err(Error::forbidden(
                    "Your email belongs to several users here, or to one who signs in as somebody else. Ask an administrator.",
                ));
            }
        }

        let mut user = Id::NEW;
        let outcome = write.draft(|draft| {
            draft.act_for(directory);
            user = match known {
                Some(id) => {
                    graph
                        .get(id)
                        .filter(can_sign_in)
                        .ok_or_else(|| Error::forbidden("Your user here is deactivated. Ask an administrator."))?
                        .id
                }
                None => create(draft, settings, claims)?,
            };
            if graph.get(user).is_some_and(|it| it.directory() == Some(directory)) {
                draft.provide(names::USER, Some(user), subject, &claims.profile())?;
            }
            if linked.is_none() {
                draft.change_credential(user, CredentialEvent::IdentityLinked)?;
            }
            groups.map_or(Ok(()), |groups| roster::follow_groups(draft, directory, user, &groups, settings.adopt))
        })?;
        let written = write.store(outcome).await?;
        let row = identities::Model { organization_id: key.0, issuer: key.1, subject: key.2, user_id: user.get() };
        save::insert::<identities::Entity>(
            written.transaction(),
            linked.is_none().then_some(row).into_iter().collect(),
        )
        .await?;
        written.commit().await.map(|_| user)
    }
}

fn create(draft: &mut Draft, settings: &Oidc, claims: &Claims) -> Result<Id> {
    if !settings.create_users {
        return Err(Error::forbidden("The provider knows you, but you have no user here. Ask an administrator."));
    }
    let claimed =
        claims.get(&settings.login_claim).as_str().filter(|_| settings.login_claim != "email").map(str::to_owned);
    let login = claimed.or_else(|| claims.verified_email());
    let login = login.ok_or_else(|| {
        Error::forbidden("The provider gave no login and no verified email for you. Ask an administrator.")
    })?;
    if draft.graph().id_of(names::USER, login.trim()).is_some() {
        return Err(Error::forbidden(
            "Another user here has your login, and is not linked to you. Ask an administrator.",
        ));
    }
    draft.provide(names::USER, None, claims.subject(), &Fields { key: Some(login), ..claims.profile() })
}
