//! What only Active Directory does, from a scripted server: ranges, binary ids, flags and primary groups.

use std::sync::{Arc, Mutex};

use ldap3::asn1::{StructureTag, parse_tag};
use serde_json::json;
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::{TcpListener, TcpStream},
};

use crate::{
    program::installation,
    syncing::{apply, connect},
};

const CROWD: u32 = 3_100;
const RANGE: u32 = 1_500;
const FLAGS: [&str; 4] = ["512", "514", "66048", "66050"];

fn tagged(tag: u8, content: &[u8]) -> Vec<u8> {
    [&[tag, 0x84][..], &(content.len() as u32).to_be_bytes(), content].concat()
}

fn entry(dn: &str, attributes: Vec<(&str, Vec<Vec<u8>>)>) -> Vec<u8> {
    let attribute = |(name, values): (&str, Vec<Vec<u8>>)| {
        let values: Vec<u8> = values.iter().flat_map(|value| tagged(4, value)).collect();
        tagged(0x30, &[tagged(4, name.as_bytes()), tagged(0x31, &values)].concat())
    };
    tagged(
        0x64,
        &[tagged(4, dn.as_bytes()), tagged(0x30, &attributes.into_iter().flat_map(attribute).collect::<Vec<u8>>())]
            .concat(),
    )
}

fn done(tag: u8) -> Vec<u8> {
    tagged(tag, &[0x0a, 1, 0, 4, 0, 4, 0])
}

fn identity(number: u32) -> [(&'static str, Vec<Vec<u8>>); 2] {
    let guid = [&number.to_le_bytes()[..], &[1, 2, 3, 4, 0xfe, 0xff, 0, 0, 0, 0, 0, 9]].concat();
    let sid = [&[1, 5, 0, 0, 0, 0, 0, 5, 21, 0, 0, 0][..], &[7; 12], &number.to_le_bytes()].concat();
    [("objectGUID", vec![guid]), ("objectSid", vec![sid])]
}

fn text(value: &str) -> Vec<Vec<u8>> {
    vec![value.into()]
}

/// `unit` is where the users are.
fn search(base: &str, attributes: &[String], unit: &str) -> Vec<Vec<u8>> {
    let dn = |number: u32| format!("CN=Doe\\, {number},OU={unit},DC=corp");
    let big = |from: u32| {
        let end = if from + RANGE < CROWD { (from + RANGE - 1).to_string() } else { "*".to_owned() };
        let members = (from..CROWD.min(from + RANGE))
            .map(|number| dn(number).to_lowercase().replace("\\,", "\\2c").into())
            .collect();
        let range = format!("member;range={from}-{end}");
        entry(
            "CN=Big,OU=Groups,DC=corp",
            [vec![("cn", text("Big")), (&range, members)], identity(9_000).into()].concat(),
        )
    };
    if let Some(from) = attributes[0].strip_prefix("member;range=") {
        return vec![big(from.trim_end_matches("-*").parse().unwrap())];
    }
    if base.starts_with("OU=Groups") {
        return vec![
            big(0),
            entry("CN=Primary,OU=Groups,DC=corp", [vec![("cn", text("Primary"))], identity(9_001).into()].concat()),
        ];
    }
    let user = |number: u32| {
        let own = vec![
            ("objectClass", text(if number == CROWD { "computer" } else { "user" })),
            ("sAMAccountName", text(&format!("u{number}"))),
            ("userAccountControl", text(FLAGS.get(number as usize).unwrap_or(&"512"))),
            ("primaryGroupID", text(if number == 2 { "9001" } else { "513000" })),
        ];
        entry(&dn(number), [own, identity(number).into()].concat())
    };
    let referral = tagged(0x73, &tagged(4, b"ldap://127.0.0.1:1/DC=DomainDnsZones,DC=corp"));
    (0..=CROWD).map(user).chain([referral]).collect()
}

async fn converse(mut stream: TcpStream, unit: &str) {
    let text = |tag: &StructureTag| String::from_utf8(tag.clone().expect_primitive().unwrap()).unwrap();
    let mut received = Vec::new();
    while stream.read_buf(&mut received).await.is_ok_and(|count| count > 0) {
        let Ok((_, message)) = parse_tag(&received) else { continue };
        let parts = message.expect_constructed().unwrap();
        let answers = match (parts[1].id, parts[1].clone().expect_constructed()) {
            (0, _) => vec![done(0x61)],
            (3, Some(request)) => {
                let attributes: Vec<String> =
                    request[7].clone().expect_constructed().unwrap().iter().map(text).collect();
                [search(&text(&request[0]), &attributes, unit), vec![done(0x65)]].concat()
            }
            _ => return,
        };
        let id = tagged(2, &parts[0].clone().expect_primitive().unwrap());
        let answers: Vec<u8> = answers.iter().flat_map(|answer| tagged(0x30, &[&id[..], answer].concat())).collect();
        stream.write_all(&answers).await.unwrap();
        received.clear();
    }
}

#[tokio::test]
async fn ranges_flags_guids_and_primary_groups_are_read() {
    let (listener, unit) = (TcpListener::bind("127.0.0.1:0").await.unwrap(), Arc::new(Mutex::new("Staff")));
    let (url, served) = (format!("ldap://{}", listener.local_addr().unwrap()), unit.clone());
    tokio::spawn(async move {
        while let Ok((stream, _)) = listener.accept().await {
            let unit = *served.lock().unwrap();
            converse(stream, unit).await;
        }
    });
    let (database, _server, admin) = installation("").await;
    let settings = json!({ "url": url, "unencrypted": true, "bind_dn": "reader@corp", "user_base": "DC=corp", "group_base": "OU=Groups,DC=corp" });
    connect(&admin, settings, json!({})).await;

    let report = apply(&admin).await;
    assert_eq!(
        (&report["users_added"], &report["memberships_added"], &report["notes"]),
        (&json!(CROWD), &json!(CROWD + 1), &json!([]))
    );
    assert_eq!(admin.members("Primary").await, ["user:u2"]);
    for (login, active) in [("u0", true), ("u1", false), ("u2", true), ("u3", false)] {
        assert_eq!(admin.read(&format!("users/{login}")).await["active"], active, "{login}");
    }
    let guid = database.texts("SELECT external_id FROM sources JOIN resources USING (id) WHERE key = 'u258'").await;
    assert_eq!(guid, ["00000102-0201-0403-feff-000000000009"]);

    *unit.lock().unwrap() = "Moved";
    assert_eq!(apply(&admin).await["change_count"], 0);
}
