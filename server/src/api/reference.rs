//! The reference page: the OpenAPI document as plain HTML, with no script.

use grantbook_app::serve::Assets;
use grantbook_engine::text::slug;
use serde_json::Value;

pub const POLICY: &str =
    "default-src 'none'; style-src 'self'; img-src 'self'; base-uri 'none'; frame-ancestors 'none'";

pub fn page(document: &Value, assets: Assets) -> String {
    let tags: Vec<&Value> = items(&document["tags"]).collect();
    let link = |name: &str| format!(r##"<li><a href="#{}">{}</a></li>"##, slug(name), prose(name));
    let menu: String = tags.iter().map(|tag| text(&tag["name"])).chain(["Schemas"]).map(link).collect();
    let sections: String = tags.iter().map(|tag| section(document, tag)).collect();
    let schemas: String =
        members(&document["components"]["schemas"]).map(|(name, schema)| named_schema(name, schema)).collect();
    let (Assets { icon, style, .. }, about) = (assets, prose(text(&document["info"]["description"])));
    format!(
        r#"<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>API reference · Grantbook</title><link rel="icon" href="{icon}"><link rel="stylesheet" href="{style}"></head>
<body class="reference">
<nav class="side" aria-label="Sections"><a class="brand" href="/"><img src="{icon}" alt="" width="28" height="28">Grantbook</a><ul>{menu}</ul></nav>
<main><header><h1>API reference</h1><p>{about}</p><p><a class="button" href="/api/v1/openapi.json">openapi.json</a></p></header>
{sections}<section id="schemas"><h2>Schemas</h2>{schemas}</section></main></body></html>
"#
    )
}

fn section(document: &Value, tag: &Value) -> String {
    let all = members(&document["paths"])
        .flat_map(|(path, methods)| members(methods).map(move |(method, it)| (path, method, it)));
    let mut operations: Vec<_> = all.filter(|(.., operation)| operation["tags"][0] == tag["name"]).collect();
    operations.sort_by_key(|(.., operation)| operation["x-order"].as_u64());
    let operations: String =
        operations.into_iter().map(|(path, method, it)| operation(document, path, method, it)).collect();
    let name = text(&tag["name"]);
    format!(
        r#"<section id="{}"><h2>{}</h2><p>{}</p><div class="panel">{operations}</div></section>"#,
        slug(name),
        prose(name),
        prose(text(&tag["description"]))
    )
}

fn operation(document: &Value, path: &str, method: &str, operation: &Value) -> String {
    let parameter = |it: &Value| {
        row(text(&it["name"]), &format!("{}, in the {}", kind(&it["schema"]), text(&it["in"])), &it["description"])
    };
    let mut content = format!("<p>{}</p>", prose(text(&operation["description"])));
    content += &list("Parameters", items(&operation["parameters"]).map(parameter).collect());
    content +=
        &list("Body", fields(resolved(document, &operation["requestBody"]["content"]["application/json"]["schema"])));
    for (status, response) in members(&operation["responses"]).filter(|(status, _)| status.starts_with('2')) {
        let fields = fields(resolved(document, &response["content"]["application/json"]["schema"]));
        content += &format!("<h3>{status} {}</h3>{}", prose(text(&response["description"])), list("", fields));
    }
    let (verb, summary) = (method.to_uppercase(), prose(text(&operation["summary"])));
    format!(
        r#"<details><summary><span class="method {method}">{verb}</span><code>{}</code><span class="note">{summary}</span></summary><div>{content}</div></details>"#,
        prose(path)
    )
}

fn named_schema(name: &str, schema: &Value) -> String {
    let about = prose(text(&schema["description"]));
    format!(
        r#"<div class="panel padded" id="schema-{name}"><h3>{name}</h3><p>{about}</p>{}</div>"#,
        list("", fields(schema))
    )
}

fn fields(schema: &Value) -> String {
    let field = |(name, it): (&String, &Value)| {
        let is_required = items(&schema["required"]).any(|required| required == name);
        row(name, &format!("{}{}", kind(it), if is_required { ", required" } else { "" }), &it["description"])
    };
    members(&schema["properties"]).map(field).collect()
}

fn row(name: &str, kind: &str, description: &Value) -> String {
    format!(
        r#"<dt><code>{}</code></dt><dd><span class="note">{kind}</span> {}</dd>"#,
        prose(name),
        prose(text(description))
    )
}

fn list(heading: &str, rows: String) -> String {
    let heading = if heading.is_empty() { String::new() } else { format!("<h3>{heading}</h3>") };
    if rows.is_empty() { rows } else { format!(r#"{heading}<dl class="facts roomy">{rows}</dl>"#) }
}

/// A schema in a few words.
fn kind(schema: &Value) -> String {
    let either = |choices: Vec<String>| choices.join(" or ");
    if let Some((_, name)) = text(&schema["$ref"]).rsplit_once('/') {
        format!(r##"<a href="#schema-{name}">{name}</a>"##)
    } else if schema["enum"].is_array() {
        either(items(&schema["enum"]).map(|word| prose(&format!("`{}`", word.as_str().unwrap_or("null")))).collect())
    } else if schema["anyOf"].is_array() {
        either(items(&schema["anyOf"]).map(kind).collect())
    } else if schema["items"].is_object() {
        format!("list of {}", kind(&schema["items"]))
    } else if schema["additionalProperties"].is_object() {
        format!("object of {}", kind(&schema["additionalProperties"]))
    } else {
        let name = |it: &Value| {
            if it == "string" && schema["format"] == "date-time" { "time".to_owned() } else { text(it).to_owned() }
        };
        either(items(&schema["type"]).chain(Some(&schema["type"]).filter(|it| it.is_string())).map(name).collect())
    }
}

fn resolved<'a>(document: &'a Value, schema: &'a Value) -> &'a Value {
    // The other choice is a dry run's effect.
    let schema = schema["anyOf"].get(0).unwrap_or(schema);
    text(&schema["$ref"]).strip_prefix('#').and_then(|pointer| document.pointer(pointer)).unwrap_or(schema)
}

/// Escaped, with what stands between backticks as code.
fn prose(source: &str) -> String {
    let escaped = grantbook_app::escape_html(source);
    escaped
        .split('`')
        .enumerate()
        .map(|(index, part)| if index % 2 == 1 { format!("<code>{part}</code>") } else { part.to_owned() })
        .collect()
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

fn items(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().into_iter().flatten()
}

fn members(value: &Value) -> impl Iterator<Item = (&String, &Value)> {
    value.as_object().into_iter().flatten()
}
