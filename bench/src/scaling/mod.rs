//! How the cost of each kind of write and batch grows with its size, under a memory cap and while checks go on.

mod kinds;

use std::{
    path::Path,
    sync::atomic::{AtomicBool, Ordering},
    thread::{scope, sleep},
    time::Duration,
};

use anyhow::{Context, Result, anyhow, ensure};
use serde_json::json;

use self::kinds::{KINDS, Kind, Request, Setting};
use crate::{
    median, quantile, seconds,
    server::{Client, Server},
};

const MEMORY_CAP_MEGABYTES: u64 = 1_000;
const ROUNDS: usize = 3;
const GROWTH: usize = 10;
const CHECK_INTERVAL: Duration = Duration::from_millis(2);
const MOST_RATIO: f64 = 15.0;
const MOST_CHECK_SECONDS: f64 = 0.05;

/// Of one kind at one size.
struct Figures {
    /// The median.
    seconds: f64,
    /// The seconds of each check that was asked meanwhile.
    checks: Vec<f64>,
    peak_megabytes: f64,
}

/// Of the kinds whose name has this text. It fails if a target is missed, after printing all.
pub fn run(binary: &Path, only: &str) -> Result<()> {
    println!(
        "\n{:<44}{:<10}{:>7}{:>9}{:>9}{:>7}{:>12}{:>9}",
        "kind", "as", "size", "1x ms", "10x ms", "ratio", "check p99", "peak MB"
    );
    let mut missed = Vec::new();
    for kind in KINDS.iter().filter(|kind| kind.name.contains(only)) {
        for login in ["delegate", "admin"] {
            let at = |size| measure(binary, kind, login, size).with_context(|| format!("{}, as {login}", kind.name));
            let small = at(kind.size)?;
            let large = at(kind.size * GROWTH)?;
            let ratio = large.seconds / small.seconds;
            let check = quantile([small.checks, large.checks].concat(), 0.99);
            let peak_megabytes = large.peak_megabytes;
            println!(
                "{:<44}{login:<10}{:>7}{:>9.1}{:>9.1}{ratio:>7.1}{:>12.1}{peak_megabytes:>9.0}",
                kind.name,
                kind.size * GROWTH,
                small.seconds * 1e3,
                large.seconds * 1e3,
                check * 1e3
            );
            if ratio > MOST_RATIO || check > MOST_CHECK_SECONDS {
                missed.push(format!("{}, as {login}", kind.name));
            }
        }
    }
    ensure!(missed.is_empty(), "these missed a target: {}", missed.join("; "));
    Ok(())
}

/// On a server of its own. Each round has names of its own, so that none finds its work done.
fn measure(binary: &Path, kind: &Kind, login: &str, size: usize) -> Result<Figures> {
    let folder = tempfile::tempdir()?;
    let server = Server::capped(binary, folder.path(), MEMORY_CAP_MEGABYTES)?;
    server.client().exchange("POST", "/api/v1/policy", &kinds::organization().to_string())?;
    let admin = server.client().as_user("admin")?;
    let caller = if login == "admin" { admin.clone() } else { admin.as_user(login)? };
    let mut times = Vec::new();
    let mut checks = Vec::new();
    let mut peak_megabytes = 0.0_f64;
    for round in 0..ROUNDS {
        let request = (kind.prepare)(&Setting { admin: &admin, login, prefix: format!("round{round}"), size })?;
        server.forget_peak()?;
        times.push(beside_checks(&server, &caller, &request, &mut checks)?);
        peak_megabytes = peak_megabytes.max(server.megabytes("VmHWM")?);
    }
    Ok(Figures { seconds: median(times), checks, peak_megabytes })
}

fn beside_checks(server: &Server, caller: &Client, request: &Request, checks: &mut Vec<f64>) -> Result<f64> {
    let question = json!({
        "subject": { "type": "user", "id": "delegate" },
        "action": { "name": "use_api" },
        "resource": { "type": "organization", "id": "default" },
    });
    let is_over = AtomicBool::new(false);
    let check = || {
        let client = server.client();
        loop {
            checks.push(seconds(|| client.decide(&question))?);
            if is_over.load(Ordering::Relaxed) {
                return anyhow::Ok(());
            }
            sleep(CHECK_INTERVAL);
        }
    };
    scope(|scope| {
        let checker = scope.spawn(check);
        let Request { method, path, body, status } = request;
        let taken = seconds(|| caller.exchange_expecting(|given| given == *status, method, path, body));
        is_over.store(true, Ordering::Relaxed);
        checker.join().map_err(|_| anyhow!("the checker panicked"))??;
        taken
    })
}
