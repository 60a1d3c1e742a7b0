//! When a run waits for somebody to confirm it. A directory that hides entries looks just like one that lost them.

use grantbook_engine::{Graph, roster::Synced};
use grantbook_model::connection::Directory;

const FEW_MEMBERSHIPS: usize = 10;

#[derive(Default)]
pub struct Hold {
    /// The deactivations and removals that want confirming, or 0.
    pub count: u32,
    pub message: String,
}

/// `graph` is as it was before the run.
pub fn hold_of(graph: &Graph, directory: Directory, synced: &Synced) -> Hold {
    let active = synced.active_users;
    let memberships: usize = graph.owned_by(directory).map(|it| graph.members_of(it.id).count()).sum();
    let absent = synced.absent_users;
    let removed = synced.report.memberships_removed;
    let mut count = 0;
    let mut losses = Vec::new();
    if absent * 10 > active {
        count += absent;
        losses.push(format!("deactivate {absent} of {active} users for having no entry, which is over a tenth"));
    }
    if removed * 2 > memberships && removed > FEW_MEMBERSHIPS {
        count += removed;
        losses.push(format!("remove {removed} of {} memberships, which is over half", memberships.max(removed)));
    }
    let advice = match synced.replaced_users * 2 > absent {
        true => " Most of their logins have new entries. If the directory was rebuilt, match people again instead.",
        false => "",
    };
    let message = format!(
        "It would {}. Whatever rests on something being absent waits until somebody confirms it.{advice}",
        losses.join(", and ")
    );
    Hold { count: count as u32, message }
}
