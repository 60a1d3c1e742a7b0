//! Importing a file of people, and exporting one.

mod exports;

use std::sync::PoisonError;

use grantbook_engine::{Access, Draft, roster};
use grantbook_formats::import;
use grantbook_model::{
    Door, Error, Result, limits, names,
    policy::{Problem, Rejection},
    roster::{Detected, ImportOptions, Imported, Report, Roster},
    wording::texts,
};

use crate::{
    core::{caller::Caller, describing::Describer},
    features::policies::rejected,
    identity::directories::entries,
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
        match self.try_import(file, options, &mut detected).await {
            Ok(report) => Ok(Imported { detected, report, problems: Vec::new(), refusal: None }),
            Err(Rejection { error, problems }) if problems.is_empty() => Err(error),
            Err(Rejection { error, problems }) => Ok(Imported {
                detected,
                report: Report::default(),
                problems: problems.into_iter().map(|Problem { line, message }| (line, message)).collect(),
                refusal: error.is_refusal().then_some(error),
            }),
        }
    }

    async fn try_import(
        &self,
        file: Vec<u8>,
        options: &ImportOptions,
        detected: &mut Detected,
    ) -> Result<Report, Rejection> {
        let unpacked_limit = (self.import_size_limit()? * limits::UNPACKED_FACTOR) as u64;
        let is_delegate = !self.access().manages_organization();
        if is_delegate {
            check_delegated_size(memchr::memchr_iter(b'\n', &file).count().saturating_sub(1))?;
        }
        let reporter = Reporter(self);
        let progress = |done: usize, total: usize| {
            if done.is_multiple_of(PROGRESS_STEP) {
                reporter.say(format!("Checking the rows: {}%", done * 100 / total));
            }
        };
        let entries = entries::all(self.service.database(), self.organization()).await?;
        let mut report = Report::default();
        // Importing uses the roster up, and the file takes less memory than a copy of that.
        let edit = |draft: &mut Draft| {
            reporter.say("Reading the file".to_owned());
            *detected = Detected::default();
            let roster = import::read_with(&file, options, draft.now(), unpacked_limit, detected)?;
            if is_delegate {
                check_delegated_size(largest_count(&roster))?;
            }
            report = roster::import_knowing(draft, roster, detected, &entries, &progress)
                .map_err(|problems| rejected(draft, problems))?;
            Ok::<(), Rejection>(())
        };
        let (write, outcome) = Caller { door: Door::Import, ..self.clone() }.prepare(options.dry_run, edit).await?;
        drop(file);
        report.change_facts =
            Describer::first(&outcome.graph, Some(&Access::new(&outcome.graph, self.user, self.now)), &outcome.changes);
        report.changes = texts(&report.change_facts);
        if options.dry_run {
            reporter.say("Working out who gains and loses".to_owned());
            report.effect = Some(write.rehearse(self, &outcome).await?);
        } else {
            report.people.clear();
            reporter.say(format!("Saving {}", names::counted(report.change_count, "change", "changes")));
            write.store(outcome).await?.commit().await?;
        }
        Ok(report)
    }
}

/// Of its people and workgroups, or of its memberships and roles.
fn largest_count(roster: &Roster) -> usize {
    let listed = roster.links.iter().map(|link| link.name.split(',').count());
    let members = roster.groups.iter().map(|group| group.members.len());
    listed.chain(members).sum::<usize>().max(roster.people.len() + roster.groups.len())
}

fn check_delegated_size(count: usize) -> Result<()> {
    let most = limits::DELEGATED_FILE_ITEMS;
    if count <= most {
        return Ok(());
    }
    let message = format!(
        "Without “manage access”, a file has at most {most} lines, and {most} memberships and roles. Split it."
    );
    Err(Error::invalid(message))
}
