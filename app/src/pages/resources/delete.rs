//! The dialog that deletes, after naming what will be lost.

use grantbook_model::{
    Field, Id, Operation, names, prose,
    views::{Deletion, Named, path_of, path_of_list},
    wording::Prose,
};
use leptos::{prelude::*, server_fn::codec::Json};

use crate::{
    console::Console,
    parts::preview::{self, Names},
    remote::Failure,
    ui::{ChoiceField, Form, FormTag, close_modal, fetch, fetched, linked, listed, modal_actions},
};

#[server(GetDeletion, prefix = "/console", endpoint = "deletion", input = Json)]
async fn deletion(id: Id) -> Result<Deletion, Failure> {
    Ok(crate::visit::caller()?.deletion(id)?)
}

pub fn open_delete(console: Console, item: &Named) {
    let item = item.clone();
    console.open(format!("Delete “{}”?", item.name), move || {
        let (item, id) = (item.clone(), item.id);
        fetched(fetch(move || deletion(id)), move |deletion| confirmation(console, item.clone(), deletion))
    });
}

fn confirmation(console: Console, item: Named, Deletion { losses, owned }: Deletion) -> AnyView {
    let (form, heir) = (Form::new("delete"), RwSignal::new(None::<Named>));
    let noun = names::in_words(&item.type_name);
    let advice = item
        .is(names::USER)
        .then(|| view! { <p class="note">"For somebody who leaves, choose Offboard instead: their name then stays in the history."</p> });
    let id = item.id;
    let operations = move || vec![Operation::Delete { id, heir: heir.get().map(|heir| heir.id) }];
    let submit = move |()| {
        let item = item.clone();
        form.perform(operations(), move |_| {
            close_modal();
            console.say(format!("Deleted “{}”.", item.name));
            let (address, list) = (console.address, path_of_list(&item.type_name));
            if untrack(|| address.path()) == path_of(&item.type_name, item.id) {
                address.replace(untrack(|| address.keeping_list(&list)));
                // Once the page has let go of what is gone.
                request_animation_frame(move || console.refresh());
            } else {
                console.refresh();
            }
        });
    };
    let losses = (!losses.is_empty()).then(|| {
        view! { <ul class="bullets">{losses.into_iter().map(|loss| view! { <li>{loss}</li> }).collect_view()}</ul> }
    });
    let transfer = (owned.total > 0).then(|| {
        view! {
            <p>
                {linked(
                    prose![
                        "It owns ", Prose::counted(owned.total, "resource", "resources"), ": ", listed(&owned, |it| it.into()), "."
                    ],
                )}
            </p>
            <ChoiceField
                form
                label="Transfer ownership to"
                type_names=vec![names::USER, names::WORKGROUP]
                value=heir
                field=Field::User
                placeholder="Nobody"
                hint="What is left with no owner is listed for administrators."
            />
        }
    });
    let lead = format!("This {noun} is deleted{}", if losses.is_some() { ", and with it:" } else { "." });
    view! {
        <FormTag on_submit=submit>
            <p>{lead}</p>
            {losses}
            {transfer}
            {advice}
            {preview::live(form, Names::Folded, operations)}
            {form.other_errors()}
            {modal_actions(form.submit("Delete", "button danger"))}
        </FormTag>
    }
    .into_any()
}
