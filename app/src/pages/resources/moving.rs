use grantbook_model::{
    Field, Fields, Operation, Place, names,
    picking::Purpose,
    views::{Card, Named},
};
use leptos::prelude::*;

use crate::{
    console::Console,
    parts::preview::{self, Names},
    ui::{ChoiceField, Form, FormTag, close_modal, modal_actions},
};

/// The new place, if it differs from the old.
pub fn moved(new: Option<Named>, old: Option<Named>) -> Option<Place> {
    let [new, old] = [new, old].map(|place| place.map(|place| place.id));
    (new != old).then(|| Place::from(new))
}

/// Nothing, if it is there already.
pub fn moves(card: &Card, workspace: Option<Named>, environment: Option<Named>) -> Vec<Operation> {
    let (workspace, environment) =
        (moved(workspace, card.workspace.clone()), moved(environment, card.environment.clone()));
    let fields = Fields { workspace, environment, ..Fields::default() };
    (!fields.is_empty()).then_some(Operation::Update { id: card.item.id, fields }).into_iter().collect()
}

pub fn open_move(console: Console, card: &Card) {
    let card = card.clone();
    console.open(format!("Move “{}”", card.item.name), move || {
        let (form, card) = (Form::new("move"), card.clone());
        let [workspace, environment] = [card.workspace.clone(), card.environment.clone()].map(RwSignal::new);
        let purpose = Purpose::Placing(card.item.type_name.clone());
        let placement = names::can_be_placed(&card.item.type_name).then(|| {
            view! {
                <ChoiceField
                    form
                    label="Environment"
                    type_names=vec![names::ENVIRONMENT]
                    value=environment
                    field=Field::Environment
                    purpose
                />
            }
        });
        let (done, card) = (format!("Moved “{}”.", card.item.name), StoredValue::new(card));
        let operations = move || moves(&card.read_value(), workspace.get(), environment.get());
        let submit = move |()| match (operations(), done.clone()) {
            (none, _) if none.is_empty() => close_modal(),
            (operations, done) => form.perform(operations, move |_| console.saved(done)),
        };
        view! {
            <FormTag on_submit=submit>
                <p>"Roles in the old place stop covering it, and roles in the new place start to. Its shares stay."</p>
                <div class="field-row">
                    <ChoiceField
                        form
                        label="Workspace"
                        type_names=vec![names::WORKSPACE]
                        value=workspace
                        field=Field::Workspace
                    />
                    {placement}
                </div>
                {preview::live(form, Names::Folded, operations)}
                {form.other_errors()}
                {modal_actions(form.submit("Move", "button primary"))}
            </FormTag>
        }
        .into_any()
    });
}
