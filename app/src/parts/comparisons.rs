//! A permission's conditions or a workgroup's rule, as rows of a form.

use grantbook_model::{
    Error, Field, Result,
    condition::{Comparison, Entity, Operand, Operator},
};
use leptos::prelude::*;

use crate::ui::{Form, TypedRow, TypedRows};

#[derive(Clone, Copy)]
pub struct ComparisonRows {
    form: Form,
    /// `Rule`, or else `Permissions`.
    field: Field,
    rows: RwSignal<Vec<TypedRow>>,
}

impl ComparisonRows {
    pub fn new(form: Form, field: Field, present: &[Comparison]) -> ComparisonRows {
        let editor = ComparisonRows { form, field, rows: RwSignal::default() };
        editor.set(present);
        form.keep("comparisons", editor.rows);
        editor
    }

    /// With none, there is a blank line to start in.
    pub fn set(self, comparisons: &[Comparison]) {
        let line = |Comparison { attribute, operator, operand }: &Comparison| {
            let choice = Operator::all().iter().position(|other| other == operator).unwrap_or_default();
            (attribute.to_string(), choice, operand.to_typed())
        };
        let blank = comparisons.is_empty().then(Default::default);
        self.rows.set(TypedRow::all(comparisons.iter().map(line).chain(blank)));
    }

    /// At least one.
    pub fn comparisons(self) -> Result<Vec<Comparison>> {
        let rows = self.rows.read();
        let comparisons: Result<Vec<_>> = rows.iter().filter(|row| !row.is_blank()).map(|row| self.read(row)).collect();
        let filled = comparisons
            .and_then(|all| if all.is_empty() { Err(Error::invalid("Enter a comparison.")) } else { Ok(all) });
        filled.map_err(|error| error.at(self.field))
    }

    fn read(self, row: &TypedRow) -> Result<Comparison> {
        let name = row.name.trim();
        if name.is_empty() || row.value.trim().is_empty() {
            return Err(Error::invalid("Give each comparison an attribute and a value, or remove its line."));
        }
        // A rule can only be about the person.
        let is_short = self.field == Field::Rule && !name.contains('.');
        let attribute = if is_short { format!("{}.{name}", Entity::Subject.as_ref()).parse() } else { name.parse() }?;
        let operator = Operator::all().get(row.choice).copied().unwrap_or(Operator::Is);
        Ok(Comparison { attribute, operator, operand: Operand::from_typed(operator, &row.value) })
    }

    pub fn view(self) -> AnyView {
        let ComparisonRows { form, field, rows } = self;
        let placeholders =
            if field == Field::Rule { ["subject.department", "Finance"] } else { ["context.amount", "500"] };
        let choices = || Operator::all().iter().map(|operator| operator.words()).collect();
        TypedRows { form, rows, field, noun: "comparison", placeholders, choices, is_locked: false }.view()
    }
}
