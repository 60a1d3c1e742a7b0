//! What changed in the separations of duties.

use grantbook_model::{Settings, facts::SeparationChange};

use super::Describer;

impl Describer<'_> {
    pub(super) fn separations(&self, before: &Settings, after: &Settings) -> Vec<SeparationChange> {
        let removed = before.separations.keys().filter(|name| !after.separations.contains_key(*name));
        let mut changes: Vec<_> = removed.map(|name| SeparationChange::Removed { name: name.clone() }).collect();
        for (name, new) in &after.separations {
            let old = before.separations.get(name).cloned().unwrap_or_default();
            if old.roles != new.roles {
                let roles = new.roles.iter().map(|&role| self.thing(role)).collect();
                changes.push(SeparationChange::Defined { name: name.clone(), roles });
            }
            for &user in old.exceptions.keys().filter(|user| !new.exceptions.contains_key(user)) {
                changes.push(SeparationChange::ExceptionRemoved { name: name.clone(), user: self.thing(user) });
            }
            for (&user, exception) in new.exceptions.iter().filter(|&(user, it)| old.exceptions.get(user) != Some(it)) {
                changes.push(SeparationChange::Excepted {
                    name: name.clone(),
                    user: self.thing(user),
                    reason: exception.reason.clone(),
                    until: exception.until,
                });
            }
        }
        changes
    }
}
