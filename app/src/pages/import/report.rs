//! What an import or a sync did, or would do.

use grantbook_model::{
    roster::{PersonState, Report},
    wording::{Prose, Worded},
};
use leptos::prelude::*;

use crate::{
    parts::preview::{self, Names},
    ui::{Icon, lines},
};

pub fn view(report: Report) -> AnyView {
    let count = |(count, words): (usize, String)| {
        view! {
            <li>
                <strong>{count}</strong>
                " "
                <span>{words}</span>
            </li>
        }
    };
    let (counts, shown, total) = (report.counts(), report.changes.len(), report.change_count);
    let counts = (!counts.is_empty()).then(|| {
        view! {
            <ul class="tallies" aria-label="Counts">
                {counts.into_iter().map(count).collect_view()}
            </ul>
        }
    });
    let notes = (!report.notes.is_empty()).then(|| {
        view! {
            <div class="callout warning top-aligned">
                {Icon::WARNING.view()}{lines("Notes", report.notes.into_iter().map(Prose::from).collect())}
            </div>
        }
    });
    let changes = (total > 0).then(|| {
        let summary =
            if shown < total { format!("The first {shown} of {total} changes") } else { "Every change".to_owned() };
        // A kept run has only its sentences.
        let changes = match report.change_facts.is_empty() {
            true => report.changes.into_iter().map(Prose::from).collect(),
            false => report.change_facts.iter().map(Worded::words).collect(),
        };
        view! {
            <details>
                <summary>{summary}</summary>
                {lines("Changes", changes)}
            </details>
        }
    });
    let person = |person: &PersonState| {
        let name = Some(&person.name).filter(|name| !name.is_empty()).map(|name| format!("{name} ({})", person.login));
        Prose::from(format!("{}: {}", name.as_ref().unwrap_or(&person.login), person.words().to_lowercase()))
    };
    let people = (!report.people.is_empty()).then(|| {
        view! {
            <details open>
                <summary>"Each person"</summary>
                {lines("People", report.people.iter().map(person).collect())}
            </details>
        }
    });
    let effect = report.effect.filter(|_| total > 0).map(|effect| preview::view(effect, Names::Folded));
    view! {
        {counts}
        {effect}
        {notes}
        {people}
        {changes}
    }
    .into_any()
}
