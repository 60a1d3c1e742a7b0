//! Reading charges. Totals are whole, as quotas depend on them; what lies in a workspace that the
//! caller may not know of is in no list, and is lumped together in the splits.

use std::collections::BTreeMap;

use grantbook_engine::Access;
use grantbook_model::{
    Amount, Error, Id, Result, limits, names,
    spending::{Charge, Month, OTHERS, Spending},
    views::{Page, clamp_page},
};
use sea_orm::{
    ColumnTrait, EntityTrait, PaginatorTrait, QueryFilter, QueryOrder, QuerySelect, Select, sea_query::Expr,
};

use crate::{
    core::{
        caller::Caller,
        slicing::{Slice, Sliced, bad_cursor},
    },
    runtime::heavy,
    store::{
        database::{Stored, internal},
        entities::charges::{self, Column},
    },
};

const MONTHS_SHOWN: i32 = 12;

impl Caller {
    /// Of one code, or of all that the caller may view. By default for this month.
    pub async fn spending(&self, code: Option<Id>, month: Option<Month>) -> Result<Spending> {
        let (database, present) = (self.service.database(), Month::of(self.now));
        let month = month.unwrap_or(present);
        let last = if (0..MONTHS_SHOWN).contains(&(present.0 - month.0)) { present } else { month };
        let sums = self.charges_of(code)?.select_only().expr(Expr::cust("sum(amount)::text"));

        let window = last.0 + 1 - MONTHS_SHOWN..=last.0;
        let by_month = sums
            .clone()
            .filter(Column::Month.between(*window.start(), last.0))
            .column(Column::Month)
            .group_by(Column::Month);
        let by_month: Vec<(String, i32)> = by_month.into_tuple().all(database).await.stored()?;
        let mut parts = sums.filter(Column::Month.eq(month.0));
        for column in [Column::CodeId, Column::WorkspaceId, Column::WorkspaceName, Column::UserId, Column::UserLogin] {
            parts = parts.column(column).group_by(column);
        }
        let parts: Vec<(String, i64, i64, String, i64, String)> = parts.into_tuple().all(database).await.stored()?;

        let (access, mut total) = (self.access(), Amount(0));
        let mut splits: [BTreeMap<String, i128>; 3] = Default::default();
        for (sum, code, workspace, workspace_name, user, login) in parts {
            let sum: i128 = sum.parse().map_err(internal)?;
            let workspace = label(&access, workspace, workspace_name);
            let user = label(&access, user, login).filter(|_| workspace.is_some());
            for (split, name) in splits.iter_mut().zip([label(&access, code, String::new()), workspace, user]) {
                *split.entry(name.unwrap_or(OTHERS.to_owned())).or_default() += sum;
            }
            total.0 += sum;
        }
        let [by_code, by_workspace, by_user] = splits.map(|split| {
            let mut split: Vec<(String, Amount)> = split.into_iter().map(|(name, sum)| (name, Amount(sum))).collect();
            split.sort_by_key(|(_, sum)| std::cmp::Reverse(*sum));
            split
        });
        let sum_of = |month: i32| by_month.iter().find(|it| it.1 == month).map_or(Ok(0), |it| it.0.parse());
        let months =
            window.map(|month| Ok((Month(month), Amount(sum_of(month).map_err(internal)?)))).collect::<Result<_>>()?;
        let quotas = code.and_then(|id| self.graph().get(id)?.quotas()).cloned().unwrap_or_default();
        Ok(Spending {
            currency: self.graph().settings().currency,
            month,
            total,
            quotas,
            months,
            by_code,
            by_workspace,
            by_user,
        })
    }

    /// Newest first.
    pub async fn charges(&self, code: Option<Id>, month: Month, page: usize) -> Result<Page<Charge>> {
        let listed = self.listed_charges(code, Some(month))?;
        let total = listed.clone().count(self.service.database()).await.stored()? as usize;
        let page = clamp_page(page, total);
        let items = self.views(listed.offset((page * limits::PAGE_SIZE) as u64), limits::PAGE_SIZE).await?;
        Ok(Page { items, total, page })
    }

    /// As [`Caller::charges`], by cursor.
    pub async fn charges_slice(&self, code: Id, month: Option<Month>, slice: &Slice) -> Result<Sliced<Charge>> {
        let mut listed = self.listed_charges(Some(code), month)?;
        let total = listed.clone().count(self.service.database()).await.stored()? as usize;
        if let Some(cursor) = &slice.cursor {
            let last: Id = cursor.parse().map_err(|_| bad_cursor())?;
            let later =
                "(recorded_at, id) < (SELECT recorded_at, id FROM charges WHERE organization_id = $1 AND id = $2)";
            listed = listed.filter(Expr::cust_with_values(later, [self.organization().get(), last.get()]));
        }
        let mut items = self.views(listed, slice.limit + 1).await?;
        let has_more = items.len() > slice.limit;
        items.truncate(slice.limit);
        Ok(Sliced { next: items.last().filter(|_| has_more).map(|last| last.id.to_string()), items, total })
    }

    /// With no month, of all time.
    pub async fn charges_csv(&self, code: Option<Id>, month: Option<Month>) -> Result<String> {
        let charges = self.views(self.listed_charges(code, month)?, limits::EXPORTED_CHARGES + 1).await?;
        if charges.len() > limits::EXPORTED_CHARGES {
            return Err(Error::invalid(format!(
                "An export holds at most {} charges. Choose one month or one code.",
                limits::EXPORTED_CHARGES
            )));
        }
        Ok(heavy(|| grantbook_formats::csv::charges(&charges, self.graph().settings().currency)))
    }

    fn charges_of(&self, code: Option<Id>) -> Result<Select<charges::Entity>> {
        let access = self.access();
        let codes = match code {
            Some(id) => {
                vec![Some(access.viewed(id)?).filter(|it| it.is(names::BUDGET_CODE)).ok_or_else(Error::not_found)?]
            }
            None => access.viewable(names::BUDGET_CODE),
        };
        let codes: Vec<i64> = codes.into_iter().map(|code| code.id.get()).collect();
        let all = charges::Entity::find().filter(Column::OrganizationId.eq(self.organization().get()));
        Ok(all.filter(Expr::cust_with_values("code_id = ANY($1)", [codes])))
    }

    fn listed_charges(&self, code: Option<Id>, month: Option<Month>) -> Result<Select<charges::Entity>> {
        let (access, mut listed) = (self.access(), self.charges_of(code)?);
        if !access.manages_organization() {
            let known: Vec<i64> =
                access.list_nameable(names::WORKSPACE, |_| true).map(|workspace| workspace.id().get()).collect();
            listed = listed.filter(Expr::cust_with_values("workspace_id = ANY($1)", [known]));
        }
        if let Some(month) = month {
            listed = listed.filter(Column::Month.eq(month.0));
        }
        Ok(listed.order_by_desc(Column::RecordedAt).order_by_desc(Column::Id))
    }

    async fn views(&self, listed: Select<charges::Entity>, limit: usize) -> Result<Vec<Charge>> {
        let rows = listed.limit(limit as u64).all(self.service.database()).await.stored()?;
        let access = self.access();
        Ok(rows.into_iter().map(|row| self.charge_view(&access, row)).collect())
    }

    pub(super) fn charge_view(&self, access: &Access, row: charges::Model) -> Charge {
        let name = |id, kept| label(access, id, kept).unwrap_or(OTHERS.to_owned());
        Charge {
            id: row.id.into(),
            at: row.recorded_at.into(),
            code: self.graph().get(row.code_id.into()).map(|code| code.key.clone()).unwrap_or_default(),
            user: name(row.user_id, row.user_login),
            workspace: name(row.workspace_id, row.workspace_name),
            amount: Amount(row.amount.into()),
            note: row.note,
            key: row.key,
        }
    }
}

/// Its key today or, for those who manage the organization, the one that it had before it was deleted.
fn label(access: &Access, id: i64, kept: String) -> Option<String> {
    match access.graph.get(id.into()) {
        Some(resource) => (access.may_name(resource.id) || access.manages_organization()).then(|| resource.key.clone()),
        None => access.manages_organization().then(|| format!("{kept} (deleted)")),
    }
}
