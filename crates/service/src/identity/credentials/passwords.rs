//! Stored passwords, and guesses at them.

use grantbook_model::{Error, Field, Id, Result};
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter};

use super::links;
use crate::{
    core::{caller::Caller, secrets, service::Service, throttle::Counters},
    store::{database::Stored, entities::passwords, save},
};

pub type Password = passwords::Model;

pub async fn find(from: &impl ConnectionTrait, organization: Id, user: Id) -> Result<Option<Password>> {
    let password = passwords::Entity::find()
        .filter(passwords::Column::OrganizationId.eq(organization.get()))
        .filter(passwords::Column::UserId.eq(user.get()));
    password.one(from).await.stored()
}

/// Ends every sign-in that used the old password, and any link that could set another.
pub async fn replace(transaction: &impl ConnectionTrait, organization: Id, user: Id, hash: String) -> Result<Id> {
    if let Some(old) = find(transaction, organization, user).await? {
        passwords::Entity::delete_by_id(old.id).exec(transaction).await.stored()?;
    }
    links::remove(transaction, organization, user).await?;
    let id = secrets::new_id();
    let row = Password { id: id.get(), organization_id: organization.get(), user_id: user.get(), hash };
    save::insert::<passwords::Entity>(transaction, vec![row]).await?;
    Ok(id)
}

pub fn not_current() -> Error {
    Error::invalid("That is not your current password.").at(Field::CurrentPassword)
}

impl Service {
    /// The stored password, if the guess is right.
    pub(crate) async fn check_guess(
        &self,
        counters: &Counters,
        guess: &str,
        stored: Option<Password>,
    ) -> Result<Option<Password>> {
        self.count_guess(counters).await?;
        if !self.verify_password(guess, stored.as_ref().map(|row| row.hash.clone())).await? {
            return Ok(None);
        }
        self.forgive_guess(counters).await?;
        Ok(stored)
    }
}

impl Caller {
    /// Before a change to how they sign in, which an unattended browser must not be enough for.
    pub(crate) async fn confirm_password(&self, guess: &str) -> Result<Password> {
        let stored = find(self.service.database(), self.organization(), self.user).await?;
        self.service.check_guess(&self.confirmations(), guess, stored).await?.ok_or_else(not_current)
    }

    pub(crate) fn confirmations(&self) -> Counters {
        Counters::known(&format!("{:?}", self.sign_in), "change")
    }
}
