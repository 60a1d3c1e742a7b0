//! Starting a private Postgres again when it has died.

use std::{
    os::unix::net::UnixStream,
    path::PathBuf,
    process::Command,
    sync::mpsc::{self, RecvTimeoutError, Sender},
    thread::{self, JoinHandle},
    time::Duration,
};

use anyhow::Result;

const INTERVAL: Duration = Duration::from_secs(2);

pub struct Keeper {
    stop: Sender<()>,
    thread: JoinHandle<()>,
}

impl Keeper {
    pub fn start(socket: PathBuf, mut start: Command, report: fn(Result<()>)) -> Keeper {
        let (stop, stopped) = mpsc::channel();
        let thread = thread::spawn(move || {
            while stopped.recv_timeout(INTERVAL) == Err(RecvTimeoutError::Timeout) {
                if UnixStream::connect(&socket).is_err() {
                    report(crate::run(&mut start));
                }
            }
        });
        Keeper { stop, thread }
    }

    /// Waits for a start that is under way.
    pub fn stop(self) {
        drop(self.stop);
        self.thread.join().ok();
    }
}
