#![allow(clippy::unwrap_used)]

use grantbook_formats::policy::read;

const CLEAN: &str = r#"version = 1
[users."Zoë"]
name = "Zoë"
roles = ["API User", { role = "Deployer", in = "workspace:a:b", expires = 2030-01-01T00:00:00Z }]
"#;

fn mistakes(source: impl AsRef<[u8]>) -> Vec<String> {
    read(source.as_ref()).unwrap_err().iter().map(ToString::to_string).collect()
}

#[test]
fn a_file_as_people_save_it_reads_like_a_clean_one() {
    let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect::<Vec<u8>>();
    let marked = format!("\u{feff}{CLEAN}");
    for variant in [
        marked.clone().into_bytes(),
        CLEAN.replace('\n', "\r\n").into_bytes(),
        CLEAN.replace('\n', "\r").into_bytes(),
        CLEAN.trim_end().into(),
        CLEAN.replace("T00:00:00Z", " 01:00:00+01:00").into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
    ] {
        assert_eq!(read(&variant), Ok(read(CLEAN.as_bytes()).unwrap()));
    }
}

#[test]
fn json_has_the_same_shape() {
    let json = r#"{ "version": 1,
"users": { "Zoë": {
"name": "Zo\u00eb",
"roles": ["API User", { "role": "Deployer", "in": "workspace:a:b", "expires": "2030-01-01T00:00:00Z" }] } } }"#;
    let policy = read(json.as_bytes()).unwrap();
    assert_eq!(policy, read(CLEAN.as_bytes()).unwrap());
    assert_eq!(policy.entries[0].roles.as_ref().unwrap()[1].scope.as_ref().unwrap().key.text, "a:b");
}

#[test]
fn every_mistake_in_shape_is_reported_with_its_line() {
    let source = r#"version = 1
[user.kim]
[users.lee]
activ = true
active = "yes"
kind = "robot"
roles = [{ role = "A", expires = "03/04/2030" }]
[roles.A]
permissions = [{ type = "user", actions = ["view"], reach = "all", environments = [] }, { type = "user" }]
[resources]
ledger = {}
"user:kim" = {}
"#;
    assert_eq!(
        mistakes(source),
        [
            r#"line 2: Unknown key "user". Did you mean "users"?"#,
            r#"line 4: Unknown key "activ". Did you mean "active"?"#,
            "line 5: Expected true or false, without quotes, but this is text.",
            r#"line 6: Expected one of ["person", "service"], not "robot"."#,
            "line 7: This is ambiguous: it could be 3 April or 4 March. Write 2030-04-03 or 2030-03-04.",
            r#"line 9: The key "actions" is missing."#,
            r#"line 9: The key "reach" is missing."#,
            "line 9: This list cannot be empty.",
            r#"line 11: Write "ledger" as type:name, such as "user:kim" or "application:ledger"."#,
            "line 12: List this under [users], not under [resources].",
        ]
    );
}

#[test]
fn unreadable_files_name_the_cause() {
    let deep = format!("version = 1\nx = {}", "[".repeat(100_000));
    let deep_json = format!("{{\"version\": 1,\n\"users\": {}{}}}", "[".repeat(100_000), "]".repeat(100_000));
    for (source, start) in [
        (&b""[..], "line 1: Start the file with version = 1."),
        (b"version = 2", "line 1: This program reads version = 1 only."),
        (b"version = 1\n\n[users", "line 3: This is not valid TOML"),
        (b"{\"version\": 1,\n}", "line 2: This is not valid JSON"),
        (b"{\"version\": 1, \"users\": {\"a\": {},\n\"a\": {}}}", "line 2: The key \"a\" is given twice."),
        (b"version = 1\n[users.Zo\xeb]", "line 2: This is not UTF-8 text."),
        (deep.as_bytes(), "line "),
        (deep_json.as_bytes(), "line 2: Expected a table"),
    ] {
        let found = mistakes(source);
        assert!(found[0].starts_with(start), "{found:?}");
    }
}
