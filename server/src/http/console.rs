//! Pages and server functions, behind the browser's sign-in.

use std::{net::SocketAddr, sync::Arc};

use axum::{
    Extension, Json, Router,
    body::{Body, HttpBody},
    extract::{ConnectInfo, Request, State},
    http::{HeaderMap, Method, StatusCode, header},
    middleware::{self, Next},
    response::{IntoResponse, Redirect, Response},
    routing::{get, post},
};
use grantbook_app::serve::{self, Visit};
use grantbook_model::{Error, ErrorKind, limits};
use grantbook_service::{Client, Work, new_token};
use percent_encoding::percent_decode_str;
use tower_sessions::{
    Session, SessionManagerLayer,
    cookie::{Cookie, SameSite},
};

use super::{Site, client, defences, files, gate, rendering, single_sign_on};
use crate::api;

const SESSION_COOKIE: &str = "grantbook_session";
const BROWSER_COOKIE: &str = "grantbook_browser";
const THEME_COOKIE: &str = "grantbook_theme";
const BROWSER_COOKIE_LIFETIME: time::Duration = time::Duration::days(365);

pub fn router(site: &Arc<Site>) -> Router<Arc<Site>> {
    rendering::start();
    // Lax, so that a link from mail or chat arrives signed in. No GET changes anything, signing in aside.
    let sessions = SessionManagerLayer::new(site.service.session_table())
        .with_name(cookie_name(site, SESSION_COOKIE))
        .with_secure(site.is_https())
        .with_same_site(SameSite::Lax);
    Router::new()
        .route("/console/{function}", post(server_function))
        .route("/", get(home))
        .merge(files::router())
        .merge(single_sign_on::router())
        .merge(gate::sign_in::console_router())
        .route("/authorizer", get(Redirect::to("/authorizer/users")))
        .fallback(get(page))
        .layer(middleware::from_fn_with_state(site.clone(), identify))
        .layer(sessions)
}

/// Over HTTPS, the prefix keeps a neighbouring subdomain from planting the cookie.
pub(super) fn cookie_name(site: &Site, name: &str) -> String {
    if site.is_https() { format!("__Host-{name}") } else { name.to_owned() }
}

pub(super) fn has_session_cookie(site: &Site, headers: &HeaderMap) -> bool {
    client::cookie(headers, &cookie_name(site, SESSION_COOKIE)).is_some()
}

pub(super) fn sign_in_path(next: &str) -> String {
    // The console's router decodes values twice.
    let next: String = url::form_urlencoded::byte_serialize(next.replace('%', "%25").as_bytes()).collect();
    format!("/sign-in?next={next}")
}

/// An application's proxy passes on whatever path it reads as `/.grantbook/…`, with the client's own headers.
fn could_come_from_an_application(path: &str) -> bool {
    percent_decode_str(path).decode_utf8_lossy().to_lowercase().contains("/.grantbook")
}

async fn identify(
    State(site): State<Arc<Site>>,
    ConnectInfo(peer): ConnectInfo<SocketAddr>,
    session: Session,
    mut request: Request,
    next: Next,
) -> Response {
    let headers = request.headers();
    if request.method() == Method::POST && !defences::is_same_origin(&site, headers) {
        return refusal(Error::forbidden("This request did not come from the console's own pages."));
    }
    let browser_cookie = cookie_name(&site, BROWSER_COOKIE);
    let known_token = client::cookie(headers, &browser_cookie).filter(|token| token.len() == 64);
    let client = Client {
        address: client::address(peer.ip(), headers, &site.trusted_proxies),
        user_agent: headers.get(header::USER_AGENT).and_then(|it| it.to_str().ok()).unwrap_or_default().to_owned(),
        browser_token: known_token.clone().unwrap_or_else(new_token),
    };
    let new_cookie = known_token.is_none().then(|| {
        let cookie = Cookie::build((browser_cookie, client.browser_token.clone())).path("/").http_only(true);
        cookie.secure(site.is_https()).same_site(SameSite::Lax).max_age(BROWSER_COOKIE_LIFETIME).to_string()
    });
    let proxied = client::proxied_login(&site, peer.ip(), headers);
    let caller = match proxied.filter(|_| !could_come_from_an_application(request.uri().path())) {
        Some(login) => site.service.caller_of_proxy(site.proxy_organization.as_deref(), login).await,
        None => Err(Error::signed_out()),
    };
    let caller = match caller {
        Err(error) if error.kind == ErrorKind::SignedOut => site.service.caller_of_session(&session).await,
        caller => caller,
    };
    let visit = Visit {
        theme: client::cookie(headers, THEME_COOKIE),
        caller,
        service: site.service.clone(),
        public_url: site.public_url.clone(),
        url: site.url(headers),
        local_url: site.local_url.clone(),
        gate_gaps: site.gate_gaps(),
        personas: site.demo.as_ref().map(|demo| demo.personas(client::is_local(&site, headers))).unwrap_or_default(),
        session,
        client,
    };
    let caller = visit.caller.clone();
    request.extensions_mut().insert(visit);

    let mut response = match caller {
        Ok(caller) => {
            caller.in_turn(Work::Other { body_bytes: request.body().size_hint().exact() }, next.run(request)).await
        }
        Err(_) => next.run(request).await,
    };
    if let Some(cookie) = new_cookie.and_then(|cookie| cookie.parse().ok()) {
        response.headers_mut().append(header::SET_COOKIE, cookie);
    }
    response
}

pub(super) fn refusal(error: Error) -> Response {
    (StatusCode::from_u16(error.http_status()).unwrap_or_default(), Json(error)).into_response()
}

async fn server_function(Extension(visit): Extension<Visit>, request: Request) -> Response {
    let (parts, body) = request.into_parts();
    let limit = if visit.caller.is_ok() { limits::CONSOLE_REQUEST_BYTES } else { limits::ANONYMOUS_REQUEST_BYTES };
    let body = match api::bytes(&parts.headers, body, limit).await {
        Ok(body) => body,
        Err(problem) => return problem.into_console_response(),
    };
    serve::server_function(visit, Request::from_parts(parts, Body::from(body))).await
}

async fn home(Extension(visit): Extension<Visit>) -> Response {
    match visit.caller.and_then(|caller| caller.viewer()) {
        Ok(viewer) => Redirect::to(&viewer.home()).into_response(),
        Err(error) => turn_away(&error, "/sign-in"),
    }
}

async fn page(State(site): State<Arc<Site>>, Extension(visit): Extension<Visit>, request: Request) -> Response {
    let path = request.uri().path();
    let is_public = path == "/sign-in" || path.starts_with("/setup/") || path.starts_with("/welcome/");
    match &visit.caller {
        Err(error) if !is_public => {
            let here = request.uri().path_and_query().map_or("/", |it| it.as_str());
            turn_away(error, &sign_in_path(here))
        }
        _ => rendering::in_one_task(serve::page(visit, site.files.paths(), request)).await,
    }
}

pub(super) fn turn_away(error: &Error, sign_in: &str) -> Response {
    match error.kind {
        ErrorKind::SignedOut => Redirect::to(sign_in).into_response(),
        _ => (StatusCode::from_u16(error.http_status()).unwrap_or_default(), error.message.clone()).into_response(),
    }
}
