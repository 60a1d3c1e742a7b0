//! The roles assigned in one workspace or environment.

use grantbook_model::{
    Error, Expiry, Id, Operation, names,
    views::{Card, Named, Relation, Row},
};
use leptos::prelude::*;

use crate::{
    console::Console,
    parts::{
        offboarding::open_step_down,
        preview::{self, Names},
        related::RelatedList,
    },
    ui::{ChoicesField, Form, FormTag, Icon, expiry_input, modal_actions},
};

pub fn members(console: Console, place: &Card, list: RelatedList) -> AnyView {
    let (may_assign, item) =
        (place.allows(names::MANAGE_ACCESS) || console.viewer.read_untracked().manages_access, place.item.clone());
    let (scope, about) = (item.id, format!("These roles hold in this {} only.", item.type_name));
    let rows = list.view_with(Relation::Assigned, move |row| match (may_assign, &row.role) {
        (true, Some(role)) => remove_button(console, scope, row, role),
        _ => ().into_any(),
    });
    let assign = may_assign.then(|| {
        view! {
            <button type="button" class="button" on:click=move |_| open_assign(console, &item)>
                {Icon::PLUS.view()}
                "Assign roles"
            </button>
        }
    });
    view! {
        <div class="stack">
            <div class="toolbar">
                <p class="note">{about}</p>
                {assign}
            </div>
            {rows}
        </div>
    }
    .into_any()
}

fn remove_button(console: Console, scope: Id, row: &Row, role: &Named) -> AnyView {
    let label = format!("Take {} from {}", role.name, row.item.name);
    let operation = Operation::SetAssignment { holder: row.item.id, role: role.id, scope, expires: None };
    let heading = format!("Take “{}” from “{}”?", role.name, row.item.name);
    let stepping_down = (row.is_administrative && row.item.is(names::USER)).then(|| (row.item.clone(), role.clone()));
    let open = move |_| {
        if let Some((user, role)) = &stepping_down {
            return open_step_down(console, user, role, scope);
        }
        let operation = operation.clone();
        console.open(heading.clone(), move || {
            let about = "They lose what this role gives here, at once. Their other roles and shares stay.";
            preview::confirm(
                console,
                about,
                operation.clone(),
                ("Take it away", "button danger"),
                "Role taken away.".to_owned(),
            )
        });
    };
    view! {
        <button type="button" class="button quiet icon-only" aria-label=label on:click=open>
            {Icon::CLOSE.view()}
        </button>
    }
    .into_any()
}

fn open_assign(console: Console, place: &Named) {
    let scope = place.id;
    console.open(format!("Assign roles in “{}”", place.name), move || {
        let form = Form::new("assign");
        let [holders, roles] = [(); 2].map(|()| RwSignal::new(Vec::<Named>::new()));
        let end = RwSignal::new(Expiry::NEVER);
        let operations = move || -> Vec<Operation> {
            let (holders, roles) = (holders.get(), roles.get());
            holders
                .iter()
                .flat_map(|holder| roles.iter().map(|role| Operation::assign(holder.id, role.id, scope, end.get())))
                .collect()
        };
        let submit = move |()| match operations() {
            none if none.is_empty() => {
                form.fail(Error::invalid("Choose at least one user or workgroup, and one role."))
            }
            operations => form.perform(operations, move |_| console.saved("Roles assigned.")),
        };
        view! {
            <FormTag on_submit=submit>
                <ChoicesField
                    form
                    label="Users and workgroups"
                    type_names=vec![names::USER, names::WORKGROUP]
                    chosen=holders
                />
                <ChoicesField form label="Roles" type_names=vec![names::ROLE] chosen=roles />
                <p class="note">"Each of them gets each of the roles."</p>
                {expiry_input("Ends", end.into(), move |it| end.set(it))}
                {preview::live(form, Names::Folded, operations)}
                {form.other_errors()}
                {modal_actions(form.submit("Assign", "button primary"))}
            </FormTag>
        }
        .into_any()
    });
}
