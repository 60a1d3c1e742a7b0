//! Recording a charge.

use grantbook_engine::{Access, text};
use grantbook_model::{
    Amount, Error, ErrorKind, Field, Id, Resource, Result, Timestamp, names,
    spending::{Charged, Month, NewCharge},
};
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter, QuerySelect, TransactionTrait};

use crate::{
    core::{caller::Caller, secrets, service::Service},
    runtime::now,
    store::{
        database::{Stored, internal, sql},
        entities::{budget_codes, charges},
        history, save,
    },
};

impl Caller {
    /// Under the code's lock, so that racing charges cannot pass its hard quota together.
    pub async fn charge(&self, code: Id, new: &NewCharge) -> Result<Charged> {
        let (row, may_charge) = self.charge_row(code, new)?;
        let (currency, organization) = (self.graph().settings().currency, self.organization());
        let transaction = self.service.database().begin().await.stored()?;
        let quotas = budget_codes::Entity::find_by_id((organization.get(), code.get())).lock_exclusive();
        let quotas = quotas.one(&transaction).await.stored()?.ok_or_else(Error::not_found)?;
        let seen = charges::Entity::find()
            .filter(charges::Column::OrganizationId.eq(row.organization_id))
            .filter(charges::Column::CodeId.eq(row.code_id))
            .filter(charges::Column::Key.eq(&row.key));
        let seen = seen.one(&transaction).await.stored()?;

        let content = |it: &charges::Model| (it.user_id, it.workspace_id, it.amount, it.note.clone());
        if seen.as_ref().is_some_and(|seen| content(seen) != content(&row)) {
            return Err(Error::new(
                ErrorKind::Duplicate,
                "This key was used for a different charge. Give each charge its own.",
            ));
        }
        let (is_new, row) = (seen.is_none(), seen.unwrap_or(row));
        let total = Amount(month_total(&transaction, &row).await?.0 + if is_new { row.amount.into() } else { 0 });
        let exceeded = |quota: Option<i64>| quota.map(|quota| Amount(quota.into())).filter(|&quota| total > quota);
        if is_new {
            // Somebody who has left, or lost the code, can still be refunded.
            if row.amount >= 0 || !has_charged(&transaction, &row).await? {
                may_charge?;
            }
            if let Some(hard) = exceeded(quotas.hard_quota).filter(|_| row.amount > 0) {
                let (total, hard) = (currency.show(total), currency.show(hard));
                let message = format!("This would bring the month to {total}, past the hard quota of {hard}.");
                return Err(Error::new(ErrorKind::InUse, message).at(Field::Amount));
            }
            if history::organization(&transaction, organization).await?.currency != currency.to_string() {
                return Err(Error::new(ErrorKind::InUse, "The organization's currency has just changed."));
            }
            save::insert::<charges::Entity>(&transaction, vec![row.clone()]).await?;
        }
        transaction.commit().await.stored()?;
        let warning = exceeded(quotas.soft_quota).map(|soft| {
            format!("The month's {} is past the soft quota of {}.", currency.show(total), currency.show(soft))
        });
        Ok(Charged { charge: self.charge_view(&self.access(), row), is_new, total, warning })
    }

    /// The row, and whether it may be charged now. A retry of an earlier charge is answered either way.
    fn charge_row(&self, code: Id, new: &NewCharge) -> Result<(charges::Model, Result<()>)> {
        let access = self.access();
        let is_known =
            |it: &&Resource| it.is(names::BUDGET_CODE) && (access.may_view(code) || access.may(names::CHARGE, code));
        let code = self.graph().get(code).filter(is_known).ok_or_else(Error::not_found)?;
        let amount =
            self.graph().settings().currency.parse_amount(&new.amount).map_err(|error| error.at(Field::Amount))?;
        let user = self.graph().find(names::USER, new.user.trim());

        // Otherwise anybody could spend in a colleague's name, or refund their way under a quota.
        let is_own = user.is_some_and(|user| user.id == self.user);
        let speaks_for_others = access.may(names::CHARGE, code.id) && access.may_in_organization(names::CHECK_ACCESS);
        if !access.may_operate(names::EDIT, code.id) && (amount.0 < 0 || !(is_own || speaks_for_others)) {
            let what = if amount.0 < 0 { "A refund" } else { "Recording somebody else's charge" };
            return Err(Error::forbidden(format!("{what} takes “edit” on {}.", code.phrase())));
        }
        let barred = || {
            Error::forbidden(format!("That user may not charge {}. Share it with them first.", code.phrase()))
                .at(Field::User)
        };
        let user = user.ok_or_else(barred)?;
        let workspace = access.find(names::WORKSPACE, new.workspace.trim());
        let workspace = workspace.map_err(|error| Error::invalid(error.message).at(Field::Workspace))?;

        let id = secrets::new_id();
        let key = new.key.as_deref().map_or(Ok(id.to_string()), |key| text::key(names::BUDGET_CODE, key));
        let row = charges::Model {
            key: key.map_err(|error| Error::invalid(format!("The key is not usable. {error}")))?,
            note: text::line(&new.note).map_err(|error| error.at(Field::Note))?,
            recorder_id: self.user.get(),
            ..blank_charge(self.organization(), id, [code, user, workspace], amount, self.now)
        };
        let may_charge = if !Access::new(self.graph(), user.id, self.now).may(names::CHARGE, code.id) {
            Err(barred())
        } else if !code.active && amount.0 >= 0 {
            Err(Error::new(ErrorKind::InUse, "This budget code is retired, and takes refunds only."))
        } else if !workspace.active && amount.0 >= 0 {
            Err(Error::new(ErrorKind::InUse, "This workspace is deactivated, and takes refunds only.")
                .at(Field::Workspace))
        } else {
            Ok(())
        };
        Ok((row, may_charge))
    }
}

fn blank_charge(
    organization: Id,
    id: Id,
    [code, user, workspace]: [&Resource; 3],
    amount: Amount,
    at: Timestamp,
) -> charges::Model {
    charges::Model {
        organization_id: organization.get(),
        id: id.get(),
        code_id: code.id.get(),
        key: id.to_string(),
        user_id: user.id.get(),
        user_login: user.key.clone(),
        workspace_id: workspace.id.get(),
        workspace_name: workspace.key.clone(),
        amount: amount.0 as i64,
        note: String::new(),
        month: Month::of(at).0,
        recorded_at: at.into(),
        recorder_id: user.id.get(),
    }
}

async fn has_charged(from: &impl ConnectionTrait, like: &charges::Model) -> Result<bool> {
    let earlier = charges::Entity::find()
        .filter(charges::Column::OrganizationId.eq(like.organization_id))
        .filter(charges::Column::CodeId.eq(like.code_id))
        .filter(charges::Column::UserId.eq(like.user_id));
    Ok(earlier.one(from).await.stored()?.is_some())
}

async fn month_total(from: &impl ConnectionTrait, like: &charges::Model) -> Result<Amount> {
    let text =
        "SELECT coalesce(sum(amount), 0)::text FROM charges WHERE organization_id = $1 AND code_id = $2 AND month = $3";
    let row = from
        .query_one_raw(sql(text, [like.organization_id.into(), like.code_id.into(), like.month.into()]))
        .await
        .stored()?;
    let sum: String = row.ok_or_else(|| internal("a sum returned no row"))?.try_get_by_index(0).stored()?;
    sum.parse().map(Amount).map_err(internal)
}

impl Service {
    /// For the demo, whose charts need a past. Each is a code, a login, a workspace, an amount and an age in days.
    pub async fn add_sample_charges(&self, organization: Id, samples: &[([&str; 3], Amount, i64)]) -> Result<()> {
        let state = self.tenant(organization).fresh().await?;
        let row = |&([code, user, workspace], amount, days): &([&str; 3], Amount, i64)| {
            let find = |type_name, key| state.graph.find(type_name, key).ok_or_else(Error::not_found);
            let parties =
                [find(names::BUDGET_CODE, code)?, find(names::USER, user)?, find(names::WORKSPACE, workspace)?];
            let blank = blank_charge(
                organization,
                secrets::new_id(),
                parties,
                amount,
                now().plus_seconds(-days * 24 * 60 * 60),
            );
            Ok(charges::Model { note: "Sample charge".to_owned(), ..blank })
        };
        save::insert::<charges::Entity>(self.database(), samples.iter().map(row).collect::<Result<_>>()?).await
    }
}
