//! The parts of setting up and giving a second factor, for the sign-in page and the profile.

use grantbook_model::{Field, sign_in::Enrolment};
use leptos::prelude::*;

use crate::ui::{Form, TextField, focus_soon};

/// The margin that scanners need, in modules.
const QUIET_ZONE: i32 = 4;

pub fn field(form: Form, value: RwSignal<String>, hint: &'static str) -> AnyView {
    focus_soon(format!("#{}", form.id("Code")));
    view! { <TextField form label="Code" value field=Field::Code autocomplete="one-time-code" hint /> }.into_any()
}

pub fn enrolment(
    form: Form,
    value: RwSignal<String>,
    Enrolment { secret, qr_code: (size, path) }: Enrolment,
) -> AnyView {
    let frame = format!("-{QUIET_ZONE} -{QUIET_ZONE} {0} {0}", size + 2 * QUIET_ZONE);
    let groups: Vec<String> =
        secret.as_bytes().chunks(4).map(|group| String::from_utf8_lossy(group).into_owned()).collect();
    view! {
        <p>"Scan this with an authenticator app, or type the key into it."</p>
        <div class="enrolment">
            <svg viewBox=frame role="img" aria-label="QR code of the key">
                <path d=path />
            </svg>
            <code>{groups.join(" ")}</code>
        </div>
        {field(form, value, "The six digits that the app now shows.")}
    }
    .into_any()
}

pub fn recovery_codes(codes: Vec<String>, done: impl Fn() + 'static) -> AnyView {
    focus_soon(".recovery-codes");
    view! {
        <div class="form">
            <p>
                "Keep these recovery codes somewhere safe. Each signs you in once without your device. They are not shown again."
            </p>
            <ul class="recovery-codes" aria-label="Recovery codes" tabindex="-1">
                {codes
                    .into_iter()
                    .map(|code| {
                        view! {
                            <li>
                                <code>{code}</code>
                            </li>
                        }
                    })
                    .collect_view()}
            </ul>
            <button type="button" class="button primary wide" on:click=move |_| done()>
                "I have kept them"
            </button>
        </div>
    }
    .into_any()
}
