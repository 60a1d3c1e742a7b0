//! SCIM 2.0 over HTTP (RFC 7644).

mod discovery;

use std::{collections::HashMap, sync::Arc};

use axum::{
    Json, Router,
    body::HttpBody,
    extract::{Request, State},
    http::{Method, StatusCode, header},
    response::{IntoResponse, Response},
    routing::any,
};
use grantbook_formats::scim::{Fault, Kind, get};
use grantbook_model::{Error, limits};
use grantbook_service::{Caller, Scim, ScimSearch, Work};
use serde_json::{Value, json};

use crate::{api, http::Site};

const ROOT: &str = "/scim/v2";

pub fn router() -> Router<Arc<Site>> {
    Router::new().route(ROOT, any(respond)).route("/scim/v2/", any(respond)).route("/scim/v2/{*rest}", any(respond))
}

fn answer(status: StatusCode, body: Value) -> Response {
    (status, [(header::CONTENT_TYPE, "application/scim+json")], Json(body)).into_response()
}

fn fault(status: u16, detail: &str) -> Fault {
    Fault { status, kind: None, detail: detail.to_owned() }
}

fn list(total: usize, start: usize, resources: Vec<Value>) -> Value {
    json!({
        "schemas": ["urn:ietf:params:scim:api:messages:2.0:ListResponse"],
        "totalResults": total,
        "startIndex": start,
        "itemsPerPage": resources.len(),
        "Resources": resources,
    })
}

async fn respond(State(site): State<Arc<Site>>, request: Request) -> Response {
    handle(&site, request).await.unwrap_or_else(|Fault { status, kind, detail }| {
        let mut body = json!({ "schemas": ["urn:ietf:params:scim:api:messages:2.0:Error"], "status": status.to_string(), "detail": detail });
        if let Some(kind) = kind {
            body["scimType"] = kind.into();
        }
        let challenge = (status == 401).then_some([(header::WWW_AUTHENTICATE, "Bearer")]);
        (challenge, answer(StatusCode::from_u16(status).unwrap_or_default(), body)).into_response()
    })
}

/// The one handler, so that no route can be without the key's check.
async fn handle(site: &Site, request: Request) -> Result<Response, Fault> {
    let caller = site.service.caller_of_key(&api::bearer(request.headers())?).await?;
    let answer = caller
        .in_turn(Work::Other { body_bytes: request.body().size_hint().exact() }, serve(site, caller.clone(), request))
        .await;
    if let Some(fault) = answer.as_ref().err().filter(|fault| fault.status == 403) {
        caller.record_refusal(&Error::forbidden(fault.detail.clone())).await;
    }
    answer
}

async fn serve(site: &Site, caller: Caller, request: Request) -> Result<Response, Fault> {
    let (parts, body) = request.into_parts();
    let scim = caller.scim(site.url(&parts.headers) + ROOT)?;
    let body = api::bytes(&parts.headers, body, limits::SCIM_REQUEST_BYTES).await.map_err(|it| it.into_scim_fault())?;
    let sent = || {
        let sent = serde_json::from_slice(body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&body));
        sent.map_err(|error| Fault::bad("invalidSyntax", format!("The body is not JSON: {error}.")))
    };
    let query: HashMap<_, _> = url::form_urlencoded::parse(parts.uri.query().unwrap_or_default().as_bytes()).collect();
    let wanted = search(&json!(query))?;

    let path = parts.uri.path().strip_prefix(ROOT).unwrap_or_default().trim_matches('/');
    let (endpoint, id) = path.split_once('/').unwrap_or((path, ""));
    let kind = Kind::ALL.into_iter().find(|kind| endpoint.eq_ignore_ascii_case(&format!("{}s", kind.name())));
    let ok = |body| answer(StatusCode::OK, body);
    Ok(match (&parts.method, kind, id) {
        (&Method::POST, None, "") if endpoint == ".search" => ok(found(&scim, &Kind::ALL, &search(&sent()?)?).await?),
        (&Method::GET, None, "") if endpoint.is_empty() => ok(found(&scim, &Kind::ALL, &wanted).await?),
        (method, None, _) => ok(discovery::describe(scim.base(), method, endpoint, id)?),
        (&Method::POST, Some(kind), ".search") => ok(found(&scim, &[kind], &search(&sent()?)?).await?),
        (&Method::GET, Some(kind), "") => ok(found(&scim, &[kind], &wanted).await?),
        (&Method::POST, Some(kind), "") => {
            let created = scim.create(kind, &sent()?, &wanted).await?;
            let location = format!("{}/{}s/{}", scim.base(), kind.name(), created["id"].as_str().unwrap_or_default());
            ([(header::LOCATION, location)], answer(StatusCode::CREATED, created)).into_response()
        }
        (_, _, "") => return Err(wrong_method()),
        (&Method::GET, Some(kind), id) => ok(scim.get(kind, id, &wanted).await?),
        (&Method::PUT, Some(kind), id) => ok(scim.replace(kind, id, &sent()?, &wanted).await?),
        (&Method::PATCH, Some(kind), id) if wanted.attributes.is_empty() && wanted.excluded.is_empty() => {
            let nothing = ScimSearch { attributes: vec!["id".to_owned()], ..wanted };
            scim.modify(kind, id, &sent()?, &nothing).await.map(|_| StatusCode::NO_CONTENT.into_response())?
        }
        (&Method::PATCH, Some(kind), id) => ok(scim.modify(kind, id, &sent()?, &wanted).await?),
        (&Method::DELETE, Some(kind), id) => {
            scim.delete(kind, id).await.map(|()| StatusCode::NO_CONTENT.into_response())?
        }
        _ => return Err(wrong_method()),
    })
}

fn wrong_method() -> Fault {
    fault(405, "This endpoint does not take that method.")
}

async fn found(scim: &Scim, kinds: &[Kind], search: &ScimSearch) -> Result<Value, Fault> {
    scim.search(kinds, search).await.map(|(total, start, page)| list(total, start, page))
}

/// From a query string's parameters, or from the body of a search.
fn search(given: &Value) -> Result<ScimSearch, Fault> {
    let number = |name: &str| {
        let parse = |value: &Value| value.as_i64().or_else(|| value.as_str()?.trim().parse().ok());
        get(given, name)
            .map(|value| parse(value).ok_or_else(|| Fault::bad("invalidValue", format!("{name} is a whole number."))))
            .transpose()
    };
    let names = |name: &str| {
        let values = get(given, name)
            .into_iter()
            .flat_map(|value| value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice));
        let names =
            values.filter_map(Value::as_str).flat_map(|text| text.split(',')).filter(|name| !name.trim().is_empty());
        names.take(limits::SCIM_OPERATIONS).map(str::to_owned).collect()
    };
    let filter = get(given, "filter")
        .map(|filter| filter.as_str().ok_or_else(|| Fault::bad("invalidFilter", "filter is text.")))
        .transpose()?;
    Ok(ScimSearch {
        filter: filter.map(str::to_owned),
        start: number("startIndex")?,
        count: number("count")?,
        attributes: names("attributes"),
        excluded: names("excludedAttributes"),
    })
}
