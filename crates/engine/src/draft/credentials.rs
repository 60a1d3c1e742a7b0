//! Passwords, links and API keys. A draft knows of them, and never holds their secrets.

use grantbook_model::{ApiKey, Change, CredentialEvent, Error, ErrorKind, Expiry, Field, Id, Result, limits, names};

use super::Draft;
use crate::{Access, text};

impl Draft<'_> {
    /// Records a change to a person's secret, which the caller stores in the same transaction.
    pub fn change_credential(&mut self, user: Id, event: CredentialEvent) -> Result<()> {
        let account = self.known_as(user, &[names::USER])?;
        // A link to one's own account would change the password without asking for the present one.
        if self.actor == Some(user) && event == CredentialEvent::LinkIssued {
            return Err(Error::forbidden("Change your own password on your profile."));
        }
        self.may_change_secrets_of(user)?;
        let removes = matches!(event, CredentialEvent::SecondFactorRemoved | CredentialEvent::IdentitiesUnlinked);
        if !(removes || account.is_person() && account.active) {
            return Err(Error::invalid("Only an active person can sign in."));
        }
        let sets_password = matches!(event, CredentialEvent::LinkIssued | CredentialEvent::PasswordSet);
        if let Some((connection, _)) = self.graph.password_checker(account).filter(|_| sets_password) {
            let message =
                format!("“{}” checks this user's password, so they have none here. Change it there.", connection.name);
            return Err(Error::new(ErrorKind::InUse, message));
        }
        self.request(Change::Credential { user, event });
        Ok(())
    }

    /// The caller stores the key's digest in the same transaction.
    pub fn add_key(&mut self, user: Id, name: &str, expires: Expiry) -> Result<ApiKey> {
        self.known_as(user, &[names::USER])?;
        self.may_change_secrets_of(user)?;
        self.check_is_ahead(Some(expires))?;
        let name = text::key(names::ROLE, name).map_err(|error| error.at(Field::Name))?;
        if !Access::new(&self.graph, user, self.now).may_in_organization(names::USE_API) {
            let message = "A key needs an active user with “use api”. Assign them the API User role first.";
            return Err(Error::new(ErrorKind::InUse, message));
        }
        if self.graph.keys_of(user).any(|key| text::fold(&key.name) == text::fold(&name)) {
            return Err(Error::new(ErrorKind::Duplicate, "This user already has a key of that name.").at(Field::Name));
        }
        if self.graph.keys_of(user).count() >= limits::KEYS_PER_USER {
            let message = format!("A user has at most {} keys. Revoke one first.", limits::KEYS_PER_USER);
            return Err(Error::new(ErrorKind::InUse, message));
        }
        let key = ApiKey { id: (self.new_id)(), user, name, created: self.now, expires };
        self.request(Change::Key { before: None, after: Some(Box::new(key.clone())) });
        Ok(key)
    }

    pub fn revoke_key(&mut self, id: Id) -> Result<()> {
        let key = self.graph.key(id).cloned().ok_or_else(Error::not_found)?;
        self.may_change_secrets_of(key.user)?;
        self.request(Change::Key { before: Some(Box::new(key)), after: None });
        Ok(())
    }

    pub(super) fn remove_keys_of(&mut self, user: Id) {
        for key in self.graph.keys_of(user).cloned().collect::<Vec<_>>() {
            self.imply(Change::Key { before: Some(Box::new(key)), after: None });
        }
    }

    fn may_change_secrets_of(&self, user: Id) -> Result<()> {
        if self.actor == Some(user) { Ok(()) } else { self.authorize(|actor| actor.require(names::EDIT, user)) }
    }
}
