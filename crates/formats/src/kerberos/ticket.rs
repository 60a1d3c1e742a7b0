//! Checking an AP-REQ, as RFC 4120 says in section 3.2.3.

use grantbook_model::Timestamp;

use super::{
    Principal,
    cipher::Cipher,
    der_value::Value,
    keytab::Key,
    pac::{self, Logon},
    reply::{Wrapping, reply},
};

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
/// In the first byte of the request's options.
const MUTUAL_REQUIRED: u8 = 0x20;

/// Types of authorization data.
const IF_RELEVANT: u32 = 1;
const PAC: u32 = 128;

const MALFORMED: &str = "it is malformed";

pub struct Accepted {
    pub client: Principal,
    /// As encrypted, which differs in every request that is not a replay.
    pub authenticator: Vec<u8>,
    pub has_pac: bool,
    /// From the verified PAC.
    pub logon: Option<Logon>,
    /// The token to answer with, if the client asked for one.
    pub reply: Option<Vec<u8>>,
}

/// A GSS-API token's mechanism, and what follows it.
fn mechanism(token: &[u8]) -> Option<(&[u8], &[u8])> {
    let (identifier, rest) = Value::first(Value::first(token)?.0.bytes())?;
    Some((identifier.bytes(), rest))
}

/// Within SPNEGO, or bare as some clients send it.
fn request(token: &[u8]) -> Option<(Value<'_>, Wrapping<'_>)> {
    let is_kerberos = |identifier: &&[u8]| [KERBEROS, MICROSOFT_KERBEROS].contains(identifier);
    let (mut identifier, mut rest) = mechanism(token)?;
    let mut preferred = None;
    if identifier == SPNEGO {
        let offer = Value::first(rest)?.0.children().next()?;
        (identifier, rest) = mechanism(offer.field(2)?.bytes())?;
        let listed = offer.field(0).and_then(|list| list.children().map(Value::bytes).find(is_kerberos));
        preferred = listed.or(Some(identifier));
    }
    let rest = rest.strip_prefix(AP_REQ_TOKEN).filter(|_| is_kerberos(&identifier))?;
    Some((Value::first(rest)?.0.inside(AP_REQ)?, Wrapping { mechanism: identifier, preferred }))
}

/// The elements of one type in a list of authorization data.
fn elements(list: Value<'_>, wanted: u32) -> impl Iterator<Item = &[u8]> {
    let elements = list.children().filter(move |element| element.field(0).and_then(Value::number) == Some(wanted));
    elements.filter_map(|element| element.field(1)).map(Value::bytes)
}

fn pac_of(ticket: Value<'_>) -> Result<Option<&[u8]>, &'static str> {
    let containers = ticket.field(10).into_iter().flat_map(|list| elements(list, IF_RELEVANT));
    let mut all = containers.filter_map(Value::first).flat_map(|(list, _)| elements(list, PAC));
    let first = all.next();
    if all.next().is_some() { Err("it has more than one PAC") } else { Ok(first) }
}

/// The error is for the log.
pub fn accept(token: &[u8], keys: &[Key], now: Timestamp) -> Result<Accepted, &'static str> {
    let (request, wrapping) = request(token).ok_or("it is not Kerberos; a browser with no ticket may offer NTLM")?;
    let sealed_ticket = request.field(3).and_then(|it| it.inside(TICKET)?.field(3)).ok_or(MALFORMED)?;
    // The service's name is not protected, and Active Directory gives one key many names. The key is the proof.
    let mut ciphers = keys.iter().filter_map(|key| Cipher::new(key.cipher, &key.bytes));
    let opened = ciphers.find_map(|cipher| Some((cipher, sealed_ticket.decrypt(cipher, TICKET_USAGE)?)));
    let (service_key, ticket) = opened.ok_or("no AES key of the keytab opens it")?;
    let ticket = Value::first(&ticket).and_then(|it| it.0.inside(TICKET_CONTENT)).ok_or(MALFORMED)?;

    let sealed = request.field(4).ok_or(MALFORMED)?;
    let session_key = ticket.field(1).and_then(|key| Cipher::new(key.field(0)?.number()?, key.field(1)?.bytes()));
    let session_key = session_key.ok_or("its session key is not AES")?;
    let authenticator =
        sealed.decrypt(session_key, AUTHENTICATOR_USAGE).ok_or("its session key does not open its authenticator")?;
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

    let pac = pac_of(ticket)?;
    let logon = pac.map(|pac| pac::verify(pac, service_key, time(ticket.field(5))?)).transpose()?.flatten();
    let options = request.field(2).and_then(|options| options.bytes().get(1));
    let is_mutual = options.is_some_and(|options| options & MUTUAL_REQUIRED != 0);
    Ok(Accepted {
        client,
        authenticator: sealed.field(2).ok_or(MALFORMED)?.bytes().to_vec(),
        has_pac: pac.is_some(),
        logon,
        reply: is_mutual.then(|| reply(authenticator, session_key, &wrapping).ok_or(MALFORMED)).transpose()?,
    })
}
