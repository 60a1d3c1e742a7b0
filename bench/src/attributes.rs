//! Attributes for every user, 1,000 workgroups by rule, and roles with conditions.

use std::fmt::Write;

use anyhow::{Result, ensure};
use serde_json::json;

use crate::{median, report, seconds, server::Client, slow_end};

const DEPARTMENTS: usize = 1_000;
pub const REGIONS: usize = 20;
const REQUESTS: usize = 40;

/// Everybody may run applications from the office, from some grade on. One top workgroup sees those of its own region.
const ROLES: &str = r#"version = 1
roles.Office.permissions = [{ type = "application", actions = ["run"], reach = "all", when = [
  { attribute = "subject.grade", at_least = 5 }, { attribute = "context.ip", in_network = "10.0.0.0/8" },
] }]
roles.Regional.permissions = [{ type = "application", actions = ["view"], reach = "all", when = [
  { attribute = "resource.region", is = { attribute = "subject.region" } },
] }]
workgroups.Everyone.roles = ["Office"]
workgroups.regional = { members = ["workgroup:group0", "user:delegate"], roles = ["Regional"] }
users.delegate.attributes.region = "region0"
"#;

pub fn policy(users: usize) -> Result<String> {
    let mut text = ROLES.to_owned();
    for user in 0..users {
        let (department, region, grade) = (user % DEPARTMENTS, user % REGIONS, user % 10);
        let attributes = format!("department = 'department{department}', region = 'region{region}', grade = {grade}");
        writeln!(text, "users.user{user}.attributes = {{ {attributes} }}")?;
    }
    for department in 0..DEPARTMENTS {
        let rule = format!("[{{ attribute = 'subject.department', is = 'department{department}' }}]");
        let roles = format!("[{{ role = 'role1', in = 'workspace:space{}' }}]", department % (users / 100));
        writeln!(text, "workgroups.department{department} = {{ rule = {rule}, roles = {roles} }}")?;
    }
    Ok(text)
}

pub fn run(admin: &Client) -> Result<()> {
    let change = |round: usize| {
        let edit = json!({ "attributes": { "department": format!("department{}", round + 100) } });
        seconds(|| admin.send("PATCH", "/api/v1/users/user2", &edit))
    };
    let times: Vec<f64> = (0..REQUESTS).map(change).collect::<Result<_>>()?;
    let members = admin.get(&format!("/api/v1/workgroups/department{}/members?limit=1000", REQUESTS + 99))?;
    ensure!(members.to_string().contains("\"user:user2\""), "the rule did not follow the department");
    report("changing one person's department", median(times.clone()) * 1e3, "ms");
    report("p95 of that", slow_end(times) * 1e3, "ms");

    let filtered = json!({ "type_name": "user", "query": { "attribute": "region=region3" } });
    let rule = json!({ "rule": [{ "attribute": "subject.grade", "at_least": 5 }] });
    for (name, function, arguments) in
        [("table of users, by an attribute", "table", filtered), ("who matches a rule", "rule_matches", rule)]
    {
        let times =
            (0..REQUESTS).map(|_| seconds(|| admin.call(function, arguments.clone()))).collect::<Result<_>>()?;
        report(&format!("p95 as admin: {name}"), slow_end(times) * 1e3, "ms");
    }
    Ok(())
}
