use grantbook_model::{
    Field, Fields, Id, Operation, names,
    views::{Detail, Relation, Row},
};
use leptos::prelude::*;

use super::{
    Kind,
    editor::{Editor, Edits, Text},
    held::Held,
    origin,
    rule::Rule,
    staged::{Link, Staged},
};
use crate::{
    console::Console,
    parts::{preview, related::RelatedList},
    ui::{DescriptionField, FormTag, TextField},
};

pub fn form(detail: Option<Detail>, member_list: RelatedList) -> AnyView {
    let detail = detail.as_ref();
    let editor = Editor::new(Kind::Workgroup, detail.map(|detail| &detail.card), "");
    let (form, id) = (editor.form, editor.id());
    let texts @ [name, description] =
        [detail.map(|it| &it.card.item.key), detail.map(|it| &it.card.description)].map(Text::new);
    let lists @ [members, roles, parents] =
        [Link::Members, Link::Roles, Link::Workgroups].map(|it| Staged::new(form, it, detail));

    let present_rule = detail.map_or(&[][..], |it| it.details.rule());
    let rule = Rule::new(form, present_rule);

    let edits = move |overwrite: bool| Edits {
        fields: Fields {
            key: name.to_save(overwrite),
            description: description.to_save(overwrite),
            rule: rule.edit().unwrap_or_default(),
            ..Fields::default()
        },
        operations: (!rule.is_on.get())
            .then_some(members)
            .into_iter()
            .chain([roles, parents])
            .flat_map(|list| list.operations(id))
            .collect(),
    };
    // The member list reloads apart from the form, and would show a new member beside the staged one.
    let save = Callback::new(move |overwrite: bool| match rule.edit() {
        Ok(_) => editor.save(edits(overwrite), overwrite, move |_| members.reset()),
        Err(error) => form.fail(error),
    });
    let reset = Callback::new(move |()| {
        texts.into_iter().for_each(Text::reset);
        lists.into_iter().for_each(Staged::reset);
        rule.reset();
    });

    let locked = (!editor.allows(names::EDIT)).then_some("You can only view this workgroup.");
    let source = detail.and_then(|it| it.origin.as_ref());
    let (owned, notice) =
        (source.filter(|it| it.owns_key).map(|_| origin::LOCKED), origin::notice(source, "This workgroup"));
    let has_rule = !present_rule.is_empty();
    let by_rule = has_rule.then_some("They follow the rule.");
    let sets_rule = editor.console.viewer.read().manages_access && source.is_none() && !editor.is_built_in();
    let removal_locked =
        editor.is_built_in().then_some("Every person is in it, always.").or(owned).or(by_rule).or(locked);
    let members_locked = removal_locked.or(source.map(|_| "People join it when they sign in."));
    let name_locked = editor.is_built_in().then_some("It is built in.").or(owned).or(locked);
    let present_members = (!editor.is_new()).then(|| {
        member_list.view_with(Relation::Members, move |row| match removal_locked {
            Some(_) => ().into_any(),
            None if row.inherited => view! {
                <span class="icon-space"></span>
                <span class="icon-space"></span>
            }
            .into_any(),
            None => members.controls(&Held::member(row)),
        })
    });
    view! {
        <FormTag on_submit=move |()| {
            save.run(false)
        }>
            {notice} <div class="field-row uneven">
                <TextField form label="Name" value=name.value field=Field::Key locked=name_locked />
                <DescriptionField form value=description.value readonly=locked.is_some() />
            // A new rule would replace whoever is listed.
            </div> {rule.view(sets_rule)}
            <div hidden=move || {
                rule.is_on.get() && !has_rule
            }>{members.view(form, "Members", members_locked, present_members)}</div>
            {roles.view(form, "Roles", None, None)} {parents.view(form, "Member of", None, None)}
            {editor.footer(Signal::derive(move || edits(false)), save, reset)}
        </FormTag>
    }
    .into_any()
}

/// For a line of what is shared with the workgroup.
pub fn give_up(console: Console, workgroup: Id, row: &Row) -> AnyView {
    if !row.can_be_given_up {
        return ().into_any();
    }
    let item = row.item.clone();
    let label = format!("Give up {}", item.name);
    let open = move |_| {
        let operation = Operation::SetShare { resource: item.id, holder: workgroup, share: None };
        let done = format!("Gave up “{}”.", item.name);
        console.open(format!("Give up “{}”?", item.name), move || {
            let about = "The members lose this share. Only somebody who may share it can give it back.";
            preview::confirm(console, about, operation.clone(), ("Give up", "button danger"), done.clone())
        });
    };
    view! {
        <button type="button" class="button" aria-label=label on:click=open>
            "Give up"
        </button>
    }
    .into_any()
}
