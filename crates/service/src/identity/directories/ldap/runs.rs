//! What is kept of a connection's runs: their reports, and the troubles that they found.

use grantbook_engine::{Graph, roster::Synced};
use grantbook_model::{
    Id, Result, Timestamp,
    connection::{Directory, Run, RunResult},
    names::counted,
    trouble::TroubleKind,
};
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter, QueryOrder, QuerySelect, Select};

use crate::{
    core::caller::Caller,
    identity::directories::troubles::{Notice, Troubles},
    runtime::now,
    store::{
        database::{Stored, internal},
        entities::sync_runs,
        save,
    },
};

const KEPT_RUNS: u64 = 100;

fn runs(organization: Id, connection: Id) -> Select<sync_runs::Entity> {
    let all = sync_runs::Entity::find().filter(sync_runs::Column::OrganizationId.eq(organization.get()));
    all.filter(sync_runs::Column::ConnectionId.eq(connection.get())).order_by_desc(sync_runs::Column::StartedAt)
}

pub async fn is_due(from: &impl ConnectionTrait, organization: Id, connection: Id, minutes: u32) -> Result<bool> {
    let last = runs(organization, connection).select_only().column(sync_runs::Column::StartedAt);
    let last: Option<time::OffsetDateTime> = last.into_tuple().one(from).await.stored()?;
    Ok(last.is_none_or(|last| now().seconds_since(Timestamp::from(last)) >= i64::from(minutes) * 60))
}

impl Caller {
    /// The newest first. Dry runs are not kept.
    pub async fn sync_runs(&self, key: &str, count: u64) -> Result<Vec<Run>> {
        let newest = runs(self.organization(), self.connection(key)?.id).limit(count);
        let rows = newest.all(self.service.database()).await.stored()?;
        rows.iter().map(|row| serde_json::from_str(&row.run).map_err(internal)).collect()
    }
}

/// `synced` is what was applied, unless the run failed.
pub async fn keep(
    to: &impl ConnectionTrait,
    graph: &Graph,
    connection: Id,
    run: &Run,
    synced: Option<&Synced>,
) -> Result<()> {
    let organization = graph.organization();
    let mut kept = run.clone();
    kept.report.change_facts.clear();
    let row = sync_runs::Model {
        organization_id: organization.get(),
        connection_id: connection.get(),
        started_at: run.started.into(),
        run: serde_json::to_string(&kept).map_err(internal)?,
    };
    save::insert::<sync_runs::Entity>(to, vec![row]).await?;
    for old in runs(organization, connection).offset(KEPT_RUNS).all(to).await.stored()? {
        sync_runs::Entity::delete_by_id((old.organization_id, old.connection_id, old.started_at))
            .exec(to)
            .await
            .stored()?;
    }

    let troubles = Troubles::of(graph, Directory::Connection(connection));
    let about_run = |kind: TroubleKind, result: RunResult| {
        (run.result == result).then(|| Notice {
            kind,
            subject: String::new(),
            message: run.message.clone(),
            user: None,
        })
    };
    troubles.set(to, TroubleKind::FailedSync, about_run(TroubleKind::FailedSync, RunResult::Failed).as_slice()).await?;
    // A run that failed has settled nothing.
    let Some(synced) = synced else { return Ok(()) };
    troubles.set(to, TroubleKind::HeldSync, about_run(TroubleKind::HeldSync, RunResult::Held).as_slice()).await?;
    troubles.set(to, TroubleKind::SkippedUser, &skipped(graph, synced)).await?;
    troubles.set(to, TroubleKind::KeptAdministrator, &kept_administrators(graph, synced)).await
}

fn skipped(graph: &Graph, synced: &Synced) -> Vec<Notice> {
    let kind = TroubleKind::SkippedUser;
    let without_login = (synced.without_login > 0).then(|| {
        let entries = counted(synced.without_login, "entry has", "entries have");
        let message = format!("{entries} no login. Narrow the user filter, or choose another login attribute.");
        Notice { kind, subject: String::new(), message, user: None }
    });
    let mut notices: Vec<Notice> = without_login.into_iter().collect();
    for skipped in &synced.skipped {
        let user = skipped.namesake.filter(|&id| graph.get(id).is_some_and(|user| user.is_person()));
        notices.push(Notice { kind, subject: skipped.external_id.clone(), message: skipped.note.clone(), user });
    }
    notices
}

fn kept_administrators(graph: &Graph, synced: &Synced) -> Vec<Notice> {
    let notice = |&id: &Id| {
        let message = format!(
            "By the directory, “{}” should lose access, but no other Administrator would be left. Give the role to somebody else.",
            graph.get(id)?.key
        );
        Some(Notice { kind: TroubleKind::KeptAdministrator, subject: id.to_string(), message, user: Some(id) })
    };
    synced.kept_administrators.iter().filter_map(notice).collect()
}
