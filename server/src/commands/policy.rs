//! `check`, `apply` and `export`.

use std::{path::Path, process::ExitCode};

use anyhow::{Context, Result, ensure};
use grantbook_model::{
    Value,
    condition::{Attribute, Entity},
    limits, names,
};
use reqwest::Method;

use super::{remote::Check, test::read_policy_file};
use crate::{
    api::types::{self, Action, Applied, Decision, Evaluation, Misplaced, Object, Properties, Resource, Subject},
    client::{
        Client,
        output::{Output, effect_lines, one_line, print},
    },
};

const POLICY: &str = "/api/v1/policy";

fn lines(sentences: &[String], indent: &str) -> String {
    sentences.iter().map(|sentence| format!("{indent}{}\n", one_line(sentence))).collect()
}

pub async fn check(client: &Client, output: Output, check: Check) -> Result<ExitCode> {
    let bare = (check.action == names::CREATE).then_some((check.resource.as_str(), ""));
    let (type_name, id) = check.resource.split_once(':').or(bare).context("write the resource as TYPE:ID")?;
    let [mut subject, mut properties, mut action, mut context] = [(); 4].map(|()| Properties::default());
    for property in &check.property {
        let (name, value) = property.split_once('=').context("write a property as NAME=VALUE")?;
        match name.parse() {
            Ok(Attribute { entity, name }) => {
                let part = match entity {
                    Entity::Subject => &mut subject,
                    Entity::Resource => &mut properties,
                    Entity::Action => &mut action,
                    Entity::Context => &mut context,
                };
                part.insert(&name, Value::from_typed(value));
            }
            Err(_) => properties.insert(name, value.into()),
        }
    }
    let places =
        [(names::ENVIRONMENT, check.environment), (names::WORKSPACE, check.workspace), (names::PARENT, check.parent)];
    for (name, key) in places {
        key.iter().for_each(|key| properties.insert(name, key.as_str().into()));
    }
    let question = Evaluation {
        subject: Object(Subject {
            type_name: names::USER.to_owned(),
            id: Some(check.user),
            properties: Some(subject),
            _as_of: Misplaced,
        }),
        action: Object(Action { name: check.action, properties: Some(action), _as_of: Misplaced }),
        resource: Object(Resource {
            type_name: type_name.to_owned(),
            id: Some(id.to_owned()),
            properties: Some(properties),
            _as_of: Misplaced,
        }),
        context: Some(Object(types::Context { explain: Some(true), as_of: None, values: context })),
        _as_of: Misplaced,
    };
    let answer = client.send::<Decision>(client.request(Method::POST, "/access/v1/evaluation").json(&question)).await?;
    let Decision { decision: allowed, ref context } = answer.value;
    let reasons = context.as_ref().map(|context| lines(&context.reasons, "  ")).unwrap_or_default();
    let words = format!("{}\n{reasons}", if allowed { "Allowed" } else { "Denied" });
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
    let answer = client.attempt::<Applied>(request.body(bytes)).await?.inspect_err(|refusal| {
        for error in refusal.problem().iter().flat_map(|problem| &problem.errors) {
            eprintln!("{name}: line {}: {}", error.line, one_line(&error.message));
        }
    })?;
    let Applied { change_count: count, ref changes, ref effect, expectations, .. } = answer.value;

    let mut words = lines(changes, "");
    if count > changes.len() {
        words += &format!("… and {} more.\n", count - changes.len());
    }
    if let Some(effect) = effect.as_ref().filter(|_| count > 0) {
        words += &effect_lines(effect);
    }
    let changes = names::counted(count, "change", "changes");
    words += &match (count, dry_run) {
        (0, _) => "No changes.".to_owned(),
        (_, true) => format!("{changes} would be made. This was a dry run."),
        (_, false) => format!("{changes} made."),
    };
    if expectations > 0 {
        words += &format!(" {}.", names::counted(expectations, "expectation holds", "expectations hold"));
    }
    output.show(&answer, &words).map(|()| ExitCode::SUCCESS)
}

pub async fn export(client: &Client, output: Output, format: Option<String>) -> Result<()> {
    let format = format.as_deref().unwrap_or(if output.json { "json" } else { "toml" });
    print(&client.text(client.request(Method::GET, POLICY).query(&[("format", format)])).await?)
}
