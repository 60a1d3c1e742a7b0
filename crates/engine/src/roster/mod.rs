//! Bringing in people and groups that are listed elsewhere.

mod claims;
mod import;
mod managers;
mod matching;
mod rows;
mod sync;

use grantbook_model::{
    Change, Id, Result, names,
    roster::{Notes, Report},
};
use rustc_hash::FxHashSet;

pub use self::{
    claims::follow_groups,
    import::{import, import_knowing},
    managers::Managers,
    sync::{Skipped, SyncRules, Synced, sync, sync_by},
};
use crate::Draft;

/// Counts the draft's changes. `listed` are the users that the roster names.
fn report(draft: &Draft, listed: &FxHashSet<Id>, skipped: usize, notes: Notes) -> Report {
    let mut report = Report { skipped, notes: notes.lines(), ..Report::default() };
    let mut touched = FxHashSet::default();
    for change in draft.changes() {
        report.change_count += 1;
        match change {
            Change::Resource { before, after: Some(after) } => {
                let is_first = usize::from(touched.insert(after.id));
                match (after.is(names::USER), before) {
                    (true, None) => report.users_added += is_first,
                    (true, Some(before)) => {
                        report.users_changed += is_first;
                        report.users_deactivated += usize::from(before.active && !after.active);
                    }
                    (false, None) => report.workgroups_added += is_first,
                    (false, Some(_)) => report.workgroups_changed += is_first,
                }
            }
            Change::Membership { before: Some(_), after: Some(_), .. } => report.memberships_changed += 1,
            Change::Membership { after: Some(_), .. } => report.memberships_added += 1,
            Change::Membership { .. } => report.memberships_removed += 1,
            Change::Assignment { .. } => report.roles_assigned += 1,
            Change::Resource { after: None, .. }
            | Change::Share { .. }
            | Change::Settings { .. }
            | Change::Type { .. }
            | Change::Key { .. }
            | Change::Connection { .. }
            | Change::Credential { .. }
            | Change::Approval(_) => {}
        }
    }
    report.users_unchanged = listed.difference(&touched).count();
    report
}

/// The name, or else the name followed by the directory's, that is free for this workgroup.
fn free_name(draft: &Draft, wanted: &str, directory: &str, own: Option<Id>) -> Result<String> {
    let wanted = crate::text::key(names::WORKGROUP, &names::in_own_direction(wanted))?;
    let numbered = (2..100).map(|number| format!("{wanted} ({directory} {number})"));
    let mut names = [wanted.clone(), format!("{wanted} ({directory})")].into_iter().chain(numbered);
    let graph = draft.graph();
    let free = names.find(|name| match graph.id_of(names::WORKGROUP, name) {
        Some(id) => Some(id) == own,
        None => graph.look_alike(names::WORKGROUP, name, own).is_none(),
    });
    Ok(free.unwrap_or(wanted))
}

fn note_cycle(draft: &Draft, notes: &mut Notes, workgroup: Id, member: Id) {
    if let (Some(outer), Some(inner)) = (draft.graph().get(workgroup), draft.graph().get(member))
        && inner.is(names::WORKGROUP)
        && draft.graph().is_inside(workgroup, member, draft.now())
    {
        notes.add(format!(
            "“{}” and “{}” are inside each other, so the members of each hold both.",
            outer.key, inner.key
        ));
    }
}
