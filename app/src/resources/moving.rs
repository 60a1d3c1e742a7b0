use grantbook_model::{
    Field, Fields, Operation, Place, names,
    views::{Card, Named},
};
use leptos::prelude::*;

use crate::{
    shell::Console,
    ui::{ChoiceField, Form, FormTag, close_modal, modal_actions},
};

/// The new place, if it differs from the old.
pub fn moved(new: Option<Named>, old: Option<Named>) -> Option<Place> {
    let [new, old] = [new, old].map(|place| place.map(|place| place.id));
    (new != old).then(|| Place::from(new))
}

pub fn open_move(console: Console, card: &Card) {
    let card = card.clone();
    console.open(format!("Move “{}”", card.item.name), move || {
        let (form, card) = (Form::new("move"), card.clone());
        let [workspace, environment] = [card.workspace.clone(), card.environment.clone()].map(RwSignal::new);
        let placement = names::can_be_placed(&card.item.type_name).then(|| {
            view! { <ChoiceField form label="Environment" type_names=vec![names::ENVIRONMENT] value=environment field=Field::Environment /> }
        });
        let submit = move |()| {
            let (workspace, environment) = (moved(workspace.get(), card.workspace.clone()), moved(environment.get(), card.environment.clone()));
            let (fields, done) = (Fields { workspace, environment, ..Fields::default() }, format!("Moved “{}”.", card.item.name));
            if fields.is_empty() {
                return close_modal();
            }
            form.perform(vec![Operation::Update { id: card.item.id, fields }], move |_| console.saved(done));
        };
        view! {
            <FormTag on_submit=submit>
                <p>"Roles in the old place stop covering it, and roles in the new place start to. Its shares stay."</p>
                <div class="field-row">
                    <ChoiceField form label="Workspace" type_names=vec![names::WORKSPACE] value=workspace field=Field::Workspace />
                    {placement}
                </div>
                {form.other_errors()}
                {modal_actions(form.submit("Move", "button primary"))}
            </FormTag>
        }
        .into_any()
    });
}
