//! The groups that an identity provider names for one person.

use grantbook_model::{Expiry, Fields, Id, Result, connection::Directory, names};
use rustc_hash::{FxHashMap, FxHashSet};

use super::free_name;
use crate::{
    Draft,
    identity::{Arrival, Arrivals},
};

/// Makes these, among the directory's workgroups, the ones that the user is in.
pub fn follow_groups(draft: &mut Draft, directory: Directory, user: Id, groups: &[String], adopt: bool) -> Result<()> {
    draft.act_for(directory);
    let graph = draft.graph().clone();
    let own = graph.all_of(names::WORKGROUP).filter(|it| it.directory() == Some(directory));
    let mut known: FxHashMap<&str, Id> =
        own.filter_map(|it| Some((&*it.source.as_ref()?.external_id, it.id))).collect();
    let arrivals = Arrivals::new(&graph, directory, adopt, draft.now());
    let mut wanted = FxHashSet::default();
    for claim in groups {
        // A group whose name no workgroup can have gives nothing, and keeps nobody out.
        let Some(id) = known.get(claim.as_str()).copied().or_else(|| arrive(draft, &arrivals, directory, claim).ok())
        else {
            continue;
        };
        known.insert(claim, id);
        draft.set_membership(id, user, Some(Expiry::NEVER))?;
        wanted.insert(id);
    }
    for &(workgroup, _) in graph.groups_of(user) {
        if !wanted.contains(&workgroup) && graph.get(workgroup).is_some_and(|it| it.directory() == Some(directory)) {
            draft.unless_last_administrator(|draft| draft.set_membership(workgroup, user, None))?;
        }
    }
    Ok(())
}

fn arrive(draft: &mut Draft, arrivals: &Arrivals, directory: Directory, claim: &str) -> Result<Id> {
    let arrival = Arrival { type_name: names::WORKGROUP, external_id: claim, key: claim, email: "", is_active: true };
    if let Some(id) =
        arrivals.by_id(&arrival).map(|known| known.id).or(arrivals.by_name(draft.graph(), &arrival).same())
    {
        return draft.take_over(id, claim).map(|()| id);
    }
    let name = free_name(draft, claim, draft.graph().directory_name(directory), None)?;
    draft.provide(names::WORKGROUP, None, claim, &Fields::keyed(&name))
}
