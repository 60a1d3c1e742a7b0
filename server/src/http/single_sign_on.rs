//! Signing in with Kerberos or an OpenID provider. No other route sends a challenge.

use std::sync::Arc;

use axum::{
    Extension, Router,
    extract::{Path, Query, State},
    http::{HeaderMap, StatusCode, header},
    response::{AppendHeaders, Html, IntoResponse, IntoResponseParts, Redirect, Response},
    routing::get,
};
use grantbook_app::{escape_html, serve::Visit};
use grantbook_model::{
    Error, ErrorKind, Result, limits,
    sign_in::{is_local, path_of},
};
use grantbook_service::OidcAnswer;
use serde::Deserialize;
use tower_sessions::cookie::{Cookie, SameSite};

use super::{Site, client, console::cookie_name};
use crate::api::PAGE_POLICY;

const FLOW_COOKIE: &str = "grantbook_oidc";
const FLOW_LIFETIME: time::Duration = time::Duration::minutes(15);

pub fn router() -> Router<Arc<Site>> {
    Router::new()
        .route("/sso/{organization}/{connection}", get(start))
        .route("/sso/{organization}/{connection}/callback", get(finish))
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Parameters {
    next: String,
    state: String,
    code: String,
    error: Option<String>,
    iss: Option<String>,
}

/// A page of this server, short enough for a cookie and plain enough for a header.
fn destination(next: &str) -> &str {
    if is_local(next) && next.is_ascii() && next.len() <= limits::URL / 2 { next } else { "/" }
}

fn flow_cookie(site: &Site, value: String, lifetime: time::Duration) -> impl IntoResponseParts + use<> {
    let cookie =
        Cookie::build((cookie_name(site, FLOW_COOKIE), value)).path("/").http_only(true).secure(site.is_https());
    AppendHeaders([(header::SET_COOKIE, cookie.same_site(SameSite::Lax).max_age(lifetime).to_string())])
}

fn return_url(site: &Site, headers: &HeaderMap, organization: &str, key: &str) -> String {
    format!("{}{}/callback", site.url(headers), path_of(organization, key))
}

async fn start(
    State(site): State<Arc<Site>>,
    Extension(visit): Extension<Visit>,
    Path((organization, key)): Path<(String, String)>,
    Query(query): Query<Parameters>,
    headers: HeaderMap,
) -> Response {
    let next = destination(&query.next);
    let attempt = async {
        if site.service.takes_tickets(&organization, &key).await? {
            return negotiate(&site, &visit, &organization, &key, &headers, next).await;
        }
        let (address, kept) =
            site.service.start_oidc(&organization, &key, &return_url(&site, &headers, &organization, &key)).await?;
        Ok((flow_cookie(&site, format!("{kept}.{}", hex::encode(next)), FLOW_LIFETIME), Redirect::to(&address))
            .into_response())
    };
    attempt.await.unwrap_or_else(|error| failure(&site, &error, None))
}

/// Only a request with no ticket is challenged, so a browser that offers NTLM or a bad ticket cannot loop.
async fn negotiate(
    site: &Site,
    visit: &Visit,
    organization: &str,
    key: &str,
    headers: &HeaderMap,
    next: &str,
) -> Result<Response> {
    // The console's router decodes values twice.
    let encoded: String = url::form_urlencoded::byte_serialize(next.replace('%', "%25").as_bytes()).collect();
    let no_ticket = Error::new(ErrorKind::SignedOut, "Your browser sent no Kerberos ticket that this server accepts.");
    let fallback = failure(site, &no_ticket, Some(&format!("/sign-in?ticket=none&next={encoded}")));
    let offered = headers.get(header::AUTHORIZATION).and_then(|value| value.to_str().ok()?.split_once(' '));
    let Some((_, token)) = offered.filter(|it| it.0.eq_ignore_ascii_case("negotiate")) else {
        return Ok(([(header::WWW_AUTHENTICATE, "Negotiate")], fallback).into_response());
    };
    match visit.service.sign_in_with_ticket(&visit.session, &visit.client, organization, key, token).await {
        Ok(()) => Ok(Redirect::to(next).into_response()),
        Err(error) if error.kind == ErrorKind::SignedOut => Ok((StatusCode::FORBIDDEN, fallback).into_response()),
        Err(error) => Err(error),
    }
}

async fn finish(
    State(site): State<Arc<Site>>,
    Extension(visit): Extension<Visit>,
    Path((organization, key)): Path<(String, String)>,
    Query(query): Query<Parameters>,
    headers: HeaderMap,
) -> Response {
    let cookie = client::cookie(&headers, &cookie_name(&site, FLOW_COOKIE)).unwrap_or_default();
    let (kept, next) = cookie.split_once('.').unwrap_or_default();
    let next = hex::decode(next).ok().and_then(|next| String::from_utf8(next).ok()).unwrap_or_default();
    let Parameters { state, code, error, iss: issuer, .. } = query;
    let answer = OidcAnswer {
        return_url: return_url(&site, &headers, &organization, &key),
        kept: kept.to_owned(),
        state,
        code,
        error,
        issuer,
    };
    let response = match site.service.finish_oidc(&visit.session, &visit.client, &organization, &key, answer).await {
        Ok(()) => Redirect::to(destination(&next)).into_response(),
        Err(error) => failure(&site, &error, None),
    };
    (flow_cookie(&site, String::new(), time::Duration::ZERO), response).into_response()
}

/// A page of its own, as a message passed in the sign-in page's address could be anybody's.
fn failure(site: &Site, error: &Error, moves_on_to: Option<&str>) -> Response {
    let (assets, message) = (site.files.paths(), escape_html(&error.message));
    let (icon, style, form) = (assets.icon, assets.style, escape_html(moves_on_to.unwrap_or("/sign-in")));
    let refresh =
        moves_on_to.map(|_| format!(r#"<meta http-equiv="refresh" content="0;url={form}">"#)).unwrap_or_default();
    let page = format!(
        r#"<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">{refresh}
<title>Not signed in · Grantbook</title><link rel="icon" href="{icon}"><link rel="stylesheet" href="{style}"></head>
<body><main class="gate"><div class="brand"><img src="{icon}" alt="" width="28" height="28">Grantbook</div>
<div class="panel gate-panel"><h1>Not signed in</h1><p role="alert">{message}</p>
<a class="button primary wide" href="{form}">Back to sign in</a></div></main></body></html>
"#
    );
    let status = StatusCode::from_u16(error.http_status()).unwrap_or_default();
    (status, [(header::CONTENT_SECURITY_POLICY, PAGE_POLICY)], Html(page)).into_response()
}
