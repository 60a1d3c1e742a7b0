//! What a user owns and holds, for the dialogs that take it away or copy it.

use grantbook_model::{
    Id,
    job::Belongings,
    names, prose,
    views::{Few, RoleGiven},
    wording::{Part, Prose},
};
use leptos::{prelude::*, server_fn::codec::Json};

use crate::{
    remote::Failure,
    ui::{Checkbox, linked, listed},
};

/// Of a user's roles, or of their workgroups.
const NAMES_SHOWN: usize = 6;

#[server(GetBelongings, prefix = "/console", endpoint = "belongings", input = Json)]
pub async fn belongings(user: Id) -> Result<Belongings, Failure> {
    Ok(crate::visit::caller()?.belongings(user)?)
}

pub fn names_of(few: &Few) -> Prose {
    listed(few, |item| item.into())
}

pub fn roles(roles: &[RoleGiven]) -> Prose {
    let role = |given: &RoleGiven| {
        prose![&given.role, (!given.scope.is(names::ORGANIZATION)).then(|| prose![" in ", &given.scope])]
    };
    first_of(roles.iter().map(role).collect())
}

pub fn first_of(mut all: Vec<Prose>) -> Prose {
    let more = all.split_off(all.len().min(NAMES_SHOWN)).len();
    prose![Prose::join(all, ", "), (more > 0).then(|| prose![" and ", Part::Number(more), " more"])]
}

/// A checkbox, with what it is about under it. Nothing, if that is empty.
pub fn choice(value: RwSignal<bool>, label: String, about: Prose) -> Option<AnyView> {
    (!about.is_empty()).then(|| {
        view! {
            <div>
                <Checkbox value label />
                <p class="note under-check">{linked(about.clone())}</p>
            </div>
        }
        .into_any()
    })
}
