//! The cells of one row.

use grantbook_engine::Access;
use grantbook_model::{Id, Resource, names, table::TableRow, views::Few};

use super::{Activity, filters::assignments};
use crate::views::rows::{few, name, named};

const NAMES_IN_A_CELL: usize = 2;

pub(super) fn line(access: &Access, resource: &Resource, activity: &Activity) -> TableRow {
    let subject = Access::new(access.graph, resource.id, access.now);
    let cell = |mut ids: Vec<Id>| -> Few {
        ids.sort_unstable();
        ids.dedup();
        let resources = ids.into_iter().filter_map(|id| access.named(id).ok()).collect();
        // What is powerful is not to be hidden behind "and 3 more".
        few(access, resources, NAMES_IN_A_CELL, |item| {
            (!item.role().is_some_and(|role| role.is_administrative()), item.is(names::USER))
        })
    };
    let roles = subject.all_roles().iter().filter(|held| access.may_name(held.scope.id(access.graph)));
    let workgroups = subject.principals().filter(|&id| id != resource.id && Some(id) != access.graph.everyone());
    let is_all_known = access.sees_everything();
    TableRow {
        item: named(access, resource),
        description: resource.description.clone(),
        is_service: resource.is(names::USER) && !resource.is_person(),
        built_in: resource.is_built_in(),
        roles: cell(roles.map(|held| held.role.id).collect()),
        workgroups: cell(workgroups.collect()),
        holders: cell(holders(access, &resource.type_name, resource.id, is_all_known)),
        source: access.graph.origin(resource).map(|origin| origin.name),
        attributes: resource.attributes.clone(),
        manager: resource.manager().and_then(|id| name(access, id)),
        is_by_rule: resource.has_rule(),
        last_seen: activity.last_seen.of(resource.id),
        has_second_factor: activity.second_factors.contains(&resource.id),
    }
}

/// Who was given a role, or is a direct member of a workgroup. `is_all_known` saves asking about each.
pub(super) fn holders(access: &Access, type_name: &str, id: Id, is_all_known: bool) -> Vec<Id> {
    let is_known = |id: Id| is_all_known || access.may_name(id);
    let mut holders: Vec<Id> = match type_name {
        names::ROLE => {
            assignments(access, id).filter(|given| is_known(given.scope)).map(|given| given.holder).collect()
        }
        names::WORKGROUP => {
            let members = access.graph.members_of(id).filter(|(_, expires)| expires.is_live(access.now));
            members.map(|(member, _)| member).collect()
        }
        _ => Vec::new(),
    };
    holders.dedup();
    holders.retain(|&holder| is_known(holder));
    holders
}
