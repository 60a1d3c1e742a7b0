//! Where a user or workgroup comes from, and the ways in that an administrator can take away.

use grantbook_model::{Id, connection::Origin, names, sign_in::Removable, views::Detail};
use leptos::{prelude::*, server_fn::codec::Json};

use crate::{
    console::Console,
    remote::Failure,
    ui::{self, Icon, MenuItem, confirmation, text},
};

pub const LOCKED: &str = "Set by the directory.";

#[server(prefix = "/console", endpoint = "release", input = Json)]
async fn release(id: Id) -> Result<(), Failure> {
    Ok(crate::visit::caller()?.release(id).await?)
}

#[server(prefix = "/console", endpoint = "remove_credential", input = Json)]
async fn remove_credential(user: Id, what: Removable) -> Result<(), Failure> {
    Ok(crate::visit::caller()?.remove_credential(user, what).await?)
}

pub fn notice(origin: Option<&Origin>, subject: &'static str) -> Option<AnyView> {
    let words = view! {
        {subject}
        " comes from "
        <strong>{text(&origin?.name)}</strong>
        ". What is locked here is changed there."
    };
    Some(ui::notice(Icon::DIRECTORY, words))
}

pub fn menu_items(console: Console, detail: &Detail) -> Vec<MenuItem> {
    let (id, name) = (detail.card.item.id, &detail.card.item.name);
    let removal = |label: &'static str, verb, what, effect: &'static str, done: &'static str| {
        let heading = format!("{label} of “{name}”?");
        let open = move || {
            console.open(heading.clone(), move || {
                confirmation(effect, verb, move || remove_credential(id, what), move || console.saved(done))
            })
        };
        MenuItem::new(label, Icon::KEY, open).only_if(detail.card.allows(names::EDIT), "You can only view this user")
    };
    let second_factor = detail.credentials.has_second_factor.then(|| {
        let effect =
            "Do this when they have lost their device, and only once you are sure who is asking. They are signed out.";
        removal("Remove the second factor", "Remove", Removable::SecondFactor, effect, "Second factor removed.")
            .only_if(id != console.me(), "Remove your own on your profile")
    });
    let identities = detail.credentials.has_identity.then(|| {
        let effect = "They are signed out, and their account at the identity provider no longer signs in as this user.";
        removal("Unlink the OpenID identity", "Unlink", Removable::Identities, effect, "Identity unlinked.")
    });
    let ticket = (detail.credentials.has_ticket && identities.is_none()).then(|| {
        let effect = "They are signed out. The next ticket for this user is judged anew, by its name.";
        removal("Unlink the Kerberos account", "Unlink", Removable::Identities, effect, "Account unlinked.")
    });
    let detach = detail.origin.as_ref().map(|origin| {
        let heading = format!("Detach “{name}” from “{}”?", origin.name);
        let effect =
            "It keeps its access, and from now on is edited here. The directory no longer updates or deactivates it.";
        let open = move || {
            console.open(heading.clone(), move || {
                confirmation(effect, "Detach", move || release(id), move || console.saved("Detached."))
            })
        };
        MenuItem::new("Detach from its directory", Icon::DIRECTORY, open)
            .only_if(console.viewer.read().manages_settings, "Only an administrator can")
    });
    [second_factor, identities, ticket, detach].into_iter().flatten().collect()
}
