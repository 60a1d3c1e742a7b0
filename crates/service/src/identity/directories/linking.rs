//! An administrator's word on who somebody is, where no source can tell.

use grantbook_model::{
    CredentialEvent, Error, ErrorKind, Id, Result,
    connection::{Connection, Directory, Protocol},
    limits, names,
    trouble::TroubleKind,
};
use sea_orm::{ColumnTrait, Condition, ConnectionTrait, EntityTrait, QueryFilter};

use super::{find, troubles::Troubles};
use crate::{
    core::caller::Caller,
    identity::{credentials::KERBEROS_ISSUER, sessions},
    store::{
        database::Stored,
        entities::{identities, scim_documents, sign_ins},
        save,
    },
};

pub(super) fn issuer_of(connection: &Connection) -> Result<String> {
    match &connection.protocol {
        Protocol::Oidc(settings) => Ok(settings.issuer.clone()),
        Protocol::Kerberos(_) => Ok(format!("{KERBEROS_ISSUER}{}", connection.key)),
        Protocol::Ldap(_) => {
            Err(Error::new(ErrorKind::InUse, "An LDAP directory has no identities to link. Let it take the user over."))
        }
    }
}

pub(super) fn is_usable(subject: &str) -> bool {
    (1..=limits::NAME).contains(&subject.len()) && !subject.contains(char::is_control)
}

/// In place of whatever else signed in as its user through the same connection.
pub(super) async fn store_identity(to: &impl ConnectionTrait, row: identities::Model) -> Result<()> {
    let same_way = Condition::any()
        .add(identities::Column::Issuer.eq(&row.issuer))
        .add(identities::Column::ConnectionId.eq(row.connection_id));
    let replaced = identities::Entity::delete_many()
        .filter(identities::Column::OrganizationId.eq(row.organization_id))
        .filter(identities::Column::UserId.eq(row.user_id))
        .filter(same_way);
    replaced.exec(to).await.stored()?;
    save::upsert::<identities::Entity>(to, vec![row]).await
}

impl Caller {
    /// `subject` is an OpenID provider's, or a Kerberos account's SID or principal.
    pub async fn link_identity(&self, user: Id, connection: &str, subject: &str) -> Result<()> {
        self.require(names::MANAGE_SETTINGS)?;
        if !is_usable(subject) {
            return Err(Error::invalid(format!("A subject is one line of 1 to {} bytes.", limits::NAME)));
        }
        let write = self.begin().await?;
        self.at(write.state()).require(names::MANAGE_SETTINGS)?;
        let connection = find(write.graph(), connection)?.clone();
        let organization = self.organization();
        let issuer = issuer_of(&connection)?;
        let linked = identities::Entity::find_by_id((organization.get(), issuer.clone(), subject.to_owned()));
        let earlier = linked.one(&write.transaction).await.stored()?.map(|row| Id::from(row.user_id));
        let displaced = earlier.filter(|&earlier| earlier != user);
        let outcome = write.draft(|draft| {
            displaced.map_or(Ok(()), |other| draft.change_credential(other, CredentialEvent::IdentitiesUnlinked))?;
            draft.change_credential(user, CredentialEvent::IdentityLinked)
        })?;

        let written = write.store(outcome).await?;
        let row = identities::Model {
            organization_id: organization.get(),
            issuer,
            subject: subject.to_owned(),
            user_id: user.get(),
            connection_id: Some(connection.id.get()),
            login: None,
            lasting_id: None,
            matches_until: None,
        };
        store_identity(written.transaction(), row).await?;
        // Whoever was signed in as either of them may have been somebody else.
        for affected in displaced.into_iter().chain((earlier != Some(user)).then_some(user)) {
            let others = sessions::belongs_to(organization, affected)
                .add_option(self.sign_in.map(|own| sign_ins::Column::Id.ne(own.get())));
            sign_ins::Entity::delete_many().filter(others).exec(written.transaction()).await.stored()?;
        }
        let troubles = Troubles::of(self.graph(), Directory::Connection(connection.id));
        troubles.settle(written.transaction(), TroubleKind::RefusedSignIn, subject).await?;
        written.commit().await.map(drop)
    }

    /// Lets a directory take a user over, whatever they hold. With no connection, it is SCIM.
    pub async fn hand_over(&self, user: Id, connection: Option<&str>, external_id: &str) -> Result<()> {
        self.require(names::MANAGE_SETTINGS)?;
        let write = self.begin().await?;
        let connection = connection.map(|key| find(write.graph(), key)).transpose()?;
        let directory = connection.map_or(Directory::Scim, |connection| Directory::Connection(connection.id));
        let outcome = write.draft(|draft| draft.hand_over(user, directory, external_id))?;
        let stays_with_scim = outcome.graph.get(user).is_some_and(|user| user.directory() == Some(Directory::Scim));
        let written = write.store(outcome).await?;
        if !stays_with_scim {
            let document = scim_documents::Entity::delete_by_id((self.organization().get(), user.get()));
            document.exec(written.transaction()).await.stored()?;
        }
        Troubles::of(self.graph(), directory).settle_for(written.transaction(), TroubleKind::SkippedUser, user).await?;
        written.commit().await.map(drop)
    }
}
