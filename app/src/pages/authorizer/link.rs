//! One-time links that invite a person or reset their password.

use grantbook_model::{Id, Timestamp, names, prose, views::Detail};
use leptos::{prelude::*, server_fn::codec::Json};

use crate::{
    console::Console,
    remote::Failure,
    ui::{Form, Icon, MenuItem, absolute_url, fetch, fetched, secret},
};

/// The link, when it expires, and where it could be mailed.
#[server(prefix = "/console", endpoint = "issue_link", input = Json)]
async fn issue_link(user: Id) -> Result<(String, Timestamp, Option<String>), Failure> {
    let visit = crate::visit::visit()?;
    let caller = visit.caller?;
    let (link, email) = (caller.issue_link(user).await?, caller.mail_address(user).ok().map(str::to_owned));
    Ok((visit.public_url.unwrap_or_default() + &link.path(), link.expires, email))
}

#[server(prefix = "/console", endpoint = "mail_link", input = Json)]
async fn mail_link(token: String) -> Result<(), Failure> {
    Ok(crate::visit::caller()?.mail_link(&token).await?)
}

pub fn menu_item(console: Console, detail: &Detail) -> MenuItem {
    let (id, name) = (detail.card.item.id, detail.card.item.name.clone());
    let label = if detail.credentials.has_password { "Make a password reset link" } else { "Make an invitation link" };
    MenuItem::new(label, Icon::LINK, move || open_link(console, id, &name))
        .only_if(id != console.me(), "Change your own on your profile")
        .only_if(!detail.credentials.has_directory_password, "Their directory checks their password")
        .only_if(detail.card.item.active, "Reactivate them first")
        .only_if(detail.card.allows(names::EDIT), "You can only view this user")
}

pub fn open_link(console: Console, user: Id, name: &str) {
    console.open(format!("One-time link for “{name}”"), move || {
        fetched(fetch(move || issue_link(user)), |(link, expires, email): (String, Timestamp, Option<String>)| {
            let note = prose!["It works once, until ", expires, ", and replaces any earlier link."];
            secret(
                "Send them this link. With it they choose a password and are signed in.",
                "One-time link",
                absolute_url(&link),
                note,
                email.map(|email| mail_button(&link, email)),
            )
        })
    });
}

fn mail_button(link: &str, email: String) -> AnyView {
    let (form, is_sent) = (Form::new("mail"), RwSignal::new(false));
    let token = link.rsplit('/').next().unwrap_or_default().to_owned();
    let send = move |_| form.run(mail_link(token.clone()), move |()| _ = is_sent.try_set(true));
    view! {
        {form.other_errors()}
        <button type="button" class="button leading" aria-live="polite" title=email disabled=is_sent on:click=send>
            {move || if is_sent.get() { "Email queued" } else { "Send by email" }}
        </button>
    }
    .into_any()
}
