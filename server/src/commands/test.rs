use std::{
    fs::File,
    io::Read,
    path::{Path, PathBuf},
    process::ExitCode,
};

use anyhow::{Context, Result};
use clap::Args;
use grantbook_engine::policy::{Report, standalone};
use grantbook_model::{limits, policy::Rejection};

#[derive(Args)]
pub struct Arguments {
    /// Policy files, TOML or JSON. Each is checked alone
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
}

pub fn run(arguments: &Arguments) -> Result<ExitCode> {
    let (mut passed, mut failed, mut has_mistakes) = (0, 0, false);
    for path in &arguments.files {
        let name = path.display();
        match check(&read_policy_file(path)?) {
            Ok(report) => {
                report.failures.iter().for_each(|failure| println!("{name}: {failure}"));
                println!("{name}: {} passed, {} failed", report.passed, report.failures.len());
                passed += report.passed;
                failed += report.failures.len();
            }
            Err(Rejection { error, problems }) => {
                problems.is_empty().then(|| eprintln!("{name}: {error}"));
                problems.iter().for_each(|problem| eprintln!("{name}: {problem}"));
                has_mistakes = true;
            }
        }
    }
    if arguments.files.len() > 1 {
        println!("In all: {passed} passed, {failed} failed");
    }
    Ok(ExitCode::from(if has_mistakes { 2 } else { u8::from(failed > 0) }))
}

/// Reads one byte past the limit, so that an oversized file is refused and not cut short.
pub fn read_policy_file(path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let read =
        File::open(path).and_then(|file| file.take(limits::POLICY_FILE_BYTES as u64 + 1).read_to_end(&mut bytes));
    read.with_context(|| format!("cannot read {}", path.display()))?;
    Ok(bytes)
}

fn check(bytes: &[u8]) -> Result<Report, Rejection> {
    Ok(standalone(&grantbook_formats::policy::read(bytes)?, grantbook_service::now())?.1)
}
