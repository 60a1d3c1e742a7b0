//! The commands that ask a server.

use std::fs;

use serde_json::Value;

use crate::{
    policy_tests::SCENARIOS,
    process::{Finished, grantbook, run},
    program::{Program, installation},
};

#[track_caller]
fn succeeds(program: &Program, arguments: &[&str]) -> String {
    let finished = run(&mut program.command(arguments));
    assert_eq!(finished.code, 0, "{arguments:?}: {finished:?}");
    finished.stdout
}

fn apply_text(program: &Program, text: &str, flags: &[&str]) -> Finished {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, text).unwrap();
    run(program.command(&["apply"]).arg(file.path()).args(flags))
}

#[tokio::test]
async fn each_scenario_applies_once_and_its_export_rebuilds_it() {
    for (index, file) in fs::read_dir(SCENARIOS).unwrap().enumerate() {
        let scenario = fs::read_to_string(file.unwrap().path()).unwrap();
        let ((_first, _one, original), (_second, _other, copy)) = (installation("").await, installation("").await);
        let empty = succeeds(&original, &["export"]);
        assert!(apply_text(&original, &scenario, &["--dry-run"]).stdout.contains("would be made"));
        assert_eq!(succeeds(&original, &["export"]), empty);
        assert!(apply_text(&original, &scenario, &[]).stdout.contains("changes made."));
        let as_windows_saves_it = format!("\u{feff}{}", scenario.replace('\n', "\r\n"));
        assert!(apply_text(&original, &as_windows_saves_it, &[]).stdout.starts_with("No changes."));

        let export = ["export", "--format", ["toml", "json"][index % 2]];
        assert_eq!(apply_text(&copy, &succeeds(&original, &export), &[]).code, 0);
        assert_eq!(succeeds(&copy, &export), succeeds(&original, &export));
        let expectations = format!("version = 1\n{}", &scenario[scenario.find("[expect]").unwrap()..]);
        assert!(apply_text(&copy, &expectations, &[]).stdout.ends_with("expectations hold.\n"));

        assert_eq!(apply_text(&copy, "version = 1\nusers.admin = {}", &["--prune"]).code, 0);
        assert_eq!(succeeds(&copy, &["user", "list"]).lines().count(), 2);
    }
}

#[tokio::test]
async fn a_file_with_an_error_or_a_failing_expectation_writes_nothing() {
    let (database, _server, admin) = installation("").await;
    let history = async || database.texts("SELECT changes FROM history").await;
    let before = history().await;
    for (text, causes) in [
        (
            "users.a = {}\nusers.b.roles = ['Admin']\nusers.c.email = 'c'",
            &["line 3: Unknown role", "line 4: Enter an email"][..],
        ),
        (
            "users.a = {}\nexpect.a = [{ on = 'user', allow = ['create'] }]",
            &["line 3: a create user should be allowed"],
        ),
        ("users.a = {}\nusers.admin.active = false", &["line 3: An administrator remains"]),
    ] {
        let finished = apply_text(&admin, &format!("version = 1\n{text}"), &[]);
        assert!(finished.code == 2 && causes.iter().all(|cause| finished.stderr.contains(cause)), "{finished:?}");
    }
    assert_eq!(history().await, before);
}

#[tokio::test]
async fn the_everyday_commands_change_what_check_says() {
    let (_database, _server, admin) =
        installation("workspaces.shop = {}\nresources.'application:a b/c'.workspace = 'shop'").await;
    let check = |action| run(&mut admin.command(&["check", "kim", action, "application:a b/c"]));
    for (arguments, action, code) in [
        (&["user", "create", "kim", "--name", "Sample Kim"][..], "view", 1),
        (&["share", "application:a b/c", "kim", "--level", "edit", "--expires", "2099-01-01T00:00:00Z"], "edit", 0),
        (&["unshare", "application:a b/c", "user:kim"], "view", 1),
        (&["role", "create", "Runner", "--allow", "application:view,run"], "run", 1),
        (&["workgroup", "create", "The Team"], "run", 1),
        (&["assign", "Runner", "workgroup:The Team", "--in", "workspace:shop"], "run", 1),
        (&["member", "add", "The Team", "kim"], "run", 0),
        (&["user", "deactivate", "kim"], "run", 1),
        (&["user", "activate", "kim"], "run", 0),
        (&["member", "remove", "The Team", "kim"], "run", 1),
        (&["assign", "Runner", "kim"], "run", 0),
    ] {
        succeeds(&admin, arguments);
        assert_eq!(check(action).code, code, "{arguments:?}");
    }
    assert_eq!(check("run").stdout, "Allowed\n  By the role “Runner” in the organization.\n");
    succeeds(&admin, &["unassign", "Runner", "kim"]);
    assert_eq!(check("run").stdout, "Denied\n  No role or share gives \"run\" on it.\n");

    let table = "LOGIN  NAME        EMAIL  KIND    ACTIVE\nadmin  -           -      person  yes\nkim    Sample Kim  -      person  yes\n";
    assert_eq!(succeeds(&admin, &["user", "list"]), table);
    let listed: Value =
        serde_json::from_str(&succeeds(&admin, &["user", "list", "--search", "sample", "--json"])).unwrap();
    assert_eq!(listed[0]["login"], "kim");
    assert!(succeeds(&admin, &["user", "link", "kim"]).contains("/welcome/"));
    assert!(run(&mut grantbook(&["completions", "bash"])).stdout.contains("unshare"));

    let mut second = admin.clone();
    second.key = succeeds(&admin, &["key", "create", "admin", "second"]);
    succeeds(&second, &["key", "revoke", "admin", "second"]);
    for (command, cause) in [
        (&mut second.command(&["check", "kim", "view", "application:a"]), "revoked"),
        (&mut admin.command(&["user", "create", "KIM"]), "already has this login"),
        (&mut admin.command(&["check", "kim", "view", "application"]), "TYPE:ID"),
        (&mut admin.command(&["unassign", "Runner", ".."]), "nothing can be named"),
        (&mut grantbook(&["export"]), "GRANTBOOK_API_KEY"),
    ] {
        let finished = run(command);
        assert!(
            finished.code == 2 && finished.stderr.lines().count() == 1 && finished.stderr.contains(cause),
            "{finished:?}"
        );
    }
}
