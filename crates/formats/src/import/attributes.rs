//! The columns that fill attributes and managers.

use grantbook_model::{
    AttributeEdits,
    attributes::{self, DEPARTMENT, TITLE},
    mapping::Kind,
    roster::{Column, clip},
};

use super::{headers::Header, rows::UNUSABLE, vocabulary::is_one_of};

const QUOTED: usize = 60;

/// They are kept apart from the other known headers, as "Manager" is as likely in a row as above it.
const KNOWN: [(Column, &str); 3] = [
    (Column::Department, "department dept abteilung departement departamento"),
    (Column::Title, "title jobtitle employeetitle businesstitle berufsbezeichnung poste cargo puesto"),
    (
        Column::Manager,
        "manager manageremail managerlogin managerupn manageruserprincipalname reportsto supervisor vorgesetzter",
    ),
];

/// Gives each of the three to the first column that is headed so, unless a mapping has spoken.
pub fn detect(header: &mut Header) {
    for (meaning, headers) in KNOWN {
        let is_it = |&index: &usize| {
            let column = &header.columns[index];
            column.meaning == Column::Ignored && !header.is_settled[index] && is_one_of(headers, &column.header)
        };
        if let Some(index) = (0..header.columns.len()).find(is_it).filter(|_| header.position(meaning).is_none()) {
            header.columns[index].meaning = meaning;
        }
    }
}

/// A column that fills an attribute.
pub struct AttributeColumn {
    pub index: usize,
    name: String,
    kind: Kind,
}

impl AttributeColumn {
    pub fn all(header: &Header) -> Vec<AttributeColumn> {
        let column = |(index, column): (usize, &grantbook_model::roster::DetectedColumn)| {
            let name = match column.meaning {
                Column::Department => DEPARTMENT.to_owned(),
                Column::Title => TITLE.to_owned(),
                _ => name_of(&column.header),
            };
            Some(AttributeColumn { index, name, kind: column.meaning.attribute_kind()? })
        };
        header.columns.iter().enumerate().filter_map(column).collect()
    }

    /// For a cell that is not empty. The error is its cause.
    pub fn read(&self, cell: &str, into: &mut AttributeEdits) -> Result<(), String> {
        if let Some(what) = cell.strip_prefix(UNUSABLE) {
            return Err(format!("The cell holds {what}. Format it as text and type it again."));
        }
        let texts = cell.split(|sign| self.kind == Kind::List && matches!(sign, ';' | ',' | '|' | '\n'));
        let wanted = if self.kind == Kind::Number { "a number such as 1500.50" } else { "yes or no" };
        let Some(value) = self.kind.read(texts) else {
            return if self.kind == Kind::List {
                Ok(())
            } else {
                Err(format!("“{}” is not {wanted}.", clip(cell, QUOTED)))
            };
        };
        attributes::check(&self.name, &value).map_err(|error| error.message)?;
        into.entry(self.name.clone()).or_insert(Some(value));
        Ok(())
    }
}

/// `Cost centre` as `cost_centre`.
fn name_of(header: &str) -> String {
    let words = header.split(|sign: char| !sign.is_alphanumeric()).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join("_").to_lowercase()
}
