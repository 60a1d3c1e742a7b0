//! Finding the installed Postgres.

use std::{
    env, fs,
    path::{Path, PathBuf},
    process::Command,
};

use anyhow::{Context, Result};

/// Where Debian, Red Hat and Homebrew keep a folder for each version, and how its name starts.
const VERSIONED: [(&str, &str); 4] = [
    ("/usr/lib/postgresql", ""),
    ("/usr", "pgsql-"),
    ("/opt/homebrew/opt", "postgresql"),
    ("/usr/local/opt", "postgresql"),
];

/// One of Postgres's programs.
struct Installed {
    major_version: u32,
    path: PathBuf,
}

/// The folder of the major version that made the data, or else of the newest.
pub fn find(wanted: Option<&str>) -> Result<PathBuf> {
    let usable = installed("pg_ctl").filter(|found| wanted.is_none_or(|it| found.major_version.to_string() == it));
    let newest = usable.max_by_key(|found| found.major_version);
    newest.and_then(|found| Some(found.path.parent()?.to_owned())).with_context(|| match wanted {
        Some(version) => format!("this data directory needs Postgres {version}, which is not installed"),
        None => "Postgres is not installed; install it (on Debian: apt install postgresql) or give --database-url"
            .to_owned(),
    })
}

/// The oldest that is new enough. What a newer one writes, an older Postgres cannot always read.
pub fn tool(name: &str, oldest_usable: u32) -> Result<PathBuf> {
    let usable = installed(name).filter(|found| found.major_version >= oldest_usable);
    let oldest = usable.min_by_key(|found| found.major_version);
    oldest.map(|found| found.path).with_context(|| {
        format!("this takes {name} {oldest_usable} or later (on Debian: apt install postgresql-client-{oldest_usable})")
    })
}

pub fn newest(name: &str) -> Result<PathBuf> {
    let newest = installed(name).max_by_key(|found| found.major_version);
    newest
        .map(|found| found.path)
        .with_context(|| format!("{name} is not installed (on Debian: apt install postgresql-client)"))
}

fn installed(name: &str) -> impl Iterator<Item = Installed> {
    let versioned = VERSIONED.iter().flat_map(|&(parent, prefix)| {
        let entries = fs::read_dir(parent).into_iter().flatten().flatten();
        entries
            .filter(move |entry| entry.file_name().to_string_lossy().starts_with(prefix))
            .map(|it| it.path().join("bin"))
    });
    let on_path: Vec<PathBuf> = env::split_paths(&env::var_os("PATH").unwrap_or_default()).collect();
    let paths = versioned.chain(on_path).map(move |folder| folder.join(name));
    paths.filter_map(|path| Some(Installed { major_version: major_version(&path)?, path }))
}

fn major_version(program: &Path) -> Option<u32> {
    let output = Command::new(program).arg("--version").output().ok()?;
    // Such as "pg_ctl (PostgreSQL) 15.18 (Debian 15.18-0)".
    leading_number(String::from_utf8(output.stdout).ok()?.split_whitespace().nth(2)?)
}

pub fn leading_number(text: &str) -> Option<u32> {
    text.split(|character: char| !character.is_ascii_digit()).next()?.parse().ok()
}
