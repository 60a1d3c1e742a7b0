//! Who had access in a period: each user's spans, which open to their paths.

use grantbook_model::{
    explorer::{During, Reached, Span, StepKind},
    names, prose,
    views::Page,
    wording::Prose,
};
use leptos::prelude::*;

use super::{ACTION, FROM, RESOURCE, UNTIL, decision};
use crate::ui::{Address, INNER_LIST, Icon, empty, mentioned, nothing_matches, pager, tag, unlinked, url};

/// Of one user. The CSV has them all.
const SPANS_SHOWN: usize = 20;

pub fn view(address: Address, during: During, page: Page<Reached>) -> AnyView {
    let During { resource, action, from, until } = during;
    if page.total == 0 && !address.get(INNER_LIST.search).is_empty() {
        return nothing_matches();
    }
    let end = until.map_or_else(|| "now".into(), Prose::from);

    let summary = prose![Prose::counted(page.total, "user", "users"), " from ", from, " until ", end, "."];
    let parameters = [
        (RESOURCE, Some(resource)),
        (ACTION, action),
        (FROM, Some(from.to_string())),
        (UNTIL, until.map(|at| at.to_string())),
    ];
    let download = url("/period.csv", parameters.map(|(name, value)| (name.to_owned(), value.unwrap_or_default())));
    let rows = match page.total {
        0 => empty(Icon::EXPLORER, "Nobody".to_owned(), "No user had this access at any time in the period."),
        _ => view! {
            <ul class="panel periods" aria-label="Access in the period">
                {page.items.iter().map(row).collect_view()}
            </ul>
        }
        .into_any(),
    };
    view! {
        <div class="toolbar spread">
            <p class="note">{unlinked(summary)}</p>
            <a class="button" href=download rel="external" download>
                {Icon::DOWNLOAD.view()}
                "CSV"
            </a>
        </div>
        {rows}
        {pager(&page, INNER_LIST)}
    }
    .into_any()
}

fn row(reached: &Reached) -> AnyView {
    let untold = reached.spans.len().saturating_sub(SPANS_SHOWN);
    let more = (untold > 0).then(|| view! { <p class="note">{format!("The CSV has {untold} more.")}</p> });
    view! {
        <li>
            {mentioned(&reached.item, reached.item.type_and_key().1.into())}
            <div class="spans">
                {reached.spans.iter().take(SPANS_SHOWN).enumerate().map(span).collect_view()} {more}
            </div>
        </li>
    }
    .into_any()
}

fn span((index, Span { from, until, actions, steps }): (usize, &Span)) -> AnyView {
    let end = until.map_or_else(|| " onwards".into(), |until| prose![" until ", until]);
    let named = |kind: StepKind| steps.iter().find(|step| step.kind == kind && !step.backs_share)?.item.as_ref();
    let means = named(StepKind::Role).map_or_else(|| ", by a share".to_owned(), |role| format!(", as {}", role.name));
    let way = named(StepKind::Workgroup).map(|workgroup| format!(", through {}", workgroup.name));
    let action = |held: &String| {
        let (action, rest) = held.split_at(held.find(' ').unwrap_or(held.len()));
        tag(&(names::in_words(action) + rest), "tag")
    };
    view! {
        <details>
            <summary>
                {unlinked(prose![*from, end, means, way])}
                <span class="tags">{actions.iter().map(action).collect_view()}</span>
            </summary>
            {decision::path((index, steps.clone()))}
        </details>
    }
    .into_any()
}
