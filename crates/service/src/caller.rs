use std::sync::Arc;

use grantbook_engine::{Access, Graph};
use grantbook_model::{Door, Error, Id, Operation, Resource, Result, Timestamp, names};

use crate::{DryRun, Service, now, tenant::State, write::Write};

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
    pub(crate) key: Option<Id>,
    /// While set, a write is previewed here and not made.
    pub(crate) dry_run: Option<DryRun>,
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
    /// Applies all of the operations or none. Returns the last resource created.
    pub async fn perform(&self, operations: &[Operation]) -> Result<Option<Id>> {
        Ok(self.change(operations).await?.1)
    }

    /// As [`Caller::perform`], and also returns the caller as they stand afterwards.
    pub async fn change(&self, operations: &[Operation]) -> Result<(Caller, Option<Id>)> {
        let write = self.begin().await?;
        let outcome = write.draft(|draft| draft.perform_all(operations))?;
        let created = outcome.last_created;
        Ok((self.at(write.store(outcome).await?.commit().await?), created))
    }

    pub(crate) fn at(&self, state: Arc<State>) -> Caller {
        Caller { state, now: now(), ..self.clone() }
    }

    pub(crate) async fn begin(&self) -> Result<Write> {
        let mut write = self.service.begin(self.organization(), Some(self.user), self.door).await?;
        write.previewer = self.dry_run.is_some().then(|| self.at(write.state()));
        // The key may have been revoked while a long upload went on.
        self.at(write.state()).check_key()?;
        Ok(write)
    }

    pub fn user(&self) -> Id {
        self.user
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

    /// Requires an action on the organization.
    pub(crate) fn require(&self, action: &str) -> Result<()> {
        if self.access().may_in_organization(action) {
            return Ok(());
        }
        let action = names::in_words(action);
        Err(Error::forbidden(format!("You need “{action}” on the organization. Ask an administrator.")))
    }
}
