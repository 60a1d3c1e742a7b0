//! One resource in full, and what deleting it would take along.

use std::collections::BTreeSet;

use grantbook_engine::{Access, text::fold};
use grantbook_model::{
    Details, Expiry, Id, Level, Resource, Result, Share,
    job::Belongings,
    limits,
    names::{self, counted},
    views::{Deletion, Detail, Named, RoleGiven, Row},
};
use sea_orm::EntityTrait;

use super::{
    cards::card,
    rows::{few, name, named, place_name, row},
    their_view::abilities,
    trees,
};
use crate::{
    core::caller::Caller,
    store::{database::Stored, entities::last_sign_ins},
};

const NAMED_BELONGINGS: usize = 3;

impl Caller {
    pub async fn detail(&self, id: Id) -> Result<Detail> {
        let mut detail = self.detail_in_graph(id)?;
        if detail.card.item.is(names::USER) {
            let database = self.service.database();
            let last = last_sign_ins::Entity::find_by_id((self.organization().get(), id.get()))
                .one(database)
                .await
                .stored()?;
            detail.last_sign_in = last.map(|row| row.signed_in_at.into());
            detail.credentials = self.credentials_of(id).await?;
        }
        Ok(detail)
    }

    /// The caller's own account, which they can see whatever their roles.
    pub fn own_detail(&self) -> Result<Detail> {
        Ok(describe(&self.access(), self.account()?))
    }

    /// As [`Caller::own_detail`], with their ways in.
    pub async fn profile(&self) -> Result<Detail> {
        Ok(Detail { credentials: self.credentials_of(self.user).await?, ..self.own_detail()? })
    }

    pub fn detail_in_graph(&self, id: Id) -> Result<Detail> {
        let access = self.access();
        Ok(describe(&access, access.viewed(id)?))
    }

    /// What offboarding a user takes from them, and what copying their access gives.
    pub fn belongings(&self, user: Id) -> Result<Belongings> {
        let access = self.access();
        let account = access.viewed(user)?;
        let subject = Access::new(self.graph(), user, self.now);
        let shares =
            self.graph().shared_with(user).filter(|&(id, share)| id != user && share.expires.is_live(self.now));
        let (owned, shared): (Vec<_>, Vec<_>) = shares.partition(|(_, share)| share.level == Level::Own);
        let first = |shares: Vec<(Id, Share)>| {
            let resources = shares.into_iter().filter_map(|(id, _)| access.viewed(id).ok()).collect();
            few(&access, resources, NAMED_BELONGINGS, |resource| names::governs_access(&resource.type_name))
        };
        Ok(Belongings {
            owned: first(owned),
            shared: first(shared),
            roles: roles(&access, &subject).into_iter().filter(|given| given.via.is_none()).collect(),
            workgroups: workgroups(&access, &subject).into_iter().filter(|row| !row.inherited).collect(),
            keys: self.graph().keys_of(account.id).map(|key| key.name.clone()).collect(),
        })
    }

    /// Counts only what the caller may know of.
    pub fn deletion(&self, id: Id) -> Result<Deletion> {
        let (access, graph) = (self.access(), self.graph());
        access.viewed(id)?;
        let live = |expires: Expiry| expires.is_live(self.now);
        let known = |id: Id| access.may_name(id);
        let members = graph.members_of(id).filter(|&(id, expires)| live(expires) && known(id)).count();
        let groups = graph.groups_of(id).iter().filter(|(_, expires)| live(*expires)).count();
        let assignments = (graph.assignments_of(id).chain(graph.assignments_naming(id)))
            .filter(|it| live(it.expires) && known(it.holder) && known(it.role) && known(it.scope))
            .count();
        let shares = graph.shares_on(id).iter().filter(|(id, share)| live(share.expires) && known(*id)).count();
        let held =
            graph.shared_with(id).filter(|&(held, share)| held != id && live(share.expires) && access.may_view(held));
        let (owned, received): (Vec<_>, Vec<_>) = held.partition(|(_, share)| share.level == Level::Own);

        let losses = [
            (members, "member's place in it", "members' places in it"),
            (groups, "workgroup membership", "workgroup memberships"),
            (assignments, "role assignment", "role assignments"),
            (shares, "share of it", "shares of it"),
            (received.len(), "share given to it", "shares given to it"),
        ];
        let losses = losses.into_iter().filter(|loss| loss.0 > 0).map(|(count, one, many)| counted(count, one, many));
        let owned = owned.into_iter().filter_map(|(id, _)| graph.get(id)).collect();
        Ok(Deletion {
            losses: losses.collect(),
            owned: few(&access, owned, limits::PICKER_SIZE, |_| ()),
            holding: trees::holding(&access, id),
        })
    }
}

fn describe(access: &Access, resource: &Resource) -> Detail {
    let graph = access.graph;
    let subject = Access::new(graph, resource.id, access.now);
    let codes = graph.shared_with(resource.id).filter(|(_, share)| share.expires.is_live(access.now));
    let codes = codes.filter_map(|(id, _)| access.viewed(id).ok()).filter(|it| it.is(names::BUDGET_CODE));
    let places: BTreeSet<Id> = resource.places().collect();
    let mut details = resource.details.clone();
    if let Details::Role(role) = &mut details {
        role.replacements.retain(|&workspace, _| access.may_name(workspace));
    }
    if let Details::User(user) = &mut details {
        user.manager.take_if(|id| !access.may_name(*id));
    }
    Detail {
        card: card(access, resource),
        type_label: graph.resource_type(&resource.type_name).map(|it| it.label.clone()).unwrap_or_default(),
        name: resource.name.clone(),
        details,
        roles: roles(access, &subject),
        workgroups: workgroups(access, &subject),
        budget_codes: by_name(codes.map(|code| named(access, code)).collect(), |code| (false, code)),
        places: places.into_iter().filter_map(|id| place_name(access, id)).collect(),
        last_sign_in: None,
        credentials: Default::default(),
        origin: graph.origin(resource),
        abilities: abilities(access, resource),
        attributes: resource.attributes.clone(),
        manager: resource.manager().and_then(|id| name(access, id)),
        trail: trees::trail(access, resource),
        creatable_inside: trees::creatable_inside(access, resource),
    }
}

fn roles(access: &Access, subject: &Access) -> Vec<RoleGiven> {
    let given = subject.all_roles().iter().filter_map(|held| {
        Some(RoleGiven {
            role: name(access, held.role.id)?,
            scope: name(access, held.scope.id(access.graph))?,
            expires: held.until,
            via: name(access, held.holder).filter(|_| held.holder != subject.user),
            is_administrative: held.definition.is_administrative(),
        })
    });
    let mut given: Vec<RoleGiven> = given.collect();
    given.sort_by_key(|it| (it.scope.id, it.via.as_ref().map(|via| via.id)));
    by_name(given, |it| (it.via.is_some(), &it.role))
}

fn workgroups(access: &Access, subject: &Access) -> Vec<Row> {
    let rows = subject.principals().filter(|&id| id != subject.user).filter_map(|id| {
        let direct = access.graph.membership(id, subject.user).filter(|expires| expires.is_live(access.now));
        let first_step = subject.way_to(id).first().copied().filter(|&step| direct.is_none() && step != id);
        Some(Row {
            inherited: direct.is_none(),
            via: first_step.and_then(|step| name(access, step)),
            expires: direct.unwrap_or(Expiry::NEVER),
            ..row(access, access.graph.get(id)?)
        })
    });
    by_name(rows.collect(), |row| (row.inherited, &row.item))
}

fn by_name<T>(mut items: Vec<T>, key: impl Fn(&T) -> (bool, &Named)) -> Vec<T> {
    items.sort_by_cached_key(|item| {
        let (is_last, named) = key(item);
        (is_last, fold(&named.name).into_owned(), named.id)
    });
    items
}
