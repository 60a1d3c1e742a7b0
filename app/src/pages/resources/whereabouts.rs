//! The fields that say where a resource is: in a parent, or else in a workspace and an environment.

use grantbook_model::{
    Field, Fields, Place, names,
    picking::Purpose,
    views::{Card, Named, Placement},
};
use leptos::prelude::*;

use crate::{
    console::Console,
    ui::{ChoiceField, Form},
};

#[derive(Clone, Copy)]
pub struct Whereabouts {
    parent: RwSignal<Option<Named>>,
    workspace: RwSignal<Option<Named>>,
    environment: RwSignal<Option<Named>>,
    /// Where it is now. That is nowhere for a new one.
    present: StoredValue<Placement>,
    is_in_hidden_parent: bool,
}

/// The new place, if it differs from the old.
fn moved(new: Option<Named>, old: Option<Named>) -> Option<Place> {
    let [new, old] = [new, old].map(|place| place.map(|place| place.id));
    (new != old).then(|| Place::from(new))
}

impl Whereabouts {
    pub fn of(card: &Card) -> Whereabouts {
        let present = Placement {
            workspace: card.workspace.clone(),
            environment: card.environment.clone(),
            parent: card.parent.clone(),
        };
        Whereabouts {
            present: StoredValue::new(present.clone()),
            is_in_hidden_parent: card.has_parent && card.parent.is_none(),
            ..Whereabouts::starting_at(present)
        }
    }

    pub fn starting_at(Placement { workspace, environment, parent }: Placement) -> Whereabouts {
        Whereabouts {
            parent: RwSignal::new(parent),
            workspace: RwSignal::new(workspace),
            environment: RwSignal::new(environment),
            present: StoredValue::default(),
            is_in_hidden_parent: false,
        }
    }

    /// Empty if it stays where it is.
    pub fn differences(self) -> Fields {
        let present = self.present.get_value();
        let parent = moved(self.parent.get(), present.parent);
        if self.parent.read().is_some() {
            return Fields { parent, ..Fields::default() };
        }
        // What leaves its parent has no places of its own yet.
        let own = |inherited: Option<Named>| inherited.filter(|_| parent.is_none());
        Fields {
            workspace: moved(self.workspace.get(), own(present.workspace)),
            environment: moved(self.environment.get(), own(present.environment)),
            parent,
            ..Fields::default()
        }
    }

    pub fn view(self, console: Console, form: Form, type_name: &str) -> AnyView {
        if self.is_in_hidden_parent {
            return view! { <p class="note">"It lies in a parent that you cannot see, so you cannot move it."</p> }
                .into_any();
        }
        let parent_types = console.viewer.read_untracked().parent_types(type_name);
        let parent = (!parent_types.is_empty()).then(|| {
            let hint = "It gets the shares, the workspace and the environment of what it lies in.";
            view! {
                <ChoiceField
                    form
                    label="Inside"
                    type_names=parent_types
                    value=self.parent
                    field=Field::Parent
                    placeholder="Nothing"
                    hint
                />
            }
        });
        let has_workspaces =
            console.viewer.read_untracked().knows_workspaces || self.workspace.read_untracked().is_some();
        let has_home = names::can_have_home(type_name) && has_workspaces;
        let is_placed = names::can_be_placed(type_name);
        let purpose = Purpose::Placing(type_name.to_owned());
        let is_on_top = Memo::new(move |_| self.parent.read().is_none());
        let places = move || {
            let workspace = has_home.then(|| {
                view! {
                    <ChoiceField
                        form
                        label="Workspace"
                        type_names=vec![names::WORKSPACE]
                        value=self.workspace
                        field=Field::Workspace
                    />
                }
            });
            let purpose = purpose.clone();
            let environment = is_placed.then(|| {
                view! {
                    <ChoiceField
                        form
                        label="Environment"
                        type_names=vec![names::ENVIRONMENT]
                        value=self.environment
                        field=Field::Environment
                        purpose
                    />
                }
            });
            view! {
                <div class="field-row" hidden=move || !is_on_top.get()>
                    {workspace}
                    {environment}
                </div>
            }
        };
        view! {
            {parent}
            {(has_home || is_placed).then(places)}
        }
        .into_any()
    }
}
