//! Removing what a policy file does not name.

use grantbook_model::{Error, ErrorKind, Id, Result, SettingsEdit, names, policy::Policy, separation::SeparationEdits};
use rustc_hash::FxHashSet;

use crate::{Draft, built_in};

/// Keeps the built-ins, what a directory owns, and whatever the file declares or refers to.
pub(super) fn prune(draft: &mut Draft, policy: &Policy, named: &FxHashSet<Id>) -> Result<()> {
    if !draft.may_in_organization(names::MANAGE_ACCESS) {
        return Err(Error::forbidden("Pruning takes “manage access” on the organization."));
    }
    let graph = draft.graph().clone();
    let mut unnamed: Vec<_> =
        graph.resources().filter(|it| !it.is_built_in() && it.source.is_none() && !named.contains(&it.id)).collect();
    if let Some(own) = unnamed.iter().find(|it| Some(it.id) == draft.actor()) {
        let message = format!("Pruning would delete your own user, {:?}, and its keys. Name it in the file.", own.key);
        return Err(Error::new(ErrorKind::InUse, message));
    }
    let is_named = |name: &String| policy.separations.iter().any(|entry| entry.name.text.trim() == name);
    let separations: SeparationEdits =
        graph.settings().separations.keys().filter(|name| !is_named(name)).map(|name| (name.clone(), None)).collect();
    if !separations.is_empty() {
        draft.configure(&SettingsEdit { separations, ..SettingsEdit::default() })?;
    }
    // Places and parents last, once they are empty.
    unnamed.sort_by_cached_key(|&it| {
        (it.is(names::WORKSPACE), it.is(names::ENVIRONMENT), draft.depth_order(it), &it.type_name, &it.key)
    });
    unnamed.into_iter().try_for_each(|resource| draft.delete(resource.id, None))?;

    let mut used: FxHashSet<&str> = policy.types.iter().map(|entry| entry.name.text.as_str()).collect();
    used.extend(named.iter().filter_map(|&id| graph.get(id)).map(|resource| &*resource.type_name));
    let roles = named.iter().filter_map(|&id| graph.get(id)?.role());
    used.extend(roles.flat_map(|role| role.all_permissions()).map(|permission| permission.type_name.as_str()));
    // A type that stays keeps those that it can lie in.
    let stays = |name: &str| built_in::is_type(name) || used.contains(name);
    let parents = graph.types().filter(|outer| graph.types_within(&outer.name).iter().any(|inner| stays(&inner.name)));
    let parents: Vec<&str> = parents.map(|outer| &*outer.name).collect();
    used.extend(parents);
    let mut unused = graph.types().filter(|it| !built_in::is_type(&it.name) && !used.contains(&*it.name));
    unused.try_for_each(|it| draft.erase_type(&it.name))
}
