//! The encryption types that are accepted. DES and RC4 are broken, and are not among them.

use picky_krb::crypto::CipherSuite;

use super::aes_sha2::Strength;

/// A key, with what it is for.
#[derive(Clone, Copy)]
pub struct Cipher<'k> {
    /// The encryption type.
    pub number: u32,
    suite: Suite,
    key: &'k [u8],
}

#[derive(Clone, Copy)]
enum Suite {
    /// RFC 3962.
    Sha1(Strength),
    /// RFC 8009.
    Sha2(Strength),
}

fn library(strength: Strength) -> CipherSuite {
    match strength {
        Strength::Aes128 => CipherSuite::Aes128CtsHmacSha196,
        Strength::Aes256 => CipherSuite::Aes256CtsHmacSha196,
    }
}

impl<'k> Cipher<'k> {
    pub fn new(number: u32, key: &'k [u8]) -> Option<Cipher<'k>> {
        let suite = match (number, key.len()) {
            (17, 16) => Suite::Sha1(Strength::Aes128),
            (18, 32) => Suite::Sha1(Strength::Aes256),
            (19, 16) => Suite::Sha2(Strength::Aes128),
            (20, 32) => Suite::Sha2(Strength::Aes256),
            _ => return None,
        };
        Some(Cipher { number, suite, key })
    }

    pub fn decrypt(self, usage: i32, sealed: &[u8]) -> Option<Vec<u8>> {
        // Nothing real is as short as its confounder, one more block and its checksum.
        let sealed = Some(sealed).filter(|sealed| sealed.len() > 44)?;
        match self.suite {
            Suite::Sha1(strength) => library(strength).cipher().decrypt(self.key, usage, sealed).ok(),
            Suite::Sha2(strength) => strength.decrypt(self.key, usage, sealed),
        }
    }

    pub fn encrypt(self, usage: i32, plain: &[u8]) -> Option<Vec<u8>> {
        match self.suite {
            Suite::Sha1(strength) => library(strength).cipher().encrypt(self.key, usage, plain).ok(),
            Suite::Sha2(strength) => strength.encrypt(self.key, usage, plain),
        }
    }

    /// The number of the one checksum type that goes with this key, and the checksum.
    pub fn checksum(self, usage: i32, data: &[u8]) -> Option<(u32, Vec<u8>)> {
        match self.suite {
            Suite::Sha1(strength) => {
                let suite = library(strength).cipher().checksum_type();
                Some((u32::from(&suite), suite.hasher().checksum(self.key, usage, data).ok()?))
            }
            Suite::Sha2(strength) => Some((self.number, strength.checksum(self.key, usage, data)?)),
        }
    }
}
