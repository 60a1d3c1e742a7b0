//! The tables of users, roles and workgroups. Only what is sorted or filtered by is read for every row.

mod filters;
mod lines;

use std::{cmp::Reverse, collections::BTreeSet};

use grantbook_engine::{Access, Graph};
use grantbook_model::{
    Attributes, Error, Id, Resource, Result,
    connection::{Directory, Protocol},
    names,
    table::{Sort, Source, Table, TableQuery},
    views::Page,
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{rows::name, selecting::Selection};
use crate::{
    core::{
        caller::Caller,
        paging::{Marked, page_ranked},
    },
    store::activity::{self, LastSeen},
};

/// So many users are looked at for the names of attributes.
const SAMPLED_USERS: usize = 2_000;

/// What the database knows of some users.
#[derive(Default)]
struct Activity {
    last_seen: LastSeen,
    second_factors: FxHashSet<Id>,
}

impl Caller {
    pub async fn table(&self, type_name: &str, query: &TableQuery) -> Result<Table> {
        if !names::governs_access(type_name) {
            return Err(Error::not_found());
        }
        let is_users = type_name == names::USER;
        let database = self.service.database();
        let organization = self.organization();
        let mut everybody = Activity::default();
        if is_users && (query.sort == Sort::LastSeen || query.seen.is_some()) {
            let tenant = self.service.tenant(organization);
            let mut known = tenant.known_sign_ins.lock().await;
            everybody.last_seen = LastSeen::of_all(database, organization, &mut known, self.now).await?;
        }
        if is_users && (query.sort == Sort::SecondFactor || query.second_factor.is_some()) {
            everybody.second_factors = activity::with_second_factor(database, organization, None).await?;
        }
        let (page, unfiltered) = self.table_page(type_name, query, &everybody)?;

        let mut shown = Activity::default();
        if is_users {
            let users: Vec<Id> = page.items.iter().map(|user| user.id).collect();
            (shown.last_seen, shown.second_factors) = tokio::try_join!(
                LastSeen::of_some(database, organization, &users),
                activity::with_second_factor(database, organization, Some(&users)),
            )?;
        }
        let access = self.access();
        let shown_attributes: Vec<&Attributes> = page.items.iter().map(|it| &it.attributes).collect();
        Ok(Table {
            type_name: type_name.to_owned(),
            may_create: access.may_create_somewhere(type_name),
            unfiltered,
            rows: page.map(|resource| lines::line(&access, resource, &shown)),
            sources: sources(&access),
            manager: query.manager.and_then(|id| name(&access, id)),
            attribute_names: attribute_names(&access, type_name, &shown_attributes),
            role: query.role.and_then(|id| name(&access, id)),
            workgroup: query.workgroup.and_then(|id| name(&access, id)),
        })
    }

    /// With the number that there are before the search and the filters.
    fn table_page(&self, type_name: &str, query: &TableQuery, activity: &Activity) -> Result<(Page<&Resource>, usize)> {
        let access = self.access();
        let selection = Selection {
            type_name: Some(type_name),
            search: &query.list.search,
            filter: query.list.filter,
            ..Selection::default()
        };
        let mut selected = selection.loosely_of(&access);
        let mut list = selected.lists.pop().ok_or_else(Error::not_found)?;
        filters::apply(&access, &mut list, query, activity)?;
        Ok((sorted(&access, &list, query, activity), selected.unfiltered))
    }
}

fn sorted<'g>(access: &Access<'g>, list: &Marked<'g>, query: &TableQuery, activity: &Activity) -> Page<&'g Resource> {
    let graph = access.graph;
    let mut by_source = FxHashMap::default();
    for (source, place) in sources(access).iter().zip(0..).filter(|_| query.sort == Sort::Source) {
        by_source.extend(ids_from(graph, &source.key).map(|id| (id, place)));
    }
    let is_all_known = access.sees_everything();
    // The catalog is in name order already.
    let place = std::cell::Cell::new(0);
    let rank = |id: Id| match query.sort {
        Sort::Name => place.replace(place.get() + 1),
        Sort::Source => by_source.get(&id).copied().unwrap_or(-1),
        Sort::LastSeen => activity.last_seen.of(id).map_or(0, |at| at.micros()),
        Sort::SecondFactor => activity.second_factors.contains(&id).into(),
        Sort::Size if Some(id) == graph.everyone() => i64::MAX,
        Sort::Size if is_all_known && list.type_name == names::WORKGROUP => graph.member_count(id, access.now) as i64,
        Sort::Size => lines::holders(access, list.type_name, id, is_all_known).len() as i64,
    };
    match query.descending {
        true => page_ranked(list, query.list.page, |id| Reverse(rank(id))),
        false => page_ranked(list, query.list.page, rank),
    }
}

/// `shown` are those of the page's own rows.
fn attribute_names(access: &Access, type_name: &str, shown: &[&Attributes]) -> Vec<String> {
    if type_name != names::USER {
        return Vec::new();
    }
    let sample = access.list_viewable(type_name).take(SAMPLED_USERS).map(|user| user.attributes());
    let names: BTreeSet<&str> =
        sample.chain(shown.iter().copied()).flat_map(Attributes::iter).map(|(name, _)| name).collect();
    names.into_iter().map(str::to_owned).collect()
}

fn directories(graph: &Graph) -> impl Iterator<Item = Directory> {
    let owning = graph.connections().filter(|connection| !matches!(connection.protocol, Protocol::Kerberos(_)));
    owning.map(|connection| Directory::Connection(connection.id)).chain([Directory::Scim])
}

/// The users and workgroups of the directory with this key.
fn ids_from(graph: &Graph, key: &str) -> impl Iterator<Item = Id> {
    directories(graph).filter(move |&it| graph.directory_key(it) == key).flat_map(|it| graph.ids_from(it))
}

/// By name. Whoever may view a directory's user is told its name too.
fn sources(access: &Access) -> Vec<Source> {
    let graph = access.graph;

    let has_any = access.may_view_any(names::USER) || access.may_view_any(names::WORKGROUP);
    let mut sources: Vec<Source> = directories(graph)
        .filter(|_| has_any)
        .map(|directory| Source {
            key: graph.directory_key(directory).to_owned(),
            name: graph.directory_name(directory).to_owned(),
        })
        .collect();
    sources.sort_by_key(|source| source.name.to_lowercase());
    sources
}
