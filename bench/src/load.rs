//! Checks a second over HTTP, under wrk: Grantbook quiet and with writes going on, an empty handler, and Cerbos.

use std::{
    ffi::OsStr,
    fs,
    path::Path,
    process::Command,
    sync::atomic::{AtomicBool, Ordering},
    thread::{scope, sleep},
    time::{Duration, Instant},
};

use anyhow::{Context, Result, anyhow, ensure};
use axum::{Json, Router, routing::post};
use serde_json::{Value, json};

use crate::{
    median,
    organization::Question,
    report,
    server::{Client, KEY, Server, free_address},
};

const ROUNDS: usize = 3;
const SAMPLE: usize = 2_000;
const WRITE_INTERVAL: Duration = Duration::from_millis(50);
const PATH: &str = "/access/v1/evaluation";

/// It reads the body as JSON, and says yes.
pub fn serve_empty(address: &str) -> Result<()> {
    let router = Router::new().route(PATH, post(async |Json(_): Json<Value>| Json(json!({ "decision": true }))));
    tokio::runtime::Runtime::new()?
        .block_on(async { Ok(axum::serve(tokio::net::TcpListener::bind(address).await?, router).await?) })
}

/// Its one policy compares the subject with an owner that the request names.
fn cerbos(binary: &Path, folder: &Path) -> Result<Server> {
    let (policies, address) = (folder.join("policies"), free_address()?);
    let rule = json!({ "actions": ["*"], "effect": "EFFECT_ALLOW", "roles": ["user"], "condition": { "match": { "expr": "R.attr.owner == P.id" } } });
    let policy = json!({ "apiVersion": "api.cerbos.dev/v1", "resourcePolicy": { "version": "default", "resource": "application", "rules": [rule] } });
    let configuration = json!({
        "server": { "httpListenAddr": address, "grpcListenAddr": free_address()? },
        "storage": { "driver": "disk", "disk": { "directory": policies, "watchForChanges": false } },
        "telemetry": { "disabled": true },
        "audit": { "enabled": false },
    });
    fs::create_dir_all(&policies)?;
    fs::write(policies.join("application.json"), policy.to_string())?;
    fs::write(folder.join("cerbos.yaml"), configuration.to_string())?;
    let mut command = Command::new(binary);
    command
        .env_clear()
        .env("CERBOS_NO_TELEMETRY", "1")
        .args(["server", "--log-level=error", "--config"])
        .arg(folder.join("cerbos.yaml"));
    let server = Server::start(&mut command, &address)?;
    // It listens a moment before it answers.
    sleep(Duration::from_secs(2));
    Ok(server)
}

fn for_cerbos(question: &Question) -> Value {
    let mut body = question.authzen();
    body["subject"]["properties"] = json!({ "cerbos.roles": ["user"] });
    body["resource"]["properties"] =
        json!({ "owner": if question.allowed { body["subject"]["id"].clone() } else { json!("other") } });
    body
}

pub fn rate(server: &Server, bodies: &Path) -> Result<f64> {
    wrk(server, "questions.lua", PATH, &[KEY.as_ref(), bodies.as_os_str()])
}

/// Requests a second. `arguments` are the script's.
pub fn wrk(server: &Server, script: &str, path: &str, arguments: &[&OsStr]) -> Result<f64> {
    let script = format!("{}/{script}", env!("CARGO_MANIFEST_DIR"));
    let output = Command::new("wrk")
        .args(["-t1", "-c64", "-d5s", "-s", &script, &format!("{}{path}", server.url), "--"])
        .args(arguments)
        .output()?;
    let text = String::from_utf8(output.stdout)?;
    ensure!(!text.contains("Non-2xx") && !text.contains("Socket errors"), "{text}");
    Ok(text
        .split_once("Requests/sec:")
        .and_then(|it| it.1.split_whitespace().next())
        .context("wrk gave no rate")?
        .parse()?)
}

/// Shares or unshares, so that a denied question's answer turns. Returns the seconds that saving took.
pub fn toggle(client: &Client, question: &Question, shared: bool) -> Result<f64> {
    let ([user, resource], started) = (question.names(), Instant::now());
    let (method, body) = if shared { ("PUT", r#"{"level":"view"}"#) } else { ("DELETE", "") };
    client.exchange(method, &format!("/api/v1/resources/application/{resource}/shares/user:{user}"), body)?;
    let seconds = started.elapsed().as_secs_f64();
    ensure!(client.decide(&question.authzen())? == shared, "a stale answer");
    Ok(seconds)
}

pub fn denied_views(questions: &[Question]) -> impl Iterator<Item = &Question> {
    questions.iter().filter(|it| it.action == 0 && !it.allowed)
}

/// The rate of checks, and that of the writes.
fn rate_while_writing(server: &Server, bodies: &Path, questions: &[Question]) -> Result<[f64; 2]> {
    let is_over = AtomicBool::new(false);
    let write = || {
        let (client, started, mut count) = (server.client(), Instant::now(), 0);
        for question in denied_views(questions).take_while(|_| !is_over.load(Ordering::Relaxed)) {
            for shared in [true, false] {
                toggle(&client, question, shared)?;
                count += 1;
                sleep((WRITE_INTERVAL * count).saturating_sub(started.elapsed()));
            }
        }
        anyhow::Ok(f64::from(count) / started.elapsed().as_secs_f64())
    };
    scope(|scope| {
        let (writer, checks) = (scope.spawn(write), rate(server, bodies));
        is_over.store(true, Ordering::Relaxed);
        Ok([checks?, writer.join().map_err(|_| anyhow!("the writer panicked"))??])
    })
}

pub fn run(ours: &Server, cerbos_binary: &Path, folder: &Path, questions: &[Question]) -> Result<()> {
    let address = free_address()?;
    let empty = Server::start(Command::new(std::env::current_exe()?).args(["empty", &address]), &address)?;
    let cerbos = cerbos(cerbos_binary, folder)?;
    let prepare = |server: &Server, name: &str, body: fn(&Question) -> Value| {
        let (client, path) = (server.client(), folder.join(name));
        for question in &questions[..SAMPLE] {
            ensure!(client.decide(&body(question))? == question.allowed, "{name} answered {} wrongly", body(question));
        }
        fs::write(&path, questions.iter().map(|it| format!("{}\n", body(it))).collect::<String>())?;
        Ok(path)
    };
    let (bodies, cerbos_bodies) =
        (prepare(ours, "grantbook", |it| it.authzen())?, prepare(&cerbos, "cerbos", for_cerbos)?);
    let mut rounds = Vec::new();
    for _ in 0..ROUNDS {
        let (quiet, [busy, writes]) = (rate(ours, &bodies)?, rate_while_writing(ours, &bodies, questions)?);
        rounds.push([quiet, busy, writes, rate(&empty, &bodies)?, rate(&cerbos, &cerbos_bodies)?]);
    }
    let names = [
        "checks, Grantbook",
        "checks, Grantbook with writes",
        "  the writes, each checked at once",
        "checks, an empty axum handler",
        "checks, Cerbos",
    ];
    for (index, name) in names.into_iter().enumerate() {
        report(name, median(rounds.iter().map(|it| it[index]).collect()), "a second");
    }
    Ok(())
}
