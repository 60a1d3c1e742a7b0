//! On a new installation: the three steps to a first share.

use grantbook_model::{names, overview::FirstSteps};
use leptos::{prelude::*, server_fn::codec::Json};

use crate::{
    console::Console,
    pages::{authorizer::open_invite, resources::open_create, sharing::open_share},
    paths,
    remote::Failure,
    ui::Icon,
};

#[server(GetFirstSteps, prefix = "/console", endpoint = "first_steps", input = Json)]
pub async fn first_steps() -> Result<Option<FirstSteps>, Failure> {
    Ok(crate::visit::caller()?.first_steps()?)
}

struct Step {
    title: &'static str,
    about: AnyView,
    is_done: bool,
    /// None while an earlier step is in the way.
    action: Option<Callback<()>>,
}

pub fn view(console: Console, FirstSteps { has_colleague, application }: FirstSteps) -> AnyView {
    let steps = [
        Step {
            title: "Invite a colleague",
            about: view! {
                "Or bring in many, from "
                <a href=paths::IMPORT>"a file"</a>
                " or "
                <a href=paths::DIRECTORIES>"a directory"</a>
                "."
            }
            .into_any(),
            is_done: has_colleague,
            action: Some(Callback::new(move |()| open_invite(console, None))),
        },
        Step {
            title: "Create an application",
            about: "You own it, and decide who else gets a share.".into_any(),
            is_done: application.is_some(),
            action: Some(Callback::new(move |()| open_create(console, names::APPLICATION))),
        },
        Step {
            title: "Share it",
            about: "Choose who gets it, and at which level. You see the effect before you save.".into_any(),
            is_done: false,
            action: application.map(|item| Callback::new(move |()| open_share(console, &item))),
        },
    ];
    let next = steps.iter().position(|step| !step.is_done);
    let line = |(place, Step { title, about, is_done, action }): (usize, Step)| {
        let mark = if is_done { Icon::CHECK.view() } else { (place + 1).into_any() };
        let end = match action {
            _ if is_done => view! { <span class="tag success">"Done"</span> }.into_any(),
            Some(action) => view! {
                <button type="button" class="button" class:primary=next == Some(place) on:click=move |_| action.run(())>
                    {title}
                </button>
            }
            .into_any(),
            None => view! { <span class="note">"After step 2"</span> }.into_any(),
        };
        view! {
            <li class="wraps">
                <span class="badge" class:done=is_done aria-hidden="true">
                    {mark}
                </span>
                <span class="identity-text">
                    <span class="identity-name">{title}</span>
                    <span class="note">{about}</span>
                </span>
                {end}
            </li>
        }
    };
    view! {
        <section class="panel padded concern checklist" aria-label="Get started">
            <header>
                <h2>"Get started"</h2>
                <p class="note">"Three steps to your first share."</p>
            </header>
            <ol class="rows plain">{steps.into_iter().enumerate().map(line).collect_view()}</ol>
        </section>
    }
    .into_any()
}
