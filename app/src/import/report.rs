//! What an import or a sync did, or would do.

use grantbook_model::roster::Report;
use leptos::prelude::*;

use crate::{
    preview::{self, Names},
    ui::Icon,
};

pub fn lines(label: &'static str, lines: Vec<String>) -> AnyView {
    let lines = lines.into_iter().map(|line| view! { <li>{line}</li> }).collect_view();
    view! { <ul class="bullets report-lines" aria-label=label tabindex="0">{lines}</ul> }.into_any()
}

pub fn view(report: Report) -> AnyView {
    let count = |(count, words): (usize, String)| view! { <li><strong>{count}</strong>" "<span>{words}</span></li> };
    let (counts, shown, total) = (report.counts(), report.changes.len(), report.change_count);
    let counts = (!counts.is_empty())
        .then(|| view! { <ul class="tallies" aria-label="Counts">{counts.into_iter().map(count).collect_view()}</ul> });
    let notes = (!report.notes.is_empty()).then(|| view! { <div class="callout warning top-aligned">{Icon::WARNING.view()}{lines("Notes", report.notes)}</div> });
    let changes = (total > 0).then(|| {
        let summary =
            if shown < total { format!("The first {shown} of {total} changes") } else { "Every change".to_owned() };
        view! { <details><summary>{summary}</summary>{lines("Changes", report.changes)}</details> }
    });
    let effect = report.effect.filter(|_| total > 0).map(|effect| preview::view(effect, Names::Folded));
    view! { {counts}{effect}{notes}{changes} }.into_any()
}
