//! Where the key that encrypts stored secrets comes from, and the files that hold it.

use std::{
    fs::{self, File},
    io::{self, Write},
    os::unix::fs::{MetadataExt, OpenOptionsExt, fchown},
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, anyhow, bail, ensure};
use grantbook_service::{Service, new_token, now};

use crate::database::variable;

const FILE_NAME: &str = "secret.key";

pub struct Key {
    pub text: String,
    /// None for a key from the environment.
    pub file: Option<KeyFile>,
}

pub struct KeyFile(PathBuf);

/// Without what an editor adds.
pub fn trimmed(text: &str) -> String {
    text.trim_start_matches('\u{feff}').trim().to_owned()
}

/// What to do where a data directory has no key.
#[derive(PartialEq)]
pub enum Missing {
    Create,
    Fail,
}

/// A data directory has a key of its own. With a shared database the operator gives one, as all servers need the same.
pub fn find(file: Option<&Path>, data_directory: Option<&Path>, missing: Missing) -> Result<Option<Key>> {
    let path = match (variable("GRANTBOOK_SECRET_KEY"), file, data_directory) {
        (Some(_), Some(_), _) => bail!("give GRANTBOOK_SECRET_KEY or --secret-key-file, not both"),
        (Some(text), ..) => return Ok(Some(Key { text: trimmed(&text), file: None })),
        (_, Some(file), _) => file.to_owned(),
        (.., Some(directory)) => {
            let path = directory.join(FILE_NAME);
            if missing == Missing::Create && !path.exists() {
                write(&path, &new_token(), None)?;
            }
            path
        }
        _ => return Ok(None),
    };
    let text = read(&path)?;
    // A rotation replaces the file, and not a link to it.
    Ok(Some(Key { text, file: Some(KeyFile(path.canonicalize().unwrap_or(path))) }))
}

pub fn load(service: &Service, file: Option<&Path>, data_directory: Option<&Path>) -> Result<()> {
    let Some(key) = find(file, data_directory, Missing::Create)? else { return Ok(()) };
    if let Some(file) = &key.file {
        let is_settled = file.next_key()?.is_none();
        ensure!(is_settled, "a rotation of the secret key was interrupted; run `grantbook rotate-key` to finish it");
    }
    service.use_secret_key(&key.text).map_err(|cause| anyhow!(cause))
}

impl KeyFile {
    pub fn path(&self) -> &Path {
        &self.0
    }

    fn next_path(&self) -> PathBuf {
        self.0.with_added_extension("next")
    }

    /// The new key of a rotation that has not finished.
    pub fn next_key(&self) -> Result<Option<String>> {
        let path = self.next_path();
        path.exists().then(|| read(&path)).transpose()
    }

    pub fn keep_next_key(&self, old_key: &str, new_key: &str) -> Result<()> {
        // A file that is mounted into a container cannot be replaced, and after the commit is too late to learn that.
        write(&self.0, old_key, Some(&self.0)).context("the key file cannot be replaced, so nothing was changed")?;
        write(&self.next_path(), new_key, Some(&self.0))
    }

    /// Puts the next key in this one's place. Returns where the old one is kept.
    pub fn advance(&self, old_key: &str) -> Result<PathBuf> {
        let kept = self.0.with_added_extension(format!("until-{}", now().micros()));
        let next = self.next_path();
        let replaced = write(&kept, old_key, Some(&self.0)).and_then(|()| Ok(rename(&next, &self.0)?));
        replaced.with_context(|| format!("the secrets now need the key in {}; run this again", next.display()))?;
        Ok(kept)
    }
}

fn read(path: &Path) -> Result<String> {
    Ok(trimmed(&fs::read_to_string(path).with_context(|| format!("cannot read {}", path.display()))?))
}

/// Under another name first, so that a crash leaves no empty key. It gets the owner and mode of `like`.
fn write(path: &Path, key: &str, like: Option<&Path>) -> Result<()> {
    let attempt = || {
        let unfinished = path.with_added_extension("new");
        let mut file = File::options().write(true).create(true).truncate(true).mode(0o600).open(&unfinished)?;
        writeln!(file, "{key}")?;
        if let Some(model) = like.map(Path::metadata).transpose()? {
            fchown(&file, Some(model.uid()), Some(model.gid()))?;
            file.set_permissions(model.permissions())?;
        }
        file.sync_all()?;
        rename(&unfinished, path)
    };
    attempt().with_context(|| format!("cannot write {}", path.display()))
}

/// A new name outlasts a power cut only once its folder is synced.
fn rename(from: &Path, to: &Path) -> io::Result<()> {
    fs::rename(from, to)?;
    to.canonicalize()?.parent().map_or(Ok(()), |folder| File::open(folder)?.sync_all())
}
