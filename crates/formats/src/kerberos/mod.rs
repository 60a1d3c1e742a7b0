//! Kerberos keytabs and tickets.

mod aes_sha2;
mod cipher;
mod der_value;
pub mod keytab;
pub mod pac;
mod reply;
pub mod ticket;

use std::fmt;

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
