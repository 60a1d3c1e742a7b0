//! The groups that an identity provider names for one person.

use grantbook_model::{Expiry, Fields, Id, Result, connection::Directory, names};
use rustc_hash::{FxHashMap, FxHashSet};

use super::free_name;
use crate::Draft;

/// Makes these, among the directory's workgroups, the ones that the user is in.
pub fn follow_groups(draft: &mut Draft, directory: Directory, user: Id, groups: &[String], adopt: bool) -> Result<()> {
    draft.act_for(directory);
    let graph = draft.graph().clone();
    let own = graph.all_of(names::WORKGROUP).filter(|it| it.directory() == Some(directory));
    let mut known: FxHashMap<&str, Id> =
        own.filter_map(|it| Some((&*it.source.as_ref()?.external_id, it.id))).collect();
    let mut wanted = FxHashSet::default();
    for claim in groups {
        let id = match known.get(claim.as_str()) {
            Some(&id) => id,
            None => {
                let present = draft.adoptable(names::WORKGROUP, claim).filter(|_| adopt);
                let name = free_name(draft, claim, graph.directory_name(directory), present);
                // A group whose name no workgroup can have gives nothing, and keeps nobody out.
                let Ok(id) =
                    name.and_then(|name| draft.provide(names::WORKGROUP, present, claim, &Fields::keyed(&name)))
                else {
                    continue;
                };
                known.insert(claim, id);
                id
            }
        };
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
