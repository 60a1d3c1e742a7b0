//! The console's side of a request: the document around the pages, and the server functions.

use axum::{
    body::{Body, to_bytes},
    extract::Request,
    http::{HeaderValue, StatusCode, header},
    response::{IntoResponse, Response},
};
use grantbook_model::Error;
use leptos::{nonce::use_nonce, prelude::*};
use leptos_axum::ResponseOptions;
use leptos_meta::MetaTags;

pub use crate::visit::Visit;
use crate::{routes::App, ui::Theme};

/// Where the binary serves the console's files.
#[derive(Clone, Copy)]
pub struct Assets {
    pub script: &'static str,
    pub wasm: &'static str,
    pub style: &'static str,
    pub icon: &'static str,
}

/// The route of every page, in axum's notation.
pub fn page_paths() -> Vec<String> {
    leptos_axum::generate_route_list(App).iter().map(|route| route.path().to_owned()).collect()
}

/// Waits for all of the page's data, as streaming would lose its status.
pub async fn page(visit: Visit, assets: Assets, request: Request) -> Response {
    let caller = visit.caller.clone();
    let refusal = Error::forbidden(format!("You may not open {}.", request.uri().path()));
    let context = move || provide_context(visit.clone());
    let response = leptos_axum::render_app_async_with_context(context, move || document(assets))(request).await;
    if let (StatusCode::FORBIDDEN, Ok(caller)) = (response.status(), caller) {
        caller.record_refusal(&refusal).await;
    }
    response
}

pub async fn server_function(visit: Visit, mut request: Request) -> Response {
    // Or Leptos would answer with a redirect that carries the error in its URL.
    request.headers_mut().remove(header::ACCEPT);
    let caller = visit.caller.clone();
    let context = move || provide_context(visit.clone());
    let response = leptos_axum::handle_server_fns_with_context(context, request).await.into_response();
    if response.status() != StatusCode::INTERNAL_SERVER_ERROR {
        return response;
    }
    // Leptos reports every failure as 500.
    let (mut parts, body) = response.into_parts();
    let body = to_bytes(body, usize::MAX).await.unwrap_or_default();
    if let Ok(error) = serde_json::from_slice::<Error>(&body) {
        parts.status = StatusCode::from_u16(error.http_status()).unwrap_or(parts.status);
        if let Ok(caller) = caller {
            caller.record_refusal(&error).await;
        }
    }
    Response::from_parts(parts, Body::from(body))
}

fn document(assets: Assets) -> impl IntoView {
    let nonce = use_nonce();
    let policy = format!(
        "default-src 'none'; script-src 'nonce-{}' 'wasm-unsafe-eval'; style-src 'self'; img-src 'self'; \
         connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
        nonce.as_ref().map(ToString::to_string).unwrap_or_default()
    );
    if let (Some(response), Ok(policy)) = (use_context::<ResponseOptions>(), HeaderValue::from_str(&policy)) {
        response.insert_header(header::CONTENT_SECURITY_POLICY, policy);
    }
    let boot = format!(
        "import init, {{ hydrate }} from {:?}; await init({{ module_or_path: {:?} }}); hydrate();",
        assets.script, assets.wasm
    );
    view! {
        <!DOCTYPE html>
        <html lang="en" data-theme=Theme::chosen().name()>
            <head>
                <meta charset="utf-8" />
                <meta name="viewport" content="width=device-width, initial-scale=1" />
                <link rel="icon" type="image/svg+xml" href=assets.icon />
                <link rel="stylesheet" href=assets.style />
                <script type="module" nonce=nonce inner_html=boot></script>
                <MetaTags />
            </head>
            <body>
                <App />
            </body>
        </html>
    }
}
