//! Running other people's programs.

use std::{
    net::TcpStream,
    process::{Child, Command, Stdio},
};

use nix::{
    sys::signal::{Signal, kill},
    unistd::Pid,
};

use crate::process::succeed;

/// A system program, which may be where an ordinary user's PATH does not look.
pub fn tool(name: &str) -> Command {
    let mut command = Command::new(name);
    command.env_clear().env("PATH", format!("{}:/usr/sbin:/usr/libexec", std::env::var("PATH").unwrap()));
    command
}

/// Somebody else's server, which is killed when this is dropped.
pub struct Daemon(Child);

impl Daemon {
    pub fn listening(command: &mut Command, port: u16) -> Daemon {
        let mut daemon = Daemon(command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap());
        while TcpStream::connect(("127.0.0.1", port)).is_err() {
            assert!(daemon.0.try_wait().unwrap().is_none(), "{command:?} ended before it listened");
            std::thread::sleep(std::time::Duration::from_millis(20));
        }
        daemon
    }

    pub fn signal(&self, signal: Signal) {
        kill(Pid::from_raw(self.0.id() as i32), signal).unwrap();
    }
}

impl Drop for Daemon {
    fn drop(&mut self) {
        self.0.kill().ok();
        self.0.wait().ok();
    }
}

/// Makes `cert.pem` and `key.pem`, for 127.0.0.1.
pub fn make_certificate(folder: &std::path::Path) {
    let arguments = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem -out cert.pem -subj /CN=sample \
                     -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=critical,CA:FALSE";
    succeed(tool("openssl").args(arguments.split_whitespace()).current_dir(folder));
}
