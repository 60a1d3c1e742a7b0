//! A directory's entries, from a file or from an LDAP server, as a roster.

mod dn;
mod entry;
mod file;
mod gathering;
pub mod ldif;
mod names;

use self::names::comparable;
pub use self::{dn::Dn, entry::Entry, gathering::Gathering};
pub(crate) use self::{file::roster_of, names::distinct_names};
use crate::standing::SIGNS;

const DESCRIBING: [&str; 20] = [
    "objectClass",
    "objectGUID",
    "entryUUID",
    "ipaUniqueID",
    "nsUniqueId",
    "objectSid",
    "ipaNTSecurityIdentifier",
    "primaryGroupID",
    "gidNumber",
    "sAMAccountName",
    "uid",
    "userPrincipalName",
    "msDS-PrincipalName",
    "krbCanonicalName",
    "krbPrincipalName",
    "displayName",
    "cn",
    "givenName",
    "sn",
    "mail",
];

/// OpenLDAP's people have this where Active Directory's have `department`.
pub const DEPARTMENT_NUMBER: &str = "departmentNumber";

/// The attributes that are read, besides those of a mapping. No other is kept, so no password is.
pub const PERSON_ATTRIBUTES: [&str; DESCRIBING.len() + SIGNS.len()] = {
    let mut all = [""; DESCRIBING.len() + SIGNS.len()];
    let mut index = 0;
    while index < all.len() {
        all[index] = if index < DESCRIBING.len() { DESCRIBING[index] } else { SIGNS[index - DESCRIBING.len()].0 };
        index += 1;
    }
    all
};
pub const GROUP_ATTRIBUTES: [&str; 12] = [
    "objectClass",
    "objectGUID",
    "entryUUID",
    "ipaUniqueID",
    "nsUniqueId",
    "objectSid",
    "gidNumber",
    "cn",
    "description",
    "member",
    "uniqueMember",
    "memberUid",
];

/// Its usual spelling, if an attribute is read from files.
pub(crate) fn file_attribute(name: &str) -> Option<&'static str> {
    PERSON_ATTRIBUTES
        .into_iter()
        .chain(GROUP_ATTRIBUTES)
        .chain(["memberOf", "department", DEPARTMENT_NUMBER, "title", "manager"])
        .find(|it| it.eq_ignore_ascii_case(name))
}
