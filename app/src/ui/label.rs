//! How a resource is shown wherever it is mentioned.

use grantbook_model::{
    Expiry,
    explorer::Mention,
    names, prose,
    views::{Few, Named},
    wording::{Part, Prose},
};
use leptos::prelude::*;

use super::{Icon, link_to, linked, mention, text};

const TINTS: i64 = 6;

/// Initials for a user, and the type's icon for anything else.
pub fn badge(item: &Named) -> AnyView {
    if !item.is(names::USER) {
        return view! {
            <span class="badge thing" aria-hidden="true">
                {Icon::of_type(&item.type_name).view()}
            </span>
        }
        .into_any();
    }
    // Not from a remark in brackets, such as "(you)".
    let name = item.name.split(" (").next().unwrap_or_default();
    let words: Vec<&str> =
        name.split(|it: char| !it.is_alphanumeric()).filter(|word| word.starts_with(char::is_alphabetic)).collect();
    let letters: Vec<char> = match words[..] {
        [] => vec!['?'],
        [only] => only.chars().take(2).collect(),
        [first, .., last] => first.chars().take(1).chain(last.chars().take(1)).collect(),
    };
    let class = format!("badge tint-{}", item.id.get().rem_euclid(TINTS));
    view! { <span class=class aria-hidden="true" data-initials=String::from_iter(letters)></span> }.into_any()
}

/// A badge, the name, and a quieter line under it.
pub fn identity(item: &Named, is_link: bool, note: Prose) -> AnyView {
    let name = if is_link { link_to(item) } else { text(&item.name) };
    view! {
        <span class="identity">
            {badge(item)} <span class="identity-text">
                <span class="identity-name">{name}{deactivated_tag(item)}</span>
                {(!note.is_empty())
                    .then(|| {
                        view! {
                            <span class="note">
                                <bdi>{linked(note.clone())}</bdi>
                            </span>
                        }
                    })}
            </span>
        </span>
    }
    .into_any()
}

/// As [`identity`].
pub fn mentioned(item: &Mention, note: Prose) -> AnyView {
    view! {
        <span class="identity">
            <span class="badge thing" aria-hidden="true">
                {Icon::of_type(item.type_and_key().0).view()}
            </span>
            <span class="identity-text">
                <span class="identity-name">{mention(item)}</span>
                <span class="note">
                    <bdi>{linked(note)}</bdi>
                </span>
            </span>
        </span>
    }
    .into_any()
}

pub fn deactivated_tag(item: &Named) -> Option<AnyView> {
    (!item.active).then(|| tag(if item.is(names::BUDGET_CODE) { "Retired" } else { "Deactivated" }, "tag muted"))
}

pub fn tag(label: &str, class: &'static str) -> AnyView {
    view! { <span class=class>{label.to_owned()}</span> }.into_any()
}

/// What tells it from another of the same name: a user's login, or else its type.
pub fn kind_note(item: &Named) -> String {
    match item.type_name.as_str() {
        names::USER if item.key != item.name && !item.key.is_empty() => item.key.clone(),
        type_name => names::as_title(type_name),
    }
}

pub fn until(expires: Expiry) -> Option<Prose> {
    expires.instant().map(|end| prose!["until ", end])
}

/// The parts that are not empty, between dots.
pub fn dotted(parts: impl IntoIterator<Item = Prose>) -> Prose {
    Prose::join(parts, " · ")
}

/// `Ana, Ben and 3 more`.
pub fn listed(few: &Few, name: impl Fn(&Named) -> Prose) -> Prose {
    let more = few.total - few.first.len();
    prose![
        Prose::join(few.first.iter().map(name), ", "),
        (more > 0).then(|| prose![" and ", Part::Number(more), " more"])
    ]
}
