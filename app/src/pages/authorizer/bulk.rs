//! Changing many users at once, in one transaction.

use grantbook_model::{
    Error, Expiry, Fields, Id, Operation, names,
    views::{Few, Named},
};
use leptos::prelude::*;

use crate::{
    console::Console,
    parts::preview::{self, Names},
    ui::{ChoiceField, Form, FormTag, Icon, MenuItem, expiry_input, listed, menu, modal_actions},
};

const NAMES_SHOWN: usize = 6;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Action {
    Assign,
    Add,
    Deactivate,
}

pub fn bar(console: Console, ticked: RwSignal<Vec<Named>>) -> AnyView {
    let has_any = Memo::new(move |_| !ticked.read().is_empty());
    let content = move || {
        let item = |label: &'static str, icon: Icon, action: Action| {
            MenuItem::new(label, icon, move || console.open(label.to_owned(), move || dialog(console, ticked, action)))
        };
        let items = vec![
            item("Assign a role", Icon::ROLE, Action::Assign),
            item("Add to a workgroup", Icon::WORKGROUP, Action::Add),
            item("Deactivate", Icon::PAUSE, Action::Deactivate),
        ];
        has_any.get().then(|| {
            view! {
                <div class="bulk-bar">
                    <span role="status">{move || format!("{} selected", ticked.read().len())}</span>
                    <button type="button" class="button quiet" on:click=move |_| ticked.set(Vec::new())>
                        "Clear"
                    </button>
                    {menu("Change the selected users".to_owned(), Icon::MORE.view(), items)}
                </div>
            }
        })
    };
    content.into_any()
}

fn dialog(console: Console, ticked: RwSignal<Vec<Named>>, action: Action) -> AnyView {
    let (form, users) = (Form::new("bulk"), ticked.get());
    let (target, scope) = (RwSignal::new(None::<Named>), RwSignal::new(None::<Named>));
    let count = names::counted(users.len(), "user", "users");
    let few = Few { first: users.iter().take(NAMES_SHOWN).cloned().collect(), total: users.len() };
    let lead = format!("{count}: {}.", listed(&few, |user| user.name.clone()));
    let (end, users) = (RwSignal::new(Expiry::NEVER), StoredValue::new(users));
    let operations = move || -> Option<Vec<Operation>> {
        let target = target.get().map(|target| target.id);
        let scope = scope.get().map_or_else(|| console.viewer.read().organization.id, |scope| scope.id);
        let operation = |user: Id| match action {
            Action::Assign => Some(Operation::assign(user, target?, scope, end.get())),
            Action::Add => Some(Operation::add_member(target?, user, end.get())),
            Action::Deactivate => Some(Operation::Update { id: user, fields: Fields::activity(false) }),
        };
        users.read_value().iter().map(|user| operation(user.id)).collect()
    };
    let submit = move |()| {
        let Some(operations) = operations() else {
            return form.fail(Error::invalid("Choose one from the list.").at(grantbook_model::Field::Key));
        };
        let done = format!("Changed {count}.");
        form.perform(operations, move |_| {
            ticked.try_set(Vec::new());
            console.saved(done);
        });
    };
    let field = grantbook_model::Field::Key;
    let (inputs, button) = match action {
        Action::Assign => (
            view! {
                <ChoiceField
                    form
                    label="Role"
                    type_names=vec![names::ROLE]
                    value=target
                    field
                    placeholder="Choose a role…"
                />
                <ChoiceField
                    form
                    label="In"
                    type_names=vec![names::WORKSPACE, names::ENVIRONMENT]
                    value=scope
                    placeholder="The whole organization"
                />
            }
            .into_any(),
            form.submit("Assign", "button primary"),
        ),
        Action::Add => (
            view! {
                <ChoiceField
                    form
                    label="Workgroup"
                    type_names=vec![names::WORKGROUP]
                    value=target
                    field
                    placeholder="Choose a workgroup…"
                />
            }.into_any(),
            form.submit("Add", "button primary"),
        ),
        Action::Deactivate => (
            view! { <p>"They are signed out at once and lose all access. Their roles, workgroups and shares are kept."</p> }.into_any(),
            form.submit("Deactivate", "button danger"),
        ),
    };
    let term = (action != Action::Deactivate).then(|| expiry_input("Ends", end.into(), move |it| end.set(it)));
    let effect = preview::live(form, Names::Folded, move || operations().unwrap_or_default());
    view! {
        <FormTag on_submit=submit>
            <p>{lead}</p>
            {inputs}
            {term}
            {effect}
            {form.other_errors()}
            {modal_actions(button)}
        </FormTag>
    }
    .into_any()
}
