//! Whole documents: as they are taken in, and as much of them as was asked for.

use serde_json::Value;

use super::{
    Document, Fault, Kind, patch,
    schema::{Attribute, Shape},
};

/// With the schema's spelling and types. What is unknown or read-only is dropped, and so is a password.
pub fn clean(kind: Kind, sent: &Value) -> Result<Document, Fault> {
    let mut document = Document::new();
    patch::merge(kind, &mut document, patch::Op::Replace, sent)?;
    match document.get(kind.key()).and_then(Value::as_str) {
        Some(key) if !key.trim().is_empty() => Ok(document),
        _ => Err(Fault::bad("invalidValue", format!("{} is required.", kind.key()))),
    }
}

/// Null for what holds nothing.
pub(super) fn typed(attribute: &Attribute, value: &Value) -> Result<Value, Fault> {
    let wrong = |wanted: &str| Err(Fault::bad("invalidValue", format!("{} takes {wanted}.", attribute.name)));
    Ok(match (attribute.shape, value) {
        (_, Value::Null) => Value::Null,
        (Shape::List(parts), _) => {
            let item = Attribute { shape: Shape::Parts(parts), ..*attribute };
            let items = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice).iter();
            let mut items = items.map(|value| typed(&item, value)).collect::<Result<Vec<_>, _>>()?;
            items.retain(|item| !item.is_null());
            if items.is_empty() { Value::Null } else { items.into() }
        }
        // Entra sends a single value as a list of one, and a manager as the id alone.
        (_, Value::Array(items)) if items.len() == 1 => typed(attribute, &items[0])?,
        (Shape::Parts(_), Value::String(_)) if attribute.part("value").is_some() => {
            serde_json::json!({ "value": value })
        }
        (Shape::Parts(_), Value::Object(sent)) => {
            let mut parts = Document::new();
            for (part, value) in sent.iter().filter_map(|(name, value)| Some((attribute.part(name)?, value))) {
                parts
                    .extend(Some(typed(&part, value)?).filter(|it| !it.is_null()).map(|it| (part.name.to_owned(), it)));
            }
            if parts.is_empty() { Value::Null } else { parts.into() }
        }
        (Shape::Parts(_), _) => return wrong("an object"),
        (Shape::Flag, Value::Bool(_)) => value.clone(),
        (Shape::Flag, _) => match value.as_str().and_then(|text| text.to_ascii_lowercase().parse().ok()) {
            Some(flag) => Value::Bool(flag),
            None => return wrong("true or false"),
        },
        (_, Value::String(_)) => value.clone(),
        (_, Value::Number(number)) => number.to_string().into(),
        _ => return wrong("text"),
    })
}

/// Keeps the `attributes`, or else drops the `excluded`. The id and the schemas always stay.
pub fn project(kind: Kind, document: &mut Document, attributes: &[String], excluded: &[String]) {
    let keeps = !attributes.is_empty();
    let paths = (if keeps { attributes } else { excluded })
        .iter()
        .filter_map(|path| kind.resolve(path.split('[').next()?.trim()));
    let paths: Vec<Vec<Attribute>> = paths.collect();
    let always: Vec<(String, Value)> =
        ["id", "schemas"].iter().filter_map(|name| document.remove_entry(*name)).collect();
    narrow(document, &paths.iter().map(Vec::as_slice).collect::<Vec<_>>(), keeps);
    document.extend(always);
}

fn narrow(object: &mut Document, paths: &[&[Attribute]], keeps: bool) {
    object.retain(|name, value| {
        let below: Vec<&[Attribute]> =
            paths.iter().filter_map(|path| path.split_first()).filter(|it| it.0.name == name).map(|it| it.1).collect();
        if below.is_empty() || below.iter().any(|path| path.is_empty()) {
            return below.is_empty() != keeps;
        }
        let items = if let Value::Array(items) = value { items.as_mut_slice() } else { std::slice::from_mut(value) };
        items.iter_mut().filter_map(Value::as_object_mut).for_each(|item| narrow(item, &below, keeps));
        true
    });
}
