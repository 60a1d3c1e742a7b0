//! Charges to budget codes. Amounts are decimal strings.

use std::collections::BTreeMap;

use axum::{Json, http::Method};
use grantbook_model::{
    Amount, Currency, Id, Result, names,
    spending::{self, Month},
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    ROOT,
    collection::Collection,
    kinds::{BudgetCode, BudgetCodes},
};
use crate::api::{
    input::Sent,
    output::{Csv, Recorded, Tagged},
    problem::Problem,
    routes::{Call, Routes},
    shapes::{Given, Limit, List, NoQuery, Paging, Time, written},
};

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct NewCharge {
    /// The login of who spends.
    #[schemars(example = &"admin")]
    user: String,
    workspace: String,
    /// In the organization's currency. A refund is negative.
    #[schemars(example = &"12.50")]
    amount: String,
    /// Your own name for this charge, unique within the code. Sending it again counts once.
    key: Option<String>,
    note: Option<String>,
}

#[derive(Serialize, JsonSchema)]
struct Charge {
    key: String,
    at: Time,
    user: String,
    workspace: String,
    amount: String,
    note: Option<String>,
}

#[derive(Serialize, JsonSchema)]
struct Charged {
    #[serde(flatten)]
    charge: Charge,
    /// The code's total for the charge's month.
    total: String,
    /// Set while that total is past the soft quota.
    warning: Option<String>,
}

/// In the splits, `(others)` stands for what you may not know of.
#[derive(Serialize, JsonSchema)]
struct Spending {
    currency: String,
    month: String,
    total: String,
    by_workspace: BTreeMap<String, String>,
    by_user: BTreeMap<String, String>,
    by_code: BTreeMap<String, String>,
    /// Twelve months' totals.
    by_month: BTreeMap<String, String>,
}

#[derive(Serialize, JsonSchema)]
struct BudgetCodeSpending {
    #[serde(flatten)]
    code: BudgetCode,
    #[serde(flatten)]
    spending: Spending,
    past_soft_quota: bool,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct InMonth {
    /// Such as `2030-03`, in UTC. By default this one.
    month: Given<String>,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct Listing {
    /// Such as `2030-03`, in UTC. By default all.
    month: Given<String>,
    /// The `next_cursor` of the answer before.
    cursor: Given<String>,
    limit: Given<Limit>,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct Exporting {
    /// Such as `2030-03`, in UTC. By default all.
    month: Given<String>,
    /// By default all that you may view.
    code: Given<String>,
}

pub fn add(routes: &mut Routes) {
    let (one, all) = (BudgetCodes::item_path(), format!("{}/charges", BudgetCodes::item_path()));
    routes.add(Method::GET, &one, "read-a-budget-code-and-its-spending", "Read a budget code and its spending", read);
    routes.add(Method::POST, &all, "record-a-charge", "Record a charge", record).about(
        "403 if the user may not charge the code, 409 past its hard quota. A refund takes `edit` on the code; \
         so does another user's charge, unless you have `charge` and `check_access`.",
    );
    routes
        .add(Method::GET, &all, "list-the-charges-of-a-budget-code", "List the charges of a budget code", list)
        .about("Newest first.");
    routes.add(
        Method::GET,
        &format!("{ROOT}/spending"),
        "read-the-spending-of-all-codes",
        "Read the spending of all codes",
        summary,
    );
    routes.add(Method::GET, &format!("{ROOT}/charges.csv"), "export-charges", "Export charges", export);
}

fn month(text: Given<String>) -> Result<Option<Month>> {
    text.0.map(|text| text.parse()).transpose()
}

fn charge(it: spending::Charge, currency: Currency) -> Charge {
    Charge {
        key: it.key,
        at: Time(it.at),
        user: it.user,
        workspace: it.workspace,
        amount: currency.plain(it.amount),
        note: written(it.note),
    }
}

fn spending(it: spending::Spending) -> Spending {
    let split =
        |parts: Vec<(String, Amount)>| parts.into_iter().map(|(name, sum)| (name, it.currency.plain(sum))).collect();
    Spending {
        currency: it.currency.to_string(),
        month: it.month.to_string(),
        total: it.currency.plain(it.total),
        by_workspace: split(it.by_workspace),
        by_user: split(it.by_user),
        by_code: split(it.by_code),
        by_month: split(it.months.into_iter().map(|(month, sum)| (month.to_string(), sum)).collect()),
    }
}

async fn read(call: Call, query: InMonth, (): ()) -> Result<Tagged<BudgetCodeSpending>, Problem> {
    let id = BudgetCodes::id(&call)?;
    let (record, spent) = (call.caller.record(id)?, call.caller.spending(Some(id), month(query.month)?).await?);
    let (version, past_soft_quota) =
        (record.version.clone(), spent.quotas.soft_quota.is_some_and(|soft| spent.total > soft));
    Ok(Tagged(BudgetCodeSpending { code: record.into(), spending: spending(spent), past_soft_quota }, version))
}

async fn record(call: Call, _: NoQuery, Sent(new): Sent<NewCharge>) -> Result<Recorded<Charged>, Problem> {
    let NewCharge { user, workspace, amount, key, note } = new;
    let new = spending::NewCharge { user, workspace, amount, key, note: note.unwrap_or_default() };
    let (it, currency) = (call.caller.charge(BudgetCodes::id(&call)?, &new).await?, call.caller.currency());
    Ok(Recorded {
        is_new: it.is_new,
        value: Charged { charge: charge(it.charge, currency), total: currency.plain(it.total), warning: it.warning },
    })
}

async fn list(call: Call, query: Listing, (): ()) -> Result<Json<List<Charge>>, Problem> {
    let slice = Paging { cursor: query.cursor, limit: query.limit }.slice();
    let charges = call.caller.charges_slice(BudgetCodes::id(&call)?, month(query.month)?, &slice).await?;
    Ok(List::of(charges, |it| charge(it, call.caller.currency())))
}

async fn summary(call: Call, query: InMonth, (): ()) -> Result<Json<Spending>, Problem> {
    Ok(Json(spending(call.caller.spending(None, month(query.month)?).await?)))
}

async fn export(call: Call, query: Exporting, (): ()) -> Result<Csv, Problem> {
    let code: Option<Id> = query.code.0.map(|code| call.caller.resolve(names::BUDGET_CODE, &code)).transpose()?;
    Ok(Csv("charges", call.caller.charges_csv(code, month(query.month)?).await?))
}
