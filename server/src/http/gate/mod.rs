//! The gate: a reverse proxy asks here before it passes a request on.

mod cookies;
mod dialects;
mod identity;
mod pages;
pub mod sign_in;

use std::{net::SocketAddr, sync::Arc};

use axum::{
    Router,
    extract::{ConnectInfo, Request, State},
    http::{HeaderMap, StatusCode, header, request::Parts},
    response::{IntoResponse, Response},
    routing::any,
};
use grantbook_model::{
    Error, ErrorKind, Result,
    gate::{Address, KEY_HEADER},
};
use grantbook_service::{Gate, Verdict, Visitor};

use self::dialects::{Dialect, Original};
use super::{Site, client, console};

pub fn router() -> Router<Arc<Site>> {
    let endpoint = |dialect: Dialect| any(move |site, request| answer(dialect, site, request));
    Router::new()
        .route("/gate/{organization}/auth-request", endpoint(Dialect::AuthRequest))
        .route("/gate/{organization}/forward-auth", endpoint(Dialect::ForwardAuth))
        .route("/gate/{organization}/ext-authz/", endpoint(Dialect::ExtAuthz))
        .route("/gate/{organization}/ext-authz/{*path}", endpoint(Dialect::ExtAuthz))
        .merge(sign_in::host_router())
}

async fn answer(dialect: Dialect, State(site): State<Arc<Site>>, request: Request) -> Response {
    let (request, _) = request.into_parts();
    let response = decide(dialect, &site, &request).await.unwrap_or_else(|error| pages::refusal(&error, None));
    if matches!(response.status(), StatusCode::OK | StatusCode::FORBIDDEN) {
        site.metrics.count_entry(response.status() == StatusCode::OK);
    }
    response
}

/// The organization is the second segment of the path, in all of the gate's routes.
async fn open<'s>(site: &'s Site, request: &Parts) -> Result<(Gate<'s>, String)> {
    let organization = request.uri.path().split('/').nth(2).unwrap_or_default();
    match site.service.gate(organization).await {
        Err(error) if error.kind == ErrorKind::NotFound => Err(no_application()),
        gate => Ok((gate?, organization.to_ascii_lowercase())),
    }
}

fn require_trusted_proxy(site: &Site, request: &Parts) -> Result<()> {
    let peer = request.extensions.get::<ConnectInfo<SocketAddr>>();
    if peer.is_some_and(|peer| client::is_trusted(site, peer.ip())) {
        return Ok(());
    }
    Err(Error::forbidden("The gate answers only the proxies that its operator names with --trusted-proxy."))
}

fn no_application() -> Error {
    Error::forbidden("No application is registered at this address, or its path could be read in more than one way.")
}

async fn decide(dialect: Dialect, site: &Site, request: &Parts) -> Result<Response> {
    require_trusted_proxy(site, request)?;
    let original = dialect.read(request)?;
    let headers = &request.headers;
    identity::refuse_look_alikes(headers)?;
    let (gate, organization) = open(site, request).await?;
    let guarding = gate.guarding(&original.destination).ok_or_else(no_application)?;
    let address = guarding.first().ok_or_else(no_application)?.address;

    let Some(visitor) = identify(&gate, headers, address).await? else {
        let sign_in = sign_in::console_url(site, &organization, address, original.destination.target);
        return Ok(ask_to_sign_in(dialect, &original, headers, sign_in));
    };
    let client = client::forwarded_address(headers, &site.trusted_proxies);
    match gate.decide(visitor, &guarding, original.circumstances(headers, client)) {
        Verdict::Allowed { workgroups, actions } => {
            refuse_the_consoles_cookie(site, headers, address)?;
            Ok(identity::headers(visitor, &workgroups, &actions).into_response())
        }
        Verdict::Denied { address, level } => {
            let target = if original.method == "GET" { original.destination.target } else { "" };
            Ok(pages::denial(site.console_url(), visitor, address, level, target))
        }
    }
}

/// A key that does not count is an error, and no cookie stands in for it.
async fn identify<'g>(gate: &'g Gate<'_>, headers: &HeaderMap, address: &Address) -> Result<Option<Visitor<'g>>> {
    if headers.contains_key(KEY_HEADER) {
        return gate.visitor_with_key(dialects::only(headers, KEY_HEADER)?).await.map(Some);
    }
    match cookies::PASS.read(headers, address) {
        Some(pass) => gate.visitor_with_pass(&pass, address.host()).await,
        None => Ok(None),
    }
}

fn ask_to_sign_in(dialect: Dialect, original: &Original, headers: &HeaderMap, sign_in: String) -> Response {
    let accepted = headers.get(header::ACCEPT).and_then(|value| value.to_str().ok()).unwrap_or_default();
    let is_page = accepted.contains("text/html") && matches!(original.method, "GET" | "HEAD");
    let page = pages::refusal(&Error::signed_out(), Some(("Sign in", &sign_in)));
    // nginx takes nothing but a 401, and makes the redirect itself.
    let status = if is_page && dialect != Dialect::AuthRequest { StatusCode::FOUND } else { StatusCode::UNAUTHORIZED };
    (status, [(header::LOCATION, sign_in)], page).into_response()
}

/// Browsers send a host's cookies to all of its ports, and with that one the application could act in the console.
fn refuse_the_consoles_cookie(site: &Site, headers: &HeaderMap, address: &Address) -> Result<()> {
    let console = Address { url: format!("{}/", site.console_url()), writes: None };
    if console.name_and_port().0 == address.name_and_port().0 && console::has_session_cookie(site, headers) {
        return Err(Error::forbidden(
            "This application has the same host name as Grantbook's console, and would be sent the console's cookie. \
             An administrator has to give it a host name of its own.",
        ));
    }
    Ok(())
}
