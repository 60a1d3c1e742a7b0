//! Signing in with a Kerberos ticket, sent as SPNEGO (RFC 4559). No KDC is contacted.

use base64::{Engine, prelude::BASE64_STANDARD};
use grantbook_engine::{
    Graph,
    identity::{self, Ticket, TicketFacts, TicketUser, Verdict},
};
use grantbook_formats::kerberos::{
    keytab,
    ticket::{self, Accepted},
};
use grantbook_model::{
    Error, Id, Result,
    connection::{Connection, Directory, Kerberos, Protocol},
    facts::SignInMethod,
    trouble::TroubleKind,
};
use sea_orm::{ColumnTrait, Condition, ConnectionTrait, EntityTrait, QueryFilter};
use time::OffsetDateTime;
use tower_sessions::Session;

use super::{
    entries,
    linking::{is_usable, issuer_of, store_identity},
    troubles::{Notice, Troubles},
};
use crate::{
    core::{secrets, service::Service},
    identity::{
        credentials::identities_of,
        sessions::{Client, Proof},
    },
    runtime::now,
    store::{
        database::{Stored, sql},
        entities::{identities, ticket_users},
        save,
    },
};

/// In base64. Active Directory's largest tickets fill 64 KB.
const TOKEN_LENGTH: usize = 96 * 1024;

/// Names its principals, and none of its keys.
pub fn describe_keytab(encoded: &str) -> Result<Vec<String>> {
    let describe = |key: &keytab::Key| format!("The keytab has a key for {}, version {}.", key.principal, key.version);
    let mut lines: Vec<String> = keytab::read(encoded)?.iter().map(describe).collect();
    lines.sort();
    lines.dedup();
    Ok(lines)
}

/// A person's account in one of the connection's realms, or why it is none. `kim/admin@A` is nobody.
fn account_of<'a>(settings: &Kerberos, accepted: &'a Accepted) -> Result<Ticket<'a>, &'static str> {
    let Accepted { client, logon, .. } = accepted;
    if !settings.realms.contains(&client.realm) {
        return Err("Its realm is not among the connection's.");
    }
    let name = match (logon, client.parts.as_slice()) {
        (Some(logon), _) if !logon.is_person => return Err("It is a computer's or a service's."),
        (Some(logon), [_]) => &logon.name,
        (None, [name]) => name,
        _ => return Err("It is a service's, or a second principal of somebody's."),
    };
    if name.contains(['@', '/']) || name.ends_with('$') || !is_usable(name) {
        return Err("Its name is no person's.");
    }
    Ok(Ticket { realm: &client.realm, name, sid: logon.as_ref().map(|logon| logon.sid.as_str()) })
}

/// One sign-in by ticket.
struct Attempt<'a> {
    service: &'a Service,
    graph: &'a Graph,
    connection: &'a Connection,
    settings: &'a Kerberos,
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
        self.negotiate(session, client, organization, key, token).await.map(drop)
    }

    /// As [`Service::sign_in_with_ticket`], with the token to answer with, if the client asked for one.
    pub async fn negotiate(
        &self,
        session: &Session,
        client: &Client,
        organization: &str,
        key: &str,
        token: &str,
    ) -> Result<Option<String>> {
        let (state, connection) = self.way_in(organization, key).await?;
        let Protocol::Kerberos(settings) = &connection.protocol else { return Err(Error::not_found()) };
        let organization = state.graph.organization();
        let attempt = Attempt { service: self, graph: &state.graph, connection: &connection, settings };
        let accepted = attempt.accept(token).await?;
        let user = match attempt.user_of(&accepted).await? {
            Ok(user) => user,
            Err(cause) => {
                let method = SignInMethod::Connection { name: connection.name.clone() };
                let detail = format!("The ticket of {} was refused. {cause}", accepted.client);
                tracing::info!(connection = key, ?detail, "refused a Kerberos ticket");
                self.record_failure(organization, None, client, method, &detail).await?;
                return Err(Error::forbidden(format!(
                    "No active user here matches {}. Ask an administrator.",
                    accepted.client
                )));
            }
        };
        self.start_session(session, client, (organization, user), Proof::Connection(connection.id)).await?;
        Ok(accepted.reply.map(|reply| BASE64_STANDARD.encode(reply)))
    }
}

impl Attempt<'_> {
    /// Once, on whichever server.
    async fn accept(&self, token: &str) -> Result<Accepted> {
        let refused = |cause: &str| {
            tracing::info!(connection = self.connection.key, cause, "refused a Kerberos ticket");
            Error::signed_out()
        };
        let keys = keytab::read(&self.service.secret_of(self.graph.organization(), self.connection).await?)?;
        let token =
            Some(token).filter(|it| it.len() <= TOKEN_LENGTH).and_then(|it| BASE64_STANDARD.decode(it.trim()).ok());
        let token = token.ok_or_else(|| refused("it is too long, or not base64"))?;
        let accepted = ticket::accept(&token, &keys, now()).map_err(refused)?;

        let expires = OffsetDateTime::from(now().plus_seconds(2 * ticket::SKEW_SECONDS));
        let spend = sql(
            "INSERT INTO spent_tickets VALUES ($1, $2) ON CONFLICT DO NOTHING",
            [secrets::digest(&accepted.authenticator).into(), expires.into()],
        );
        let is_new = self.service.database().execute_raw(spend).await.stored()?.rows_affected() > 0;
        if is_new { Ok(accepted) } else { Err(refused("it was replayed")) }
    }

    /// The inner error is why it is nobody.
    async fn user_of(&self, accepted: &Accepted) -> Result<Result<Id, &'static str>> {
        let ticket = match account_of(self.settings, accepted) {
            Ok(ticket) => ticket,
            Err(cause) => return Ok(Err(cause)),
        };
        if !accepted.has_pac && self.is_active_directory(ticket.realm).await? {
            return Ok(Err("It has no PAC, and in Active Directory only that says whose it is."));
        }
        let link = self.link_of(&ticket).await?;
        let facts = self.facts(&ticket, link.as_ref()).await?;
        let verdict = identity::user_of_ticket(self.graph, self.settings, &ticket, &facts, now());
        let can_sign_in = |user: Id| self.graph.get(user).is_some_and(|user| user.can_sign_in());
        let troubles = Troubles::of(self.graph, Directory::Connection(self.connection.id));
        let subject = ticket.sid.map_or_else(|| ticket.principal(), str::to_owned);
        let (cause, likely) = match verdict {
            Verdict::Known(user) | Verdict::ByName(user) if !can_sign_in(user) => {
                ("Its user is deactivated, or a service.", Some(user))
            }
            Verdict::Refused { cause, likely } => (cause, likely),
            Verdict::Known(user) | Verdict::ByName(user) => {
                self.remember_sid(&ticket, &verdict, link, &facts).await?;
                troubles.settle(self.service.database(), TroubleKind::RefusedSignIn, &subject).await?;
                return Ok(Ok(user));
            }
        };
        let message = format!("The ticket of {} signed nobody in. {cause}", ticket.principal());
        troubles
            .raise(self.service.database(), Notice { kind: TroubleKind::RefusedSignIn, subject, message, user: likely })
            .await?;
        Ok(Err(cause))
    }

    /// A client can ask for a ticket with no PAC, so the ticket itself cannot tell.
    async fn is_active_directory(&self, realm: &str) -> Result<bool> {
        let database = self.service.database();
        let with_sid = ticket_users::Entity::find()
            .filter(ticket_users::Column::OrganizationId.eq(self.graph.organization().get()))
            .filter(ticket_users::Column::Realm.eq(realm));
        Ok(self.settings.ignore_case
            || with_sid.one(database).await.stored()?.is_some()
            || entries::has_sids(database, self.graph.organization(), realm).await?)
    }

    async fn link_of(&self, ticket: &Ticket<'_>) -> Result<Option<identities::Model>> {
        for subject in ticket.sid.map(str::to_owned).into_iter().chain([ticket.principal()]) {
            let key = (self.graph.organization().get(), issuer_of(self.connection)?, subject);
            if let Some(link) = identities::Entity::find_by_id(key).one(self.service.database()).await.stored()? {
                return Ok(Some(link));
            }
        }
        Ok(None)
    }

    async fn facts(&self, ticket: &Ticket<'_>, link: Option<&identities::Model>) -> Result<TicketFacts> {
        let database = self.service.database();
        let namesake = identity::namesake_of(self.graph, self.settings, ticket).map_or(Id::NEW, |user| user.id);
        let either = Condition::any()
            .add(ticket_users::Column::UserId.eq(namesake.get()))
            .add_option(ticket.sid.map(|sid| ticket_users::Column::Sid.eq(sid)));
        let users = ticket_users::Entity::find()
            .filter(ticket_users::Column::OrganizationId.eq(self.graph.organization().get()));
        let user = |row: ticket_users::Model| TicketUser {
            user: row.user_id.into(),
            sid: row.sid,
            needs_no_link: row.needs_no_link,
        };
        let is_linked_elsewhere = identities::Entity::find()
            .filter(identities_of(self.graph.organization(), namesake))
            .filter(identities::Column::Issuer.eq(issuer_of(self.connection)?));
        Ok(TicketFacts {
            entries: entries::near(database, self.graph.organization(), ticket).await?,
            linked: link.map(|link| link.user_id.into()),
            users: users.filter(either).all(database).await.stored()?.into_iter().map(user).collect(),
            is_namesake_linked: is_linked_elsewhere.one(database).await.stored()?.is_some(),
        })
    }

    /// A name can pass to another account, so whatever went by one goes by the SID from now on.
    async fn remember_sid(
        &self,
        ticket: &Ticket<'_>,
        verdict: &Verdict,
        link: Option<identities::Model>,
        facts: &TicketFacts,
    ) -> Result<()> {
        let Some(sid) = ticket.sid else { return Ok(()) };
        let database = self.service.database();
        if let Some(link) = link.filter(|link| link.subject != sid) {
            return store_identity(database, identities::Model { subject: sid.to_owned(), ..link }).await;
        }
        let &Verdict::ByName(user) = verdict else { return Ok(()) };
        let row = ticket_users::Model {
            organization_id: self.graph.organization().get(),
            user_id: user.get(),
            realm: Some(ticket.realm.to_owned()),
            sid: Some(sid.to_owned()),
            needs_no_link: facts.users.iter().any(|known| known.user == user && known.needs_no_link),
        };
        save::upsert::<ticket_users::Entity>(database, vec![row]).await
    }
}
