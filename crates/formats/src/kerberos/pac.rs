//! The Privilege Attribute Certificate (MS-PAC), in which a domain controller says whose account a ticket is for.
//!
//! The name on the ticket does not: asked for `robin`, Active Directory gives the computer `robin$` a ticket in that name.

use std::ops::Range;

use grantbook_model::Timestamp;
use subtle::ConstantTimeEq;

use super::cipher::Cipher;
use crate::{sid::sid_text, standing};

/// The types of its buffers.
const LOGON_INFO: u32 = 1;
const SERVER_SIGNATURE: u32 = 6;
const KDC_SIGNATURE: u32 = 7;
const CLIENT_INFO: u32 = 10;

const SIGNATURE_USAGE: i32 = 17;
/// The start of little-endian NDR, version 1.
const NDR_HEADER: [u8; 4] = [1, 0x10, 8, 0];
/// Among an account's flags. Computers and trusts have others in its place.
const NORMAL_ACCOUNT: u32 = 0x10;

#[derive(Debug, PartialEq, Eq)]
pub struct Logon {
    /// The `sAMAccountName`.
    pub name: String,
    pub sid: String,
    pub is_person: bool,
}

struct Cursor<'b> {
    bytes: &'b [u8],
    at: usize,
}

impl<'b> Cursor<'b> {
    fn take(&mut self, length: usize) -> Option<&'b [u8]> {
        let taken = self.bytes.get(self.at..self.at.checked_add(length)?)?;
        self.at += length;
        Some(taken)
    }

    fn number(&mut self) -> Option<u32> {
        self.at = self.at.next_multiple_of(4);
        Some(u32::from_le_bytes(self.take(4)?.try_into().ok()?))
    }

    /// An array that follows its count.
    fn items(&mut self, size: usize) -> Option<&'b [u8]> {
        let count = self.number()? as usize;
        self.take(count.checked_mul(size)?)
    }

    /// Whether a string's characters follow, after all the fixed fields.
    fn string_header(&mut self) -> Option<bool> {
        let _lengths = self.number()?;
        Some(self.number()? != 0)
    }

    fn string(&mut self, is_there: bool) -> Option<&'b [u8]> {
        if !is_there {
            return Some(&[]);
        }
        let _capacity = self.number()?;
        let _offset = self.number()?;
        self.items(2)
    }
}

/// Where the one buffer of a type lies. The outer None is for a PAC that is malformed, or has two.
fn buffer(pac: &[u8], wanted: u32) -> Option<Option<Range<usize>>> {
    let mut cursor = Cursor { bytes: pac, at: 0 };
    let count = cursor.number()?;
    let _version = cursor.number()?;
    let mut found = None;
    for _ in 0..count {
        let kind = cursor.number()?;
        let length = cursor.number()? as usize;
        let start = usize::try_from(u64::from_le_bytes(cursor.take(8)?.try_into().ok()?)).ok()?;
        let range = start..start.checked_add(length).filter(|&end| end <= pac.len())?;
        if kind == wanted && found.replace(range).is_some() {
            return None;
        }
    }
    Some(found)
}

/// Only the KDC and this server have the key. The KDC's own signature takes a key that this server lacks.
fn is_signed(pac: &[u8], key: Cipher) -> Option<bool> {
    let signature = buffer(pac, SERVER_SIGNATURE)??;
    let mut unsigned = pac.to_vec();
    for range in [signature.clone(), buffer(pac, KDC_SIGNATURE)??] {
        unsigned[range].get_mut(4..)?.fill(0);
    }
    let (kind, checksum) = key.checksum(SIGNATURE_USAGE, &unsigned)?;
    let given = pac[signature].strip_prefix(&kind.to_le_bytes())?.get(..checksum.len())?;
    Some(given.ct_eq(&checksum).into())
}

fn signed_in_at(pac: &[u8]) -> Option<Timestamp> {
    let ticks = i64::from_le_bytes(*pac[buffer(pac, CLIENT_INFO)??].first_chunk()?);
    standing::file_time(&ticks.to_string())
}

/// None for the PAC of MIT's KDC, which describes no account. The error is for the log.
pub(super) fn verify(pac: &[u8], key: Cipher, authenticated: Timestamp) -> Result<Option<Logon>, &'static str> {
    if is_signed(pac, key) != Some(true) {
        return Err("its PAC is not signed with the service's key");
    }
    if signed_in_at(pac) != Some(authenticated) {
        return Err("its PAC belongs to another ticket");
    }
    read(pac).ok_or("its PAC is malformed")
}

/// Without looking at its signature. The outer None is for one that is malformed.
pub fn read(pac: &[u8]) -> Option<Option<Logon>> {
    buffer(pac, LOGON_INFO)?.map_or(Some(None), |range| logon(&pac[range]).map(Some))
}

/// A `KERB_VALIDATION_INFO`, as far as the SID of its domain.
fn logon(bytes: &[u8]) -> Option<Logon> {
    let mut cursor = Cursor { bytes: Some(bytes).filter(|bytes| bytes.starts_with(&NDR_HEADER))?, at: 0 };
    let _headers_and_pointer = cursor.take(20)?;
    let _times = cursor.take(48)?;
    let has_name = cursor.string_header()?;
    let has_details = (0..5).map(|_| cursor.string_header()).collect::<Option<Vec<bool>>>()?;
    let _logon_counts = cursor.number()?;
    let relative_id = cursor.number()?;
    let _primary_group_and_group_count = cursor.take(8)?;
    let has_groups = cursor.number()? != 0;
    let _flags_and_session_key = cursor.take(20)?;
    let has_places = [cursor.string_header()?, cursor.string_header()?];
    let has_domain = cursor.number()? != 0;
    let _reserved = cursor.take(8)?;
    let flags = cursor.number()?;
    let _other_fixed_fields = cursor.take(48)?;

    let (name, _) = cursor.string(has_name)?.as_chunks();
    let name = String::from_utf16(&name.iter().map(|&unit| u16::from_le_bytes(unit)).collect::<Vec<_>>()).ok()?;
    has_details.into_iter().try_for_each(|is_there| cursor.string(is_there).map(drop))?;
    if has_groups {
        cursor.items(8)?;
    }
    has_places.into_iter().try_for_each(|is_there| cursor.string(is_there).map(drop))?;
    let parts = cursor.number().filter(|_| has_domain && relative_id != 0)? as usize;
    let domain = sid_text(cursor.take(parts.checked_mul(4)?.checked_add(8)?)?)?;
    let is_person = flags & NORMAL_ACCOUNT != 0 && !name.ends_with('$');
    Some(Logon { name, sid: format!("{domain}-{relative_id}"), is_person })
}
