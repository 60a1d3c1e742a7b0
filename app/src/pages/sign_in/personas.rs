//! The sign-in page of a demo offers the people of the sample organization.

use grantbook_model::sign_in::{Persona, Step};
use leptos::{prelude::*, server_fn::codec::Json};

use crate::{
    remote::Failure,
    ui::{Form, Icon, focus_soon, notice, use_hydrated},
};

/// None, unless this is a demo.
#[server(prefix = "/console", endpoint = "personas", input = Json)]
pub async fn personas() -> Result<Vec<Persona>, Failure> {
    Ok(crate::visit::visit()?.personas.into_iter().map(|(persona, _)| persona).collect())
}

/// An ordinary sign-in, with the password that the server made up.
#[server(prefix = "/console", endpoint = "sign_in_as", input = Json)]
async fn sign_in_as(login: String) -> Result<Step, Failure> {
    let crate::visit::Visit { service, session, client, personas, .. } = crate::visit::visit()?;
    let password = personas.into_iter().find(|(persona, _)| persona.login == login).and_then(|(_, password)| password);
    let password = password.ok_or_else(grantbook_model::Error::signed_out)?;
    let organization = grantbook_model::names::DEFAULT_ORGANIZATION;
    Ok(service.sign_in(&session, &client, Some(organization), &login, &password).await?)
}

/// A persona who needs a password gets their `login` filled in.
pub fn view(personas: Vec<Persona>, login: RwSignal<String>, go_on: Callback<()>) -> Option<AnyView> {
    let form = Form::new("persona");
    let hydrated = use_hydrated();
    let ask_for_password = move |chosen: String| {
        login.set(chosen);
        focus_soon("input[type=password]");
    };
    let button = move |persona: &Persona| {
        let Persona { login, about, needs_password } = persona.clone();
        let face = view! {
            <strong>{login.clone()}</strong>
            " "
            <span class="note">{about}</span>
        };
        let choose = move |_| {
            let login = login.clone();
            match needs_password {
                true => ask_for_password(login),
                false => form.run(sign_in_as(login.clone()), move |step| {
                    if step == Step::SignedIn { go_on.run(()) } else { ask_for_password(login) }
                }),
            }
        };
        view! {
            <button type="button" class="option-card persona" disabled=move || !hydrated.get() on:click=choose>
                {face}
            </button>
        }
    };
    let passwords = personas
        .iter()
        .all(|persona| persona.needs_password)
        .then_some(" The server printed their passwords when it first started.");
    (!personas.is_empty()).then(|| {
        view! {
            {notice(
                Icon::LOGO,
                view! {
                    "This is a demo, and everybody in it is made up. Choose whom to be."
                    {passwords}
                },
            )}
            <div role="group" aria-label="Sample people">
                {personas.iter().map(button).collect_view()}
            </div>
            {form.other_errors()}
        }
        .into_any()
    })
}
