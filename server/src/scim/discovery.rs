//! What the SCIM server says of itself.

use axum::http::Method;
use grantbook_formats::scim::{ENTERPRISE, Fault, Kind, schemas};
use grantbook_model::limits;
use serde_json::{Value, json};

use super::{fault, list, wrong_method};

const CORE: &str = "urn:ietf:params:scim:schemas:core:2.0";

pub fn describe(base: &str, method: &Method, endpoint: &str, id: &str) -> Result<Value, Fault> {
    let missing = || fault(404, "There is no such endpoint or resource.");
    let (resource_type, mut all) = match endpoint {
        "ServiceProviderConfig" => ("ServiceProviderConfig", vec![configuration()]),
        "ResourceTypes" => ("ResourceType", Kind::ALL.map(resource_type).into()),
        "Schemas" => ("Schema", schemas()),
        "Bulk" | "Me" => return Err(fault(501, "This server has neither /Bulk nor /Me.")),
        _ => return Err(missing()),
    };
    if method != Method::GET {
        return Err(wrong_method());
    }
    for item in &mut all {
        let location = format!("{base}/{endpoint}/{}", item["id"].as_str().unwrap_or_default());
        item["meta"] = json!({ "resourceType": resource_type, "location": location.trim_end_matches('/') });
    }
    if id.is_empty() && endpoint != resource_type {
        return Ok(list(all.len(), 1, all));
    }
    let id = id.replace("%3A", ":").replace("%3a", ":");
    all.into_iter().find(|item| item["id"].as_str().unwrap_or_default() == id).ok_or_else(missing)
}

fn configuration() -> Value {
    json!({
        "schemas": [format!("{CORE}:ServiceProviderConfig")],
        "patch": { "supported": true },
        "bulk": { "supported": false, "maxOperations": 0, "maxPayloadSize": 0 },
        "filter": { "supported": true, "maxResults": limits::SCIM_PAGE_SIZE },
        "changePassword": { "supported": false },
        "sort": { "supported": false },
        "etag": { "supported": false },
        "authenticationSchemes": [{
            "type": "oauthbearertoken",
            "name": "API key",
            "description": "The key of a user who has use_api and provision.",
        }],
    })
}

fn resource_type(kind: Kind) -> Value {
    let name = kind.name();
    let mut description = json!({ "schemas": [format!("{CORE}:ResourceType")], "id": name, "name": name, "endpoint": format!("/{name}s"), "schema": kind.urn() });
    if kind == Kind::User {
        description["schemaExtensions"] = json!([{ "schema": ENTERPRISE, "required": false }]);
    }
    description
}
