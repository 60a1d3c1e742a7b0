//! A program written against a released OpenAPI document keeps working.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::Release;
use crate::program::installation;

#[derive(Clone, Copy, PartialEq)]
enum Direction {
    Request,
    Response,
}

struct Documents<'a> {
    old: &'a Value,
    new: &'a Value,
}

fn members(value: &Value) -> impl Iterator<Item = (&String, &Value)> {
    value.as_object().into_iter().flatten()
}

fn items(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().into_iter().flatten()
}

/// The schema as alternatives, each with one `type` and at most one `const`.
fn alternatives(document: &Value, schema: &Value) -> Vec<Value> {
    if let Some(reference) = schema["$ref"].as_str() {
        let mut target = document.pointer(&reference[1..]).unwrap().clone();
        // A tagged variant has its tag beside the reference.
        for (name, property) in members(&schema["properties"]) {
            target["properties"][name] = property.clone();
        }
        return alternatives(document, &target);
    }
    if let Some(choices) = schema["anyOf"].as_array().or(schema["oneOf"].as_array()) {
        return choices.iter().flat_map(|choice| alternatives(document, choice)).collect();
    }
    let narrowed = |key: &str, value: &Value| {
        let mut narrow = schema.clone();
        narrow[key] = value.clone();
        narrow
    };
    if let Some(words) = schema["enum"].as_array() {
        let word = |word: &Value| json!({ "type": if word.is_null() { "null" } else { "string" }, "const": word });
        return words.iter().map(word).collect();
    }
    match schema["type"].as_array() {
        Some(types) => types.iter().map(|type_name| narrowed("type", type_name)).collect(),
        None => vec![schema.clone()],
    }
}

/// The keywords by which a request that was taken is now refused, or means something else.
fn tightenings<'a>(old: &'a Value, new: &'a Value) -> impl Iterator<Item = &'static str> + 'a {
    let bound = |schema: &Value, keyword: &str, none: f64| schema[keyword].as_f64().unwrap_or(none);
    let keywords =
        ["default", "additionalProperties", "minimum", "minItems", "minLength", "maximum", "maxItems", "maxLength"];
    keywords.into_iter().filter(move |&keyword| match keyword {
        "default" => old.get(keyword).is_some_and(|default| *default != new[keyword]),
        "additionalProperties" => new[keyword] == false && old[keyword] != false,
        _ if keyword.starts_with("min") => bound(new, keyword, f64::MIN) > bound(old, keyword, f64::MIN),
        _ => bound(new, keyword, f64::MAX) < bound(old, keyword, f64::MAX),
    })
}

impl Documents<'_> {
    fn breaks(&self) -> Vec<String> {
        let mut breaks = Vec::new();
        for (path, methods) in members(&self.old["paths"]) {
            for (method, old) in members(methods) {
                let route = format!("{} {path}", method.to_uppercase());
                breaks.extend(self.operation(&route, old, &self.new["paths"][path][method]));
            }
        }
        // Generated clients name their types after these.
        for (name, _) in members(&self.old["components"]["schemas"]) {
            if self.new["components"]["schemas"][name].is_null() {
                breaks.push(format!("the schema {name} is gone"));
            }
        }
        breaks
    }

    fn operation(&self, route: &str, old: &Value, new: &Value) -> Vec<String> {
        if new.is_null() {
            return vec![format!("{route} is gone")];
        }
        let mut breaks = self.parameters(route, &old["parameters"], &new["parameters"]);
        if old["operationId"] != new["operationId"] {
            breaks.push(format!("{route} has lost the operation id {}", old["operationId"]));
        }
        if new["requestBody"]["required"] == true && old["requestBody"]["required"] != true {
            breaks.push(format!("{route} now requires a body"));
        }
        breaks.extend(self.content(
            &format!("{route} body"),
            &old["requestBody"],
            &new["requestBody"],
            Direction::Request,
        ));
        for (status, old_response) in members(&old["responses"]) {
            let place = format!("{route} {status}");
            let new_response = &new["responses"][status];
            if new_response.is_null() {
                breaks.push(format!("{place} is gone"));
                continue;
            }
            let lost = members(&old_response["headers"]).filter(|(name, _)| new_response["headers"][name].is_null());
            breaks.extend(lost.map(|(name, _)| format!("{place} has lost the header {name}")));
            breaks.extend(self.content(&place, old_response, new_response, Direction::Response));
        }
        breaks
    }

    fn parameters(&self, route: &str, old: &Value, new: &Value) -> Vec<String> {
        let as_object = |parameters: &Value| {
            let mut object = json!({ "type": "object", "properties": {}, "required": [] });
            for parameter in items(parameters) {
                let name = format!("{}.{}", parameter["in"].as_str().unwrap(), parameter["name"].as_str().unwrap());
                object["properties"][&name] = parameter["schema"].clone();
                if parameter["required"] == true {
                    object["required"].as_array_mut().unwrap().push(name.into());
                }
            }
            object
        };
        self.schema(&format!("{route} parameters"), &as_object(old), &as_object(new), Direction::Request)
    }

    fn content(&self, place: &str, old: &Value, new: &Value, direction: Direction) -> Vec<String> {
        let compare = |(media_type, old): (&String, &Value)| match new["content"].get(media_type) {
            Some(new) => self.schema(place, &old["schema"], &new["schema"], direction),
            None => vec![format!("{place} has lost {media_type}")],
        };
        members(&old["content"]).flat_map(compare).collect()
    }

    /// Either side may gain words and fields. An answer may not gain a type, such as `null`.
    fn schema(&self, place: &str, old: &Value, new: &Value, direction: Direction) -> Vec<String> {
        let old = alternatives(self.old, old);
        let new = alternatives(self.new, new);
        let mut breaks = Vec::new();
        for before in &old {
            let is_like = |after: &&Value| {
                after["type"] == before["type"] && (after["const"].is_null() || after["const"] == before["const"])
            };
            let nearest = new
                .iter()
                .filter(is_like)
                .map(|after| self.inside(place, before, after, direction))
                .min_by_key(Vec::len);
            let lost = before.get("const").unwrap_or(&before["type"]);
            breaks.extend(nearest.unwrap_or_else(|| vec![format!("{place} can no longer be {lost}")]));
        }
        if direction == Direction::Response {
            let gained = new.iter().filter(|after| old.iter().all(|before| before["type"] != after["type"]));
            breaks.extend(gained.map(|after| format!("{place} can now be {}", after["type"])));
        }
        breaks
    }

    fn inside(&self, place: &str, old: &Value, new: &Value, direction: Direction) -> Vec<String> {
        let mut breaks = Vec::new();
        for (name, before) in members(&old["properties"]) {
            let place = format!("{place}.{name}");
            match new["properties"].get(name) {
                Some(after) => breaks.extend(self.schema(&place, before, after, direction)),
                None => breaks.push(format!("{place} is gone")),
            }
        }
        for part in ["items", "additionalProperties"].into_iter().filter(|part| old[part].is_object()) {
            breaks.extend(self.schema(&format!("{place}[]"), &old[part], &new[part], direction));
        }
        if direction == Direction::Request {
            breaks.extend(tightenings(old, new).map(|keyword| format!("{place} has another {keyword}")));
        }
        let required = |schema: &Value| -> BTreeSet<String> {
            items(&schema["required"]).map(|name| name.as_str().unwrap().to_owned()).collect()
        };
        let (changed, how) = match direction {
            Direction::Request => (&required(new) - &required(old), "is now required"),
            Direction::Response => (&required(old) - &required(new), "can now be left out"),
        };
        breaks.extend(changed.iter().map(|name| format!("{place}.{name} {how}")));
        breaks
    }
}

#[tokio::test]
async fn every_released_route_field_and_operation_id_is_still_there() {
    let (_database, _server, admin) = installation("").await;
    let new = admin.read("openapi.json").await;
    for release in Release::all() {
        release.assert_unbroken(&Documents { old: &release.json("openapi.json"), new: &new }.breaks());
    }
    let operations = members(&new["paths"]).flat_map(|(_, methods)| members(methods));
    let ids: Vec<&str> = operations.map(|(_, operation)| operation["operationId"].as_str().unwrap()).collect();
    assert_eq!(BTreeSet::from_iter(&ids).len(), ids.len(), "two routes have one operation id");
}

#[test]
fn the_comparison_names_each_kind_of_break() {
    let old: Value = Release::first().json("openapi.json");
    let users = "/paths/~1api~1v1~1users";
    let schemas = "/components/schemas";
    for (pointer, value, expected) in [
        (format!("{users}/get"), Value::Null, "GET /api/v1/users is gone"),
        (format!("{users}/get/operationId"), json!("users"), "has lost the operation id \"list-users\""),
        (format!("{users}/get/parameters"), json!([]), "parameters.query.search is gone"),
        (format!("{users}/get/parameters/0/required"), json!(true), "is now required"),
        (format!("{users}/post/responses/201/headers"), json!({}), "has lost the header Location"),
        (format!("{schemas}/NewUser/required"), json!(["login", "email"]), "body.email is now required"),
        (format!("{schemas}/NewUser/properties/kind/enum"), json!(["person"]), "can no longer be \"service\""),
        (format!("{schemas}/Ldap/properties/adopt/default"), json!(true), "adopt has another default"),
        (format!("{schemas}/SyncOptions/properties/confirm/minimum"), json!(1), "confirm has another minimum"),
        (format!("{schemas}/User/properties"), json!({}), "200.items[].email is gone"),
        (format!("{schemas}/User/required"), json!([]), "200.login can now be left out"),
        (format!("{schemas}/User/properties/login/type"), json!(["string", "null"]), "login can now be \"null\""),
        (format!("{schemas}/User/properties/active/type"), json!("string"), "active can no longer be \"boolean\""),
    ] {
        let mut new = old.clone();
        *new.pointer_mut(&pointer).unwrap() = value;
        let breaks = Documents { old: &old, new: &new }.breaks();
        assert!(breaks.iter().any(|found| found.ends_with(expected)), "{pointer}: {breaks:#?}");
    }
}
