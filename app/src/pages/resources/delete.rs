//! The dialog that deletes, after naming what will be lost.

use grantbook_model::{
    Error, Field, Id, Operation,
    job::{Contents, Job},
    names, prose,
    tree::Holding,
    views::{Deletion, Named, path_of, path_of_list},
    wording::Prose,
};
use leptos::{prelude::*, server_fn::codec::Json};

use crate::{
    console::Console,
    parts::preview::{self, Names},
    remote::Failure,
    ui::{ChoiceField, Form, FormTag, close_modal, fetch, fetched, linked, listed, modal_actions, option_card},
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

fn confirmation(console: Console, item: Named, Deletion { losses, owned, holding }: Deletion) -> AnyView {
    let (form, heir) = (Form::new("delete"), RwSignal::new(None::<Named>));
    let noun = names::in_words(&item.type_name);
    let advice = item
        .is(names::USER)
        .then(|| view! { <p class="note">"For somebody who leaves, choose Offboard instead: their name then stays in the history."</p> });
    let id = item.id;
    let holds_others = holding.is_some();
    let fate = RwSignal::new(None::<Contents>);
    let operations = move || match fate.get() {
        Some(contents) => vec![Operation::Job(Job::Remove { resource: id, contents })],
        None if holds_others => Vec::new(),
        None => vec![Operation::Delete { id, heir: heir.get().map(|heir| heir.id) }],
    };
    let submit = move |()| {
        if operations().is_empty() {
            return form.fail(Error::invalid("Choose what becomes of what it holds."));
        }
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
            {holding.map(|holding| choice(form, holding, fate))}
            {transfer}
            {advice}
            {preview::live(form, Names::Folded, operations)}
            {form.other_errors()}
            {modal_actions(form.submit("Delete", "button danger"))}
        </FormTag>
    }
    .into_any()
}

/// Neither is chosen at first.
fn choice(form: Form, Holding { contents, has_hidden }: Holding, fate: RwSignal<Option<Contents>>) -> AnyView {
    let seen = (contents.total > 0).then(|| {
        prose![Prose::counted(contents.total, "resource", "resources"), " (", listed(&contents, |it| it.into()), ")"]
    });
    let hidden = has_hidden.then(|| Prose::from("resources that you cannot see"));
    let option = |contents: Contents, label: &'static str, about: &'static str| {
        let is_chosen = Signal::derive(move || fate.get() == Some(contents));
        option_card("contents", label, about, is_chosen, move || {
            form.error.set(None);
            fate.set(Some(contents));
        })
    };
    view! {
        <p>{linked(prose!["It holds ", Prose::join(seen.into_iter().chain(hidden), ", and "), "."])}</p>
        <fieldset class="section">
            <legend>"What becomes of them"</legend>
            {option(Contents::MoveUp, "Move them up", "They go where this was, and lose the access that came from it.")}
            {option(Contents::Delete, "Delete them too", "At every depth, with their shares.")}
        </fieldset>
    }
    .into_any()
}
