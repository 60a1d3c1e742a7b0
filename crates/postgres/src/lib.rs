//! Postgres's own programs: a private server in a data directory, backups, and the URLs that they read.

pub mod archive;
mod binaries;
mod folder;
mod keeper;
pub mod options;
mod script;

use std::{
    fs::{self, File, TryLockError},
    os::unix::{
        fs::{MetadataExt, fchown},
        net::UnixStream,
        process::CommandExt,
    },
    path::{Path, PathBuf},
    process::{Child, Command, Output, Stdio},
    thread,
    time::{Duration, Instant},
};

use anyhow::{Context, Result, bail};

use self::{folder::Folder, keeper::Keeper};

const USER: &str = "grantbook";
const SOCKET: &str = ".s.PGSQL.5432";
/// Long enough for the Postgres of a server that was just killed to stop.
const LOCK_PATIENCE: Duration = Duration::from_secs(5);

/// Postgres stops when this is dropped, and also when the process is killed.
pub struct Postgres {
    folder: Folder,
    watchdog: Option<Child>,
    keeper: Option<Keeper>,
}

impl Postgres {
    /// `settings` are `name=value` pairs for the server.
    pub fn start(directory: &Path, settings: &[&str]) -> Result<Postgres> {
        Postgres::launch(directory, settings).map(|(postgres, _)| postgres)
    }

    /// Also starts it again whenever it dies, and tells `report` how that went.
    pub fn keep_running(directory: &Path, report: fn(Result<()>)) -> Result<Postgres> {
        let (mut postgres, start) = Postgres::launch(directory, &[])?;
        postgres.keeper = Some(Keeper::start(postgres.folder.path().join(SOCKET), start, report));
        Ok(postgres)
    }

    /// Also returns the command that started it.
    fn launch(directory: &Path, settings: &[&str]) -> Result<(Postgres, Command)> {
        let folder = Folder::open(directory).with_context(|| format!("cannot use {}", directory.display()))?;
        let lock = lock(directory)?;
        let data = folder.path().join("data");
        let version = fs::read_to_string(data.join("PG_VERSION")).ok();
        let binaries = binaries::find(version.as_deref().map(str::trim))?;
        if version.is_none() {
            initialize(&folder, &binaries, &data)?;
        }
        let pg_ctl = binaries.join("pg_ctl");
        if is_listening(&folder) {
            run(folder.command(&pg_ctl).args(["stop", "--mode=fast", "-D"]).arg(&data))?;
        }

        // The shell waits for our end of its input to close, whatever closes it, and holds the lock
        // as its output until Postgres has stopped.
        let watchdog = (folder.command(Path::new("/bin/sh")))
            .args(["-c", r#"read _; "$0" stop --mode=fast -D "$1" >/dev/null"#])
            .args([&pg_ctl, &data])
            .stdin(Stdio::piped())
            .stdout(lock)
            .stderr(Stdio::null())
            .process_group(0)
            .spawn()?;
        let postgres = Postgres { folder, watchdog: Some(watchdog), keeper: None };

        let socket = postgres.folder.path().display().to_string().replace('\'', r"'\''");
        let settings: String = settings.iter().map(|setting| format!(" -c {setting}")).collect();
        let mut start = postgres.folder.command(&pg_ctl);
        start.args(["start", "--wait", "--timeout=600", "-D"]).arg(&data);
        start.arg("--log").arg(postgres.folder.path().join("postgres.log"));
        start.arg("-o").arg(format!("-c listen_addresses= -k '{socket}'{settings}"));
        let log = directory.join("postgres/postgres.log");
        run(&mut start).with_context(|| format!("Postgres did not start; see {}", log.display()))?;
        Ok((postgres, start))
    }

    /// Joins the Postgres of a running server, or else starts one.
    pub fn join_or_start(directory: &Path) -> Result<Postgres> {
        if !directory.join("postgres/data/PG_VERSION").exists() {
            bail!("there is no Grantbook database in {} that this user can read", directory.display());
        }
        let folder = Folder::open(directory)?;
        if is_listening(&folder) {
            Ok(Postgres { folder, watchdog: None, keeper: None })
        } else {
            Postgres::start(directory, &[])
        }
    }

    pub fn url(&self, database: &str) -> String {
        let socket = self.folder.socket_path().to_string_lossy();
        let host: String = url::form_urlencoded::byte_serialize(socket.as_bytes()).collect();
        format!("postgres://{USER}@localhost:5432/{database}?host={host}")
    }
}

impl Drop for Postgres {
    fn drop(&mut self) {
        if let Some(keeper) = self.keeper.take() {
            keeper.stop();
        }
        if let Some(mut watchdog) = self.watchdog.take() {
            // Waiting closes its input first.
            watchdog.wait().ok();
        }
    }
}

fn lock(directory: &Path) -> Result<File> {
    let lock =
        File::create(directory.join("lock")).with_context(|| format!("cannot write in {}", directory.display()))?;
    // As with the cluster. Only root can, and only root needs to.
    fchown(&lock, Some(directory.metadata()?.uid()), None).ok();
    let started = Instant::now();
    loop {
        match lock.try_lock() {
            Ok(()) => return Ok(lock),
            Err(TryLockError::WouldBlock) if started.elapsed() < LOCK_PATIENCE => {
                thread::sleep(Duration::from_millis(50))
            }
            Err(TryLockError::WouldBlock) => {
                bail!("another Grantbook is using the data directory {}", directory.display())
            }
            Err(TryLockError::Error(error)) => return Err(error).context("cannot lock the data directory"),
        }
    }
}

/// Builds the cluster under another name, so that an interrupted first start leaves nothing half made.
fn initialize(folder: &Folder, binaries: &Path, data: &Path) -> Result<()> {
    let unfinished: PathBuf = data.with_extension("new");
    if unfinished.exists() {
        fs::remove_dir_all(&unfinished)?;
    }
    let mut initdb = folder.command(&binaries.join("initdb"));
    initdb.args(["--auth=trust", "--encoding=UTF8", "--locale=C", "--username", USER, "-D"]).arg(&unfinished);
    run(&mut initdb).context("cannot create the database")?;
    Ok(fs::rename(unfinished, data)?)
}

fn is_listening(folder: &Folder) -> bool {
    UnixStream::connect(folder.path().join(SOCKET)).is_ok()
}

fn run(command: &mut Command) -> Result<()> {
    output(command.stdin(Stdio::null())).map(drop)
}

fn output(command: &mut Command) -> Result<String> {
    printed(&command.output().with_context(|| format!("cannot run {}", command.get_program().display()))?)
}

/// A failure is the program's own complaint, as one line.
fn printed(output: &Output) -> Result<String> {
    if !output.status.success() {
        bail!("{}", String::from_utf8_lossy(&output.stderr).split_whitespace().collect::<Vec<_>>().join(" "));
    }
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}
