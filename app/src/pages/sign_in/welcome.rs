//! Where a one-time link leads.

use grantbook_model::{Field, views::Named};
use leptos::{prelude::*, server_fn::codec::Json};

use super::{gate, password_hint};
use crate::{
    remote::Failure,
    ui::{Form, FormTag, TextField, load, load_page, loaded, use_segment},
};

#[server(prefix = "/console", endpoint = "link_holder", input = Json)]
async fn link_holder(token: String) -> Result<(Named, Option<String>), Failure> {
    let service = crate::visit::visit()?.service;
    Ok((service.link_holder(&token).await?, service.link_organization(&token).await?))
}

/// False if the person still has to sign in, with a second factor.
#[server(prefix = "/console", endpoint = "redeem_link", input = Json)]
async fn redeem_link(token: String, password: String) -> Result<bool, Failure> {
    let visit = crate::visit::visit()?;
    Ok(visit.service.redeem_link(&visit.session, &visit.client, &token, &password).await?)
}

#[component]
pub fn WelcomePage() -> impl IntoView {
    let token = use_segment("token");
    let holder = load(move || token.get(), link_holder);
    let content = loaded(holder, move |(holder, organization): (Named, Option<String>)| {
        let form = Form::new("welcome");
        let (login, password) = (RwSignal::new(holder.key), RwSignal::new(String::new()));
        let submit = move |()| {
            form.run(redeem_link(token.get(), password.get()), |is_in| {
                load_page(if is_in { "/" } else { "/sign-in?password=set" })
            })
        };
        view! {
            <h1>"Choose a password"</h1>
            <FormTag on_submit=submit>
                {organization
                    .map(|id| {
                        view! {
                            <TextField
                                form
                                label="Organization"
                                value=RwSignal::new(id)
                                field=Field::Organization
                                locked=Some("The sign-in page will ask for this.")
                            />
                        }
                    })}
                <TextField
                    form
                    label="Login"
                    value=login
                    field=Field::Key
                    autocomplete="username"
                    locked=Some("You will sign in with this.")
                />
                <TextField
                    form
                    label="New password"
                    value=password
                    field=Field::Password
                    kind="password"
                    autocomplete="new-password"
                    hint=password_hint()
                    autofocus=true
                /> {form.other_errors()} {form.submit("Set password and sign in", "button primary wide")}
            </FormTag>
        }
        .into_any()
    });
    gate("Choose a password", content)
}
