//! Runs of a sync, by hand and on schedule, and their reports.

use std::time::Duration;

use grantbook_engine::{Graph, roster};
use grantbook_model::{
    Door, Error, ErrorKind, Id, Result, Timestamp,
    connection::{Connection, Directory, Ldap, Protocol, Run, RunResult, SyncOptions},
    names,
    roster::Report,
    wording::texts,
};
use sea_orm::{
    ColumnTrait, ConnectionTrait, DatabaseTransaction, EntityTrait, QueryFilter, QueryOrder, QuerySelect, Select,
    TransactionTrait,
};

use crate::{
    core::{caller::Caller, describing::Describer, service::Service},
    identity::directories::unreachable,
    runtime::{heavy, now},
    store::{
        database::{Stored, internal, sql},
        entities::sync_runs,
        save,
    },
};

const LONGEST_READ: Duration = Duration::from_secs(30 * 60);
const FEW_MEMBERSHIPS: usize = 10;
const KEPT_RUNS: u64 = 100;

fn runs(organization: Id, connection: Id) -> Select<sync_runs::Entity> {
    let all = sync_runs::Entity::find().filter(sync_runs::Column::OrganizationId.eq(organization.get()));
    all.filter(sync_runs::Column::ConnectionId.eq(connection.get())).order_by_desc(sync_runs::Column::StartedAt)
}

async fn is_due(from: &impl ConnectionTrait, organization: Id, connection: Id, minutes: u32) -> Result<bool> {
    let last = runs(organization, connection).select_only().column(sync_runs::Column::StartedAt);
    let last: Option<time::OffsetDateTime> = last.into_tuple().one(from).await.stored()?;
    Ok(last.is_none_or(|last| now().seconds_since(Timestamp::from(last)) >= i64::from(minutes) * 60))
}

/// How many of a run's losses want confirming, and why. A directory that hides entries looks just like one that lost them.
fn losses(graph: &Graph, directory: Directory, report: &Report) -> (u32, String) {
    let active = graph.owned_by(directory).filter(|it| it.active && it.is(names::USER)).count();
    let memberships: usize = graph.owned_by(directory).map(|it| graph.members_of(it.id).count()).sum();
    let (stopped, removed) = (report.users_deactivated, report.memberships_removed);
    let losses = [
        (stopped * 10 > active)
            .then(|| (stopped, format!("deactivate {stopped} of {active} users, which is over a tenth"))),
        (removed * 2 > memberships && removed > FEW_MEMBERSHIPS)
            .then(|| (removed, format!("remove {removed} of {memberships} memberships, which is over half"))),
    ];
    let (counts, words): (Vec<usize>, Vec<String>) = losses.into_iter().flatten().unzip();
    (
        counts.iter().sum::<usize>() as u32,
        format!("It would {}, so nothing changes until somebody confirms it.", words.join(", and ")),
    )
}

/// Who starts a run, and on what.
struct Job<'a> {
    service: &'a Service,
    /// None on schedule.
    caller: Option<&'a Caller>,
    organization: Id,
    connection: &'a Connection,
    settings: &'a Ldap,
    options: SyncOptions,
}

impl Caller {
    /// A directory that fails gives a failed run, not an error.
    pub async fn sync(&self, key: &str, options: SyncOptions) -> Result<Run> {
        let connection = self.connection(key)?;
        let Protocol::Ldap(settings) = &connection.protocol else {
            return Err(Error::new(ErrorKind::InUse, "Only an LDAP connection syncs."));
        };
        if !connection.enabled && !options.dry_run {
            return Err(Error::new(
                ErrorKind::InUse,
                "This connection is switched off, so it can only make a dry run.",
            ));
        }
        let (caller, connection, settings) = (self.clone(), connection.clone(), settings.clone());
        // In a task of its own, so that it ends with a report even if the caller stops waiting.
        let run = tokio::spawn(async move {
            let (service, organization) = (&caller.service, caller.organization());
            Job { service, caller: Some(&caller), organization, connection: &connection, settings: &settings, options }
                .run()
                .await
        });
        let busy = || Error::new(ErrorKind::InUse, "A sync of this directory is running. Try again when it has ended.");
        run.await.map_err(internal)??.ok_or_else(busy)
    }

    /// The newest first. Dry runs are not kept.
    pub async fn sync_runs(&self, key: &str, count: u64) -> Result<Vec<Run>> {
        let rows = runs(self.organization(), self.connection(key)?.id)
            .limit(count)
            .all(self.service.database())
            .await
            .stored()?;
        rows.iter().map(|row| serde_json::from_str(&row.run).map_err(internal)).collect()
    }
}

impl Service {
    /// Any number of servers may call this at any time: each run that is due happens once.
    pub async fn run_due_syncs(&self) -> Result<()> {
        for organization in self.organizations().await? {
            let state = self.tenant(organization).fresh().await?;
            for connection in state.graph.connections().filter(|it| it.enabled) {
                if let Protocol::Ldap(settings @ Ldap { sync_minutes: 1.., .. }) = &connection.protocol
                    && is_due(self.database(), organization, connection.id, settings.sync_minutes).await?
                {
                    let job = Job {
                        service: self,
                        caller: None,
                        organization,
                        connection,
                        settings,
                        options: SyncOptions::default(),
                    };
                    job.run().await?;
                }
            }
        }
        Ok(())
    }
}

impl Job<'_> {
    /// None if another run has the connection, or has just done what was due.
    async fn run(&self) -> Result<Option<Run>> {
        let _turn = self.service.0.syncing.acquire().await.map_err(internal)?;
        // Its lock ends with it, also when the server dies.
        let lease = self.service.database().begin().await.stored()?;
        let lock = sql("SELECT 1 WHERE pg_try_advisory_xact_lock($1)", [self.connection.id.get().into()]);
        if lease.query_one_raw(lock).await.stored()?.is_none()
            || (self.caller.is_none()
                && !is_due(&lease, self.organization, self.connection.id, self.settings.sync_minutes).await?)
        {
            return Ok(None);
        }
        let started = now();
        let run = match self.attempt(started).await {
            Ok(run) => run,
            Err(error) if matches!(error.kind, ErrorKind::SignedOut | ErrorKind::Forbidden) => return Err(error),
            Err(error) => Run {
                started,
                result: RunResult::Failed,
                message: format!("{error} Nothing was changed."),
                to_confirm: 0,
                report: Report::default(),
            },
        };
        if !self.options.dry_run {
            tracing::info!(
                connection = self.connection.key,
                result = ?run.result,
                changes = run.report.change_count,
                "synced a directory"
            );
            self.keep(&lease, &run).await?;
        }
        lease.commit().await.stored()?;
        Ok(Some(run))
    }

    async fn attempt(&self, started: Timestamp) -> Result<Run> {
        let password = self.service.secret_of(self.organization, self.connection).await?;
        let read = tokio::time::timeout(LONGEST_READ, super::read(self.settings, &password, None)).await;
        let roster = read.map_err(|_| {
            unreachable(format!("Reading the directory took over {} minutes.", LONGEST_READ.as_secs() / 60))
        })??;

        let write = match self.caller {
            Some(caller) if self.options.dry_run => {
                let state = self.service.tenant(self.organization).fresh().await?;
                let caller = Caller { door: Door::Ldap, ..caller.at(state) };
                caller.require(names::MANAGE_SETTINGS)?;
                caller.begin_rehearsal().await?
            }
            Some(caller) => {
                let write = Caller { door: Door::Ldap, ..caller.clone() }.begin().await?;
                caller.at(write.state()).require(names::MANAGE_SETTINGS).map(|()| write)?
            }
            None => self.service.begin(self.organization, None, Door::Ldap).await?,
        };
        if write.graph().connection(self.connection.id) != Some(self.connection) {
            return Err(Error::new(ErrorKind::Stale, "The connection was changed during the run."));
        }
        let (directory, mut report) = (Directory::Connection(self.connection.id), Report::default());
        let outcome = heavy(|| {
            write.draft(|draft| roster::sync(draft, directory, &roster, self.settings.adopt).map(|made| report = made))
        })?;
        report.change_facts = Describer::first(&outcome.graph, None, &outcome.changes);
        report.changes = texts(&report.change_facts);

        let (to_confirm, hold) = losses(write.graph(), directory, &report);
        let is_held = to_confirm > self.options.confirm;
        let result = match (self.options.dry_run, is_held) {
            (true, _) => {
                if let Some(caller) = self.caller {
                    report.effect = Some(write.rehearse(caller, &outcome).await?);
                }
                RunResult::DryRun
            }
            (false, true) => RunResult::Held,
            (false, false) => write.store(outcome).await?.commit().await.map(|_| RunResult::Applied)?,
        };
        let (message, to_confirm) = if is_held { (hold, to_confirm) } else { Default::default() };
        Ok(Run { started, result, message, to_confirm, report })
    }

    async fn keep(&self, lease: &DatabaseTransaction, run: &Run) -> Result<()> {
        if self.service.tenant(self.organization).fresh().await?.graph.connection(self.connection.id).is_none() {
            return Ok(());
        }
        let (organization_id, connection_id) = (self.organization.get(), self.connection.id.get());
        let mut kept = run.clone();
        kept.report.change_facts.clear();
        let row = sync_runs::Model {
            organization_id,
            connection_id,
            started_at: run.started.into(),
            run: serde_json::to_string(&kept).map_err(internal)?,
        };
        save::insert::<sync_runs::Entity>(lease, vec![row]).await?;
        for old in runs(self.organization, self.connection.id).offset(KEPT_RUNS).all(lease).await.stored()? {
            sync_runs::Entity::delete_by_id((organization_id, connection_id, old.started_at))
                .exec(lease)
                .await
                .stored()?;
        }
        Ok(())
    }
}
