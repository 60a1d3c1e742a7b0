//! Changing many users at once, in one transaction.

use grantbook_model::{Error, Expiry, Field, Fields, Operation, names, views::Named};
use leptos::prelude::*;

use crate::{
    console::Console,
    parts::selection::{BulkAction, BulkForm, Selection},
    ui::{ChoiceField, Form, Icon, expiry_input},
};

pub const ACTIONS: [BulkAction; 3] = [
    BulkAction { label: "Assign a role", icon: Icon::ROLE, dialog: assign },
    BulkAction { label: "Add to a workgroup", icon: Icon::WORKGROUP, dialog: add },
    BulkAction { label: "Deactivate", icon: Icon::PAUSE, dialog: deactivate },
];

fn required(choice: RwSignal<Option<Named>>) -> Result<Named, Error> {
    choice.get().ok_or_else(|| Error::invalid("Choose one from the list.").at(Field::Key))
}

fn assign(console: Console, selection: Selection) -> AnyView {
    let form = Form::new("bulk");
    let role = RwSignal::new(None);
    let scope = RwSignal::new(None::<Named>);
    let end = RwSignal::new(Expiry::NEVER);
    let inputs = view! {
        <ChoiceField
            form
            label="Role"
            type_names=vec![names::ROLE]
            value=role
            field=Field::Key
            placeholder="Choose a role…"
        />
        <ChoiceField
            form
            label="In"
            type_names=vec![names::WORKSPACE, names::ENVIRONMENT]
            value=scope
            placeholder="The whole organization"
        />
        {expiry_input("Ends", end.into(), move |chosen| end.set(chosen))}
    };
    let operations = Callback::new(move |user: Named| {
        let scope = scope.get().map_or_else(|| console.viewer.read().organization.id, |scope| scope.id);
        Ok(vec![Operation::assign(user.id, required(role)?.id, scope, end.get())])
    });
    selection
        .dialog(console, BulkForm { form, inputs: inputs.into_any(), button: ("Assign", "button primary"), operations })
}

fn add(console: Console, selection: Selection) -> AnyView {
    let form = Form::new("bulk");
    let workgroup = RwSignal::new(None);
    let end = RwSignal::new(Expiry::NEVER);
    let inputs = view! {
        <ChoiceField
            form
            label="Workgroup"
            type_names=vec![names::WORKGROUP]
            value=workgroup
            field=Field::Key
            placeholder="Choose a workgroup…"
        />
        {expiry_input("Ends", end.into(), move |chosen| end.set(chosen))}
    };
    let operations =
        Callback::new(move |user: Named| Ok(vec![Operation::add_member(required(workgroup)?.id, user.id, end.get())]));
    selection
        .dialog(console, BulkForm { form, inputs: inputs.into_any(), button: ("Add", "button primary"), operations })
}

fn deactivate(console: Console, selection: Selection) -> AnyView {
    let inputs = view! { <p>"They are signed out at once and lose all access. Their roles, workgroups and shares are kept."</p> }.into_any();
    let operations =
        Callback::new(|user: Named| Ok(vec![Operation::Update { id: user.id, fields: Fields::activity(false) }]));
    selection.dialog(
        console,
        BulkForm { form: Form::new("bulk"), inputs, button: ("Deactivate", "button danger"), operations },
    )
}
