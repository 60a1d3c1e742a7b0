//! Where a request comes from.

use std::net::IpAddr;

use axum::http::{HeaderMap, header};
use ipnet::IpNet;
use tower_sessions::cookie::Cookie;

use super::Site;

/// The nearest address that is not a trusted proxy. What lies beyond it, anybody could have written.
pub fn address(peer: IpAddr, headers: &HeaderMap, trusted: &[IpNet]) -> IpAddr {
    let mut hops = hops(headers);
    let mut address = peer.to_canonical();
    while trusted.iter().any(|network| network.contains(&address)) {
        match hops.next().flatten() {
            Some(hop) => address = hop,
            None => break,
        }
    }
    address
}

/// As [`address`], for a request from a trusted proxy. None if that does not say, as its own address must not pass for
/// the client's: it is likely to lie in the very network that a condition asks for.
pub fn forwarded_address(headers: &HeaderMap, trusted: &[IpNet]) -> Option<IpAddr> {
    let mut furthest = None;
    for hop in hops(headers) {
        let address = furthest.insert(hop?);
        if !trusted.iter().any(|network| network.contains(&*address)) {
            break;
        }
    }
    furthest
}

/// The nearest first. None for one that is no address.
fn hops(headers: &HeaderMap) -> impl Iterator<Item = Option<IpAddr>> {
    let lines = headers.get_all("x-forwarded-for").iter().map(|line| line.to_str().unwrap_or_default());
    let hops = lines.flat_map(|line| line.split(',')).rev();
    hops.map(|hop| hop.trim().parse::<IpAddr>().ok().map(|address| address.to_canonical()))
}

pub fn is_trusted(site: &Site, peer: IpAddr) -> bool {
    site.trusted_proxies.iter().any(|network| network.contains(&peer.to_canonical()))
}

/// Whom the header names, if the peer is a trusted proxy. Of two such headers, one is the client's own.
pub fn proxied_login<'h>(site: &Site, peer: IpAddr, headers: &'h HeaderMap) -> Option<&'h str> {
    let senders = &site.proxy_user_from;
    let may_send = senders.is_empty() || senders.iter().any(|network| network.contains(&peer.to_canonical()));
    let mut values =
        headers.get_all(site.proxy_user_header.as_ref().filter(|_| may_send && is_trusted(site, peer))?).iter();
    let login = values.next().filter(|_| values.next().is_none())?;
    str::from_utf8(login.as_bytes()).ok().filter(|login| !login.is_empty())
}

pub fn cookies(headers: &HeaderMap) -> impl Iterator<Item = Cookie<'_>> {
    let lines = headers.get_all(header::COOKIE).iter().filter_map(|line| line.to_str().ok());
    lines.flat_map(Cookie::split_parse).flatten()
}

pub fn cookie(headers: &HeaderMap, name: &str) -> Option<String> {
    cookies(headers).find(|it| it.name() == name).map(|it| it.value().to_owned())
}

/// Whether the browser is on the server's own machine, with no proxy between them.
/// The name that it used counts too, as another site's name can be made to point here.
pub fn is_local(site: &Site, headers: &HeaderMap) -> bool {
    let host = url::Url::parse(&site.url(headers)).ok().and_then(|url| url.host().map(|host| host.to_owned()));
    let is_own_name = match host {
        Some(url::Host::Domain(name)) => name == "localhost",
        Some(url::Host::Ipv4(address)) => address.is_loopback(),
        Some(url::Host::Ipv6(address)) => address.is_loopback(),
        None => false,
    };
    let is_proxied = ["forwarded", "x-forwarded-for", "x-real-ip"].iter().any(|name| headers.contains_key(*name));
    site.is_loopback_only && site.public_url.is_none() && site.trusted_proxies.is_empty() && is_own_name && !is_proxied
}

#[cfg(test)]
mod tests {
    use super::*;

    fn seen(peer: &str, forwarded: &str) -> String {
        let headers = HeaderMap::from_iter([("x-forwarded-for".parse().unwrap(), forwarded.parse().unwrap())]);
        address(peer.parse().unwrap(), &headers, &["127.0.0.0/24".parse().unwrap()]).to_string()
    }

    #[test]
    fn only_a_trusted_proxy_can_name_the_client() {
        assert_eq!(seen("127.0.1.1", "192.0.2.1"), "127.0.1.1");
        assert_eq!(seen("127.0.0.1", "192.0.2.9, 192.0.2.1, 127.0.0.2"), "192.0.2.1");
        assert_eq!(seen("::ffff:127.0.0.1", "192.0.2.1"), "192.0.2.1");
        assert_eq!(seen("127.0.0.1", "nonsense"), "127.0.0.1");
    }
}
