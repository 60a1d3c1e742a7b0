//! What a password has to be, and its hash.

use argon2::{
    Argon2,
    password_hash::{PasswordHasher, PasswordVerifier, phc::PasswordHash},
};
use grantbook_engine::text::fold;
use grantbook_model::{Error, ErrorKind, Field, Result, limits};
use unicode_normalization::UnicodeNormalization;

use crate::{core::service::Service, store::database::internal};

/// How long a sign-in waits for its turn to be hashed.
const HASHING_PATIENCE: std::time::Duration = std::time::Duration::from_secs(10);

pub fn check_new_password(password: &str, login: &str) -> Result<()> {
    let length = password.chars().count();
    let message = if length < limits::PASSWORD_MIN {
        format!("Use at least {} characters. A few unrelated words work well.", limits::PASSWORD_MIN)
    } else if length > limits::PASSWORD_MAX {
        format!("Use at most {} characters.", limits::PASSWORD_MAX)
    } else if fold(password) == fold(login) {
        "Use something other than your login.".to_owned()
    } else {
        return Ok(());
    };
    Err(Error::invalid(message).at(Field::Password))
}

impl Service {
    pub(crate) async fn hash_password(&self, password: &str) -> Result<String> {
        self.with_password(password, |password| Argon2::default().hash_password(password).map(|hash| hash.to_string()))
            .await?
            .map_err(internal)
    }

    /// With no stored hash it does the same work and says no, so that timing tells nothing.
    pub(crate) async fn verify_password(&self, password: &str, stored: Option<String>) -> Result<bool> {
        self.with_password(password, move |password| match stored.and_then(|hash| PasswordHash::new(&hash).ok()) {
            Some(hash) => Argon2::default().verify_password(password, &hash).is_ok(),
            None => {
                std::hint::black_box(Argon2::default().hash_password(password).is_ok());
                false
            }
        })
        .await
    }

    async fn with_password<T: Send + 'static>(
        &self,
        password: &str,
        work: impl FnOnce(&[u8]) -> T + Send + 'static,
    ) -> Result<T> {
        // Keyboards differ in how they compose accents.
        let password: String = password.chars().take(limits::PASSWORD_MAX + 1).nfkc().collect();
        let turn = tokio::time::timeout(HASHING_PATIENCE, self.0.hashing.clone().acquire_owned()).await;
        let turn = turn.map_err(|_| Error::new(ErrorKind::Throttled, "The server is busy. Try again shortly."))?;
        let hashing = tokio::task::spawn_blocking(move || {
            let _turn = turn;
            work(password.as_bytes())
        });
        hashing.await.map_err(internal)
    }
}
