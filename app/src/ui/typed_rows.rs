//! A list that people type line by line: a name, perhaps a choice, and a value.

use grantbook_model::Field;
use leptos::prelude::*;
use serde::{Deserialize, Serialize};

use super::{Form, Icon, focus_soon, select};

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct TypedRow {
    /// Tells the lines apart while they are edited.
    key: usize,
    pub name: String,
    /// A position among the choices.
    pub choice: usize,
    pub value: String,
}

impl TypedRow {
    pub fn all(lines: impl Iterator<Item = (String, usize, String)>) -> Vec<TypedRow> {
        lines.enumerate().map(|(key, (name, choice, value))| TypedRow { key, name, choice, value }).collect()
    }

    pub fn is_blank(&self) -> bool {
        self.name.trim().is_empty() && self.value.trim().is_empty()
    }
}

#[derive(Clone, Copy)]
pub struct TypedRows {
    pub form: Form,
    pub rows: RwSignal<Vec<TypedRow>>,
    /// Its errors show below the lines.
    pub field: Field,
    /// What one line is, such as `attribute`.
    pub noun: &'static str,
    /// For the name, and for the value.
    pub placeholders: [&'static str; 2],
    /// With none, a line has no choice.
    pub choices: fn() -> Vec<&'static str>,
    pub is_locked: bool,
}

impl TypedRows {
    pub fn view(self) -> AnyView {
        let TypedRows { form, rows, field, noun, is_locked, .. } = self;
        let add = move |_| {
            let key = rows.read().iter().map(|row| row.key + 1).max().unwrap_or(0);
            rows.write().push(TypedRow { key, ..TypedRow::default() });
            focus_soon(format!("#{}", form.id(&format!("{noun} {key}"))));
        };
        let adder = (!is_locked).then(|| {
            view! {
                <div>
                    <button type="button" class="button" on:click=add>
                        {Icon::PLUS.view()}
                        {format!("Add {noun}")}
                    </button>
                </div>
            }
        });
        let error = form.message_for(field);
        let message = move || {
            error.get().map(|message| {
                view! {
                    <p class="field-error" role="alert">
                        {message}
                    </p>
                }
            })
        };
        view! {
            <ul class="typed-rows" hidden=move || rows.read().is_empty()>
                <For each=move || rows.get() key=|row| row.key children=move |row| self.line(row.key) />
            </ul>
            {message}
            {adder}
        }
        .into_any()
    }

    fn line(self, key: usize) -> AnyView {
        let TypedRows { form, rows, field, noun, placeholders, choices, is_locked } = self;
        let row = Memo::new(move |_| rows.read().iter().find(|row| row.key == key).cloned().unwrap_or_default());
        let number = move || 1 + rows.read().iter().take_while(|row| row.key != key).count();
        let edit = move |edit: &dyn Fn(&mut TypedRow)| {
            rows.write().iter_mut().filter(|row| row.key == key).for_each(edit);
            form.error.update(|error| drop(error.take_if(|error| error.field == Some(field))));
        };
        let input =
            move |part: &'static str, id: Option<String>, placeholder, text: fn(&mut TypedRow) -> &mut String| {
                let shown = move || text(&mut row.get()).clone();
                view! {
                    <input
                        type="text"
                        id=id
                        dir="auto"
                        autocomplete="off"
                        spellcheck="false"
                        aria-label=move || format!("{part} of {noun} {}", number())
                        placeholder=placeholder
                        readonly=is_locked
                        value=untrack(shown)
                        prop:value=shown
                        on:input:target=move |event| edit(&|row| *text(row) = event.target().value())
                    />
                }
            };
        let options: Vec<(usize, String)> = choices().into_iter().map(str::to_owned).enumerate().collect();
        let choice = (!options.is_empty()).then(|| {
            let chosen = Signal::derive(move || row.read().choice);
            select(format!("Test of {noun} {}", untrack(number)), options, chosen, move |choice| {
                edit(&|row| row.choice = choice)
            })
        });
        let remover = (!is_locked).then(|| {
            view! {
                <button
                    type="button"
                    class="button quiet icon-only"
                    aria-label=move || format!("Remove {noun} {}", number())
                    on:click=move |_| rows.write().retain(|row| row.key != key)
                >
                    {Icon::CLOSE.view()}
                </button>
            }
        });
        let name = input("Name", Some(form.id(&format!("{noun} {key}"))), placeholders[0], |row| &mut row.name);
        view! { <li>{name}{choice}{input("Value", None, placeholders[1], |row| &mut row.value)}{remover}</li> }
            .into_any()
    }
}
