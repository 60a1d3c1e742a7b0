//! Whose answers a change could touch.

use grantbook_model::{Change, Id, names};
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
                    let differs = before
                        .as_ref()
                        .zip(after.as_ref())
                        .is_none_or(|(old, new)| old.active != new.active || old.details != new.details);
                    let subjects = change.subjects().into_iter().filter(|_| differs);
                    holders.extend(subjects.inspect(|&id| named.extend([id])));
                }
                // A change of settings or types is a sweeping one, below.
                Change::Settings { .. }
                | Change::Type { .. }
                | Change::Key { .. }
                | Change::Connection { .. }
                | Change::Credential { .. } => {}
            }
        }
        for graph in self.graphs {
            // The resources whose shares and roles now count on something else, or elsewhere.
            let mut concerned = FxHashSet::default();
            let mut above = FxHashSet::default();
            for resource in self.touched.iter().filter_map(|&id| graph.get(id)) {
                let id = resource.id;
                let [before, after] = self.graphs.map(|graph| place(graph, id));
                if before != after || self.forest.moved.contains(&id) {
                    graph.ancestors(resource).all(|ancestor| above.insert(ancestor.id));
                }
                if before != after {
                    let (home, placement) = place(graph, id).unwrap_or_default();
                    named.extend(home.into_iter().chain(placement).chain([graph.organization()]));
                    concerned.insert(id);
                }
                // What comes or goes with it is touched itself.
                if before.and(after).is_some() && (before != after || self.forest.moved.contains(&id)) {
                    concerned.extend([id].into_iter().chain(graph.descendants(id)));
                }
            }
            for id in concerned.into_iter().chain(above) {
                let recipients = graph.shares_on(id).iter().map(|it| it.0);
                holders.extend(recipients.clone());
                named.extend(recipients.chain([id]));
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
