//! The pages for those who are not signed in yet.

pub mod code;
mod password;
mod personas;
mod set_up;
mod welcome;

use leptos::{prelude::*, server_fn::codec::Json};

pub use self::{password::SignInPage, set_up::SetUpPage, welcome::WelcomePage};
use crate::{
    remote::Failure,
    ui::{Icon, title},
};

#[server(prefix = "/console", endpoint = "sign_out", input = Json)]
pub async fn sign_out() -> Result<(), Failure> {
    let visit = crate::visit::visit()?;
    Ok(visit.caller?.sign_out(&visit.session).await?)
}

pub fn password_hint() -> String {
    format!("At least {} characters.", grantbook_model::limits::PASSWORD_MIN)
}

fn gate(page_title: &str, content: AnyView) -> AnyView {
    view! {
        {title(page_title)}
        <main class="gate">
            <div class="brand">
                <span class="logo">{Icon::LOGO.view()}</span>
                "Grantbook"
            </div>
            <div class="panel gate-panel">{content}</div>
        </main>
    }
    .into_any()
}
