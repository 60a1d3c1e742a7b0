//! A resource as a name, and as a line of a list.

use grantbook_engine::Access;
use grantbook_model::{
    Expiry, Id, Resource, names,
    views::{Few, Named, Row},
};

use crate::core::paging::page_by;

/// The name, if the caller may know it.
pub fn name(access: &Access, id: Id) -> Option<Named> {
    access.named(id).ok().map(|resource| named(access, resource))
}

/// For something that the caller may know of.
pub fn named(access: &Access, resource: &Resource) -> Named {
    Named { can_open: !resource.is(names::ORGANIZATION) && access.may_view(resource.id), ..resource.into() }
}

/// As [`name`], also for an environment that only one of the caller's roles names.
pub fn place_name(access: &Access, id: Id) -> Option<Named> {
    let is_named = |place: &&Resource| place.is(names::ENVIRONMENT) && access.named_environments().contains(&id);
    name(access, id).or_else(|| access.graph.get(id).filter(is_named).map(Named::from))
}

/// The first of them by rank, and then by name.
pub fn few<R: Ord>(access: &Access, resources: Vec<&Resource>, count: usize, rank: impl Fn(&Resource) -> R) -> Few {
    let page = page_by(resources, 0, |&resource| (rank(resource), resource));
    Few {
        first: page.items.into_iter().take(count).map(|resource| named(access, resource)).collect(),
        total: page.total,
    }
}

pub fn row(access: &Access, resource: &Resource) -> Row {
    // Whoever may share something sees that a hidden holder has a share, so as to end it.
    let nameless = || Named {
        key: String::new(),
        name: format!("A {} that you cannot see", resource.type_name),
        ..resource.into()
    };
    Row {
        item: name(access, resource.id).unwrap_or_else(nameless),
        viewable: access.may_view(resource.id),
        inherited: false,
        is_synced: resource.is(names::WORKGROUP) && access.graph.origin(resource).is_some_and(|it| it.owns_key),
        is_from_directory: resource.is(names::WORKGROUP) && resource.source.is_some(),
        is_by_rule: resource.has_rule(),
        can_be_given_up: false,
        via: None,
        scope: None,
        role: None,
        ancestor: None,
        level: None,
        expires: Expiry::NEVER,
        people: None,
        actions: Vec::new(),
        limited_actions: Vec::new(),
        is_administrative: false,
    }
}
