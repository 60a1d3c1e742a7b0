//! Runs of a sync, by hand and on schedule.

use std::time::Duration;

use grantbook_engine::{
    Outcome,
    roster::{self, SyncRules, Synced},
};
use grantbook_model::{
    Door, Error, ErrorKind, Id, Result, Timestamp,
    connection::{Connection, Directory, Ldap, Protocol, Run, RunResult, SyncOptions},
    names,
    roster::{Report, Roster},
    wording::texts,
};
use sea_orm::{ConnectionTrait, TransactionTrait};

use super::{
    holding::{Hold, hold_of},
    runs::{self, is_due},
};
use crate::{
    core::{caller::Caller, describing::Describer, service::Service, write::Write},
    identity::{
        credentials::remove_local_passwords,
        directories::{entries, unreachable},
    },
    runtime::{heavy, now},
    store::database::{Stored, internal, sql},
};

const LONGEST_READ: Duration = Duration::from_secs(30 * 60);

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
        let (run, synced) = match self.attempt(started).await {
            Ok((run, synced)) => (run, Some(synced)),
            Err(error) if matches!(error.kind, ErrorKind::SignedOut | ErrorKind::Forbidden) => return Err(error),
            Err(error) => {
                let message = format!("{error} Nothing was changed.");
                (Run { started, result: RunResult::Failed, message, to_confirm: 0, report: Report::default() }, None)
            }
        };
        if !self.options.dry_run {
            tracing::info!(
                connection = self.connection.key,
                result = ?run.result,
                changes = run.report.change_count,
                "synced a directory"
            );
            let graph = &self.service.tenant(self.organization).fresh().await?.graph;
            if graph.connection(self.connection.id).is_some() {
                runs::keep(&lease, graph, self.connection.id, &run, synced.as_ref()).await?;
            }
        }
        lease.commit().await.stored()?;
        Ok(Some(run))
    }

    /// With what it applied, which for a held run is less than its report tells of.
    async fn attempt(&self, started: Timestamp) -> Result<(Run, Synced)> {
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
        let (mut outcome, mut synced) = self.draft(&write, &roster, false)?;
        let hold = hold_of(write.graph(), Directory::Connection(self.connection.id), &synced);
        let is_held = hold.count > self.options.confirm;
        let Hold { count: to_confirm, mut message } = if is_held { hold } else { Hold::default() };
        let mut report = std::mem::take(&mut synced.report);
        report.change_facts = Describer::first(&outcome.graph, None, &outcome.changes);
        report.changes = texts(&report.change_facts);

        if self.options.dry_run {
            if let Some(caller) = self.caller {
                report.effect = Some(write.rehearse(caller, &outcome).await?);
            }
            return Ok((Run { started, result: RunResult::DryRun, message, to_confirm, report }, synced));
        }
        if is_held {
            (outcome, synced) = self.draft(&write, &roster, true)?;
            if !outcome.changes.is_empty() {
                let stated = Report { users_unchanged: 0, skipped: 0, ..synced.report.clone() };
                message += &format!(" What the directory states outright was applied: {}.", stated.summary());
            }
        }
        let written = write.store(outcome).await?;
        entries::replace(written.transaction(), self.organization, self.connection.id, &roster.people, is_held).await?;
        // Also those that were kept beside the directory's by an earlier release.
        remove_local_passwords(written.transaction(), &written.state().graph).await?;
        written.commit().await?;
        let result = if is_held { RunResult::Held } else { RunResult::Applied };
        Ok((Run { started, result, message, to_confirm, report }, synced))
    }

    fn draft(&self, write: &Write, roster: &Roster, absence_waits: bool) -> Result<(Outcome, Synced)> {
        let rules = SyncRules { adopt: self.settings.adopt, match_again: self.options.match_again, absence_waits };
        let directory = Directory::Connection(self.connection.id);
        let mut synced = Synced::default();
        let outcome =
            heavy(|| write.draft(|draft| roster::sync_by(draft, directory, roster, rules).map(|made| synced = made)))?;
        Ok((outcome, synced))
    }
}
