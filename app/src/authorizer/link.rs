//! One-time links that invite a person or reset their password.

use grantbook_model::{Id, Timestamp, names, views::Detail};
use leptos::{prelude::*, server_fn::codec::Json};

use crate::{
    remote::Failure,
    shell::Console,
    ui::{Icon, MenuItem, absolute_url, fetch, fetched, secret},
};

/// The link, and when it expires.
#[server(prefix = "/console", endpoint = "issue_link", input = Json)]
async fn issue_link(user: Id) -> Result<(String, Timestamp), Failure> {
    let visit = crate::serve::visit()?;
    let link = visit.caller?.issue_link(user).await?;
    Ok((visit.public_url.unwrap_or_default() + &link.path(), link.expires))
}

pub fn menu_item(console: Console, detail: &Detail) -> MenuItem {
    let (id, name) = (detail.card.item.id, detail.card.item.name.clone());
    let label = if detail.credentials.has_password { "Make a password reset link" } else { "Make an invitation link" };
    MenuItem::new(label, Icon::LINK, move || open_link(console, id, &name))
        .only_if(id != console.me(), "Change your own on your profile")
        .only_if(detail.card.item.active, "Reactivate them first")
        .only_if(detail.card.allows(names::EDIT), "You can only view this user")
}

pub fn open_link(console: Console, user: Id, name: &str) {
    console.open(format!("One-time link for “{name}”"), move || {
        fetched(fetch(move || issue_link(user)), |(link, expires): (String, Timestamp)| {
            let note = format!("It works once, until {}, and replaces any earlier link.", expires.day_and_time());
            secret(
                "Send them this link. With it they choose a password and are signed in.",
                "One-time link",
                absolute_url(&link),
                note,
            )
        })
    });
}
