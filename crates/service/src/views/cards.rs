//! A resource as a card.

use std::collections::BTreeMap;

use grantbook_engine::{Access, Target, version_of};
use grantbook_model::{
    Details, Id, Level, Resource, names,
    views::{Card, Tile},
};

use super::{
    related::people_assigned,
    rows::{few, name, named, place_name},
};

const NAMES_ON_A_CARD: usize = 3;

pub fn card(access: &Access, resource: &Resource) -> Card {
    let target = Target::stored(access.graph, resource.id);
    let holders = |wanted: &dyn Fn(Id, Level) -> bool| {
        let shares = target.iter().flat_map(Target::all_shares).filter(|it| it.share.expires.is_live(access.now));
        let mut levels = BTreeMap::new();
        shares.for_each(|it| {
            let level = levels.entry(it.holder).or_insert(it.share.level);
            *level = it.share.level.max(*level);
        });
        let holders = levels.into_iter().filter(|&(id, level)| wanted(id, level));
        few(access, holders.filter_map(|(id, _)| access.named(id).ok()).collect(), NAMES_ON_A_CARD, |holder| {
            holder.id != access.user
        })
    };
    let top = access.graph.top_of(resource);
    Card {
        item: named(access, resource),
        description: resource.description.clone(),
        version: version_of(resource),
        workspace: top.workspace.and_then(|id| name(access, id)),
        parent: resource.parent.and_then(|id| name(access, id)),
        has_parent: resource.parent.is_some(),
        environment: top.environment.and_then(|id| place_name(access, id)),
        level: target.as_ref().and_then(|target| access.level(target)),
        owners: holders(&|_, level| level == Level::Own),
        others: holders(&|holder, level| level != Level::Own && holder != access.user),
        built_in: resource.is_built_in(),
        address: resource.address.as_deref().cloned(),
        tile: tile(access, resource),
        can_be_reactivated: access.may_reactivate(resource.id),
        allowed: target.map(|target| operable(access, &target)).unwrap_or_default(),
    }
}

fn tile(access: &Access, workspace: &Resource) -> Option<Tile> {
    let Details::Workspace(account) = &workspace.details else { return None };
    Some(Tile {
        people: people_assigned(access, workspace.id),
        resources: access.graph.all_in(workspace.id).filter(|&id| access.may_view(id)).count(),
        provider: account.provider.clone(),
    })
}

/// The type's own actions that are allowed, and the standard operations that it lacks an action for.
pub fn operable(access: &Access, target: &Target) -> Vec<String> {
    let own = target.resource_type.actions.iter().map(|action| action.name.as_str());
    let lacking =
        [names::EDIT, names::DELETE, names::SHARE].into_iter().filter(|it| target.resource_type.action(it).is_none());
    own.chain(lacking)
        .filter(|&it| it != names::CREATE && access.may_operate_on(it, target))
        .map(str::to_owned)
        .collect()
}
