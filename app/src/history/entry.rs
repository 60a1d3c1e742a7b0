use grantbook_model::{
    Door,
    log::{LogEntry, LogKind},
};
use leptos::prelude::*;

use super::undo::open_undo;
use crate::{
    shell::Console,
    ui::{dotted, tag, text, zoned},
};

const SENTENCES_SHOWN: usize = 6;

pub fn timeline(console: Console, entries: &[LogEntry]) -> AnyView {
    view! { <ol class="timeline">{entries.iter().map(|it| entry(console, it)).collect_view()}</ol> }.into_any()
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

fn entry(console: Console, entry: &LogEntry) -> AnyView {
    let actor =
        entry.actor.as_deref().unwrap_or(if entry.kind == LogKind::Change { "The server" } else { "Somebody unknown" });
    let note = dotted([
        Some(door(entry.door).to_owned()),
        Some(entry.at.day_and_time()),
        entry.revision.map(|it| format!("revision {it}")),
    ]);
    let mark = match entry.kind {
        LogKind::FailedSignIn => Some(tag("Failed", "tag danger")),
        LogKind::Refusal => Some(tag("Refused", "tag danger")),
        _ => None,
    };
    let undo = entry.revision.filter(|_| entry.undoable).map(|revision| {
        view! { <button type="button" class="button quiet" aria-label=format!("Undo revision {revision}") on:click=move |_| open_undo(console, revision)>"Undo"</button> }
    });
    let list = |sentences: &[String]| view! { <ul>{sentences.iter().map(|it| view! { <li>{zoned(it.clone())}</li> }).collect_view()}</ul> };
    let (first, rest) = entry.changes.split_at(entry.changes.len().min(SENTENCES_SHOWN));
    let untold = entry.untold.map(|count| {
        view! { <p class="note">{format!("And {count} more. Search the history for a name, or export it.")}</p> }
    });
    let summary = format!("{} more", rest.len() + entry.untold.unwrap_or(0));
    let rest =
        (!rest.is_empty()).then(|| view! { <details><summary>{summary}</summary>{list(rest)}{untold}</details> });
    view! {
        <li class:event=entry.kind != LogKind::Change>
            <div class="timeline-text">
                <p><strong>{text(actor)}</strong>" "<span class="note">{zoned(note)}</span>" "{mark}</p>
                {list(first)}
                {rest}
            </div>
            {undo}
        </li>
    }
    .into_any()
}
