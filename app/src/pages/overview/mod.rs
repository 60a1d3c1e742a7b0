//! The administrator's home page, and each of its lists in full.

mod checklist;

use grantbook_model::{
    Error, names,
    overview::{Concern, Finding, FirstSteps},
    trouble::Trouble,
    views::Page,
    wording::Worded,
};
use leptos::{prelude::*, server_fn::codec::Json};
use serde::{Deserialize, Serialize};

use crate::{
    console::{Console, use_console},
    parts::{share_rule, troubles},
    paths,
    remote::Failure,
    ui::{Icon, MAIN_LIST, alert, empty, load, loaded, mentioned, number, pager, title, use_address, use_segment},
};

const FINDINGS_SHOWN: usize = 4;
const MAIL_WAITING: &str =
    "Some email has not been sent. It is kept, and goes when the mail server takes it. Grantbook's log has the cause.";

#[server(prefix = "/console", endpoint = "findings", input = Json)]
async fn findings(concerns: Vec<Concern>, page: usize) -> Result<Vec<(Concern, Page<Finding>)>, Failure> {
    let (caller, mut lists) = (crate::visit::caller()?, Vec::new());
    for concern in Concern::ALL.into_iter().filter(|it| concerns.contains(it)) {
        lists.push((concern, caller.findings_page(concern, page).await?));
    }
    Ok(lists)
}

#[server(prefix = "/console", endpoint = "is_mail_waiting", input = Json)]
async fn is_mail_waiting() -> Result<bool, Failure> {
    Ok(crate::visit::caller()?.is_mail_waiting().await?)
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct Overview {
    lists: Vec<(Concern, Page<Finding>)>,
    steps: Option<FirstSteps>,
    troubles: Vec<Trouble>,
    is_mail_waiting: bool,
}

struct Words {
    heading: &'static str,
    about: &'static str,
    when_empty: &'static str,
    fix: &'static str,
}

fn words(concern: Concern) -> Words {
    let [heading, about, when_empty, fix] = match concern {
        Concern::OpenRequests => ["Open requests", "Those that you could grant.", "Nobody is waiting.", "Answer"],
        Concern::EndingSoon => [
            "Ending soon",
            "Shares, roles, memberships and keys that end within 14 days.",
            "Nothing ends soon.",
            "Change",
        ],
        Concern::Ownerless => [
            "No active owner",
            "Only administrators can share or delete these.",
            "Everything has an owner.",
            "Add owner",
        ],
        Concern::Administrators => {
            ["Administrators", "Everybody with full control, by whichever role.", "Nobody that you can see.", "Review"]
        }
        Concern::BypassedLimits => [
            "Limits that a share gets round",
            "These roles are limited to some environments, or by conditions. Shares are not: whoever creates something, or has it shared with them, can act on it without the limit.",
            "No share gets round a role’s limit.",
            "Review",
        ],
        Concern::FailingWebhooks => [
            "Failing webhooks",
            "Their events wait, in order, and are tried again.",
            "No webhook is failing.",
            "Review",
        ],
        Concern::SeparationConflicts => [
            "Duties that are not kept apart",
            "They hold two roles that a separation forbids together, and have no exception.",
            "No separation of duties is broken.",
            "Review",
        ],
        Concern::DormantUsers => ["Dormant users", "Active, but not seen for 90 days.", "Nobody is dormant.", "Review"],
        Concern::DormantKeys => ["Dormant keys", "Valid, but not used for 90 days.", "No key is dormant.", "Revoke"],
    };
    Words { heading, about, when_empty, fix }
}

fn rows(concern: Concern, findings: &[Finding], class: &'static str) -> AnyView {
    let Words { heading, fix, .. } = words(concern);
    let row = |it: &Finding| {
        let level = if concern == Concern::Ownerless { "&level=own" } else { "" };
        let fix = it.fix.clone().map(|href| href + level).map(|href| {
            view! {
                <a class="button" href=href aria-label=format!("{fix}: {}", it.item.name)>
                    {fix}
                </a>
            }
        });
        let worded = it.ending.as_ref().map(Worded::words).or_else(|| it.idle.as_ref().map(Worded::words));
        let note = worded.unwrap_or_else(|| it.note.as_str().into());
        view! { <li>{mentioned(&it.item, note)}{fix}</li> }
    };
    view! {
        <ul class=class aria-label=heading>
            {findings.iter().map(row).collect_view()}
        </ul>
    }
    .into_any()
}

fn panel(console: Console, concern: Concern, page: &Page<Finding>) -> AnyView {
    let Words { heading, about, .. } = words(concern);
    let more = (page.total > FINDINGS_SHOWN)
        .then(|| view! { <a href=paths::findings(concern)>"See all "{number(page.total)}</a> });
    let setting = (concern == Concern::BypassedLimits).then(|| view! { <div>{share_rule::offer(console)}</div> });
    view! {
        <section class="panel padded concern" aria-label=heading>
            <header>
                <h2>{heading}" "<span class="count">{number(page.total)}</span></h2>
                <p class="note">{about}</p>
            </header>
            {rows(concern, &page.items[..page.items.len().min(FINDINGS_SHOWN)], "rows plain")}
            {more}
            {setting}
        </section>
    }
    .into_any()
}

/// The lists that have nothing in them.
fn all_clear(concerns: Vec<Concern>) -> Option<AnyView> {
    let lines = concerns
        .iter()
        .map(|&concern| view! { <li class="all-clear">{Icon::CHECK.view()}{words(concern).when_empty}</li> })
        .collect_view();
    let summary = names::counted(concerns.len(), "check found nothing", "checks found nothing");
    (!concerns.is_empty()).then(|| {
        view! {
            <details>
                <summary>{summary}</summary>
                <ul>{lines}</ul>
            </details>
        }
        .into_any()
    })
}

#[component]
pub fn OverviewPage() -> impl IntoView {
    let console = use_console();
    let overview = load(
        || (),
        |()| async {
            Ok(Overview {
                lists: findings(Concern::ALL.to_vec(), 0).await?,
                steps: checklist::first_steps().await?,
                troubles: troubles::troubles().await?,
                is_mail_waiting: is_mail_waiting().await?,
            })
        },
    );
    let content = loaded(overview, move |Overview { lists, steps, troubles, is_mail_waiting }| {
        let (clear, found): (Vec<_>, Vec<_>) = lists.into_iter().partition(|(_, page)| page.total == 0);
        view! {
            {title("Overview")}
            <header class="page-header">
                <h1>"Overview"</h1>
            </header>
            {is_mail_waiting.then(|| alert(MAIL_WAITING.to_owned()))}
            {steps.map(|steps| checklist::view(console, steps))}
            {troubles::panel(console, troubles)}
            <div class="columns even">
                {found.iter().map(|(concern, page)| panel(console, *concern, page)).collect_view()}
            </div>
            {all_clear(clear.into_iter().map(|(concern, _)| concern).collect())}
        }
        .into_any()
    });
    view! { <div class="page">{content}</div> }
}

#[component]
pub fn FindingsPage() -> impl IntoView {
    let (concern, address) = (use_segment("concern"), use_address());
    let list = load(
        move || (concern.get(), address.list_query(MAIN_LIST).page),
        |(concern, page)| async move {
            let concern = concern.parse().map_err(|_| Error::not_found())?;
            Ok(findings(vec![concern], page).await?.pop().ok_or_else(Error::not_found)?)
        },
    );
    let content = loaded(list, |(concern, page): (Concern, Page<Finding>)| {
        let Words { heading, about, when_empty, .. } = words(concern);
        let content = match page.total {
            0 => empty(Icon::CHECK, when_empty.trim_end_matches('.').to_owned(), about),
            _ => view! {
                <p class="note">{about}</p>
                {rows(concern, &page.items, "rows panel")}
                {pager(&page, MAIN_LIST)}
            }
            .into_any(),
        };
        view! {
            {title(heading)}
            <header class="page-header">
                <h1>{heading}</h1>
                <span class="count">{number(page.total)}</span>
            </header>
            {content}
        }
        .into_any()
    });
    view! { <div class="page narrow">{content}</div> }
}
