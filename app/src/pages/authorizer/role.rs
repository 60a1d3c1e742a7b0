//! A role's form. Edits to its permissions are staged, and reviewed before they are saved.

use grantbook_model::{
    Details, Field, Fields, Operation, ResourceType, Right, Role,
    grid::Grid,
    names,
    views::{Detail, Named},
};
use leptos::prelude::*;

use super::{
    Kind,
    editor::{Editor, Edits, Text},
    grid, limits, replacement,
    vocabulary::Vocabulary,
};
use crate::{
    parts::preview::{self, Names},
    ui::{DescriptionField, Form, FormTag, Icon, TextField, modal_actions, tag},
};

fn definition(detail: Option<&Detail>) -> Role {
    match detail.map(|detail| &detail.details) {
        Some(Details::Role(role)) => (**role).clone(),
        _ => Role::default(),
    }
}

pub fn form(
    detail: Option<Detail>,
    copy_of: Option<Detail>,
    types: Vec<ResourceType>,
    workspace: Option<Named>,
) -> AnyView {
    let (detail, copy_of) = (detail.as_ref(), copy_of.as_ref());
    let editor = Editor::new(Kind::Role, detail.map(|detail| &detail.card));
    let (console, form, id) = (editor.console, editor.form, editor.id());
    let texts @ [name, description] =
        [detail.map(|it| &it.card.item.key), detail.map(|it| &it.card.description)].map(Text::new);
    if let Some(source) = copy_of {
        name.value.set(format!("Copy of {}", source.card.item.key));
        description.value.set(source.card.description.clone());
    }
    let in_workspace = workspace.as_ref().map(|workspace| workspace.id);
    let saved = StoredValue::new(Grid::of(definition(detail).permissions_in(in_workspace)));
    let Role { permissions, replacements, .. } = definition(detail.or(copy_of));
    let staged = RwSignal::new(Grid::of(definition(detail.or(copy_of)).permissions_in(in_workspace)));
    let usual = StoredValue::new(in_workspace.map(|_| Grid::of(&permissions)));
    let places = RwSignal::new(detail.or(copy_of).map(|it| it.places.clone()).unwrap_or_default());
    let vocabulary = Vocabulary { types: StoredValue::new(types), places };

    let replaced: Vec<Named> = places.get().into_iter().filter(|place| replacements.contains_key(&place.id)).collect();
    let copied = replacements.into_iter().filter(|_| copy_of.is_some());
    let copied: Vec<Operation> = copied
        .map(|(workspace, set)| Operation::SetPermissions {
            role: id,
            workspace: Some(workspace),
            permissions: Some(set),
        })
        .collect();
    let edits = Signal::derive(move || {
        let (old, new) = (saved.read_value(), staged.read());
        let add: Vec<Right> = new.rights.difference(&old.rights).cloned().collect();
        let remove: Vec<Right> = old.rights.difference(&new.rights).cloned().collect();
        let rights = (*old != *new).then_some(Operation::EditRights { role: id, workspace: in_workspace, add, remove });
        Edits {
            fields: Fields { key: name.changed(), description: description.changed(), ..Fields::default() },
            operations: rights.into_iter().chain(copied.clone()).collect(),
        }
    });
    let save = Callback::new(move |overwrite: bool| editor.save(edits.get(), overwrite, |_| ()));
    let submit = move |()| match saved.get_value() == staged.get() {
        true => save.run(false),
        false => console.open("Review the changes".to_owned(), move || {
            review(
                (!editor.is_new()).then(|| edits.get().operations),
                vocabulary,
                saved.get_value(),
                staged.get(),
                save,
            )
        }),
    };
    let reset = Callback::new(move |()| {
        texts.into_iter().for_each(Text::reset);
        staged.set(saved.get_value());
    });

    let fixed = editor.is_built_in().then_some("Built-in roles cannot be changed. Duplicate it to make your own.");
    let locked = fixed.or((!editor.allows(names::EDIT)).then_some("You can only view this role."));
    let grid_locked =
        fixed.or((!editor.allows(names::ASSIGN_PERMISSION)).then_some("You cannot change this role's permissions."));
    let sets = detail.and_then(|_| replacement::chooser(console, id, replaced, workspace, grid_locked.is_none()));
    let has_footer = locked.is_none() || grid_locked.is_none();
    view! {
        <FormTag on_submit=submit>
            <div class="field-row uneven">
                <TextField form label="Name" value=name.value field=Field::Key locked />
                <DescriptionField form value=description.value readonly=locked.is_some() />
            </div>
            {grid::section(vocabulary, saved, usual, staged, grid_locked, sets)}
            {move || full_control_warning(&staged.read())}
            {limits::section(form, vocabulary, staged, grid_locked.is_none())}
            {has_footer.then(|| editor.footer(edits, save, reset))}
        </FormTag>
    }
    .into_any()
}

fn full_control_warning(grid: &Grid) -> Option<AnyView> {
    let gives = |action: &str| grid.reach(names::ORGANIZATION, action) == Some(grantbook_model::Reach::All);
    (gives(names::MANAGE_ACCESS) || gives(names::MANAGE_SETTINGS)).then(|| {
        view! {
            <div class="callout warning" role="status">
                {Icon::WARNING.view()}
                <span>
                    "“Manage access” and “manage settings” on the organization each amount to full control: whoever holds either can give themselves everything else."
                </span>
            </div>
        }
        .into_any()
    })
}

/// A new role has no operations to preview, as nobody holds it.
fn review(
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
        .filter(|right| right.environments.is_empty())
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
        let extent = format!("{} → {}", grid::reach_label(from), grid::reach_label(to));
        (from != to).then(|| line(vocabulary.subject(type_name, action), extent, to > from))
    });
    let limited =
        old.rights.symmetric_difference(&new.rights).filter(|right| !right.environments.is_empty()).map(|right| {
            line(
                vocabulary.subject(&right.type_name, &right.action),
                vocabulary.extent(right),
                new.rights.contains(right),
            )
        });
    let lines = cells.chain(limited).collect_view();

    let effect = match operations {
        Some(operations) => preview::live(Form::new("review"), Names::Listed, move || operations.clone()),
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
