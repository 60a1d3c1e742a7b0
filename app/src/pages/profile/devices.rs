use grantbook_model::{Id, prose, views::SignIn};
use leptos::{prelude::*, server_fn::codec::Json};

use crate::{
    console::use_console,
    remote::Failure,
    ui::{Form, Icon, load, loaded, tag, unlinked},
};

#[server(prefix = "/console", endpoint = "sign_ins", input = Json)]
async fn sign_ins() -> Result<Vec<SignIn>, Failure> {
    Ok(crate::visit::caller()?.sign_ins().await?)
}

#[server(prefix = "/console", endpoint = "end_other_sign_ins", input = Json)]
async fn end_other_sign_ins(only: Option<Id>) -> Result<(), Failure> {
    Ok(crate::visit::caller()?.end_other_sign_ins(only).await?)
}

pub fn devices() -> AnyView {
    let (console, form) = (use_console(), Form::new("devices"));
    let end = move |only: Option<Id>| form.run(end_other_sign_ins(only), move |()| console.saved("Signed out there."));
    let row = move |SignIn { id, device, address, started, seen, is_current }: SignIn| {
        let control = match is_current {
            true => tag("This device", "tag accent"),
            false => view! {
                <button type="button" class="button" on:click=move |_| end(Some(id))>
                    "Sign out"
                </button>
            }
            .into_any(),
        };
        view! {
            <li>
                <span class="identity">
                    <span class="badge thing">{Icon::DEVICE.view()}</span>
                    <span class="identity-text">
                        <span class="identity-name">{device}</span>
                        <span class="note">
                            {unlinked(prose![format!("{address} · since {} · last used ", started.day()), seen])}
                        </span>
                    </span>
                </span>
                {control}
            </li>
        }
    };
    loaded(load(|| (), |()| sign_ins()), move |sign_ins: Vec<SignIn>| {
        let end_all = (sign_ins.len() > 1).then(|| {
            view! {
                <div class="actions">
                    <button type="button" class="button" on:click=move |_| end(None)>
                        "Sign out all other devices"
                    </button>
                </div>
            }
        });
        view! {
            <div class="form">
                <ul class="rows plain">{sign_ins.into_iter().map(row).collect_view()}</ul>
                {form.other_errors()}
                {end_all}
            </div>
        }
        .into_any()
    })
}
