//! Starting a sync, and the reports of its runs.

use grantbook_model::connection::{Run, RunResult, SyncOptions};
use leptos::{prelude::*, server_fn::codec::Json};

use super::matching;
use crate::{
    console::Console,
    pages::import::report,
    remote::{Answer, Failure},
    ui::{Icon, alert, close_button, fetch, fetched, loaded, local_time, notice, tag},
};

/// The API has the older ones.
#[cfg(feature = "ssr")]
const SHOWN_RUNS: u64 = 10;

#[server(prefix = "/console", endpoint = "runs", input = Json)]
pub async fn runs(key: String) -> Result<Vec<Run>, Failure> {
    Ok(crate::visit::caller()?.sync_runs(&key, SHOWN_RUNS).await?)
}

#[server(StartSync, prefix = "/console", endpoint = "sync", input = Json)]
async fn sync(key: String, options: SyncOptions) -> Result<Run, Failure> {
    Ok(crate::visit::caller()?.sync(&key, options).await?)
}

pub fn result_tag(run: &Run) -> AnyView {
    match run.result {
        RunResult::Failed => tag("Failed", "tag danger"),
        RunResult::Held => tag("Held", "tag warning"),
        _ if !run.report.notes.is_empty() => tag("Synced, with notes", "tag warning"),
        _ => tag("Synced", "tag success"),
    }
}

pub fn view(console: Console, key: String, runs: Resource<Answer<Vec<Run>>>) -> AnyView {
    let list_key = key.clone();
    let list = loaded(runs, move |runs: Vec<Run>| {
        let rows = runs
            .iter()
            .enumerate()
            .map(|(index, run)| row(console, (index == 0).then(|| list_key.clone()), run.clone()))
            .collect_view();
        (!runs.is_empty())
            .then(|| {
                view! {
                    <ul class="rows" aria-label="Runs">
                        {rows}
                    </ul>
                }
            })
            .into_any()
    });
    let button = |label: &'static str, class: &'static str, dry_run: bool| {
        let key = key.clone();
        view! {
            <button
                type="button"
                class=class
                on:click=move |_| start(
                    console,
                    key.clone(),
                    SyncOptions {
                        dry_run,
                        ..SyncOptions::default()
                    },
                )
            >
                {label}
            </button>
        }
    };
    view! {
        <div class="actions">
            <span class="note leading grows">"A user who has left the directory is deactivated, never deleted."</span>
            {button("Dry run", "button", true)}
            {button("Sync now", "button primary", false)}
        </div>
        {list}
    }
    .into_any()
}

/// Only the newest run has the key, with which it can be confirmed.
fn row(console: Console, key: Option<String>, run: Run) -> AnyView {
    let started = run.started;
    let when = started.day_and_time();
    let state = result_tag(&run);
    let note = if run.message.is_empty() { run.report.summary() } else { run.message.clone() };
    let heading = format!("Sync of {when}");
    let open = move |_| {
        let (key, run) = (key.clone(), run.clone());
        console.open(heading.clone(), move || details(console, key.clone(), run.clone(), false));
    };
    view! {
        <li class="wraps">
            <span class="identity-text">
                <span class="identity-name">{local_time(started)}</span>
                <span class="note">{note}</span>
            </span>
            {state}
            <button type="button" class="button" aria-label=format!("Report of {when}") on:click=open>
                "Report"
            </button>
        </li>
    }
    .into_any()
}

pub fn preview_matching(console: Console, key: String) {
    start(console, key, SyncOptions { dry_run: true, confirm: 0, match_again: true });
}

fn start(console: Console, key: String, options: SyncOptions) {
    let heading = match options {
        SyncOptions { match_again: true, .. } => matching::LABEL,
        SyncOptions { dry_run: true, .. } => "Dry run",
        SyncOptions { .. } => "Sync",
    };
    console.open(heading.to_owned(), move || {
        let (asked, key) = (key.clone(), key.clone());
        let run = fetch(move || {
            let request = sync(asked.clone(), options);
            async move { request.await.inspect(|_| console.refresh()) }
        });
        fetched(run, move |run| details(console, Some(key.clone()), run, options.match_again))
    });
}

fn details(console: Console, key: Option<String>, run: Run, match_again: bool) -> AnyView {
    let Run { result, message, report, to_confirm, .. } = run;
    let lead = match result {
        RunResult::Failed | RunResult::Held => alert(message),
        RunResult::DryRun if match_again && report.matched_again == 0 => {
            notice(Icon::SEARCH, "No missing user or workgroup has a new entry with its name. Nothing was changed.")
        }
        RunResult::DryRun if match_again => notice(
            Icon::SEARCH,
            format!(
                "Each new entry would be taken for the missing user or workgroup of its name, which keeps its access. Nothing was changed. {message}"
            ),
        ),
        RunResult::DryRun => {
            notice(Icon::SEARCH, format!("This is what a sync would do. Nothing was changed. {message}"))
        }
        RunResult::Applied => notice(
            Icon::CHECK,
            if report.change_count == 0 { "Everything was up to date." } else { "These changes were made." },
        ),
    };
    let button = |label: &'static str, class: &'static str, options: SyncOptions| {
        let key = key.clone()?;
        Some(
            view! {
                <button type="button" class=class on:click=move |_| start(console, key.clone(), options)>
                    {label}
                </button>
            }
            .into_any(),
        )
    };
    let confirmed = SyncOptions { dry_run: false, confirm: to_confirm, match_again };
    let steps = match result {
        RunResult::Held => vec![
            button(matching::LABEL, "button", SyncOptions { dry_run: true, confirm: 0, match_again: true }),
            button("Confirm and sync", "button danger", confirmed),
        ],
        RunResult::DryRun if report.matched_again > 0 => vec![button("Match and sync", "button primary", confirmed)],
        RunResult::DryRun | RunResult::Failed | RunResult::Applied => Vec::new(),
    };
    view! { <div class="form">{lead}{report::view(report)}<div class="actions">{close_button()}{steps}</div></div> }
        .into_any()
}
