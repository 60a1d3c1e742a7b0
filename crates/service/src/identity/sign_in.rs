//! Signing in with a password.

use grantbook_engine::{Graph, text::fold};
use grantbook_model::{
    Error, ErrorKind, Field, Id, Resource, Result, facts::SignInMethod, limits, names, sign_in::Step,
};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};
use time::OffsetDateTime;
use tower_sessions::Session;

use super::{
    credentials::passwords,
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
        let person =
            graph.and_then(|graph| graph.find(names::USER, &login)).filter(|user| user.active && user.is_person());
        let stored = passwords::find(
            self.database(),
            organization.unwrap_or(Id::NEW),
            person.map_or(Id::NEW, |person| person.id),
        )
        .await?;

        let account = format!("{organization:?} {}", fold(&login));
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
                self.record_failure(graph.organization(), graph.find(names::USER, &login), client, method, "").await?;
                Err(error)
            }
            (passed, _) => passed.map(|it| it.0),
        }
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
        if let Some(stored) = checked {
            let (step, with_second_factor) = self.pass_second_factor(graph, person, code).await?;
            let is_done = matches!(step, Step::SignedIn | Step::Enrolled(_));
            return Ok((step, is_done.then_some(Proof::Password { id: stored.id.into(), with_second_factor })));
        }
        let answer = self.ask_directory(graph, person, guess).await;
        if answer.is_err() {
            self.refund_guess(counters).await?;
        }
        let connection = answer?.ok_or_else(mismatch)?;
        self.forgive_guess(counters).await.map(|()| (Step::SignedIn, Some(Proof::Connection(connection))))
    }
}

fn mismatch() -> Error {
    Error::invalid("That login and password do not match.")
}
