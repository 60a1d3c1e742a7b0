use grantbook_engine::Graph;
use grantbook_model::{Change, Error, Id, Result, log::Verification, names};
use sea_orm::{AccessMode, ColumnTrait, EntityTrait, IsolationLevel, PaginatorTrait, QueryFilter, TransactionTrait};

use crate::{
    core::{caller::Caller, service::Service},
    runtime::heavy,
    store::{database::Stored, entities::history, former_names::FormerNames, history::read_on, load, state::Head},
};

impl Caller {
    /// `kept` is a hash that an earlier verification printed.
    pub async fn verify_history(&self, kept: Option<&str>) -> Result<Verification> {
        self.require(names::READ_AUDIT)?;
        let parse = |text: &str| {
            hex::decode(text.trim())
                .ok()
                .filter(|hash| hash.len() == 32)
                .ok_or_else(|| Error::invalid("A hash is 64 hexadecimal digits."))
        };
        // It holds the organization in memory twice more.
        let _turn = self.service.0.syncing.acquire().await;
        self.service.audit(self.organization(), kept.map(parse).transpose()?).await
    }
}

impl Service {
    pub async fn audit(&self, organization: Id, kept: Option<Vec<u8>>) -> Result<Verification> {
        let isolation = Some(IsolationLevel::RepeatableRead);
        let snapshot = self.database().begin_with_config(isolation, Some(AccessMode::ReadOnly)).await.stored()?;
        let tables = load::state(&snapshot, organization).await?;
        let mut replayed = Graph::empty(organization);
        let mut former_names = FormerNames::default();
        let mut replay = |revision: i64, change: &Change| {
            replayed.apply(change);
            former_names.note(organization, revision, change);
        };
        let reached = read_on(&snapshot, organization, Head::default(), tables.head.length, &mut replay).await?;

        let rows = || history::Entity::find().filter(history::Column::OrganizationId.eq(organization.get()));
        let first_bad_entry = match rows().count(&snapshot).await.stored()? as i64 {
            _ if reached != tables.head => Some((reached.length + 1).min(tables.head.length)),
            count => (count != reached.length).then_some(reached.length + 1),
        };
        let has_kept_hash = match kept {
            Some(hash) => {
                let good = rows().filter(history::Column::Position.between(1, reached.length));
                Some(good.filter(history::Column::Hash.eq(hash)).count(&snapshot).await.stored()? > 0)
            }
            None => None,
        };
        let matches_tables = former_names == FormerNames::all(&snapshot, organization).await?
            && heavy(|| replayed.facts() == tables.graph.facts());
        let whole = first_bad_entry.is_none() && matches_tables && has_kept_hash != Some(false);
        Ok(Verification {
            whole,
            entries: tables.head.length,
            first_bad_entry,
            newest_hash: hex::encode(reached.hash),
            matches_tables,
            has_kept_hash,
        })
    }
}
