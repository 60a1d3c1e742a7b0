#![allow(clippy::unwrap_used)]

use std::io::{Cursor, Write};

use grantbook_formats::{directory::Dn, import::read};
use grantbook_model::roster::{Column, Detected, Member, Person, Roster};

const UNPACKED: u64 = 1 << 20;

fn roster(file: impl AsRef<[u8]>) -> Roster {
    read(file.as_ref(), &[], UNPACKED, &mut Detected::default()).unwrap()
}

/// Each person as `login|name|email|active|what the row names`.
fn people(file: impl AsRef<[u8]>) -> Vec<String> {
    let roster = roster(file);
    let line = |(index, it): (usize, &Person)| {
        let links: Vec<&str> =
            roster.links.iter().filter(|link| link.member == Member::Person(index)).map(|link| &*link.name).collect();
        let [name, email, active] =
            [it.name.clone(), it.email.clone(), it.active.map(|it| it.to_string())].map(Option::unwrap_or_default);
        format!("{}|{name}|{email}|{active}|{}", it.login, links.join("+"))
    };
    roster.people.iter().enumerate().map(line).collect()
}

fn problem(file: impl AsRef<[u8]>) -> String {
    read(file.as_ref(), &[], UNPACKED, &mut Detected::default()).unwrap_err().remove(0).message
}

/// Each sheet is its `<row>` elements.
fn workbook(sheets: &[&str]) -> Vec<u8> {
    const KIND: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let each = |part: &dyn Fn(usize) -> String| (0..sheets.len()).map(part).collect::<String>();
    let relation = |id: &str, kind: &str, target: &str| {
        format!(r#"<Relationship Id="{id}" Type="{KIND}/{kind}" Target="{target}"/>"#)
    };
    let mut parts = vec![
        (
            "_rels/.rels".to_owned(),
            format!("<Relationships>{}</Relationships>", relation("w", "officeDocument", "xl/workbook.xml")),
        ),
        (
            "xl/workbook.xml".to_owned(),
            format!(
                r#"<workbook xmlns:r="{KIND}"><sheets>{}</sheets></workbook>"#,
                each(&|n| format!(r#"<sheet name="S{n}" r:id="r{n}"/>"#))
            ),
        ),
        (
            "xl/_rels/workbook.xml.rels".to_owned(),
            format!(
                "<Relationships>{}</Relationships>",
                each(&|n| relation(&format!("r{n}"), "worksheet", &format!("worksheets/s{n}.xml")))
            ),
        ),
        ("xl/sharedStrings.xml".to_owned(), "<sst><si><t>00123</t></si></sst>".to_owned()),
    ];
    parts.extend(sheets.iter().enumerate().map(|(n, rows)| {
        (format!("xl/worksheets/s{n}.xml"), format!("<worksheet><sheetData>{rows}</sheetData></worksheet>"))
    }));
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in parts {
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(content.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn text(place: &str, value: &str) -> String {
    format!(r#"<c r="{place}" t="inlineStr"><is><t>{value}</t></is></c>"#)
}

#[test]
fn a_list_reads_the_same_however_it_was_saved() {
    let rows = [
        ["login", "name", "email", "active", "workgroups"],
        ["00123", "Zoë “Z”, Müller", "zoe@example.com", "TRUE", "a;b"],
        ["lee", "", "", "no", ""],
    ];
    let expected = ["00123|Zoë “Z”, Müller|zoe@example.com|true|a+b", "lee|||false|"];
    let encodings: [fn(&str) -> Vec<u8>; 5] = [
        |text| text.into(),
        |text| format!("\u{feff}{text}").into(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| encoding_rs::WINDOWS_1252.encode(text).0.into(),
    ];
    for separator in [",", ";", "\t"] {
        let quoted = |cell: &str| if cell.contains(separator) { format!("\"{cell}\"") } else { cell.to_owned() };
        let lines = rows.map(|row| row.map(quoted).join(separator));
        for start in [
            String::new(),
            format!("sep={separator}\n"),
            "Staff, by site; 2030\n\n".to_owned(),
            format!("User\n{}\n", separator.repeat(4)),
        ] {
            for (header, end) in [
                (lines[0].clone(), "\n"),
                (lines[0].to_uppercase(), "\r\n"),
                (lines[0].replace("email", " E-Mail "), "\r"),
            ] {
                let list = format!("{start}{header}\n{}\n\n{}\n", lines[1], lines[2]).replace('\n', end);
                encodings.iter().for_each(|encode| assert_eq!(people(encode(&list)), expected, "{list:?}"));
            }
        }
    }
}

#[test]
fn vendors_columns_mean_what_the_vendors_mean() {
    for (file, expected) in [
        ("Email\nkim@example.com", "kim@example.com||kim@example.com||"),
        (
            "version:v1.0\nName [displayName] Required,User name [userPrincipalName] Required,Block sign in (Yes/No) [accountEnabled] Required\nExample: A,a@example.com,No\nKim,k@example.com,Yes",
            "k@example.com|Kim||false|",
        ),
        ("userPrincipalName,mail,id,accountEnabled\nk@example.com,,1,True", "k@example.com|||true|"),
        ("Block credential,User principal name\nTrue,k@example.com", "k@example.com|||false|"),
        (
            "First Name [Required],Recovery Email,Email Address [Required],Status [READ ONLY]\nKim,r@example.com,k@example.com,Suspended",
            "k@example.com|Kim|k@example.com|false|",
        ),
        (
            "Group Email [Required],Member Email,Member Role,Member Type\nops@example.com,k@example.com,OWNER,USER",
            "k@example.com||||ops@example.com",
        ),
        ("login,firstName,lastName,email\nk,Kim,Doe,k@example.com", "k|Kim Doe|k@example.com||"),
        ("User,Login,Status\nKim Doe,k,DEPROVISIONED", "k|Kim Doe||false|"),
        (
            "#TYPE Sample\n\"UserPrincipalName\",\"SamAccountName\",\"MemberOf\"\n\"k@example.com\",\"k\",\"CN=Sales\\, EMEA,DC=corp;CN=Ops,DC=corp\"",
            "k||||Sales, EMEA+Ops",
        ),
    ] {
        assert_eq!(people(file), [expected], "{file}");
    }
    let collections = "SamAccountName,MemberOf\nk,Microsoft.ActiveDirectory.Management.ADPropertyValueCollection";
    assert!(problem(collections).contains("-join"));
}

#[test]
fn titles_values_and_remarks_are_not_taken_for_headers_or_people() {
    for file in [
        "Staff list,,\nUser,admin@example.com,\nDate,2030,\nlogin,name,email\nkim,,\n",
        "login,name\nkim,\nLogin,Name\n\nTotal: 1 user\n",
        "```csv\nlogin,name\n-----\nkim,\n```\n",
    ] {
        assert_eq!(people(file), ["kim||||"], "{file}");
    }
    let file = "Account,Password,Level\nkim,hunter2,Admin\nlee,hunter3,User\nmax,hunter4,Email\n";
    assert!(problem(file).starts_with("Row 1: No column"));
    let mapped = read(file.as_bytes(), &[("account".to_owned(), Column::Login)], UNPACKED, &mut Detected::default());
    assert_eq!(mapped.unwrap().people.len(), 3);
    assert_eq!(
        people("login,Status [READ ONLY],New Status [UPLOAD ONLY]\na,Active,Suspended\nb,FALSCH,\n"),
        ["a|||false|", "b|||false|"]
    );
}

#[test]
fn groups_of_one_name_stay_apart() {
    let file = "login;MemberOf\na;CN=Ops,OU=East,DC=x CN=Ops,OU=G,DC=eu,DC=x,CN=All,CN=Users,DC=x\nb;CN=Ops,OU=G,DC=us,DC=x|cn=All, cn=users, dc=X\n";
    assert_eq!(people(file), ["a||||Ops (East)+Ops (eu.x/G)+All", "b||||Ops (us.x/G)+All"]);
}

#[test]
fn no_password_is_shown() {
    let mut detected = Detected::default();
    let roster =
        read(b"login,Initial password [passwordProfile],Code\nkim,hunter2,hunter2", &[], UNPACKED, &mut detected);
    assert!(detected.columns[1].secret && !format!("{detected:?} {:?}", roster.unwrap()).contains("hunter2"));
}

#[test]
fn what_is_ambiguous_or_damaged_is_refused_with_its_place() {
    for (file, expected) in [
        (&b""[..], "no rows"),
        (b"login,notes\na,\"open\nb,x\nc,y", "Row 2, column 2: A quotation mark"),
        (b"login,notes\na,\"open\nb,\"x\"\n", "Row 2, column 2: Text follows"),
        (b"login,name\n\nkim,Doe, Kim", "Row 3, column 3: This cell has no header"),
        (b"login,name\n,Kim", "Row 2, column “login”: The login is missing"),
        (b"login,active\nkim,perhaps", "Row 2, column “active”: “perhaps” is not"),
        (b"login,email,Email\nkim,a,b", "Columns 2 (“email”) and 3 (“Email”)"),
        (b"login\nZo\xc3\xab\nZo\xeb", "Line 3: This is not UTF-8"),
        (b"\xd0\xcf\x11\xe0", "old or password-protected"),
        (b"PK\x03\x04cut", "not a readable .xlsx"),
        (b"dn: uid=a\nuid:: !\n", "Line 2: The value of “uid” is not base64"),
        (b"dn: uid=a\nuid: a\ndn: uid=b\n", "Line 3: An empty line is missing"),
    ] {
        assert!(problem(file).contains(expected), "{expected}: {}", problem(file));
    }
}

#[test]
fn a_workbook_keeps_text_and_finds_its_sheet() {
    let header = format!(r#"<row r="3">{}{}</row>"#, text("B3", "Login"), text("D3", "Active"));
    let rows = r#"<row r="4"><c r="B4" t="s"><v>0</v></c><c r="D4" t="b"><v>0</v></c></row><row r="1048576"><c r="B1048576"><v>77</v></c></row>"#;
    let about = format!(r#"<row r="1">{}</row>"#, text("A1", "Read me"));
    assert_eq!(people(workbook(&[&about, &format!("{about}{header}{rows}")])), ["00123|||false|", "77||||"]);
    assert!(
        roster(workbook(&[&format!("{header}{rows}")])).notes.lines()[0]
            .contains("Logins are numbers, from row 1048576")
    );
    let uncalculated = format!(r#"<row r="4">{}<c r="D4"><f>FALSE()</f></c></row>"#, text("B4", "kim"));
    assert!(problem(workbook(&[&format!("{header}{uncalculated}")])).contains("never calculated"));
    assert_eq!(people(workbook(&[&format!(r#"{header}<row r="4">{}</row>"#, text("B4", "'=1+3"))])), ["=1+3||||"]);
    let broken = r#"<row r="4"><c r="B4" t="e"><v>#N/A</v></c></row>"#;
    assert!(
        problem(workbook(&[&format!("{header}{broken}")])).contains("Row 4, column “Login”: The cell holds the error")
    );
}

#[test]
fn a_workbook_that_unpacks_too_far_is_refused_even_if_it_lies() {
    let mut bomb = workbook(&[&" ".repeat(2 << 20)]);
    assert!(bomb.len() < 10_000 && problem(&bomb).contains("unpack to at most 1 MiB"));
    let listing = bomb.windows(4).rposition(|mark| mark == b"PK\x01\x02").unwrap();
    bomb[listing + 24..listing + 28].copy_from_slice(&9_u32.to_le_bytes());
    assert!(
        ["unpack to at most", "not a readable"].iter().any(|cause| problem(&bomb).contains(cause)),
        "{}",
        problem(&bomb)
    );
}

const LDIF: &str = "version: 1\r
# A comment that\r
 goes on\r
\r
dn: CN=Doe\\, Jo,OU=Staff,DC=corp\r
changetype: add\r
objectClass: user\r
cn;lang-de: Hans\r
cn:: Wm/DqyBE\r
 b2U=\r
sAMAccountName: jo\r
userAccountControl: 514\r
userPassword: hunter2\r
mail:< file:///nowhere\r
\r
dn: uid=rené,ou=Staff,dc=corp
objectClass: inetOrgPerson
uid: rené
cn;lang-fr: René

dn: cn=pc,dc=corp
objectClass: user
objectClass: computer
sAMAccountName: pc$

dn: cn=Admins,ou=East,dc=corp
objectClass: groupOfUniqueNames
uniqueMember: cn=doe\\2C jo , ou=STAFF,dc=corp#'01'B
uniqueMember: cn=gone,dc=corp

dn: cn=Admins,ou=West,dc=corp
objectClass: posixGroup
memberUid: rené

dn: CN=admins, OU=West, DC=corp
changetype: modify
add: member
member: cn=Admins,ou=East,dc=corp
-
";

#[test]
fn ldif_is_read_as_directories_write_it() {
    assert_eq!(people(LDIF), ["jo|Zoë Doe||false|", "rené|René|||"]);
    let roster = roster(LDIF);
    assert!(!format!("{roster:?}").contains("hunter2"));
    let groups: Vec<(&str, &[Member])> = roster.groups.iter().map(|it| (&*it.name, &*it.members)).collect();
    assert_eq!(
        groups,
        [("Admins (East)", &[Member::Person(0)][..]), ("Admins (West)", &[Member::Person(1), Member::Group(0)])]
    );
    let notes = roster.notes.lines();
    assert!(notes.len() == 2 && notes[0].contains("never opened") && notes[1].contains("cn=gone"), "{notes:?}");
}

#[test]
fn distinguished_names_compare_as_parsed() {
    let same = |one: &str, other: &str| Dn::parse(one).unwrap().comparable() == Dn::parse(other).unwrap().comparable();
    assert!(
        same("CN=\"Doe, Jo\"; DC=x", "cn=doe\\,  jo,dc=X")
            && same("a=1+b=2,c=3", "B=2 + A=1,c=3")
            && same("cn=Zo\\C3\\AB", "cn=ZOË")
    );
    assert!(!same("cn=a\\,dc=x", "cn=a,dc=x") && !same("a=1+b=2", "a=1,b=2"));
    assert!(["", "cn", "cn=a,", "cn=a\\", "cn=\"a", "=a"].iter().all(|text| Dn::parse(text).is_none()));
}

#[test]
fn damaged_files_never_panic() {
    let mut random = fastrand::Rng::with_seed(5);
    let marks = "\"',;\t\n\r \\=+:#<-é\0".as_bytes();
    let (mut read_some, mut refused_some) = (false, false);
    for original in [LDIF, "sep=;\n\"login\";name;groups\n\"a\"\"b\";'=1;CN=é\\,,DC=x\n"].iter().cycle().take(4_000) {
        let mut file = original.as_bytes().to_vec();
        for _ in 0..random.usize(1..4) {
            let at = random.usize(..file.len());
            file.splice(at..file.len().min(at + random.usize(..3)), random.choice(marks).copied());
        }
        *if read(&file, &[], UNPACKED, &mut Detected::default()).is_ok() {
            &mut read_some
        } else {
            &mut refused_some
        } = true;
    }
    assert!(read_some && refused_some);
}
