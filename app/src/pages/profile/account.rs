use grantbook_model::{Field, Fields, Operation};
use leptos::{prelude::*, server_fn::codec::Json};

use super::{access::own_detail, devices::devices, frame, second_factor};
use crate::{
    console::use_console,
    pages::sign_in::password_hint,
    remote::Failure,
    ui::{Form, FormTag, TextField, load, load_once, loaded, section},
};

#[server(prefix = "/console", endpoint = "change_password", input = Json)]
async fn change_password(current: String, new: String) -> Result<(), Failure> {
    let visit = crate::visit::visit()?;
    Ok(visit.caller?.change_password(&visit.session, &visit.client, &current, &new).await?)
}

#[component]
pub fn ProfilePage() -> impl IntoView {
    let account = load_once(|| async {
        own_detail().await.map(|it| (it.origin.map(|origin| origin.name), it.credentials.has_password))
    });
    let credentials = load(|| (), |()| async { own_detail().await.map(|it| it.credentials) });
    let account = loaded(account, |(directory, has_password): (Option<String>, bool)| {
        let elsewhere = || {
            view! {
                <p class="note">
                    "You have no password here. You sign in through your organization's directory or identity provider."
                </p>
            }
            .into_any()
        };
        view! {
            {section("Details", details(directory))}
            {section("Password", if has_password { password() } else { elsewhere() })}
        }
        .into_any()
    });
    let second_factor = loaded(credentials, |it| {
        (it.has_password || it.has_directory_password)
            .then(|| section("Second factor", second_factor::status(&it)))
            .into_any()
    });
    frame(
        "Profile",
        view! {
            {account}
            {second_factor}
            {section("Signed-in devices", devices())}
        }
        .into_any(),
    )
}

fn details(directory: Option<String>) -> AnyView {
    let (console, form) = (use_console(), Form::kept("profile", "Your name".to_owned(), "/profile".to_owned()));
    let viewer = console.viewer.get_untracked();
    let [name, login, email] = [viewer.user.name, viewer.user.key, viewer.email].map(RwSignal::new);
    let submit = move |()| {
        let fields = Fields { name: Some(name.get()), ..Fields::default() };
        form.perform(vec![Operation::Update { id: console.me(), fields }], move |_| console.saved("Name saved."));
    };
    let owned = directory.as_ref().map(|_| "Set by the directory.");
    let locked = owned.or(Some("An administrator can change this."));
    let ending = match directory {
        Some(name) => view! { <p class="note">{format!("These come from “{name}”.")}</p> }.into_any(),
        None => view! { <div class="actions">{form.submit("Save name", "button primary")}</div> }.into_any(),
    };
    view! {
        <FormTag on_submit=submit>
            <TextField form label="Name" value=name field=Field::Name autocomplete="name" locked=owned />
            <div class="field-row">
                <TextField form label="Login" value=login field=Field::Key locked />
                <TextField form label="Email" value=email field=Field::Email locked />
            </div>
            {form.other_errors()}
            {ending}
        </FormTag>
    }
    .into_any()
}

fn password() -> AnyView {
    let (console, form) = (use_console(), Form::new("password"));
    let [current, new] = [(); 2].map(|()| RwSignal::new(String::new()));
    let submit = move |()| {
        form.run(change_password(current.get(), new.get()), move |()| {
            current.try_set(String::new());
            new.try_set(String::new());
            console.saved("Password changed. Your other devices are signed out.");
        });
    };
    view! {
        <FormTag on_submit=submit>
            // Tells password managers whose password this is.
            <input
                type="text"
                hidden
                readonly
                autocomplete="username"
                value=console.viewer.read_untracked().user.key.clone()
            />
            <div class="field-row">
                <TextField
                    form
                    label="Current password"
                    value=current
                    field=Field::CurrentPassword
                    kind="password"
                    autocomplete="current-password"
                />
                <TextField
                    form
                    label="New password"
                    value=new
                    field=Field::Password
                    kind="password"
                    autocomplete="new-password"
                    hint=password_hint()
                />
            </div>
            {form.other_errors()}
            <div class="actions">
                <span class="note leading">"This signs your other devices out."</span>
                {form.submit("Change password", "button primary")}
            </div>
        </FormTag>
    }
    .into_any()
}
