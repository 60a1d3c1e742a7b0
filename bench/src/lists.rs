//! Lists, searches and pickers, as the console and the API ask for them.

use std::path::Path;

use anyhow::{Result, ensure};
use fastrand::Rng;

use serde_json::{Value, json};

use crate::{
    QUESTIONS,
    organization::{Organization, WORDS},
    periods, report, seconds,
    server::{Client, Server, execute},
    slow_end, trees,
};

const REQUESTS: usize = 40;

/// Any page, up to and past the last.
fn paged(rng: &mut Rng) -> Value {
    json!({ "page": if rng.bool() { rng.usize(..30_000) } else { rng.usize(..100) } })
}

/// From one letter to a whole word, or a number.
fn text(rng: &mut Rng) -> String {
    let word = WORDS[rng.usize(..WORDS.len())];
    if rng.bool() { word[..rng.usize(1..=word.len())].to_owned() } else { rng.usize(..10_000).to_string() }
}

fn searched(rng: &mut Rng) -> Value {
    json!({ "search": text(rng), "page": paged(rng)["page"] })
}

type List<'a> = (&'a str, &'a dyn Fn(&mut Rng) -> Result<Value>);

/// As if nine in ten users had signed in within 60 days, and one in two had a second factor.
pub fn add_activity(data: &Path) -> Result<()> {
    const FILLING: &str = "
        INSERT INTO last_sign_ins SELECT organization_id, id, now() - abs(id % 1440) * interval '1 hour' FROM users
            WHERE id % 10 <> 0 ON CONFLICT DO NOTHING;
        INSERT INTO second_factors SELECT organization_id, id, '', 1 FROM resources WHERE id % 2 = 0 AND key ~ '^user[0-9]+$';
        ANALYZE last_sign_ins, second_factors";
    execute(data, FILLING)
}

pub fn alone(binary: &Path, users: usize) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let data = folder.path().join("data");
    let server = Server::grantbook(binary, &data, &[])?;
    let organization = Organization::new(users);
    server.client().exchange("POST", "/api/v1/policy", &organization.policy()?)?;
    drop(server);
    let server = Server::grantbook(binary, &data, &[])?;
    let clients = [server.client().as_user("admin")?, server.client().as_user("delegate")?];
    add_activity(&data)?;
    clients.iter().zip(["admin", "delegate"]).try_for_each(|(client, who)| run(client, who))?;
    trees::run(&server, &data, clients.each_ref(), users, &organization.questions(QUESTIONS))?;
    periods::run(&clients[0], &organization)
}

pub fn run(client: &Client, who: &str) -> Result<()> {
    let (workspace, me) = (client.id("workspace", "space0")?, client.call("viewer", json!({}))?["user"]["id"].take());
    let list = |type_name: &str, query: Value| client.call("list", json!({ "type_name": type_name, "query": query }));
    let related = |id: &Value, relation: &str, query: Value| {
        client.call("related", json!({ "id": id, "relation": relation, "query": query }))
    };
    let pick = |types: &[&str], rng: &mut Rng| client.call("pick", json!({ "type_names": types, "text": text(rng) }));
    let part = |rng: &mut Rng| {
        client.get(&format!(
            "/api/v1/resources/application?search={}",
            if rng.bool() { text(rng) } else { String::new() }
        ))
    };
    let application = list("application", json!({}))?["cards"]["items"][0]["item"]["id"].take();
    let (role, group) = (client.id("role", "role0")?, client.id("workgroup", "group0")?);
    let explore = |tab: &str, named: Value, list: Value| {
        let question = json!({ "tab": tab, "named": named, "action": "", "as_of": "", "list": list });
        let answer = client.call("explore", json!({ "question": question }))?;
        ensure!(answer["outcome"]["Ok"]["Surveyed"].is_object(), "the explorer answered {answer}");
        Ok(answer)
    };
    let common: [List; 17] = [
        ("the menu", &|_| client.call("viewer", json!({}))),
        ("applications", &|rng| list("application", paged(rng))),
        ("applications, searched", &|rng| list("application", searched(rng))),
        ("applications of a workspace", &|_| list("application", json!({ "workspace": workspace }))),
        ("applications with no owner", &|_| list("application", json!({ "filter": "Ownerless" }))),
        ("users, searched", &|rng| list("user", searched(rng))),
        ("workspaces", &|rng| list("workspace", paged(rng))),
        ("shared with me", &|rng| client.call("shared_with_me", json!({ "query": paged(rng) }))),
        ("search over everything", &|rng| client.call("search", json!({ "query": searched(rng) }))),
        ("picker of people", &|rng| pick(&["user", "workgroup", "workspace"], rng)),
        ("picker of anything", &|rng| pick(&[], rng)),
        ("a workspace's resources", &|rng| related(&workspace, "Contents", paged(rng))),
        ("who has access through roles", &|_| related(&application, "ThroughRoles", json!({}))),
        ("all that they can reach", &|rng| related(&me, "Reach", paged(rng))),
        ("the explorer, what they can reach", &|rng| explore("reach", json!([me, "", "", ""]), paged(rng))),
        ("applications, by API", &part),
        ("all that they can reach, by API", &|_| client.get(&format!("/api/v1/users/{who}/access"))),
    ];
    let everyone = client.id("workgroup", "Everyone")?;
    let table = |type_name: &str, mut query: Value, rng: &mut Rng| {
        query["list"] = paged(rng);
        query["descending"] = rng.bool().into();
        client.call("table", json!({ "type_name": type_name, "query": query }))
    };
    let administrators: [List; 24] = [
        ("table of users", &|rng| table("user", json!({}), rng)),
        ("table of users, searched", &|rng| {
            client.call("table", json!({ "type_name": "user", "query": { "list": searched(rng) } }))
        }),
        ("table of users, by source", &|rng| table("user", json!({ "sort": "source" }), rng)),
        ("table of users, by last seen", &|rng| table("user", json!({ "sort": "last_seen" }), rng)),
        ("table of users, by second factor", &|rng| table("user", json!({ "sort": "second_factor" }), rng)),
        ("table of users, with a role", &|rng| table("user", json!({ "role": role }), rng)),
        ("table of users, in a workgroup", &|rng| table("user", json!({ "workgroup": group }), rng)),
        ("table of users, local ones", &|rng| table("user", json!({ "source": "-" }), rng)),
        ("table of users, dormant ones", &|rng| table("user", json!({ "seen": "dormant" }), rng)),
        ("table of users, with no second factor", &|rng| table("user", json!({ "second_factor": false }), rng)),
        ("table of roles, by holders", &|rng| table("role", json!({ "sort": "size" }), rng)),
        ("table of roles, held by nobody", &|rng| table("role", json!({ "held": false }), rng)),
        ("table of workgroups", &|rng| table("workgroup", json!({}), rng)),
        ("table of workgroups, by members", &|rng| table("workgroup", json!({ "sort": "size" }), rng)),
        ("who has access, by shares and roles", &|_| related(&application, "Access", json!({}))),
        ("a role's holders", &|rng| related(&role, "Holders", paged(rng))),
        ("a top workgroup's members", &|rng| related(&group, "Members", paged(rng))),
        ("the members of Everyone", &|rng| related(&everyone, "Members", paged(rng))),
        ("the members of Everyone, by API", &|_| client.get("/api/v1/workgroups/Everyone/members")),
        ("the explorer, who can reach it", &|_| explore("who", json!(["", "", application, ""]), json!({}))),
        ("the explorer, two users compared", &|rng| {
            explore("compare", json!([me, "user:delegate", "", ""]), paged(rng))
        }),
        ("the overview", &|_| {
            client.call("findings", json!({ "concerns": ["failing_webhooks", "open_requests", "bypassed_limits", "ending_soon", "ownerless", "administrators", "dormant_users", "dormant_keys"], "page": 0 }))
        }),
        ("an application's history", &|_| client.call("history", json!({ "id": application, "page": 0 }))),
        ("the history", &|_| client.call("history", json!({ "page": 0 }))),
    ];
    for (name, request) in common.iter().chain(administrators.iter().filter(|_| who == "admin")) {
        let mut rng = Rng::with_seed(17);
        let times = (0..REQUESTS).map(|_| seconds(|| request(&mut rng))).collect::<Result<_>>()?;
        report(&format!("p95 as {who}: {name}"), slow_end(times) * 1e3, "ms");
    }
    Ok(())
}
