//! The gate's two cookies, each for one application's host alone.

use axum::http::{HeaderMap, HeaderName, header};
use grantbook_model::gate::Address;
use tower_sessions::cookie::{Cookie, SameSite};

use crate::http::client;

const TOKEN_LENGTH: usize = 64;

pub struct HostCookie(&'static str);

/// Names the person.
pub const PASS: HostCookie = HostCookie("grantbook_gate");
/// Binds a code to the browser that asked for it.
pub const BROWSER: HostCookie = HostCookie("grantbook_gate_browser");

impl HostCookie {
    /// Over HTTPS, the prefix keeps a neighbouring subdomain from planting it. The port is in it as browsers keep one
    /// set of cookies for all of a host's ports.
    fn name(&self, address: &Address) -> String {
        let prefix = if address.is_https() { "__Host-" } else { "" };
        match address.name_and_port() {
            (_, 80 | 443) => format!("{prefix}{}", self.0),
            (_, port) => format!("{prefix}{}_{port}", self.0),
        }
    }

    pub fn read(&self, headers: &HeaderMap, address: &Address) -> Option<String> {
        client::cookie(headers, &self.name(address)).filter(|token| token.len() == TOKEN_LENGTH)
    }

    pub fn set(&self, address: &Address, token: String) -> [(HeaderName, String); 1] {
        let cookie = Cookie::build((self.name(address), token)).path("/").http_only(true).secure(address.is_https());
        [(header::SET_COOKIE, cookie.same_site(SameSite::Lax).to_string())]
    }
}
