//! Checking an AP-REQ, as RFC 4120 says in section 3.2.3. The ciphers and the DER are the libraries'.
//!
//! The fields are picked out here because `picky-krb`'s own types stop at 10 KB, and panic on a malformed token.

use der::{
    Decode, Reader, SliceReader, Tag, Tagged,
    asn1::{AnyRef, GeneralizedTime},
};
use grantbook_model::Timestamp;

use super::{Principal, cipher_of, keytab::Key};

pub const SKEW_SECONDS: i64 = 5 * 60;

const SPNEGO: &[u8] = &[0x2b, 6, 1, 5, 5, 2];
const KERBEROS: &[u8] = &[0x2a, 0x86, 0x48, 0x86, 0xf7, 0x12, 1, 2, 2];
/// The same identifier, as Windows 2000 miswrote it.
const MICROSOFT_KERBEROS: &[u8] = &[0x2a, 0x86, 0x48, 0x82, 0xf7, 0x12, 1, 2, 2];
const AP_REQ_TOKEN: &[u8] = &[1, 0];

/// Application tags.
const TICKET: u32 = 1;
const AUTHENTICATOR: u32 = 2;
const TICKET_CONTENT: u32 = 3;
const AP_REQ: u32 = 14;

const TICKET_USAGE: i32 = 2;
const AUTHENTICATOR_USAGE: i32 = 11;
/// In the first byte of the flags: a postdated ticket that the KDC has not validated.
const INVALID_FLAG: u8 = 1;

pub struct Accepted {
    pub client: Principal,
    /// As encrypted, which differs in every request that is not a replay.
    pub authenticator: Vec<u8>,
}

/// One DER value, whose content is parsed only as far as it is asked for.
#[derive(Clone, Copy)]
struct Value<'b>(AnyRef<'b>);

impl<'b> Value<'b> {
    fn first(bytes: &'b [u8]) -> Option<(Value<'b>, &'b [u8])> {
        let mut reader = SliceReader::new(bytes).ok()?;
        let value = AnyRef::decode(&mut reader).ok()?;
        Some((Value(value), bytes.get(usize::try_from(reader.position()).ok()?..)?))
    }

    fn bytes(self) -> &'b [u8] {
        self.0.value()
    }

    fn children(self) -> impl Iterator<Item = Value<'b>> {
        std::iter::successors(Value::first(self.bytes()), |(_, rest)| Value::first(rest)).map(|it| it.0)
    }

    fn inside(self, application: u32) -> Option<Value<'b>> {
        let is_it = matches!(self.0.tag(), Tag::Application { number, .. } if number.value() == application);
        self.children().next().filter(|_| is_it)
    }

    fn field(self, wanted: u32) -> Option<Value<'b>> {
        let is_it = |it: &Value| matches!(it.0.tag(), Tag::ContextSpecific { number, .. } if number.value() == wanted);
        self.children().find(is_it)?.children().next()
    }

    fn number(self) -> Option<u32> {
        self.0.decode_as().ok()
    }

    fn time(self) -> Option<Timestamp> {
        let since = self.0.decode_as::<GeneralizedTime>().ok()?.to_unix_duration();
        Some(Timestamp::from_micros(since.as_micros().try_into().ok()?))
    }

    /// Its realm is in the field `realm`, and its name in the next.
    fn principal(self, realm: u32) -> Option<Principal> {
        let text = |value: Value| String::from_utf8(value.bytes().into()).ok();
        let parts = self.field(realm + 1)?.field(1)?.children().map(text).collect::<Option<_>>()?;
        Some(Principal { realm: text(self.field(realm)?)?, parts })
    }

    fn decrypt(self, cipher: u32, key: &[u8], usage: i32) -> Option<Vec<u8>> {
        let cipher = cipher_of(cipher)
            .filter(|it| it.key_size() == key.len() && self.field(0).and_then(Value::number) == Some(cipher))?;
        // Nothing real is as short as its confounder, one more block and its checksum.
        cipher.decrypt(key, usage, self.field(2).map(Value::bytes).filter(|it| it.len() > 44)?).ok()
    }
}

/// A GSS-API token's mechanism, and what follows it.
fn mechanism(token: &[u8]) -> Option<(&[u8], &[u8])> {
    let (identifier, rest) = Value::first(Value::first(token)?.0.bytes())?;
    Some((identifier.bytes(), rest))
}

/// Within SPNEGO, or bare as some clients send it.
fn request(token: &[u8]) -> Option<Value<'_>> {
    let (mut identifier, mut rest) = mechanism(token)?;
    if identifier == SPNEGO {
        (identifier, rest) = mechanism(Value::first(rest)?.0.children().next()?.field(2)?.bytes())?;
    }
    let rest = rest.strip_prefix(AP_REQ_TOKEN).filter(|_| [KERBEROS, MICROSOFT_KERBEROS].contains(&identifier))?;
    Value::first(rest)?.0.inside(AP_REQ)
}

/// The error is for the log.
pub fn accept(token: &[u8], keys: &[Key], now: Timestamp) -> Result<Accepted, &'static str> {
    const MALFORMED: &str = "it is malformed";
    let request = request(token).ok_or("it is not Kerberos; a browser with no ticket may offer NTLM")?;
    let sealed_ticket = request.field(3).and_then(|it| it.inside(TICKET)?.field(3)).ok_or(MALFORMED)?;
    // The service's name is not protected, and Active Directory gives one key many names. The key is the proof.
    let ticket = keys.iter().find_map(|key| sealed_ticket.decrypt(key.cipher, &key.bytes, TICKET_USAGE));
    let ticket = ticket.ok_or("no AES key of the keytab opens it")?;
    let ticket = Value::first(&ticket).and_then(|it| it.0.inside(TICKET_CONTENT)).ok_or(MALFORMED)?;

    let sealed = request.field(4).ok_or(MALFORMED)?;
    let open = |key: Value| sealed.decrypt(key.field(0)?.number()?, key.field(1)?.bytes(), AUTHENTICATOR_USAGE);
    let authenticator =
        ticket.field(1).and_then(open).ok_or("its session key is not AES, or does not open its authenticator")?;
    let authenticator = Value::first(&authenticator).and_then(|it| it.0.inside(AUTHENTICATOR)).ok_or(MALFORMED)?;
    // The client writes the authenticator, so only the ticket says who they are.
    let client = ticket.principal(2).ok_or(MALFORMED)?;
    if authenticator.principal(1).as_ref() != Some(&client) {
        return Err("its authenticator names another client");
    }

    let time = |value: Option<Value>| value.and_then(Value::time).ok_or(MALFORMED);
    let (start, end, sent) =
        (time(ticket.field(6).or(ticket.field(5)))?, time(ticket.field(7))?, time(authenticator.field(5))?);
    let flags = ticket.field(0).and_then(|flags| flags.bytes().get(1)).ok_or(MALFORMED)?;
    if now.seconds_since(sent).abs() >= SKEW_SECONDS {
        return Err("the client's clock is five minutes or more from this server's");
    }
    if flags & INVALID_FLAG != 0 || start.seconds_since(now) > SKEW_SECONDS || now.seconds_since(end) > SKEW_SECONDS {
        return Err("it has expired, or is not valid yet");
    }
    Ok(Accepted { client, authenticator: sealed.field(2).ok_or(MALFORMED)?.bytes().to_vec() })
}
