//! `grantbook-bench BINARY CERBOS [USERS...]` prints a figure on each line. Linux only.
//! `grantbook-bench scaling BINARY [PART OF A NAME]` prints only how the cost of a request grows with its size.
//! `grantbook-bench lists BINARY [USERS]` prints only the times of lists and tables, and those of a large folder.
//! `grantbook-bench gate BINARY [USERS]` prints only the rate of the gate.
//! `grantbook-bench policy USERS` prints the organization alone, to profile with.

mod attributes;
mod gate;
mod in_process;
mod lists;
mod load;
mod organization;
mod periods;
mod scaling;
mod server;
mod trees;

use std::{
    io::Write,
    path::Path,
    sync::atomic::{AtomicBool, Ordering},
    thread::{scope, sleep},
    time::{Duration, Instant},
};

use anyhow::{Context, Result, anyhow, bail, ensure};
use serde_json::json;

use self::{
    organization::{Organization, Question},
    server::{Client, Server},
};

/// The server's own, for the empty handler and the peers too.
#[global_allocator]
static ALLOCATOR: tikv_jemallocator::Jemalloc = tikv_jemallocator::Jemalloc;

const QUESTIONS: usize = 200_000;
/// The server repacks after a large write, and the allocator hands freed memory back over some seconds.
const SETTLING: Duration = Duration::from_secs(15);

fn report(name: &str, value: f64, unit: &str) {
    println!("{name:<54}{value:>10.decimals$} {unit}", decimals = if value < 10.0 { 2 } else { 0 });
}

fn quantile(mut values: Vec<f64>, share: f64) -> f64 {
    values.sort_by(f64::total_cmp);
    values[(values.len() as f64 * share).ceil() as usize - 1]
}

fn median(values: Vec<f64>) -> f64 {
    quantile(values, 0.5)
}

fn slow_end(values: Vec<f64>) -> f64 {
    quantile(values, 0.95)
}

fn seconds<T>(work: impl FnOnce() -> Result<T>) -> Result<f64> {
    let started = Instant::now();
    work().map(|_| started.elapsed().as_secs_f64())
}

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [first, second, sizes @ ..] = &arguments[..] else { bail!("usage: grantbook-bench BINARY CERBOS [USERS...]") };
    match &**first {
        "empty" => return load::serve_empty(second),
        "scaling" => return scaling::run(Path::new(second), sizes.first().map_or("", String::as_str)),
        "lists" => return lists::alone(Path::new(second), sizes.first().map_or("100000", String::as_str).parse()?),
        "gate" => return gate::alone(Path::new(second), sizes.first().map_or("100000", String::as_str).parse()?),
        "policy" => return Ok(std::io::stdout().write_all(Organization::new(second.parse()?).policy()?.as_bytes())?),
        _ => {}
    }
    let binary = Path::new(first);
    demo(binary)?;
    for users in sizes {
        let organization = Organization::new(users.parse()?);
        let (questions, is_small) = (organization.questions(QUESTIONS), organization.users.len() < 10_000);
        println!(
            "\n{users} users; {}% of the questions are allowed",
            questions.iter().filter(|it| it.allowed).count() * 100 / QUESTIONS
        );
        if !is_small {
            served(binary, Path::new(second), &organization, &questions)?;
        }
        in_process::run(&organization, &questions, !is_small)?;
    }
    scaling::run(binary, "")
}

fn demo(binary: &Path) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let server = Server::grantbook(binary, folder.path(), &["--demo"])?;
    let admin = server.client().as_user("admin")?;
    for path in ["/overview", "/resources/application", "/authorizer/roles", "/history", "/spending"] {
        admin.get(path)?;
    }
    let page = String::from_utf8(admin.exchange("GET", "/explorer", "")?.1)?;
    let wasm = page.split('"').find(|it| it.ends_with(".wasm")).context("the page names no wasm")?;
    report("the wasm, as served", admin.exchange("GET", wasm, "")?.1.len() as f64 / 1e3, "KB");
    sleep(SETTLING);
    report("memory with the demo", server.megabytes("VmRSS")?, "MB");
    Ok(())
}

fn served(binary: &Path, cerbos: &Path, organization: &Organization, questions: &[Question]) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let (data, policy) = (folder.path().join("data"), organization.policy()?);
    let server = Server::grantbook(binary, &data, &[])?;
    let (check, name) = (questions[0].authzen(), format!("applying {} MB of TOML", policy.len() / 1_000_000));
    beside_checks(&server, &check, &name, || seconds(|| server.client().exchange("POST", "/api/v1/policy", &policy)))?;
    report("memory at its peak", server.megabytes("VmHWM")?, "MB");
    sleep(SETTLING);
    report("memory after applying", server.megabytes("VmRSS")?, "MB");
    drop(server);

    let started = Instant::now();
    let server = Server::grantbook(binary, &data, &gate::FLAGS)?;
    report("start to ready, Postgres included", started.elapsed().as_secs_f64(), "s");
    let (admin, delegate) = (server.client().as_user("admin")?, server.client().as_user("delegate")?);
    let past = admin.get("/api/v1/history?limit=1")?["items"][0]["at"].take();
    lists::add_activity(&data)?;
    lists::run(&admin, "admin")?;
    lists::run(&delegate, "delegate")?;
    load::run(&server, cerbos, folder.path(), questions)?;
    sleep(SETTLING);
    report("memory after the lists and the checks", server.megabytes("VmRSS")?, "MB");

    beside_checks(&server, &check, "a share saved, p95", || {
        let toggles = load::denied_views(questions)
            .take(50)
            .flat_map(|it| [true, false].map(|shared| load::toggle(&admin, it, shared)));
        Ok(slow_end(toggles.collect::<Result<_>>()?))
    })?;
    beside_checks(&server, &check, "a search of the history", || {
        seconds(|| admin.get("/api/v1/history?search=app12345"))
    })?;
    beside_checks(&server, &check, "the preview of a role", || preview(&admin, organization))?;
    let as_of = |at: &serde_json::Value| {
        let mut earlier = check.clone();
        earlier["context"] = json!({ "as_of": at });
        seconds(|| admin.decide(&earlier))
    };
    beside_checks(&server, &check, "a first as_of answer, before these writes", || as_of(&past))?;
    let past = admin.get("/api/v1/history?limit=1")?["items"][0]["at"].take();
    let edits: String = (0..organization.resources.len())
        .map(|index| format!("'application:app{index}'.description = 'Edited'\n"))
        .collect();
    admin.exchange("POST", "/api/v1/policy", &format!("version = 1\n[resources]\n{edits}"))?;
    // So that the server keeps no moment near that one.
    as_of(&admin.get("/api/v1/history?limit=1")?["items"][0]["at"])?;
    beside_checks(&server, &check, "a first as_of answer, before an edit of every resource", || as_of(&past))?;
    beside_checks(&server, &check, "audit verify", || {
        seconds(|| {
            admin
                .get("/api/v1/audit")
                .and_then(|it| (it["whole"] == true).then_some(()).context("the history is not whole"))
        })
    })?;
    gate::run(&server, &data, questions)?;
    trees::run(&server, &data, [&admin, &delegate], organization.users.len(), questions)?;
    periods::run(&admin, organization)
}

fn preview(admin: &Client, organization: &Organization) -> Result<f64> {
    let (started, edit) = (
        Instant::now(),
        json!({ "permissions": [{ "type": "application", "actions": ["view", "edit"], "reach": "all" }] }),
    );
    let effect = admin.send("PATCH", "/api/v1/roles/role0?dry_run=true", &edit)?;
    let holders = organization.users.len() as u64 / 10;
    ensure!(
        effect["complete"] == true
            && effect["gainer_count"].as_u64().is_some_and(|it| (holders / 2..=holders).contains(&it)),
        "{}",
        effect["gainer_count"]
    );
    Ok(started.elapsed().as_secs_f64())
}

/// Reports the seconds that the work returns, and the slowest of the checks that were asked meanwhile.
fn beside_checks(
    server: &Server,
    question: &serde_json::Value,
    name: &str,
    work: impl FnOnce() -> Result<f64>,
) -> Result<()> {
    let is_over = AtomicBool::new(false);
    let check = || {
        let (client, mut slowest) = (server.client(), 0.0_f64);
        loop {
            slowest = slowest.max(seconds(|| client.decide(question))?);
            if is_over.load(Ordering::Relaxed) {
                return anyhow::Ok(slowest);
            }
            sleep(Duration::from_millis(10));
        }
    };
    scope(|scope| {
        let (checker, taken) = (scope.spawn(check), work());
        is_over.store(true, Ordering::Relaxed);
        report(name, taken? * 1e3, "ms");
        report(
            "  the slowest check meanwhile",
            checker.join().map_err(|_| anyhow!("the checker panicked"))?? * 1e3,
            "ms",
        );
        Ok(())
    })
}
