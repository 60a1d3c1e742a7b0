//! Headers on every answer, and the check against requests forged by another site.

use axum::http::{HeaderMap, HeaderName, HeaderValue, header};

use super::{Site, logging::REQUEST_ID, metrics::Area};

/// Each applies unless the handler set its own.
static HEADERS: [(HeaderName, HeaderValue); 5] = [
    (header::CONTENT_SECURITY_POLICY, HeaderValue::from_static("default-src 'none'; frame-ancestors 'none'")),
    (header::CACHE_CONTROL, HeaderValue::from_static("no-store")),
    // Keeps one-time links out of other sites' logs.
    (header::REFERRER_POLICY, HeaderValue::from_static("same-origin")),
    (header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff")),
    (HeaderName::from_static("cross-origin-opener-policy"), HeaderValue::from_static("same-origin")),
];

pub fn add_headers(site: &Site, area: Area, headers: &mut HeaderMap, request_id: HeaderValue) {
    headers.reserve(HEADERS.len() + 2);
    headers.insert(REQUEST_ID, request_id);
    // The gate's answers reach the browser from an application's host, whose policy is its own.
    let is_pinned = site.is_https() && !matches!(area, Area::Gate);
    let https = is_pinned.then_some((header::STRICT_TRANSPORT_SECURITY, HeaderValue::from_static("max-age=31536000")));
    for (name, value) in HEADERS.iter().cloned().chain(https) {
        headers.entry(name).or_insert(value);
    }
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
