//! Kerberos's DER. `picky-krb`'s own types stop at 10 KB, and panic on a malformed token.

use der::{
    Decode, Reader, SliceReader, Tag, Tagged,
    asn1::{AnyRef, GeneralizedTime},
};
use grantbook_model::Timestamp;

use super::{Principal, cipher::Cipher};

/// One DER value, whose content is parsed only as far as it is asked for.
#[derive(Clone, Copy)]
pub struct Value<'b>(AnyRef<'b>);

impl<'b> Value<'b> {
    pub fn first(bytes: &'b [u8]) -> Option<(Value<'b>, &'b [u8])> {
        let mut reader = SliceReader::new(bytes).ok()?;
        let value = AnyRef::decode(&mut reader).ok()?;
        Some((Value(value), bytes.get(usize::try_from(reader.position()).ok()?..)?))
    }

    pub fn bytes(self) -> &'b [u8] {
        self.0.value()
    }

    pub fn children(self) -> impl Iterator<Item = Value<'b>> {
        std::iter::successors(Value::first(self.bytes()), |(_, rest)| Value::first(rest)).map(|it| it.0)
    }

    pub fn inside(self, application: u32) -> Option<Value<'b>> {
        let is_it = matches!(self.0.tag(), Tag::Application { number, .. } if number.value() == application);
        self.children().next().filter(|_| is_it)
    }

    pub fn field(self, wanted: u32) -> Option<Value<'b>> {
        let is_it = |it: &Value| matches!(it.0.tag(), Tag::ContextSpecific { number, .. } if number.value() == wanted);
        self.children().find(is_it)?.children().next()
    }

    pub fn number(self) -> Option<u32> {
        self.0.decode_as().ok()
    }

    pub fn time(self) -> Option<Timestamp> {
        let since = self.0.decode_as::<GeneralizedTime>().ok()?.to_unix_duration();
        Some(Timestamp::from_micros(since.as_micros().try_into().ok()?))
    }

    /// Its realm is in the field `realm`, and its name in the next.
    pub fn principal(self, realm: u32) -> Option<Principal> {
        let text = |value: Value| String::from_utf8(value.bytes().into()).ok();
        let parts = self.field(realm + 1)?.field(1)?.children().map(text).collect::<Option<_>>()?;
        Some(Principal { realm: text(self.field(realm)?)?, parts })
    }

    /// For an `EncryptedData`.
    pub fn decrypt(self, cipher: Cipher, usage: i32) -> Option<Vec<u8>> {
        let is_its_type = self.field(0)?.number()? == cipher.number;
        cipher.decrypt(usage, self.field(2).filter(|_| is_its_type)?.bytes())
    }
}

/// The bytes of one value.
pub fn tagged(tag: u8, parts: &[&[u8]]) -> Vec<u8> {
    let content = parts.concat();
    let length = content.len().to_be_bytes();
    let digits = &length[length.iter().take_while(|&&byte| byte == 0).count()..];
    let header = match content.len() {
        short @ ..0x80 => vec![tag, short as u8],
        _ => [&[tag, 0x80 | digits.len() as u8], digits].concat(),
    };
    [header, content].concat()
}
