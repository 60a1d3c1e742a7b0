//! The private folder that holds the cluster and its socket, and the account that owns it.

use std::{
    fs::{DirBuilder, File},
    os::{
        fd::{AsRawFd, OwnedFd},
        unix::{
            fs::{DirBuilderExt, MetadataExt, chown},
            process::CommandExt,
        },
    },
    path::{Path, PathBuf},
    process::Command,
};

use anyhow::{Context, Result};
use nix::unistd::{User, dup, geteuid};

/// A socket's whole path has to fit in about 100 bytes.
const SOCKET_FOLDER_BYTES: usize = 80;

pub struct Folder {
    real_path: PathBuf,
    path: PathBuf,
    /// Postgres refuses to run as root, so root hands it this user and group.
    account: Option<(u32, u32)>,
    _inherited: OwnedFd,
}

impl Folder {
    pub fn open(directory: &Path) -> Result<Folder> {
        let folder = directory.join("postgres");
        DirBuilder::new().recursive(true).mode(0o700).create(&folder)?;
        let real_path = folder.canonicalize()?;
        let account = if geteuid().is_root() { Some(unprivileged_owner(&real_path)?) } else { None };

        // Children inherit this descriptor and reach the folder through it, even when a parent
        // folder, such as root's home, is closed to them.
        let inherited = dup(File::open(&real_path)?)?;
        let by_descriptor = PathBuf::from(format!("/proc/self/fd/{}", inherited.as_raw_fd()));
        let path = if by_descriptor.is_dir() { by_descriptor } else { real_path.clone() };
        Ok(Folder { real_path, path, account, _inherited: inherited })
    }

    /// Valid in this process and its children.
    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn socket_path(&self) -> &Path {
        if self.real_path.as_os_str().len() <= SOCKET_FOLDER_BYTES { &self.real_path } else { &self.path }
    }

    /// With none of this process's environment, which can hold secrets and `PG*` overrides.
    pub fn command(&self, program: &Path) -> Command {
        let mut command = Command::new(program);
        command.current_dir("/").env_clear().env("PATH", "/usr/bin:/bin").env("LC_ALL", "C");
        if let Some((user, group)) = self.account {
            command.uid(user).gid(group);
        }
        command
    }
}

fn unprivileged_owner(folder: &Path) -> Result<(u32, u32)> {
    let metadata = folder.metadata()?;
    if metadata.uid() != 0 {
        return Ok((metadata.uid(), metadata.gid()));
    }
    // So that a service's own user can open what root restored for it.
    if let Some(above) = folder.parent().map(Path::metadata).transpose()?.filter(|it| it.uid() != 0) {
        chown(folder, Some(above.uid()), Some(above.gid()))?;
        return Ok((above.uid(), above.gid()));
    }
    let user = User::from_name("postgres")?.context(
        "Postgres cannot run as root, and there is no user \"postgres\"; start Grantbook as an ordinary user",
    )?;
    let (user, group) = (user.uid.as_raw(), user.gid.as_raw());
    chown(folder, Some(user), Some(group))?;
    Ok((user, group))
}
