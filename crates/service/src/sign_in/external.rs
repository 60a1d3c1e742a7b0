//! What the ways in without a local password share, and two of them: an LDAP bind, and a proxy's word.

use std::sync::Arc;

use grantbook_engine::Graph;
use grantbook_model::{
    Door, Error, Id, Resource, Result,
    connection::{Connection, Directory, Protocol},
    limits, names,
    sign_in::{WayIn, path_of},
};

use sea_orm::ConnectionTrait;

use crate::{
    Caller, Service, connections,
    database::{Stored, sql},
    ldap,
    tenant::State,
};

pub fn can_sign_in(user: &&Resource) -> bool {
    user.active && user.is_person()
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
    pub(super) async fn way_in(&self, organization: &str, key: &str) -> Result<(Arc<State>, Connection)> {
        let organization = self.find_organization(Some(organization)).await?.ok_or_else(Error::not_found)?;
        let state = self.tenant(organization).fresh().await?;
        let connection = connections::find(&state.graph, key).ok().filter(|it| it.enabled).cloned();
        Ok((state, connection.ok_or_else(Error::not_found)?))
    }

    pub async fn takes_tickets(&self, organization: &str, key: &str) -> Result<bool> {
        Ok(matches!(self.way_in(organization, key).await?.1.protocol, Protocol::Kerberos(_)))
    }

    /// The person's own directory, if it takes the password.
    pub(super) async fn ask_directory(&self, graph: &Graph, person: &Resource, guess: &str) -> Result<Option<Id>> {
        let Some(Directory::Connection(id)) = person.directory() else { return Ok(None) };
        let Some(connection @ Connection { enabled: true, protocol: Protocol::Ldap(settings), .. }) =
            graph.connection(id)
        else {
            return Ok(None);
        };
        if !settings.password_sign_in || guess.chars().count() > limits::PASSWORD_MAX {
            return Ok(None);
        }
        let asked = async {
            let _turn = self.turn_to_ask().await?;
            ldap::check_password(settings, &self.secret_of(graph.organization(), connection).await?, person, guess)
                .await
        };
        let is_right = asked.await.map_err(|error| {
            tracing::warn!(connection = connection.key, cause = ?error.message, "cannot check a password");
            connections::unreachable(
                "The directory that checks your password cannot be reached. Try again shortly.".to_owned(),
            )
        })?;
        Ok(is_right.then_some(id))
    }

    /// For a login that a trusted proxy vouches for, on this request alone.
    pub async fn caller_of_proxy(&self, organization: Option<&str>, login: &str) -> Result<Caller> {
        let organization = self.find_organization(organization).await?.ok_or_else(Error::signed_out)?;
        let state = self.tenant(organization).fresh().await?;
        // No more than ASCII letter case may differ: the proxy may well have both "admin" and "ａdmin".
        let user =
            state.graph.find(names::USER, login).filter(can_sign_in).filter(|it| it.key.eq_ignore_ascii_case(login));
        let user = user.ok_or_else(Error::signed_out)?.id;
        // There is no moment of signing in, and without this they would count as dormant.
        const SEEN: &str = "
            INSERT INTO last_sign_ins SELECT $1, $2, now() WHERE NOT EXISTS (SELECT FROM last_sign_ins
                WHERE organization_id = $1 AND user_id = $2 AND signed_in_at > now() - interval '1 hour')
            ON CONFLICT (organization_id, user_id) DO UPDATE SET signed_in_at = now()";
        self.database().execute_raw(sql(SEEN, [organization.get().into(), user.get().into()])).await.stored()?;
        self.caller(organization, user, Door::Console).await
    }
}
