//! `grantbook test`.

use std::fs;

use crate::process::{Finished, grantbook, run};

pub const SCENARIOS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../scenarios");

fn test_edited(from: &str, to: &str) -> Finished {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, fs::read_to_string(format!("{SCENARIOS}/streaming.toml")).unwrap().replacen(from, to, 1)).unwrap();
    run(grantbook(&["test"]).arg(file.path()))
}

#[test]
fn the_scenarios_pass() {
    let finished = run(grantbook(&["test"]).args(fs::read_dir(SCENARIOS).unwrap().map(|file| file.unwrap().path())));
    assert!(finished.code == 0 && finished.stdout.ends_with("In all: 351 passed, 0 failed\n"), "{finished:?}");
}

#[test]
fn a_reversed_expectation_is_exit_1_with_its_reason() {
    let finished = test_edited(r#""dashboard:sales", allow"#, r#""dashboard:sales", deny"#);
    assert_eq!(finished.code, 1);
    let reason = "line 130: analyst view dashboard:sales should be denied, but is allowed. By a share as Can view.";
    assert!(finished.stdout.contains(reason), "{finished:?}");
}

#[test]
fn a_mistake_or_a_missing_file_is_exit_2() {
    let finished = test_edited(r#"roles = ["Operations"]"#, r#"roles = ["Operation"]"#);
    assert!(
        finished.code == 2
            && finished.stderr.contains(r#"line 66: Unknown role "Operation". Did you mean "Operations"?"#),
        "{finished:?}"
    );
    let finished = run(&mut grantbook(&["test", "missing.toml"]));
    assert!(finished.code == 2 && finished.stderr.starts_with("grantbook: cannot read missing.toml: "), "{finished:?}");
}

#[test]
fn the_manuals_example_passes() {
    let manual = include_str!("../../../docs/policy.md");
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, manual.split("```toml\n").nth(1).unwrap().split("```").next().unwrap()).unwrap();
    let finished = run(grantbook(&["test"]).arg(file.path()));
    assert!(finished.code == 0 && finished.stdout.ends_with("6 passed, 0 failed\n"), "{finished:?}");
}

#[test]
fn each_modelling_recipe_passes() {
    let recipes: Vec<&str> = include_str!("../../../docs/modelling.md").split("```toml\n").skip(1).collect();
    assert_eq!(recipes.len(), 6);
    for recipe in recipes.into_iter().filter_map(|block| block.split("```").next()) {
        let file = tempfile::NamedTempFile::new().unwrap();
        fs::write(&file, recipe).unwrap();
        let finished = run(grantbook(&["test"]).arg(file.path()));
        assert!(finished.code == 0 && recipe.contains("allow = ") && recipe.contains("deny = "), "{finished:?}");
    }
}
