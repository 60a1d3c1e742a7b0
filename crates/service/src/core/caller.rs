use std::sync::Arc;

use grantbook_engine::{Access, Graph};
use grantbook_model::{Door, Error, ErrorKind, Id, Resource, Result, Timestamp, names};

use super::{dry_run::DryRun, known_keys::KnownKey, service::Service, turns::Work};
use crate::{runtime::now, store::state::State};

/// An authenticated, active user, with their organization as Postgres confirmed it for this request.
#[derive(Clone)]
pub struct Caller {
    pub(crate) service: Service,
    pub(crate) state: Arc<State>,
    pub(crate) user: Id,
    pub(crate) door: Door,
    pub(crate) now: Timestamp,
    /// The browser's sign-in, for those who came through the console.
    pub(crate) sign_in: Option<Id>,
    /// The key, for those who came through the API.
    pub(crate) key: Option<Arc<KnownKey>>,
    /// While set, a write is previewed here and not made.
    pub(crate) dry_run: Option<DryRun>,
}

pub fn invalid_key() -> Error {
    Error::new(ErrorKind::SignedOut, "The API key is unknown, revoked or expired, or its user is deactivated.")
}

impl Service {
    /// For a user whose credentials have been checked.
    pub(crate) async fn caller(&self, organization: Id, user: Id, door: Door) -> Result<Caller> {
        let state = self.tenant(organization).fresh().await?;
        if !state.graph.get(user).is_some_and(|account| account.active) {
            return Err(Error::signed_out());
        }
        Ok(Caller { service: self.clone(), state, user, door, now: now(), sign_in: None, key: None, dry_run: None })
    }
}

impl Caller {
    pub(crate) fn at(&self, state: Arc<State>) -> Caller {
        Caller { state, now: now(), ..self.clone() }
    }

    pub fn user(&self) -> Id {
        self.user
    }

    /// Does a request's work once the user's earlier ones leave room for it, and never on the threads that answer
    /// checks.
    pub async fn in_turn<T>(&self, kind: Work, work: impl Future<Output = T>) -> T {
        self.service.0.turns.take(self.user, kind, work).await
    }

    pub fn organization(&self) -> Id {
        self.graph().organization()
    }

    pub(crate) fn graph(&self) -> &Graph {
        &self.state.graph
    }

    pub(crate) fn access(&self) -> Access<'_> {
        Access::new(self.graph(), self.user, self.now)
    }

    pub(crate) fn account(&self) -> Result<&Resource> {
        self.graph().get(self.user).ok_or_else(Error::signed_out)
    }

    /// For a caller who came with a key: that it still counts.
    pub(crate) fn check_key(&self) -> Result<()> {
        let Some(known) = &self.key else { return Ok(()) };
        if !self.graph().key(known.id).is_some_and(|key| key.expires.is_live(self.now)) || !self.account()?.active {
            return Err(invalid_key());
        }
        if known.is_stopped(&self.state, self.user, self.now) {
            let message = "This key was made by somebody who could no longer take over its user. \
                           Have its user or an administrator make a new one.";
            return Err(Error::new(ErrorKind::SignedOut, message));
        }
        self.require(names::USE_API)
    }

    /// The delegates who may be the ones really calling.
    pub(crate) fn key_makers(&self) -> &[Id] {
        self.key.as_ref().map_or(&[], |known| &known.makers)
    }

    /// Requires an action on the organization.
    pub(crate) fn require(&self, action: &str) -> Result<()> {
        if self.access().may_in_organization(action) {
            return Ok(());
        }
        let action = names::in_words(action);
        Err(Error::forbidden(format!("You need “{action}” on the organization. Ask an administrator.")))
    }
}
