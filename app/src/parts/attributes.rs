//! The attributes of a user or resource, on its form and on its page.

use grantbook_model::{AttributeEdits, Attributes, Error, Field, Result, Value, attributes};
use leptos::prelude::*;

use crate::ui::{Form, TypedRow, TypedRows, text};

const ADVICE: &str = "Conditions and rules can read these. A value is text, a number, true, false, or a list such as \
    [north, south]. Quotes make it text.";

#[derive(Clone, Copy)]
pub struct AttributeRows {
    form: Form,
    rows: RwSignal<Vec<TypedRow>>,
    original: StoredValue<Attributes>,
    /// Those that a directory fills.
    fixed: StoredValue<Attributes>,
}

impl AttributeRows {
    /// `filled` are the names that are a directory's to set.
    pub fn new(form: Form, present: Option<&Attributes>, filled: &[String]) -> AttributeRows {
        let part = |is_filled: bool| {
            let all =
                present.into_iter().flat_map(Attributes::iter).map(|(name, value)| (name.to_owned(), value.clone()));
            StoredValue::new(all.filter(|(name, _)| filled.contains(name) == is_filled).collect())
        };
        let editor = AttributeRows { form, rows: RwSignal::default(), original: part(false), fixed: part(true) };
        editor.reset();
        form.keep("attributes", editor.rows);
        editor
    }

    pub fn reset(self) {
        let original = self.original.read_value();
        self.rows.set(TypedRow::all(original.iter().map(|(name, value)| (name.to_owned(), 0, value.to_typed()))));
    }

    /// What was changed.
    pub fn edits(self) -> Result<AttributeEdits> {
        let mut wanted = AttributeEdits::new();
        for row in self.rows.read().iter().filter(|row| !row.is_blank()) {
            let name = row.name.trim();
            let refuse = |message: String| Err(Error::invalid(message).at(Field::Attributes));
            if name.is_empty() || row.value.trim().is_empty() {
                return refuse("Give each attribute a name and a value, or remove its line.".to_owned());
            }
            attributes::check_name(name).map_err(|error| error.at(Field::Attributes))?;
            if wanted.insert(name.to_owned(), Some(Value::from_typed(&row.value))).is_some() {
                return refuse(format!("The attribute “{name}” is there twice."));
            }
        }
        Ok(self.original.read_value().edits_to(&Attributes::NONE.with(&wanted)))
    }

    /// `locked` says why they cannot be edited.
    pub fn view(self, locked: Option<&'static str>) -> AnyView {
        let AttributeRows { form, rows, fixed, .. } = self;
        let fixed = fixed.read_value();
        let is_hidden = locked.is_some() && fixed.is_empty() && rows.read_untracked().is_empty();
        let from_directory = (!fixed.is_empty()).then(|| {
            view! {
                <div class="filled">
                    <span class="note">"From the directory"</span>
                    {listed(&fixed)}
                </div>
            }
        });
        let placeholders = ["Name", "Value"];
        let lines = TypedRows {
            form,
            rows,
            field: Field::Attributes,
            noun: "attribute",
            placeholders,
            choices: Vec::new,
            is_locked: locked.is_some(),
        };
        view! {
            <fieldset class="section" hidden=is_hidden>
                <legend>"Attributes"</legend>
                <p class="note" hidden=move || rows.read().is_empty()>
                    {locked.unwrap_or(ADVICE)}
                </p>
                {from_directory}
                {lines.view()}
            </fieldset>
        }
        .into_any()
    }
}

pub fn listed(attributes: &Attributes) -> AnyView {
    let tag = |(name, value): (&str, &Value)| view! { <span class="tag wraps">{format!("{name}: ")}{text(&value.plain())}</span> };
    view! { <span class="tags">{attributes.iter().map(tag).collect_view()}</span> }.into_any()
}
