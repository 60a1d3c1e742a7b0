//! Stored one-time links.

use grantbook_model::{Error, ErrorKind, Id, Result, views::Link};
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter};
use time::OffsetDateTime;

use crate::{
    core::secrets,
    runtime::now,
    store::{database::Stored, entities::links, save},
};

const LIFETIME_SECONDS: i64 = 3 * 24 * 60 * 60;

pub fn spent() -> Error {
    Error::new(ErrorKind::NotFound, "This link has been used, replaced or has expired. Ask for a new one.")
}

/// A person has one link at a time.
pub async fn replace(
    transaction: &impl ConnectionTrait,
    organization: Id,
    user: Id,
    issuer: Option<Id>,
) -> Result<Link> {
    remove(transaction, organization, user).await?;
    let link = Link { token: secrets::new_token(), expires: now().plus_seconds(LIFETIME_SECONDS) };
    let row = links::Model {
        digest: secrets::digest(&link.token),
        organization_id: organization.get(),
        user_id: user.get(),
        issuer_id: issuer.map(Id::get),
        expires_at: link.expires.into(),
    };
    save::insert::<links::Entity>(transaction, vec![row]).await?;
    Ok(link)
}

pub async fn remove(transaction: &impl ConnectionTrait, organization: Id, user: Id) -> Result<()> {
    let links = links::Entity::delete_many()
        .filter(links::Column::OrganizationId.eq(organization.get()))
        .filter(links::Column::UserId.eq(user.get()));
    links.exec(transaction).await.stored().map(drop)
}

pub async fn find(from: &impl ConnectionTrait, token: &str) -> Result<links::Model> {
    let link = links::Entity::find_by_id(secrets::digest(token));
    link.filter(links::Column::ExpiresAt.gt(OffsetDateTime::from(now()))).one(from).await.stored()?.ok_or_else(spent)
}
