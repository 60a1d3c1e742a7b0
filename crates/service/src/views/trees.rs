//! Where a resource lies, and what lies in it.

use grantbook_engine::{Access, Target};
use grantbook_model::{
    Id, Resource, limits, names,
    tree::{Holding, Nesting, Trail},
    views::Named,
};

use super::rows::{few, name};

pub fn nestings(access: &Access) -> Vec<Nesting> {
    let stored = access.graph.types().filter(|definition| definition.stored);
    let pairs = stored.flat_map(|child| child.parents.keys().map(move |parent| (child, parent)));
    pairs.map(|(child, parent)| Nesting { child: child.name.to_string(), parent: parent.clone() }).collect()
}

pub fn trail(access: &Access, resource: &Resource) -> Trail {
    let mut trail: Trail = access.graph.ancestors(resource).map(|ancestor| name(access, ancestor.id)).collect();
    trail.dedup();
    trail.reverse();
    trail
}

/// For a line that says where a share comes from.
pub fn ancestor(access: &Access, id: Id) -> Named {
    name(access, id).unwrap_or_else(|| Named {
        id,
        type_name: String::new(),
        key: String::new(),
        name: "a parent that you cannot see".to_owned(),
        active: true,
        can_open: false,
    })
}

pub fn creatable_inside(access: &Access, parent: &Resource) -> Vec<String> {
    let Some(target) = Target::stored(access.graph, parent.id) else { return Vec::new() };
    let listing = access.graph.types().filter(|it| it.stored && it.parents.contains_key(&*parent.type_name));
    listing.filter(|it| access.may_operate_on(names::CREATE, &target.inner(it))).map(|it| it.name.to_string()).collect()
}

pub fn holding(access: &Access, parent: Id) -> Option<Holding> {
    let all = access.graph.descendants(parent).filter_map(|id| access.graph.get(id));
    let (seen, hidden): (Vec<&Resource>, Vec<&Resource>) = all.partition(|it| access.may_view(it.id));
    access.graph.has_children(parent).then(|| Holding {
        contents: few(access, seen, limits::PICKER_SIZE, |it| it.parent != Some(parent)),
        has_hidden: !hidden.is_empty(),
    })
}
