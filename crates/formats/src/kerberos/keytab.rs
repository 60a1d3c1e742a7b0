//! The keytab file that MIT's `ktadd` and Windows' `ktpass` write.

use base64::{Engine, prelude::BASE64_STANDARD};
use grantbook_model::{Error, Field, Result};

use super::{Principal, cipher::Cipher};

pub struct Key {
    pub principal: Principal,
    pub version: u32,
    pub cipher: u32,
    pub bytes: Vec<u8>,
}

/// The AES keys, of which there is at least one.
pub fn read(encoded: &str) -> Result<Vec<Key>> {
    let refuse = |message: &str| Error::invalid(message).at(Field::Secret);
    let bytes = BASE64_STANDARD.decode(encoded.split_whitespace().collect::<String>()).ok();
    let mut keys = bytes.as_deref().and_then(keys).ok_or_else(|| refuse("This is not a keytab."))?;
    keys.retain(|key| Cipher::new(key.cipher, &key.bytes).is_some());
    if keys.is_empty() {
        return Err(refuse(
            "The keytab has no aes256 or aes128 key, and RC4 and DES are not accepted. Export it with one.",
        ));
    }
    Ok(keys)
}

fn number<const N: usize>(rest: &mut &[u8]) -> Option<u32> {
    Some(rest.split_off(..N)?.iter().fold(0, |number, &byte| number << 8 | u32::from(byte)))
}

fn counted<'b>(rest: &mut &'b [u8]) -> Option<&'b [u8]> {
    let length = number::<2>(rest)?;
    rest.split_off(..length as usize)
}

fn keys(bytes: &[u8]) -> Option<Vec<Key>> {
    let (mut rest, mut keys) = (bytes.strip_prefix(&[5, 2])?, Vec::new());
    while !rest.is_empty() {
        // A negative length is a hole, where an entry was removed.
        let length = number::<4>(&mut rest)? as i32;
        let entry = rest.split_off(..length.unsigned_abs() as usize)?;
        if length > 0 {
            keys.push(key(entry)?);
        }
    }
    Some(keys)
}

fn key(mut entry: &[u8]) -> Option<Key> {
    let rest = &mut entry;
    let text = |rest: &mut &[u8]| String::from_utf8(counted(rest)?.into()).ok();
    let (count, realm) = (number::<2>(rest)?, text(rest)?);
    let parts = (0..count).map(|_| text(rest)).collect::<Option<_>>()?;
    let _name_type_and_time = rest.split_off(..8)?;
    let (short_version, cipher, bytes) = (number::<1>(rest)?, number::<2>(rest)?, counted(rest)?.to_vec());
    let version = number::<4>(rest).filter(|&version| version != 0).unwrap_or(short_version);
    Some(Key { principal: Principal { realm, parts }, version, cipher, bytes })
}
