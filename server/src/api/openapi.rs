//! The OpenAPI document, from the routes' own types.

use axum::http::Method;
use schemars::{JsonSchema, Schema, SchemaGenerator, generate::SchemaSettings};
use serde_json::{Map, Value, json};

use super::{
    input::Input,
    manage,
    output::Output,
    problem::{self, Problem},
};

const ABOUT: &str = "Send `Authorization: Bearer KEY`. A key acts as its user, under the same guards as the console. \
    A reference is `type:name`, such as `user:kim`; percent-encode it in a path.";

const FAILURES: [(u16, &str); 11] = [
    (400, "The request is malformed, or a value is not acceptable"),
    (401, "The key is missing, unknown, revoked or expired"),
    (403, "The key's user may not do this"),
    (404, "It does not exist, or the key's user may not see it"),
    (408, "The body came too slowly"),
    (409, "It conflicts with what is there"),
    (412, "It changed since the version in If-Match"),
    (413, "The body is too large"),
    (415, "The body is not JSON"),
    (429, "Too many of these in a short time"),
    (503, "The database, or a directory, cannot be reached"),
];

pub struct Route<'a> {
    pub method: Method,
    pub path: &'a str,
    /// The operation id. Generated clients name their functions after it, so a released one never changes.
    pub id: &'a str,
    pub summary: &'a str,
}

impl Route<'_> {
    pub fn is_authzen(&self) -> bool {
        self.path.starts_with("/access/")
    }
}

/// What a handler's types say.
struct Shapes {
    query: Schema,
    body: Option<Value>,
    /// By status.
    successes: Vec<(u16, Value)>,
}

pub struct Document {
    schemas: SchemaGenerator,
    tags: Vec<Value>,
    paths: Map<String, Value>,
    count: usize,
}

impl Default for Document {
    fn default() -> Document {
        let settings = SchemaSettings::draft2020_12().with(|it| it.definitions_path = "/components/schemas".into());
        Document { schemas: settings.into_generator(), tags: Vec::new(), paths: Map::new(), count: 0 }
    }
}

impl Document {
    pub fn section(&mut self, name: &str, description: &str) {
        self.tags.push(json!({ "name": name, "description": description }));
    }

    pub fn schema<T: JsonSchema>(&mut self) -> Value {
        self.schemas.subschema_for::<T>().into()
    }

    pub fn operation<Q: JsonSchema, I: Input, O: Output>(&mut self, route: &Route) -> Operation<'_> {
        let shapes = Shapes {
            query: Q::json_schema(&mut self.schemas),
            body: I::describe(&mut self.schemas),
            successes: [O::describe(&mut self.schemas)]
                .into_iter()
                .chain(O::describe_other(&mut self.schemas))
                .collect(),
        };
        self.describe(route, shapes)
    }

    fn describe(&mut self, route: &Route, Shapes { query, body, successes }: Shapes) -> Operation<'_> {
        let Route { ref method, path, id, summary } = *route;
        let is_authzen = route.is_authzen();
        let in_path = path.split('/').filter_map(|segment| segment.strip_prefix('{')?.strip_suffix('}'));
        let mut parameters: Vec<Value> = in_path.map(path_parameter).collect();
        for (name, schema) in query.get("properties").and_then(Value::as_object).into_iter().flatten() {
            let mut schema = schema.clone();
            let description =
                schema.as_object_mut().and_then(|schema| schema.remove("description")).unwrap_or(json!(""));
            let required =
                query.get("required").and_then(Value::as_array).is_some_and(|all| all.contains(&json!(name)));
            parameters.push(json!({ "name": name, "in": "query", "required": required, "description": description, "schema": schema }));
        }

        let failure = match is_authzen {
            true => json!({ "text/plain": { "schema": { "type": "string" } } }),
            false => json!({ problem::CONTENT_TYPE: { "schema": self.schemas.subschema_for::<Problem>() } }),
        };
        let can_happen = |status: u16| match status {
            404 => !is_authzen,
            409 if path == manage::EVENTS => true,
            409 | 412 => !is_authzen && method != Method::GET,
            429 => path.ends_with("/requests") || path.ends_with("/link") || path.contains("/webhooks/"),
            408 | 413 => body.is_some(),
            415 => body.is_some() && !is_authzen,
            _ => true,
        };
        let failures = FAILURES.iter().filter(|(status, _)| can_happen(*status));
        let failures =
            failures.map(|(status, about)| (status.to_string(), json!({ "description": about, "content": failure })));
        let successes = successes.into_iter().map(|(status, response)| (status.to_string(), response));
        let responses: Map<String, Value> = failures.chain(successes).collect();

        self.count += 1;
        let operation = &mut self.paths.entry(path).or_insert(json!({}))[method.as_str().to_lowercase()];
        *operation = json!({
            "operationId": id,
            "summary": summary,
            "tags": self.tags.last().map(|tag| &tag["name"]).into_iter().collect::<Vec<_>>(),
            "parameters": parameters,
            "responses": responses,
            "x-order": self.count,
        });
        if let Some(body) = body {
            operation["requestBody"] = body;
        }
        Operation(operation)
    }

    pub fn finish(mut self) -> Value {
        json!({
            "openapi": "3.1.0",
            "info": { "title": "Grantbook API", "version": env!("CARGO_PKG_VERSION"), "description": ABOUT },
            "tags": self.tags,
            "security": [{ "key": [] }],
            "paths": self.paths,
            "components": {
                "securitySchemes": { "key": { "type": "http", "scheme": "bearer" } },
                "schemas": self.schemas.take_definitions(true),
            },
        })
    }
}

fn path_parameter(name: &str) -> Value {
    let (description, example) = match name {
        "type" => ("A resource type", Some("application")),
        "holder" => ("A reference to a user, workgroup or workspace", Some("workgroup:Everyone")),
        "member" => ("A reference to a user or workgroup", Some("user:admin")),
        "role" => ("A role's name", Some("API User")),
        "login" => ("A user's login", Some("admin")),
        "concern" => (
            "One of open_requests, ending_soon, ownerless, administrators, dormant_users, dormant_keys, \
             bypassed_limits and failing_webhooks",
            Some("ending_soon"),
        ),
        _ => ("", None),
    };
    let schema = json!({ "type": "string", "minLength": 1, "examples": example.into_iter().collect::<Vec<_>>() });
    json!({ "name": name, "in": "path", "required": true, "description": description, "schema": schema })
}

/// A route's entry, for what its types do not say.
pub struct Operation<'a>(&'a mut Value);

impl Operation<'_> {
    pub fn about(self, description: &str) -> Self {
        self.0["description"] = description.into();
        self
    }

    pub fn takes_dry_run(self, effect: Value) -> Self {
        let about = "Checks everything, changes nothing, and answers 200 with who would gain and lose what.";
        if let Some(parameters) = self.0["parameters"].as_array_mut() {
            parameters.push(
                json!({ "name": "dry_run", "in": "query", "description": about, "schema": { "type": "boolean" } }),
            );
        }
        let response = &mut self.0["responses"]["200"];
        match response.pointer_mut("/content/application~1json/schema") {
            Some(schema) => *schema = json!({ "anyOf": [schema.take(), effect] }),
            None => {
                *response = json!({ "description": "A dry run's effect", "content": { "application/json": { "schema": effect } } })
            }
        }
        self
    }

    pub fn takes_if_match(self) -> Self {
        self.takes_header("If-Match", "An ETag. The change is refused if there is a newer version.")
    }

    pub fn takes_header(self, name: &str, description: &str) -> Self {
        if let Some(parameters) = self.0["parameters"].as_array_mut() {
            parameters.push(
                json!({ "name": name, "in": "header", "description": description, "schema": { "type": "string" } }),
            );
        }
        self
    }
}
