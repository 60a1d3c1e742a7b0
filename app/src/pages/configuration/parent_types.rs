//! The part of the type editor that says what a type's resources may lie in.

use std::collections::BTreeMap;

use grantbook_model::{Action, Field, ResourceType, names};
use leptos::prelude::*;

use crate::ui::{Form, Icon, select};

/// `name` and `actions` are those of the type being edited, which can lie in itself.
pub fn section(
    form: Form,
    parents: RwSignal<BTreeMap<String, String>>,
    types: Vec<ResourceType>,
    name: RwSignal<String>,
    actions: RwSignal<Vec<Action>>,
) -> AnyView {
    let choices = Memo::new(move |_| {
        let others = types.iter().filter(|it| it.stored && names::can_be_placed(&it.name));
        let mut choices: BTreeMap<String, Vec<Action>> =
            others.map(|it| (it.name.to_string(), it.actions.clone())).collect();
        choices.insert(name.read().trim().to_owned(), actions.get());
        choices.retain(|name, actions| {
            actions.retain(|action| action.name != names::CREATE);
            !name.is_empty() && !actions.is_empty()
        });
        choices
    });
    let add = move |parent: String| {
        let Some(actions) = choices.read_untracked().get(&parent).cloned() else { return };
        let usual = actions.iter().find(|action| action.name == names::EDIT).or(actions.first());
        parents.write().extend(usual.map(|action| (parent, action.name.clone())));
    };
    let adder = move || {
        let free = choices.get().into_keys().filter(|choice| !parents.read().contains_key(choice));
        let options = [(String::new(), "Add a type…".to_owned())].into_iter().chain(free.map(|it| (it.clone(), it)));
        select("Add a parent type".to_owned(), options.collect(), Signal::stored(String::new()), add)
    };
    let error = form.message_for(Field::Parents);
    view! {
        <fieldset class="section">
            <legend>"May lie in"</legend>
            <p class="note">
                "A share on a parent reaches all that it holds. Putting something in one requires the action beside it."
            </p>
            <ul class="rows compact" hidden=move || parents.read().is_empty()>
                <For
                    each=move || parents.get().into_keys()
                    key=Clone::clone
                    children=move |parent| row(parents, choices, parent)
                />
            </ul>
            <div class="share-adder">{adder}</div>
            {move || {
                error
                    .get()
                    .map(|message| {
                        view! {
                            <p class="row-warning" role="alert">
                                {message}
                            </p>
                        }
                    })
            }}
        </fieldset>
    }
    .into_any()
}

fn row(
    parents: RwSignal<BTreeMap<String, String>>,
    choices: Memo<BTreeMap<String, Vec<Action>>>,
    parent: String,
) -> AnyView {
    let key = StoredValue::new(parent.clone());
    let required = Signal::derive(move || parents.read().get(&*key.read_value()).cloned().unwrap_or_default());
    let chooser = move || {
        let actions = choices.read().get(&*key.read_value()).cloned().unwrap_or_default();
        let options = actions.into_iter().map(|action| (action.name.clone(), action.name)).collect();
        select(format!("Action required on {}", key.read_value()), options, required, move |action| {
            parents.write().insert(key.get_value(), action);
        })
    };
    view! {
        <li>
            <code class="identity">{parent.clone()}</code>
            {chooser}
            <button
                type="button"
                class="button quiet icon-only"
                aria-label=format!("Remove the parent type {parent}")
                on:click=move |_| drop(parents.write().remove(&*key.read_value()))
            >
                {Icon::CLOSE.view()}
            </button>
        </li>
    }
    .into_any()
}
