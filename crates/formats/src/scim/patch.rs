//! PATCH, as in RFC 7644, section 3.5.2.

use std::collections::HashSet;

use grantbook_model::limits;
use serde_json::Value;

use super::{
    Document, Fault, Filter, Kind,
    document::typed,
    get,
    schema::{Attribute, Shape},
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Op {
    Add,
    Replace,
    Remove,
}

/// `emails[type eq "work"].value` is a path, a filter and a part.
struct Edit<'v> {
    op: Op,
    filter: Option<Filter>,
    part: Option<Attribute>,
    value: &'v Value,
}

/// After a fault the document is half changed, and has to be dropped.
pub fn patch(kind: Kind, document: &mut Document, request: &Value) -> Result<(), Fault> {
    let operations = get(request, "Operations")
        .and_then(Value::as_array)
        .filter(|it| (1..=limits::SCIM_OPERATIONS).contains(&it.len()));
    let missing =
        || Fault::bad("invalidSyntax", format!("Operations is a list of 1 to {} operations.", limits::SCIM_OPERATIONS));
    let mut is_any_applied = false;
    for operation in operations.ok_or_else(missing)? {
        let op = match get(operation, "op").and_then(Value::as_str).unwrap_or_default().to_ascii_lowercase().as_str() {
            "add" => Op::Add,
            "replace" => Op::Replace,
            "remove" => Op::Remove,
            _ => return Err(Fault::bad("invalidSyntax", "op is add, replace or remove.")),
        };
        let mut fields = operation.as_object().into_iter().flatten();
        let value = fields
            .find(|it| it.0.eq_ignore_ascii_case("value"))
            .map(|it| it.1)
            .or((op == Op::Remove).then_some(&Value::Null));
        let value = value.ok_or_else(|| Fault::bad("invalidValue", "add and replace take a value."))?;
        is_any_applied |= match get(operation, "path").filter(|path| **path != "") {
            Some(Value::String(path)) => edit(kind, document, op, path, value)?,
            Some(_) => return Err(Fault::bad("invalidPath", "path is text.")),
            None if op == Op::Remove => return Err(Fault::bad("noTarget", "remove takes a path.")),
            None => merge(kind, document, op, value)?,
        };
    }
    if !is_any_applied {
        return Err(Fault::bad("invalidPath", "No path of this request names an attribute that can be written."));
    }
    if document.contains_key(kind.key()) {
        Ok(())
    } else {
        Err(Fault::bad("mutability", format!("{} is required.", kind.key())))
    }
}

/// Takes each key of the object as a path. False if it has keys, and all were passed over.
pub(super) fn merge(kind: Kind, document: &mut Document, op: Op, object: &Value) -> Result<bool, Fault> {
    let object = object.as_object().ok_or_else(|| Fault::bad("invalidSyntax", "Expected an object."))?;
    let mut is_any_applied = object.is_empty();
    for (path, value) in object {
        is_any_applied |= edit(kind, document, op, path, value)?;
    }
    Ok(is_any_applied)
}

/// What is unknown or read-only is passed over with false, or one such mapping would hold up a deactivation beside it.
fn edit(kind: Kind, document: &mut Document, op: Op, path: &str, value: &Value) -> Result<bool, Fault> {
    // Some clients wrap the core attributes as the RFC wraps an extension's.
    if path.trim().eq_ignore_ascii_case(&kind.urn()) && op != Op::Remove && value.is_object() {
        return merge(kind, document, op, value);
    }
    // Providers send one whether it is wanted or not, and stop provisioning if it is refused.
    if path.eq_ignore_ascii_case("password") {
        return Ok(true);
    }
    let (head, selection) = path.split_once('[').map_or((path, None), |(head, rest)| (head, Some(rest)));
    let Some(mut chain) = kind.resolve(head.trim()).filter(|chain| chain[0].is_writable) else { return Ok(false) };
    let mut edit = Edit { op, filter: None, part: None, value };
    if chain.len() > 1 && matches!(chain[0].shape, Shape::List(_)) {
        edit.part = chain.pop();
    }
    if let Some(selection) = selection {
        let is_list = edit.part.is_none() && matches!(chain[0].shape, Shape::List(_));
        let malformed = || Fault::bad("invalidPath", format!("The path {path:?} is not valid."));
        let (filter, tail) = selection.rsplit_once(']').filter(|_| is_list).ok_or_else(malformed)?;
        edit.filter = Some(Filter::within(kind, Some(chain[0]), filter)?);
        if !tail.is_empty() {
            let Some(part) = chain[0].part(tail.strip_prefix('.').ok_or_else(malformed)?) else { return Ok(false) };
            edit.part = Some(part);
        }
    }
    edit.apply(document, &chain).map(|()| true)
}

impl Edit<'_> {
    fn apply(&self, object: &mut Document, chain: &[Attribute]) -> Result<(), Fault> {
        let Some((attribute, below)) = chain.split_first() else { return Ok(()) };
        let present = object.remove(attribute.name).unwrap_or_default();
        let next = match (attribute.shape, present) {
            (Shape::List(_), Value::Array(items)) => self.list(attribute, items)?.into(),
            (Shape::List(_), _) => self.list(attribute, Vec::new())?.into(),
            (Shape::Parts(_), present) if !below.is_empty() || (self.op != Op::Remove && self.value.is_object()) => {
                let mut parts = if let Value::Object(parts) = present { parts } else { Document::new() };
                self.apply(&mut parts, below)?;
                for (name, value) in self.value.as_object().into_iter().flatten().filter(|_| below.is_empty()) {
                    Edit { op: self.op, filter: None, part: None, value }
                        .apply(&mut parts, attribute.part(name).as_slice())?;
                }
                parts.into()
            }
            _ if self.op == Op::Remove => Value::Null,
            _ => typed(attribute, self.value)?,
        };
        if !(next.is_null()
            || next.as_array().is_some_and(Vec::is_empty)
            || next.as_object().is_some_and(Document::is_empty))
        {
            object.insert(attribute.name.to_owned(), next);
        }
        Ok(())
    }

    fn list(&self, attribute: &Attribute, mut items: Vec<Value>) -> Result<Vec<Value>, Fault> {
        let is_chosen = |item: &Value| self.filter.as_ref().is_none_or(|filter| filter.matches(item));
        let merges =
            self.filter.is_some() && self.part.is_none() && self.op != Op::Remove && items.iter().any(is_chosen);
        if let Some(parts) = self.value.as_object().filter(|_| merges) {
            let mut chosen = items.iter_mut().filter(|item| is_chosen(item)).filter_map(Value::as_object_mut);
            let edit = |value| Edit { op: self.op, filter: None, part: None, value };
            chosen.try_for_each(|item| {
                parts.iter().try_for_each(|(name, value)| edit(value).apply(item, attribute.part(name).as_slice()))
            })?;
            return Ok(items);
        }
        let lists_values = self.op == Op::Remove && !self.value.is_null() && self.filter.is_none();
        if let Some(part) = self.part.filter(|part| !(lists_values && part.name == "value")) {
            if self.op != Op::Remove && !items.iter().any(is_chosen) {
                let required = self.filter.iter().flat_map(Filter::required);
                let item = typed(attribute, &required.map(|(name, value)| (name, value.clone())).collect())?;
                items.push(item.get(0).cloned().unwrap_or_else(|| Document::new().into()));
                if !items.iter().any(is_chosen) {
                    return Err(Fault::bad("noTarget", "Nothing matches the path's filter."));
                }
            }
            let edit = Edit { op: self.op, filter: None, part: None, value: self.value };
            let mut chosen = items.iter_mut().filter(|item| is_chosen(item)).filter_map(Value::as_object_mut);
            chosen.try_for_each(|item| edit.apply(item, &[part]))?;
            items.retain(|item| item.as_object().is_some_and(|item| !item.is_empty()));
            return Ok(items);
        }

        let given = if let Value::Array(given) = typed(attribute, self.value)? { given } else { Vec::new() };
        let identity = |item: &Value| item.get("value").unwrap_or(item).to_string();
        let named: HashSet<String> = given.iter().map(identity).collect();
        match (self.op, &self.filter) {
            // Entra lists the members to remove as the value.
            (Op::Remove, None) if !self.value.is_null() => items.retain(|item| !named.contains(&identity(item))),
            (Op::Add, None) => items.retain(|item| !named.contains(&identity(item))),
            _ => items.retain(|item| !is_chosen(item)),
        }
        if self.op != Op::Remove {
            if given.iter().any(|item| item["primary"] == true) {
                items.iter_mut().filter_map(|item| item.get_mut("primary")).for_each(|flag| *flag = false.into());
            }
            items.extend(given);
        }
        Ok(items)
    }
}
