//! What can be a resource's address.

use grantbook_model::{Error, Result, limits};
use url::Url;

use super::plain_host;

/// In the form in which it is stored. Its path holds only what every server reads the same.
pub fn parse_address(text: &str) -> Result<String> {
    let text = text.trim();
    let too_long = || Error::invalid(format!("An address is at most {} bytes.", limits::ADDRESS));
    if text.len() > limits::ADDRESS {
        return Err(too_long());
    }
    let malformed = || Error::invalid("Give a scheme, a host and at most a path, such as https://wiki.example.com/.");
    let url = Url::parse(text).ok().filter(|url| matches!(url.scheme(), "http" | "https")).ok_or_else(malformed)?;
    let (_, location) = text.split_once("://").ok_or_else(malformed)?;
    let (authority, path) = location.split_once('/').unwrap_or((location, ""));
    if location.contains(['?', '#', '\\']) || authority.contains('@') || text.contains(char::is_control) {
        return Err(malformed());
    }
    let origin = url.origin().ascii_serialization();
    let host = origin.split_once("://").map_or("", |(_, host)| host);
    if plain_host(host).as_deref() != Some(host) || url.host_str().is_some_and(|name| name.ends_with('.')) {
        return Err(Error::invalid(
            "Give one host, with no wildcard and no dot at its end. Port 80 is for http, and 443 for https.",
        ));
    }
    let segments: Vec<&str> = path.split_terminator('/').collect();
    if !segments.iter().all(|segment| is_plain_segment(segment)) {
        return Err(Error::invalid(
            "Each part of an address's path is made of the letters a to z, digits and - . _ ~ @ + = : and does not end with a dot.",
        ));
    }
    if segments.len() > limits::ADDRESS_SEGMENTS {
        return Err(Error::invalid(format!("An address's path has at most {} parts.", limits::ADDRESS_SEGMENTS)));
    }
    if segments.first().is_some_and(|first| first.eq_ignore_ascii_case(".grantbook")) {
        return Err(Error::invalid("The path /.grantbook/ is the gate's own, for signing in."));
    }
    let address = segments.iter().fold(origin + "/", |address, segment| address + segment + "/");
    if address.len() > limits::ADDRESS { Err(too_long()) } else { Ok(address) }
}

fn is_plain_segment(segment: &str) -> bool {
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"-._~@+=:".contains(&byte);
    !segment.is_empty() && !segment.ends_with('.') && segment.bytes().all(is_plain)
}
