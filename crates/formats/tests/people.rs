//! Files as people have them: each is read rightly, or refused with the option that settles it.
#![allow(clippy::unwrap_used)]

use grantbook_formats::import::read_with;
use grantbook_model::roster::{Column, Detected, ImportOptions, Member, Roster, State};

fn attempt(file: impl AsRef<[u8]>, options: &ImportOptions) -> Result<Roster, String> {
    let now = "2030-01-01T00:00:00Z".parse().unwrap();
    read_with(file.as_ref(), options, now, 1 << 20, &mut Detected::default()).map_err(|mut all| all.remove(0).message)
}

fn mapped(mapping: &[(&str, Column)]) -> ImportOptions {
    let mapping = mapping.iter().map(|&(header, meaning)| (header.to_owned(), meaning)).collect();
    ImportOptions { mapping, ..ImportOptions::default() }
}

/// Each person as `login name [-] [workgroups]`, where `-` is for deactivated.
fn summary(file: impl AsRef<[u8]>, options: &ImportOptions) -> String {
    let roster = attempt(file, options).unwrap();
    let line = |index: usize| {
        let person = &roster.people[index];
        let member = Member::Person(index);
        let links = roster.links.iter().filter(|link| link.member == member);
        let links = links
            .map(|link| format!("[{}{}]", link.name, link.expires.map(|end| format!(" {end}")).unwrap_or_default()));
        let groups = roster
            .groups
            .iter()
            .filter(|group| group.members.contains(&member))
            .map(|group| format!("[{}]", group.name));
        let own =
            [Some(person.login.clone()), person.name.clone(), (person.active == Some(false)).then(|| "-".to_owned())];
        own.into_iter().flatten().chain(links).chain(groups).collect::<Vec<_>>().join(" ")
    };
    (0..roster.people.len()).map(line).collect::<Vec<_>>().join("; ")
}

#[track_caller]
fn reads(cases: &[(&str, &str)]) {
    for (file, expected) in cases {
        assert_eq!(summary(file, &ImportOptions::default()), *expected, "{file}");
    }
}

#[test]
fn the_usual_headers_of_five_languages_give_whole_names_and_states() {
    reads(&[
        ("Name;Vorname;Benutzername;Aktiv\nBäcker;Ida;ib;nein", "ib Ida Bäcker -"),
        ("Identifiant;Nom;Prénom;Statut;Groupes\nlm;Martin;Léa;Inactif;Ventes", "lm Léa Martin - [Ventes]"),
        ("Correo electrónico,Nombre,Apellidos,Estado\na@example.com,Ana,Ruiz Gil,Baja", "a@example.com Ana Ruiz Gil -"),
        ("Usuário,Nome,Situação,Estado\njs,João Sá,Desligado,SP", "js João Sá -"),
        ("login,First name,Name\nkp,Kim,Kim Park", "kp Kim Park"),
        ("User id,User name,email,User status\n7:a,kim,kim@example.com,Deactivated", "kim@example.com kim -"),
        ("login,Enabled,Employment status\na,true,Terminated\nb,true,Active", "a -; b"),
        (
            "login,userAccountControl,accountExpires\na,514,0\nb,512,132223104000000000\nc,512,9223372036854775807",
            "a -; b -; c",
        ),
    ]);
}

#[test]
fn what_bears_on_access_and_is_not_understood_stops_the_import() {
    for (file, advice) in [
        ("login,status\nkim,On leave", "--value \"On leave=inactive\""),
        ("login,status\nkim,Locked", "--value \"Locked=inactive\""),
        ("login,active\nkim,NULL", "--value"),
        ("login,HR status\nkim,Gone", "--map \"HR status=active\""),
        ("login,is_locked\nkim,true", "--map \"is_locked=blocked\""),
        ("login,Remark\nkim,Terminated", "looks like a state"),
        ("login,state\na,Texas\nb,Ohio\nc,blocked", "looks like a state"),
        ("login,groups,Contract end\nkim,ops,2031-01-01", "looks like an expiry"),
        ("login,expires\nkim,2031-01-01", "account_ends"),
        ("login,AD groups\nkim,ops", "looks like memberships"),
        ("login,Ops\nkim,x", "--map \"Ops=workgroup\""),
        ("login,groups\nkim,\"[{\"\"id\"\": 1}]\"", "cannot be read"),
        ("login,groups,expires\nkim,ops,03/04/2031", "ambiguous"),
    ] {
        let refusal = attempt(file, &ImportOptions::default()).unwrap_err();
        assert!(refusal.contains(advice), "{file}: {refusal}");
    }
    reads(&[(
        "login,State,MFA status,Password expires,Age group,Department\nkim,Ohio,Disabled,2020-01-01,Adult,Sales",
        "kim",
    )]);
    assert_eq!(summary("login,HR status\nkim,Gone", &mapped(&[("HR status", Column::Ignored)])), "kim");
    let values = vec![("gone".to_owned(), State::Inactive), ("Suspended".to_owned(), State::Active)];
    let options = ImportOptions { values, ..mapped(&[("HR status", Column::Active)]) };
    assert_eq!(summary("login,HR status\nkim,Gone\nlee,suspended", &options), "kim -; lee");
}

#[test]
fn memberships_are_read_in_each_form_that_they_come_in() {
    reads(&[
        (
            "login,groups\na,\"Interns, Finance;New\"\nb,\"Interns, Finance\"",
            "a [Interns, Finance] [New]; b [Interns, Finance]",
        ),
        (
            "login,groups\na,\"[\"\"x, y\"\", \"\"z\"\"]\"\nb,\"{p,q}\"\nc,[]\nd,[Ops]",
            "a [x, y] [z]; b [p] [q]; c; d [[Ops]]",
        ),
        ("login,Group 1,Group 2\na,x,y", "a [x] [y]"),
        (
            "login,groups,valid until\na,ops,2031-01-31\nb,ops,30d",
            "a [ops 2031-02-01T00:00:00Z]; b [ops 2030-01-31T00:00:00Z]",
        ),
        ("login,groups,Last day\na,ops,2031-01-31\nb,,2029-12-31", "a [ops 2031-02-01T00:00:00Z]; b -"),
    ]);
    let grid = "login,name,Ops,Finance\nkim,,x,no\nlee,,-,✓";
    assert_eq!(summary(grid, &mapped(&[("*", Column::Workgroup)])), "kim [Ops]; lee [Finance]");
    assert_eq!(summary("login,Team\nkim,ops", &mapped(&[("Team", Column::Workgroup)])), "kim [ops]");
}

#[test]
fn placeholders_totals_groups_and_computers_become_nobody() {
    reads(&[
        ("login,name,groups\nkim,NULL,N/A\nNULL,,\nnan,Nan Null,NA", "kim; nan Nan Null [NA]"),
        ("login,name,seats\nkim,,1\nTotal,,1\nSumme: 1,,\n(1 row),,\ntotal,To Tal,1", "kim; total To Tal"),
        ("SamAccountName,ObjectClass\nkim,user\nOps,group\nPC1$,computer\nPC2$,", "kim"),
    ]);
}

#[test]
fn a_file_with_no_header_loses_nobody() {
    reads(&[("a@example.com\nb@example.com", "a@example.com; b@example.com")]);
    let first = mapped(&[("#1", Column::Login)]);
    for (file, expected) in [
        ("kim\nlee", "kim; lee"),
        ("Staff no\n17\n18", "17; 18"),
        ("account\nkim", "kim"),
        ("17,Kim\n18,Lee", "17; 18"),
    ] {
        assert_eq!(summary(file, &first), expected, "{file}");
    }
    assert_eq!(summary("wer\nlee", &ImportOptions { has_header: Some(true), ..first }), "lee");
}

#[test]
fn a_code_page_is_read_rightly_or_asked_for() {
    for (label, name) in [
        ("windows-1252", "Søren Müller-Çelik"),
        ("windows-1250", "Małgorzata Śliwińska"),
        ("windows-1251", "Ольга Петрова"),
        ("windows-1254", "Şebnem Yıldız"),
        ("shift_jis", "佐藤花子"),
        ("macintosh", "Jürgen Müller"),
    ] {
        for count in [1, 30] {
            let file = format!("login,name\n{}", format!("a,{name}\n").repeat(count));
            let bytes = encoding_rs::Encoding::for_label(label.as_bytes()).unwrap().encode(&file).0;
            let name_read = |options| attempt(&bytes, &options).map(|roster| roster.people[0].name.clone().unwrap());
            assert_eq!(
                name_read(ImportOptions { encoding: Some(label.to_owned()), ..ImportOptions::default() }).unwrap(),
                name
            );
            match name_read(ImportOptions::default()) {
                Ok(guessed) => assert_eq!(guessed, name, "{label}"),
                Err(refusal) => {
                    let is_hard = label == "macintosh" || (count == 1 && label != "windows-1252");
                    assert!(is_hard && refusal.contains("--encoding"), "{label}: {refusal}");
                }
            }
        }
    }
}

#[test]
fn an_entry_that_is_disabled_expired_or_locked_for_good_is_not_active() {
    for (lines, is_active) in [
        ("userAccountControl: 512\naccountExpires: 132223104000000000", false),
        ("userAccountControl: 512\naccountExpires: 139000000000000000", true),
        ("userAccountControl: soon", false),
        ("shadowExpire: 0", false),
        ("shadowExpire: 21915", false),
        ("shadowExpire: 21916", true),
        ("shadowExpire: -1", true),
        ("nsAccountLock: TRUE", false),
        ("nsAccountLock: false\nkrbPrincipalExpiration: 20291231235959Z", false),
        ("krbPrincipalExpiration: 203001010030+0100", false),
        ("pwdEndTime: 20300101000001.5Z", true),
        ("pwdAccountLockedTime: 000001010000Z", false),
        ("pwdAccountLockedTime: 20291231235959Z", true),
        ("sambaAcctFlags: [DU         ]", false),
        ("inetUserStatus: Inactive", false),
    ] {
        let file = format!("dn: uid=kim,dc=example\nuid: kim\n{lines}\n");
        assert_eq!(summary(&file, &ImportOptions::default()), if is_active { "kim" } else { "kim -" }, "{lines}");
    }
}

#[test]
fn a_directorys_export_gives_each_membership_once() {
    reads(&[
        ("dn: uid=a,dc=x\nuid: a\nmemberOf: cn=ops,dc=x\nmemberOf: cn=Read,cn=permissions,cn=pbac,dc=x\n", "a [ops]"),
        (
            "dn: uid=a,dc=x\nobjectClass: posixAccount\nuid: a\ngidNumber: 7\n\ndn: cn=unix,dc=x\nobjectClass: posixGroup\ngidNumber: 7\n",
            "a [unix]",
        ),
        ("dn: uid=a,cn=users,cn=compat,dc=x\nuid: a\n\ndn: uid=a,cn=users,cn=accounts,dc=x\nuid: a\ncn: A\n", "a A"),
        (
            "DN,objectClass,sAMAccountName,cn,userAccountControl,memberOf\n\
             \"CN=Sá\\\\, Rui,DC=x\",user,rs,X'53c3a1',514,\"CN=A\\\\;B,DC=x;CN=C,DC=x\"\n\
             \"CN=C,DC=x\",group,C,,,\n\"CN=OTHER,DC=x\",user,OTHER$,,2080,\n",
            "rs Sá - [C] [A;B]",
        ),
    ]);
}

#[test]
fn a_file_of_another_kind_is_named_as_such() {
    for (file, kind) in [
        (&b"[\n {\"login\": \"kim\"}]"[..], "JSON"),
        (b"<?xml version=\"1.0\"?><users/>", "XML"),
        (b"%PDF-1.7", "PDF"),
        (b"# Ours\nversion = 1\n[users.kim]", "policy file"),
        (b"Permission,Analyst\nRun,x", "policy file"),
    ] {
        assert!(attempt(file, &ImportOptions::default()).unwrap_err().contains(kind), "{kind}");
    }
}

#[test]
fn a_column_that_could_mark_a_leaver_is_never_only_ignored() {
    let dated = "Last Day Worked,Term Date,Separation Date,Date Left,Valid To,Deactivation Date,Austritt am,\
                 Letzter Arbeitstag,Date de départ,Fecha de cese,Data de demissão,Soft deletion time stamp";
    let dated = dated.split(',').map(|header| (header, "2020-01-31"));
    let others = [
        ("Status", "T"),
        ("Left", "Yes"),
        ("Ausgeschieden", "ja"),
        ("Situation", "Sorti"),
        ("Sign-in allowed", "False"),
        ("Pay Status", "Terminated"),
        ("Directory Status", "Disabled"),
        ("Exit date", "1970-01-01"),
    ];
    for (header, value) in dated.chain(others) {
        let read = attempt(format!("login,{header}\nkim,{value}"), &ImportOptions::default());
        assert!(read.is_err_and(|refusal| refusal.contains(header)), "{header}");
    }
    for file in [
        "kim@example.com,false\nlee@example.com,false",
        "DN,objectClass,sAMAccountName,accountExpires\n\"CN=k,DC=corp\",user,kim,9.22337E+18",
        "dn: uid=kim,dc=corp\nchangetype: modify\nreplace: nsAccountLock\nnsAccountLock: TRUE",
        "dn: uid=kim,dc=corp\nuid: kim\n\ndn: uid=kim,dc=corp\nchangetype: delete",
    ] {
        assert!(attempt(file, &ImportOptions::default()).is_err(), "{file}");
    }
    reads(&[
        ("login,Estado\nkim,Cesado", "kim -"),
        ("login,Austrittsdatum\nkim,01.04.2026", "kim -"),
        ("DN,objectClass,sAMAccountName,Disabled\n\"CN=k,DC=corp\",user,kim,True", "kim -"),
        (
            "dn: uid=kim,dc=corp\nuid: kim\nemployeeStatus: Terminated\n\ndn: uid=lee,dc=corp\nuid: lee\naccountStatus: A",
            "kim -; lee",
        ),
        ("login,Leave balance,Gender,MFA status,Department\nkim,1,X,Disabled,R2\nTotal,1 user,,,", "kim"),
    ]);
}

#[test]
fn mapping_a_second_state_or_end_keeps_the_first() {
    let states = "login,Status,Contract\nkim,Terminated,Active\nlee,Active,Expired\nmax,Active,Active";
    assert_eq!(summary(states, &mapped(&[("Contract", Column::Active)])), "kim -; lee -; max");
    let ends = "login,Termination Date,Contract End\nkim,2020-01-31,\nlee,2090-01-31,2020-01-31\nmax,,";
    assert_eq!(summary(ends, &mapped(&[("Contract End", Column::AccountEnds)])), "kim -; lee -; max");
    assert!(attempt("login,Sales\nkim,x\nlee,o", &mapped(&[("*", Column::Workgroup)])).is_err());
}
