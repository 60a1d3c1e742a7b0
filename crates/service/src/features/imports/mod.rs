//! Importing a file of people, and exporting one.

mod exports;

use std::sync::PoisonError;

use grantbook_engine::{Access, roster};
use grantbook_formats::import;
use grantbook_model::{
    Door, Error, Result, limits, names,
    policy::{Problem, Rejection},
    roster::{Detected, ImportOptions, Imported, Report},
    wording::texts,
};

use crate::{
    core::{caller::Caller, describing::Describer},
    runtime::heavy,
};

const PROGRESS_STEP: usize = 1_000;

struct Reporter<'a>(&'a Caller);

impl Reporter<'_> {
    fn say(&self, words: String) {
        self.0.service.0.imports.lock().unwrap_or_else(PoisonError::into_inner).insert(self.0.user, words);
    }
}

impl Drop for Reporter<'_> {
    fn drop(&mut self) {
        self.0.service.0.imports.lock().unwrap_or_else(PoisonError::into_inner).remove(&self.0.user);
    }
}

impl Caller {
    /// A large file takes much memory, so only administrators may send one. Refuses those who could import nobody.
    pub fn import_size_limit(&self) -> Result<usize> {
        let access = self.access();
        if access.manages_organization() {
            return Ok(limits::IMPORT_FILE_BYTES);
        }
        let message = "Importing takes a role that lets you create users. Ask an administrator.";
        access
            .may_create_somewhere(names::USER)
            .then_some(limits::API_REQUEST_BYTES)
            .ok_or_else(|| Error::forbidden(message))
    }

    pub fn import_progress(&self) -> Option<String> {
        self.service.0.imports.lock().unwrap_or_else(PoisonError::into_inner).get(&self.user).cloned()
    }

    /// All of it or none, under the same guards as any other change.
    pub async fn import(&self, file: Vec<u8>, options: &ImportOptions) -> Result<Imported> {
        let mut detected = Detected::default();
        let (report, problems) = match self.try_import(file, options, &mut detected).await {
            Ok(report) => (report, Vec::new()),
            Err(Rejection { error, problems }) if problems.is_empty() => return Err(error),
            Err(Rejection { problems, .. }) => (Report::default(), problems),
        };
        Ok(Imported {
            detected,
            report,
            problems: problems.into_iter().map(|Problem { line, message }| (line, message)).collect(),
        })
    }

    async fn try_import(
        &self,
        file: Vec<u8>,
        options: &ImportOptions,
        detected: &mut Detected,
    ) -> Result<Report, Rejection> {
        let unpacked_limit = (self.import_size_limit()? * limits::UNPACKED_FACTOR) as u64;
        let reporter = Reporter(self);
        reporter.say("Reading the file".to_owned());
        let roster = heavy(|| import::read(&{ file }, &options.mapping, unpacked_limit, detected))?;

        let write = Caller { door: Door::Import, ..self.clone() }.begin().await?;
        let progress = |done: usize, total: usize| {
            if done.is_multiple_of(PROGRESS_STEP) {
                reporter.say(format!("Checking the rows: {}%", done * 100 / total));
            }
        };
        let mut report = Report::default();
        let outcome = heavy(|| {
            write.draft(|draft| {
                roster::import(draft, roster, detected, &progress).map(|made| report = made).map_err(Rejection::from)
            })
        })?;
        report.change_facts =
            Describer::first(&outcome.graph, Some(&Access::new(&outcome.graph, self.user, self.now)), &outcome.changes);
        report.changes = texts(&report.change_facts);
        if options.dry_run {
            reporter.say("Working out who gains and loses".to_owned());
            report.effect = Some(write.rehearse(self, &outcome).await?);
        } else {
            reporter.say(format!("Saving {}", names::counted(report.change_count, "change", "changes")));
            write.store(outcome).await?.commit().await?;
        }
        Ok(report)
    }
}
