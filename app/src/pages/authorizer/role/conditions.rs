//! A role's permissions that have conditions: their list, and the dialog that edits one.

use grantbook_model::{
    Error, Field, Permission, Reach, ResourceType, Result, condition::Comparison, grid::Grid, names, summary,
};
use leptos::{prelude::*, server_fn::codec::Json};

use super::{cell::Cells, vocabulary::Vocabulary};
use crate::{
    console::Console,
    parts::comparisons::ComparisonRows,
    remote::Failure,
    ui::{Checkbox, Form, FormTag, Icon, close_modal, modal_actions, select},
};

const ADVICE: &str = "Each compares subject.NAME, resource.NAME, action.NAME or context.NAME with a value, or with \
    another of those. All have to hold, and a missing value never matches. For “or”, add a second permission.";

#[server(prefix = "/console", endpoint = "check_conditions", input = Json)]
async fn check_conditions(when: Vec<Comparison>) -> Result<(), Failure> {
    Ok(crate::visit::caller()?.check_conditions(&when).map_err(|error| error.at(Field::Permissions))?)
}

fn sentence(vocabulary: Vocabulary, permission: &Permission) -> String {
    let lines = summary::lines(&Grid::of(std::slice::from_ref(permission)));
    lines.iter().map(|line| line.sentence(&vocabulary.types.read_value(), &|id| vocabulary.place(id))).collect()
}

/// Puts the one in place of the other, on the form.
fn replace(cells: Cells, old: Option<&Permission>, new: Option<&Permission>) {
    cells.staged.update(|grid| {
        for right in old.into_iter().flat_map(Permission::rights) {
            grid.rights.remove(&right);
        }
        grid.rights.extend(new.into_iter().flat_map(Permission::rights));
    });
}

pub fn section(console: Console, cells: Cells) -> AnyView {
    let conditional =
        Memo::new(move |_| Grid { rights: cells.staged.read().conditional().cloned().collect() }.permissions());
    let open = move |present: Option<Permission>| {
        let heading = if present.is_some() { "Edit the permission" } else { "Add a permission with conditions" };
        console.open(heading.to_owned(), move || dialog(cells, present.clone()));
    };
    let line = move |permission: Permission| {
        let words = sentence(cells.vocabulary, &permission);
        let permission = StoredValue::new(permission);
        let buttons = cells.is_editable.then(|| {
            view! {
                <button
                    type="button"
                    class="button quiet"
                    aria-label=format!("Edit: {words}")
                    on:click=move |_| open(Some(permission.get_value()))
                >
                    "Edit"
                </button>
                <button
                    type="button"
                    class="button quiet icon-only"
                    aria-label=format!("Remove: {words}")
                    on:click=move |_| replace(cells, Some(&permission.get_value()), None)
                >
                    {Icon::CLOSE.view()}
                </button>
            }
        });
        view! {
            <li>
                <span class="sentence">{words}</span>
                {buttons}
            </li>
        }
    };
    let adder = cells.is_editable.then(|| {
        view! {
            <div>
                <button type="button" class="button" on:click=move |_| open(None)>
                    {Icon::PLUS.view()}
                    "Add a permission with conditions"
                </button>
            </div>
        }
    });
    view! {
        <fieldset class="section" hidden=move || !cells.is_editable && conditional.read().is_empty()>
            <legend>"Conditions"</legend>
            <p class="note">"For what depends on an attribute or on the request, such as an amount or a network."</p>
            <ul class="rows" hidden=move || conditional.read().is_empty()>
                {move || conditional.get().into_iter().map(line).collect_view()}
            </ul>
            {adder}
        </fieldset>
    }
    .into_any()
}

fn dialog(cells: Cells, present: Option<Permission>) -> AnyView {
    let form = Form::new("condition");
    let mut types = cells.vocabulary.types.get_value();
    types.push(ResourceType { label: "Every type".to_owned(), ..ResourceType::standard(names::ANY) });
    let start = present.clone().unwrap_or_else(|| {
        let granted =
            cells.staged.read_untracked().rights.iter().map(|it| it.type_name.clone()).find(|it| it != names::ANY);
        Permission::new(granted.as_deref().unwrap_or(names::APPLICATION), &[], Reach::All)
    });
    let options = types.iter().map(|it| (it.name.to_string(), it.label.clone())).collect();
    let type_name = RwSignal::new(start.type_name.clone());
    let reach = RwSignal::new(start.reach);
    let rows = ComparisonRows::new(form, Field::Permissions, &start.when);
    let start = StoredValue::new(start);

    let boxes_of = move |name: &str| {
        let start = start.read_value();
        let kept = if start.type_name == name { &start.actions[..] } else { &[] };
        let own = types.iter().filter(|it| *it.name == *name).flat_map(|it| &it.actions).map(|it| &it.name);
        let mut actions: Vec<&String> = own.collect();
        actions.extend(kept.iter().filter(|action| !actions.contains(action)).collect::<Vec<_>>());
        actions.into_iter().map(|action| (action.clone(), ArcRwSignal::new(kept.contains(action)))).collect::<Vec<_>>()
    };
    let boxes = RwSignal::new(boxes_of(&type_name.get_untracked()));
    let choose_type = move |name: String| {
        boxes.set(boxes_of(&name));
        type_name.set(name);
    };
    let wanted = move || -> Result<Permission> {
        let actions: Vec<String> =
            boxes.get().into_iter().filter(|(_, is_ticked)| is_ticked.get()).map(|it| it.0).collect();
        if actions.is_empty() {
            return Err(Error::invalid("Tick at least one action."));
        }
        Ok(Permission {
            type_name: type_name.get(),
            actions,
            reach: reach.get(),
            when: rows.comparisons()?,
            ..start.get_value()
        })
    };
    let submit = move |()| match wanted() {
        Ok(permission) => {
            let present = present.clone();
            form.run(check_conditions(permission.when.clone()), move |()| {
                replace(cells, present.as_ref(), Some(&permission));
                close_modal();
            });
        }
        Err(error) => form.fail(error),
    };
    let tick = |(action, is_ticked): (String, ArcRwSignal<bool>)| {
        let label = if action == names::ANY { "Every action".to_owned() } else { names::as_title(&action) };
        view! { <Checkbox value=is_ticked.into() label /> }
    };
    let reaches = [Reach::All, Reach::Shared].map(|reach| (reach, reach.label().to_owned())).into();
    view! {
        <FormTag on_submit=submit>
            <div class="field-row">
                <label class="field">
                    <span>"Type"</span>
                    {select("Type".to_owned(), options, type_name.into(), choose_type)}
                </label>
                <label class="field">
                    <span>"Reach"</span>
                    {select("Reach".to_owned(), reaches, reach.into(), move |it| reach.set(it))}
                </label>
            </div>
            <fieldset class="section">
                <legend>"Actions"</legend>
                <div class="ticks">{move || boxes.get().into_iter().map(tick).collect_view()}</div>
            </fieldset>
            <fieldset class="section">
                <legend>"Only if"</legend>
                <p class="note">{ADVICE}</p>
                {rows.view()}
            </fieldset>
            <div class="reading" role="status" aria-label="In words">
                {move || wanted().ok().map(|it| view! { <p>{sentence(cells.vocabulary, &it)}</p> })}
            </div>
            {form.other_errors()}
            {modal_actions(form.submit("Done", "button primary"))}
        </FormTag>
    }
    .into_any()
}
