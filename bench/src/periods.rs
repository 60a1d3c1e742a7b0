//! A quarter's changes, and then the question of who had access to one application during it.

use anyhow::{Context, Result, ensure};
use fastrand::Rng;
use serde_json::json;

use crate::{median, organization::Organization, report, seconds, server::Client};

/// Over a hundred for each day of a quarter.
const CHANGES: usize = 10_000;
const ROUNDS: usize = 5;

pub fn run(admin: &Client, organization: &Organization) -> Result<()> {
    let mut rng = Rng::with_seed(16);
    let from = newest_time(admin)?;
    for index in 0..CHANGES {
        let user = format!("user{}", rng.usize(..organization.users.len()));
        let workgroup = rng.usize(..organization.groups.len());
        let (path, body) = match index % 4 {
            0 | 1 => (format!("workgroups/group{workgroup}/members/user:{user}"), json!({})),
            2 => {
                let application = rng.usize(..organization.resources.len());
                (format!("resources/application/app{application}/shares/user:{user}"), json!({ "level": "own" }))
            }
            _ => (
                format!("users/{user}/roles/role1?in=workspace:space{}", rng.usize(..organization.workspaces)),
                json!({}),
            ),
        };
        admin.exchange("PUT", &format!("/api/v1/{path}"), &body.to_string())?;
    }
    for (name, question) in [("who could edit it", "&action=edit"), ("who could do anything", "")] {
        let ask = |round: usize| {
            // So that the server keeps no state near the start.
            admin.get(&format!("/api/v1/reach?user=user1&limit=1&as_of={}", newest_time(admin)?))?;
            seconds(|| {
                let answer =
                    admin.get(&format!("/api/v1/reach?resource=application:app{round}&from={from}{question}"))?;
                ensure!(answer["total"] != 0, "nobody had access");
                Ok(())
            })
        };
        report(&format!("a quarter: {name}"), median((0..ROUNDS).map(ask).collect::<Result<_>>()?), "s");
    }
    Ok(())
}

fn newest_time(admin: &Client) -> Result<String> {
    let newest = admin.get("/api/v1/history?limit=1")?;
    newest["items"][0]["at"].as_str().map(str::to_owned).context("the history is empty")
}
