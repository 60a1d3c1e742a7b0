//! What another user sees and may do, for those who may check anybody's access.

use grantbook_engine::{Access, Target};
use grantbook_model::{
    Id, Resource, ResourceType, Result, names,
    views::{Abilities, Card, Listing, Query, TheirView},
};

use super::{
    cards::{card, operable},
    role_access,
    selecting::Selection,
};
use crate::core::{caller::Caller, paging::page_of};

impl Caller {
    /// Their list of the type or, with none, what was shared with them. It leaves out what the caller may not view.
    pub fn their_view(&self, user: Id, type_name: Option<&str>, query: &Query) -> Result<TheirView> {
        let access = self.access();
        access.viewed(user)?;
        self.require(names::CHECK_ACCESS)?;
        let subject = Access::once_active(self.graph(), user, self.now);
        let selection = Selection {
            type_name,
            search: &query.search,
            only_shared_with_me: type_name.is_none(),
            ..Selection::default()
        };
        let mut lists = selection.loosely_of(&subject).lists;
        for list in &mut lists {
            let mut viewable = access.view_sieve(list.type_name);
            list.retain(|listed| viewable.passes(listed));
        }
        let their_card = |resource: &Resource| {
            let target = Target::stored(self.graph(), resource.id);
            Card {
                level: target.as_ref().and_then(|target| subject.level(target)),
                allowed: target.map(|target| operable(&subject, &target)).unwrap_or_default(),
                ..card(&access, resource)
            }
        };
        let cards = page_of(self.graph(), &lists, query.page).map(their_card);
        let mut usable_types = self.usable_types(&subject);
        // Or their menu would show that there is something which the caller cannot see.
        usable_types.retain(|(name, _)| subject.may_create_somewhere(name) || access.may_view_any(name));
        let listing = Listing {
            type_name: type_name.unwrap_or_default().to_owned(),
            label: String::new(),
            may_create: type_name.is_some_and(|name| subject.may_create_somewhere(name)),
            unfiltered: cards.total,
            cards,
        };
        Ok(TheirView { usable_types, listing })
    }
}

pub fn abilities(access: &Access, user: &Resource) -> Option<Abilities> {
    if !user.is(names::USER) || (user.id != access.user && !access.may_in_organization(names::CHECK_ACCESS)) {
        return None;
    }
    let graph = access.graph;
    let subject = Access::once_active(graph, user.id, access.now);
    let labels = |is_wanted: &dyn Fn(&ResourceType) -> bool| {
        graph.types().filter(|definition| is_wanted(definition)).map(|definition| definition.label.clone()).collect()
    };
    let is_listed = |definition: &ResourceType| {
        let mut permissions = subject.roles().flat_map(|held| held.definition.all_permissions());
        permissions.any(|it| definition.actions.iter().any(|action| it.lists(&definition.name, &action.name)))
    };
    let is_owned_freely = |definition: &ResourceType| definition.owner.is_some() && !graph.shares_need_role(definition);
    Some(Abilities {
        organization: role_access::allowed(&subject, &Target::stored(graph, graph.organization())?),
        creates: labels(&|definition| subject.may_create_somewhere(&definition.name)),
        unstored: labels(&|definition| !definition.stored && (is_listed(definition) || is_owned_freely(definition))),
    })
}
