//! Once a directory checks somebody's password, their local one is gone. It would outlast their leaving there.

use grantbook_engine::Graph;
use grantbook_model::{Change, Result};
use sea_orm::ConnectionTrait;

use crate::{
    core::participant::{Participant, Pending},
    store::database::{Stored, sql},
};

pub struct DirectoryPasswords;

#[async_trait::async_trait]
impl Participant for DirectoryPasswords {
    async fn follow(&self, write: &Pending<'_>) -> Result<()> {
        let hands_over = |change: &Change| {
            let Change::Resource { before: Some(before), after: Some(after) } = change else {
                return matches!(change, Change::Connection { .. });
            };
            after.source.is_some() && before.directory() != after.directory()
        };
        if write.outcome.changes.iter().any(hands_over) {
            remove_local_passwords(write.transaction, &write.outcome.graph).await?;
        }
        Ok(())
    }
}

/// With the sign-ins that were made with them, and the links that could set another.
pub async fn remove_local_passwords(transaction: &impl ConnectionTrait, graph: &Graph) -> Result<()> {
    let checkers: Vec<i64> =
        graph.connections().filter(|it| it.password_checker().is_some()).map(|it| it.id.get()).collect();
    for table in ["passwords", "links"].into_iter().filter(|_| !checkers.is_empty()) {
        let text = format!(
            "DELETE FROM {table} t USING sources s
             WHERE t.organization_id = $1 AND (s.organization_id, s.id) = (t.organization_id, t.user_id) AND s.connection_id = ANY($2)"
        );
        transaction
            .execute_raw(sql(&text, [graph.organization().get().into(), checkers.clone().into()]))
            .await
            .stored()?;
    }
    Ok(())
}
