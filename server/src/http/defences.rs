//! Headers on every answer, and the check against requests forged by another site.

use std::sync::Arc;

use axum::{
    extract::{Request, State},
    http::{HeaderMap, HeaderName, HeaderValue, header},
    middleware::Next,
    response::Response,
};

use super::Site;

const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");

/// Each applies unless the handler set its own.
const HEADERS: [(HeaderName, &str); 5] = [
    (header::CONTENT_SECURITY_POLICY, "default-src 'none'; frame-ancestors 'none'"),
    (header::CACHE_CONTROL, "no-store"),
    // Keeps one-time links out of other sites' logs.
    (header::REFERRER_POLICY, "same-origin"),
    (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    (HeaderName::from_static("cross-origin-opener-policy"), "same-origin"),
];

pub async fn add_headers(State(site): State<Arc<Site>>, request: Request, next: Next) -> Response {
    let request_id = request.headers().get(REQUEST_ID).cloned();
    let mut response = next.run(request).await;
    response.headers_mut().extend(request_id.map(|id| (REQUEST_ID, id)));
    let https = site.is_https().then_some((header::STRICT_TRANSPORT_SECURITY, "max-age=31536000"));
    for (name, value) in HEADERS.into_iter().chain(https) {
        response.headers_mut().entry(name).or_insert(HeaderValue::from_static(value));
    }
    response
}

/// Whether the browser says that our own page sent this. A request that does not say is refused.
pub fn is_same_origin(site: &Site, headers: &HeaderMap) -> bool {
    let text = |name: &str| headers.get(name).and_then(|value| value.to_str().ok());
    match (text("sec-fetch-site"), text("origin")) {
        (Some(relation), _) => relation == "same-origin",
        // Browsers send no Sec-Fetch-Site over plain HTTP, except to localhost.
        (None, Some(origin)) => {
            let own = site
                .public_url
                .clone()
                .filter(|_| site.is_https())
                .or_else(|| Some(format!("http://{}", text("host")?)));
            own.as_deref() == Some(origin) || site.public_url.as_deref() == Some(origin)
        }
        (None, None) => false,
    }
}
