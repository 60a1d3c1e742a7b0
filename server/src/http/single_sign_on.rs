//! Signing in with Kerberos or an OpenID provider. No other route sends a challenge.

use std::sync::Arc;

use axum::{
    Extension, Router,
    extract::{Path, Query, State},
    http::{HeaderMap, HeaderName, StatusCode, header},
    response::{AppendHeaders, Html, IntoResponse, Redirect, Response},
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

use super::{
    Site, client,
    console::{cookie_name, sign_in_path},
};
use crate::api::PAGE_POLICY;

/// Each sign-in has its own, named with the start of its state, so that two tabs do not undo each other.
const FLOW_COOKIE: &str = "grantbook_oidc_";
const NAMING_DIGITS: usize = 8;
/// Beyond these, the oldest are dropped, or a page that keeps starting one would fill the browser's headers.
const FLOWS_AT_ONCE: usize = 5;
/// Of the page to go on to, which is kept in a cookie.
pub const NEXT_BYTES: usize = limits::URL / 2;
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
    if is_local(next) && next.is_ascii() && next.len() <= NEXT_BYTES { next } else { "/" }
}

fn flow_name(site: &Site, state: &str) -> String {
    let digits: String = state.chars().filter(char::is_ascii_hexdigit).take(NAMING_DIGITS).collect();
    cookie_name(site, &format!("{FLOW_COOKIE}{digits}"))
}

/// With no value, it is removed.
fn flow_cookie(site: &Site, name: String, value: Option<String>) -> (HeaderName, String) {
    let lifetime = if value.is_some() { FLOW_LIFETIME } else { time::Duration::ZERO };
    let cookie = Cookie::build((name, value.unwrap_or_default())).path("/").http_only(true).secure(site.is_https());
    (header::SET_COOKIE, cookie.same_site(SameSite::Lax).max_age(lifetime).to_string())
}

async fn send_to_provider(
    site: &Site,
    organization: &str,
    key: &str,
    headers: &HeaderMap,
    next: &str,
) -> Result<Response> {
    let (address, kept) =
        site.service.start_oidc(organization, key, &return_url(site, headers, organization, key)).await?;
    let query = address.split_once('?').map_or("", |(_, query)| query);
    let state =
        url::form_urlencoded::parse(query.as_bytes()).filter(|(name, _)| name == "state").last().unwrap_or_default().1;
    // Browsers send the oldest first.
    let start = flow_name(site, "");
    let open: Vec<String> =
        client::cookies(headers).map(|it| it.name().to_owned()).filter(|name| name.starts_with(&start)).collect();
    let dropped = open.into_iter().rev().skip(FLOWS_AT_ONCE - 1).map(|name| flow_cookie(site, name, None));
    let new = flow_cookie(site, flow_name(site, &state), Some(format!("{kept}.{}", hex::encode(next))));
    Ok((AppendHeaders(dropped.chain([new]).collect::<Vec<_>>()), Redirect::to(&address)).into_response())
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
        send_to_provider(&site, &organization, &key, &headers, next).await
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
    let no_ticket = Error::new(ErrorKind::SignedOut, "Your browser sent no Kerberos ticket that this server accepts.");
    let fallback = failure(site, &no_ticket, Some(&sign_in_path(next).replacen('?', "?ticket=none&", 1)));
    let offered = headers.get(header::AUTHORIZATION).and_then(|value| value.to_str().ok()?.split_once(' '));
    let Some((_, token)) = offered.filter(|it| it.0.eq_ignore_ascii_case("negotiate")) else {
        return Ok(([(header::WWW_AUTHENTICATE, "Negotiate")], fallback).into_response());
    };
    match visit.service.negotiate(&visit.session, &visit.client, organization, key, token).await {
        Ok(reply) => {
            let proof = reply.map(|token| (header::WWW_AUTHENTICATE, format!("Negotiate {token}")));
            Ok((AppendHeaders(proof), Redirect::to(next)).into_response())
        }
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
    let name = flow_name(&site, &query.state);
    let cookie = client::cookie(&headers, &name).unwrap_or_default();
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
    (AppendHeaders([flow_cookie(&site, name, None)]), response).into_response()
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
