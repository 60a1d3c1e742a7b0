//! Configuration → Directories: where people come from, and how they sign in.

mod connection;
mod editor;
mod matching;
mod runs;
mod settings;

use grantbook_model::{
    Operation, SettingsEdit,
    connection::{ConnectionStatus, Directories, Protocol},
    names::counted,
};
use leptos::{prelude::*, server_fn::codec::Json};

pub use self::connection::{AddPage, ConnectionPage};
use crate::{
    console::{Console, use_console},
    parts::troubles,
    paths,
    remote::Failure,
    ui::{Checkbox, Form, FormTag, Icon, dotted, load, loaded, section, tag, text, title, unlinked},
};

/// With what this server's addresses start with.
#[server(ListDirectories, prefix = "/console", endpoint = "directories", input = Json)]
async fn directories() -> Result<(Directories, String), Failure> {
    let visit = crate::visit::visit()?;
    Ok((visit.caller?.directories().await?, visit.url))
}

fn protocols() -> [(Protocol, &'static str); 3] {
    [
        (Protocol::Ldap(Default::default()), "Syncs users and groups, and checks their passwords."),
        (Protocol::Oidc(Default::default()), "Signs people in through Entra, Okta, Google, Keycloak and the like."),
        (Protocol::Kerberos(Default::default()), "Signs people in with the ticket of their desktop."),
    ]
}

fn owns(users: usize, workgroups: usize) -> Option<String> {
    (users + workgroups > 0).then(|| {
        format!("{}, {}", counted(users, "active user", "active users"), counted(workgroups, "workgroup", "workgroups"))
    })
}

#[component]
pub fn DirectoriesPage() -> impl IntoView {
    let console = use_console();
    let page = load(|| (), |()| async { Ok((directories().await?, troubles::troubles().await?)) });
    let content = loaded(page, move |((it, url), troubles): ((Directories, String), Vec<_>)| {
        let connections = (!it.connections.is_empty()).then(|| {
            section(
                "Connections",
                view! { <ul class="rows">{it.connections.iter().map(row).collect_view()}</ul> }.into_any(),
            )
        });
        view! {
            {title("Directories")}
            <header class="page-header">
                <h1>"Directories"</h1>
                <a class="button" href=paths::IMPORT>
                    {Icon::TABLE.view()}
                    "Import a file"
                </a>
            </header>
            {troubles::panel(console, troubles)}
            {connections}
            {section(
                "Add a connection",
                view! { <ul class="rows">{protocols().map(offer).collect_view()}</ul> }.into_any(),
            )}
            {section("SCIM", scim(console, &it, url))}
            {section("Local passwords", passwords(console, it.require_second_factor))}
        }
        .into_any()
    });
    view! { <div class="page narrow">{content}</div> }
}

fn row(status: &ConnectionStatus) -> AnyView {
    let it = &status.connection;
    let state = match &status.last_run {
        _ if !it.enabled => tag("Off", "tag muted"),
        Some(run) => runs::result_tag(run),
        None => tag("On", "tag success"),
    };
    view! {
        <li>
            <span class="badge thing">{Icon::DIRECTORY.view()}</span>
            <span class="identity-text">
                <span class="identity-name">
                    <a href=format!("{}/{}", paths::DIRECTORIES, it.key)>{text(&it.name)}</a>
                </span>
                <span class="note">
                    {unlinked(
                        dotted([it.protocol.label().to_owned().into(), owns(status.users, status.workgroups).into()]),
                    )}
                </span>
            </span>
            {state}
        </li>
    }
    .into_any()
}

fn offer((protocol, about): (Protocol, &'static str)) -> AnyView {
    view! {
        <li>
            <span class="identity-text">
                <span class="identity-name">{protocol.label()}</span>
                <span class="note">{about}</span>
            </span>
            <a
                class="button"
                href=format!("{}/add/{}", paths::DIRECTORIES, protocol.key())
                aria-label=format!("Add {}", protocol.label())
            >
                {Icon::PLUS.view()}
                "Add"
            </a>
        </li>
    }
    .into_any()
}

fn switch(
    console: Console,
    name: &'static str,
    (label, note): (&'static str, &'static str),
    is_on: bool,
    edit: fn(Option<bool>) -> SettingsEdit,
) -> AnyView {
    let form = Form::kept(name, label.to_owned(), paths::DIRECTORIES.to_owned());
    let value = RwSignal::new(is_on);
    form.keep("value", value);
    let save = move |()| {
        form.perform(vec![Operation::Configure(edit(Some(value.get())))], move |_| console.saved("Settings saved."))
    };
    view! {
        <FormTag on_submit=save>
            <div class="actions">
                <div class="leading grows">
                    <Checkbox value label />
                    <p class="note under-check">{note}</p>
                </div>
                {form.submit("Save", "button")}
            </div>
            {form.other_errors()}
        </FormTag>
    }
    .into_any()
}

fn scim(console: Console, it: &Directories, url: String) -> AnyView {
    let words = (
        "Let SCIM take over users and workgroups that exist here",
        "Otherwise a name that is taken is refused. For those with full control, you are asked first.",
    );
    view! {
        <dl class="facts roomy">
            <dt>"Address"</dt>
            <dd>
                <code class="address">{url}"/scim/v2"</code>
            </dd>
            <dt>"Token"</dt>
            <dd>
                "The API key of a service user whose role has “use api” and “provision” on the organization."
            </dd>
            <dt>"Provisioned"</dt>
            <dd>{owns(it.scim_users, it.scim_workgroups).unwrap_or("Nobody yet".to_owned())}</dd>
        </dl>
        {switch(
            console,
            "scim",
            words,
            it.scim_adopt,
            |scim_adopt| SettingsEdit {
                scim_adopt,
                ..SettingsEdit::default()
            },
        )}
    }
    .into_any()
}

fn passwords(console: Console, is_required: bool) -> AnyView {
    let words = (
        "Require a second factor",
        "Everyone who signed in with a local password alone is signed out, you too, and sets one up at their next sign-in. An LDAP connection has a setting of its own.",
    );
    switch(console, "passwords", words, is_required, |require_second_factor| SettingsEdit {
        require_second_factor,
        ..SettingsEdit::default()
    })
}
