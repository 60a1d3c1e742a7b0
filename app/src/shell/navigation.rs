//! The left menu. It shows only what this person can use.

use leptos::prelude::*;

use super::destinations::{self, Destination};
use crate::{
    console::{Console, use_console},
    pages::requests,
    paths,
    ui::{Address, Draft, Icon, fetch, number, text},
};

/// More types than this start folded away.
const UNFOLDED_TYPES: usize = 4;

#[component]
pub fn Navigation() -> impl IntoView {
    let console = use_console();
    let address = console.address;
    let inbox = fetch(move || {
        console.saves.track();
        address.path();
        requests::requests(false, 0)
    });
    let waiting = Memo::new(move |_| inbox.get().and_then(Result::ok).map_or(0, |page| page.total));
    let group = move |heading: &'static str, entries: Vec<Destination>| {
        (!entries.is_empty()).then(|| {
            view! {
                <p class="side-heading">{heading}</p>
                {links(address, waiting, entries)}
            }
        })
    };
    let groups = move || {
        let viewer = console.viewer.get();
        view! {
            {links(address, waiting, destinations::own(&viewer))}
            {other_types(address, waiting, destinations::other_types(&viewer))}
            {group("Access", destinations::access(&viewer))}
            {group("Configuration", destinations::configuration(&viewer))}
        }
    };
    view! {
        <nav id="main-menu" class="side" aria-label="Main">
            {groups}
            {unsaved(console)}
        </nav>
    }
}

fn other_types(address: Address, waiting: Memo<usize>, entries: Vec<Destination>) -> Option<AnyView> {
    let count = Some(entries.len()).filter(|&count| count > 0)?;
    let list = links(address, waiting, entries.clone());
    // Once it has been needed it stays open, so that the menu does not jump.
    let is_open = Memo::new(move |was_open: Option<&bool>| {
        was_open == Some(&true) || count <= UNFOLDED_TYPES || entries.iter().any(|entry| entry.holds(&address.path()))
    });
    Some(
        view! {
            <details class="side-group" open=is_open>
                <summary>{Icon::FORWARD.view()}"More resources"<span class="note">{count}</span></summary>
                {list}
            </details>
        }
        .into_any(),
    )
}

fn links(address: Address, waiting: Memo<usize>, entries: Vec<Destination>) -> AnyView {
    let link = move |entry: Destination| {
        let count = move || {
            (waiting.get() > 0).then(|| {
                view! {
                    <span class="tag accent" title="To answer">
                        {number(waiting.get())}
                    </span>
                }
            })
        };
        let count = (entry.href == paths::REQUESTS).then_some(count);
        let face = view! {
            {entry.icon.view()}
            {text(&entry.label)}
            {count}
        };
        let href = entry.href.clone();
        view! {
            <li>
                <a
                    href=move || address.keeping_workspace(&href)
                    aria-current=move || entry.holds(&address.path()).then_some("page")
                >
                    {face}
                </a>
            </li>
        }
    };
    view! { <ul>{entries.into_iter().map(link).collect_view()}</ul> }.into_any()
}

/// The way back to each form that was left with edits.
fn unsaved(console: Console) -> AnyView {
    let elsewhere = Memo::new(move |_| {
        let path = console.address.path();
        let is_open =
            |draft: &Draft| draft.address == path || (console.has_dialog() && draft.address.ends_with("=open"));
        console
            .drafts
            .all
            .get()
            .into_iter()
            .filter(|(_, draft)| !is_open(draft))
            .map(|(key, draft)| (key, draft.title, draft.address))
            .collect::<Vec<_>>()
    });
    let line = move |(key, title, address): (String, String, String)| {
        view! {
            <li>
                <a href=address>{Icon::EDIT.view()}{text(&title)}</a>
                <button
                    type="button"
                    class="button quiet icon-only"
                    title="Discard"
                    aria-label=format!("Discard the changes to {title}")
                    on:click=move |_| console.drafts.discard(&key)
                >
                    {Icon::CLOSE.view()}
                </button>
            </li>
        }
    };
    let content = move || {
        let drafts = Some(elsewhere.get()).filter(|drafts| !drafts.is_empty())?;
        Some(view! {
            <div class="unsaved">
                <p class="side-heading" id="unsaved">
                    "Not saved yet"
                </p>
                <ul aria-labelledby="unsaved">{drafts.into_iter().map(line).collect_view()}</ul>
            </div>
        })
    };
    content.into_any()
}
