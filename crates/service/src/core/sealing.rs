//! Secrets that have to be read again, encrypted with a key that is kept outside the database.

use std::sync::OnceLock;

use chacha20poly1305::{
    KeyInit, XChaCha20Poly1305,
    aead::{Aead, Payload},
};
use grantbook_model::{Error, ErrorKind, Id, Result, limits};
use sha2::{Digest, Sha256};

use super::secrets;
use crate::store::database::internal;

/// The first byte of what is stored. Then come the nonce and the ciphertext.
const FORMAT: u8 = 1;
const NONCE_BYTES: usize = 24;

pub struct Sealer(XChaCha20Poly1305);

/// Empty until the operator gives one.
#[derive(Default)]
pub struct SecretKey(OnceLock<Sealer>);

impl SecretKey {
    pub fn set(&self, key: &str) -> Result<(), String> {
        self.0.set(Sealer::new(key)?).map_err(|_| "there is a secret key already".to_owned())
    }

    pub fn sealer(&self) -> Result<&Sealer> {
        let message = "This server has no key to encrypt secrets with. Its operator has to set GRANTBOOK_SECRET_KEY.";
        self.0.get().ok_or_else(|| Error::new(ErrorKind::InUse, message))
    }
}

/// `owner` is the connection or user whose secret it is. It does not open in another's row.
impl Sealer {
    pub fn new(key: &str) -> Result<Sealer, String> {
        if key.chars().count() < limits::KEY_MIN {
            return Err(format!("a secret key is random text of at least {} characters", limits::KEY_MIN));
        }
        let key: [u8; 32] = Sha256::digest(key).into();
        Ok(Sealer(XChaCha20Poly1305::new(&key.into())))
    }

    pub fn seal(&self, owner: Id, secret: &[u8]) -> Result<Vec<u8>> {
        let nonce = secrets::random::<NONCE_BYTES>();
        let sealed = self.0.encrypt(&nonce.into(), Payload { msg: secret, aad: &owner.get().to_be_bytes() });
        Ok([&[FORMAT][..], &nonce, &sealed.map_err(internal)?].concat())
    }

    pub fn open(&self, owner: Id, stored: &[u8]) -> Result<Vec<u8>> {
        let parts = stored.strip_prefix(&[FORMAT]).and_then(<[u8]>::split_first_chunk::<NONCE_BYTES>);
        let open = |(nonce, msg): (&[u8; NONCE_BYTES], &[u8])| {
            self.0.decrypt(&(*nonce).into(), Payload { msg, aad: &owner.get().to_be_bytes() }).ok()
        };
        let message = "A stored secret was encrypted with another secret key than this server's. Restore that key, or set the secret anew.";
        parts.and_then(open).ok_or_else(|| Error::new(ErrorKind::InUse, message))
    }
}
