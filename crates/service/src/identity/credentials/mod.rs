//! What is stored of the ways in which a person proves who they are.

mod directory_passwords;
mod hashing;
pub mod links;
pub mod passwords;
pub mod second_factors;

use grantbook_engine::Graph;
use grantbook_model::{Id, Result, sign_in::Credentials};
use sea_orm::{ColumnTrait, Condition, EntityTrait, PaginatorTrait, QueryFilter};

pub use self::{
    directory_passwords::{DirectoryPasswords, remove_local_passwords},
    hashing::check_new_password,
};
use crate::{
    core::caller::Caller,
    store::{
        database::Stored,
        entities::{identities, recovery_codes, ticket_users},
    },
};

/// What the issuer of a linked Kerberos account starts with. No OpenID issuer does.
pub const KERBEROS_ISSUER: &str = "kerberos:";

/// By the setting of whoever checks their password.
pub fn requires_second_factor(graph: &Graph, user: Id) -> bool {
    let directory = graph.get(user).and_then(|user| graph.password_checker(user));
    directory.map_or(graph.settings().require_second_factor, |(_, settings)| settings.require_second_factor)
}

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
        let linked =
            identities::Entity::find().filter(identities_of(organization, user)).all(database).await.stored()?;
        let is_ticket = |row: &identities::Model| row.issuer.starts_with(KERBEROS_ISSUER);
        let by_name =
            ticket_users::Entity::find_by_id((organization.get(), user.get())).one(database).await.stored()?;
        let has_directory_password =
            self.graph().get(user).is_some_and(|it| self.graph().password_checker(it).is_some());
        Ok(Credentials {
            has_password: !has_directory_password && passwords::find(database, organization, user).await?.is_some(),
            has_second_factor: second_factors::is_on(database, organization, user).await?,
            recovery_codes: codes.count(database).await.stored()?,
            is_second_factor_required: requires_second_factor(self.graph(), user),
            has_identity: !linked.iter().all(is_ticket),
            has_ticket: by_name.is_some() || linked.iter().any(is_ticket),
            has_directory_password,
        })
    }
}
