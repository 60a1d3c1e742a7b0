//! The gate's answers a second to signed-in browsers, beside plain checks, and that none of them is stale.

use std::{
    collections::HashSet,
    fmt::Write,
    fs,
    path::Path,
    sync::atomic::{AtomicBool, Ordering},
    thread::{scope, sleep},
    time::Duration,
};

use anyhow::{Result, anyhow, ensure};
use serde_json::{Map, json};

use crate::{
    QUESTIONS, load, median,
    organization::{Organization, Question},
    report,
    server::{Client, Server, execute},
};

pub const FLAGS: [&str; 2] = ["--trusted-proxy", "127.0.0.1"];
const PATH: &str = "/gate/default/forward-auth";
const ADDRESSES: usize = 10_000;
/// Of those, the ones whose visitor has no access but what the run gives and takes.
const TURNED: usize = 100;
const ROUNDS: usize = 3;
const END_INTERVAL: Duration = Duration::from_millis(500);

/// One person's browser at one application, which has a host of its own.
struct Visit<'q>(&'q Question);

impl Visit<'_> {
    fn host(&self) -> String {
        format!("app{}.example.com", self.0.resource)
    }

    fn pass(&self) -> String {
        format!("{:064}", self.0.resource)
    }

    fn status(&self, client: &Client) -> Result<u16> {
        let cookie = format!("__Host-grantbook_gate={}", self.pass());
        let host = self.host();
        let headers = [
            ("cookie", &*cookie),
            ("x-forwarded-method", "GET"),
            ("x-forwarded-proto", "https"),
            ("x-forwarded-host", &host),
            ("x-forwarded-uri", "/"),
        ];
        client.status(PATH, &headers)
    }
}

pub fn alone(binary: &Path, users: usize) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let data = folder.path().join("data");
    let organization = Organization::new(users);
    Server::grantbook(binary, &data, &[])?.client().exchange("POST", "/api/v1/policy", &organization.policy()?)?;
    run(&Server::grantbook(binary, &data, &FLAGS)?, &data, &organization.questions(QUESTIONS))
}

pub fn run(server: &Server, data: &Path, questions: &[Question]) -> Result<()> {
    let mut resources = HashSet::new();
    let mut visits = |allowed: bool, count: usize| {
        let views = questions.iter().filter(|question| question.action == 0 && question.allowed == allowed);
        views.filter(|question| resources.insert(question.resource)).take(count).map(Visit).collect::<Vec<_>>()
    };
    let denied = visits(false, TURNED);
    let allowed = visits(true, ADDRESSES - TURNED);
    sign_in(server, data, allowed.iter().chain(&denied))?;

    let checks = data.with_file_name("checks");
    let lines = data.with_file_name("visits");
    fs::write(&checks, questions.iter().map(|question| format!("{}\n", question.authzen())).collect::<String>())?;
    let line = |visit: &Visit| format!("{} /reports/2030/summary?page=2 {}\n", visit.host(), visit.pass());
    fs::write(&lines, allowed.iter().map(line).collect::<String>())?;
    let rate = || load::wrk(server, "visits.lua", PATH, &[lines.as_os_str()]);

    let mut rounds = Vec::new();
    for _ in 0..ROUNDS {
        rounds.push([load::rate(server, &checks)?, rate()?]);
    }
    report("addresses", (allowed.len() + denied.len()) as f64, "");
    report("the gate", median(rounds.iter().map(|[_, gate]| *gate).collect()), "a second");
    report("  of plain checks", median(rounds.iter().map(|[checks, gate]| gate / checks).collect()), "times");

    let is_over = AtomicBool::new(false);
    scope(|scope| {
        let ender = scope.spawn(|| end_access(&server.client(), data, &denied, &is_over));
        let busy = rate();
        is_over.store(true, Ordering::Relaxed);
        report("the gate, while shares and sign-ins end", busy?, "a second");
        report(
            "  of each, seen by the next request",
            ender.join().map_err(|_| anyhow!("a thread panicked"))?? as f64,
            "",
        );
        Ok(())
    })
}

/// Gives each application its address, and writes the rows that signing in would.
fn sign_in<'v>(server: &Server, data: &Path, visits: impl Iterator<Item = &'v Visit<'v>>) -> Result<()> {
    let mut addresses = Map::new();
    let mut rows = String::new();
    for visit in visits {
        let [user, resource] = visit.0.names();
        addresses.insert(format!("application:{resource}"), json!({ "address": format!("https://{}/", visit.host()) }));
        writeln!(rows, "{}\t{user}\t{}\t{}", visit.0.resource + 1, visit.host(), visit.pass())?;
    }
    server.client().send("POST", "/api/v1/policy", &json!({ "version": 1, "resources": addresses }))?;
    let script = format!(
        "CREATE TEMPORARY TABLE visits (number bigint, login text, host text, pass text);
         COPY visits FROM STDIN;\n{rows}\\.
         CREATE TEMPORARY VIEW signed AS SELECT v.*, r.organization_id, r.id AS user_id, sha256(pass::bytea) AS digest
             FROM visits v JOIN resources r ON r.type_name = 'user' AND r.unique_key = v.login;
         INSERT INTO sign_ins SELECT digest, number, organization_id, user_id, NULL, json_build_object('identity',
             json_build_object('sign_in', lpad(to_hex(number), 16, '0'), 'organization', lpad(to_hex(organization_id), 16, '0'),
                 'user', lpad(to_hex(user_id), 16, '0'), 'device', '', 'address', '')), now(), now() FROM signed;
         INSERT INTO gate_passes SELECT digest, organization_id, user_id, number, host, now() + interval '1 day' FROM signed;
         ANALYZE sign_ins, gate_passes;"
    );
    execute(data, &script)
}

/// Returns for how many people it ended a share and then the sign-in.
fn end_access(client: &Client, data: &Path, denied: &[Visit], is_over: &AtomicBool) -> Result<usize> {
    let mut count = 0;
    for visit in denied.iter().take_while(|_| !is_over.load(Ordering::Relaxed)) {
        for (shared, status) in [(true, 200), (false, 403)] {
            load::toggle(client, visit.0, shared)?;
            ensure!(visit.status(client)? == status, "a stale answer at the gate");
        }
        execute(data, &format!("DELETE FROM sign_ins WHERE id = {}", visit.0.resource + 1))?;
        ensure!(visit.status(client)? == 401, "a stale sign-in at the gate");
        count += 1;
        sleep(END_INTERVAL);
    }
    Ok(count)
}
