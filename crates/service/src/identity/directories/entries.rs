//! The people whom each LDAP directory listed at its last sync, by the names that tickets, forms and files use.

use std::collections::HashMap;

use grantbook_engine::identity::{KnownEntry, Ticket, split_qualified};
use grantbook_model::{
    Id, Resource, Result,
    connection::Directory,
    roster::{Account, Person},
};
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter, Select, Value};

use super::one_line;
use crate::{
    core::secrets,
    store::{
        database::{Stored, sql},
        entities::{
            directory_entries::{Column, Entity, Model},
            scim_documents,
        },
        save,
    },
};

const DELETED_AT_ONCE: usize = 5_000;

fn row(organization: Id, connection: Id, person: &Person) -> Model {
    let Account { name, principal_name, domain, short_domain, sid } =
        person.entry.as_ref().map(|entry| entry.account.clone()).unwrap_or_default();
    let given = |text: String| Some(one_line(&text)).filter(|text| !text.is_empty());
    Model {
        organization_id: organization.get(),
        connection_id: connection.get(),
        digest: secrets::digest(&person.external_id),
        external_id: one_line(&person.external_id),
        login: one_line(&person.login),
        account_name: given(name),
        principal_name: given(principal_name),
        domain: given(domain),
        short_domain: given(short_domain),
        sid: given(sid),
    }
}

fn of_connection(organization: Id, connection: Id) -> Select<Entity> {
    Entity::find()
        .filter(Column::OrganizationId.eq(organization.get()))
        .filter(Column::ConnectionId.eq(connection.get()))
}

/// Writes only what differs, as most syncs change nothing.
pub(super) async fn replace(
    transaction: &impl ConnectionTrait,
    organization: Id,
    connection: Id,
    people: &[Person],
    keeps_absent: bool,
) -> Result<()> {
    let stored = of_connection(organization, connection).all(transaction).await.stored()?;
    let mut stored: HashMap<Vec<u8>, Model> = stored.into_iter().map(|row| (row.digest.clone(), row)).collect();
    let mut listed: Vec<Model> = people.iter().map(|person| row(organization, connection, person)).collect();
    listed.sort_by(|one, other| one.digest.cmp(&other.digest));
    listed.dedup_by(|one, other| one.digest == other.digest);
    listed.retain(|row| stored.remove(&row.digest).as_ref() != Some(row));
    save::upsert::<Entity>(transaction, listed).await?;

    let absent: Vec<Vec<u8>> = stored.into_keys().filter(|_| !keeps_absent).collect();
    for digests in absent.chunks(DELETED_AT_ONCE) {
        let gone = Entity::delete_many()
            .filter(Column::OrganizationId.eq(organization.get()))
            .filter(Column::ConnectionId.eq(connection.get()))
            .filter(Column::Digest.is_in(digests.to_vec()));
        gone.exec(transaction).await.stored()?;
    }
    Ok(())
}

/// `condition` is about `e`, and its values start at `$2`.
async fn find(
    from: &impl ConnectionTrait,
    organization: Id,
    condition: &str,
    values: Vec<Value>,
) -> Result<Vec<KnownEntry>> {
    let text = format!(
        "SELECT e.login, e.account_name, e.principal_name, e.domain, e.short_domain, e.sid, u.id
         FROM directory_entries e
         LEFT JOIN (sources s JOIN users u USING (organization_id, id))
             ON (s.organization_id, s.connection_id, s.external_id) = (e.organization_id, e.connection_id, e.external_id)
             AND s.external_id <> ''
         WHERE e.organization_id = $1 AND ({condition}) ORDER BY u.id"
    );
    let rows = from.query_all_raw(sql(&text, [organization.get().into()].into_iter().chain(values))).await.stored()?;
    let entry = |row: &sea_orm::QueryResult| {
        let text = |column: &str| row.try_get::<Option<String>>("", column).map(Option::unwrap_or_default).stored();
        let account = Account {
            name: text("account_name")?,
            principal_name: text("principal_name")?,
            domain: text("domain")?,
            short_domain: text("short_domain")?,
            sid: text("sid")?,
        };
        let user = row.try_get::<Option<i64>>("", "id").stored()?.map(Id::from);
        Ok(KnownEntry { login: text("login")?, account, user })
    };
    rows.iter().map(entry).collect()
}

pub async fn all(from: &impl ConnectionTrait, organization: Id) -> Result<Vec<KnownEntry>> {
    find(from, organization, "true", Vec::new()).await
}

/// Those that a name with a domain could mean.
pub async fn called(from: &impl ConnectionTrait, organization: Id, typed: &str) -> Result<Vec<KnownEntry>> {
    let Some((name, _)) = split_qualified(typed) else { return Ok(Vec::new()) };
    let condition = "lower(e.account_name) = lower($2) OR lower(e.principal_name) = lower($3)";
    find(from, organization, condition, vec![one_line(name).into(), one_line(typed).into()]).await
}

/// Those that the ticket could be for, and those with its name as their login.
pub(super) async fn near(
    from: &impl ConnectionTrait,
    organization: Id,
    ticket: &Ticket<'_>,
) -> Result<Vec<KnownEntry>> {
    let condition = "lower(e.account_name) IN (lower($2), lower($3)) OR lower(e.login) IN (lower($2), lower($3))
                     OR lower(e.principal_name) = lower($3) OR e.sid = $4";
    let values = [ticket.name, &ticket.principal(), ticket.sid.unwrap_or_default()].map(|text| one_line(text).into());
    find(from, organization, condition, values.into()).await
}

/// Whether some account of this domain has a SID, as those of Active Directory do.
pub(super) async fn has_sids(from: &impl ConnectionTrait, organization: Id, domain: &str) -> Result<bool> {
    let in_domain = Entity::find()
        .filter(Column::OrganizationId.eq(organization.get()))
        .filter(Column::Domain.eq(domain.to_lowercase()))
        .filter(Column::Sid.is_not_null());
    Ok(in_domain.one(from).await.stored()?.is_some())
}

/// Whether the user's directory has deleted them, and not only disabled them.
pub(super) async fn is_gone(from: &impl ConnectionTrait, organization: Id, user: &Resource) -> Result<bool> {
    let Some(source) = user.source.as_ref().filter(|source| !source.active) else { return Ok(false) };
    let Directory::Connection(connection) = source.directory else {
        let document = scim_documents::Entity::find_by_id((organization.get(), user.id.get()));
        return Ok(document.one(from).await.stored()?.is_none());
    };
    let entry = Entity::find_by_id((organization.get(), connection.get(), secrets::digest(&source.external_id)));
    Ok(entry.one(from).await.stored()?.is_none())
}

/// Whether another entry of their directory waits for the user's login, as it does while a run is held.
pub(super) async fn is_contested(from: &impl ConnectionTrait, organization: Id, user: &Resource) -> Result<bool> {
    let Some(source) = &user.source else { return Ok(false) };
    let Directory::Connection(connection) = source.directory else { return Ok(false) };
    let condition = "e.connection_id = $2 AND lower(e.login) = lower($3) AND u.id IS NULL";
    let values = vec![connection.get().into(), one_line(&user.key).into()];
    Ok(!find(from, organization, condition, values).await?.is_empty())
}
