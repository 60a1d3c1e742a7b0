//! What a resource's page shows of the tree: the way down to it, and what lies in it.

use grantbook_model::{
    names,
    views::{Detail, Named, Relation, path_of_list},
};
use leptos::prelude::*;

use super::edit::open_create_inside;
use crate::{
    console::Console,
    parts::related::RelatedList,
    ui::{Icon, mention, text},
};

/// The way back to the type's list or, for a resource with a parent, up through its ancestors.
pub fn trail(detail: &Detail) -> AnyView {
    let item = &detail.card.item;
    if detail.trail.is_empty() {
        return view! {
            <a class="back" href=path_of_list(&item.type_name)>
                {Icon::BACK.view()}
                {text(&detail.type_label)}
            </a>
        }
        .into_any();
    }
    let step = |ancestor: &Option<Named>| {
        let name = match ancestor {
            Some(ancestor) => view! {
                {Icon::of_type(&ancestor.type_name).view()}
                {mention(&ancestor.mention())}
            }
            .into_any(),
            None => "A parent that you cannot see".into_any(),
        };
        view! { <li>{name}</li> }
    };
    view! {
        <nav class="trail" aria-label="Lies in">
            <ol>{detail.trail.iter().map(step).collect_view()} <li aria-current="page">{text(&item.name)}</li></ol>
        </nav>
    }
    .into_any()
}

pub fn contents(console: Console, parent: &Named, creatable: &[String], list: RelatedList) -> AnyView {
    let button = |type_name: &String| {
        let label = format!("New {}", names::in_words(type_name));
        let type_name = type_name.clone();
        let parent = parent.clone();
        view! {
            <button type="button" class="button" on:click=move |_| open_create_inside(console, &type_name, &parent)>
                {Icon::PLUS.view()}
                {label}
            </button>
        }
    };
    let buttons = (!creatable.is_empty())
        .then(|| view! { <div class="buttons">{creatable.iter().map(button).collect_view()}</div> });
    view! { <div class="stack">{buttons}{list.view(Relation::Contents)}</div> }.into_any()
}
