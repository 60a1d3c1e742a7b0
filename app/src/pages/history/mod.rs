//! The one log, and each resource's part of it.

mod entry;
mod undo;

use grantbook_model::{
    Id, Timestamp,
    log::{LogEntry, LogQuery},
    views::Page,
};
use leptos::{prelude::*, server_fn::codec::Json};

use self::entry::About;
use crate::{
    console::use_console,
    remote::{Answer, Failure},
    ui::{
        Address, FILTER, INNER_LIST, Icon, MAIN_LIST, SearchBox, TAB, filter_select, from_now, load, loaded,
        nothing_matches, pager, time_filter, title, url, use_address, use_hydrated,
    },
};

pub const HISTORY_TAB: (&str, &str) = ("history", "History");
const KINDS: [(&str, &str); 7] = [
    ("", "Everything"),
    ("change", "Changes"),
    ("sign_in", "Sign-ins"),
    ("failed_sign_in", "Failed sign-ins"),
    ("refusal", "Refusals"),
    ("request", "Requests"),
    ("webhook", "Webhooks"),
];

#[server(prefix = "/console", endpoint = "history", input = Json)]
async fn history(id: Option<Id>, #[server(default)] query: LogQuery, page: usize) -> Result<Page<LogEntry>, Failure> {
    Ok(crate::visit::caller()?.log(id, &query, page).await?)
}

#[component]
pub fn HistoryPage() -> impl IntoView {
    let (console, address) = (use_console(), use_address());
    let time = move |name: &str| address.get(name).parse::<Timestamp>().ok();
    let query = move || LogQuery {
        search: address.get(MAIN_LIST.search),
        kind: address.get(FILTER).parse().ok(),
        from: time("from"),
        until: time("until"),
    };
    let entries =
        load(move || (query(), address.list_query(MAIN_LIST).page), |(query, page)| history(None, query, page));
    let list = loaded(entries, move |page: Page<LogEntry>| match page.total {
        0 => nothing_matches(),
        _ => view! {
            <div class="panel padded">{entry::timeline(console, &page.items, About::Everything)}</div>
            {pager(&page, MAIN_LIST)}
        }
        .into_any(),
    });
    let export = move |path: &'static str, label: &'static str| {
        let names = [("search", MAIN_LIST.search), ("kind", FILTER), ("from", "from"), ("until", "until")];
        let href = move || url(path, names.map(|(name, here)| (name.to_owned(), address.get(here))));
        view! {
            <a class="button" href=href rel="external" download>
                {Icon::DOWNLOAD.view()}
                {label}
            </a>
        }
    };
    let heading = move || {
        console.viewer.read().reads_history.then(|| {
            view! {
                <header class="page-header large">
                    <h1>"History"</h1>
                    <div class="actions">{export("/history.csv", "CSV")}{export("/history.jsonl", "JSON Lines")}</div>
                </header>
                <div class="toolbar wrapping">
                    <SearchBox keys=MAIN_LIST label="Search by login or name" />
                    {filter_select(KINDS.to_vec())}
                    {period(address)}
                </div>
                <div class="toolbar wrapping">{time_filter("From", "from")} {time_filter("Until", "until")}</div>
            }
        })
    };
    view! {
        {title("History")}
        <div class="page">{untrack(heading)}{list}</div>
    }
}

/// Each sets From to so many days ago.
fn period(address: Address) -> AnyView {
    const DAY: i64 = 24 * 60 * 60;
    let hydrated = use_hydrated();
    let preset = move |(label, days): (&'static str, Option<i64>)| {
        let start = move || days.map(|days| from_now(-days * DAY));
        let is_current = move || {
            let from = address.get("from").parse::<Timestamp>().ok();
            let is_near = || {
                from.zip(start()).map_or(from == start(), |(from, start)| from.seconds_since(start).abs() < DAY / 24)
            };
            hydrated.get() && address.get("until").is_empty() && is_near()
        };
        let choose = move |_| {
            let from = start().map(|at| at.to_string()).unwrap_or_default();
            address.go(address.with(&[("from", &from), ("until", ""), (MAIN_LIST.page, "")]));
        };
        view! {
            <button type="button" class="button" aria-pressed=move || is_current().to_string() on:click=choose>
                {label}
            </button>
        }
    };
    let presets =
        [("Any time", None), ("Last 24 hours", Some(1)), ("Last 7 days", Some(7)), ("Last 30 days", Some(30))];
    view! {
        <div class="presets" role="group" aria-label="Period">
            {presets.map(preset).collect_view()}
        </div>
    }
    .into_any()
}

#[derive(Clone, Copy)]
pub struct HistoryTab(Resource<Answer<Option<Page<LogEntry>>>>);

impl HistoryTab {
    /// Fetches only while the tab is open.
    pub fn load(id: Memo<String>) -> HistoryTab {
        let address = use_address();
        let wanted = move || {
            let id: Id = id.read().parse().ok().filter(|_| address.get(TAB) == HISTORY_TAB.0)?;
            Some((id, address.list_query(INNER_LIST).page))
        };
        HistoryTab(load(wanted, |wanted| async move {
            match wanted {
                Some((id, page)) => history(Some(id), LogQuery::default(), page).await.map(Some),
                None => Ok(None),
            }
        }))
    }

    pub fn view(self) -> AnyView {
        let console = use_console();
        loaded(self.0, move |page| {
            page.map(|page| {
                view! {
                    {entry::timeline(console, &page.items, About::OneResource)}
                    {pager(&page, INNER_LIST)}
                }
            })
            .into_any()
        })
    }
}
