use grantbook_model::Field;
use leptos::{prelude::*, server_fn::codec::Json};

use super::gate;
use crate::{
    remote::Failure,
    ui::{Form, FormTag, Icon, TextField, load, load_page, loaded, notice, use_address},
};

#[server(prefix = "/console", endpoint = "sign_in", input = Json)]
async fn sign_in(organization: Option<String>, login: String, password: String) -> Result<(), Failure> {
    let visit = crate::serve::visit()?;
    Ok(visit.service.sign_in(&visit.session, &visit.client, organization.as_deref(), &login, &password).await?)
}

/// None, one, or two for several.
#[server(prefix = "/console", endpoint = "count_organizations", input = Json)]
async fn count_organizations() -> Result<usize, Failure> {
    Ok(crate::serve::visit()?.service.organizations().await?.len().min(2))
}

#[component]
pub fn SignInPage() -> impl IntoView {
    let organizations = load(|| (), |()| count_organizations());
    let content = loaded(organizations, |count| match count {
        0 => notice(Icon::KEY, "This server is not set up yet. Open the set-up link that it printed when it started."),
        _ => view! { <SignInForm asks_organization={count > 1} /> }.into_any(),
    });
    gate("Sign in", view! { <h1>"Sign in"</h1>{content} }.into_any())
}

#[component]
fn SignInForm(asks_organization: bool) -> impl IntoView {
    let (form, address) = (Form::new("sign-in"), use_address());
    let [organization, login, password] = [(); 3].map(|()| RwSignal::new(String::new()));
    let submit = move |()| {
        let next = address.get("next");
        let request = sign_in(asks_organization.then(|| organization.get()), login.get(), password.get());
        form.run(request, move |()| load_page(if is_local(&next) { &next } else { "/" }));
    };
    let organization_field = asks_organization.then(|| {
        view! { <TextField form label="Organization" value=organization field=Field::Organization autocomplete="organization" autofocus=true /> }
    });
    view! {
        <FormTag on_submit=submit>
            {organization_field}
            <TextField form label="Login" value=login field=Field::Key autocomplete="username" autofocus=!asks_organization />
            <TextField form label="Password" value=password field=Field::Password kind="password" autocomplete="current-password" />
            {form.other_errors()}
            {form.submit("Sign in", "button primary wide")}
            <p class="note">"No password, or lost it? Ask an administrator for a one-time link."</p>
        </FormTag>
    }
}

/// Browsers read `//host` and `/\host` as another site, and drop tabs and line breaks first.
fn is_local(path: &str) -> bool {
    path.starts_with('/') && !path.starts_with("//") && !path.chars().any(|it| it == '\\' || it.is_control())
}
