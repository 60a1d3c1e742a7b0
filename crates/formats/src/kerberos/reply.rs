//! The server's own token, for a client that asks for mutual authentication (RFC 4120, 3.2.4; RFC 4178, 4.2.2).

use super::{
    cipher::Cipher,
    der_value::{Value, tagged},
};

const INTEGER: u8 = 0x02;
const OCTET_STRING: u8 = 0x04;
const OBJECT_IDENTIFIER: u8 = 0x06;
const ENUMERATED: u8 = 0x0a;
const GENERALIZED_TIME: u8 = 0x18;
const SEQUENCE: u8 = 0x30;
const APPLICATION: u8 = 0x60;
const CONTEXT: u8 = 0xa0;

const VERSION: u8 = 5;
const AP_REP: u8 = 15;
const AP_REP_CONTENT: u8 = 27;
const AP_REP_TOKEN: &[u8] = &[2, 0];
const AP_REP_USAGE: i32 = 12;
const ACCEPT_COMPLETED: u8 = 0;

/// How the request was wrapped, as the reply has to be.
pub struct Wrapping<'t> {
    pub mechanism: &'t [u8],
    /// Within SPNEGO, the mechanism that the client listed first.
    pub preferred: Option<&'t [u8]>,
}

fn field(number: u8, tag: u8, content: &[u8]) -> Vec<u8> {
    tagged(CONTEXT | number, &[&tagged(tag, &[content])])
}

fn message(application: u8, fields: &[&[u8]]) -> Vec<u8> {
    tagged(APPLICATION | application, &[&tagged(SEQUENCE, fields)])
}

/// It proves the server by giving the authenticator's time back under the session key.
pub fn reply(authenticator: Value, session: Cipher, wrapping: &Wrapping) -> Option<Vec<u8>> {
    let time = field(0, GENERALIZED_TIME, authenticator.field(5)?.bytes());
    let microseconds = field(1, INTEGER, authenticator.field(4)?.bytes());
    let sequence_number = authenticator.field(7).map(|number| field(3, INTEGER, number.bytes())).unwrap_or_default();
    let sealed = session.encrypt(AP_REP_USAGE, &message(AP_REP_CONTENT, &[&time, &microseconds, &sequence_number]))?;
    let sealed = [field(0, INTEGER, &[session.number as u8]), field(2, OCTET_STRING, &sealed)].concat();
    let reply =
        message(AP_REP, &[&field(0, INTEGER, &[VERSION]), &field(1, INTEGER, &[AP_REP]), &field(2, SEQUENCE, &sealed)]);
    let token = tagged(APPLICATION, &[&tagged(OBJECT_IDENTIFIER, &[wrapping.mechanism]), AP_REP_TOKEN, &reply]);
    let Some(preferred) = wrapping.preferred else { return Some(token) };
    let fields = [
        field(0, ENUMERATED, &[ACCEPT_COMPLETED]),
        field(1, OBJECT_IDENTIFIER, preferred),
        field(2, OCTET_STRING, &token),
    ];
    Some(field(1, SEQUENCE, &fields.concat()))
}
