//! One line of "Who has access".

use grantbook_model::{
    Share,
    views::{Named, Relation, Row},
};
use leptos::prelude::*;

use super::staged::Staged;
use crate::{
    console::Console,
    parts::related::{row_note, why},
    ui::{Icon, expiry_button, focus_soon, identity, select, tag},
};

pub fn view(console: Console, staged: Staged, row: Row) -> AnyView {
    let Some(before) = row.share() else { return ().into_any() };
    let holder = row.item.clone();
    let is_me = holder.id == console.me();
    let after = Memo::new(move |_| staged.after(holder.id, before));
    let is_removed = Memo::new(move |_| after.read().is_none());
    let reason = why(console, staged.resource, Relation::Shares, &row);
    let who = move || {
        let name = if is_me { format!("{} (you)", row.item.name) } else { row.item.name.clone() };
        let note = row_note(&Row { expires: after.get().unwrap_or(before).expires, ..row.clone() });
        identity(&Named { name, ..row.item.clone() }, row.viewable, note)
    };
    let controls = move || match is_removed.get() {
        true => undo(staged, &holder),
        false => untrack(|| controls(staged, &holder, before, after, is_me)),
    };
    view! { <li class:removed=is_removed>{who} {reason} {controls}</li> }.into_any()
}

fn button_id(holder: &Named) -> String {
    format!("share-toggle-{}", holder.id)
}

fn undo(staged: Staged, holder: &Named) -> AnyView {
    let id = holder.id;
    let selector = format!("#{}", button_id(holder));
    let restore = move |_| {
        focus_soon(selector.clone());
        staged.keep(id);
    };
    view! {
        {tag("Will be removed", "tag muted")}
        <button
            type="button"
            id=button_id(holder)
            class="button quiet"
            aria-label=format!("Keep {}", holder.name)
            on:click=restore
        >
            "Keep"
        </button>
    }
    .into_any()
}

fn controls(staged: Staged, holder: &Named, before: Share, after: Memo<Option<Share>>, is_me: bool) -> AnyView {
    let id = holder.id;
    let level = Signal::derive(move || after.get().unwrap_or(before).level);
    let end = Signal::derive(move || after.get().unwrap_or(before).expires);
    let highest = staged.sharing.read_value().highest;
    let may_change = Some(before.level) <= highest;
    let space = || view! { <span class="icon-space"></span> }.into_any();
    let chooser = if may_change {
        select(format!("Level of {}", holder.name), staged.levels(), level, move |level| {
            staged.set_level(id, before, level)
        })
    } else {
        let why = highest.map(|_| "Above your own level, so you cannot change it");
        view! {
            <span class="fixed-level" title=why>
                {before.level.label()}
            </span>
        }
        .into_any()
    };
    let ender = match may_change {
        true => Some(expiry_button(&holder.name, false, end, move |end| staged.set_end(id, before, end))),
        false => highest.map(|_| space()),
    };
    let selector = format!("#{}", button_id(holder));
    let remove = move |_| {
        focus_soon(selector.clone());
        staged.remove(id, before);
    };
    let remover = match may_change || is_me {
        true => view! {
            <button
                type="button"
                id=button_id(holder)
                class="button quiet icon-only"
                aria-label=format!("Remove {}", holder.name)
                on:click=remove
            >
                {Icon::CLOSE.view()}
            </button>
        }
        .into_any(),
        false => space(),
    };
    view! {
        {chooser}
        {ender}
        {remover}
    }
    .into_any()
}
