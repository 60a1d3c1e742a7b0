//! A table's filters. They go only by what a row's own page shows the caller too.

use grantbook_engine::{Access, Assignment};
use grantbook_model::{
    Attributes, Id, Result, Value,
    attributes::TextMark,
    names,
    table::{LOCAL, Seen, TableQuery},
};

use rustc_hash::FxHashSet;

use super::{Activity, directories, ids_from};
use crate::core::paging::Marked;

const DAY_SECONDS: i64 = 24 * 60 * 60;
const LATELY_DAYS: i64 = 30;
const DORMANT_DAYS: i64 = 90;

pub(super) fn apply(access: &Access, list: &mut Marked, query: &TableQuery, activity: &Activity) -> Result<()> {
    let TableQuery {
        list: _,
        sort: _,
        descending: _,
        role,
        workgroup,
        source,
        seen,
        second_factor,
        held,
        attribute,
        manager,
    } = query;
    let graph = access.graph;
    if list.type_name == names::ROLE {
        held.iter().for_each(|&held| keep_held(access, list, held));
        return Ok(());
    }
    if let Some(role) = *role {
        access.named(role)?;
        let is_all_known = access.sees_everything();
        let holders = assignments(access, role).filter(|given| is_all_known || access.may_name(given.scope));
        keep_within(access, list, holders.map(|given| given.holder).collect());
    }
    if let Some(workgroup) = *workgroup {
        access.named(workgroup)?;
        keep_within(access, list, vec![workgroup]);
        list.retain(|listed| listed.id() != workgroup);
    }
    if let Some(source) = source {
        let is_local = source == LOCAL;
        let owned: FxHashSet<Id> = match is_local {
            true => directories(graph).flat_map(|directory| graph.ids_from(directory)).collect(),
            false => ids_from(graph, source).collect(),
        };
        list.retain(|listed| owned.contains(&listed.id()) != is_local);
    }
    if let Some(seen) = seen.filter(|_| list.type_name == names::USER) {
        let days_ago = |days: i64| Some(access.now.plus_seconds(-days * DAY_SECONDS));
        list.retain(|listed| {
            let at = activity.last_seen.of(listed.id());
            match seen {
                Seen::Lately => at >= days_ago(LATELY_DAYS),
                Seen::Dormant => at < days_ago(DORMANT_DAYS),
                Seen::Never => at.is_none(),
            }
        });
    }
    if let Some(manager) = manager.filter(|_| list.type_name == names::USER) {
        access.named(manager)?;
        let reports: FxHashSet<Id> = graph.reports_of(manager).collect();
        list.retain(|listed| reports.contains(&listed.id()));
    }
    if list.type_name == names::USER && !attribute.trim().is_empty() {
        let has_it = attribute_test(attribute);
        list.retain(|listed| has_it(listed.attributes()));
    }
    if let Some(has_one) = second_factor.filter(|_| list.type_name == names::USER) {
        list.retain(|listed| !listed.is_service() && activity.second_factors.contains(&listed.id()) == has_one);
    }
    Ok(())
}

fn attribute_test(filter: &str) -> impl Fn(&Attributes) -> bool {
    let (name, wanted) = filter.split_once('=').map_or((None, filter), |(name, wanted)| (Some(name.trim()), wanted));
    let wanted = wanted.trim().to_lowercase();
    let typed = Value::from_typed(&wanted);
    let mark = (!wanted.is_empty() && typed.text().is_some()).then(|| TextMark::of(&wanted));
    let is_wanted = move |item: &Value| match item.text() {
        _ if wanted.is_empty() => true,
        Some(text) if text.is_ascii() => text.eq_ignore_ascii_case(&wanted),
        Some(text) => text.to_lowercase() == wanted,
        None => *item == typed,
    };
    move |attributes| {
        if mark.is_some_and(|mark| !attributes.could_have(mark)) {
            return false;
        }
        let mut matching = attributes.iter().filter(|(_, value)| value.items().iter().any(&is_wanted));
        matching.any(|(other, _)| name.is_none_or(|name| name.eq_ignore_ascii_case(other)))
    }
}

pub(super) fn assignments(access: &Access, role: Id) -> impl Iterator<Item = Assignment> {
    access.graph.assignments_naming(role).filter(move |given| given.role == role && given.expires.is_live(access.now))
}

/// The holders themselves, and whoever is in them.
fn keep_within(access: &Access, list: &mut Marked, mut holders: Vec<Id>) {
    let everyone = access.graph.everyone();
    // The catalog tells who is a person, which is quicker than reading each user.
    let has_everyone = holders.iter().any(|&holder| Some(holder) == everyone);
    holders.retain(|&holder| Some(holder) != everyone);
    let within = access.graph.within(holders, |expires| expires.is_live(access.now));
    let is_users = list.type_name == names::USER;
    list.retain(|listed| {
        let is_in_everyone = if is_users { !listed.is_service() } else { Some(listed.id()) == everyone };
        within.contains(&listed.id()) || (has_everyone && is_in_everyone)
    });
}

/// A workgroup that the caller cannot see into counts as having somebody in it.
fn keep_held(access: &Access, list: &mut Marked, is_wanted: bool) {
    let peopled = access.graph.peopled_workgroups(access.now);
    let is_somebody = |id: Id| {
        access.graph.get(id).is_some_and(|holder| match holder.is(names::WORKGROUP) {
            true => peopled.contains(&id) || !access.may_view(id),
            false => holder.active,
        })
    };
    list.retain(|role| {
        assignments(access, role.id()).any(|given| is_somebody(given.holder) && access.may_name(given.scope))
            == is_wanted
    });
}
