//! Signing in with a password.

use grantbook_engine::{Graph, identity, text::fold};
use grantbook_model::{
    Error, ErrorKind, Field, Id, Resource, Result, facts::SignInMethod, limits, names, sign_in::Step,
};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};
use time::OffsetDateTime;
use tower_sessions::Session;

use super::{
    credentials::passwords,
    directories::entries,
    sessions::{Client, Proof},
};
use crate::{
    core::{secrets, service::Service, throttle::Counters},
    runtime::now,
    store::{database::Stored, entities::known_browsers},
};

impl Service {
    pub async fn sign_in(
        &self,
        session: &Session,
        client: &Client,
        organization: Option<&str>,
        login: &str,
        password: &str,
    ) -> Result<Step> {
        self.sign_in_with_code(session, client, organization, login, password, None).await
    }

    /// An unknown, deactivated or passwordless login gets the same answer as a wrong password, after the same work.
    pub async fn sign_in_with_code(
        &self,
        session: &Session,
        client: &Client,
        organization: Option<&str>,
        login: &str,
        password: &str,
        code: Option<&str>,
    ) -> Result<Step> {
        let login: String = login.trim().chars().take(limits::NAME + 1).collect();
        let organization = self.find_organization(organization).await?;
        let state = match organization {
            Some(organization) => Some(self.tenant(organization).fresh().await?),
            None => None,
        };
        let graph = state.as_ref().map(|state| &state.graph);
        let user = match graph {
            Some(graph) => self.user_called(graph, &login).await?,
            None => None,
        };
        let person = user.filter(|user| user.can_sign_in());
        let has_own_password = |person: &&Resource| graph.is_some_and(|graph| graph.password_checker(person).is_none());
        let owner = person.filter(has_own_password).map_or(Id::NEW, |person| person.id);
        let stored = passwords::find(self.database(), organization.unwrap_or(Id::NEW), owner).await?;

        // All of a user's names share one allowance.
        let account = format!("{organization:?} {}", fold(user.map_or(&login, |user| &user.key)));
        let browser = known_browsers::Entity::find_by_id((
            stored.as_ref().map_or(0, |it| it.id),
            secrets::digest(&client.browser_token),
        ))
        .filter(known_browsers::Column::ExpiresAt.gt(OffsetDateTime::from(now())));
        let counters = match browser.one(self.database()).await.stored()? {
            Some(_) => Counters::known(&client.browser_token, &account),
            None => Counters::stranger(client.address, &account),
        };
        let checked = self.check_guess(&counters, password, stored).await?;
        let passed = match graph.zip(person) {
            Some((graph, person)) => self.pass(graph, person, checked, (password, code), &counters).await,
            None => Err(mismatch()),
        };
        match (passed, graph) {
            (Ok((step, Some(proof))), Some(graph)) => {
                let who = (graph.organization(), person.ok_or_else(mismatch)?.id);
                self.start_session(session, client, who, proof).await.map(|()| step)
            }
            (Err(error), Some(graph)) if error.kind == ErrorKind::Invalid => {
                let method =
                    if error.field == Some(Field::Code) { SignInMethod::SecondFactor } else { SignInMethod::Password };
                self.record_failure(graph.organization(), user, client, method, "").await?;
                Err(error)
            }
            (passed, _) => passed.map(|it| it.0),
        }
    }

    /// By their login or, for a directory's user, as `kim@corp.example.com` or `CORP\kim`.
    async fn user_called<'g>(&self, graph: &'g Graph, typed: &str) -> Result<Option<&'g Resource>> {
        // Also for a known login, so that the time taken does not show that it is one.
        let entries = entries::called(self.database(), graph.organization(), typed).await?;
        Ok(graph.find(names::USER, typed).or_else(|| graph.get(identity::user_called(&entries, typed)?)))
    }

    /// What follows, and the proof if that is all. `checked` is the local password, if the guess matched it.
    async fn pass(
        &self,
        graph: &Graph,
        person: &Resource,
        checked: Option<passwords::Password>,
        (guess, code): (&str, Option<&str>),
        counters: &Counters,
    ) -> Result<(Step, Option<Proof>)> {
        let proof = match checked {
            Some(stored) => Proof::Password { id: stored.id.into(), with_second_factor: false },
            None => self.check_with_directory(graph, person, guess, counters).await?.ok_or_else(mismatch)?,
        };
        let (step, with_second_factor) = self.pass_second_factor(graph, person, code).await?;
        let is_done = matches!(step, Step::SignedIn | Step::Enrolled(_));
        Ok((step, is_done.then_some(proof.with_second_factor(with_second_factor))))
    }
}

fn mismatch() -> Error {
    Error::invalid("That login and password do not match.")
}
