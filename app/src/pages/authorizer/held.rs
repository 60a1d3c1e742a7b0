//! The roles, workgroups, members and budget codes on a form, with additions and removals staged.

use grantbook_model::{
    Expiry, Id, Level, Operation, Share, names,
    views::{Detail, Named, Row},
    wording::Prose,
};
use leptos::prelude::*;

use crate::{
    console::use_console,
    ui::{Form, Icon, Picker, dotted, expiry_button, identity, kind_note, tag, until},
};

/// The item and, for a role, its scope.
type Key = (Id, Option<Id>);

/// Something that a user or workgroup has.
#[derive(Clone, PartialEq)]
pub struct Held {
    pub item: Named,
    /// For a role.
    pub scope: Option<Named>,
    note: Prose,
    expires: Expiry,
    /// It comes through a workgroup, so it cannot be removed here.
    inherited: bool,
    is_synced: bool,
}

impl Held {
    pub fn direct(item: Named) -> Held {
        Held {
            note: kind_note(&item).into(),
            item,
            scope: None,
            expires: Expiry::NEVER,
            inherited: false,
            is_synced: false,
        }
    }

    pub fn member(row: &Row) -> Held {
        Held { expires: row.expires, ..Held::direct(row.item.clone()) }
    }

    pub fn roles(detail: &Detail) -> Vec<Held> {
        let held = detail.roles.iter().map(|given| {
            let scope = match given.scope.type_name.as_str() {
                names::ORGANIZATION => "Whole organization".to_owned(),
                kind => format!("In the {kind} {}", given.scope.name),
            };
            let note = dotted([
                scope.into(),
                given.via.as_ref().map(|via| format!("through {}", via.name)).into(),
                until(given.expires).into(),
            ]);
            Held {
                item: given.role.clone(),
                scope: Some(given.scope.clone()),
                note,
                expires: given.expires,
                inherited: given.via.is_some(),
                is_synced: false,
            }
        });
        held.collect()
    }

    pub fn workgroups(detail: &Detail) -> Vec<Held> {
        let held = detail.workgroups.iter().map(|row| {
            let way = match &row.via {
                Some(via) => format!("Through {}", via.name),
                None if row.inherited => "Every person is in it".to_owned(),
                None => "Direct member".to_owned(),
            };
            Held {
                item: row.item.clone(),
                scope: None,
                note: dotted([way.into(), until(row.expires).into()]),
                expires: row.expires,
                inherited: row.inherited,
                is_synced: row.is_synced,
            }
        });
        held.collect()
    }

    fn key(&self) -> Key {
        (self.item.id, self.scope.as_ref().map(|scope| scope.id))
    }
}

/// A list that only shows.
pub fn held_list(held: Vec<Held>, when_empty: &'static str) -> AnyView {
    if held.is_empty() {
        return view! { <p class="rows-empty">{when_empty}</p> }.into_any();
    }
    let rows = held.into_iter().map(|held| view! { <li>{identity(&held.item, false, held.note)}</li> });
    view! { <ul class="rows plain">{rows.collect_view()}</ul> }.into_any()
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Link {
    Roles,
    Workgroups,
    Members,
    BudgetCodes,
}

#[derive(Clone, Copy)]
pub struct Staged {
    link: Link,
    present: StoredValue<Vec<Held>>,
    added: RwSignal<Vec<Held>>,
    removed: RwSignal<Vec<Key>>,
    /// The expiries that were changed.
    ends: RwSignal<Vec<(Key, Expiry)>>,
}

impl Staged {
    pub fn new(link: Link, detail: Option<&Detail>) -> Staged {
        let present = detail.map(|detail| match link {
            Link::Roles => Held::roles(detail),
            Link::Workgroups => Held::workgroups(detail),
            Link::BudgetCodes => detail.budget_codes.iter().cloned().map(Held::direct).collect(),
            // There can be very many, so the server pages them.
            Link::Members => Vec::new(),
        });
        let present = StoredValue::new(present.unwrap_or_default());
        Staged {
            link,
            present,
            added: RwSignal::new(Vec::new()),
            removed: RwSignal::new(Vec::new()),
            ends: RwSignal::new(Vec::new()),
        }
    }

    pub fn reset(self) {
        self.added.set(Vec::new());
        self.removed.set(Vec::new());
        self.ends.set(Vec::new());
    }

    /// `owner` is the user or workgroup whose form this is.
    pub fn operations(self, owner: Id) -> Vec<Operation> {
        let operation = |key @ (item, scope): Key, is_given: bool| {
            let (scope, expires) = (scope.unwrap_or(item), self.end_of(key).filter(|_| is_given));
            let (workgroup, member) = if self.link == Link::Members { (owner, item) } else { (item, owner) };
            match self.link {
                Link::BudgetCodes => Operation::SetShare {
                    resource: item,
                    holder: owner,
                    share: is_given.then_some(Share::lasting(Level::View)),
                },
                Link::Roles if is_given && expires.is_none() => Operation::Assign { holder: owner, role: item, scope },
                Link::Roles => Operation::SetAssignment { holder: owner, role: item, scope, expires },
                _ if is_given && expires.is_none() => Operation::AddMember { workgroup, member },
                _ => Operation::SetMembership { workgroup, member, expires },
            }
        };
        let (added, removed): (Vec<Key>, _) = (self.added.read().iter().map(Held::key).collect(), self.removed.get());
        let changed =
            self.ends.get().into_iter().map(|it| it.0).filter(|key| !added.contains(key) && !removed.contains(key));
        let removals = removed.iter().filter(|key| !added.contains(key)).map(|&key| operation(key, false));
        removals.chain(changed.chain(added.iter().copied()).map(|key| operation(key, true))).collect()
    }

    fn end_of(self, key: Key) -> Option<Expiry> {
        self.ends.read().iter().find(|it| it.0 == key).map(|it| it.1)
    }

    fn set_end(self, key: Key, end: Option<Expiry>) {
        self.ends.update(|ends| {
            ends.retain(|it| it.0 != key);
            ends.extend(end.map(|end| (key, end)));
        });
    }

    fn end_button(self, held: &Held) -> Option<AnyView> {
        let (key, present) = (held.key(), held.expires);
        let (end, is_open) =
            (Signal::derive(move || self.end_of(key).unwrap_or(present)), untrack(|| self.end_of(key)).is_some());
        let set = move |end: Expiry| self.set_end(key, Some(end).filter(|&end| end != present));
        (self.link != Link::BudgetCodes).then(|| expiry_button(&held.item.name, is_open, end, set))
    }

    /// For something present: when it ends, and its removal.
    pub fn controls(self, held: &Held) -> AnyView {
        view! {
            {self.end_button(held)}
            {self.remove_button(held)}
        }
        .into_any()
    }

    fn add(self, held: Held) {
        // A role can be added again, to be given another scope.
        self.removed.write().retain(|&key| key != held.key() || self.link == Link::Roles);
        let is_there = |other: &Held| !other.inherited && other.key() == held.key();
        let is_present = self.link != Link::Roles && self.present.read_value().iter().any(is_there);
        if !is_present && !self.added.read_untracked().iter().any(is_there) {
            self.added.write().push(held);
        }
    }

    /// Marks something present for removal, or takes that back.
    fn remove_button(self, held: &Held) -> AnyView {
        let (key, name) = (held.key(), held.item.name.clone());
        let is_removed = move || self.removed.read().contains(&key);
        let toggle = move |_| match is_removed() {
            true => self.removed.write().retain(|&other| other != key),
            false => self.removed.write().push(key),
        };
        view! {
            <button
                type="button"
                class="button quiet"
                class:icon-only=move || !is_removed()
                class:keeps=is_removed
                aria-label=move || format!("{} {name}", if is_removed() { "Keep" } else { "Remove" })
                on:click=toggle
            >
                {move || if is_removed() { "Keep".into_any() } else { Icon::CLOSE.view() }}
            </button>
        }
        .into_any()
    }

    /// The section of a form. `locked` says why it cannot be edited, and `extra` follows its rows.
    pub fn view(
        self,
        form: Form,
        heading: &'static str,
        locked: Option<&'static str>,
        extra: Option<AnyView>,
    ) -> AnyView {
        let organization = use_console().viewer.read().organization.clone();
        let (label, type_names) = match self.link {
            Link::Roles => ("Add a role", vec![names::ROLE]),
            Link::Workgroups => ("Add to a workgroup", vec![names::WORKGROUP]),
            Link::Members => ("Add users or workgroups", vec![names::USER, names::WORKGROUP]),
            Link::BudgetCodes => ("Add a budget code", vec![names::BUDGET_CODE]),
        };
        let add = move |item: Named| {
            self.add(Held { scope: (self.link == Link::Roles).then(|| organization.clone()), ..Held::direct(item) });
        };
        let present = self.present.get_value().into_iter().map(|held| {
            let control = match held.inherited {
                true => Some(tag("Inherited", "tag muted")),
                false if held.is_synced => Some(tag("From the directory", "tag muted")),
                false => locked.is_none().then(|| self.controls(&held)),
            };
            view! { <li>{identity(&held.item, false, held.note.clone())}{control}</li> }
        });
        let present = present.collect_view();
        let added = move || self.added.get().into_iter().enumerate().map(|it| self.added_row(form, it)).collect_view();
        let adder = match locked {
            Some(reason) => view! { <p class="note">{reason}</p> }.into_any(),
            None => view! { <Picker id=form.id(label) label type_names on_pick=add /> }.into_any(),
        };
        view! {
            <fieldset class="section">
                <legend>{heading}</legend>
                {adder}
                <ul class="rows" hidden=move || self.added.read().is_empty() && self.present.read_value().is_empty()>
                    {added}
                    {present}
                </ul>
                {extra}
            </fieldset>
        }
        .into_any()
    }

    fn added_row(self, form: Form, (index, held): (usize, Held)) -> AnyView {
        let (name, key, end) = (held.item.name.clone(), held.key(), self.end_button(&held));
        let scope = held.scope.map(|scope| {
            let resting = if scope.is(names::ORGANIZATION) { "Whole organization".to_owned() } else { scope.name };
            let choose = move |scope: Named| {
                self.set_end((key.0, Some(scope.id)), self.end_of(key));
                if key.1 != Some(scope.id) {
                    self.set_end(key, None);
                }
                if let Some(held) = self.added.write().get_mut(index) {
                    held.scope = Some(scope);
                }
            };
            let type_names = vec![names::ORGANIZATION, names::WORKSPACE, names::ENVIRONMENT];
            view! {
                <Picker
                    id=form.id(&format!("scope {index}"))
                    label=format!("Scope of {name}")
                    type_names
                    on_pick=choose
                    resting
                    placeholder="In…"
                />
            }
        });
        view! {
            <li class="added">
                {identity(&held.item, false, "Added when you save".into())} {scope} {end}
                <button
                    type="button"
                    class="button quiet icon-only"
                    aria-label=format!("Remove {name}")
                    on:click=move |_| {
                        self.added.write().remove(index);
                        self.set_end(key, None);
                    }
                >
                    {Icon::CLOSE.view()}
                </button>
            </li>
        }
        .into_any()
    }
}
