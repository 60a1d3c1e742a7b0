//! Setting up connections to directories and identity providers.

mod checks;

use grantbook_engine::connection_version;
use grantbook_model::{
    Field, Id, Result,
    connection::{ConnectionEdit, ConnectionStatus, Directories, Directory, Protocol},
    names,
};
use sea_orm::EntityTrait;

use super::{kerberos, ldap, oidc, sealed_secret};
use crate::{
    core::caller::Caller,
    store::{database::Stored, entities::connection_secrets, save},
};

impl Caller {
    pub async fn directories(&self) -> Result<Directories> {
        self.require(names::MANAGE_SETTINGS)?;
        let mut connections = Vec::new();
        for connection in self.graph().connections() {
            connections.push(self.connection_status(&connection.key).await?);
        }
        connections.sort_by(|one, other| one.connection.key.cmp(&other.connection.key));
        let ((scim_users, scim_workgroups), settings) = (self.count_owned(Directory::Scim), self.graph().settings());
        let (scim_adopt, require_second_factor) = (settings.scim_adopt, settings.require_second_factor);
        Ok(Directories { connections, scim_users, scim_workgroups, scim_adopt, require_second_factor })
    }

    /// Active users, and workgroups.
    fn count_owned(&self, directory: Directory) -> (usize, usize) {
        let count = |type_name| {
            self.graph().all_of(type_name).filter(|it| it.active && it.directory() == Some(directory)).count()
        };
        (count(names::USER), count(names::WORKGROUP))
    }

    pub async fn connection_status(&self, key: &str) -> Result<ConnectionStatus> {
        let connection = self.connection(key)?.clone();
        let (users, workgroups) = self.count_owned(Directory::Connection(connection.id));
        Ok(ConnectionStatus {
            version: connection_version(&connection),
            has_secret: sealed_secret(self.service.database(), self.organization(), connection.id).await?.is_some(),
            last_run: self.sync_runs(key, 1).await?.pop(),
            connection,
            users,
            workgroups,
        })
    }

    /// Creates or replaces it. No directory is asked.
    pub async fn save_connection(&self, edit: ConnectionEdit) -> Result<ConnectionStatus> {
        self.require(names::MANAGE_SETTINGS)?;
        let edit = checks::cleaned(edit)?;
        let write = self.begin().await?;
        let mut id = Id::NEW;
        let outcome = write.draft(|draft| draft.save_connection(&edit).map(|saved| id = saved))?;
        let has_secret = sealed_secret(&write.transaction, self.organization(), id).await?.is_some();
        checks::check_secret(&edit, write.graph().connection(id).filter(|_| has_secret))?;

        let written = write.store(outcome).await?;
        let (organization_id, connection_id) = (self.organization().get(), id.get());
        match edit.secret.as_deref() {
            None => {}
            Some("") => {
                let secret = connection_secrets::Entity::delete_by_id((organization_id, connection_id));
                secret.exec(written.transaction()).await.stored()?;
            }
            Some(secret) => {
                let sealed =
                    self.service.sealer().map_err(|error| error.at(Field::Secret))?.seal(id, secret.as_bytes())?;
                let row = connection_secrets::Model { organization_id, connection_id, sealed };
                save::upsert::<connection_secrets::Entity>(written.transaction(), vec![row]).await?;
            }
        }
        self.at(written.commit().await?).connection_status(&edit.key).await
    }

    pub async fn remove_connection(&self, key: &str) -> Result<()> {
        let id = self.connection(key)?.id;
        let write = self.begin().await?;
        let outcome = write.draft(|draft| draft.remove_connection(id))?;
        write.store(outcome).await?.commit().await.map(drop)
    }

    /// Tries the saved settings, and says what it found. Nothing is changed.
    pub async fn test_connection(&self, key: &str) -> Result<Vec<String>> {
        let connection = self.connection(key)?;
        let secret = self.service.secret_of(self.organization(), connection).await?;
        let _turn = self.service.turn_to_ask().await?;
        match &connection.protocol {
            Protocol::Kerberos(_) => kerberos::describe_keytab(&secret),
            Protocol::Oidc(settings) => oidc::test(settings).await,
            Protocol::Ldap(settings) => ldap::test(settings, &secret).await,
        }
    }

    /// Makes a directory's user or workgroup a local one.
    pub async fn release(&self, id: Id) -> Result<()> {
        let write = self.begin().await?;
        let outcome = write.draft(|draft| draft.release(id))?;
        write.store(outcome).await?.commit().await.map(drop)
    }
}
