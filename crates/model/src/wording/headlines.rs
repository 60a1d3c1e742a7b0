//! One line for an entry of the history, however much it changed.

use super::{Prose, Worded};
use crate::{
    facts::{ChangeFact, Edit},
    log::LogEntry,
    prose,
};

impl LogEntry {
    /// None unless the entry is a change.
    pub fn headline(&self) -> Option<Prose> {
        let facts = &self.change_facts;
        let lead = facts.iter().find(|fact| is_about_a_thing(fact)).or(facts.first())?;
        let others = facts.len() - 1 + self.untold.unwrap_or(0);
        if others == 0 {
            return Some(short(lead));
        }
        let shares = self.untold.is_none().then(|| of_shares(facts)).flatten();
        Some(
            shares.unwrap_or_else(|| {
                prose![short(lead), ", with ", Prose::counted(others, "other change", "other changes")]
            }),
        )
    }
}

/// The grants of an entry mostly follow from such a change.
fn is_about_a_thing(fact: &ChangeFact) -> bool {
    !matches!(fact, ChangeFact::Membership { .. } | ChangeFact::Assignment { .. } | ChangeFact::Share { .. })
}

/// If they are all shares, and of one resource or for one holder.
fn of_shares(facts: &[ChangeFact]) -> Option<Prose> {
    let ChangeFact::Share { resource: first_resource, holder: first_holder, .. } = facts.first()? else { return None };
    let is_of_one =
        |fact: &ChangeFact| matches!(fact, ChangeFact::Share { resource, .. } if resource == first_resource);
    let is_for_one =
        |fact: &ChangeFact| matches!(fact, ChangeFact::Share { holder, after: Some(_), .. } if holder == first_holder);
    if facts.iter().all(is_of_one) {
        return Some(prose!["Changed who has access to ", first_resource]);
    }
    let count = Prose::counted(facts.len(), "resource", "resources");
    facts.iter().all(is_for_one).then(|| prose!["Shared ", count, " with ", first_holder])
}

/// With no terms and no full stop.
fn short(fact: &ChangeFact) -> Prose {
    match fact {
        ChangeFact::Edited { item, edits } => prose![verb(edits), item],
        ChangeFact::Settings { .. } => "Changed the settings".into(),
        ChangeFact::Type { name, before: Some(_), after: Some(_) } => format!("Redefined the type “{name}”").into(),
        ChangeFact::Membership { workgroup, member, before: Some(_), after: Some(_) } => {
            prose!["Changed how long ", member, " is in ", workgroup]
        }
        ChangeFact::Assignment { holder, role, before: Some(_), after: Some(_), .. } => {
            prose!["Changed how long ", holder, " holds ", role]
        }
        ChangeFact::Share { resource, holder, before: Some(_), after } => {
            let verb = if after.is_some() { "Changed the share of " } else { "Stopped sharing " };
            prose![verb, resource, " with ", holder]
        }
        ChangeFact::Approval { requester, resource, .. } => {
            prose!["Approved the request of ", requester, " about ", resource]
        }
        ChangeFact::Share { before: None, .. }
        | ChangeFact::Created { .. }
        | ChangeFact::Deleted { .. }
        | ChangeFact::Membership { .. }
        | ChangeFact::Assignment { .. }
        | ChangeFact::Type { .. }
        | ChangeFact::KeyCreated { .. }
        | ChangeFact::KeyRevoked { .. }
        | ChangeFact::Connection { .. }
        | ChangeFact::Credential { .. } => fact.words().without_full_stop(),
    }
}

fn verb(edits: &[Edit]) -> &'static str {
    let changes_rights = |edit: &Edit| matches!(edit, Edit::Permitted { .. } | Edit::Withdrawn { .. });
    let moves = |edit: &Edit| matches!(edit, Edit::Moved { .. } | Edit::TakenOut { .. });
    if edits.contains(&Edit::Deactivated) {
        "Deactivated "
    } else if edits.contains(&Edit::Reactivated) {
        "Reactivated "
    } else if edits.iter().any(changes_rights) {
        "Changed the permissions of "
    } else if edits.iter().any(moves) {
        "Moved "
    } else {
        "Edited "
    }
}
