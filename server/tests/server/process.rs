//! The real binary, as a command and as a server on a free loopback port.

use std::{
    io::{BufRead, BufReader},
    net::TcpListener,
    process::{Child, Command, ExitStatus, Stdio},
    sync::atomic::{AtomicU32, Ordering},
};

use grantbook_model::Template;
use grantbook_service::{Founding, Service};
use grantbook_testkit::TestDatabase;
use nix::{
    sys::signal::{Signal, kill},
    unistd::Pid,
};

pub const BINARY: &str = env!("CARGO_BIN_EXE_grantbook");
pub const PASSWORD: &str = "a sample password";
pub const SECRET_KEY: &str = "a sample secret key for the tests only";

/// With none of the caller's own settings.
pub fn grantbook(arguments: &[&str]) -> Command {
    let mut command = Command::new(BINARY);
    command.env_clear().env("PATH", std::env::var_os("PATH").unwrap()).args(arguments);
    command
}

pub fn serve(arguments: &[&str]) -> Command {
    let mut command = grantbook(&["serve", "--listen", "127.0.0.1:0"]);
    command.args(arguments);
    command
}

#[derive(Debug)]
pub struct Finished {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

pub fn run(command: &mut Command) -> Finished {
    let output = command.output().unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Finished { code: output.status.code().unwrap(), stdout, stderr }
}

pub struct Server {
    child: Child,
    pub url: String,
    /// What it printed before it was ready.
    pub printed: String,
}

impl Server {
    pub fn start(command: &mut Command) -> Server {
        let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
        let mut server = Server { child, url: String::new(), printed: String::new() };
        loop {
            let line = lines
                .next()
                .unwrap_or_else(|| panic!("the server ended before it was ready; run the tests with `make test`"));
            if let Some(url) = line.strip_prefix("Grantbook is ready at ") {
                server.url = url.split(' ').next_back().unwrap().trim_matches(['(', ')']).to_owned();
                return server;
            }
            server.printed += &(line + "\n");
        }
    }

    pub fn on(database: &TestDatabase) -> Server {
        Server::start(serve(&["--database-url", &database.url]).env("GRANTBOOK_SECRET_KEY", SECRET_KEY))
    }

    pub fn signal(&self, signal: Signal) {
        kill(Pid::from_raw(self.child.id() as i32), signal).unwrap();
    }

    pub fn stop(mut self, signal: Signal) -> ExitStatus {
        self.signal(signal);
        self.child.wait().unwrap()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }
}

/// The API key of an organization's `admin`.
pub fn key_of(organization: &str) -> String {
    format!("a sample key for the tests of {organization}")
}

/// An organization in which `admin` and each of the logins can sign in with [`PASSWORD`].
pub async fn found(database: &TestDatabase, key: &str, policy: &str, logins: &[&str]) {
    let policy = format!("version = 1\n{policy}");
    let passwords = logins.iter().chain(&["admin"]).map(|&login| (login, PASSWORD)).collect();
    let secret = key_of(key);
    let founding = Founding {
        key,
        policies: vec![&policy],
        passwords,
        keys: vec![("admin", &secret)],
        ..Founding::first(Template::Blank)
    };
    let service = Service::open(&database.url).await.unwrap();
    assert!(service.found(&founding).await.unwrap());
    service.close().await;
}

pub fn succeed(command: &mut Command) -> String {
    let finished = run(command);
    assert_eq!(finished.code, 0, "{command:?}: {finished:?}");
    finished.stdout
}

/// Below the range that the system hands out, so that no other test is given it meanwhile.
pub fn free_port() -> u16 {
    static TAKEN: AtomicU32 = AtomicU32::new(0);
    let next = || (10_000 + (std::process::id() * 100 + TAKEN.fetch_add(1, Ordering::Relaxed)) % 20_000) as u16;
    std::iter::repeat_with(next).find(|&port| TcpListener::bind(("127.0.0.1", port)).is_ok()).unwrap()
}

/// Waits for what happens in the background. The limit only keeps a failure from hanging.
pub async fn eventually(what: &str, has_happened: impl AsyncFn() -> bool) {
    let polling = async {
        while !has_happened().await {
            tokio::time::sleep(std::time::Duration::from_millis(50)).await;
        }
    };
    tokio::time::timeout(std::time::Duration::from_secs(120), polling)
        .await
        .unwrap_or_else(|_| panic!("never: {what}"));
}
