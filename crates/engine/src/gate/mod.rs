//! Which resources decide a request that a reverse proxy asks about.
//!
//! Say that Wiki is at `https://apps.example.com/` and Payroll at `https://apps.example.com/payroll/`. A request for
//! `/payroll/2030` is Payroll's, as its address is the longest that matches. One for `/wiki/..%2Fpayroll/` is Wiki's as
//! it is written, and Payroll's to a server that decodes it first. We cannot know which server is behind the proxy, so
//! both decide it, and the person needs access to both.

mod address;
mod readings;

use grantbook_model::{Resource, gate::Address, limits, names};

pub use self::address::parse_address;
use self::readings::Reading;
use crate::{Access, Graph, Target, conditions::Properties};

/// A request as the client wrote it.
#[derive(Clone, Copy, Debug)]
pub struct Destination<'a> {
    /// None if the proxy does not say.
    pub is_https: Option<bool>,
    /// With any port.
    pub host: &'a str,
    /// The path and any query, with nothing decoded.
    pub target: &'a str,
}

impl<'a> Destination<'a> {
    pub fn of_url(url: &'a str) -> Option<Destination<'a>> {
        let (scheme, rest) = url.split_once("://")?;
        let (host, target) = rest.split_at(rest.find('/')?);
        Destination::new(scheme, host, target)
    }

    pub fn new(scheme: &str, host: &'a str, target: &'a str) -> Option<Destination<'a>> {
        // Traefik names a WebSocket's own scheme.
        let is_https = match scheme {
            "https" | "wss" => true,
            "http" | "ws" => false,
            _ => return None,
        };
        Some(Destination { is_https: Some(is_https), host, target })
    }
}

/// A host as addresses have it. None if it is anything more than a name and a port.
pub fn plain_host(host: &str) -> Option<String> {
    let host = host.strip_suffix(":443").or_else(|| host.strip_suffix(":80")).unwrap_or(host);
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"-._:[]".contains(&byte);
    (!host.is_empty() && host.bytes().all(is_plain)).then(|| host.to_ascii_lowercase())
}

/// A resource that has an address.
#[derive(Clone, Copy, Debug)]
pub struct Guarded<'g> {
    pub resource: &'g Resource,
    pub address: &'g Address,
}

impl<'g> Guarded<'g> {
    pub fn of(resource: &'g Resource) -> Option<Guarded<'g>> {
        Some(Guarded { resource, address: resource.address.as_deref()? })
    }

    /// The action that a request requires.
    pub fn action(&self, is_write: bool) -> &'g str {
        self.address.writes.as_deref().filter(|_| is_write).unwrap_or(names::VIEW)
    }

    pub fn admits(&self, access: &Access, is_write: bool) -> bool {
        self.admits_with(access, is_write, Properties::default())
    }

    /// For a request of which the proxy tells more.
    pub fn admits_with(&self, access: &Access, is_write: bool, properties: Properties) -> bool {
        let target = Target::stored(access.graph, self.resource.id);
        target.is_some_and(|target| access.allows(self.action(is_write), &target.asked_with(properties)))
    }
}

impl Graph {
    /// Those that decide the request, and first the one that does as it is written. None if some way of reading it
    /// matches no address.
    pub fn guarding(&self, destination: &Destination) -> Option<Vec<Guarded<'_>>> {
        let host = plain_host(destination.host)?;
        let path = destination.target.split('?').next().filter(|path| path.starts_with('/'))?;
        // Before the other readings, which cost more.
        let mut found = vec![self.longest_match(&host, &Reading::as_written(path))?];
        for reading in readings::others(path)? {
            let guarded = self.longest_match(&host, &reading)?;
            if found.iter().all(|known| known.resource.id != guarded.resource.id) {
                found.push(guarded);
            }
        }
        let is_https = destination.is_https.unwrap_or(found[0].address.is_https());
        found.iter().all(|guarded| guarded.address.is_https() == is_https).then_some(found)
    }

    /// The one that would decide at this address if no resource had it.
    pub fn enclosing(&self, address: &Address) -> Option<Guarded<'_>> {
        let (parent, _) = address.path().trim_end_matches('/').rsplit_once('/')?;
        self.longest_match(address.host(), &Reading { path: parent.into(), ignores_case: true })
    }

    /// The one with exactly this address.
    pub fn at_url(&self, url: &str) -> Option<Guarded<'_>> {
        self.at_location(url.split_once("://")?.1).filter(|guarded| guarded.address.url == url)
    }

    fn longest_match(&self, host: &str, reading: &Reading) -> Option<Guarded<'_>> {
        let location = format!("{host}{}/", reading.path);
        let ends = location.match_indices('/').map(|(at, _)| at + 1).take(limits::ADDRESS_SEGMENTS + 1);
        let matching = ends.take_while(|&end| end <= limits::ADDRESS).filter_map(|end| {
            let prefix = &location[..end];
            self.at_location(prefix).filter(|guarded| reading.ignores_case || guarded.address.location() == prefix)
        });
        matching.last()
    }
}
