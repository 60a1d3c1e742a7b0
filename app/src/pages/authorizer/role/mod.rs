//! A role's form. Edits to its permissions are staged, and reviewed before they are saved.

mod cell;
mod conditions;
mod grid;
mod replacement;
mod review;
mod summary;
mod vocabulary;

use grantbook_model::{
    Details, Field, Fields, Id, Operation, ResourceType, Role,
    grid::Grid,
    names,
    views::{Detail, Named},
};
use leptos::prelude::*;

use self::vocabulary::Vocabulary;
pub use self::{
    replacement::IN_WORKSPACE,
    vocabulary::{reach_class, reach_label},
};
use super::{
    Kind,
    editor::{Editor, Edits, Text},
};
use crate::ui::{Checkbox, DescriptionField, FormTag, TextField};

/// The parameter that names the role which a new one starts as a copy of.
pub const COPY_OF: &str = "copy";

fn definition(detail: Option<&Detail>) -> Role {
    match detail.map(|detail| &detail.details) {
        Some(Details::Role(role)) => (**role).clone(),
        _ => Role::default(),
    }
}

/// Over a newer edit, the set becomes what the screen shows. Otherwise only the differences are sent.
fn set_operation(role: Id, workspace: Option<Id>, old: &Grid, new: &Grid, overwrites: bool) -> Option<Operation> {
    if overwrites {
        return Some(Operation::SetPermissions { role, workspace, permissions: Some(new.permissions()) });
    }
    let add = new.rights.difference(&old.rights).cloned().collect();
    let remove = old.rights.difference(&new.rights).cloned().collect();
    (old != new).then_some(Operation::EditRights { role, workspace, add, remove })
}

pub fn form(
    detail: Option<Detail>,
    copy_of: Option<Detail>,
    types: Vec<ResourceType>,
    workspace: Option<Named>,
) -> AnyView {
    let detail = detail.as_ref();
    let copy_of = copy_of.as_ref();
    let in_workspace = workspace.as_ref().map(|workspace| workspace.id);
    let query = in_workspace
        .map(|id| format!("?{IN_WORKSPACE}={id}"))
        .or(copy_of.map(|source| format!("?{COPY_OF}={}", source.card.item.id)));
    let editor = Editor::new(Kind::Role, detail.map(|detail| &detail.card), &query.unwrap_or_default());
    let Editor { console, form, .. } = editor;
    let id = editor.id();
    let texts @ [name, description] =
        [detail.map(|it| &it.card.item.key), detail.map(|it| &it.card.description)].map(Text::new);
    if let Some(source) = copy_of {
        name.value.set(format!("Copy of {}", source.card.item.key));
        description.value.set(source.card.description.clone());
    }
    let start = definition(detail.or(copy_of));
    let saved = StoredValue::new(Grid::of(definition(detail).permissions_in(in_workspace)));
    let staged = RwSignal::new(Grid::of(start.permissions_in(in_workspace)));
    let default = StoredValue::new(in_workspace.map(|_| Grid::of(&start.permissions)));
    let places = RwSignal::new(detail.or(copy_of).map(|it| it.places.clone()).unwrap_or_default());
    form.keep("permissions", staged);
    let was_shareable = definition(detail).shareable;
    let shareable = RwSignal::new(start.shareable);
    form.keep("shareable", shareable);
    let shares_need_role = Memo::new(move |_| console.viewer.read().shares_need_role);
    let vocabulary = Vocabulary::new(form, types, places, shares_need_role);
    let replaced: Vec<Named> =
        places.get().into_iter().filter(|place| start.replacements.contains_key(&place.id)).collect();
    let copied = start.replacements.iter().filter(|_| copy_of.is_some());
    let copied: Vec<Operation> = copied
        .map(|(&workspace, set)| Operation::SetPermissions {
            role: id,
            workspace: Some(workspace),
            permissions: Some(set.clone()),
        })
        .collect();
    let copied = StoredValue::new(copied);

    let fixed = editor.is_built_in().then_some("Built-in roles cannot be changed. Duplicate it to make your own.");
    let locked = fixed.or((!editor.allows(names::EDIT)).then_some("You can only view this role."));
    let grid_locked =
        fixed.or((!editor.allows(names::ASSIGN_PERMISSION)).then_some("You cannot change this role's permissions."));
    let edits = move |overwrite: bool| {
        let with_texts = overwrite && locked.is_none();
        let set =
            set_operation(id, in_workspace, &saved.read_value(), &staged.read(), overwrite && grid_locked.is_none());
        Edits {
            fields: Fields {
                key: name.to_save(with_texts),
                description: description.to_save(with_texts),
                shareable: Some(shareable.get()).filter(|&offered| with_texts || offered != was_shareable),
                ..Fields::default()
            },
            operations: set.into_iter().chain(copied.get_value()).collect(),
        }
    };
    let save = Callback::new(move |overwrite: bool| editor.save(edits(overwrite), overwrite, |_| ()));
    let review = move || {
        review::view(
            (!editor.is_new()).then(|| edits(false).operations),
            vocabulary,
            saved.get_value(),
            staged.get(),
            save,
        )
    };
    let submit = move |()| match saved.get_value() == staged.get() {
        true => save.run(false),
        false => console.open("Review the changes".to_owned(), review),
    };
    let reset = Callback::new(move |()| {
        texts.into_iter().for_each(Text::reset);
        staged.set(saved.get_value());
        shareable.set(was_shareable);
    });
    let sets = detail.and_then(|_| replacement::chooser(console, id, replaced, workspace, grid_locked.is_none()));
    let cells = cell::Cells { form, vocabulary, saved, default, staged, is_editable: grid_locked.is_none() };
    let has_footer = locked.is_none() || grid_locked.is_none();
    let summary = summary::view(console, vocabulary, &start, in_workspace, staged);
    let offer = locked.is_none().then(|| {
        view! { <Checkbox value=shareable label="Offer it in the share dialog, on the types that it names" /> }
    });
    // A new role has nothing to sum up until it has a name.
    let (above, below) = if editor.is_new() { (None, Some(summary)) } else { (Some(summary), None) };
    view! {
        <FormTag on_submit=submit>
            {above} <div class="field-row uneven">
                <TextField form label="Name" value=name.value field=Field::Key locked />
                <DescriptionField form value=description.value readonly=locked.is_some() />
            </div> {offer} {below} {grid::section(cells, grid_locked, sets)} {conditions::section(console, cells)}
            {has_footer.then(|| editor.footer(Signal::derive(move || edits(false)), save, reset))}
        </FormTag>
    }
    .into_any()
}
