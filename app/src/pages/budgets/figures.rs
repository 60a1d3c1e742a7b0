//! The total, the chart by month, the splits and the charges.

use grantbook_model::{
    Amount, Currency, Id,
    spending::{Charge, Month, Spending},
    views::Page,
};
use leptos::prelude::*;

use super::MONTH;
use crate::ui::{INNER_LIST, Icon, amount, decimal, dotted, pager, text, unlinked, url, use_address};

const LINES_OF_A_SPLIT: usize = 8;

pub fn view(code: Option<Id>, spending: &Spending, charges: &Page<Charge>) -> AnyView {
    let currency = spending.currency;
    let export = |label: &'static str, month: Option<Month>| {
        let parameters = [("code", code.map(|id| id.to_string())), (MONTH, month.map(|month| month.to_string()))];
        let href = url("/charges.csv", parameters.map(|(name, value)| (name.to_owned(), value.unwrap_or_default())));
        view! {
            <a class="button" href=href rel="external" download="charges.csv">
                {label}
            </a>
        }
    };
    let splits = [
        ("By budget code", &spending.by_code),
        ("By workspace", &spending.by_workspace),
        ("By user", &spending.by_user),
    ];
    let splits =
        splits.into_iter().skip(usize::from(code.is_some())).map(|(heading, parts)| split(heading, parts, currency));
    let details = match spending.by_workspace.is_empty() {
        true => view! {
            <p class="rows-empty">
                "Nothing was charged in this month. Record a charge on a code's page, or through the API."
            </p>
        }
        .into_any(),
        false => view! {
            <div class="splits">{splits.collect_view()}</div>
            {charge_list(charges, currency, code.is_none())}
        }
        .into_any(),
    };
    view! {
        <div class="stack spending">
            <div class="toolbar">
                <div class="figure">
                    <h2 class="note">{spending.month.in_words()}</h2>
                    <p>{amount(currency, spending.total)}</p>
                </div>
                {export("CSV of this month", Some(spending.month))}
                {export("CSV of all", None)}
            </div>
            {quota(spending)}
            {chart(spending)}
            {details}
        </div>
    }
    .into_any()
}

/// `part` of `whole`, from 0 to 100.
fn percent(part: Amount, whole: Amount) -> i128 {
    (part.0 * 100 / whole.0.max(1)).clamp(0, 100)
}

fn quota(Spending { currency, total, quotas, .. }: &Spending) -> Option<AnyView> {
    let limit = quotas.hard_quota.or(quotas.soft_quota)?;
    let is_past = quotas.soft_quota.is_some_and(|soft| *total > soft);
    let words = [("Soft quota", quotas.soft_quota), ("Hard quota", quotas.hard_quota)];
    let set = words.into_iter().filter_map(|(name, quota)| Some((name, quota?))).enumerate();
    let words = set
        .map(|(place, (name, quota))| {
            view! {
                {(place > 0).then_some(" · ")}
                {name}
                " "
                {amount(*currency, quota)}
            }
        })
        .collect_view();
    let warning = is_past.then(|| view! { <div class="callout warning">{Icon::WARNING.view()}<span>"This month is past the soft quota."</span></div> });
    Some(
        view! {
            <div class="quota" class:past=is_past>
                {bar(percent(*total, limit))}
                <p class="note">{words}</p>
            </div>
            {warning}
        }
        .into_any(),
    )
}

/// Sized by attributes, as the content policy allows no inline style.
fn bar(percent: i128) -> AnyView {
    view! {
        <svg class="bar" aria-hidden="true">
            <rect width=format!("{percent}%") height="100%" rx="3" />
        </svg>
    }
    .into_any()
}

fn chart(spending: &Spending) -> AnyView {
    let address = use_address();
    let highest = spending.months.iter().map(|(_, sum)| *sum).max().unwrap_or_default();
    let column = |&(month, sum): &(Month, Amount)| {
        let (height, label) = (percent(sum, highest), format!("{}: {}", month.in_words(), spending.currency.show(sum)));
        let href = move || address.with(&[(MONTH, &month.to_string()), (INNER_LIST.page, "")]);
        view! {
            <a
                href=href
                aria-label=label.clone()
                title=label.clone()
                aria-current=(month == spending.month).then_some("true")
            >
                <svg aria-hidden="true">
                    <rect y=format!("{}%", 100 - height) width="100%" height=format!("{height}%") rx="3" />
                </svg>
                <span>{month.name().chars().take(3).collect::<String>()}</span>
            </a>
        }
    };
    view! {
        <nav class="chart" aria-label="Spending by month">
            {spending.months.iter().map(column).collect_view()}
        </nav>
    }
    .into_any()
}

fn split(heading: &'static str, parts: &[(String, Amount)], currency: Currency) -> AnyView {
    let (shown, rest) = parts.split_at(parts.len().min(LINES_OF_A_SPLIT));
    let rest =
        (!rest.is_empty()).then(|| (format!("{} more", rest.len()), Amount(rest.iter().map(|(_, sum)| sum.0).sum())));
    let largest = shown.iter().chain(&rest).map(|(_, sum)| *sum).max().unwrap_or_default();
    let line = |(name, sum): &(String, Amount)| view! { <li>{text(name)}<span class="amount">{decimal(currency.plain(*sum))}</span>{bar(percent(*sum, largest))}</li> };
    view! {
        <div>
            <h3>{heading}</h3>
            <ul class="split-lines" aria-label=heading>
                {shown.iter().chain(&rest).map(line).collect_view()}
            </ul>
        </div>
    }
    .into_any()
}

fn charge_list(charges: &Page<Charge>, currency: Currency, shows_code: bool) -> AnyView {
    let row = |it: &Charge| {
        let note = dotted([it.at.into(), shows_code.then(|| it.code.clone()).into(), it.note.clone().into()]);
        view! {
            <li>
                <span class="identity-text">
                    <span class="identity-name">{text(&it.user)}" in "{text(&it.workspace)}</span>
                    <span class="note">{unlinked(note)}</span>
                </span>
                <span class="amount">{decimal(currency.plain(it.amount))}</span>
            </li>
        }
    };
    let rows = (charges.total > 0).then(|| {
        view! {
            <h3>"Charges"</h3>
            <ul class="rows" aria-label="Charges">
                {charges.items.iter().map(row).collect_view()}
            </ul>
        }
    });
    view! {
        {rows}
        {pager(charges, INNER_LIST)}
    }
    .into_any()
}
