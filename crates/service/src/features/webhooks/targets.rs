//! Where a webhook may be sent. Whoever sets one up must not reach, through it, what only the server can.

use std::{
    net::{IpAddr, Ipv4Addr, SocketAddr},
    sync::LazyLock,
};

use grantbook_model::{Error, Result, limits};
use ipnet::IpNet;
use url::{Host, Url};

use crate::core::service::Service;

/// IANA's special-purpose blocks, multicast, and the address at which Azure talks to its machines.
const RESERVED: [&str; 19] = [
    "0.0.0.0/8",
    "10.0.0.0/8",
    "100.64.0.0/10",
    "127.0.0.0/8",
    "168.63.129.16/32",
    "169.254.0.0/16",
    "172.16.0.0/12",
    "192.0.0.0/24",
    "192.0.2.0/24",
    "192.88.99.0/24",
    "192.168.0.0/16",
    "198.18.0.0/15",
    "198.51.100.0/24",
    "203.0.113.0/24",
    "224.0.0.0/3",
    "2001::/23",
    "2001:db8::/32",
    "2002::/16",
    "3fff::/20",
];

/// The first 96 bits of the addresses that a NAT64 gateway turns into the IPv4 one in the rest.
const NAT64: u128 = 0x0064_ff9b << 64;

fn is_public(address: IpAddr) -> bool {
    static NETWORKS: LazyLock<Vec<IpNet>> = LazyLock::new(|| RESERVED.iter().flat_map(|text| text.parse()).collect());
    match address {
        IpAddr::V6(address) if address.to_bits() >> 32 == NAT64 => {
            is_public(Ipv4Addr::from_bits(address.to_bits() as u32).into())
        }
        // Only 2000::/3 is routed.
        IpAddr::V6(address) if address.to_bits() >> 125 != 1 => false,
        IpAddr::V4(_) | IpAddr::V6(_) => !NETWORKS.iter().any(|network| network.contains(&address)),
    }
}

/// For logs, as the rest of a URL can be a secret.
pub fn host_of(url: &str) -> String {
    Url::parse(url).ok().and_then(|url| url.host_str().map(str::to_owned)).unwrap_or_default()
}

pub struct Targets<'s> {
    allowed: &'s [IpNet],
}

impl Service {
    /// Lets webhooks be sent into these networks, over plain HTTP too. Only the first call counts.
    pub fn allow_webhooks_to(&self, networks: Vec<IpNet>) {
        self.0.webhook_networks.get_or_init(|| networks);
    }

    pub(super) fn targets(&self) -> Targets<'_> {
        Targets { allowed: self.0.webhook_networks.get().map_or(&[], Vec::as_slice) }
    }
}

impl Targets<'_> {
    /// What can be told without resolving its host.
    pub fn check_url(&self, text: &str) -> Result<Url> {
        let is_plain = |url: &Url| {
            matches!(url.scheme(), "http" | "https") && url.username().is_empty() && url.password().is_none()
        };
        let url = Url::parse(text.trim()).ok().filter(|url| is_plain(url) && url.as_str().len() <= limits::URL);
        let url = url.ok_or_else(|| {
            let most = limits::URL;
            Error::invalid(format!(
                "Give a URL such as https://example.com/hook, with no password and at most {most} bytes."
            ))
        })?;
        let literal = match url.host() {
            Some(Host::Ipv4(address)) => Some(address.into()),
            Some(Host::Ipv6(address)) => Some(address.into()),
            Some(Host::Domain("localhost")) => Some(Ipv4Addr::LOCALHOST.into()),
            Some(Host::Domain(_)) | None => None,
        };
        match literal {
            Some(address) => self.check_address(&url, address).map_err(Error::invalid)?,
            None if url.scheme() == "http" && self.allowed.is_empty() => return Err(Error::invalid(PLAIN_HTTP)),
            None => {}
        }
        Ok(url)
    }

    /// The addresses to connect to, and no others, so that the name cannot come to mean another meanwhile.
    pub async fn resolve(&self, url: &Url) -> Result<Vec<SocketAddr>, String> {
        let host =
            format!("{}:{}", url.host_str().unwrap_or_default(), url.port_or_known_default().unwrap_or_default());
        let found = tokio::net::lookup_host(host).await.map_err(|_| "Its host's name cannot be resolved.")?;
        let mut refusal = "Its host's name has no address.".to_owned();
        let usable =
            found.filter(|socket| self.check_address(url, socket.ip()).map_err(|cause| refusal = cause).is_ok());
        let usable: Vec<SocketAddr> = usable.collect();
        if usable.is_empty() { Err(refusal) } else { Ok(usable) }
    }

    fn check_address(&self, url: &Url, address: IpAddr) -> Result<(), String> {
        let address = address.to_canonical();
        if self.allowed.iter().any(|network| network.contains(&address)) {
            return Ok(());
        }
        if !is_public(address) {
            return Err("Its host is a loopback, private or link-local address. \
                        The server's operator can allow that network with --webhook-allow."
                .to_owned());
        }
        if url.scheme() == "https" { Ok(()) } else { Err(PLAIN_HTTP.to_owned()) }
    }
}

const PLAIN_HTTP: &str = "Use https. Plain http is only for the networks that the operator names with --webhook-allow.";

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_public_addresses_and_allowed_networks_pass() {
        let closed = Targets { allowed: &[] };
        for host in [
            "127.0.0.1",
            "127.1",
            "2130706433",
            "0x7f.0.0.1",
            "0",
            "localhost",
            "10.1.2.3",
            "172.31.0.1",
            "192.168.0.1",
            "169.254.0.1",
            "100.64.0.1",
            "224.0.0.1",
            "255.255.255.255",
            "[::1]",
            "[::]",
            "[fe80::1]",
            "[fd00::1]",
            "[::ffff:10.0.0.1]",
            "[::10.0.0.1]",
            "[64:ff9b::a00:1]",
            "[2002:a00:1::]",
            "[ff02::1]",
        ] {
            let refusal = closed.check_url(&format!("https://{host}/")).unwrap_err();
            assert!(refusal.message.contains("--webhook-allow"), "{host}: {refusal}");
        }
        for url in ["https://172.32.0.1/", "https://[2a00::1]/", "https://[64:ff9b::ac20:1]/", "https://example.com/"] {
            assert!(closed.check_url(url).is_ok(), "{url}");
        }
        for url in ["http://example.com/", "ftp://example.com/", "https://kim:secret@example.com/", "example.com"] {
            assert!(closed.check_url(url).is_err(), "{url}");
        }
        let open = Targets { allowed: &["10.1.0.0/16".parse().unwrap()] };
        assert!(open.check_url("http://10.1.2.3/").is_ok());
        assert!(open.check_url("https://10.2.0.1/").is_err() && open.check_url("http://172.32.0.1/").is_err());
        assert!(RESERVED.iter().all(|network| network.parse::<IpNet>().is_ok()));
    }
}
