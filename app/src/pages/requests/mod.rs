//! Requests for access: those that the viewer could grant, and their own.

mod answering;
mod asking;

use grantbook_model::{
    Id, names, prose,
    request::{AccessRequest, RequestState, duration},
    views::Page,
};
use leptos::{prelude::*, server_fn::codec::Json};

pub use self::asking::{Wanted, ask, ask_button, open_ask, terms};
use crate::{
    console::{Console, use_console},
    remote::Failure,
    ui::{INNER_LIST, Icon, TAB, dotted, empty, load, loaded, mention, pager, tabs, tag, text, title, unlinked},
};

#[server(prefix = "/console", endpoint = "requests", input = Json)]
pub async fn requests(own: bool, page: usize) -> Result<Page<AccessRequest>, Failure> {
    let caller = crate::visit::caller()?;
    Ok(grantbook_service::page_at(if own { caller.own_requests().await? } else { caller.inbox().await? }, page))
}

#[component]
pub fn RequestsPage() -> impl IntoView {
    let console = use_console();
    let wanted = move || (console.address.get(TAB) == "own", console.address.list_query(INNER_LIST).page);
    let list = load(wanted, |(own, page)| async move { Ok((own, requests(own, page).await?)) });
    let list = loaded(list, move |(own, page): (bool, Page<AccessRequest>)| match (page.total, own) {
        (0, true) => empty(
            Icon::REQUEST,
            "You have asked for nothing".to_owned(),
            "Ask here, or on the page of a link that you cannot open.",
        ),
        (0, false) => {
            empty(Icon::REQUEST, "Nothing to answer".to_owned(), "Requests that you could grant appear here.")
        }
        _ => {
            let rows = page.items.iter().map(|it| row(console, it, own)).collect_view();
            view! {
                <ul class="rows panel requests" aria-label="Requests">
                    {rows}
                </ul>
                {pager(&page, INNER_LIST)}
            }
            .into_any()
        }
    });
    view! {
        {title("Requests")}
        <div class="page">
            <header class="page-header large">
                <h1>"Requests"</h1>
                <div class="actions">
                    <button type="button" class="button" on:click=move |_| open_ask(console, Wanted::Workgroup)>
                        "Join a workgroup"
                    </button>
                    <button type="button" class="button primary" on:click=move |_| open_ask(console, Wanted::Resource)>
                        "Ask for access"
                    </button>
                </div>
            </header>
            {tabs("Requests", vec![("", "To answer"), ("own", "Mine")])}
            {list}
        </div>
    }
}

fn verb(request: &AccessRequest) -> &'static str {
    if request.offered_to.is_some() { " offers " } else { " asks for " }
}

/// `Can edit on Ledger`, or `to join Ops`.
fn wish(request: &AccessRequest) -> AnyView {
    let what = match (&request.resource, request.asked_for.split_once(':')) {
        (Some(resource), _) => mention(resource),
        (None, Some((type_name, key))) if key.parse::<Id>().is_ok() => {
            text(&format!("the {} behind a link", names::in_words(type_name)))
        }
        (None, _) => text(&request.asked_for),
    };
    view! {
        {request.level.map_or("a place in ".to_owned(), |level| format!("{} on ", level.label()))}
        <strong>{what}</strong>
        {request
            .offered_to
            .as_ref()
            .map(|name| {
                view! {
                    " to the workspace "
                    <strong>{text(name)}</strong>
                }
            })}
    }
    .into_any()
}

fn row(console: Console, request: &AccessRequest, is_own: bool) -> AnyView {
    let (label, class) = match request.state {
        RequestState::Open => ("Open", "tag accent"),
        RequestState::Approved => ("Approved", "tag success"),
        RequestState::Declined => ("Declined", "tag danger"),
        RequestState::Withdrawn => ("Withdrawn", "tag muted"),
        RequestState::Lapsed => ("Not answered", "tag muted"),
    };
    let who = match is_own {
        true if request.offered_to.is_some() => "You offered ".into_any(),
        true => "You asked for ".into_any(),
        false => view! {
            <strong>{mention(&request.requester)}</strong>
            {verb(request)}
        }
        .into_any(),
    };
    let verdict = request
        .decider
        .as_ref()
        .filter(|_| request.state != RequestState::Withdrawn)
        .map(|login| format!("answered by {login}"));
    let login = (!is_own).then(|| request.requester.type_and_key().1.to_owned());
    let note = dotted([
        login.into(),
        request.created.into(),
        verdict.into(),
        request.expires.map(|end| prose!["until ", end]).into(),
    ]);
    let answer = (!request.answer.is_empty()).then(|| {
        view! {
            <blockquote class="answer" dir="auto">
                {request.answer.clone()}
            </blockquote>
        }
    });
    view! {
        <li>
            <div class="request-text">
                <p>{who}{wish(request)}{format!(", {}", duration(request.hours))}</p>
                <blockquote dir="auto" hidden=request.reason.is_empty()>
                    {request.reason.clone()}
                </blockquote>
                {answer}
                <p class="note">{unlinked(note)}</p>
            </div>
            <div class="actions">
                {is_own.then(|| tag(label, class))}
                {(request.state == RequestState::Open).then(|| answering::buttons(console, request, is_own))}
            </div>
        </li>
    }
    .into_any()
}
