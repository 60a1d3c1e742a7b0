//! Charges to budget codes. They take a code's lock and not the organization's, so they hold up no change of access.

mod charging;
mod spending;

use grantbook_engine::{Graph, Outcome};
use grantbook_model::{Change, Error, ErrorKind, Field, Id, Quota, Resource, Result, names};
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter, QuerySelect};

use crate::{
    core::participant::{Participant, Pending},
    store::{
        database::Stored,
        entities::{budget_codes, charges},
    },
};

pub struct Budgets;

#[async_trait::async_trait]
impl Participant for Budgets {
    async fn check(&self, write: &Pending<'_>) -> Result<()> {
        check_changes(write.transaction, write.before, write.outcome).await
    }
}

/// Refuses changes that would orphan charges or alter their meaning.
async fn check_changes(transaction: &impl ConnectionTrait, before: &Graph, outcome: &Outcome) -> Result<()> {
    for change in &outcome.changes {
        if let Some(code) = change.deleted().filter(|deleted| deleted.is(names::BUDGET_CODE))
            && has_charges(transaction, before, Some(code.id)).await?
        {
            let message =
                format!("There are charges on {}, so it cannot be deleted. Retire it instead.", code.phrase());
            return Err(Error::new(ErrorKind::InUse, message));
        }
        if let Change::Settings { before: old, after: new } = change
            && old.currency != new.currency
        {
            if has_charges(transaction, before, None).await? {
                let message = format!("There are charges in {}, so the currency cannot change.", old.currency);
                return Err(Error::new(ErrorKind::InUse, message).at(Field::Currency));
            }
            check_quotas(&outcome.graph)?;
        }
    }
    Ok(())
}

fn check_quotas(graph: &Graph) -> Result<()> {
    let currency = graph.settings().currency;
    let is_misfit = |code: &&Resource| {
        let mut quotas = code.quotas().into_iter().flat_map(|quotas| [quotas.soft_quota, quotas.hard_quota]).flatten();
        quotas.any(|quota| Quota::Of(quota).check(currency).is_err())
    };
    let Some(code) = graph.all_of(names::BUDGET_CODE).find(is_misfit) else { return Ok(()) };
    let message = format!("A quota of {} has more decimals than {currency}. Round it first.", code.phrase());
    Err(Error::new(ErrorKind::InUse, message).at(Field::Currency))
}

/// Locks the codes first, so that no charge can arrive between this answer and the commit.
async fn has_charges(transaction: &impl ConnectionTrait, graph: &Graph, only: Option<Id>) -> Result<bool> {
    let organization = graph.organization().get();
    let mut codes = budget_codes::Entity::find().filter(budget_codes::Column::OrganizationId.eq(organization));
    let mut found = charges::Entity::find().filter(charges::Column::OrganizationId.eq(organization));
    if let Some(id) = only {
        codes = codes.filter(budget_codes::Column::Id.eq(id.get()));
        found = found.filter(charges::Column::CodeId.eq(id.get()));
    }
    codes.lock_exclusive().all(transaction).await.stored()?;
    Ok(found.one(transaction).await.stored()?.is_some())
}
