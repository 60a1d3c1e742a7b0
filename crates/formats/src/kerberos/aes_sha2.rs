//! RFC 8009: AES with ciphertext stealing, and then an HMAC of SHA-2. The primitives are the libraries'.

use aes::{Aes128, Aes256};
use cts::{CbcCs3, Decrypt, Encrypt, KeyIvInit};
use hmac::{Hmac, KeyInit, Mac};
use sha2::{Sha256, Sha384};
use subtle::ConstantTimeEq;

const BLOCK: usize = 16;
const ZERO_VECTOR: [u8; BLOCK] = [0; BLOCK];

/// The last byte of the label from which each key is derived.
const FOR_CHECKSUMS: u8 = 0x99;
const FOR_ENCRYPTION: u8 = 0xaa;
const FOR_INTEGRITY: u8 = 0x55;

#[derive(Clone, Copy)]
pub enum Strength {
    /// With SHA-256.
    Aes128,
    /// With SHA-384.
    Aes256,
}

fn hmac<M: Mac + KeyInit>(key: &[u8], parts: &[&[u8]], length: usize) -> Option<Vec<u8>> {
    let mut mac = M::new_from_slice(key).ok()?;
    parts.iter().for_each(|part| mac.update(part));
    Some(mac.finalize().into_bytes().get(..length)?.to_vec())
}

impl Strength {
    /// In bytes, of a checksum and of the keys that make one.
    fn checksum_length(self) -> usize {
        match self {
            Strength::Aes128 => 16,
            Strength::Aes256 => 24,
        }
    }

    fn hmac(self, key: &[u8], parts: &[&[u8]], length: usize) -> Option<Vec<u8>> {
        match self {
            Strength::Aes128 => hmac::<Hmac<Sha256>>(key, parts, length),
            Strength::Aes256 => hmac::<Hmac<Sha384>>(key, parts, length),
        }
    }

    fn derive(self, key: &[u8], usage: i32, purpose: u8) -> Option<Vec<u8>> {
        let length = if purpose == FOR_ENCRYPTION { key.len() } else { self.checksum_length() };
        let bits = length as u32 * 8;
        self.hmac(key, &[&1_u32.to_be_bytes(), &usage.to_be_bytes(), &[purpose, 0], &bits.to_be_bytes()], length)
    }

    fn integrity(self, key: &[u8], usage: i32, encrypted: &[u8]) -> Option<Vec<u8>> {
        self.hmac(&self.derive(key, usage, FOR_INTEGRITY)?, &[&ZERO_VECTOR, encrypted], self.checksum_length())
    }

    pub fn checksum(self, key: &[u8], usage: i32, data: &[u8]) -> Option<Vec<u8>> {
        self.hmac(&self.derive(key, usage, FOR_CHECKSUMS)?, &[data], self.checksum_length())
    }

    pub fn decrypt(self, key: &[u8], usage: i32, sealed: &[u8]) -> Option<Vec<u8>> {
        let (encrypted, integrity) = sealed.split_at(sealed.len().checked_sub(self.checksum_length())?);
        if !bool::from(self.integrity(key, usage, encrypted)?.ct_eq(integrity)) {
            return None;
        }
        let key = self.derive(key, usage, FOR_ENCRYPTION)?;
        let mut data = encrypted.to_vec();
        match self {
            Strength::Aes128 => CbcCs3::<Aes128>::new_from_slices(&key, &ZERO_VECTOR).ok()?.decrypt(&mut data).ok()?,
            Strength::Aes256 => CbcCs3::<Aes256>::new_from_slices(&key, &ZERO_VECTOR).ok()?.decrypt(&mut data).ok()?,
        }
        // The first block is the confounder.
        Some(data.get(BLOCK..)?.to_vec())
    }

    pub fn encrypt(self, key: &[u8], usage: i32, plain: &[u8]) -> Option<Vec<u8>> {
        let mut confounder = [0; BLOCK];
        getrandom::fill(&mut confounder).ok()?;
        let mut data = [&confounder, plain].concat();
        let derived = self.derive(key, usage, FOR_ENCRYPTION)?;
        match self {
            Strength::Aes128 => {
                CbcCs3::<Aes128>::new_from_slices(&derived, &ZERO_VECTOR).ok()?.encrypt(&mut data).ok()?
            }
            Strength::Aes256 => {
                CbcCs3::<Aes256>::new_from_slices(&derived, &ZERO_VECTOR).ok()?.encrypt(&mut data).ok()?
            }
        }
        let integrity = self.integrity(key, usage, &data)?;
        Some([data, integrity].concat())
    }
}
