//! Taking a second factor or a linked identity from a user.

use grantbook_model::{CredentialEvent, Error, Id, Result, sign_in::Removable};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};

use super::{
    credentials::{identities_of, requires_second_factor, second_factors},
    sessions,
};
use crate::{
    core::caller::Caller,
    store::{
        database::Stored,
        entities::{identities, sign_ins, ticket_users},
    },
};

impl Caller {
    /// Of another user, who is signed out everywhere.
    pub async fn remove_credential(&self, user: Id, what: Removable) -> Result<()> {
        if user == self.user && what == Removable::SecondFactor {
            return Err(Error::forbidden("Remove your own second factor on your profile."));
        }
        self.take_credential(user, what).await
    }

    pub(super) async fn take_credential(&self, user: Id, what: Removable) -> Result<()> {
        let (write, organization) = (self.begin().await?, self.organization());
        let event = if what == Removable::SecondFactor {
            CredentialEvent::SecondFactorRemoved
        } else {
            CredentialEvent::IdentitiesUnlinked
        };
        let outcome = write.draft(|draft| draft.change_credential(user, event))?;
        let was_there = match what {
            Removable::SecondFactor => second_factors::remove(&write.transaction, organization, user).await?,
            Removable::Identities => {
                let linked = identities::Entity::delete_many().filter(identities_of(organization, user));
                let by_name = ticket_users::Entity::delete_by_id((organization.get(), user.get()));
                linked.exec(&write.transaction).await.stored()?.rows_affected
                    + by_name.exec(&write.transaction).await.stored()?.rows_affected
                    > 0
            }
        };
        if !was_there {
            return Ok(());
        }
        // Where one is required, a sign-in of their own must not outlast it either.
        let own = self.sign_in.filter(|_| !requires_second_factor(self.graph(), user));
        let ended =
            sessions::belongs_to(organization, user).add_option(own.map(|id| sign_ins::Column::Id.ne(id.get())));
        sign_ins::Entity::delete_many().filter(ended).exec(&write.transaction).await.stored()?;
        write.store(outcome).await?.commit().await.map(drop)
    }
}
