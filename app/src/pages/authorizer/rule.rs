//! A workgroup's rule, with the people who match it as it is typed.

use grantbook_model::{
    Error, Field, Result,
    condition::{Comparison, in_words},
    prose,
    views::Few,
    wording::Prose,
};
use leptos::{prelude::*, server_fn::codec::Json};

use crate::{
    parts::comparisons::ComparisonRows,
    remote::Failure,
    ui::{Checkbox, Form, fetch, linked, listed},
};

#[server(prefix = "/console", endpoint = "rule_matches", input = Json)]
async fn rule_matches(rule: Vec<Comparison>) -> Result<Result<Few, Error>, Failure> {
    match crate::visit::caller()?.rule_matches(&rule) {
        Err(error) if error.is_refusal() => Err(error.into()),
        // A rule that is half typed is no failure.
        answer => Ok(answer),
    }
}

#[derive(Clone, Copy)]
pub struct Rule {
    pub is_on: RwSignal<bool>,
    rows: ComparisonRows,
    original: StoredValue<Vec<Comparison>>,
}

impl Rule {
    pub fn new(form: Form, present: &[Comparison]) -> Rule {
        let is_on = RwSignal::new(!present.is_empty());
        form.keep("has a rule", is_on);
        Rule {
            is_on,
            rows: ComparisonRows::new(form, Field::Rule, present),
            original: StoredValue::new(present.to_vec()),
        }
    }

    pub fn reset(self) {
        self.is_on.set(!self.original.read_value().is_empty());
        self.rows.set(&self.original.read_value());
    }

    /// None if it is as it was.
    pub fn edit(self) -> Result<Option<Vec<Comparison>>> {
        let wanted = if self.is_on.get() { self.rows.comparisons()? } else { Vec::new() };
        Ok(Some(wanted).filter(|wanted| *wanted != *self.original.read_value()))
    }

    pub fn view(self, is_editable: bool) -> AnyView {
        let original = self.original.get_value();
        let had_one = !original.is_empty();
        if !is_editable {
            return had_one.then(|| view! { <p class="callout">{sentence(&original)}</p> }).into_any();
        }
        let ending = move || {
            (had_one && !self.is_on.get())
                .then(|| view! { <p class="note">"Its members stay, and are then changed by hand."</p> })
        };
        view! {
            <fieldset class="section">
                <legend>"Rule"</legend>
                <Checkbox value=self.is_on label="Choose its members by their attributes" />
                {ending}
                <div class="section" hidden=move || !self.is_on.get()>
                    {self.rows.view()}
                    {self.matches()}
                </div>
            </fieldset>
        }
        .into_any()
    }

    fn matches(self) -> AnyView {
        let rule = Memo::new(move |_| self.rows.comparisons().ok().filter(|_| self.is_on.get()));
        let answer = fetch(move || {
            let rule = rule.get();
            async move {
                let Some(rule) = rule else { return Ok(None) };
                Ok(Some((rule_matches(rule.clone()).await?, rule)))
            }
        });
        let content = move || {
            let (found, rule) = answer.get()?.ok()?.filter(|(_, asked)| rule.read().as_ref() == Some(asked))?;
            let people = match found {
                Ok(few) if few.total == 0 => "Nobody matches today.".into(),
                Ok(few) => prose![
                    Prose::counted(few.total, "person matches", "people match"),
                    ": ",
                    listed(&few, |user| user.into()),
                    "."
                ],
                Err(error) => error.message.into(),
            };
            Some(view! {
                <p>{sentence(&rule)}</p>
                <p>{linked(people)}</p>
            })
        };
        view! {
            <div class="reading" role="status" aria-label="Who matches">
                {content}
            </div>
        }
        .into_any()
    }
}

fn sentence(rule: &[Comparison]) -> String {
    format!("Its members are exactly the people for whom {}.", in_words(rule))
}
