use grantbook_model::{
    Error, Field, Id, names,
    spending::{Charged, NewCharge},
    views::Named,
};
use leptos::{prelude::*, server_fn::codec::Json};

use crate::{
    console::Console,
    remote::Failure,
    ui::{ChoiceField, Form, FormTag, TextField, modal_actions},
};

#[server(prefix = "/console", endpoint = "record_charge", input = Json)]
async fn record_charge(code: Id, charge: NewCharge) -> Result<Charged, Failure> {
    Ok(crate::visit::caller()?.charge(code, &charge).await?)
}

pub fn open_charge(console: Console, code: &Named) {
    let id = code.id;
    console.open(format!("Record a charge to “{}”", code.name), move || {
        let (form, viewer) = (Form::new("charge"), console.viewer.get());
        let (user, workspace) = (RwSignal::new(Some(viewer.user)), RwSignal::new(None::<Named>));
        let [amount, note] = [(); 2].map(|()| RwSignal::new(String::new()));
        // One for the dialog, so that pressing the button again after a lost answer counts once.
        let key = format!("console-{}-{}", console.me(), web_sys::js_sys::Date::now());
        let submit = move |()| {
            let missing = |field| form.fail(Error::invalid("Choose one from the list.").at(field));
            let Some(user) = user.get() else { return missing(Field::User) };
            let Some(workspace) = workspace.get() else { return missing(Field::Workspace) };
            let charge = NewCharge {
                user: user.key,
                workspace: workspace.key,
                amount: amount.get(),
                note: note.get(),
                key: Some(key.clone()),
            };
            form.run(record_charge(id, charge), move |charged| {
                console.saved(format!("Recorded. {}", charged.warning.unwrap_or_default()))
            });
        };
        view! {
            <FormTag on_submit=submit>
                <TextField
                    form
                    label="Amount"
                    value=amount
                    field=Field::Amount
                    hint=format!("In {}. A refund is negative.", viewer.currency)
                    autofocus=true
                />
                <div class="field-row">
                    <ChoiceField
                        form
                        label="Workspace"
                        type_names=vec![names::WORKSPACE]
                        value=workspace
                        field=Field::Workspace
                        placeholder="Choose…"
                    />
                    <ChoiceField
                        form
                        label="User"
                        type_names=vec![names::USER]
                        value=user
                        field=Field::User
                        placeholder="Choose…"
                    />
                </div>
                <TextField form label="Note" value=note field=Field::Note />
                {form.other_errors()}
                {modal_actions(form.submit("Record", "button primary"))}
            </FormTag>
        }
        .into_any()
    });
}
