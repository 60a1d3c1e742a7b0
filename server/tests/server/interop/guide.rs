//! The guide, with curl as its client.

use std::{path::Path, process::Command};

use crate::process::{BINARY, free_port, run};

/// Runs the guide's `sh` blocks as one script, and looks for the lines of its `text` blocks in the output.
#[test]
fn the_guide_works_as_written() {
    let guide = include_str!("../../../../docs/guide.md");
    let blocks = |language: &str| {
        guide.split(&format!("```{language}\n")).skip(1).map(|it| it.split("```").next().unwrap()).collect::<String>()
    };
    let port = free_port();
    let script = format!(
        "trap 'kill $(jobs -p) 2>/dev/null || true; wait' EXIT\n{}",
        blocks("sh").replace("127.0.0.1:3000", &format!("127.0.0.1:{port}"))
    );
    let folder = tempfile::tempdir().unwrap();
    let path = format!("{}:{}", Path::new(BINARY).parent().unwrap().display(), std::env::var("PATH").unwrap());
    let finished = run(Command::new("bash").args(["-ec", &script]).current_dir(&folder).env_clear().env("PATH", path));
    assert_eq!(finished.code, 0, "{finished:?}");
    let mut printed = finished.stdout.lines();
    for line in blocks("text").lines() {
        assert!(printed.any(|it| it == line), "{line:?} is missing or out of order: {finished:?}");
    }
}
