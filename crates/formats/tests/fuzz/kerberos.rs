//! Keytabs, tickets and PACs. What is mutated is then signed and encrypted, so that it gets past the cryptography.

use base64::{Engine, prelude::BASE64_STANDARD};
use grantbook_formats::kerberos::{
    keytab,
    pac::Logon,
    ticket::{Accepted, accept},
};
use picky_krb::crypto::{ChecksumSuite, CipherSuite};

use crate::mutation::fuzz;

const SERVICE_KEY: [u8; 32] = [1; 32];
const SESSION_KEY: [u8; 32] = [2; 32];
const NOW: &[u8] = b"20300101000000Z";
/// The same, in tenths of a microsecond since 1601.
const NOW_IN_TICKS: u64 = 135_379_296_000_000_000;
const USER: u32 = 0x10;
const WORKSTATION: u32 = 0x80;

fn tagged(tag: u8, content: &[u8]) -> Vec<u8> {
    let header = match content.len() {
        length @ ..0x80 => vec![tag, length as u8],
        length @ ..0x100 => vec![tag, 0x81, length as u8],
        length => vec![tag, 0x82, (length >> 8) as u8, length as u8],
    };
    [&header, content].concat()
}

/// Of the fields that are given, each with its number.
fn sequence(fields: &[(u8, Vec<u8>)]) -> Vec<u8> {
    tagged(0x30, &fields.iter().flat_map(|(number, value)| tagged(0xa0 | number, value)).collect::<Vec<u8>>())
}

fn number(value: u8) -> Vec<u8> {
    if value < 0x80 { tagged(2, &[value]) } else { tagged(2, &[0, value]) }
}

fn typed(kind: u8, bytes: &[u8]) -> Vec<u8> {
    sequence(&[(0, number(kind)), (1, tagged(4, bytes))])
}

fn sealed(key: &[u8], usage: i32, plain: &[u8]) -> Vec<u8> {
    let encrypted = CipherSuite::Aes256CtsHmacSha196.cipher().encrypt(key, usage, plain).unwrap_or_default();
    sequence(&[(0, number(18)), (2, tagged(4, &encrypted))])
}

fn client() -> [Vec<u8>; 2] {
    [tagged(0x1b, b"CORP.TEST"), sequence(&[(0, number(1)), (1, tagged(0x30, &tagged(0x1b, b"robin")))])]
}

fn keytab() -> Vec<u8> {
    let entry = [&b"\0\x01\0\x09CORP.TEST\0\x04HTTP"[..], &[0; 8], &[1, 0, 18, 0, 32], &SERVICE_KEY].concat();
    [&[5, 2], &(entry.len() as u32).to_be_bytes()[..], &entry].concat()
}

fn logon_info(name: &str, flags: u32) -> Vec<u8> {
    let words = |words: &[u32]| words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<u8>>();
    // The fixed fields as 32-bit words, after the headers.
    let mut fixed = [0; 54];
    for (index, value) in [(13, 1), (25, 1104), (38, 1), (41, flags)] {
        fixed[index] = value;
    }
    let mut text: Vec<u8> = name.encode_utf16().flat_map(u16::to_le_bytes).collect();
    text.resize(text.len().next_multiple_of(4), 0);
    let length = name.len() as u32;
    let domain = [words(&[2]), vec![1, 2, 0, 0, 0, 0, 0, 5], words(&[21, 7])].concat();
    [vec![1, 0x10, 8, 0], vec![0; 16], words(&fixed), words(&[length, 0, length]), text, domain].concat()
}

fn pac(logon_info: &[u8], ticks: u64, key: &[u8]) -> Vec<u8> {
    let signature = [&16_u32.to_le_bytes()[..], &[0; 12]].concat();
    let buffers: [(u32, &[u8]); 4] = [(6, &signature), (7, &signature), (10, &ticks.to_le_bytes()), (1, logon_info)];
    let mut pac = vec![4, 0, 0, 0, 0, 0, 0, 0];
    let mut start = 72;
    for (kind, buffer) in buffers {
        pac.extend([kind, buffer.len() as u32, start, 0].iter().flat_map(|word| word.to_le_bytes()));
        start += buffer.len() as u32;
    }
    pac.extend(buffers.iter().flat_map(|(_, buffer)| *buffer));
    let checksum = ChecksumSuite::HmacSha196Aes256.hasher().checksum(key, 17, &pac).unwrap();
    pac[76..88].copy_from_slice(&checksum);
    pac
}

fn ticket(pacs: &[&[u8]]) -> Vec<u8> {
    let [realm, name] = client();
    let wrapped: Vec<u8> = pacs.iter().flat_map(|pac| typed(1, &tagged(0x30, &typed(128, pac)))).collect();
    let fields = [
        (0, tagged(3, &[0; 5])),
        (1, typed(18, &SESSION_KEY)),
        (2, realm),
        (3, name),
        (5, tagged(0x18, NOW)),
        (7, tagged(0x18, NOW)),
        (10, tagged(0x30, &wrapped)),
    ];
    tagged(0x63, &sequence(&fields))
}

fn authenticator() -> Vec<u8> {
    let [realm, name] = client();
    tagged(0x62, &sequence(&[(1, realm), (2, name), (4, number(9)), (5, tagged(0x18, NOW)), (7, number(3))]))
}

fn token(ticket: &[u8], authenticator: &[u8]) -> Vec<u8> {
    let fields = [
        (2, tagged(3, &[0, 0x20, 0, 0, 0])),
        (3, tagged(0x61, &sequence(&[(3, sealed(&SERVICE_KEY, 2, ticket))]))),
        (4, sealed(&SESSION_KEY, 11, authenticator)),
    ];
    let kerberos = tagged(6, &[0x2a, 0x86, 0x48, 0x86, 0xf7, 0x12, 1, 2, 2]);
    let bare = tagged(0x60, &[kerberos.clone(), vec![1, 0], tagged(0x6e, &sequence(&fields))].concat());
    let offer = sequence(&[(0, tagged(0x30, &kerberos)), (2, tagged(4, &bare))]);
    tagged(0x60, &[tagged(6, &[0x2b, 6, 1, 5, 5, 2]), tagged(0xa0, &offer)].concat())
}

fn offer(token: &[u8]) -> Result<Accepted, &'static str> {
    accept(token, &keytab::read(&BASE64_STANDARD.encode(keytab())).unwrap(), "2030-01-01T00:00:00Z".parse().unwrap())
}

fn offer_pacs(pacs: &[&[u8]]) -> Result<Option<Logon>, &'static str> {
    offer(&token(&ticket(pacs), &authenticator())).map(|accepted| accepted.logon)
}

fn sound_pac() -> Vec<u8> {
    pac(&logon_info("Robin", USER), NOW_IN_TICKS, &SERVICE_KEY)
}

#[test]
fn only_a_pac_that_is_signed_for_its_own_ticket_counts() {
    let robin = Logon { name: "Robin".to_owned(), sid: "S-1-5-21-7-1104".to_owned(), is_person: true };
    assert_eq!(offer_pacs(&[&sound_pac()]), Ok(Some(robin)));
    for (name, flags) in [("robin$", USER), ("robin", WORKSTATION)] {
        assert!(!offer_pacs(&[&pac(&logon_info(name, flags), NOW_IN_TICKS, &SERVICE_KEY)]).unwrap().unwrap().is_person);
    }
    let info = logon_info("admin", USER);
    assert!(offer_pacs(&[&pac(&info, NOW_IN_TICKS, &SESSION_KEY)]).unwrap_err().contains("not signed"));
    assert!(
        offer_pacs(&[&pac(&info, NOW_IN_TICKS - 10_000_000, &SERVICE_KEY)]).unwrap_err().contains("another ticket")
    );
    assert!(offer_pacs(&[&sound_pac(), &sound_pac()]).unwrap_err().contains("more than one"));
    // All but the KDC's own signature, which this server cannot check.
    for index in (0..sound_pac().len()).filter(|index| !(92..104).contains(index)) {
        let mut altered = sound_pac();
        altered[index] ^= 1;
        assert!(offer_pacs(&[&altered]).is_err(), "byte {index}");
    }
}

#[test]
fn keytabs() {
    fuzz(&[&keytab(), &[&keytab(), &[0xff, 0xff, 0xff, 0xfe, 0, 0][..], &keytab()[2..]].concat()], |bytes| {
        keytab::read(&BASE64_STANDARD.encode(bytes)).inspect(|keys| assert!(!keys.is_empty())).is_ok()
    });
}

#[test]
fn tokens() {
    let is_robins = |accepted: Accepted| assert_eq!(accepted.client.to_string(), "robin@CORP.TEST");
    fuzz(&[&token(&ticket(&[]), &authenticator())], |bytes| offer(bytes).map(is_robins).is_ok());
}

#[test]
fn tickets_and_authenticators() {
    fuzz(&[&ticket(&[]), &ticket(&[&sound_pac()])], |bytes| offer(&token(bytes, &authenticator())).is_ok());
    fuzz(&[&authenticator()], |bytes| offer(&token(&ticket(&[]), bytes)).is_ok());
}

#[test]
fn pacs() {
    fuzz(&[&sound_pac()], |bytes| grantbook_formats::kerberos::pac::read(bytes).is_some());
    fuzz(&[&logon_info("Robin", USER)], |bytes| offer_pacs(&[&pac(bytes, NOW_IN_TICKS, &SERVICE_KEY)]).is_ok());
}
