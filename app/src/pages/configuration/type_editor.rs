//! The dialog that defines a type: its names, its actions and the level that each takes.

use grantbook_model::{
    Action, Error, ErrorKind, Field, Level, Operation, OwnerMatch, OwnerProperty, ResourceType, names,
    policy::TypeEntry,
};
use leptos::prelude::*;

use super::parent_types;
use crate::{
    console::Console,
    parts::preview::{self, Names},
    ui::{Checkbox, Form, FormTag, Icon, TextField, close_modal, modal_actions, select},
};

/// `fixed` are the actions that a built-in type cannot lose, and `others` all the types that there are.
pub fn open_editor(
    console: Console,
    original: Option<ResourceType>,
    fixed: Vec<String>,
    others: Vec<ResourceType>,
    version: String,
) {
    let heading =
        original.as_ref().map_or("New resource type".to_owned(), |it| format!("Edit the type “{}”", it.label));
    console.open(heading, move || editor(console, original.clone(), fixed.clone(), others.clone(), version.clone()));
}

fn editor(
    console: Console,
    original: Option<ResourceType>,
    fixed: Vec<String>,
    others: Vec<ResourceType>,
    version: String,
) -> AnyView {
    let (form, is_new, is_built_in) = (Form::new("type"), original.is_none(), !fixed.is_empty());
    let start = original.unwrap_or_else(|| ResourceType::standard(""));
    let owner = start.owner.unwrap_or(OwnerProperty { property: String::new(), matches: OwnerMatch::Login });
    let [name, label, property, new_action] =
        [start.name.to_string(), start.label, owner.property, String::new()].map(RwSignal::new);
    let (actions, is_external, matches) =
        (RwSignal::new(start.actions), RwSignal::new(!start.stored), RwSignal::new(owner.matches));

    let present = actions.get_untracked();
    let parents = RwSignal::new(start.parents);
    let present_parents = parents.get_untracked();
    let present_rule = start.shares_need_role;
    let needs_role = RwSignal::new(present_rule);
    let new_actions = move || {
        let entry = TypeEntry {
            name: name.get().as_str().into(),
            label: None,
            actions: Some(actions.get()),
            stored: None,
            owner: None,
            parents: Some(parents.get()),
            shares_need_role: Some(needs_role.get().into()),
        };
        let is_edited =
            *actions.read() != present || *parents.read() != present_parents || needs_role.get() != present_rule;
        (!is_new && is_edited).then_some(Operation::DefineType(entry)).into_iter().collect()
    };
    let add_action = move || {
        let name = std::mem::take(&mut *new_action.write()).trim().to_owned();
        if !name.is_empty() && actions.read().iter().all(|action| action.name != name) {
            actions.write().push(Action { level: (name != names::CREATE).then_some(Level::Edit), name });
        }
    };
    let save = Callback::new(move |expects_version: bool| {
        add_action();
        let name = name.get().trim().to_owned();
        if is_new && console.viewer.read().type_names.contains(&name) {
            return form.fail(Error::new(ErrorKind::Duplicate, "There is a type of this name already.").at(Field::Key));
        }
        let property = if is_external.get() { property.get().trim().to_owned() } else { String::new() };
        let entry = TypeEntry {
            name: name.as_str().into(),
            label: Some(label.get()).filter(|label| !label.trim().is_empty()),
            actions: Some(actions.get()),
            stored: Some(!is_external.get()),
            owner: Some(OwnerProperty { property, matches: matches.get() }),
            parents: Some(parents.get()),
            shares_need_role: Some(needs_role.get().into()),
        };
        let expectation = expects_version.then(|| Operation::ExpectConfiguration(version.clone()));
        form.perform(expectation.into_iter().chain([Operation::DefineType(entry)]).collect(), move |_| {
            console.saved("Type saved.")
        });
    });
    let reload = Callback::new(move |()| {
        close_modal();
        console.refresh();
    });
    let fixed = StoredValue::new(fixed);
    let nesting = names::can_be_placed(&name.read_untracked())
        .then(|| parent_types::section(form, parents, others, name, actions));
    let matching = vec![(OwnerMatch::Login, "Their login".to_owned()), (OwnerMatch::Email, "Their email".to_owned())];
    let usual = if console.viewer.read_untracked().shares_need_role { "needs a role" } else { "needs no role" };
    let share_rules = vec![
        (None, format!("As in the organization: it {usual}")),
        (Some(true), "Gives only what a role permits too".to_owned()),
        (Some(false), "Gives access by itself".to_owned()),
    ];
    let storage = (!is_built_in).then(|| {
        view! {
            <Checkbox
                value=is_external
                label="The application keeps these resources, and describes each in its questions"
            />
            <div class="field-row" hidden=move || !is_external.get()>
                <TextField
                    form
                    label="Owner property"
                    value=property
                    field=Field::User
                    hint="Optional: the property that names the owner."
                />
                <label class="field">
                    <span>"It holds"</span>
                    {select("It holds".to_owned(), matching, matches.into(), move |it| matches.set(it))}
                </label>
            </div>
        }
    });
    view! {
        <FormTag on_submit=move |()| save.run(true)>
            <div class="field-row">
                <TextField
                    form
                    label="Name"
                    value=name
                    field=Field::Key
                    hint="For software, such as service_pool."
                    locked=(!is_new).then_some("Software relies on it.")
                    autofocus=is_new
                />
                <TextField form label="Label" value=label field=Field::Name hint="For menus, such as Service pools." />
            </div>
            <fieldset class="section">
                <legend>"Actions, and the share that gives each"</legend>
                <ul class="rows compact">
                    <For
                        each=move || actions.get()
                        key=|action| action.name.clone()
                        children=move |action| {
                            let is_fixed = fixed.read_value().contains(&action.name);
                            action_row(actions, action.name, is_fixed)
                        }
                    />
                </ul>
                <div class="share-adder">
                    <input
                        aria-label="New action"
                        placeholder="Another action, such as deploy"
                        prop:value=new_action
                        on:input:target=move |event| new_action.set(event.target().value())
                        on:keydown=move |event| {
                            if event.key() == "Enter" {
                                event.prevent_default();
                                add_action();
                            }
                        }
                    />
                    <button type="button" class="button" on:click=move |_| add_action()>
                        "Add"
                    </button>
                </div>
            </fieldset>
            <label class="field">
                <span>"A share of one"</span>
                {select("A share of one".to_owned(), share_rules, needs_role.into(), move |it| needs_role.set(it))}
            </label>
            {nesting}
            {storage}
            {preview::live(form, Names::Folded, new_actions)}
            {form.other_errors()}
            {form.clash(Callback::new(move |()| save.run(false)), reload)}
            {modal_actions(form.submit("Save", "button primary"))}
        </FormTag>
    }
    .into_any()
}

fn action_row(actions: RwSignal<Vec<Action>>, name: String, is_fixed: bool) -> AnyView {
    let stored = StoredValue::new(name.clone());
    let is_this = move |action: &Action| action.name == *stored.read_value();
    let level =
        Signal::derive(move || actions.read().iter().find(|action| is_this(action)).and_then(|action| action.level));
    let shares =
        Level::ALL.into_iter().filter(|_| name != names::CREATE).map(|level| (Some(level), level.label().to_owned()));
    let options = shares.chain([(None, "Roles only".to_owned())]).collect();
    let set = move |level| {
        actions.write().iter_mut().filter(|action| is_this(action)).for_each(|action| action.level = level)
    };
    let remover = match is_fixed {
        true => view! { <span class="icon-space"></span> }.into_any(),
        false => view! {
            <button
                type="button"
                class="button quiet icon-only"
                aria-label=format!("Remove {name}")
                on:click=move |_| actions.write().retain(|action| !is_this(action))
            >
                {Icon::CLOSE.view()}
            </button>
        }
        .into_any(),
    };
    view! {
        <li>
            <code class="identity">{name.clone()}</code>
            {select(format!("Level of {name}"), options, level, set)}
            {remover}
        </li>
    }
    .into_any()
}
