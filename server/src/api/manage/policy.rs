use axum::{Json, http::Method};
use grantbook_formats::policy::Format;
use grantbook_model::{
    Template,
    effect::Effect,
    facts::ChangeFact,
    policy::{self, ApplyOptions},
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::ROOT;
use crate::api::{
    input::{PolicyFile, Sent},
    output::PolicyText,
    problem::Problem,
    routes::{Call, Routes},
    shapes::{Given, NoQuery, Word},
};

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct Applying {
    /// Checks everything and reports the changes, without making them.
    dry_run: Given<bool>,
    /// Also removes what the file does not name.
    prune: Given<bool>,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct Exporting {
    /// By default TOML.
    format: Given<Word<Format>>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
pub struct Applied {
    pub dry_run: bool,
    pub change_count: usize,
    /// The first 1,000, in words.
    pub changes: Vec<String>,
    /// One for each of `changes`.
    #[serde(default)]
    pub change_facts: Vec<ChangeFact>,
    /// How many expectations of the file hold.
    pub expectations: usize,
    /// For a dry run.
    pub effect: Option<Effect>,
}

pub fn add(routes: &mut Routes) {
    let path = format!("{ROOT}/policy");
    routes
        .add(Method::GET, &path, "export-the-organization", "Export the organization", export)
        .about("It takes `manage_access`, and `view` on everything.");
    routes
        .add(Method::POST, &path, "apply-a-policy-file", "Apply a policy file", apply)
        .about("TOML or JSON, in one transaction. Applying it again changes nothing.");
    routes
        .add(Method::POST, &format!("{ROOT}/template"), "apply-a-template", "Apply a template", apply_template)
        .about("Adds its settings, types and roles, and overwrites any of the same names.");
}

async fn export(call: Call, query: Exporting, (): ()) -> Result<PolicyText, Problem> {
    let format = query.format.0.map_or(Format::Toml, |format| format.0);
    Ok(PolicyText(call.caller.export_policy(format)?, format))
}

async fn apply(call: Call, query: Applying, PolicyFile(file): PolicyFile) -> Result<Json<Applied>, Problem> {
    let options = ApplyOptions { dry_run: query.dry_run.0 == Some(true), prune: query.prune.0 == Some(true) };
    Ok(applied(call.caller.apply_policy(file, options).await?, options.dry_run))
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct TemplateChoice {
    name: Word<Template>,
    /// Reports the changes without making them.
    #[serde(default)]
    dry_run: bool,
}

async fn apply_template(call: Call, _: NoQuery, Sent(choice): Sent<TemplateChoice>) -> Result<Json<Applied>, Problem> {
    Ok(applied(call.caller.apply_template(choice.name.0, choice.dry_run).await?, choice.dry_run))
}

fn applied(it: policy::Applied, dry_run: bool) -> Json<Applied> {
    Json(Applied {
        dry_run,
        change_count: it.change_count,
        changes: it.sentences,
        change_facts: it.change_facts,
        expectations: it.expectations,
        effect: it.effect,
    })
}
