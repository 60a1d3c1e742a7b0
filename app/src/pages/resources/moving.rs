use grantbook_model::{Id, Operation, views::Card};
use leptos::prelude::*;

use super::whereabouts::Whereabouts;
use crate::{
    console::Console,
    parts::preview::{self, Names},
    ui::{Form, FormTag, close_modal, modal_actions},
};

/// Nothing, if it is there already.
pub fn moves(id: Id, whereabouts: Whereabouts) -> Vec<Operation> {
    let fields = whereabouts.differences();
    (!fields.is_empty()).then_some(Operation::Update { id, fields }).into_iter().collect()
}

pub fn open_move(console: Console, card: &Card) {
    let card = card.clone();
    console.open(format!("Move “{}”", card.item.name), move || {
        let form = Form::new("move");
        let whereabouts = Whereabouts::of(&card);
        let id = card.item.id;
        let done = format!("Moved “{}”.", card.item.name);
        let operations = move || moves(id, whereabouts);
        let submit = move |()| match (operations(), done.clone()) {
            (none, _) if none.is_empty() => close_modal(),
            (operations, done) => form.perform(operations, move |_| console.saved(done)),
        };
        let about = match console.viewer.read_untracked().parent_types(&card.item.type_name).is_empty() {
            true => "Roles in the old place stop covering it, and roles in the new place start to. Its shares stay.",
            false => {
                "It loses the access that comes from where it is, and gets that of where it goes. Its own shares stay."
            }
        };
        let fields = whereabouts.view(console, form, &card.item.type_name);
        view! {
            <FormTag on_submit=submit>
                <p>{about}</p>
                {fields}
                {preview::live(form, Names::Folded, operations)}
                {form.other_errors()}
                {modal_actions(form.submit("Move", "button primary"))}
            </FormTag>
        }
        .into_any()
    });
}
