//! A folder that holds 100,000 resources, ten deep: checks and lists in it, and sharing and moving it.

use std::{fmt::Write, fs, path::Path};

use anyhow::{Result, ensure};
use fastrand::Rng;
use serde_json::{Value, json};

use crate::{
    attributes, load, median,
    organization::Question,
    report, seconds,
    server::{Client, Server},
    slow_end,
};

/// Under the top one, in chains of nine. Each of their deepest folders holds applications.
const CHAINS: usize = 1_000;
const DEPTH: usize = 9;
const APPLICATIONS: usize = 91_000;
const CROWD: usize = 1_000;
const ROUNDS: usize = 3;
const REQUESTS: usize = 40;
const TOP: &str = "/api/v1/resources/folder/top";

/// Each chain is shared with a user for a time at its head, and lent to a workspace half way down.
fn policy() -> Result<String> {
    let mut text =
        "version = 1\ntypes.folder.parents.folder = 'edit'\ntypes.application.parents.folder = 'edit'\n".to_owned();
    let crowd: Vec<String> = (0..CROWD).map(|user| format!("'user:user{user}'")).collect();
    writeln!(text, "workgroups.crowd.members = [{}]\n[resources]", crowd.join(", "))?;
    writeln!(text, "'folder:top' = {{ workspace = 'space0', shares = {{ 'user:admin' = 'own' }} }}")?;
    for (chain, depth) in (0..CHAINS).flat_map(|chain| (0..DEPTH).map(move |depth| (chain, depth))) {
        let parent = if depth == 0 { "top".to_owned() } else { format!("{chain}-{}", depth - 1) };
        let share = match depth {
            0 => format!("'user:user{chain}' = {{ level = 'view', expires = 2099-01-01T00:00:00Z }}"),
            4 => format!("'workspace:space{}' = 'view'", chain % 100),
            _ => String::new(),
        };
        writeln!(text, "'folder:{chain}-{depth}' = {{ parent = 'folder:{parent}', shares = {{ {share} }} }}")?;
    }
    for index in 0..APPLICATIONS {
        let parent = format!("folder:{}-{}", index % CHAINS, DEPTH - 1);
        let region = index / CHAINS % attributes::REGIONS;
        writeln!(text, "'application:deep{index}' = {{ parent = '{parent}', attributes.region = 'region{region}' }}")?;
    }
    Ok(text)
}

pub fn run(server: &Server, data: &Path, clients: [&Client; 2], users: usize, questions: &[Question]) -> Result<()> {
    let [admin, delegate] = clients;
    let mut rng = Rng::with_seed(15);
    let deepened = |question: &Question| {
        let mut asked = question.authzen();
        asked["resource"]["id"] = format!("deep{}", question.resource % APPLICATIONS).into();
        asked["context"] = json!({ "ip": "10.1.2.3" });
        format!("{asked}\n")
    };
    let [plain, deep] = ["plain", "deep"].map(|name| data.with_file_name(name));
    fs::write(&plain, questions.iter().map(|question| format!("{}\n", question.authzen())).collect::<String>())?;
    fs::write(&deep, questions.iter().map(deepened).collect::<String>())?;
    let rate = |file: &Path| (0..ROUNDS).map(|_| load::rate(server, file)).collect::<Result<_>>().map(median);
    // Before anybody has a condition.
    let plain_rate = rate(&plain)?;
    admin.exchange("POST", "/api/v1/policy", &policy()?)?;
    admin.exchange("POST", "/api/v1/policy", &attributes::policy(users)?)?;
    report("a check ten deep with conditions, over a plain one", plain_rate / rate(&deep)?, "times");
    attributes::run(admin)?;

    let top = admin.id("folder", "top")?;
    let workspace = admin.id("workspace", "space0")?;
    for (client, who) in [(admin, "admin"), (delegate, "delegate")] {
        let lists = [
            ("applications", "list", json!({ "type_name": "application", "query": {} })),
            (
                "applications of a workspace",
                "list",
                json!({ "type_name": "application", "query": { "workspace": workspace } }),
            ),
            ("a folder's contents", "related", json!({ "id": top, "relation": "Contents", "query": {} })),
        ];
        for (name, function, mut arguments) in lists {
            let time = |_| {
                arguments["query"]["page"] = rng.usize(..100).into();
                seconds(|| client.call(function, arguments.clone()))
            };
            let times = (0..REQUESTS).map(time).collect::<Result<_>>()?;
            report(&format!("p95 as {who}, with trees: {name}"), slow_end(times) * 1e3, "ms");
        }
    }

    let share = format!("{TOP}/shares/workgroup:crowd");
    let sharing = (0..ROUNDS).map(|_| {
        let time = previewed(admin, "PUT", &share, &json!({ "level": "edit" }))?;
        admin.exchange("DELETE", &share, "").map(|_| time)
    });
    report("sharing the top folder, with its preview", median(sharing.collect::<Result<_>>()?) * 1e3, "ms");
    let moving =
        (1..=ROUNDS).map(|round| previewed(admin, "PATCH", TOP, &json!({ "workspace": format!("space{round}") })));
    report("moving it to another workspace, with its preview", median(moving.collect::<Result<_>>()?) * 1e3, "ms");
    Ok(())
}

/// The seconds for a dry run and then the change. It says so if the preview stopped before the last user.
fn previewed(client: &Client, method: &str, path: &str, body: &Value) -> Result<f64> {
    seconds(|| {
        let effect = client.send(method, &format!("{path}?dry_run=true"), body)?;
        let (gainers, losers) = (&effect["gainer_count"], &effect["loser_count"]);
        ensure!(*gainers != 0 || *losers != 0, "the preview of {path} is empty");
        if effect["complete"] != true {
            println!("  the next preview was cut short, at {gainers} who gain and {losers} who lose");
        }
        client.exchange(method, path, &body.to_string())
    })
}
