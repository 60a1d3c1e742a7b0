//! Matching people again by login, after a provider's issuer or subjects have changed.

use grantbook_model::{
    Error, ErrorKind, Result,
    connection::{AwaitedLogin, Connection, Matching, Protocol},
    limits, names,
};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QuerySelect, TransactionTrait};

use crate::{
    core::caller::Caller,
    identity::credentials::KERBEROS_ISSUER,
    store::{database::Stored, entities::identities, save},
};

impl Caller {
    /// Lets each person who has signed in through the connection do so once as a new identity with their login.
    pub async fn match_people_again(&self, key: &str, dry_run: bool) -> Result<Matching> {
        let connection = self.connection(key)?;
        if !matches!(connection.protocol, Protocol::Oidc(_)) {
            let message = "This is for OpenID Connect. For LDAP, run a sync with match_again.";
            return Err(Error::new(ErrorKind::InUse, message));
        }
        let came_through = |row: &identities::Model, connection: &Connection| {
            row.connection_id == Some(connection.id.get())
                || matches!(&connection.protocol, Protocol::Oidc(settings) if settings.issuer == row.issuer)
        };
        // Also those of a connection that is gone, which this one may have replaced.
        let is_its_own = |row: &identities::Model| {
            came_through(row, connection)
                || !(row.issuer.starts_with(KERBEROS_ISSUER)
                    || self.graph().connections().any(|other| came_through(row, other)))
        };
        let transaction = self.service.database().begin().await.stored()?;
        let all = identities::Entity::find().filter(identities::Column::OrganizationId.eq(self.organization().get()));
        let all = if dry_run { all } else { all.lock_exclusive() };
        let until = self.now.plus_seconds(limits::MATCHING_DAYS * 24 * 60 * 60);
        let mut people = Vec::new();
        let mut rows = Vec::new();
        for row in all.all(&transaction).await.stored()?.into_iter().filter(is_its_own) {
            // A leaver's login may be somebody else's by now.
            let Some(user) = self.graph().get(row.user_id.into()).filter(|user| user.can_sign_in()) else { continue };
            let claim = row.login.clone().unwrap_or_else(|| user.key.clone());
            // They have been renamed since they last signed in, and somebody else has the login.
            if self.graph().id_of(names::USER, claim.trim()).is_some_and(|holder| holder != user.id) {
                continue;
            }
            people.push(AwaitedLogin { user: user.key.clone(), claim: claim.clone() });
            let connection_id = Some(connection.id.get());
            rows.push(identities::Model {
                connection_id,
                login: Some(claim),
                matches_until: Some(until.into()),
                ..row
            });
        }
        if !dry_run {
            save::upsert::<identities::Entity>(&transaction, rows).await?;
            transaction.commit().await.stored()?;
            tracing::warn!(connection = key, by = ?self.account()?.key, count = people.len(), "people are being matched again by login");
        }
        let count = people.len();
        people.sort_by(|one, other| one.user.cmp(&other.user));
        people.truncate(limits::REPORTED_CHANGES);
        Ok(Matching { count, people, until })
    }
}
