//! The routes, and what stands in front of them.

pub mod assets;
mod client;
mod console;
mod defences;
mod files;
mod gate;
pub mod listener;
pub mod logging;
pub mod metrics;
mod rendering;
mod single_sign_on;

use std::{sync::Arc, time::Duration};

use axum::{
    Router,
    extract::State,
    http::{HeaderMap, HeaderName, StatusCode, header},
    routing::get,
};
use grantbook_model::gate::GateGaps;
use grantbook_service::Service;
use ipnet::IpNet;

pub struct Site {
    pub service: Service,
    pub files: &'static assets::ConsoleFiles,
    /// A scheme and a host, with no slash after it.
    pub public_url: Option<String>,
    pub trusted_proxies: Vec<IpNet>,
    pub proxy_user_header: Option<HeaderName>,
    /// Empty for every trusted proxy.
    pub proxy_user_from: Vec<IpNet>,
    pub proxy_organization: Option<String>,
    pub request_timeout: Duration,
    pub logs_requests: bool,
    pub metrics: metrics::Metrics,
    pub demo: Option<crate::demo::Demo>,
    /// Where this machine reaches it: a scheme and a host.
    pub local_url: String,
    /// Whether it listens on a loopback address.
    pub is_loopback_only: bool,
}

impl Site {
    /// What links to this server start with.
    pub fn url(&self, headers: &HeaderMap) -> String {
        let host = headers.get(header::HOST).and_then(|host| host.to_str().ok()).unwrap_or("localhost");
        self.public_url.clone().unwrap_or_else(|| format!("http://{host}"))
    }

    /// As [`Site::url`], for a request that names another host.
    fn console_url(&self) -> &str {
        self.public_url.as_ref().unwrap_or(&self.local_url)
    }

    fn gate_gaps(&self) -> GateGaps {
        GateGaps {
            trusts_no_proxy: self.trusted_proxies.is_empty(),
            has_no_public_url: self.public_url.is_none(),
            lets_any_proxy_sign_in: self.proxy_user_header.is_some() && self.proxy_user_from.is_empty(),
        }
    }

    fn is_https(&self) -> bool {
        self.public_url.as_ref().is_some_and(|url| url.starts_with("https:"))
    }
}

pub fn router(site: Arc<Site>) -> Router {
    let files = site.files;
    Router::new()
        .route("/healthz", get("alive\n"))
        .route("/readyz", get(ready))
        .route("/assets/{name}", get(move |uri, headers| assets::serve(files, uri, headers)))
        .merge(crate::api::router(files.paths()))
        .merge(crate::scim::router())
        .merge(gate::router())
        .merge(console::router(&site))
        .with_state(site)
}

async fn ready(State(site): State<Arc<Site>>) -> (StatusCode, &'static str) {
    if site.service.is_ready().await {
        (StatusCode::OK, "ready\n")
    } else {
        (StatusCode::SERVICE_UNAVAILABLE, "the database cannot be reached\n")
    }
}
