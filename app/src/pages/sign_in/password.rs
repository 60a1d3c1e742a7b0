use grantbook_model::{
    Field,
    sign_in::{Persona, Step, WayIn, is_local},
};
use leptos::{prelude::*, server_fn::codec::Json};

use super::{code, gate, personas};
use crate::{
    remote::Failure,
    ui::{Address, Form, FormTag, Icon, TextField, fetch, load, load_page, loaded, notice, text, use_address},
};

#[server(prefix = "/console", endpoint = "sign_in", input = Json)]
async fn sign_in(
    organization: Option<String>,
    login: String,
    password: String,
    code: Option<String>,
) -> Result<Step, Failure> {
    let crate::visit::Visit { service, session, client, .. } = crate::visit::visit()?;
    Ok(service
        .sign_in_with_code(&session, &client, organization.as_deref(), &login, &password, code.as_deref())
        .await?)
}

/// None, one, or two for several.
#[server(prefix = "/console", endpoint = "count_organizations", input = Json)]
async fn count_organizations() -> Result<usize, Failure> {
    Ok(crate::visit::visit()?.service.organizations().await?.len().min(2))
}

#[server(prefix = "/console", endpoint = "ways_in", input = Json)]
async fn ways_in(organization: Option<String>) -> Result<Vec<WayIn>, Failure> {
    Ok(crate::visit::visit()?.service.ways_in(organization.as_deref()).await?)
}

#[component]
pub fn SignInPage() -> impl IntoView {
    let start = load(
        || (),
        |()| async { Ok((count_organizations().await?, ways_in(None).await?, personas::personas().await?)) },
    );
    let content = loaded(start, |(count, ways, personas)| match count {
        0 => notice(Icon::KEY, "This server is not set up yet. Open the set-up link that it printed when it started."),
        _ => form(count > 1, ways, personas),
    });
    gate(
        "Sign in",
        view! {
            <h1>"Sign in"</h1>
            {content}
        }
        .into_any(),
    )
}

fn destination(address: Address) -> String {
    Some(address.get("next")).filter(|next| is_local(next)).unwrap_or("/".to_owned())
}

fn buttons(address: Address, ways: Vec<WayIn>) -> Option<AnyView> {
    let next: String = destination(address).bytes().map(|byte| format!("%{byte:02X}")).collect();
    let button = |way: &WayIn| {
        view! {
            <a class="button wide" rel="external" href=format!("{}?next={next}", way.path)>
                <span>"Continue with "{text(&way.name)}</span>
            </a>
        }
    };
    let buttons = ways.iter().map(button).collect_view();
    (!ways.is_empty())
        .then(|| view! { <div class="ways-in">{buttons}<p class="note">"or with a password"</p></div> }.into_any())
}

fn form(asks_organization: bool, ways: Vec<WayIn>, personas: Vec<Persona>) -> AnyView {
    let (form, address, step) = (Form::new("sign-in"), use_address(), RwSignal::new(None::<Step>));
    let [organization, login, password, code] = [(); 4].map(|()| RwSignal::new(String::new()));
    let go_on = move || load_page(&untrack(|| destination(address)));
    let submit = move |()| {
        let code = step.read().is_some().then(|| code.get());
        form.run(
            sign_in(asks_organization.then(|| organization.get()), login.get(), password.get(), code),
            move |next| match next {
                Step::SignedIn => go_on(),
                next => step.set(Some(next)),
            },
        );
    };
    let typed = asks_organization.then(|| fetch(move || ways_in(Some(organization.get()))));
    let ways = Memo::new(move |_| {
        typed.map_or_else(|| ways.clone(), |typed| typed.get().and_then(Result::ok).unwrap_or_default())
    });

    let first_step = move || {
        let organization_field = asks_organization.then(|| {
            view! {
                <TextField
                    form
                    label="Organization"
                    value=organization
                    field=Field::Organization
                    autocomplete="organization"
                    autofocus=true
                />
            }
        });
        let reason = match (address.get("ticket").is_empty(), address.get("password").is_empty()) {
            (false, _) => Some("Your browser sent no Kerberos ticket that this server accepts."),
            (_, false) => Some("Your password is set. Sign in with it and your second factor."),
            _ => None,
        };
        view! {
            {reason.map(|reason| notice(Icon::KEY, reason))}
            {personas::view(personas.clone(), login, Callback::new(move |()| go_on()))}
            {organization_field}
            {move || buttons(address, ways.get())}
            <TextField
                form
                label="Login"
                value=login
                field=Field::Key
                autocomplete="username"
                autofocus=!asks_organization
            />
            <TextField
                form
                label="Password"
                value=password
                field=Field::Password
                kind="password"
                autocomplete="current-password"
            />
        }
        .into_any()
    };
    let content = move || {
        let step = step.get();
        untrack(|| {
            let (fields, advice) = match step {
                Some(Step::Enrolled(codes)) => return code::recovery_codes(codes, go_on),
                Some(Step::MustEnrol(it)) => {
                    (code::enrolment(form, code, it), "Your organization requires a second factor.")
                }
                Some(_) => (
                    code::field(form, code, "From your authenticator app, or a recovery code."),
                    "Lost both? Ask an administrator to remove your second factor.",
                ),
                None => (first_step(), "No password, or lost it? Ask an administrator for a one-time link."),
            };
            view! {
                <FormTag on_submit=submit>
                    {fields} {form.other_errors()} {form.submit("Sign in", "button primary wide")}
                    <p class="note">{advice}</p>
                </FormTag>
            }
            .into_any()
        })
    };
    content.into_any()
}
