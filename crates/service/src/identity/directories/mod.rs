//! Directories and identity providers, and what their protocols share: connections, their secrets, and patience.

mod connections;
pub mod entries;
mod kerberos;
mod ldap;
mod linking;
mod oidc;
mod scim;
pub mod tls;
pub mod troubles;

use std::{sync::Arc, time::Duration};

use grantbook_engine::Graph;
use grantbook_model::{
    Error, ErrorKind, Id, Result,
    connection::{Connection, Protocol},
    limits, names,
    roster::clip,
    sign_in::{WayIn, path_of},
};
use sea_orm::{ConnectionTrait, EntityTrait};
use tokio::sync::SemaphorePermit;
use url::{Host, Url};

pub use self::{
    oidc::OidcAnswer,
    scim::{Scim, ScimSearch},
};
use crate::{
    core::{caller::Caller, service::Service},
    store::{database::Stored, entities::connection_secrets, state::State},
};

/// How long a directory or provider may take over one answer.
const PATIENCE: Duration = Duration::from_secs(10);

/// Somebody else's text, as a message or a table can hold it.
fn one_line(text: &str) -> String {
    clip(text, limits::DESCRIPTION).replace(char::is_control, " ")
}

fn unreachable(message: String) -> Error {
    Error::new(ErrorKind::Unavailable, one_line(&message))
}

/// HTTPS, or plain HTTP to this machine.
fn is_safe_url(url: &Url) -> bool {
    let is_loopback = match url.host() {
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        host => host == Some(Host::Domain("localhost")),
    };
    url.scheme() == "https" || (url.scheme() == "http" && is_loopback)
}

fn find<'g>(graph: &'g Graph, key: &str) -> Result<&'g Connection> {
    graph.connections().find(|it| it.key == key).ok_or_else(|| Error::missing("connection", key))
}

async fn sealed_secret(from: &impl ConnectionTrait, organization: Id, connection: Id) -> Result<Option<Vec<u8>>> {
    let row =
        connection_secrets::Entity::find_by_id((organization.get(), connection.get())).one(from).await.stored()?;
    Ok(row.map(|row| row.sealed))
}

impl Service {
    /// The organization's buttons on the sign-in page.
    pub async fn ways_in(&self, organization: Option<&str>) -> Result<Vec<WayIn>> {
        let Some(organization) = self.find_organization(organization).await? else { return Ok(Vec::new()) };
        let state = self.tenant(organization).fresh().await?;
        let key = state.graph.get(organization).map_or("", |it| &it.key);
        let connections =
            state.graph.connections().filter(|it| it.enabled && !matches!(it.protocol, Protocol::Ldap(_)));
        let mut ways: Vec<WayIn> =
            connections.map(|it| WayIn { name: it.name.clone(), path: path_of(key, &it.key) }).collect();
        ways.sort_by(|one, other| one.name.cmp(&other.name));
        Ok(ways)
    }

    /// An enabled connection, as an address names it.
    async fn way_in(&self, organization: &str, key: &str) -> Result<(Arc<State>, Connection)> {
        let organization = self.find_organization(Some(organization)).await?.ok_or_else(Error::not_found)?;
        let state = self.tenant(organization).fresh().await?;
        let connection = find(&state.graph, key).ok().filter(|it| it.enabled).cloned();
        Ok((state, connection.ok_or_else(Error::not_found)?))
    }

    pub async fn takes_tickets(&self, organization: &str, key: &str) -> Result<bool> {
        Ok(matches!(self.way_in(organization, key).await?.1.protocol, Protocol::Kerberos(_)))
    }

    /// Empty if it has none.
    async fn secret_of(&self, organization: Id, connection: &Connection) -> Result<String> {
        let Some(sealed) = sealed_secret(self.database(), organization, connection.id).await? else {
            return Ok(String::new());
        };
        // Read afterwards, so that a secret saved meanwhile for a new address is not sent to the old one.
        if self.tenant(organization).fresh().await?.graph.connection(connection.id) != Some(connection) {
            return Err(Error::new(ErrorKind::Stale, "The connection has just been changed. Try again."));
        }
        Ok(String::from_utf8_lossy(&self.sealer()?.open(connection.id, &sealed)?).into_owned())
    }

    async fn turn_to_ask(&self) -> Result<SemaphorePermit<'_>> {
        let turn = tokio::time::timeout(PATIENCE, self.0.asking.acquire()).await.ok().and_then(|turn| turn.ok());
        turn.ok_or_else(|| Error::new(ErrorKind::Throttled, "The server is busy. Try again shortly."))
    }
}

impl Caller {
    fn connection(&self, key: &str) -> Result<&Connection> {
        self.require(names::MANAGE_SETTINGS)?;
        find(self.graph(), key)
    }
}

pub fn root_cause(error: &(dyn std::error::Error + 'static)) -> String {
    std::iter::successors(Some(error), |error| error.source()).last().map(ToString::to_string).unwrap_or_default()
}
