//! Choosing which of a role's sets the grid edits: the default one, or one workspace's replacement.

use grantbook_model::{Id, Operation, names, views::Named};
use leptos::prelude::*;

use crate::{
    console::Console,
    parts::preview,
    ui::{Icon, Picker, text},
};

/// The parameter that names the workspace whose set is shown.
pub const IN_WORKSPACE: &str = "in";

/// `replaced` are the workspaces that have a set of their own.
pub fn chooser(
    console: Console,
    role: Id,
    replaced: Vec<Named>,
    shown: Option<Named>,
    is_editable: bool,
) -> Option<AnyView> {
    let address = console.address;
    if replaced.is_empty() && !(is_editable && console.viewer.read().knows_workspaces) {
        return None;
    }
    let has_set = shown.as_ref().is_some_and(|shown| replaced.iter().any(|other| other.id == shown.id));
    let link = |workspace: Option<&Named>| {
        let value = workspace.map(|it| it.id.to_string()).unwrap_or_default();
        let label = workspace.map_or_else(
            || "Default".into_any(),
            |it| {
                view! {
                    {Icon::WORKSPACE.view()}
                    {text(&it.name)}
                }
                .into_any()
            },
        );
        view! {
            <a
                class="button"
                href=move || address.with(&[(IN_WORKSPACE, &value)])
                aria-current=(workspace.map(|it| it.id) == shown.as_ref().map(|it| it.id)).then_some("true")
            >
                {label}
            </a>
        }
    };
    let links = [None]
        .into_iter()
        .chain(replaced.iter().chain(shown.iter().filter(|_| !has_set)).map(Some))
        .map(link)
        .collect_view();
    let choose =
        move |workspace: Named| address.go(untrack(|| address.with(&[(IN_WORKSPACE, &workspace.id.to_string())])));
    let picker = is_editable.then(|| {
        view! {
            <Picker
                id="role-replace".to_owned()
                label="Differ in a workspace"
                type_names=vec![names::WORKSPACE]
                on_pick=choose
            />
        }
    });
    let about = shown.map(|workspace| {
        let words = match has_set {
            true => format!(
                "In “{}” these replace the default permissions. Each action that differs shows the default below it.",
                workspace.name
            ),
            false => format!(
                "“{}” has the default permissions. Change one and save to give it a set of its own.",
                workspace.name
            ),
        };
        let restore = (has_set && is_editable).then(|| {
            view! {
                <button type="button" class="button" on:click=move |_| open_restore(console, role, &workspace)>
                    "Use the default"
                </button>
            }
        });
        view! { <div class="callout">{Icon::WORKSPACE.view()}<span>{words}</span>{restore}</div> }
    });
    Some(
        view! {
            <div class="sets" role="group" aria-label="Set of permissions">
                {links}
                {picker}
            </div>
            {about}
        }
        .into_any(),
    )
}

fn open_restore(console: Console, role: Id, workspace: &Named) {
    let id = workspace.id;
    console.open(format!("Use the default permissions in “{}”?", workspace.name), move || {
        let about = "Its own set is deleted, and the role's holders get the default permissions there at once.";
        let operation = Operation::SetPermissions { role, workspace: Some(id), permissions: None };
        preview::confirm(
            console,
            about,
            operation,
            ("Use the default", "button danger"),
            "Replacement removed.".to_owned(),
        )
    });
}
