//! The pages of one connection.

use grantbook_model::{
    Error,
    connection::{ConnectionStatus, Directories, Protocol},
};
use leptos::{prelude::*, server_fn::codec::Json};

use super::{directories, editor, matching, protocols, runs};
use crate::{
    console::{Console, use_console},
    paths,
    remote::{Answer, Failure},
    ui::{
        Icon, MenuItem, close_button, close_modal, confirmation, fetch, fetched, load, loaded, menu, notice, problem,
        section, text, title, use_segment,
    },
};

#[server(prefix = "/console", endpoint = "test_connection", input = Json)]
async fn test_connection(key: String) -> Result<Vec<String>, Failure> {
    Ok(crate::visit::caller()?.test_connection(&key).await?)
}

#[server(prefix = "/console", endpoint = "remove_connection", input = Json)]
async fn remove_connection(key: String) -> Result<(), Failure> {
    Ok(crate::visit::caller()?.remove_connection(&key).await?)
}

fn back() -> AnyView {
    view! {
        <a class="back" href=paths::DIRECTORIES>
            {Icon::BACK.view()}
            "Directories"
        </a>
    }
    .into_any()
}

#[component]
pub fn AddPage() -> impl IntoView {
    let (console, wanted) = (use_console(), use_segment("protocol"));
    let start = load(move || wanted.get(), |wanted| async { Ok((wanted, directories().await?.1)) });
    let content = loaded(start, move |(wanted, url): (String, String)| {
        let Some((protocol, _)) = protocols().into_iter().find(|it| it.0.key() == wanted) else {
            return problem(Error::not_found());
        };
        let heading = format!("Add {}", protocol.label());
        view! {
            {title(&heading)}
            {back()}
            <header class="page-header">
                <h1>{heading.clone()}</h1>
            </header>
            {section("Settings", editor::form(console, &protocol, None, url))}
        }
        .into_any()
    });
    view! { <div class="page narrow">{content}</div> }
}

/// Without what a sync changes, which must not redraw a form that is being edited.
async fn find(key: String) -> Answer<(ConnectionStatus, String)> {
    let (Directories { connections, .. }, url) = directories().await?;
    let found = connections.into_iter().find(|it| it.connection.key == key).ok_or_else(Error::not_found)?;
    Ok((ConnectionStatus { users: 0, workgroups: 0, last_run: None, ..found }, url))
}

#[component]
pub fn ConnectionPage() -> impl IntoView {
    let (console, key) = (use_console(), use_segment("key"));
    let runs = load(move || key.get(), runs::runs);
    let content = loaded(load(move || key.get(), find), move |(status, url): (ConnectionStatus, String)| {
        let it = &status.connection;
        let syncs = matches!(it.protocol, Protocol::Ldap(_))
            .then(|| section("Syncs", runs::view(console, it.key.clone(), runs)));
        let (tested, removed) = (it.key.clone(), (it.key.clone(), it.name.clone()));
        let remove = MenuItem::new("Delete", Icon::TRASH, move || open_removal(console, removed.0.clone(), &removed.1));
        let matched = it.key.clone();
        let match_again = match it.protocol {
            Protocol::Ldap(_) => Some(runs::preview_matching as fn(Console, String)),
            Protocol::Oidc(_) => Some(matching::open as fn(Console, String)),
            Protocol::Kerberos(_) => None,
        };
        let match_again =
            match_again.map(|open| MenuItem::new(matching::LABEL, Icon::LINK, move || open(console, matched.clone())));
        view! {
            {title(&it.name)}
            {back()}
            <header class="page-header large">
                <span class="badge thing">{Icon::DIRECTORY.view()}</span>
                <div class="identity-text">
                    <h1>{text(&it.name)}</h1>
                    <span class="note">{it.protocol.label()}</span>
                </div>
                <div class="actions">
                    <button type="button" class="button" on:click=move |_| open_test(console, tested.clone())>
                        "Test"
                    </button>
                    {menu(
                        format!("Actions for {}", it.name),
                        Icon::MORE.view(),
                        match_again.into_iter().chain([remove]).collect(),
                    )}
                </div>
            </header>
            {syncs}
            {section("Settings", editor::form(console, &it.protocol, Some(&status), url))}
        }
        .into_any()
    });
    view! { <div class="page narrow">{content}</div> }
}

fn open_test(console: Console, key: String) {
    console.open("Test of the saved settings".to_owned(), move || {
        let key = key.clone();
        let findings = fetched(fetch(move || test_connection(key.clone())), |findings: Vec<String>| {
            findings.into_iter().map(|finding| notice(Icon::CHECK, finding)).collect_view().into_any()
        });
        view! { <div class="section">{findings}<div class="actions">{close_button()}</div></div> }.into_any()
    });
}

fn open_removal(console: Console, key: String, name: &str) {
    console.open(format!("Delete “{name}”?"), move || {
        let effect = "Whoever signed in through it is signed out. Its users and workgroups stay, with their access, as local ones that nothing updates.";
        let key = key.clone();
        confirmation(effect, "Delete", move || remove_connection(key.clone()), move || {
            close_modal();
            console.say("Connection deleted.");
            console.address.replace(paths::DIRECTORIES.to_owned());
        })
    });
}
