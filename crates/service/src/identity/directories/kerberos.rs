//! Signing in with a Kerberos ticket, sent as SPNEGO (RFC 4559). No KDC is contacted.

use base64::{Engine, prelude::BASE64_STANDARD};
use grantbook_engine::Graph;
use grantbook_formats::kerberos::{Principal, keytab, ticket};
use grantbook_model::{
    Error, Resource, Result,
    connection::{Kerberos, Protocol},
    facts::SignInMethod,
    names,
};
use sea_orm::ConnectionTrait;
use time::OffsetDateTime;
use tower_sessions::Session;

use crate::{
    core::{secrets, service::Service},
    identity::{
        can_sign_in,
        sessions::{Client, Proof},
    },
    runtime::now,
    store::database::{Stored, sql},
};

/// In base64. Active Directory's largest tickets fill 64 KB.
const TOKEN_LENGTH: usize = 96 * 1024;

/// Names its principals, and none of its keys.
pub fn describe_keytab(encoded: &str) -> Result<Vec<String>> {
    let keys = keytab::read(encoded)?;
    let mut lines: Vec<String> = keys
        .iter()
        .map(|key| format!("The keytab has a key for {}, version {}.", key.principal, key.version))
        .collect();
    lines.sort();
    lines.dedup();
    Ok(lines)
}

/// `kim@A` is the login `kim@A` or, in the first realm, `kim`. Anything more, such as `kim/admin@A`, is nobody.
fn user_of<'g>(graph: &'g Graph, settings: &Kerberos, principal: &Principal) -> Option<&'g Resource> {
    let position = settings.realms.iter().position(|realm| *realm == principal.realm)?;
    let [name] = principal.parts.as_slice() else { return None };
    if name.contains(['@', '/']) {
        return None;
    }
    // Logins ignore case and Unicode form, but the KDC may have given `Kim` to somebody other than `kim`.
    let is_spelled = |user: &&Resource| {
        let login = user.key.split('@').next().unwrap_or_default();
        login == name || (settings.ignore_case && login.eq_ignore_ascii_case(name))
    };
    let in_full = graph.find(names::USER, &principal.to_string());
    // If both exist it is nobody, as whoever chose the one login could be after the other's tickets.
    in_full.xor(graph.find(names::USER, name).filter(|_| position == 0)).filter(is_spelled).filter(can_sign_in)
}

impl Service {
    /// `token` is what follows `Negotiate` in the header.
    pub async fn sign_in_with_ticket(
        &self,
        session: &Session,
        client: &Client,
        organization: &str,
        key: &str,
        token: &str,
    ) -> Result<()> {
        let (state, connection) = self.way_in(organization, key).await?;
        let Protocol::Kerberos(settings) = &connection.protocol else { return Err(Error::not_found()) };
        let organization = state.graph.organization();
        let keys = keytab::read(&self.secret_of(organization, &connection).await?)?;
        let token =
            Some(token).filter(|it| it.len() <= TOKEN_LENGTH).and_then(|it| BASE64_STANDARD.decode(it.trim()).ok());
        let accepted = token
            .ok_or("it is too long, or not base64")
            .and_then(|token| ticket::accept(&token, &keys, now()))
            .map_err(|cause| {
                tracing::info!(connection = key, cause, "refused a Kerberos ticket");
                Error::signed_out()
            })?;

        let expires = OffsetDateTime::from(now().plus_seconds(2 * ticket::SKEW_SECONDS));
        let spend = sql(
            "INSERT INTO spent_tickets VALUES ($1, $2) ON CONFLICT DO NOTHING",
            [secrets::digest(&accepted.authenticator).into(), expires.into()],
        );
        if self.database().execute_raw(spend).await.stored()?.rows_affected() == 0 {
            tracing::info!(connection = key, "refused a Kerberos ticket that was replayed");
            return Err(Error::signed_out());
        }
        let Some(user) = user_of(&state.graph, settings, &accepted.client) else {
            let message = format!("No active user here matches {}, or two do.", accepted.client);
            let method = SignInMethod::Connection { name: connection.name.clone() };
            self.record_failure(organization, None, client, method, &message).await?;
            return Err(Error::forbidden(message + " Ask an administrator."));
        };
        self.start_session(session, client, (organization, user.id), Proof::Connection(connection.id)).await
    }
}
