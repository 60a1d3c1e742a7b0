//! The two APIs for other software: AuthZEN decisions, and management.

mod authzen;
mod input;
mod manage;
mod openapi;
mod output;
mod problem;
mod reference;
mod routes;
mod shapes;
pub mod types;

use std::sync::Arc;

use axum::{
    Router,
    body::Bytes,
    http::header,
    routing::{any, get},
};
use grantbook_app::serve::Assets;

use self::routes::Routes;
pub use self::{
    input::bytes,
    manage::Importing,
    output::{Csv, JsonLines},
    reference::POLICY as PAGE_POLICY,
    routes::bearer,
};
use crate::http::Site;

pub fn router(assets: Assets) -> Router<Arc<Site>> {
    let mut routes = Routes::default();
    authzen::add(&mut routes);
    manage::add(&mut routes);
    let (router, document) = routes.finish();

    let json = ([(header::CONTENT_TYPE, "application/json")], Bytes::from(format!("{document:#}\n")));
    let page = reference::page(&document, assets);
    let page = (
        [(header::CONTENT_TYPE, "text/html; charset=utf-8"), (header::CONTENT_SECURITY_POLICY, reference::POLICY)],
        Bytes::from(page),
    );
    router
        .method_not_allowed_fallback(problem::wrong_method)
        .route("/.well-known/authzen-configuration", get(authzen::metadata))
        .route("/api/v1/openapi.json", get(json))
        .route("/api/v1/docs", get(page))
        .route("/api/{*rest}", any(problem::no_route))
        .route("/access/{*rest}", any(problem::no_route))
}
