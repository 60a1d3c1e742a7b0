use grantbook_model::{
    Door,
    log::{LogEntry, LogKind},
    prose,
    wording::{Prose, Worded},
};
use leptos::prelude::*;

use super::undo::open_undo;
use crate::{
    console::Console,
    ui::{dotted, linked, tag, text},
};

const SENTENCES_SHOWN: usize = 6;

#[derive(Clone, Copy)]
pub enum About {
    Everything,
    /// The page says which, so its sentences need not.
    OneResource,
}

pub fn timeline(console: Console, entries: &[LogEntry], about: About) -> AnyView {
    view! { <ol class="timeline">{entries.iter().map(|it| entry(console, it, about)).collect_view()}</ol> }.into_any()
}

fn door(door: Door) -> &'static str {
    match door {
        Door::Console => "in the console",
        Door::Api => "through the API",
        Door::Policy => "with a policy file",
        Door::Import => "by importing a file",
        Door::Ldap => "by a directory sync",
        Door::Scim => "through SCIM",
        Door::Oidc => "at an OpenID sign-in",
        Door::Setup => "at first start",
        Door::Recovery => "by the recover command",
    }
}

fn sentences(entry: &LogEntry, about: About) -> Vec<Prose> {
    match (&entry.event_fact, about) {
        (Some(event), _) => vec![prose![event.words(), entry.event_detail.as_ref().map(|detail| format!(" {detail}"))]],
        (None, _) if entry.kind != LogKind::Change => entry.changes.iter().map(|text| text.as_str().into()).collect(),
        (None, About::Everything) => entry.change_facts.iter().map(Worded::words).collect(),
        (None, About::OneResource) => entry.change_facts.iter().flat_map(|fact| fact.sentences()).collect(),
    }
}

fn entry(console: Console, entry: &LogEntry, about: About) -> AnyView {
    let actor =
        entry.actor.as_deref().unwrap_or(if entry.kind == LogKind::Change { "The server" } else { "Somebody unknown" });
    let note =
        dotted([door(entry.door).into(), entry.at.into(), entry.revision.map(|it| format!("revision {it}")).into()]);
    let mark = match entry.kind {
        LogKind::FailedSignIn => Some(tag("Failed", "tag danger")),
        LogKind::Refusal => Some(tag("Refused", "tag danger")),
        _ => None,
    };
    let undo = entry.revision.filter(|_| entry.undoable).map(|revision| {
        view! {
            <button
                type="button"
                class="button quiet"
                aria-label=format!("Undo revision {revision}")
                on:click=move |_| open_undo(console, revision)
            >
                "Undo"
            </button>
        }
    });
    let list = |sentences: &[Prose]| view! { <ul>{sentences.iter().map(|it| view! { <li>{linked(it.clone())}</li> }).collect_view()}</ul> };
    let sentences = sentences(entry, about);
    let (first, rest) = sentences.split_at(sentences.len().min(SENTENCES_SHOWN));
    let untold = entry.untold.map(|count| {
        view! { <p class="note">{format!("And {count} more. Search the history for a name, or export it.")}</p> }
    });
    let summary = format!("{} more", rest.len() + entry.untold.unwrap_or(0));
    let rest = (!rest.is_empty()).then(|| {
        view! {
            <details>
                <summary>{summary}</summary>
                {list(rest)}
                {untold}
            </details>
        }
    });
    view! {
        <li class:event=entry.kind != LogKind::Change>
            <div class="timeline-text">
                <p>
                    <strong>{text(actor)}</strong>
                    " "
                    <span class="note">{linked(note)}</span>
                    " "
                    {mark}
                </p>
                {list(first)}
                {rest}
            </div>
            {undo}
        </li>
    }
    .into_any()
}
