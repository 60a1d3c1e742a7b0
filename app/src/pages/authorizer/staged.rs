//! A form's additions to, and removals from, what a user or workgroup has.

use grantbook_model::{
    Expiry, Id, Level, Operation, Share, names,
    views::{Detail, Named},
};
use leptos::prelude::*;
use serde::{Deserialize, Serialize};

use super::held::{Held, Key, paged};
use crate::{
    console::use_console,
    parts::offboarding::open_step_down,
    ui::{Form, Icon, Picker, expiry_button, identity, reveal_soon, tag},
};

#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct Addition {
    item: Named,
    /// For a role.
    scope: Option<Named>,
}

impl Addition {
    fn key(&self) -> Key {
        (self.item.id, self.scope.as_ref().map(|scope| scope.id))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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
    /// The user whose form this is.
    user: StoredValue<Option<Named>>,
    added: RwSignal<Vec<Addition>>,
    removed: RwSignal<Vec<Key>>,
    /// The expiries that were changed.
    ends: RwSignal<Vec<(Key, Expiry)>>,
}

impl Staged {
    pub fn new(form: Form, link: Link, detail: Option<&Detail>) -> Staged {
        let present = detail.map(|detail| match link {
            Link::Roles => Held::roles(detail),
            Link::Workgroups => Held::workgroups(detail),
            Link::BudgetCodes => detail.budget_codes.iter().cloned().map(Held::direct).collect(),
            // There can be very many, so the server pages them.
            Link::Members => Vec::new(),
        });
        let present = StoredValue::new(present.unwrap_or_default());
        let user = StoredValue::new(detail.map(|detail| detail.card.item.clone()).filter(|item| item.is(names::USER)));
        let staged = Staged {
            link,
            present,
            user,
            added: RwSignal::default(),
            removed: RwSignal::default(),
            ends: RwSignal::default(),
        };
        form.keep(&format!("{link:?} added"), staged.added);
        form.keep(&format!("{link:?} removed"), staged.removed);
        form.keep(&format!("{link:?} ends"), staged.ends);
        staged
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
        let (added, removed): (Vec<Key>, _) =
            (self.added.read().iter().map(Addition::key).collect(), self.removed.get());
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

    fn end_button(self, name: &str, key: Key, present: Expiry) -> Option<AnyView> {
        let (end, is_open) =
            (Signal::derive(move || self.end_of(key).unwrap_or(present)), untrack(|| self.end_of(key)).is_some());
        let set = move |end: Expiry| self.set_end(key, Some(end).filter(|&end| end != present));
        (self.link != Link::BudgetCodes).then(|| expiry_button(name, is_open, end, set))
    }

    /// For something present: when it ends, and its removal.
    pub fn controls(self, held: &Held) -> AnyView {
        view! {
            {self.end_button(&held.item.name, held.key(), held.expires)}
            {self.step_down_button(held).unwrap_or_else(|| self.remove_button(held))}
        }
        .into_any()
    }

    /// Taking an administrator's role away is a job of its own, as they may own much.
    fn step_down_button(self, held: &Held) -> Option<AnyView> {
        let console = use_console();
        let user = self.user.get_value().filter(|_| held.is_administrative)?;
        let role = held.item.clone();
        let scope = held.scope.as_ref()?.id;
        let label = format!("Remove {}", role.name);
        let open = move |_| open_step_down(console, &user, &role, scope);
        Some(
            view! {
                <button type="button" class="button quiet icon-only" aria-label=label on:click=open>
                    {Icon::CLOSE.view()}
                </button>
            }
            .into_any(),
        )
    }

    fn add(self, held: Addition) {
        // A role can be added again, to be given another scope.
        self.removed.write().retain(|&key| key != held.key() || self.link == Link::Roles);
        let is_there = |other: &Held| !other.inherited && other.key() == held.key();
        let is_present = self.link != Link::Roles && self.present.read_value().iter().any(is_there);
        if !is_present && self.added.read_untracked().iter().all(|other| other.key() != held.key()) {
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
            self.add(Addition { item, scope: (self.link == Link::Roles).then(|| organization.clone()) });
            // The footer grows by a preview, and could cover the new line.
            reveal_soon(".split-pane .section:focus-within");
        };
        let controls = Callback::new(move |held: Held| match held.inherited {
            true => tag("Inherited", "tag muted"),
            false if held.is_by_rule => tag("By rule", "tag muted"),
            false if held.is_synced => tag("From the directory", "tag muted"),
            false => locked.is_none().then(|| self.controls(&held)).into_any(),
        });
        let present = paged(self.present.get_value(), heading, "rows", controls);
        // By key, so that a change to one line leaves what is typed in another.
        let added = view! { <For each=move || self.added.get() key=Addition::key children=move |held| self.added_row(form, held) /> };
        let adder = match locked {
            Some(reason) => view! { <p class="note">{reason}</p> }.into_any(),
            None => {
                view! { <Picker id=form.id(label) label type_names on_pick=add is_list=self.link != Link::Roles /> }
                    .into_any()
            }
        };
        view! {
            <fieldset class="section">
                <legend>{heading}</legend>
                {adder}
                <ul class="rows" hidden=move || self.added.read().is_empty()>
                    {added}
                </ul>
                {present}
                {extra}
            </fieldset>
        }
        .into_any()
    }

    fn added_row(self, form: Form, held: Addition) -> AnyView {
        let name = held.item.name.clone();
        let key = held.key();
        let end = self.end_button(&name, key, Expiry::NEVER);
        let scope = held.scope.map(|scope| {
            let resting = if scope.is(names::ORGANIZATION) { "Whole organization".to_owned() } else { scope.name };
            let choose = move |scope: Named| {
                self.set_end((key.0, Some(scope.id)), self.end_of(key));
                if key.1 != Some(scope.id) {
                    self.set_end(key, None);
                }
                let moved = (key.0, Some(scope.id));
                self.added.update(|added| {
                    added.retain(|other| other.key() != moved || moved == key);
                    added.iter_mut().filter(|held| held.key() == key).for_each(|held| held.scope = Some(scope.clone()));
                });
            };
            let places = [names::ORGANIZATION, names::WORKSPACE, names::ENVIRONMENT].map(str::to_owned);
            let resources = use_console().viewer.read_untracked().scope_types.clone();
            let type_names: Vec<String> = places.into_iter().chain(resources).collect();
            view! {
                <Picker
                    id=form.id(&format!("scope {} {}", key.0, key.1.unwrap_or(key.0)))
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
                {identity(&held.item, held.item.can_open, "Added when you save".into())} {scope} {end}
                <button
                    type="button"
                    class="button quiet icon-only"
                    aria-label=format!("Remove {name}")
                    on:click=move |_| {
                        self.added.write().retain(|other| other.key() != key);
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
