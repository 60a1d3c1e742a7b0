//! What somebody may do on one resource, with the actions that only hold in some environments.

use grantbook_engine::{Access, Ground, Target};
use grantbook_model::{Id, Resource, names, views::LimitedAction};

use super::rows::place_name;

fn actions<'g>(target: &Target<'g>) -> impl Iterator<Item = &'g grantbook_model::Action> + use<'g> {
    target.resource_type.actions.iter().filter(|action| action.name != names::CREATE)
}

/// The environments that are worth naming in a question about the target.
fn environments(subject: &Access, target: &Target) -> impl Iterator<Item = Id> + use<> {
    target.placement.is_none().then(|| subject.named_environments()).into_iter().flatten()
}

/// In any environment or in none, and on any condition.
pub fn allows_anything(subject: &Access, target: &Target) -> bool {
    subject.could_allow_anything(target)
        || environments(subject, target).any(|id| subject.could_allow_anything(&target.named_in(Some(id))))
}

pub fn allowed(subject: &Access, target: &Target) -> Vec<String> {
    actions(target).filter(|action| subject.allows(&action.name, target)).map(|action| action.name.clone()).collect()
}

pub fn limited(viewer: &Access, subject: &Access, target: &Target) -> Vec<LimitedAction> {
    let mut limited = Vec::new();
    for action in actions(target).filter(|action| !subject.allows(&action.name, target)) {
        let allowing =
            environments(subject, target).filter(|&id| subject.allows(&action.name, &target.named_in(Some(id))));
        let mut places: Vec<_> = allowing.map(|id| place_name(viewer, id)).collect();
        // The hidden ones come last, as one.
        places.sort_by_key(|place| (place.is_none(), place.as_ref().map(|place| place.name.clone())));
        places.dedup();
        let line = |environment, conditional| LimitedAction { action: action.name.clone(), environment, conditional };
        limited.extend(places.into_iter().map(|environment| line(environment, false)));
        let mut named = environments(subject, target).map(Some).chain([None]);
        if named.any(|named| subject.prospect(&action.name, &target.named_in(named)).is_conditional()) {
            limited.push(line(None, true));
        }
    }
    limited
}

/// A role that gives the subject more than a share of their own does. Where it can, one that the viewer may name.
pub fn giving_role<'g>(viewer: &Access, subject: &Access<'g>, target: &Target) -> Option<&'g Resource> {
    let own_shares =
        target.all_shares().filter(|it| it.holder == subject.user && it.share.expires.is_live(subject.now));
    let own_level = own_shares.map(|it| it.share.level).max();
    let role_in = |target: &Target| {
        actions(target).filter(|action| action.level.is_none() || action.level > own_level).find_map(|action| {
            let roles = subject.grounds(&action.name, target).filter_map(|ground| match ground {
                Ground::Role { held, .. } => Some(held.role),
                Ground::Share { .. } => None,
            });
            roles
                .chain(subject.conditional_roles(action, target))
                .min_by_key(|role| (!viewer.may_name(role.id), &role.key))
        })
    };
    role_in(target).or_else(|| environments(subject, target).find_map(|id| role_in(&target.named_in(Some(id)))))
}
