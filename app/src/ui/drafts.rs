//! Edits that are not saved yet. The tab keeps them through another selection, Back, a reload and a new sign-in.

use std::collections::BTreeMap;

use grantbook_model::Id;
use leptos::prelude::*;
use serde::{Deserialize, Serialize};

/// What one form holds that differs from what it was opened with.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Draft {
    pub title: String,
    /// Where the form opens again.
    pub address: String,
    inputs: BTreeMap<String, Edited>,
}

/// As JSON.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct Edited {
    initial: String,
    value: String,
}

/// One person's drafts, by their forms' keys.
#[derive(Clone, Copy)]
pub struct Drafts {
    owner: Id,
    pub all: RwSignal<BTreeMap<String, Draft>>,
    /// That of the form in the open dialog.
    in_dialog: StoredValue<Option<String>>,
}

fn storage() -> Option<web_sys::Storage> {
    window().session_storage().ok().flatten()
}

impl Drafts {
    pub fn provide(owner: Id) -> Drafts {
        let drafts = Drafts { owner, all: RwSignal::new(BTreeMap::new()), in_dialog: StoredValue::new(None) };
        provide_context(drafts);
        // Not before hydration, as the server drew the page without them.
        Effect::new(move || drafts.change(|_| ()));
        drafts
    }

    fn storage_key(self) -> String {
        format!("grantbook-drafts-{}", self.owner)
    }

    fn read(self) -> BTreeMap<String, Draft> {
        let stored = storage().and_then(|storage| storage.get_item(&self.storage_key()).ok().flatten());
        stored.and_then(|json| serde_json::from_str(&json).ok()).unwrap_or_else(|| self.all.get_untracked())
    }

    fn change(self, edit: impl FnOnce(&mut BTreeMap<String, Draft>)) {
        let mut all = self.read();
        edit(&mut all);
        if all == *self.all.read_untracked() {
            return;
        }
        if let (Some(storage), Ok(json)) = (storage(), serde_json::to_string(&all))
            && storage.set_item(&self.storage_key(), &json).is_err()
        {
            // It is full. They then last until a reload, and an older version must not come back.
            storage.remove_item(&self.storage_key()).ok();
        }
        self.all.set(all);
    }

    pub fn discard(self, key: &str) {
        self.change(|all| drop(all.remove(key)));
    }

    pub fn discard_all(self) {
        self.change(BTreeMap::clear);
    }

    pub fn keeps_dialog(self) -> bool {
        self.in_dialog.read_value().is_some()
    }

    /// For when the dialog goes. Only Cancel and its like discard what it held.
    pub fn leave_dialog(self, is_cancelled: bool) {
        let key = self.in_dialog.write_value().take();
        key.filter(|_| is_cancelled).inspect(|key| self.discard(key));
    }
}

/// What a form says about a draft that it has got back.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Restored {
    Nothing,
    AsLeft,
    /// What it was made from has been changed since.
    Outdated,
}

/// One form's part of the drafts.
#[derive(Clone, Copy)]
pub struct Keeper {
    drafts: Drafts,
    key: StoredValue<String>,
    blank: StoredValue<Draft>,
    pub restored: RwSignal<Restored>,
}

impl Keeper {
    pub fn new(form: &str, title: String, address: String, is_dialog: bool) -> Option<Keeper> {
        let drafts: Drafts = use_context()?;
        let key = format!("{form} {address}");
        if is_dialog {
            drafts.in_dialog.set_value(Some(key.clone()));
        }
        let blank = StoredValue::new(Draft { title, address, inputs: BTreeMap::new() });
        Some(Keeper { drafts, key: StoredValue::new(key), blank, restored: RwSignal::new(Restored::Nothing) })
    }

    /// A function that discards the draft, also once the form is gone.
    pub fn discarding(self) -> impl Fn() {
        let key = self.key.get_value();
        move || {
            self.drafts.discard(&key);
            self.restored.try_set(Restored::Nothing);
        }
    }

    /// Puts back what the draft has for one input, and from then on keeps that up to date.
    pub fn keep(self, input: String, read: Box<dyn Fn() -> String>, write: Box<dyn Fn(&str)>) {
        let initial = untrack(&read);
        Effect::new(move |previous: Option<()>| {
            let mut value = read();
            let key = self.key.get_value();
            let kept = previous.is_none().then(|| self.drafts.read().remove(&key)?.inputs.remove(&input)).flatten();
            if let Some(kept) = kept.filter(|kept| value == initial && kept.value != initial) {
                untrack(|| write(&kept.value));
                let restored = if kept.initial == initial { Restored::AsLeft } else { Restored::Outdated };
                self.restored.update(|worst| *worst = restored.max(*worst));
                value = kept.value;
            }
            self.drafts.change(|all| {
                let draft = all.entry(key).or_insert_with(|| self.blank.get_value());
                draft.inputs.remove(&input);
                draft
                    .inputs
                    .extend((value != initial).then(|| (input.clone(), Edited { initial: initial.clone(), value })));
                all.retain(|_, draft| !draft.inputs.is_empty());
            });
        });
    }
}
