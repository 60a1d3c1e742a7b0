//! The differences that saving a role would make, and to whom.

use grantbook_model::{Operation, grid::Grid, names};
use leptos::prelude::*;

use super::{summary::full_control_warning, vocabulary::Vocabulary};
use crate::{
    parts::preview::{self, Names},
    ui::{Form, FormTag, modal_actions, tag},
};

/// A new role has no operations to preview, as nobody holds it.
pub fn view(
    operations: Option<Vec<Operation>>,
    vocabulary: Vocabulary,
    old: Grid,
    new: Grid,
    save: Callback<bool>,
) -> AnyView {
    let line = |subject: String, extent: String, is_gain: bool| {
        let mark = if is_gain { tag("More", "tag success") } else { tag("Less", "tag danger") };
        view! {
            <li>
                {mark}<span class="identity-text">
                    <span class="identity-name">{subject}</span>
                    <span class="note">{extent}</span>
                </span>
            </li>
        }
    };
    let mut cells: Vec<(&str, &str)> = (old.rights.symmetric_difference(&new.rights))
        .filter(|right| right.is_unlimited())
        .map(|right| (right.type_name.as_str(), right.action.as_str()))
        .collect();
    // Spelling out a row's "every action" can lower a cell that has no right of its own.
    let types = vocabulary.types.read_value();
    let rows = types.iter().filter(|row| old.reach(&row.name, names::ANY) > new.reach(&row.name, names::ANY));
    cells.extend(rows.flat_map(|row| row.actions.iter().map(|action| (&*row.name, action.name.as_str()))));
    cells.sort_unstable();
    cells.dedup();
    let cells = cells.into_iter().filter_map(|(type_name, action)| {
        let (from, to) = (old.reach(type_name, action), new.reach(type_name, action));
        let extent = format!(
            "{} → {}",
            vocabulary.reach_label(type_name, action, from),
            vocabulary.reach_label(type_name, action, to)
        );
        (from != to).then(|| line(vocabulary.subject(type_name, action), extent, to > from))
    });
    let limited = old.rights.symmetric_difference(&new.rights).filter(|right| !right.is_unlimited()).map(|right| {
        line(vocabulary.subject(&right.type_name, &right.action), vocabulary.extent(right), new.rights.contains(right))
    });
    let lines = cells.chain(limited).collect_view();

    let effect = match operations {
        Some(operations) => view! {
            {preview::live(Form::new("review"), Names::Listed, move || operations.clone())}
            <p class="note">
                "That counts the resources of today. For the role's holders, the change also covers those that are created later."
            </p>
        }.into_any(),
        None => view! { <p class="note">"Nobody holds this role yet."</p> }.into_any(),
    };
    let warning = full_control_warning(&new);
    let confirm = view! {
        <button type="submit" class="button primary">
            "Save role"
        </button>
    }
    .into_any();
    view! {
        <FormTag on_submit=move |()| save.run(false)>
            <ul class="rows share-lists review" aria-label="Changes" tabindex="0">
                {lines}
            </ul>
            {effect}
            {warning}
            {modal_actions(confirm)}
        </FormTag>
    }
    .into_any()
}
