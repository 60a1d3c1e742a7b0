//! Signing in with a password, and changing it.

use grantbook_engine::{Graph, text::fold};
use grantbook_model::{CredentialEvent, Error, ErrorKind, Field, Id, Resource, Result, limits, names, sign_in::Step};
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter};
use time::OffsetDateTime;
use tower_sessions::Session;

use super::{Client, Proof, links, second_factor, throttle::Counters};
use crate::{
    Caller, Service,
    database::Stored,
    now, secrets,
    store::{
        entities::{known_browsers, passwords},
        save,
    },
};

pub async fn find(from: &impl ConnectionTrait, organization: Id, user: Id) -> Result<Option<passwords::Model>> {
    let password = passwords::Entity::find()
        .filter(passwords::Column::OrganizationId.eq(organization.get()))
        .filter(passwords::Column::UserId.eq(user.get()));
    password.one(from).await.stored()
}

/// Ends every sign-in that used the old password, and any link that could set another.
pub async fn replace(transaction: &impl ConnectionTrait, organization: Id, user: Id, hash: String) -> Result<Id> {
    if let Some(old) = find(transaction, organization, user).await? {
        passwords::Entity::delete_by_id(old.id).exec(transaction).await.stored()?;
    }
    links::remove(transaction, organization, user).await?;
    let id = secrets::new_id();
    let row = passwords::Model { id: id.get(), organization_id: organization.get(), user_id: user.get(), hash };
    save::insert::<passwords::Entity>(transaction, vec![row]).await?;
    Ok(id)
}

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
        let stored =
            find(self.database(), organization.unwrap_or(Id::NEW), person.map_or(Id::NEW, |person| person.id)).await?;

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
                let how = if error.field == Some(Field::Code) { "with a second factor" } else { "with a password" };
                self.record_failure(graph.organization(), graph.find(names::USER, &login), client, how, "").await?;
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
        checked: Option<passwords::Model>,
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

    /// The stored password, if the guess is right.
    async fn check_guess(
        &self,
        counters: &Counters,
        guess: &str,
        stored: Option<passwords::Model>,
    ) -> Result<Option<passwords::Model>> {
        self.count_guess(counters).await?;
        if !self.verify_password(guess, stored.as_ref().map(|row| row.hash.clone())).await? {
            return Ok(None);
        }
        self.forgive_guess(counters).await?;
        Ok(stored)
    }
}

impl Caller {
    /// Before a change to how they sign in, which an unattended browser must not be enough for.
    pub(super) async fn confirm_password(&self, guess: &str) -> Result<passwords::Model> {
        let counters = Counters::known(&format!("{:?}", self.sign_in), "change");
        let stored = find(self.service.database(), self.organization(), self.user).await?;
        self.service.check_guess(&counters, guess, stored).await?.ok_or_else(not_current)
    }

    /// Ends the person's other sign-ins, and carries this one on under a new id.
    pub async fn change_password(&self, session: &Session, client: &Client, current: &str, new: &str) -> Result<()> {
        let (service, organization) = (&self.service, self.organization());
        secrets::check_new_password(new, &self.account()?.key)?;
        let checked = self.confirm_password(current).await?;
        let hash = service.hash_password(new).await?;

        let write = self.begin().await?;
        if find(&write.transaction, organization, self.user).await? != Some(checked) {
            return Err(not_current());
        }
        let outcome = write.draft(|draft| draft.change_credential(self.user, CredentialEvent::PasswordSet))?;
        let written = write.store(outcome).await?;
        let password = replace(written.transaction(), organization, self.user, hash).await?;
        let with_second_factor = second_factor::is_on(written.transaction(), organization, self.user).await?;
        written.commit().await?;
        service
            .start_session(
                session,
                client,
                (organization, self.user),
                Proof::Password { id: password, with_second_factor },
            )
            .await
    }
}

fn not_current() -> Error {
    Error::invalid("That is not your current password.").at(Field::CurrentPassword)
}

fn mismatch() -> Error {
    Error::invalid("That login and password do not match.")
}
