//! Importing through the command and the API. How files are read is tested with the formats.

use std::{fs, path::PathBuf};

use grantbook_testkit::TestDatabase;
use reqwest::Method;
use serde_json::{Value, json};

use crate::{
    browser::Answer,
    process::{Finished, Server, found, run, succeed},
    program::{Program, installation},
};

pub fn import(program: &Program, content: impl AsRef<[u8]>, flags: &[&str]) -> Finished {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, content).unwrap();
    run(&mut program.command(&[&["import", file.path().to_str().unwrap()], flags].concat()))
}

#[track_caller]
pub fn says(finished: Finished, code: i32, words: &[&str]) {
    let said = format!("{}{}", finished.stdout, finished.stderr);
    assert!(finished.code == code && words.iter().all(|word| said.contains(word)), "{words:?}: {finished:?}");
}

#[tokio::test]
async fn a_file_is_previewed_applied_once_and_leaves_the_rest_alone() {
    let (database, _server, admin) = installation(
        "roles.Viewer = {}\nworkgroups.'Sales, EMEA' = {}\nusers.old = { name = 'Old', email = 'old@example.com' }",
    )
    .await;
    let file = "Login,Name,Password,Desk,Active,Workgroups,Roles\n00123,Sample One,hunter2hunter2,4,,\"Sales, EMEA;ops\",Viewer\nOLD,,,,false,\"ops, dev\",\n";
    says(
        import(&admin, file, &["--dry-run"]),
        0,
        &["Ignored: Password, Desk", "Created the user “Sample One”", "dry run"],
    );
    assert_eq!(admin.get("/api/v1/users/00123").await.status, 404);
    says(
        import(&admin, file, &[]),
        0,
        &["1 user added, 1 user deactivated, 2 workgroups added, 4 memberships added, 1 role assigned"],
    );
    let old = admin.read("users/old").await;
    assert_eq!(
        [&old["login"], &old["name"], &old["email"], &old["active"]],
        [&json!("old"), &json!("Old"), &json!("old@example.com"), &json!(false)]
    );
    assert_eq!(admin.members("ops").await, ["user:00123", "user:old"]);
    says(import(&admin, file, &[]), 0, &["2 users unchanged. No changes."]);
    assert!(!database.dump().await.contains("hunter2"));
    assert_eq!(database.texts("SELECT count(*)::text FROM shares").await, ["0"], "the importer owns nothing");

    says(import(&admin, file, &["--map", "Password=name"]), 2, &["never read"]);
    says(import(&admin, "Nr;Wer\n7;Sample Seven\n", &[]), 2, &["No column is headed"]);
    says(import(&admin, "Nr;Wer\n7;Sample Seven\n", &["--map", "nr=login", "--map", "#2=name"]), 0, &["1 user added"]);
    assert_eq!(admin.read("users/7").await["name"], "Sample Seven");
    says(
        import(&admin, "login,name,groups\nZo\u{eb},Zoe,a\nZOE\u{308},,b\n", &[]),
        0,
        &["1 user added", "2 memberships"],
    );
}

#[tokio::test]
async fn any_mistake_names_its_row_and_column_and_nothing_is_written() {
    let (database, _server, admin) = installation("").await;
    let revision = async || database.texts("SELECT revision::text FROM organizations").await;
    let before = revision().await;
    let file = "login,name,email,roles\nfine,,,\nkim,Kim,not an email,\nlee,Lee,,Nonesuch\nLEE,Other,,\n";
    says(
        import(&admin, file, &[]),
        2,
        &[
            "Row 3, column “email”: Enter an email",
            "Row 4, column “roles”: There is no role",
            "Row 5, column “name”: “LEE” is the same user as “lee” in row 4",
        ],
    );
    says(
        import(&admin, "login,group,membership_expires\na,b,2020-01-01T00:00:00Z\n", &[]),
        2,
        &["Row 2", "already passed"],
    );
    says(import(&admin, "login,active\nfine,yes\nadmin,no\n", &[]), 2, &["Row 3: An administrator remains"]);
    says(
        import(&admin, "group,member,member type\na,b,group\nb,a,group\n", &[]),
        2,
        &["Row 3", "cannot contain itself"],
    );
    assert_eq!(revision().await, before);
}

#[tokio::test]
async fn a_row_means_the_user_whom_its_names_point_to_or_is_an_error() {
    let policy = "[users]\nkim = { name = 'Kim Park', email = 'kp@example.com' }\nlee = {}\nann = {}\n\
                  one.email = 'shared@example.com'\ntwo.email = 'shared@example.com'";
    let (_database, _server, admin) = installation(policy).await;
    for (file, cause) in [
        ("email,active\nshared@example.com,no", "could mean"),
        ("login,groups\nEAST\\lee,a\nWEST\\lee,b", "could each mean “lee”"),
        ("email,active\nlee@example.com,no", "would leave “lee” active"),
    ] {
        says(import(&admin, file, &[]), 2, &[cause]);
    }
    says(
        import(&admin, "login,email,groups\nkpark,KP@example.com,ops\nCORP\\lee,,ops\nann@example.org,,ops", &[]),
        0,
        &["1 user added"],
    );
    assert_eq!(admin.members("ops").await, ["user:ann@example.org", "user:kim", "user:lee"]);
    says(import(&admin, "email,active\nkp@example.com,no", &["--dry-run"]), 0, &["Kim Park  Is deactivated"]);
    says(
        import(&admin, "userPrincipalName,enabled\nkp@example.com,no\nlee@corp.example,no", &[]),
        0,
        &["2 users deactivated"],
    );
    says(import(&admin, "login,name,active\nkim,Kim Other,yes", &[]), 2, &["whose access this row would get"]);
    says(import(&admin, "login,email\nnew,kp@example.com", &[]), 0, &["1 user added"]);
    says(import(&admin, "login,name,active\nkim,\"Park, Kim\",yes", &[]), 0, &["1 user changed"]);
}

#[tokio::test]
async fn a_leaver_under_another_name_is_found_or_stops_the_import() {
    let users = "users = { 'eve@corp.example' = {}, 'CORP\\max' = {}, kim = { email = 'kim@example.com' } }";
    let (_database, _server, admin) = installation(users).await;
    for (file, cause) in [
        ("login,active\nmax,no", "would leave"),
        ("login,mail,active\nCORP\\kim,k.lee@example.com,no", "would leave “kim” active"),
        ("login,email,active\nzed,zed@example.com,yes\nzed@example.com,,no", "disagree on being active"),
    ] {
        says(import(&admin, file, &[]), 2, &[cause]);
    }
    says(
        import(&admin, "SamAccountName,UserPrincipalName,Enabled\neve,eve@corp.example,False", &[]),
        0,
        &["1 user deactivated"],
    );
}

#[tokio::test]
async fn the_command_takes_the_options_that_a_refusal_names_and_times_as_they_are_typed() {
    let (_database, _server, admin) = installation("resources.'application:ledger' = {}").await;
    let file = b"lw;\xa3ucja;Away\n";
    let flags = ["--map", "#1=login", "--map", "#2=name", "--map", "#3=active", "--header", "no"];
    says(import(&admin, file, &flags), 2, &["--encoding"]);
    let flags = [&flags[..], &["--encoding", "cp1250"]].concat();
    says(import(&admin, file, &flags), 2, &["--value \"Away=inactive\""]);
    says(import(&admin, file, &[&flags[..], &["--value", "away=active"]].concat()), 0, &["1 user added"]);
    assert_eq!(admin.read("users/lw").await["name"], "Łucja");

    let share =
        |time: &str| run(admin.command(&["share", "application:ledger", "lw", "--expires", time]).env("TZ", "CET-1"));
    says(share("03/04/2099"), 2, &["ambiguous"]);
    says(share("2099-01-31 17:00"), 0, &["read as 2099-01-31T16:00:00Z (31 January 2099, 17:00 here)"]);
    assert_eq!(admin.read("resources/application/ledger/shares").await["items"][0]["expires"], "2099-01-31T16:00:00Z");
}

#[tokio::test]
async fn an_import_is_under_the_guards_and_the_size_limit() {
    let policy = r#"
roles.Hiring.permissions = [{ type = "user", actions = ["*"], reach = "all" }]
users.hirer.roles = ["Hiring", "API User"]
workgroups.admins.roles = ["Administrator"]
"#;
    let (_database, _server, admin) = installation(policy).await;
    let hirer = admin.as_user("hirer").await;
    says(import(&hirer, "login\nnew\n", &[]), 0, &["1 user added"]);
    says(import(&hirer, "login,groups\nfine,\nnew,admins\n", &[]), 2, &["Row 3: Nobody gives what they do not have"]);
    says(import(&hirer, "login,email\nadmin,mine@example.com\n", &[]), 2, &["Row 2: No taking over"]);
    assert_eq!(admin.get("/api/v1/users/fine").await.status, 404);
    let answer = Answer::to(hirer.request(Method::POST, "/api/v1/import").header("content-length", 5 << 20)).await;
    assert_eq!(answer.status, 413, "before any of it is sent");
}

#[tokio::test]
async fn exports_are_text_in_a_spreadsheet_and_import_back_unchanged() {
    let policy = r#"
users = { "=1+3".name = "@SUM(A1); -2", "00123" = { name = "'t \"Hooft\", J", active = false }, robot.kind = "service" }
workgroups."+a;b, c".members = ["user:=1+3", { member = "workgroup:inner", expires = 2099-01-01T00:00:00Z }]
workgroups.inner.members = ["user:00123", "user:robot"]
"#;
    let ((_one, _first, source), (_other, _second, copy)) = (installation(policy).await, installation("").await);
    for part in ["user", "member"] {
        let exported = succeed(&mut source.command(&[part, "export"]));
        assert!(exported.contains("\"'=1+3\""), "{exported}");
        says(import(&source, &exported, &[]), 0, &["No changes"]);
        says(import(&copy, &exported, &[]), 0, &["added"]);
    }
    assert_eq!(succeed(&mut copy.command(&["export"])), succeed(&mut source.command(&["export"])));
}

/// What a vendor would write under this header, for an active user and a deactivated one.
fn cells(header: &str, login: &str, is_active: bool) -> String {
    let either = |yes: &str, no: &str| if is_active { yes } else { no }.to_owned();
    match header.trim_matches('"') {
        "login"
        | "Login"
        | "userPrincipalName"
        | "User principal name"
        | "User Name"
        | "SamAccountName"
        | "Member Email"
        | "Email Address [Required]"
        | "User name [userPrincipalName] Required" => login.to_owned(),
        "accountEnabled" | "Enabled" => either("True", "False"),
        "Block credential" => either("False", "True"),
        "Block sign in (Yes/No) [accountEnabled] Required" => either("No", "Yes"),
        "Status" | "Status [READ ONLY]" | "New Status [UPLOAD ONLY]" => either("Active", "Suspended"),
        "displayName" | "Display name" | "Display Name" | "Name" | "User" | "Name [displayName] Required" => {
            "Zoë Müller".to_owned()
        }
        "First Name [Required]" => "Zoë".to_owned(),
        "Last Name [Required]" => "Müller".to_owned(),
        "Member Type" => "USER".to_owned(),
        "Group Email [Required]" => "team@example.com".to_owned(),
        "mail" | "email" => String::new(),
        _ => "other".to_owned(),
    }
}

#[tokio::test]
#[ignore = "reads the public samples: make test-samples"]
async fn every_vendors_layout_and_the_ldif_sample_import_with_no_mapping() {
    let (samples, database) = (PathBuf::from(std::env::var("GRANTBOOK_SAMPLES").unwrap()), TestDatabase::new().await);
    found(&database, "default", "", &[]).await;
    let server = Server::on(&database);
    let (admin, mut layouts) = (Program::administrator(&server, "default"), 0);
    for file in fs::read_dir(samples.join("export-headers")).unwrap().map(Result::unwrap) {
        let (start, layout) = (fs::read_to_string(file.path()).unwrap(), file.file_name().into_string().unwrap());
        let headers: Vec<&str> = start.lines().last().unwrap().split(',').collect();
        let logins = ["on", "off"].map(|state| format!("{state}@{layout}"));
        let row = |login: &String| {
            headers.iter().map(|header| cells(header, login, login.starts_with("on"))).collect::<Vec<_>>().join(",")
        };
        let list = format!(
            "{}\n{}\n{}\n",
            start.trim_start_matches('\u{feff}').trim_end().replace('\r', ""),
            row(&logins[0]),
            row(&logins[1])
        );
        let preview = import(&admin, &list, &["--dry-run", "--json"]);
        let changes = |finished: Finished| {
            serde_json::from_str::<Value>(&finished.stdout).unwrap_or_else(|_| panic!("{layout}: {finished:?}"))["changes"].clone()
        };
        let expected = changes(preview);
        let variants: [Vec<u8>; 4] = [
            format!("\u{feff}{}", list.replace(',', "\t").replace('\n', "\r\n"))
                .encode_utf16()
                .flat_map(u16::to_le_bytes)
                .collect(),
            list.replace(',', ";").chars().map(|it| it as u8).collect(),
            format!("Staff list\n\n{list}").replace('\n', "\r").into(),
            list.replace(start.lines().last().unwrap(), &start.lines().last().unwrap().to_uppercase()).into(),
        ];
        for variant in variants {
            assert_eq!(changes(import(&admin, variant, &["--dry-run", "--json"])), expected, "{layout}");
        }
        says(import(&admin, &list, &[]), 0, &["2 users added"]);
        let has_state = headers.iter().any(|header| cells(header, "", true) != cells(header, "", false));
        for login in logins {
            let user = admin.read(&format!("users/{login}")).await;
            assert_eq!(user["active"], login.starts_with("on") || !has_state, "{layout}");
            assert!(user["name"] == "Zoë Müller" || layout == "google-group-members.csv", "{layout}: {user}");
        }
        layouts += 1;
    }
    assert_eq!((layouts, admin.members("team@example.com").await.len()), (11, 2));

    let ldif = fs::read(samples.join("ldif/openldap/test-ordered.ldif")).unwrap();
    says(
        import(&admin, &ldif, &[]),
        0,
        &["10 users added, 3 workgroups added", "“cn=Manager,dc=example,dc=com” is skipped: it has no login"],
    );
    assert_eq!(admin.members("ITD Staff").await, ["user:bjorn", "user:jjones", "user:johnd"]);
    assert_eq!(admin.members("All Staff").await.len(), 10);
    says(import(&admin, &ldif, &[]), 0, &["No changes"]);
}
