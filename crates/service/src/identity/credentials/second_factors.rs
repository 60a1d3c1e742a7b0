//! Stored second factors. One is on from its first right code.

use grantbook_model::{Id, Result};
use sea_orm::{ConnectionTrait, EntityTrait};

use crate::store::{database::Stored, entities::second_factors};

pub async fn find(from: &impl ConnectionTrait, organization: Id, user: Id) -> Result<Option<second_factors::Model>> {
    second_factors::Entity::find_by_id((organization.get(), user.get())).one(from).await.stored()
}

pub async fn is_on(from: &impl ConnectionTrait, organization: Id, user: Id) -> Result<bool> {
    Ok(find(from, organization, user).await?.is_some_and(|row| row.last_step.is_some()))
}

/// Whether there was one.
pub async fn remove(from: &impl ConnectionTrait, organization: Id, user: Id) -> Result<bool> {
    let was_on = is_on(from, organization, user).await?;
    second_factors::Entity::delete_by_id((organization.get(), user.get())).exec(from).await.stored()?;
    Ok(was_on)
}
