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

struct Figures {
    /// The median seconds at each size.
    small: f64,
    large: f64,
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
            let Figures { small, large, checks, peak_megabytes } =
                measure(binary, kind, login).with_context(|| format!("{}, as {login}", kind.name))?;
            let ratio = large / small;
            let check = quantile(checks, 0.99);
            println!(
                "{:<44}{login:<10}{:>7}{:>9.1}{:>9.1}{ratio:>7.1}{:>12.1}{peak_megabytes:>9.0}",
                kind.name,
                kind.size * GROWTH,
                small * 1e3,
                large * 1e3,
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
fn measure(binary: &Path, kind: &Kind, login: &str) -> Result<Figures> {
    let folder = tempfile::tempdir()?;
    let server = Server::capped(binary, folder.path(), MEMORY_CAP_MEGABYTES)?;
    server.client().exchange("POST", "/api/v1/policy", &kinds::organization().to_string())?;
    let [admin, delegate] = ["admin", "delegate"].map(|login| server.client().as_user(login));
    let (admin, delegate) = (admin?, delegate?);
    let caller = if login == "admin" { &admin } else { &delegate };
    let mut figures = Figures { small: 0.0, large: 0.0, checks: Vec::new(), peak_megabytes: 0.0 };
    for size in [kind.size, kind.size * GROWTH] {
        let mut times = Vec::new();
        for round in 0..ROUNDS {
            let request = (kind.prepare)(&Setting { admin: &admin, login, prefix: format!("s{size}r{round}"), size })?;
            server.forget_peak()?;
            times.push(beside_checks(&server, caller, &request, &mut figures.checks)?);
            figures.peak_megabytes = figures.peak_megabytes.max(server.megabytes("VmHWM")?);
        }
        *(if size == kind.size { &mut figures.small } else { &mut figures.large }) = median(times);
    }
    Ok(figures)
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
