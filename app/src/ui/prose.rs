//! Sentences whose names are links, and whose times are in the reader's zone.

use grantbook_model::wording::{Part, Prose};
use leptos::prelude::*;

use super::{local_day, local_time, mention, number, text};

/// With each name a link, where the viewer may open it.
pub fn linked(words: Prose) -> AnyView {
    draw(words, true)
}

/// With no links, for within something that is one.
pub fn unlinked(words: Prose) -> AnyView {
    draw(words, false)
}

/// A list that scrolls, within a dialog or a report.
pub fn lines(label: &'static str, lines: Vec<Prose>) -> AnyView {
    let lines = lines.into_iter().map(|line| view! { <li>{linked(line)}</li> }).collect_view();
    view! {
        <ul class="bullets report-lines" aria-label=label tabindex="0">
            {lines}
        </ul>
    }
    .into_any()
}

fn draw(words: Prose, has_links: bool) -> AnyView {
    let part = |part: Part| match part {
        Part::Text(text) => text.into_any(),
        Part::Name(item) if has_links => mention(&item),
        Part::Name(item) => text(&item.name),
        Part::Time(at) => local_time(at),
        Part::Day(at) => local_day(at),
        Part::Number(count) => number(count),
    };
    words.into_parts().into_iter().map(part).collect_view().into_any()
}
