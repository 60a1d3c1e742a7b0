use grantbook_model::{
    Field, names,
    sign_in::{Credentials, Step},
};
use leptos::{prelude::*, server_fn::codec::Json};

use crate::{
    console::{Console, use_console},
    pages::sign_in::code,
    remote::Failure,
    ui::{Form, FormTag, TextField, close_modal, modal_actions, tag},
};

#[server(prefix = "/console", endpoint = "set_up_second_factor", input = Json)]
async fn set_up_second_factor(password: String, code: Option<String>) -> Result<Step, Failure> {
    let visit = crate::visit::visit()?;
    Ok(visit.caller?.set_up_second_factor(&visit.session, &visit.client, &password, code.as_deref()).await?)
}

#[server(prefix = "/console", endpoint = "remove_own_second_factor", input = Json)]
async fn remove_own_second_factor(password: String, code: String) -> Result<(), Failure> {
    Ok(crate::visit::caller()?.remove_own_second_factor(&password, &code).await?)
}

pub fn status(credentials: &Credentials) -> AnyView {
    let (console, is_on, is_required) =
        (use_console(), credentials.has_second_factor, credentials.is_second_factor_required);
    let left = names::counted(credentials.recovery_codes as usize, "recovery code is", "recovery codes are");
    let (words, verb) = match is_on {
        true => (
            format!("Signing in with your password also takes a code. {left} left."),
            if is_required { "Replace" } else { "Turn off" },
        ),
        false => ("A code from an authenticator app keeps out whoever learns your password.".to_owned(), "Set up"),
    };
    let open = move |_| match is_on {
        true => console.open(format!("{verb} the second factor?"), move || removal(console, is_required)),
        false => console.open("Set up a second factor".to_owned(), move || setting_up(console)),
    };
    view! {
        <div class="actions">
            {if is_on { tag("On", "tag success") } else { tag("Off", "tag muted") }}
            <span class="note leading grows">{words}</span> <button type="button" class="button" on:click=open>
                {verb}
            </button>
        </div>
    }
    .into_any()
}

fn password_field(form: Form, value: RwSignal<String>) -> AnyView {
    view! {
        <TextField
            form
            label="Your password"
            value
            field=Field::CurrentPassword
            kind="password"
            autocomplete="current-password"
            autofocus=true
        />
    }
    .into_any()
}

fn setting_up(console: Console) -> AnyView {
    let (form, step) = (Form::new("factor"), RwSignal::new(None::<Step>));
    let [password, code] = [(); 2].map(|()| RwSignal::new(String::new()));
    let submit = move |()| {
        form.run(set_up_second_factor(password.get(), step.read().is_some().then(|| code.get())), move |next| {
            step.try_set(Some(next));
            console.refresh();
        });
    };
    let content = move || {
        let step = step.get();
        untrack(|| {
            let (fields, verb) = match step {
                Some(Step::Enrolled(codes)) => return code::recovery_codes(codes, close_modal),
                Some(Step::MustEnrol(it)) => (code::enrolment(form, code, it), "Turn on"),
                _ => (password_field(form, password), "Continue"),
            };
            view! {
                <FormTag on_submit=submit>
                    {fields}{form.other_errors()}{modal_actions(form.submit(verb, "button primary"))}
                </FormTag>
            }
            .into_any()
        })
    };
    content.into_any()
}

fn removal(console: Console, is_required: bool) -> AnyView {
    let form = Form::new("factor");
    let [password, code] = [(); 2].map(|()| RwSignal::new(String::new()));
    let submit = move |()| {
        form.run(remove_own_second_factor(password.get(), code.get()), move |()| {
            console.saved("Second factor removed.")
        })
    };
    let effect = if is_required {
        "You are signed out, and set up a new one when you sign in."
    } else {
        "Your password alone will sign you in."
    };
    view! {
        <FormTag on_submit=submit>
            <p>{effect}</p>
            {password_field(form, password)}
            <TextField
                form
                label="Code"
                value=code
                field=Field::Code
                autocomplete="one-time-code"
                hint="From your authenticator app, or a recovery code."
            />
            {form.other_errors()}
            {modal_actions(form.submit("Remove", "button danger"))}
        </FormTag>
    }
    .into_any()
}
