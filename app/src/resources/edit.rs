//! The dialog that creates or edits a resource.

use grantbook_model::{
    Field, Fields, Operation, Place, names,
    views::{Detail, Named},
};
use leptos::prelude::*;

use crate::{
    remote,
    shell::Console,
    ui::{ChoiceField, DescriptionField, Form, FormTag, TextField, changed, fetch, fetched, focus_soon, modal_actions},
};

pub fn open_create(console: Console, type_name: &str) {
    let type_name = type_name.to_owned();
    console.open(format!("New {}", names::in_words(&type_name)), move || editor(console, type_name.clone(), None));
}

pub fn open_edit(console: Console, item: &Named) {
    let id = item.id;
    console.open(format!("Edit “{}”", item.name), move || {
        fetched(fetch(move || remote::detail(id)), move |detail: Detail| {
            focus_soon("dialog input");
            editor(console, detail.card.item.type_name.clone(), Some(detail))
        })
    });
}

/// The field beside which a clash with a newer edit is shown.
pub fn first_edited(fields: &Fields) -> Option<Field> {
    let texts = [
        (&fields.name, Field::Name),
        (&fields.key, Field::Key),
        (&fields.email, Field::Email),
        (&fields.description, Field::Description),
    ];
    texts.into_iter().find(|(text, _)| text.is_some()).map(|(_, field)| field)
}

#[derive(Clone, Copy)]
struct Inputs {
    key: RwSignal<String>,
    name: RwSignal<String>,
    description: RwSignal<String>,
    workspace: RwSignal<Option<Named>>,
    environment: RwSignal<Option<Named>>,
}

impl Inputs {
    fn of(original: Option<&Detail>) -> Inputs {
        let card = original.map(|detail| &detail.card);
        Inputs {
            key: RwSignal::new(card.map(|card| card.item.key.clone()).unwrap_or_default()),
            name: RwSignal::new(card.map(|card| card.item.name.clone()).unwrap_or_default()),
            description: RwSignal::new(card.map(|card| card.description.clone()).unwrap_or_default()),
            workspace: RwSignal::new(card.and_then(|card| card.workspace.clone())),
            environment: RwSignal::new(card.and_then(|card| card.environment.clone())),
        }
    }

    fn differences(self, from: Inputs) -> Fields {
        let place = |new: RwSignal<Option<Named>>, old: RwSignal<Option<Named>>| {
            let [new, old] = [new, old].map(|place| place.get().map(|place| place.id));
            (new != old).then(|| Place::from(new))
        };
        Fields {
            key: changed(self.key, &from.key.read()).map(|key| key.trim().to_owned()),
            name: changed(self.name, &from.name.read()),
            description: changed(self.description, &from.description.read()),
            workspace: place(self.workspace, from.workspace),
            environment: place(self.environment, from.environment),
            ..Fields::default()
        }
    }
}

fn editor(console: Console, type_name: String, original: Option<Detail>) -> AnyView {
    let form = Form::new("resource");
    let (inputs, initial) = (Inputs::of(original.as_ref()), Inputs::of(original.as_ref()));
    let is_new = original.is_none();
    let fields = field_views(console, form, inputs, &type_name, is_new);
    let existing = StoredValue::new(original.map(|detail| detail.card));

    let save = Callback::new(move |expects_version: bool| {
        let fields = inputs.differences(initial);
        let edited = first_edited(&fields);
        let shown = if names::has_folded_keys(&type_name) { inputs.key.get() } else { inputs.name.get() };
        let done = format!("{} “{}”.", if is_new { "Created" } else { "Saved" }, shown.trim());
        let operations = match existing.get_value() {
            None => vec![Operation::Create { type_name: type_name.clone(), fields }],
            Some(card) => {
                let expectation =
                    expects_version.then_some(Operation::ExpectVersion { id: card.item.id, version: card.version });
                expectation.into_iter().chain([Operation::Update { id: card.item.id, fields }]).collect()
            }
        };
        form.perform_editing(operations, edited, move |_| console.saved(done));
    });
    let reload = Callback::new(move |()| {
        existing.get_value().inspect(|card| open_edit(console, &card.item));
    });
    view! {
        <FormTag on_submit=move |()| save.run(true)>
            {fields}
            {form.other_errors()}
            {form.clash(Callback::new(move |()| save.run(false)), reload)}
            {modal_actions(form.submit(if is_new { "Create" } else { "Save" }, "button primary"))}
        </FormTag>
    }
    .into_any()
}

fn field_views(console: Console, form: Form, inputs: Inputs, type_name: &str, is_new: bool) -> AnyView {
    let identity = if names::has_folded_keys(type_name) {
        view! { <TextField form label="Name" value=inputs.key field=Field::Key autofocus=true /> }.into_any()
    } else {
        let hint = if is_new {
            "What other software calls it. Leave it blank to make one from the name."
        } else {
            "Software that asks about the old ID will be denied."
        };
        view! {
            <TextField form label="Name" value=inputs.name field=Field::Name autofocus=true />
            <TextField form label="ID" value=inputs.key field=Field::Key hint=hint />
        }
        .into_any()
    };
    let has_workspaces = console.viewer.read().knows_workspaces || inputs.workspace.read().is_some();
    let workspace = (names::can_have_home(type_name) && has_workspaces).then(|| {
        view! { <ChoiceField form label="Workspace" type_names=vec![names::WORKSPACE] value=inputs.workspace field=Field::Workspace /> }
    });
    let environment = names::can_be_placed(type_name).then(|| {
        view! { <ChoiceField form label="Environment" type_names=vec![names::ENVIRONMENT] value=inputs.environment field=Field::Environment /> }
    });
    view! {
        {identity}
        <DescriptionField form value=inputs.description />
        <div class="field-row">{workspace}{environment}</div>
    }
    .into_any()
}
