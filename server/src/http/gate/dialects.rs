//! How each proxy tells of the request that it asks about. No dialect reads another's headers, as a proxy passes on
//! whatever the client wrote in those.

use std::net::IpAddr;

use axum::http::{HeaderMap, HeaderName, request::Parts};
use grantbook_engine::gate::Destination;
use grantbook_model::{Error, Result};
use grantbook_service::Circumstances;

/// Some frameworks take the method from one of these.
const METHOD_OVERRIDES: [&str; 3] = ["x-http-method-override", "x-http-method", "x-method-override"];
/// PHP reads the second as the first.
const METHOD_PARAMETERS: [&str; 2] = ["_method", ".method"];

#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    /// nginx.
    AuthRequest,
    /// Caddy and Traefik.
    ForwardAuth,
    /// Envoy.
    ExtAuthz,
}

/// The client's request.
pub struct Original<'r> {
    pub method: &'r str,
    pub destination: Destination<'r>,
}

impl Original<'_> {
    pub fn circumstances(&self, headers: &HeaderMap, client: Option<IpAddr>) -> Circumstances<'_> {
        let method = Some(self.method).filter(|_| !self.overrides_method(headers));
        Circumstances { is_write: !matches!(method, Some("GET" | "HEAD" | "OPTIONS")), method, client }
    }

    fn overrides_method(&self, headers: &HeaderMap) -> bool {
        // CGI and its heirs read any sign in a header's name as a hyphen.
        let is_override = |name: &HeaderName| {
            name.as_str().contains("method")
                && METHOD_OVERRIDES.contains(&&*name.as_str().replace(|sign: char| !sign.is_ascii_alphanumeric(), "-"))
        };
        let query = self.destination.target.split_once('?').map_or("", |(_, query)| query);
        headers.keys().any(is_override)
            || url::form_urlencoded::parse(query.as_bytes())
                .any(|(name, _)| METHOD_PARAMETERS.contains(&name.trim_start()))
    }
}

impl Dialect {
    pub fn read(self, request: &Parts) -> Result<Original<'_>> {
        let header = |name: &str| only(&request.headers, name);
        let (method, destination) = match self {
            Dialect::AuthRequest => (header("x-original-method")?, Destination::of_url(header("x-original-url")?)),
            Dialect::ForwardAuth => (
                header("x-forwarded-method")?,
                Destination::new(header("x-forwarded-proto")?, header("x-forwarded-host")?, header("x-forwarded-uri")?),
            ),
            Dialect::ExtAuthz => {
                let host = header("host")?;
                let whole = request.uri.path_and_query().map_or("", |whole| whole.as_str());
                // What follows `/gate/ORGANIZATION/ext-authz`.
                let target = whole.match_indices('/').nth(3).map(|(start, _)| &whole[start..]);
                (request.method.as_str(), target.map(|target| Destination { is_https: None, host, target }))
            }
        };
        let destination = destination.ok_or_else(|| Error::forbidden("The proxy named no http or https URL."))?;
        Ok(Original { method, destination })
    }
}

/// Of two such headers, one is the client's own.
pub fn only<'h>(headers: &'h HeaderMap, name: &str) -> Result<&'h str> {
    let mut values = headers.get_all(name).iter();
    let value = values.next().filter(|_| values.next().is_none());
    let text = value.and_then(|value| str::from_utf8(value.as_bytes()).ok()).filter(|text| !text.is_empty());
    text.ok_or_else(|| Error::forbidden(format!("The gate needs the header {name} once, as UTF-8.")))
}
