//! One line of "Who has access".

use grantbook_model::{Expiry, Level, names, views::Named};
use leptos::prelude::*;

use super::staged::{Entry, Staged};
use crate::ui::{Icon, dotted, expiry_button, focus_soon, identity, kind_note, select, tag, until};

pub fn view(staged: Staged, entry: Entry) -> AnyView {
    let (before, after) = (RwSignal::from(entry.before.clone()), RwSignal::from(entry.after.clone()));
    let warning = RwSignal::from(entry.warning.clone());
    let (holder, people) = (entry.holder.clone(), entry.people);
    let is_me = holder.id == staged.me;
    let who = move || {
        let name = if is_me { format!("{} (you)", holder.name) } else { holder.name.clone() };
        let people = people.map(|count| names::counted(count, "person", "people"));
        let note = dotted([
            kind_note(&holder).into(),
            people.into(),
            after.get().and_then(|share| until(share.expires)).into(),
        ]);
        identity(&Named { name, ..holder.clone() }, false, note).into_any()
    };
    let is_removed = Memo::new(move |_| after.read().is_none());
    let entry = StoredValue::new(entry);
    let controls = move || match is_removed.get() {
        true => undo(entry),
        false => untrack(|| controls(staged, entry, is_me)),
    };
    view! {
        <li class:removed=is_removed class:added=move || before.read().is_none()>
            {who}
            {controls}
            {move || {
                warning
                    .get()
                    .map(|warning| {
                        view! {
                            <p class="row-warning" role="status">
                                {Icon::WARNING.view()}
                                {warning}
                            </p>
                        }
                    })
            }}
        </li>
    }
    .into_any()
}

fn button_id(entry: StoredValue<Entry>) -> String {
    format!("share-toggle-{}", entry.read_value().holder.id)
}

fn undo(entry: StoredValue<Entry>) -> AnyView {
    let restore = move |_| {
        let Entry { before, after, .. } = entry.get_value();
        after.set(before.get_untracked());
        focus_soon(format!("#{}", button_id(entry)));
    };
    let label = format!("Keep {}", entry.read_value().holder.name);
    view! {
        {tag("Will be removed", "tag muted")}
        <button type="button" id=button_id(entry) class="button quiet" aria-label=label on:click=restore>
            "Keep"
        </button>
    }
    .into_any()
}

fn controls(staged: Staged, entry: StoredValue<Entry>, is_me: bool) -> AnyView {
    let Entry { holder, after, .. } = entry.get_value();
    let level = Signal::derive(move || after.get().map_or(Level::View, |share| share.level));
    let highest = staged.sharing.read_value().highest;
    let may_change = Some(level.get()) <= highest;
    let chooser = if may_change {
        let label = format!("Level of {}", holder.name);
        select(label, staged.levels(), level, move |level| staged.set_level(&entry.get_value(), level))
    } else {
        let why = highest.map(|_| "Above your own level, so you cannot change it");
        view! {
            <span class="fixed-level" title=why>
                {level.get().label()}
            </span>
        }
        .into_any()
    };
    let remove = move |_| {
        let is_new = entry.read_value().before.get_untracked().is_none();
        focus_soon(if is_new { "dialog input".to_owned() } else { format!("#{}", button_id(entry)) });
        staged.remove(&entry.get_value());
    };
    let remover = if may_change || is_me {
        let label = format!("Remove {}", holder.name);
        view! {
            <button type="button" id=button_id(entry) class="button quiet icon-only" aria-label=label on:click=remove>
                {Icon::CLOSE.view()}
            </button>
        }
        .into_any()
    } else {
        view! { <span class="icon-space"></span> }.into_any()
    };
    let end = Signal::derive(move || entry.read_value().after.get().map_or(Expiry::NEVER, |share| share.expires));
    let ender = match may_change {
        true => Some(expiry_button(&holder.name, false, end, move |end| entry.read_value().set_end(end))),
        false => highest.map(|_| view! { <span class="icon-space"></span> }.into_any()),
    };
    view! {
        {chooser}
        {ender}
        {remover}
    }
    .into_any()
}
