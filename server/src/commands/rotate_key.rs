//! `rotate-key`. Whenever it is interrupted, running it again finishes the work.

use std::{path::PathBuf, process::ExitCode};

use anyhow::{Context, Result, anyhow, bail, ensure};
use clap::Args;
use grantbook_model::names::counted;
use grantbook_postgres::Postgres;
use grantbook_service::{Rotated, Service, new_token};

use crate::{
    database::{DatabaseArguments, variable},
    secret_key::{self, Key, KeyFile, Missing},
};

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    database: DatabaseArguments,
    /// A file with the present key, which is replaced; GRANTBOOK_SECRET_KEY gives the key itself
    #[arg(long, value_name = "FILE", env = "GRANTBOOK_SECRET_KEY_FILE")]
    secret_key_file: Option<PathBuf>,
}

pub fn run(arguments: &Arguments) -> Result<ExitCode> {
    let database = arguments.database.locate(Postgres::join_or_start)?;
    let old = secret_key::find(arguments.secret_key_file.as_deref(), database.directory.as_deref(), Missing::Fail)?;
    let old = old.context("give the present key, in GRANTBOOK_SECRET_KEY or --secret-key-file")?;
    let new_key = new_key(&old)?;

    let keep_new_key = || {
        let kept = old.file.as_ref().map_or(Ok(()), |file| file.keep_next_key(&old.text, &new_key));
        kept.map_err(|error| format!("{error:#}"))
    };
    let rotating = Service::rotate_secret_key(&database.url, &old.text, &new_key, keep_new_key);
    let Rotated { readable, unreadable } =
        tokio::runtime::Runtime::new()?.block_on(rotating).map_err(|cause| anyhow!(cause))?;

    let next_step = match &old.file {
        Some(file) => format!(
            "The new key is in {}. Back it up, and give it to any other servers.\n\
             The old key is in {}. Earlier backups need it, so keep it with their other keys, away from this machine.",
            file.path().display(),
            file.advance(&old.text)?.display()
        ),
        None => "Give every server the new key as GRANTBOOK_SECRET_KEY. Earlier backups need the old one.".to_owned(),
    };
    println!("Encrypted {} with the new key.", counted(readable, "secret", "secrets"));
    if unreadable > 0 {
        println!("Left {} that neither key opens.", counted(unreadable, "secret", "secrets"));
    }
    println!("{next_step}");
    Ok(ExitCode::SUCCESS)
}

fn new_key(old: &Key) -> Result<String> {
    let given = variable("GRANTBOOK_NEW_SECRET_KEY").map(|text| secret_key::trimmed(&text));
    let unfinished = old.file.as_ref().map(KeyFile::next_key).transpose()?.flatten();
    let key = match (given, unfinished) {
        (Some(given), Some(unfinished)) if given != unfinished => {
            bail!("a rotation to another key was interrupted; finish it first, without GRANTBOOK_NEW_SECRET_KEY")
        }
        (Some(key), _) | (_, Some(key)) => key,
        (None, None) if old.file.is_some() => new_token(),
        (None, None) => bail!("give the new key in GRANTBOOK_NEW_SECRET_KEY, as there is no key file to put one in"),
    };
    ensure!(key != old.text, "the new key is the same as the present one");
    Ok(key)
}
