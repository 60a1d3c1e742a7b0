//! The one way to write: lock, catch up, check the guards, store, record.
//!
//! A dry run takes the same steps without the lock. A file is drafted before the lock is taken, so that one with
//! mistakes holds up nobody.

use std::sync::Arc;

use grantbook_engine::{Draft, Graph, Outcome};
use grantbook_model::{Door, Error, Id, Operation, Result, effect::Effect};
use sea_orm::{DatabaseTransaction, TransactionTrait};
use tokio::sync::{OwnedMutexGuard, OwnedSemaphorePermit};

use super::{
    caller::Caller,
    drafting::draft_on,
    dry_run::DryRun,
    feed::{self, News},
    participant::Pending,
    service::Service,
    tenant::{self, Tenant},
};
use crate::{
    runtime::{heavy, now},
    store::{
        database::{Stored, internal},
        history::{self, Author},
        load, save,
        state::State,
    },
};

const LARGE_WRITE_ENTRIES: i64 = 200;
/// After a longer wait for the lock, a draft is made again, as the access that it rests on may have expired.
const DRAFT_KEEPS_SECONDS: i64 = 1;

/// A transaction that holds its organization's lock, unless it is a rehearsal. Dropping it writes nothing.
pub struct Write {
    pub transaction: DatabaseTransaction,
    /// In a dry run, whom to tell the effect.
    pub previewer: Option<Caller>,
    tenant: Arc<Tenant>,
    state: Arc<State>,
    author: Author,
    key_makers: Vec<Id>,
    service: Service,
    turn: Turn,
}

enum Turn {
    Writing {
        _lock: OwnedMutexGuard<()>,
    },
    /// Which cannot be stored.
    Rehearsing {
        _permit: OwnedSemaphorePermit,
    },
}

impl Service {
    /// With no actor, the server itself acts.
    pub(crate) async fn begin(&self, organization: Id, actor: Option<Id>, door: Door) -> Result<Write> {
        let tenant = self.tenant(organization);
        let turn = tenant.writing.clone().lock_owned().await;
        let transaction = self.database().begin().await.stored()?;
        let base = tenant.last_known();
        let head = history::lock_head(&transaction, organization).await?;
        let state = match tenant::replay(&transaction, base.as_ref(), &head).await? {
            Some(state) => state,
            None => Arc::new(load::state(&transaction, organization).await?),
        };
        tenant.remember(base.as_ref(), &state);

        // The actor may have been deactivated while this waited for the lock.
        let account = actor.map(|id| state.graph.get(id).filter(|user| user.active).ok_or_else(Error::signed_out));
        let login = account.transpose()?.map(|user| user.key.clone()).unwrap_or_default();
        let author = Author { actor, login, door, at: now() };
        Ok(Write {
            transaction,
            previewer: None,
            tenant,
            state,
            author,
            key_makers: Vec::new(),
            service: self.clone(),
            turn: Turn::Writing { _lock: turn },
        })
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

    pub(crate) async fn begin(&self) -> Result<Write> {
        if self.dry_run.is_some() {
            return Ok(Write { previewer: Some(self.clone()), ..self.begin_rehearsal().await? });
        }
        let mut write = self.service.begin(self.organization(), Some(self.user), self.door).await?;
        write.key_makers = self.key_makers().to_vec();
        // The key may have been revoked while a long upload went on.
        self.at(write.state()).check_key()?;
        Ok(write)
    }

    /// On the caller's own state, and with no lock.
    pub(crate) async fn begin_rehearsal(&self) -> Result<Write> {
        let permit = self.service.0.rehearsing.clone().acquire_owned().await.map_err(internal)?;
        Ok(Write {
            transaction: self.service.database().begin().await.stored()?,
            previewer: None,
            tenant: self.service.tenant(self.organization()),
            state: self.state.clone(),
            author: Author {
                actor: Some(self.user),
                login: self.account()?.key.clone(),
                door: self.door,
                at: self.now,
            },
            key_makers: self.key_makers().to_vec(),
            service: self.service.clone(),
            turn: Turn::Rehearsing { _permit: permit },
        })
    }

    /// For edits that can be long: drafts them with no lock, and takes that only once they have passed.
    /// If another write came between, it drafts them again.
    pub(crate) async fn prepare<E: From<Error>>(
        &self,
        is_rehearsal: bool,
        mut edit: impl FnMut(&mut Draft) -> Result<(), E>,
    ) -> Result<(Write, Outcome), E> {
        // The request may have begun a long upload ago.
        let caller = self.at(self.service.tenant(self.organization()).fresh().await?);
        caller.check_key()?;
        let outcome = heavy(|| caller.draft(&mut edit))?;
        if is_rehearsal {
            return Ok((caller.begin_rehearsal().await?, outcome));
        }
        let (write, still_holds) = caller.begin_after_draft().await?;
        if still_holds {
            return Ok((write, outcome));
        }
        let outcome = heavy(|| {
            drop(outcome);
            write.draft(edit)
        })?;
        Ok((write, outcome))
    }

    /// Also says whether what has just been drafted on the caller's own state can be stored as it is.
    pub(crate) async fn begin_after_draft(&self) -> Result<(Write, bool)> {
        let drafted = now();
        let write = self.begin().await?;
        let still_holds = write.state.head == self.state.head && now().seconds_since(drafted) < DRAFT_KEEPS_SECONDS;
        Ok((write, still_holds))
    }

    /// A caller whose write, whichever it is, stops just before it would be stored.
    pub fn in_dry_run(self, dry_run: DryRun) -> Caller {
        Caller { dry_run: Some(dry_run), ..self }
    }

    /// The error only unwinds the write. Whoever asked for the dry run looks for its effect first.
    fn end_dry_run(&self, effect: Effect) -> Error {
        if let Some(dry_run) = &self.dry_run {
            dry_run.leave(effect);
        }
        Error::invalid("This was a dry run.")
    }
}

impl Write {
    pub fn graph(&self) -> &Graph {
        &self.state.graph
    }

    pub fn state(&self) -> Arc<State> {
        self.state.clone()
    }

    /// Runs the edits as the actor, and then the guards. Nothing is stored yet.
    pub fn draft<E: From<Error>>(&self, edit: impl FnOnce(&mut Draft) -> Result<(), E>) -> Result<Outcome, E> {
        self.draft_as(self.author.actor, edit)
    }

    pub fn draft_as<E: From<Error>>(
        &self,
        actor: Option<Id>,
        edit: impl FnOnce(&mut Draft) -> Result<(), E>,
    ) -> Result<Outcome, E> {
        draft_on(self.graph(), actor, &self.key_makers, self.author.at, edit)
    }

    fn pending<'w>(&'w self, outcome: &'w Outcome) -> Pending<'w> {
        Pending {
            transaction: &self.transaction,
            before: self.graph(),
            outcome,
            author: &self.author,
            secret_key: &self.service.0.secret_key,
            mailer: self.service.0.mailer.get(),
        }
    }

    async fn check(&self, outcome: &Outcome) -> Result<()> {
        for participant in self.service.0.participants {
            participant.check(&self.pending(outcome)).await?;
        }
        Ok(())
    }

    /// Adds to the feed.
    pub async fn publish(&self, news: News<'_>) -> Result<()> {
        feed::append(&self.transaction, self.tenant.organization, self.state.head.revision, &self.author, news).await
    }

    /// In place of storing. The transaction ends before the long part.
    pub async fn rehearse(self, caller: &Caller, outcome: &Outcome) -> Result<Effect> {
        self.check(outcome).await?;
        let caller = caller.at(self.state());
        drop(self);
        Ok(caller.effect_of(outcome))
    }

    /// Stores the outcome. The caller may add rows that rest on it, and then commits.
    pub async fn store(mut self, outcome: Outcome) -> Result<Written> {
        if let Some(caller) = self.previewer.take() {
            return Err(caller.end_dry_run(self.rehearse(&caller, &outcome).await?));
        }
        if let Turn::Rehearsing { .. } = self.turn {
            return Err(internal("a rehearsal cannot be stored"));
        }
        let mut head = self.state.head.clone();
        if !outcome.changes.is_empty() {
            self.check(&outcome).await?;
            self.publish(News::Change).await?;
            save::changes(&self.transaction, &outcome.graph, &outcome.changes).await?;
            for participant in self.service.0.participants {
                participant.follow(&self.pending(&outcome)).await?;
            }
            // As near to the commit as it can be, for `as_of`.
            self.author.at = now();
            head = history::append(&self.transaction, self.tenant.organization, head, &self.author, &outcome.changes)
                .await?;
        }
        Ok(Written { next: Arc::new(State { head, graph: outcome.graph }), write: self })
    }
}

pub struct Written {
    write: Write,
    next: Arc<State>,
}

impl Written {
    pub fn transaction(&self) -> &DatabaseTransaction {
        &self.write.transaction
    }

    pub fn state(&self) -> Arc<State> {
        self.next.clone()
    }

    /// Adds to the feed, after the change itself.
    pub async fn publish(&self, news: News<'_>) -> Result<()> {
        let Write { transaction, tenant, author, .. } = &self.write;
        feed::append(transaction, tenant.organization, self.next.head.revision, author, news).await
    }

    pub async fn commit(self) -> Result<Arc<State>> {
        self.write.tenant.announce(&self.next);
        self.write.transaction.commit().await.stored()?;
        self.write.tenant.remember(Some(&self.write.state), &self.next);
        if self.next.head.length - self.write.state.head.length > LARGE_WRITE_ENTRIES {
            self.write.tenant.repack(self.next.clone());
        }
        Ok(self.next)
    }
}
