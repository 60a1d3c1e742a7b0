//! Where the key that encrypts stored secrets comes from.

use std::{
    fs::{self, OpenOptions},
    io::Write,
    os::unix::fs::OpenOptionsExt,
    path::Path,
};

use anyhow::{Context, Result, anyhow, bail};
use grantbook_service::{Service, new_token};

use crate::database::variable;

const FILE_NAME: &str = "secret.key";

/// A data directory gets a key of its own. With a shared database the operator gives one, as all servers need the same.
pub fn load(service: &Service, file: Option<&Path>, data_directory: Option<&Path>) -> Result<()> {
    let read = |path: &Path| fs::read_to_string(path).with_context(|| format!("cannot read {}", path.display()));
    let key = match (variable("GRANTBOOK_SECRET_KEY"), file, data_directory) {
        (Some(_), Some(_), _) => bail!("give GRANTBOOK_SECRET_KEY or --secret-key-file, not both"),
        (Some(key), ..) => key,
        (_, Some(file), _) => read(file)?,
        (.., Some(directory)) => {
            let path = directory.join(FILE_NAME);
            if !path.exists() {
                create(&path).with_context(|| format!("cannot write {}", path.display()))?;
            }
            read(&path)?
        }
        _ => return Ok(()),
    };
    service.use_secret_key(key.trim_start_matches('\u{feff}').trim()).map_err(|cause| anyhow!(cause))
}

/// Under another name first, so that a crash leaves no empty key.
fn create(path: &Path) -> Result<()> {
    let unfinished = path.with_extension("new");
    let mut file = OpenOptions::new().write(true).create(true).truncate(true).mode(0o600).open(&unfinished)?;
    writeln!(file, "{}", new_token())?;
    file.sync_all()?;
    Ok(fs::rename(unfinished, path)?)
}
