//! What the three forms share: turning edits into operations, and Save and Cancel.

use grantbook_model::{
    Fields, Id, Operation,
    views::{Card, path_of, path_of_list},
};
use leptos::prelude::*;

use super::{Kind, NEW};
use crate::{
    console::{Console, use_console},
    pages::resources::first_edited,
    parts::preview::{self, Names},
    ui::{Form, close_modal},
};

/// A form's differences from what it was opened with.
#[derive(Clone, Default)]
pub struct Edits {
    pub fields: Fields,
    /// They name the item as [`Editor::id`] does.
    pub operations: Vec<Operation>,
}

#[derive(Clone, Copy)]
pub struct Editor {
    pub console: Console,
    pub form: Form,
    kind: Kind,
    original: StoredValue<Option<Card>>,
}

impl Editor {
    /// `query` is what else the address has to hold for this very form to open.
    pub fn new(kind: Kind, original: Option<&Card>, query: &str) -> Editor {
        let type_name = kind.type_name();
        let (title, path) = match original {
            Some(card) => (card.item.name.clone(), path_of(type_name, card.item.id)),
            None => (format!("New {type_name}"), format!("{}/{NEW}", path_of_list(type_name))),
        };
        Editor {
            console: use_console(),
            form: Form::kept(type_name, title, path + query),
            kind,
            original: StoredValue::new(original.cloned()),
        }
    }

    pub fn id(self) -> Id {
        self.original.read_value().as_ref().map_or(Id::NEW, |card| card.item.id)
    }

    pub fn is_new(self) -> bool {
        self.original.read_value().is_none()
    }

    /// Whoever creates something owns it, so a new item allows everything.
    pub fn allows(self, action: &str) -> bool {
        self.original.read_value().as_ref().is_none_or(|card| card.allows(action))
    }

    pub fn is_built_in(self) -> bool {
        self.original.read_value().as_ref().is_some_and(|card| card.built_in)
    }

    /// Unless `overwrite` is set, refused if somebody has saved the item since it was opened.
    /// `done` gets the id of a new item.
    pub fn save(self, edits: Edits, overwrite: bool, done: impl FnOnce(Option<Id>) + 'static) {
        let (console, type_name, edited) = (self.console, self.kind.type_name(), first_edited(&edits.fields));
        let mut operations = Vec::new();
        match self.original.get_value() {
            None => operations.push(Operation::Create { type_name: type_name.to_owned(), fields: edits.fields }),
            Some(Card { item, version, .. }) => {
                let edits_record = !edits.fields.is_empty() || self.kind == Kind::Role;
                operations
                    .extend((edits_record && !overwrite).then_some(Operation::ExpectVersion { id: item.id, version }));
                operations.extend(
                    (!edits.fields.is_empty()).then_some(Operation::Update { id: item.id, fields: edits.fields }),
                );
            }
        }
        operations.extend(edits.operations);
        close_modal();
        self.form.perform_editing(operations, edited, move |new_id| {
            match new_id {
                Some(id) => {
                    console.saved(format!("Created the {type_name}."));
                    console.address.replace(untrack(|| console.address.keeping_list(&path_of(type_name, id))));
                }
                None => console.saved(format!("Saved the {type_name}.")),
            }
            done(new_id);
        });
    }

    fn to_preview(self, Edits { fields, operations }: Edits) -> Vec<Operation> {
        let decides_access = !fields.attributes.is_empty() || fields.rule.is_some();
        let own = match self.is_new() {
            true => (decides_access || !operations.is_empty())
                .then(|| Operation::Create { type_name: self.kind.type_name().to_owned(), fields }),
            false => decides_access.then(|| {
                let fields = Fields { attributes: fields.attributes, rule: fields.rule, ..Fields::default() };
                Operation::Update { id: self.id(), fields }
            }),
        };
        own.into_iter().chain(operations).collect()
    }

    /// `save` is told whether to overwrite a newer edit; `reset` puts the inputs back.
    pub fn footer(self, edits: Signal<Edits>, save: Callback<bool>, reset: Callback<()>) -> AnyView {
        let (console, form) = (self.console, self.form);
        let is_dirty = move || edits.with(|edits| !edits.fields.is_empty() || !edits.operations.is_empty());
        let cancel = move || {
            form.error.set(None);
            form.discard_draft();
            reset.run(());
            if self.is_new() {
                console.address.go(console.address.keeping_list(&path_of_list(self.kind.type_name())));
            }
        };
        let reload = Callback::new(move |()| {
            cancel();
            console.refresh();
        });
        // A role has a review of its own.
        let staged = move || if self.kind == Kind::Role { Vec::new() } else { self.to_preview(edits.get()) };
        view! {
            <div class="form-footer">
                {preview::live(form, Names::Folded, staged)} {form.other_errors()}
                {form.clash(Callback::new(move |()| save.run(true)), reload)} <div class="actions">
                    <span class="note leading">
                        {move || if is_dirty() && !self.is_new() { "Unsaved changes" } else { "" }}
                    </span>
                    <button type="button" class="button" on:click=move |_| cancel()>
                        "Cancel"
                    </button>
                    {form.submit("Save", "button primary")}
                </div>
            </div>
        }
        .into_any()
    }
}

/// A text input's value, and the one that it started with.
#[derive(Clone, Copy)]
pub struct Text {
    pub value: RwSignal<String>,
    original: StoredValue<String>,
}

impl Text {
    pub fn new(original: Option<&String>) -> Text {
        let original = original.cloned().unwrap_or_default();
        Text { value: RwSignal::new(original.clone()), original: StoredValue::new(original) }
    }

    pub fn changed(self) -> Option<String> {
        crate::ui::changed(self.value, &self.original.read_value())
    }

    /// What to save. Over a newer edit that is all that the input shows, changed here or not.
    pub fn to_save(self, overwrites: bool) -> Option<String> {
        if overwrites { Some(self.value.get()) } else { self.changed() }
    }

    pub fn reset(self) {
        self.value.set(self.original.get_value());
    }
}
