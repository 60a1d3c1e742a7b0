//! A resource as a name, and as a line of a list.

use grantbook_engine::Access;
use grantbook_model::{
    Expiry, Id, Resource, names,
    views::{Named, Row},
};

/// The name, if the caller may know it.
pub fn name(access: &Access, id: Id) -> Option<Named> {
    access.named(id).ok().map(Named::from)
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
        can_be_given_up: false,
        via: None,
        scope: None,
        role: None,
        level: None,
        expires: Expiry::NEVER,
        people: None,
        actions: Vec::new(),
    }
}
