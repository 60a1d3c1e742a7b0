//! Sharing with a workspace that one cannot see, by its exact name.

use grantbook_model::{Field, Level, request::Offer, views::Named};
use leptos::{prelude::*, server_fn::codec::Json};

use crate::{
    console::Console,
    pages::requests::terms,
    remote::Failure,
    ui::{DescriptionField, Form, FormTag, TextField, modal_actions},
};

#[server(prefix = "/console", endpoint = "offer_share", input = Json)]
async fn offer_share(offer: Offer) -> Result<(), Failure> {
    Ok(crate::visit::caller()?.offer_share(&offer).await.map(drop)?)
}

pub fn open_offer(console: Console, item: &Named, workspace: &str, levels: Vec<(Level, String)>, level: Level) {
    let resource = item.id;
    let workspace = workspace.to_owned();
    console.open(format!("Offer “{}” to a workspace", item.name), move || {
        let form = Form::new("offer");
        let workspace = RwSignal::new(workspace.clone());
        let level = RwSignal::new(level);
        let hours = RwSignal::new(None);
        let reason = RwSignal::new(String::new());
        let submit = move |()| {
            let offer = Offer { resource, workspace: workspace.get(), level: level.get(), reason: reason.get(), hours: hours.get() };
            form.run(offer_share(offer), move |()| console.saved("Offered. You can follow it under Requests."));
        };
        let terms = terms(levels.clone(), level, hours);
        view! {
            <FormTag on_submit=submit>
                <p>
                    "If there is a workspace of exactly this name, its administrators can accept. Roles held there then cover this resource, up to the level that you choose."
                </p>
                <TextField form label="Workspace" value=workspace field=Field::Workspace autofocus=true />
                {terms}
                <DescriptionField form value=reason label="Note" field=Field::Note hint="Optional. They read this." />
                {form.other_errors()}
                {modal_actions(form.submit("Offer", "button primary"))}
            </FormTag>
        }.into_any()
    });
}
