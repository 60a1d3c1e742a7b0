//! One organization's graph in this server's memory, and how it is kept from going stale.

use std::{
    pin::pin,
    sync::{
        Arc, Mutex, PoisonError, Weak,
        atomic::{AtomicI64, Ordering},
    },
    time::Duration,
};

use grantbook_model::{Error, Id, Result};
use sea_orm::{AccessMode, ConnectionTrait, IsolationLevel, TransactionTrait};
use tokio::{
    sync::{mpsc, oneshot},
    time::timeout,
};

use crate::store::{
    activity::KnownSignIns,
    database::{PATIENCE, Stored, unavailable},
    history, load,
    polling::Polled,
    pools::Pools,
    state::{Head, State},
};

/// Further behind than this many entries, loading the tables is the quicker way to catch up.
const LONGEST_REPLAY: i64 = 2_000;

const FURTHEST_STEP_BACK: i64 = 200;

/// Past this, the connection that it loads on is taken for dead.
const LONGEST_CATCH_UP: Duration = Duration::from_secs(300);

type Waiter = oneshot::Sender<Result<Arc<State>>>;

pub struct Tenant {
    pub organization: Id,
    state: Mutex<Option<Arc<State>>>,
    /// What this server is committing. A poll can hear of it from Postgres before the writer does.
    committing: Mutex<Weak<State>>,
    /// The last past state that was asked about, as paging through it asks again.
    pub past: tokio::sync::Mutex<Option<Arc<State>>>,
    /// The state of the last event that was worked out, as the next is mostly near it.
    pub last_told: tokio::sync::Mutex<Option<Arc<State>>>,
    pub known_sign_ins: tokio::sync::Mutex<Option<KnownSignIns>>,
    gate_version: AtomicI64,
    waiters: mpsc::UnboundedSender<Waiter>,
    /// Writers queue here and not in Postgres, where each would hold a connection that readers need.
    pub writing: Arc<tokio::sync::Mutex<()>>,
}

impl Tenant {
    pub fn start(pools: Pools, organization: Id) -> Arc<Tenant> {
        let (waiters, queue) = mpsc::unbounded_channel();
        let tenant = Arc::new(Tenant {
            organization,
            state: Mutex::default(),
            committing: Mutex::default(),
            past: Default::default(),
            last_told: Default::default(),
            known_sign_ins: Default::default(),
            gate_version: AtomicI64::default(),
            waiters,
            writing: Arc::default(),
        });
        tokio::spawn(answer_waiters(Arc::downgrade(&tenant), pools, queue));
        tenant
    }

    /// The state that Postgres confirmed by a query which started after this call.
    pub async fn fresh(&self) -> Result<Arc<State>> {
        let (waiter, answer) = oneshot::channel();
        self.waiters.send(waiter).map_err(|_| unavailable())?;
        answer.await.map_err(|_| unavailable())?
    }

    /// Read after [`Tenant::fresh`], it is as fresh.
    pub fn gate_version(&self) -> i64 {
        self.gate_version.load(Ordering::Acquire)
    }

    /// Possibly stale: a base to catch up from, never one to decide on.
    pub fn last_known(&self) -> Option<Arc<State>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// A large write leaves the graph scattered among what it has freed, which keeps that memory from the system.
    /// A new thread allocates elsewhere.
    pub fn repack(self: Arc<Self>, state: Arc<State>) {
        std::thread::spawn(move || {
            let packed = Arc::new(State { head: state.head.clone(), graph: state.graph.repacked() });
            let mut known = self.state.lock().unwrap_or_else(PoisonError::into_inner);
            // The next request catches up from it, as from any other base.
            let is_near = known
                .as_ref()
                .is_some_and(|it| (0..FURTHEST_STEP_BACK).contains(&(it.head.length - packed.head.length)));
            let _outdated = is_near.then(|| known.replace(packed));
            drop(known);
        });
    }

    pub fn announce(&self, next: &Arc<State>) {
        *self.committing.lock().unwrap_or_else(PoisonError::into_inner) = Arc::downgrade(next);
    }

    /// Keeps `next` unless a later state arrived while it was being worked out from `base`.
    pub fn remember(&self, base: Option<&Arc<State>>, next: &Arc<State>) {
        let mut known = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        let is_outdated = |known: &Arc<State>| {
            base.is_some_and(|base| Arc::ptr_eq(base, known)) || known.head.length < next.head.length
        };
        if known.as_ref().is_none_or(is_outdated) {
            *known = Some(next.clone());
        }
    }

    /// As [`Tenant::fresh`], however long loading takes.
    pub async fn confirm(&self, pools: &Pools) -> Result<Arc<State>> {
        // Read before the query, so that a state ahead of the answer can only mean a restored database.
        let base = self.last_known();
        let database = &pools.general;
        let Polled { head, gate_version } = pools.polling.poll(self.organization).await?;
        self.gate_version.store(gate_version, Ordering::Release);
        let own = self.committing.lock().unwrap_or_else(PoisonError::into_inner).upgrade().filter(|it| it.head == head);
        let own = own.filter(|_| base.as_ref().is_none_or(|base| base.head != head));
        let state = match replay(database, own.as_ref().or(base.as_ref()), &head).await? {
            Some(state) => state,
            None => {
                let isolation = Some(IsolationLevel::RepeatableRead);
                let snapshot = database.begin_with_config(isolation, Some(AccessMode::ReadOnly)).await.stored()?;
                Arc::new(load::state(&snapshot, self.organization).await?)
            }
        };
        self.remember(base.as_ref(), &state);
        Ok(state)
    }
}

/// Everybody who is waiting when a query starts shares its answer. Later arrivals wait for the next.
async fn answer_waiters(tenant: Weak<Tenant>, pools: Pools, mut queue: mpsc::UnboundedReceiver<Waiter>) {
    let mut waiters = Vec::new();
    while queue.recv_many(&mut waiters, usize::MAX).await > 0 {
        let Some(tenant) = tenant.upgrade() else { return };
        let mut confirming = pin!(timeout(LONGEST_CATCH_UP, tenant.confirm(&pools)));
        // A failure is never stale, so it is also the answer of those who came meanwhile.
        let mut fail_all = |waiters: &mut Vec<Waiter>, error: Error| {
            let all = waiters.drain(..).chain(std::iter::from_fn(|| queue.try_recv().ok()));
            all.for_each(|waiter| drop(waiter.send(Err(error.clone()))));
        };
        let answer = loop {
            match timeout(PATIENCE, &mut confirming).await {
                Ok(answer) => break answer.unwrap_or_else(|_| Err(unavailable())),
                Err(_) => fail_all(&mut waiters, unavailable()),
            }
        };
        match answer {
            Ok(state) => waiters.drain(..).for_each(|waiter| drop(waiter.send(Ok(state.clone())))),
            Err(error) => fail_all(&mut waiters, error),
        }
    }
}

/// Brings `base` up to `head` from the history. None if it does not lead there, as after a restore.
pub async fn replay(
    connection: &impl ConnectionTrait,
    base: Option<&Arc<State>>,
    head: &Head,
) -> Result<Option<Arc<State>>> {
    let Some(base) = base else { return Ok(None) };
    if base.head == *head {
        return Ok(Some(base.clone()));
    }
    if !(1..=LONGEST_REPLAY).contains(&(head.length - base.head.length)) {
        return Ok(None);
    }
    let mut graph = base.graph.clone();
    let reached = history::replay(connection, &mut graph, base.head.clone(), head.length).await?;
    Ok((reached == *head).then(|| Arc::new(State { head: reached, graph })))
}
