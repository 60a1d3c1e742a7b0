//! One entry, and what its attributes mean in OpenLDAP and Active Directory.

/// In `userAccountControl`.
const DISABLED: i64 = 2;

#[derive(Debug, Default)]
pub struct Entry {
    /// Where it starts in an LDIF file.
    pub line: u32,
    pub dn: String,
    /// Each value with its attribute's name, without options.
    pub values: Vec<(String, Vec<u8>)>,
}

impl Entry {
    fn all(&self, name: &str) -> impl Iterator<Item = &[u8]> {
        self.values.iter().filter(move |it| it.0.eq_ignore_ascii_case(name)).map(|it| &*it.1)
    }

    pub fn bytes(&self, name: &str) -> Option<&[u8]> {
        self.all(name).next()
    }

    pub fn texts(&self, name: &str) -> impl Iterator<Item = &str> {
        self.all(name).filter_map(|value| str::from_utf8(value).ok()).map(str::trim).filter(|text| !text.is_empty())
    }

    pub fn text(&self, name: &str) -> Option<&str> {
        self.texts(name).next()
    }

    pub fn has_class(&self, class: &str) -> bool {
        self.texts("objectClass").any(|it| it.eq_ignore_ascii_case(class))
    }

    pub fn login(&self, attribute: &str) -> Option<&str> {
        if attribute.is_empty() { self.text("sAMAccountName").or(self.text("uid")) } else { self.text(attribute) }
    }

    /// None if the entry does not say.
    pub fn is_active(&self) -> Option<bool> {
        let control =
            self.text("userAccountControl").map(|flags| flags.parse().is_ok_and(|flags: i64| flags & DISABLED == 0));
        control.or(self.text("nsAccountLock").map(|locked| !locked.eq_ignore_ascii_case("true")))
    }

    /// What stays through renames and moves. A server that has neither attribute leaves only the DN.
    pub fn external_id(&self) -> String {
        let guid = self.bytes("objectGUID").and_then(|bytes| <[u8; 16]>::try_from(bytes).ok()).map(|mut bytes| {
            // Its first three fields are little-endian.
            [0..4, 4..6, 6..8].into_iter().for_each(|field| bytes[field].reverse());
            let digits = format!("{:032x}", u128::from_be_bytes(bytes));
            [0..8, 8..12, 12..16, 16..20, 20..32].map(|field| &digits[field]).join("-")
        });
        guid.or_else(|| Some(self.text("entryUUID")?.to_lowercase())).unwrap_or_else(|| super::comparable(&self.dn))
    }

    /// The SID of the group that does not list this user: their own, with another last number.
    pub fn primary_group(&self) -> Option<Vec<u8>> {
        let (domain, _) = self.bytes("objectSid")?.split_last_chunk::<4>()?;
        Some([domain, &self.text("primaryGroupID")?.parse::<u32>().ok()?.to_le_bytes()].concat())
    }
}
