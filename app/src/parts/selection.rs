//! Ticking several lines of a list, to change them at once.

use grantbook_model::{
    Operation,
    views::{Few, Named},
    wording::Prose,
};
use leptos::prelude::*;

use super::preview::{self, Names};
use crate::{
    console::Console,
    ui::{Form, FormTag, Icon, linked, listed, modal_actions, number},
};

const NAMES_SHOWN: usize = 6;

/// It lasts across pages and searches.
#[derive(Clone, Copy, Default)]
pub struct Selection(RwSignal<Vec<Named>>);

/// Something to do with all of them. Its dialog is made by [`Selection::dialog`].
#[derive(Clone, Copy)]
pub struct BulkAction {
    pub label: &'static str,
    pub icon: Icon,
    pub dialog: fn(Console, Selection) -> AnyView,
}

/// The parts in which those dialogs differ.
pub struct BulkForm {
    pub form: Form,
    pub inputs: AnyView,
    /// The submit button's verb and class.
    pub button: (&'static str, &'static str),
    /// For one item. An error says what is yet to be filled in.
    pub operations: Callback<Named, Result<Vec<Operation>, grantbook_model::Error>>,
}

impl Selection {
    /// It is emptied when the list becomes another one.
    pub fn of(list: impl Fn() -> String + Send + Sync + 'static) -> Selection {
        let selection = Selection::default();
        let list = Memo::new(move |_| list());
        Effect::watch(move || list.get(), move |_, _, _| selection.0.set(Vec::new()), false);
        selection
    }

    pub fn first_type(self) -> String {
        self.0.read_untracked().first().map(|item| item.type_name.clone()).unwrap_or_default()
    }

    pub fn tick(self, item: &Named) -> AnyView {
        self.checkbox(vec![item.clone()], format!("Select {}", item.name))
    }

    pub fn tick_all<'a>(self, items: impl Iterator<Item = &'a Named>) -> AnyView {
        self.checkbox(items.cloned().collect(), "Select all on this page".to_owned())
    }

    fn checkbox(self, items: Vec<Named>, label: String) -> AnyView {
        let items = StoredValue::new(items);
        let is_ticked = move || {
            let ticked = self.0.read();
            items.with_value(|items| {
                !items.is_empty() && items.iter().all(|item| ticked.iter().any(|other| other.id == item.id))
            })
        };
        let set = move |checked: bool| {
            let items = items.get_value();
            let mut ticked = self.0.write();
            ticked.retain(|other| items.iter().all(|item| item.id != other.id));
            ticked.extend(items.into_iter().filter(|_| checked));
        };
        view! {
            <label class="tick" title=label.clone()>
                <input
                    type="checkbox"
                    aria-label=label.clone()
                    prop:checked=is_ticked
                    on:change:target=move |event| set(event.target().checked())
                />
            </label>
        }
        .into_any()
    }

    /// It shows while any is ticked.
    pub fn bar(self, console: Console, actions: Vec<BulkAction>) -> AnyView {
        let has_any = Memo::new(move |_| !self.0.read().is_empty());
        let button = move |&BulkAction { label, icon, dialog }: &BulkAction| {
            let open = move |_| console.open(label.to_owned(), move || dialog(console, self));
            view! {
                <button type="button" class="button" on:click=open>
                    {icon.view()}
                    {label}
                </button>
            }
        };
        let content = move || {
            has_any.get().then(|| {
                view! {
                    <div class="bulk-bar" role="group" aria-label="Change the selected">
                        <span role="status">{move || number(self.0.read().len())}" selected"</span>
                        {actions.iter().map(button).collect_view()}
                        <button type="button" class="button quiet" on:click=move |_| self.0.set(Vec::new())>
                            "Clear"
                        </button>
                    </div>
                }
            })
        };
        content.into_any()
    }

    /// All of them change, or none.
    pub fn dialog(self, console: Console, BulkForm { form, inputs, button, operations }: BulkForm) -> AnyView {
        let items = self.0.get_untracked();
        let few = Few { first: items.iter().take(NAMES_SHOWN).cloned().collect(), total: items.len() };
        let items = StoredValue::new(items);
        let count = few.total;
        let all = move || -> Result<Vec<Operation>, grantbook_model::Error> {
            Ok(items.get_value().into_iter().map(|item| operations.run(item)).collect::<Result<Vec<_>, _>>()?.concat())
        };
        let submit = move |()| match all() {
            Err(error) => form.fail(error),
            Ok(operations) => form.perform(operations, move |_| {
                self.0.try_set(Vec::new());
                console.saved(format!("Done for {count} selected."));
            }),
        };
        view! {
            <FormTag on_submit=submit>
                <p>
                    <strong>{number(few.total)}" selected: "</strong>
                    {linked(listed(&few, |item| Prose::from(item)))}
                </p>
                {inputs}
                {preview::live(form, Names::Folded, move || all().unwrap_or_default())}
                {form.other_errors()}
                {modal_actions(form.submit(button.0, button.1))}
            </FormTag>
        }
        .into_any()
    }
}
