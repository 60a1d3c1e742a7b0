//! Whose answers a change could touch.

use grantbook_model::{
    Change, Id, Resource, Role,
    condition::{Entity, names_read},
    names,
};
use rustc_hash::FxHashSet;

use super::{Comparison, place};

impl Comparison<'_> {
    /// It looks only into the workgroups that `may_enter` accepts.
    pub fn candidates(&self, may_enter: &dyn Fn(Id) -> bool) -> FxHashSet<Id> {
        // Roles and scopes, whose assignments' holders are concerned.
        let (mut holders, mut named) = (Vec::new(), FxHashSet::default());
        for change in self.changes {
            match change {
                Change::Membership { member: holder, .. } | Change::Assignment { holder, .. } => holders.push(*holder),
                Change::Share { holder, .. } => {
                    holders.push(*holder);
                    named.insert(*holder);
                }
                Change::Resource { before, after } => {
                    let differs =
                        before.as_ref().zip(after.as_ref()).is_none_or(|(old, new)| decides_otherwise(old, new));
                    let subjects = change.subjects().into_iter().filter(|_| differs);
                    holders.extend(subjects.inspect(|&id| named.extend([id])));
                }
                // A change of settings or types is a sweeping one, below.
                Change::Settings { .. }
                | Change::Type { .. }
                | Change::Key { .. }
                | Change::Connection { .. }
                | Change::Credential { .. }
                | Change::Approval(_) => {}
            }
        }
        for graph in self.graphs {
            // The resources that came or went, and those that something came into or left.
            let mut concerned = FxHashSet::default();
            let mut above = FxHashSet::default();
            // The homes that something moved between, and whether anything changed its environment.
            let mut homes = FxHashSet::default();
            let mut changes_environment = false;
            for resource in self.touched.iter().filter_map(|&id| graph.get(id)) {
                let id = resource.id;
                let [before, after] = self.graphs.map(|graph| place(graph, id));
                let stays = before.zip(after);
                if stays.is_none() || self.forest.moved.contains(&id) {
                    graph.ancestors(resource).all(|ancestor| above.insert(ancestor.id));
                }
                let (home, placement) = place(graph, id).unwrap_or_default();
                let [new_home, new_placement] = stays.map_or([true; 2], |(old, new)| [old.0 != new.0, old.1 != new.1]);
                named.extend(home.filter(|_| new_home).into_iter().chain(placement.filter(|_| new_placement)));
                if stays.is_some() {
                    homes.extend(home.filter(|_| new_home));
                    changes_environment |= new_placement;
                } else {
                    named.insert(graph.organization());
                    concerned.insert(id);
                }
            }
            for id in concerned.into_iter().chain(above) {
                let recipients = graph.shares_on(id).iter().map(|it| it.0);
                holders.extend(recipients.clone());
                named.extend(recipients.chain([id]));
            }
            // In any other scope, a role gives the same wherever a resource is and whatever it has, unless it says otherwise.
            let is_sensitive = |role: &Role| {
                role.replacements.keys().any(|home| homes.contains(home))
                    || role.all_permissions().any(|permission| {
                        (changes_environment && !permission.environments.is_empty())
                            || names_read(&permission.when, Entity::Resource).any(|name| self.edited.contains(name))
                    })
            };
            if !homes.is_empty() || changes_environment || !self.edited.is_empty() {
                named
                    .extend(graph.all_of(names::ROLE).filter(|it| it.role().is_some_and(is_sensitive)).map(|it| it.id));
            }
            if self.is_sweeping {
                named.extend(graph.all_of(names::ROLE).map(|it| it.id));
                holders.extend(graph.resources().flat_map(|it| graph.shares_on(it.id)).map(|it| it.0));
                holders.extend(
                    graph.all_of(names::USER).filter(|_| graph.everyone().is_some_and(may_enter)).map(|it| it.id),
                );
            }
        }
        holders.extend(
            self.graphs
                .iter()
                .flat_map(|graph| named.iter().flat_map(|&id| graph.assignments_naming(id)))
                .map(|it| it.holder),
        );

        let mut found = FxHashSet::default();
        while let Some(id) = holders.pop() {
            if !found.insert(id) {
                continue;
            }
            for graph in self
                .graphs
                .iter()
                .filter(|graph| graph.get(id).is_some_and(|it| it.is(names::WORKGROUP)) && may_enter(id))
            {
                holders.extend(graph.members_of(id).filter(|it| it.1.is_live(self.now)).map(|it| it.0));
                holders.extend(
                    graph
                        .all_of(names::USER)
                        .take_while(|_| graph.everyone() == Some(id))
                        .filter(|it| it.is_person())
                        .map(|it| it.id),
                );
            }
        }
        found.retain(|&id| self.graphs.iter().any(|graph| graph.get(id).is_some_and(|it| it.is(names::USER))));
        found
    }
}

/// Whether an answer could change for whoever is, holds or is in it. A rule works through memberships.
fn decides_otherwise(old: &Resource, new: &Resource) -> bool {
    let is_other_user = new.is(names::USER) && (old.attributes != new.attributes || old.key != new.key);
    is_other_user || old.active != new.active || (old.details != new.details && !new.is(names::WORKGROUP))
}
