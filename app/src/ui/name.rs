//! Names, as text and as links.

use grantbook_model::{
    explorer::Mention,
    names::in_own_direction,
    views::{Named, path_of},
};
use leptos::prelude::*;

/// Somebody's own text, isolated so that its direction cannot reorder what surrounds it.
pub fn text(content: &str) -> AnyView {
    view! { <bdi>{in_own_direction(content).into_owned()}</bdi> }.into_any()
}

pub fn link_to(item: &Named) -> AnyView {
    view! { <a href=path_of(&item.type_name, item.id)>{text(&item.name)}</a> }.into_any()
}

/// A link, if the viewer may open it.
pub fn mention(item: &Mention) -> AnyView {
    match &item.link {
        Some(link) => view! { <a href=link.clone()>{text(&item.name)}</a> }.into_any(),
        None => text(&item.name),
    }
}
