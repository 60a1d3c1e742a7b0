//! Sharing, transferring, moving and deleting many resources at once.

use grantbook_model::{
    Error, Expiry, Field, Fields, Level, Operation, Place, Share, job::Job, names, picking::Purpose, views::Named,
};
use leptos::prelude::*;

use crate::{
    console::Console,
    parts::selection::{BulkAction, BulkForm, Selection},
    ui::{ChoiceField, ChoicesField, Form, Icon, expiry_input, select},
};

/// For a list of the type or, if that is empty, of several.
pub fn actions(type_name: &str) -> Vec<BulkAction> {
    let mut actions = vec![
        BulkAction { label: "Share", icon: Icon::SHARE, dialog: share },
        BulkAction { label: "Transfer", icon: Icon::USER, dialog: transfer },
    ];
    actions.extend(names::can_have_home(type_name).then_some(BulkAction {
        label: "Move",
        icon: Icon::MOVE,
        dialog: relocate,
    }));
    actions.push(BulkAction { label: "Delete", icon: Icon::TRASH, dialog: delete });
    actions
}

fn share(console: Console, selection: Selection) -> AnyView {
    let form = Form::new("bulk");
    let holders = RwSignal::new(Vec::<Named>::new());
    let level = RwSignal::new(Level::View);
    let end = RwSignal::new(Expiry::NEVER);
    let levels = Level::ALL.map(|level| (level, level.label().to_owned())).to_vec();
    let inputs = view! {
        <ChoicesField
            form
            label="Share with"
            type_names=vec![names::USER, names::WORKGROUP, names::WORKSPACE]
            chosen=holders
        />
        <label class="field">
            <span>"Level"</span>
            {select("Level".to_owned(), levels, level.into(), move |chosen| level.set(chosen))}
            <small class="note">"Whoever has a higher level already keeps it."</small>
        </label>
        {expiry_input("Ends", end.into(), move |chosen| end.set(chosen))}
    };
    let operations = Callback::new(move |item: Named| {
        let share = Share { level: level.get(), expires: end.get() };
        let job = |holder: &Named| Operation::Job(Job::Share { resource: item.id, holder: holder.id, share });
        Some(holders.read().iter().map(job).collect::<Vec<_>>())
            .filter(|all| !all.is_empty())
            .ok_or_else(|| Error::invalid("Choose whom to share them with."))
    });
    selection
        .dialog(console, BulkForm { form, inputs: inputs.into_any(), button: ("Share", "button primary"), operations })
}

fn transfer(console: Console, selection: Selection) -> AnyView {
    let form = Form::new("bulk");
    let heir = RwSignal::new(None::<Named>);
    let former = RwSignal::new(Some(Level::Edit));
    let fates = [(Some(Level::Edit), "Can still edit"), (None, "Lose their share"), (Some(Level::Own), "Stay owners")];
    let fates = fates.map(|(level, label)| (level, label.to_owned())).to_vec();
    let inputs = view! {
        <div class="field-row">
            <ChoiceField
                form
                label="New owner"
                type_names=vec![names::USER, names::WORKGROUP]
                value=heir
                field=Field::User
                placeholder="Type to choose…"
            />
            <label class="field">
                <span>"The present owners"</span>
                {select("The present owners".to_owned(), fates, former.into(), move |chosen| former.set(chosen))}
            </label>
        </div>
    };
    let operations = Callback::new(move |item: Named| {
        let heir = heir.get().ok_or_else(|| Error::invalid("Choose the new owner.").at(Field::User))?;
        Ok(vec![Operation::Job(Job::Transfer { resource: item.id, heir: heir.id, former_owners: former.get() })])
    });
    selection.dialog(
        console,
        BulkForm { form, inputs: inputs.into_any(), button: ("Transfer", "button primary"), operations },
    )
}

fn relocate(console: Console, selection: Selection) -> AnyView {
    let form = Form::new("bulk");
    let workspace = RwSignal::new(None::<Named>);
    let environment = RwSignal::new(None::<Named>);
    let purpose = Purpose::Placing(selection.first_type());
    let parent = RwSignal::new(None::<Named>);
    let parent_types = console.viewer.read_untracked().parent_types(&selection.first_type());
    let inside = (!parent_types.is_empty()).then(|| {
        view! {
            <ChoiceField
                form
                label="Inside"
                type_names=parent_types
                value=parent
                field=Field::Parent
                placeholder="As it is"
            />
        }
    });
    let inputs = view! {
        {inside}
        <div class="field-row" hidden=move || parent.read().is_some()>
            <ChoiceField
                form
                label="Workspace"
                type_names=vec![names::WORKSPACE]
                value=workspace
                field=Field::Workspace
                placeholder="As it is"
            />
            <ChoiceField
                form
                label="Environment"
                type_names=vec![names::ENVIRONMENT]
                value=environment
                field=Field::Environment
                placeholder="As it is"
                purpose
            />
        </div>
    };
    let operations = Callback::new(move |item: Named| {
        let place = |chosen: RwSignal<Option<Named>>| chosen.get().map(|place| Place::In(place.id));
        let fields = match place(parent) {
            None => Fields { workspace: place(workspace), environment: place(environment), ..Fields::default() },
            parent => Fields { parent, ..Fields::default() },
        };
        if fields.is_empty() {
            return Err(Error::invalid("Choose a workspace, an environment or both.").at(Field::Workspace));
        }
        Ok(vec![Operation::Update { id: item.id, fields }])
    });
    selection
        .dialog(console, BulkForm { form, inputs: inputs.into_any(), button: ("Move", "button primary"), operations })
}

fn delete(console: Console, selection: Selection) -> AnyView {
    let inputs = view! { <p>"They are deleted, and their shares with them."</p> }.into_any();
    let operations = Callback::new(|item: Named| Ok(vec![Operation::Delete { id: item.id, heir: None }]));
    selection
        .dialog(console, BulkForm { form: Form::new("bulk"), inputs, button: ("Delete", "button danger"), operations })
}
