//! Where a resource runs, for the gate that a reverse proxy asks.

use serde::{Deserialize, Serialize};

/// The header in which a program sends its API key to an application behind the gate.
pub const KEY_HEADER: &str = "grantbook-key";
/// The console's page on which somebody who was denied asks for access.
pub const REQUEST_PAGE: &str = "/request-access";

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Address {
    /// A scheme, a host in lower case and a path that ends with a slash.
    pub url: String,
    /// The action that methods other than GET, HEAD and OPTIONS require. With none, they require `view`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub writes: Option<String>,
}

impl Address {
    pub fn is_https(&self) -> bool {
        self.url.starts_with("https:")
    }

    /// The host and the path.
    pub fn location(&self) -> &str {
        self.url.split_once("://").map_or("", |(_, location)| location)
    }

    /// With its port, unless that is the usual one.
    pub fn host(&self) -> &str {
        self.location().split('/').next().unwrap_or_default()
    }

    pub fn path(&self) -> &str {
        &self.location()[self.host().len()..]
    }

    /// The scheme and the host.
    pub fn origin(&self) -> &str {
        &self.url[..self.url.len() - self.path().len()]
    }

    /// The host's name, and the port.
    pub fn name_and_port(&self) -> (&str, u16) {
        let stated = self.host().rsplit_once(':').and_then(|(name, port)| Some((name, port.parse().ok()?)));
        stated.unwrap_or((self.host(), if self.is_https() { 443 } else { 80 }))
    }
}

/// How the viewer stands at an address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Standing {
    Denied,
    /// A request of theirs is open.
    Waiting,
    Allowed,
}

/// What the server's flags lack for the gate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct GateGaps {
    pub trusts_no_proxy: bool,
    pub has_no_public_url: bool,
    /// An application's proxy could then name the console's user too.
    pub lets_any_proxy_sign_in: bool,
}
