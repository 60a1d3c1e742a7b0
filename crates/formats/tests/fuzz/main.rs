//! Seeded mutation fuzzing of the parsers that this project wrote. `make fuzz` runs it for longer.
#![allow(clippy::unwrap_used, clippy::panic)]

mod kerberos;
mod mutation;

use grantbook_formats::{
    directory::{Dn, ldif},
    import,
    scim::{Filter, Kind},
};
use serde_json::json;

use self::mutation::fuzz;

#[test]
fn ldif() {
    let seed = "version: 1\n# a comment\ndn: uid=kim,ou=People,dc=example\nobjectClass: inetOrgPerson\nuid: kim\ncn;lang-de:: S8O2cGVy\nmail: kim@exa\n mple.com\n\
                userAccountControl: 514\nshadowExpire: 9\npwdEndTime: 203001010000+01\nobjectSid:: AQEAAAAAAAUVAAAA\nobjectGUID:: AAECAwQFBgcICQoLDA0ODw==\nmemberOf: cn=ops,dc=example\n\n\
                dn: cn=ops,dc=example\nchangetype: add\nobjectClass: groupOfUniqueNames\ncn: ops\nuniqueMember: UID=Kim, ou=People,dc=example#'01'B\nmemberUid: kim\n";
    fuzz(&[seed.as_bytes()], |bytes| {
        let text = String::from_utf8_lossy(bytes);
        ldif::is_ldif(&text);
        ldif::read(&text).inspect_err(|problems| assert!(!problems.is_empty())).is_ok()
    });
}

#[test]
fn distinguished_names() {
    fuzz(&[br"CN=Doe\, Kim+uid=k,OU=A\2CB , DC=example", br"cn=J\C3\B6rg\ ,o=x"], |bytes| {
        let text = String::from_utf8_lossy(bytes);
        let Some(dn) = Dn::parse(&text) else { return false };
        assert!(dn.branch(false).len() <= dn.branch(true).len());
        let below = Dn::parse(&format!("cn=x,{text}")).filter(|_| dn.depth() > 0);
        assert!(below.is_none_or(|it| it.depth() == dn.depth() + 1 && it.comparable() != dn.comparable()));
        true
    });
}

#[test]
fn scim_filters() {
    let user = json!({ "userName": "kim", "active": true, "emails": [{ "type": "work", "value": "k@example.com" }] });
    let seeds: [&[u8]; 3] = [
        br#"userName eq "k\u0069m" and not (active eq false or title pr)"#,
        br#"emails[type eq "work" and value co "@"] or name.familyName sw "K""#,
        br#"urn:ietf:params:scim:schemas:core:2.0:User:meta.lastModified gt "2030-01-01T00:00:00Z""#,
    ];
    fuzz(&seeds, |bytes| {
        let text = String::from_utf8_lossy(bytes);
        let Ok(filter) = Filter::parse(Kind::User, &text) else { return false };
        filter.required();
        let opposite = Filter::parse(Kind::User, &format!("not ({text})"));
        assert!(opposite.ok().is_none_or(|it| it.matches(&user) != filter.matches(&user)));
        true
    });
}

#[test]
fn tables() {
    let wide: Vec<u8> = "\u{feff}Login\tName\r\nkim\tKö\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let seeds: [&[u8]; 6] = [
        b"DN,objectClass,sAMAccountName,cn,memberOf\n\"CN=k,DC=x\",user,k,X'4bc3b6',\"CN=a,DC=x;CN=b,DC=x\"\n",
        b"login,groups,expires,status\nkim,\"{a,b}\",31 Jan 2099 5:00 pm +0100,Active\nlee,c,30d,Left\n",
        b"Staff list\n\nlogin,name,email,active,groups\nkim,\"Doe, \"\"K\"\"\",kim@example.com,yes,ops;dev\nlee,Lee,,no,\n",
        b"sep=;\r\nFirst Name;Last Name;Email Address\r\nK\xf6;Doe;k@example.com\r\n",
        b"group,member\nops,kim\n",
        &wide,
    ];
    fuzz(&seeds, |bytes| {
        import::read(bytes, &[], 1 << 20, &mut Default::default())
            .inspect_err(|problems| assert!(!problems.is_empty()))
            .is_ok()
    });
}
