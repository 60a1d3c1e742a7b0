//! Checking a password by a bind.

use grantbook_engine::Graph;
use grantbook_formats::directory::Entry;
use grantbook_model::{Resource, Result, connection::Ldap, limits};
use ldap3::ldap_escape;

use super::{person_attributes, session::Session};
use crate::{
    core::{service::Service, throttle::Counters},
    identity::{directories::unreachable, sessions::Proof},
    runtime::now,
};

impl Service {
    /// If the person's own directory takes the password. The guess has been counted.
    pub(crate) async fn check_with_directory(
        &self,
        graph: &Graph,
        person: &Resource,
        guess: &str,
        counters: &Counters,
    ) -> Result<Option<Proof>> {
        let checker = graph.password_checker(person).filter(|_| guess.chars().count() <= limits::PASSWORD_MAX);
        let Some((connection, settings)) = checker else { return Ok(None) };
        let asked = async {
            let _turn = self.turn_to_ask().await?;
            check_password(settings, &self.secret_of(graph.organization(), connection).await?, person, guess).await
        };
        match asked.await {
            Ok(false) => Ok(None),
            Ok(true) => {
                self.forgive_guess(counters).await?;
                Ok(Some(Proof::DirectoryPassword { connection: connection.id, with_second_factor: false }))
            }
            Err(error) => {
                tracing::warn!(connection = connection.key, cause = ?error.message, "cannot check a password");
                self.refund_guess(counters).await?;
                Err(unreachable(
                    "The directory that checks your password cannot be reached. Try again shortly.".to_owned(),
                ))
            }
        }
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
    let is_them = |entry: &Entry| user.source.as_ref().is_some_and(|it| entry.has_id(&it.external_id));
    let keep = |entry: Entry| found = found.take().or(Some(entry).filter(is_them));
    session.search(&settings.user_base, &filter, &person_attributes(settings), None, keep).await?;
    match found.filter(|entry| entry.is_active_at(now()) != Some(false)) {
        Some(entry) => session.accepts(&entry.dn, guess).await,
        None => Ok(false),
    }
}
