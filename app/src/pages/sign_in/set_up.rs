//! First start.

use grantbook_model::{Field, Template, names, views::SetUp};
use leptos::{prelude::*, server_fn::codec::Json};

use super::{gate, password_hint};
use crate::{
    remote::Failure,
    ui::{Form, FormTag, TextField, load, load_page, loaded, option_card, use_segment},
};

#[server(prefix = "/console", endpoint = "check_setup_token", input = Json)]
async fn check_setup_token(token: String) -> Result<bool, Failure> {
    crate::visit::visit()?.service.check_setup_token(&token).await?;
    Ok(true)
}

#[server(FinishSetUp, prefix = "/console", endpoint = "set_up", input = Json)]
async fn set_up(form: SetUp) -> Result<(), Failure> {
    let visit = crate::visit::visit()?;
    Ok(visit.service.set_up(&visit.session, &visit.client, &form).await?)
}

#[component]
pub fn SetUpPage() -> impl IntoView {
    let token = use_segment("token");
    let check = load(move || token.get(), check_setup_token);
    gate("Set up", loaded(check, move |_| view! { <SetUpForm token=token.get() /> }.into_any()))
}

#[component]
fn SetUpForm(token: String) -> impl IntoView {
    let form = Form::new("set-up");
    let [organization, login, password] =
        ["", names::FIRST_ADMINISTRATOR, ""].map(|text| RwSignal::new(text.to_owned()));
    let template = RwSignal::new(Template::Streaming);
    let submit = move |()| {
        let (organization, login, password) = (organization.get(), login.get(), password.get());
        let request = set_up(SetUp { token: token.clone(), organization, login, password, template: template.get() });
        form.run(request, |()| load_page(crate::paths::OVERVIEW));
    };
    let choice = move |option: Template| {
        let (label, about) = option.words();
        option_card("template", label, about, Signal::derive(move || template.get() == option), move || {
            template.set(option)
        })
    };
    view! {
        <h1>"Set up Grantbook"</h1>
        <FormTag on_submit=submit>
            <TextField form label="Organization name" value=organization field=Field::Organization autofocus=true />
            <TextField form label="Administrator login" value=login field=Field::Key autocomplete="username" />
            <TextField
                form
                label="Password"
                value=password
                field=Field::Password
                kind="password"
                autocomplete="new-password"
                hint=password_hint()
            />
            <fieldset>
                <legend>"Start with"</legend>
                {Template::ALL.map(choice).collect_view()}
            </fieldset>
            {form.other_errors()}
            {form.submit("Create organization", "button primary wide")}
        </FormTag>
    }
}
