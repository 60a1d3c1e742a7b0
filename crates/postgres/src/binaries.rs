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

/// The folder of the major version that made the data, or else of the newest.
pub fn find(wanted: Option<&str>) -> Result<PathBuf> {
    let versioned = VERSIONED.iter().flat_map(|&(parent, prefix)| {
        let entries = fs::read_dir(parent).into_iter().flatten().flatten();
        entries
            .filter(move |entry| entry.file_name().to_string_lossy().starts_with(prefix))
            .map(|it| it.path().join("bin"))
    });
    let path = env::var_os("PATH").unwrap_or_default();
    let installed =
        versioned.chain(env::split_paths(&path)).filter_map(|folder| Some((major_version(&folder)?, folder)));
    let usable = installed.filter(|(version, _)| wanted.is_none_or(|wanted| version.to_string() == wanted));
    usable.max_by_key(|(version, _)| *version).map(|(_, folder)| folder).with_context(|| match wanted {
        Some(version) => format!("this data directory needs Postgres {version}, which is not installed"),
        None => "Postgres is not installed; install it (on Debian: apt install postgresql) or give --database-url"
            .to_owned(),
    })
}

fn major_version(folder: &Path) -> Option<u32> {
    let output = Command::new(folder.join("pg_ctl")).arg("--version").output().ok()?;
    // Such as "pg_ctl (PostgreSQL) 15.18 (Debian 15.18-0)".
    let text = String::from_utf8(output.stdout).ok()?;
    text.split_whitespace().nth(2)?.split(|character: char| !character.is_ascii_digit()).next()?.parse().ok()
}
