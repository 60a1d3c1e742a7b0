//! The troubles of directories, each with the step that puts it right.

use grantbook_model::{
    Error, Field, Id, names, prose,
    trouble::{Trouble, TroubleKind},
    views::{Named, path_of},
};
use leptos::{prelude::*, server_fn::codec::Json};

use crate::{
    console::Console,
    paths,
    remote::Failure,
    ui::{ChoiceField, Form, FormTag, Icon, dotted, modal_actions, text, unlinked},
};

/// The others are behind a summary.
const SHOWN: usize = 5;

#[server(ListTroubles, prefix = "/console", endpoint = "troubles", input = Json)]
pub async fn troubles() -> Result<Vec<Trouble>, Failure> {
    Ok(crate::visit::caller()?.troubles().await?)
}

#[server(prefix = "/console", endpoint = "dismiss_trouble", input = Json)]
async fn dismiss_trouble(id: Id) -> Result<(), Failure> {
    Ok(crate::visit::caller()?.dismiss_trouble(id).await?)
}

#[server(prefix = "/console", endpoint = "link_identity", input = Json)]
async fn link_identity(user: Id, connection: String, subject: String) -> Result<(), Failure> {
    Ok(crate::visit::caller()?.link_identity(user, &connection, &subject).await?)
}

#[server(prefix = "/console", endpoint = "hand_over", input = Json)]
async fn hand_over(user: Id, connection: Option<String>, external_id: String) -> Result<(), Failure> {
    Ok(crate::visit::caller()?.hand_over(user, connection.as_deref(), &external_id).await?)
}

/// Nothing, if there are none.
pub fn panel(console: Console, mut troubles: Vec<Trouble>) -> Option<AnyView> {
    let count = Some(troubles.len()).filter(|&count| count > 0)?;
    let others = troubles.split_off(count.min(SHOWN));
    let list = |label: &'static str, troubles: Vec<Trouble>| {
        let rows = troubles.into_iter().map(|trouble| row(console, trouble)).collect_view();
        view! {
            <ul class="rows plain troubles" aria-label=label>
                {rows}
            </ul>
        }
        .into_any()
    };
    let others = (!others.is_empty()).then(|| {
        view! {
            <details>
                <summary>{format!("{} more", others.len())}</summary>
                {list("More troubles", others)}
            </details>
        }
    });
    let panel = view! {
        <section class="panel padded concern" aria-label="Needs attention">
            <header>
                <h2>"Needs attention "<span class="count">{count}</span></h2>
                <p class="note">"Somebody who has left may still have access, or somebody may be kept out."</p>
            </header>
            {list("Troubles", troubles)}
            {others}
        </section>
    };
    Some(panel.into_any())
}

fn row(console: Console, trouble: Trouble) -> AnyView {
    let Trouble { id, kind, .. } = trouble;
    let is_severe = matches!(kind, TroubleKind::FailedSync | TroubleKind::HeldSync | TroubleKind::KeptAdministrator);
    let may_act = console.viewer.read_untracked().manages_settings;
    let form = Form::new("trouble");
    let dismiss = move |_| form.run(dismiss_trouble(id), move |()| console.saved("Dismissed."));
    let actions = may_act.then(|| {
        view! {
            <span class="actions">
                {remedy(console, &trouble)} <button type="button" class="button quiet" on:click=dismiss>
                    "Dismiss"
                </button>
            </span>
        }
    });
    view! {
        <li class="wraps">
            <span class=if is_severe { "badge danger" } else { "badge warning" }>{Icon::WARNING.view()}</span>
            <span class="identity-text">
                <span class="identity-name">{kind.label()}</span>
                <span class="trouble-message">{text(&trouble.message)}</span>
                <span class="note">
                    {unlinked(dotted([trouble.directory_name.as_str().into(), prose!["since ", trouble.since]]))}
                </span>
                {form.other_errors()}
            </span>
            {actions}
        </li>
    }
    .into_any()
}

fn remedy(console: Console, trouble: &Trouble) -> AnyView {
    let link = |href: String, label: &'static str| {
        view! {
            <a class="button" href=href>
                {label}
            </a>
        }
        .into_any()
    };
    let dialog = |label: &'static str, heading: String, content: fn(Console, &Trouble) -> AnyView| {
        let trouble = trouble.clone();
        let open = move |_| {
            let trouble = trouble.clone();
            console.open(heading.clone(), move || content(console, &trouble));
        };
        view! {
            <button type="button" class="button" on:click=open>
                {label}
            </button>
        }
        .into_any()
    };
    match (trouble.kind, &trouble.user, &trouble.connection) {
        (TroubleKind::RefusedSignIn, ..) => dialog("Link to a user", "Link to a user".to_owned(), linking),
        (TroubleKind::SkippedUser, Some(user), _) => {
            dialog("Take over", format!("Let “{}” take over “{}”?", trouble.directory_name, user.key), takeover)
        }
        (TroubleKind::KeptAdministrator, Some(user), _) => link(path_of(&user.type_name, user.id), "Review"),
        (_, _, Some(connection)) => link(format!("{}/{connection}", paths::DIRECTORIES), "Open"),
        (_, _, None) => ().into_any(),
    }
}

fn linking(console: Console, trouble: &Trouble) -> AnyView {
    let form = Form::new("link");
    // Nobody is chosen for them, as a namesake is often somebody else.
    let user = RwSignal::new(None::<Named>);
    let hint = trouble.user.as_ref().map(|user| format!("“{}” has the same login.", user.key)).unwrap_or_default();
    let connection = trouble.connection.clone().unwrap_or_default();
    let subject = trouble.subject.clone();
    let shown = trouble.clone();
    let submit = move |()| {
        let chosen = user.get().ok_or_else(|| Error::invalid("Choose a user from the list.").at(Field::User));
        let request = chosen.map(|user| link_identity(user.id, connection.clone(), subject.clone()));
        form.run(async move { request?.await }, move |()| console.saved("Linked. They can sign in now."));
    };
    view! {
        <FormTag on_submit=submit>
            <p>{text(&shown.message)}</p>
            <dl class="facts roomy">
                <dt>{text(&shown.directory_name)}</dt>
                <dd>
                    <code class="address">{shown.subject}</code>
                </dd>
            </dl>
            <ChoiceField
                form
                label="User"
                type_names=vec![names::USER]
                value=user
                field=Field::User
                placeholder="Search"
                hint
            />
            <p class="note">
                "This identity then signs in as that user, with all their access, in place of any that did so before. Names can be made up, so ask the person whether it was them."
            </p>
            {form.other_errors()}
            {modal_actions(form.submit("Link", "button primary"))}
        </FormTag>
    }
    .into_any()
}

fn takeover(console: Console, trouble: &Trouble) -> AnyView {
    let Trouble { user: Some(user), connection, subject, .. } = trouble.clone() else { return ().into_any() };
    let form = Form::new("takeover");
    let (effect, done) = match connection {
        Some(_) => (
            "If the directory checks passwords, their local one is removed, and whoever signed in with it is signed out.",
            "Taken over. The next sync brings their details.",
        ),
        None => {
            ("It takes effect when the provider next tries to create them.", "SCIM takes them over at its next try.")
        }
    };
    let different = format!("If they are different people, give “{}” another login instead.", user.key);
    let submit =
        move |()| form.run(hand_over(user.id, connection.clone(), subject.clone()), move |()| console.saved(done));
    view! {
        <FormTag on_submit=submit>
            <p>
                "Do this only if they are the same person. They keep their roles and shares, and are deactivated when they leave the directory. "
                {effect}
            </p>
            <p class="note">{different}</p>
            {form.other_errors()}
            {modal_actions(form.submit("Take over", "button danger"))}
        </FormTag>
    }
    .into_any()
}
