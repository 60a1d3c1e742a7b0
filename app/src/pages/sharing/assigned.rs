//! A line of "Who has access" for a role on the resource.

use grantbook_model::views::{Relation, Row};
use leptos::prelude::*;

use super::staged::Staged;
use crate::{
    console::Console,
    parts::related::{row_note, why},
    ui::{Icon, identity, tag, text},
};

pub fn view(console: Console, staged: Staged, row: &Row) -> AnyView {
    let Some(role) = row.role.clone() else { return ().into_any() };
    let pair = (row.item.id, role.id);
    let is_taken = Memo::new(move |_| staged.taken.read().contains(&pair));
    let toggle = move |_| match is_taken.get_untracked() {
        true => staged.taken.write().retain(|other| *other != pair),
        false => staged.taken.write().push(pair),
    };
    let may_take = staged.sharing.read_value().highest.is_some() || row.item.id == console.me();
    let [take, keep] =
        [format!("Take {} from {}", role.name, row.item.name), format!("Keep {} for {}", role.name, row.item.name)];
    // One button for both, so that it keeps the focus.
    let button = may_take.then(|| {
        view! {
            <button
                type="button"
                class="button quiet"
                class:icon-only=move || !is_taken.get()
                aria-label=move || if is_taken.get() { keep.clone() } else { take.clone() }
                on:click=toggle
            >
                {move || if is_taken.get() { "Keep".into_any() } else { Icon::CLOSE.view() }}
            </button>
        }
    });
    let grade = move || match is_taken.get() {
        true => tag("Will be removed", "tag muted"),
        false => view! { <span class="fixed-level">{text(&role.name)}</span> }.into_any(),
    };
    view! {
        <li class:removed=is_taken>
            {identity(&row.item, row.viewable, row_note(row))} {why(console, staged.resource, Relation::Shares, row)}
            {grade} {button}
        </li>
    }
    .into_any()
}
