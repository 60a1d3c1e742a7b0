//! Which of a directory's fields fill which attributes.

use std::collections::BTreeMap;

use crate::{
    Error, Result, Value,
    attributes::{self, DEPARTMENT, LOGIN, MANAGER, TITLE},
    limits,
};

/// By attribute, the directory's field, which `as number`, `as boolean` or `as list` may follow.
/// It adds to the defaults, and an empty field turns one of those off.
pub type Mapping = BTreeMap<String, String>;

/// Each is filled from the field of its own name.
const DEFAULTS: [&str; 3] = [DEPARTMENT, TITLE, MANAGER];

/// SCIM's schema is fixed, and so is its mapping: each attribute and its field, of the user or the enterprise extension.
pub const SCIM: [(&str, &str); 7] = [
    (DEPARTMENT, "department"),
    (TITLE, "title"),
    ("division", "division"),
    ("organization", "organization"),
    ("cost_center", "costCenter"),
    ("employee_number", "employeeNumber"),
    ("user_type", "userType"),
];

/// What a field's text is read as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Text,
    Number,
    Boolean,
    List,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mapped {
    pub attribute: String,
    pub field: String,
    pub kind: Kind,
}

impl Kind {
    /// Of a field's values, only a list takes more than the first. None if there is none, or it is not of this kind.
    pub fn read<'t>(self, texts: impl IntoIterator<Item = &'t str>) -> Option<Value> {
        let mut texts = texts.into_iter().map(str::trim).filter(|text| !text.is_empty()).peekable();
        let first = *texts.peek()?;
        match self {
            Kind::Text => Some(first.into()),
            Kind::Number => first.parse().ok().map(Value::Number),
            Kind::Boolean => match &*first.to_ascii_lowercase() {
                "true" | "yes" | "1" => Some(Value::Flag(true)),
                "false" | "no" | "0" => Some(Value::Flag(false)),
                _ => None,
            },
            Kind::List => {
                // A directory gives them in any order, which must not count as a change.
                let mut items: Vec<Value> = texts.map(Value::from).collect();
                items.sort();
                items.dedup();
                Some(Value::List(items))
            }
        }
    }
}

fn parse(attribute: &str, source: &str) -> Mapped {
    let kinds = [(" as number", Kind::Number), (" as boolean", Kind::Boolean), (" as list", Kind::List)];
    let source = source.trim();
    let typed = kinds.into_iter().find_map(|(suffix, kind)| Some((source.strip_suffix(suffix)?, kind)));
    let (field, kind) = typed.unwrap_or((source, Kind::Text));
    Mapped { attribute: attribute.to_owned(), field: field.trim().to_owned(), kind }
}

/// With the defaults, and without what is turned off.
pub fn in_effect(mapping: &Mapping) -> Vec<Mapped> {
    let defaults = DEFAULTS.into_iter().filter(|name| !mapping.contains_key(*name)).map(|name| parse(name, name));
    let own = mapping.iter().map(|(attribute, source)| parse(attribute, source));
    defaults.chain(own).filter(|mapped| !mapped.field.is_empty()).collect()
}

pub fn check(mapping: &Mapping) -> Result<()> {
    if in_effect(mapping).len().max(mapping.len()) > limits::ATTRIBUTES {
        return Err(Error::invalid(format!("A connection fills at most {} attributes.", limits::ATTRIBUTES)));
    }
    for (attribute, source) in mapping {
        attributes::check_name(attribute)?;
        let Mapped { field, .. } = parse(attribute, source);
        if attribute == LOGIN {
            return Err(Error::invalid("The attribute \"login\" is built in, and no mapping fills it."));
        }
        if field.len() > limits::NAME || field.contains(|it: char| it.is_whitespace() || it.is_control()) {
            return Err(Error::invalid(format!(
                "Give {attribute:?} the name of one field. “as number”, “as boolean” or “as list” may follow it."
            )));
        }
    }
    Ok(())
}
