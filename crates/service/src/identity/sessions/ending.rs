//! Ending the sign-ins that a change of access has outdated.

use grantbook_engine::Outcome;
use grantbook_model::{
    Change, Id, Result,
    connection::{Connection, Protocol},
};
use sea_orm::ConnectionTrait;
use serde_json::json;

use crate::{
    core::participant::{Participant, Pending},
    store::database::{Stored, sql},
};

pub struct SignIns;

#[async_trait::async_trait]
impl Participant for SignIns {
    /// Nobody could set up a second factor on a server that cannot encrypt one.
    async fn check(&self, write: &Pending<'_>) -> Result<()> {
        let is_required =
            write.outcome.graph.settings().require_second_factor && !write.before.settings().require_second_factor;
        if is_required || write.outcome.changes.iter().any(|change| newly_requiring(change).is_some()) {
            write.secret_key.sealer()?;
        }
        Ok(())
    }

    async fn follow(&self, write: &Pending<'_>) -> Result<()> {
        end_for_stopped_accounts(write.transaction, write.outcome).await?;
        end_links_for_old_addresses(write.transaction, write.outcome).await?;
        end_for_closed_ways(write.transaction, write.outcome).await
    }
}

/// The directory that this change makes ask for a second factor.
fn newly_requiring(change: &Change) -> Option<Id> {
    let Change::Connection { before, after: Some(after), .. } = change else { return None };
    let requires = |connection: &Connection| connection.password_checker().is_some_and(|it| it.require_second_factor);
    (requires(after) && !before.as_deref().is_some_and(requires)).then_some(after.id)
}

/// Ends the sign-ins and links of those who can no longer sign in, so that reactivation revives none.
async fn end_for_stopped_accounts(transaction: &impl ConnectionTrait, outcome: &Outcome) -> Result<()> {
    let stopped = outcome.changes.iter().filter_map(|change| {
        let Change::Resource { before: Some(before), after: Some(after) } = change else { return None };
        (before.is_person() && !(after.is_person() && after.active)).then(|| after.id.get())
    });
    let stopped: Vec<i64> = stopped.collect();
    delete_rows_of(transaction, outcome, "sign_ins", stopped.clone()).await?;
    for table in ["gate_codes", "gate_passes"] {
        delete_rows_of(transaction, outcome, table, stopped.clone()).await?;
    }
    delete_rows_of(transaction, outcome, "links", stopped).await
}

/// An unused link may have gone to the old address, which may have been a mistyped one.
async fn end_links_for_old_addresses(transaction: &impl ConnectionTrait, outcome: &Outcome) -> Result<()> {
    let readdressed = outcome.changes.iter().filter_map(|change| {
        let Change::Resource { before: Some(before), after: Some(after) } = change else { return None };
        (!before.user()?.email.eq_ignore_ascii_case(&after.user()?.email)).then(|| after.id.get())
    });
    delete_rows_of(transaction, outcome, "links", readdressed.collect()).await
}

async fn delete_rows_of(
    transaction: &impl ConnectionTrait,
    outcome: &Outcome,
    table: &str,
    users: Vec<i64>,
) -> Result<()> {
    if users.is_empty() {
        return Ok(());
    }
    let text = format!("DELETE FROM {table} WHERE organization_id = $1 AND user_id = ANY($2)");
    let values = [outcome.graph.organization().get().into(), users.into()];
    transaction.execute_raw(sql(&text, values)).await.stored().map(drop)
}

/// Ends the sign-ins whose way in has been closed, so that opening it again revives none.
async fn end_for_closed_ways(transaction: &impl ConnectionTrait, outcome: &Outcome) -> Result<()> {
    let is_open =
        |it: &Connection| it.enabled && !matches!(&it.protocol, Protocol::Ldap(ldap) if !ldap.password_sign_in);
    for change in &outcome.changes {
        let identity = match change {
            Change::Connection { before: Some(before), after, .. } if !after.as_deref().is_some_and(is_open) => {
                json!({ "connection": before.id })
            }
            Change::Connection { .. } if newly_requiring(change).is_some() => {
                json!({ "connection": newly_requiring(change), "with_second_factor": false })
            }
            Change::Settings { before, after } if after.require_second_factor && !before.require_second_factor => {
                json!({ "connection": null, "with_second_factor": false })
            }
            Change::Settings { .. }
            | Change::Type { .. }
            | Change::Resource { .. }
            | Change::Membership { .. }
            | Change::Assignment { .. }
            | Change::Share { .. }
            | Change::Key { .. }
            | Change::Connection { .. }
            | Change::Credential { .. }
            | Change::Approval(_) => continue,
        };
        let text = "DELETE FROM sign_ins WHERE organization_id = $1 AND data::jsonb -> 'identity' @> $2::jsonb";
        transaction
            .execute_raw(sql(text, [outcome.graph.organization().get().into(), identity.to_string().into()]))
            .await
            .stored()?;
    }
    Ok(())
}
