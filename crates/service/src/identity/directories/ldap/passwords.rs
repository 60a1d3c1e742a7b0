//! Checking a password by a bind.

use grantbook_engine::Graph;
use grantbook_formats::directory::Entry;
use grantbook_model::{
    Id, Resource, Result,
    connection::{Connection, Directory, Ldap, Protocol},
    limits,
};
use ldap3::ldap_escape;

use super::{person_attributes, session::Session};
use crate::{core::service::Service, identity::directories::unreachable};

impl Service {
    /// The person's own directory, if it takes the password.
    pub(crate) async fn ask_directory(&self, graph: &Graph, person: &Resource, guess: &str) -> Result<Option<Id>> {
        let Some(Directory::Connection(id)) = person.directory() else { return Ok(None) };
        let Some(connection @ Connection { enabled: true, protocol: Protocol::Ldap(settings), .. }) =
            graph.connection(id)
        else {
            return Ok(None);
        };
        if !settings.password_sign_in || guess.chars().count() > limits::PASSWORD_MAX {
            return Ok(None);
        }
        let asked = async {
            let _turn = self.turn_to_ask().await?;
            check_password(settings, &self.secret_of(graph.organization(), connection).await?, person, guess).await
        };
        let is_right = asked.await.map_err(|error| {
            tracing::warn!(connection = connection.key, cause = ?error.message, "cannot check a password");
            unreachable("The directory that checks your password cannot be reached. Try again shortly.".to_owned())
        })?;
        Ok(is_right.then_some(id))
    }
}

/// Whether the directory takes the guess as the password of this very user, who is enabled there.
async fn check_password(settings: &Ldap, password: &str, user: &Resource, guess: &str) -> Result<bool> {
    // A bind with an empty password is anonymous, and succeeds. Some servers stop reading one at a NUL.
    if guess.is_empty() || guess.contains('\0') {
        return Ok(false);
    }
    let login = ldap_escape(&user.key);
    let filter = match settings.login_attribute.as_str() {
        "" => format!("(&{}(|(sAMAccountName={login})(uid={login})))", settings.user_filter),
        attribute => format!("(&{}({attribute}={login}))", settings.user_filter),
    };
    let (mut session, mut found) = (Session::open(settings, password).await?, None);
    let is_them = |entry: &Entry| user.source.as_ref().is_some_and(|it| it.external_id == entry.external_id());
    let keep = |entry: Entry| found = found.take().or(Some(entry).filter(is_them));
    session.search(&settings.user_base, &filter, &person_attributes(settings), None, keep).await?;
    match found.filter(|entry| entry.is_active() != Some(false)) {
        Some(entry) => session.accepts(&entry.dn, guess).await,
        None => Ok(false),
    }
}
