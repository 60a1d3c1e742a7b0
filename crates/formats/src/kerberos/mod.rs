//! Kerberos keytabs and tickets.

pub mod keytab;
pub mod ticket;

use std::fmt;

use picky_krb::crypto::{Cipher, CipherSuite};

#[derive(Debug, PartialEq, Eq)]
pub struct Principal {
    pub realm: String,
    pub parts: Vec<String>,
}

impl fmt::Display for Principal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}@{}", self.parts.join("/"), self.realm)
    }
}

/// DES and RC4 are broken, and are never accepted.
fn cipher_of(number: u32) -> Option<Box<dyn Cipher>> {
    match number {
        17 => Some(CipherSuite::Aes128CtsHmacSha196.cipher()),
        18 => Some(CipherSuite::Aes256CtsHmacSha196.cipher()),
        _ => None,
    }
}
