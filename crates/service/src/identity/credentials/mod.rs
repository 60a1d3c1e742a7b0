//! What is stored of the ways in which a person proves who they are.

mod hashing;
pub mod links;
pub mod passwords;
pub mod second_factors;

use grantbook_model::{Id, Result, sign_in::Credentials};
use sea_orm::{ColumnTrait, Condition, EntityTrait, PaginatorTrait, QueryFilter};

pub use self::hashing::check_new_password;
use crate::{
    core::caller::Caller,
    store::{
        database::Stored,
        entities::{identities, recovery_codes},
    },
};

pub fn identities_of(organization: Id, user: Id) -> Condition {
    Condition::all()
        .add(identities::Column::OrganizationId.eq(organization.get()))
        .add(identities::Column::UserId.eq(user.get()))
}

impl Caller {
    pub(crate) async fn credentials_of(&self, user: Id) -> Result<Credentials> {
        let (database, organization) = (self.service.database(), self.organization());
        let codes = recovery_codes::Entity::find()
            .filter(recovery_codes::Column::OrganizationId.eq(organization.get()))
            .filter(recovery_codes::Column::UserId.eq(user.get()));
        Ok(Credentials {
            has_password: passwords::find(database, organization, user).await?.is_some(),
            has_second_factor: second_factors::is_on(database, organization, user).await?,
            recovery_codes: codes.count(database).await.stored()?,
            is_second_factor_required: self.graph().settings().require_second_factor,
            has_identity: identities::Entity::find()
                .filter(identities_of(organization, user))
                .one(database)
                .await
                .stored()?
                .is_some(),
        })
    }
}
