//! Applying a policy file, and exporting one.

use grantbook_engine::{Access, Draft, policy};
use grantbook_formats::policy::{Format, check_delegated_size, read, write};
use grantbook_model::{
    Door, Error, ErrorKind, Result, Template, limits, names,
    policy::{Applied, ApplyOptions, Policy, Rejection},
    wording::texts,
};

use crate::{
    core::{caller::Caller, describing::Describer},
    runtime::heavy,
};

impl Caller {
    /// A large file takes much memory, so only administrators may send one.
    pub fn policy_size_limit(&self) -> usize {
        if self.access().manages_organization() { limits::POLICY_FILE_BYTES } else { limits::API_REQUEST_BYTES }
    }

    /// All of it or none, under the same guards as any other change.
    pub async fn apply_policy(&self, file: Vec<u8>, options: ApplyOptions) -> Result<Applied, Rejection> {
        if !self.access().manages_organization() {
            heavy(|| check_delegated_size(&file))?;
        }
        let wanted = heavy(move || read(&file))?;
        let mut expectations = 0;
        let edit = |draft: &mut Draft| {
            expectations = apply(draft, &wanted, options.prune).map_err(|rejection| rejected(draft, rejection))?;
            Ok::<(), Rejection>(())
        };
        let (write, outcome) = Caller { door: Door::Policy, ..self.clone() }.prepare(options.dry_run, edit).await?;
        heavy(|| drop(wanted));

        let access = Access::new(&outcome.graph, self.user, self.now);
        let change_facts = Describer::first(&outcome.graph, Some(&access), &outcome.changes);
        let mut applied = Applied {
            effect: None,
            change_count: outcome.changes.len(),
            sentences: texts(&change_facts),
            change_facts,
            expectations,
        };
        if options.dry_run {
            applied.effect = Some(write.rehearse(self, &outcome).await?);
        } else {
            write.store(outcome).await?.commit().await?;
        }
        Ok(applied)
    }

    /// Adds its types and roles, and overwrites any of the same names.
    pub async fn apply_template(&self, template: Template, dry_run: bool) -> Result<Applied> {
        self.require(names::MANAGE_SETTINGS)?;
        let applied = self.apply_policy(template_source(template).into(), ApplyOptions { dry_run, prune: false }).await;
        applied.map_err(first_problem)
    }

    /// Whole or not at all: a part of an organization, applied with pruning, would delete the rest.
    pub fn export_policy(&self, format: Format) -> Result<String> {
        self.require(names::MANAGE_ACCESS)?;
        heavy(|| {
            let access = self.access();
            if !self.graph().resources().all(|resource| access.may_view(resource.id)) {
                return Err(Error::forbidden("Exporting also takes “view” on every type. Ask an administrator."));
            }
            Ok(write(&policy::export(self.graph()), format))
        })
    }
}

/// Returns how many of the file's expectations hold, which is all of them.
fn apply(draft: &mut Draft, wanted: &Policy, prune: bool) -> Result<usize, Rejection> {
    policy::apply(draft, wanted, prune)?;
    let report = policy::check_expectations(draft, &wanted.expectations)?;
    if report.failures.is_empty() {
        return Ok(report.passed);
    }
    let message = "The result would fail the file's own expectations, so nothing was changed.";
    let problems = report.failures.into_iter().take(limits::REPORTED_PROBLEMS).collect();
    Err(Rejection { error: Error::new(ErrorKind::InUse, message), problems })
}

/// A file that asks for something refused fails as that request alone would, whatever else is wrong with it.
pub fn rejected(draft: &Draft, rejection: impl Into<Rejection>) -> Rejection {
    let Rejection { error, problems } = rejection.into();
    Rejection { error: draft.first_refusal().cloned().unwrap_or(error), problems }
}

pub fn template_source(template: Template) -> &'static str {
    match template {
        Template::Streaming => include_str!("../../../templates/streaming.toml"),
        Template::DataScience => include_str!("../../../templates/data-science.toml"),
        Template::Middleware => include_str!("../../../templates/middleware.toml"),
        Template::CloudAccounts => include_str!("../../../templates/cloud-accounts.toml"),
        Template::DesignStudio => include_str!("../../../templates/design-studio.toml"),
        Template::Blank => "version = 1",
    }
}

/// For a file that the caller did not write, whose lines mean nothing to them.
pub fn first_problem(rejection: impl Into<Rejection>) -> Error {
    let Rejection { error, problems } = rejection.into();
    problems.first().filter(|_| !error.is_refusal()).map_or(error, |problem| Error::invalid(&problem.message))
}
