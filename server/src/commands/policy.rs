//! `check`, `apply` and `export`.

use std::{path::Path, process::ExitCode};

use anyhow::{Context, Result, bail, ensure};
use grantbook_model::{effect::Effect, limits, names};
use reqwest::Method;
use serde::Deserialize;
use serde_json::{Map, Value, json};

use super::{remote::Check, test::read_policy_file};
use crate::client::{
    Client, failure,
    output::{Output, effect_lines, one_line, print},
};

const POLICY: &str = "/api/v1/policy";

fn lines(sentences: &Value, indent: &str) -> String {
    let sentences = sentences.as_array().into_iter().flatten().filter_map(Value::as_str);
    sentences.map(|sentence| format!("{indent}{}\n", one_line(sentence))).collect()
}

pub async fn check(client: &Client, output: Output, check: Check) -> Result<ExitCode> {
    let bare = (check.action == names::CREATE).then_some((check.resource.as_str(), ""));
    let (type_name, id) = check.resource.split_once(':').or(bare).context("write the resource as TYPE:ID")?;
    let mut properties = Map::new();
    for property in &check.property {
        let (name, value) = property.split_once('=').context("write a property as NAME=VALUE")?;
        properties.insert(name.to_owned(), value.into());
    }
    let places = [(names::ENVIRONMENT, check.environment), (names::WORKSPACE, check.workspace)];
    properties.extend(places.into_iter().filter_map(|(name, key)| Some((name.to_owned(), key?.into()))));
    let question = json!({
        "subject": { "type": names::USER, "id": check.user },
        "action": { "name": check.action },
        "resource": { "type": type_name, "id": id, "properties": properties },
        "context": { "explain": true },
    });
    let answer = client.json(client.request(Method::POST, "/access/v1/evaluation").json(&question)).await?;
    let allowed = answer["decision"].as_bool().context("the answer holds no decision")?;
    let words =
        format!("{}\n{}", if allowed { "Allowed" } else { "Denied" }, lines(&answer["context"]["reasons"], "  "));
    output.show(&answer, words.trim_end())?;
    Ok(ExitCode::from(u8::from(!allowed)))
}

pub async fn apply(client: &Client, output: Output, file: &Path, dry_run: bool, prune: bool) -> Result<ExitCode> {
    let (name, bytes) = (file.display(), read_policy_file(file)?);
    ensure!(
        bytes.len() <= limits::POLICY_FILE_BYTES,
        "{name}: a policy file is at most {} MiB",
        limits::POLICY_FILE_BYTES >> 20
    );
    let request = client.request(Method::POST, POLICY).query(&[("dry_run", dry_run), ("prune", prune)]);
    let (status, body) = client.exchange(request.body(bytes)).await?;
    let answer: Value = serde_json::from_str(&body).unwrap_or_default();
    let Some(count) = answer["change_count"].as_u64().filter(|_| status == 200) else {
        for error in answer["errors"].as_array().into_iter().flatten() {
            eprintln!("{name}: line {}: {}", error["line"], one_line(error["message"].as_str().unwrap_or_default()));
        }
        bail!("{}", failure(status, &body));
    };

    let mut words = lines(&answer["changes"], "");
    if let unlisted @ 1.. = (count as usize).saturating_sub(limits::REPORTED_CHANGES) {
        words += &format!("… and {unlisted} more.\n");
    }
    if let (Ok(effect), 1..) = (Effect::deserialize(&answer["effect"]), count) {
        words += &effect_lines(&effect);
    }
    let changes = names::counted(count as usize, "change", "changes");
    words += &match (count, dry_run) {
        (0, _) => "No changes.".to_owned(),
        (_, true) => format!("{changes} would be made. This was a dry run."),
        (_, false) => format!("{changes} made."),
    };
    if let Some(passed @ 1..) = answer["expectations"].as_u64() {
        words += &format!(" {}.", names::counted(passed as usize, "expectation holds", "expectations hold"));
    }
    output.show(&answer, &words).map(|()| ExitCode::SUCCESS)
}

pub async fn export(client: &Client, output: Output, format: Option<String>) -> Result<()> {
    let format = format.as_deref().unwrap_or(if output.json { "json" } else { "toml" });
    print(&client.text(client.request(Method::GET, POLICY).query(&[("format", format)])).await?)
}
