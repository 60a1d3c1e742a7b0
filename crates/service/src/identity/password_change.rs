use grantbook_model::{CredentialEvent, Result};
use tower_sessions::Session;

use super::{
    credentials::{check_new_password, passwords, second_factors},
    sessions::{Client, Proof},
};
use crate::core::caller::Caller;

impl Caller {
    /// Ends the person's other sign-ins, and carries this one on under a new id.
    pub async fn change_password(&self, session: &Session, client: &Client, current: &str, new: &str) -> Result<()> {
        let (service, organization) = (&self.service, self.organization());
        check_new_password(new, &self.account()?.key)?;
        let checked = self.confirm_password(current).await?;
        let hash = service.hash_password(new).await?;

        let write = self.begin().await?;
        if passwords::find(&write.transaction, organization, self.user).await? != Some(checked) {
            return Err(passwords::not_current());
        }
        let outcome = write.draft(|draft| draft.change_credential(self.user, CredentialEvent::PasswordSet))?;
        let written = write.store(outcome).await?;
        let password = passwords::replace(written.transaction(), organization, self.user, hash).await?;
        let with_second_factor = second_factors::is_on(written.transaction(), organization, self.user).await?;
        written.commit().await?;
        service
            .start_session(
                session,
                client,
                (organization, self.user),
                Proof::Password { id: password, with_second_factor },
            )
            .await
    }
}
