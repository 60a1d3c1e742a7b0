use grantbook_model::{
    explorer::Mention,
    log::{LogEntry, LogKind},
    prose,
    wording::{Part, Prose, Worded, by_way_of},
};
use leptos::prelude::*;

use super::undo::open_undo;
use crate::{
    console::Console,
    ui::{dotted, linked, tag},
};

const SENTENCES_SHOWN: usize = 3;

#[derive(Clone, Copy)]
pub enum About {
    Everything,
    /// The page says which, so its sentences need not.
    OneResource,
}

pub fn timeline(console: Console, entries: &[LogEntry], about: About) -> AnyView {
    view! { <ol class="timeline">{entries.iter().map(|it| entry(console, it, about)).collect_view()}</ol> }.into_any()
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
    let actor = Mention { reference: String::new(), name: actor.to_owned(), link: entry.actor_link.clone() };
    let note = dotted([
        prose![Part::Name(actor), " ", by_way_of(entry.door)],
        entry.at.into(),
        entry.revision.map(|it| format!("revision {it}")).into(),
    ]);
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
    let mut sentences = sentences(entry, about);
    let headline =
        entry.headline().unwrap_or_else(|| sentences.first().cloned().unwrap_or_default().without_full_stop());
    // What the headline has said in full is not said again.
    sentences.retain(|sentence| sentence.clone().without_full_stop() != headline);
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
                <p class="headline">{linked(headline)}" "{mark}</p>
                <p class="note">{linked(note)}</p>
                {list(first)}
                {rest}
            </div>
            {undo}
        </li>
    }
    .into_any()
}
