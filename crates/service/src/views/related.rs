//! The lists that hang off one resource.

use grantbook_engine::{Access, Target};
use grantbook_model::{
    Error, Expiry, Id, Level, Resource, Result, Role, Share, names,
    views::{LimitedAction, Page, Query, Relation, Row},
};

use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    role_access,
    rows::{name, named, row},
    selecting::Selection,
    trees,
};
use crate::core::{
    caller::Caller,
    paging::{Marked, Search, page_by, page_of},
    slicing::{Slice, Sliced, position},
};

/// A row before it is known to be on the page.
struct Entry<'g> {
    resource: &'g Resource,
    via: Option<Id>,
    inherited: bool,
    scope: Option<Id>,
    role: Option<Id>,
    ancestor: Option<Id>,
    level: Option<Level>,
    expires: Expiry,
}

impl<'g> Entry<'g> {
    fn of(resource: &'g Resource) -> Entry<'g> {
        Entry {
            resource,
            via: None,
            inherited: false,
            scope: None,
            role: None,
            ancestor: None,
            level: None,
            expires: Expiry::NEVER,
        }
    }

    fn listed(resource: &'g Resource, relation: Relation) -> Entry<'g> {
        Entry { inherited: relation == Relation::Members, ..Entry::of(resource) }
    }

    fn shared(resource: &'g Resource, share: Share) -> Entry<'g> {
        Entry { level: Some(share.level), expires: share.expires, ..Entry::of(resource) }
    }

    fn into_row(self, access: &Access, subject: &Access, relation: Relation) -> Row {
        let can_be_given_up = relation == Relation::SharedWith && access.owns_workgroup(subject.user);
        let is_named_anyway = can_be_given_up || relation == Relation::Effective;
        let plain = row(access, self.resource);
        let (actions, limited_actions) = self.actions(access, subject, relation);
        let role = self.role.and_then(|id| access.graph.get(id));
        Row {
            item: if is_named_anyway { named(access, self.resource) } else { plain.item },
            can_be_given_up,
            inherited: self.inherited,
            via: self.via.and_then(|id| name(access, id)),
            scope: self.scope.and_then(|id| name(access, id)),
            role: role.map(|role| row(access, role).item),
            ancestor: self.ancestor.map(|id| trees::ancestor(access, id)),
            level: self.level,
            expires: self.expires,
            actions,
            limited_actions,
            is_administrative: role.and_then(Resource::role).is_some_and(Role::is_administrative),
            ..plain
        }
    }

    /// For the lines that tell what a user can do. `subject` is what the list hangs off.
    fn actions(&self, access: &Access, subject: &Access, relation: Relation) -> (Vec<String>, Vec<LimitedAction>) {
        let of = |user: &Access, resource: Id| {
            let target = Target::stored(access.graph, resource)?;
            Some((role_access::allowed(user, &target), role_access::limited(access, user, &target)))
        };
        let actions = match relation {
            Relation::Reach | Relation::Effective => of(subject, self.resource.id),
            Relation::Access | Relation::ThroughRoles if self.inherited => {
                of(&Access::new(access.graph, self.resource.id, access.now), subject.user)
            }
            Relation::Access
            | Relation::ThroughRoles
            | Relation::Members
            | Relation::Holders
            | Relation::SharedWith
            | Relation::Shares
            | Relation::Contents
            | Relation::Assigned
            | Relation::Inherited
            | Relation::LentOut => None,
        };
        actions.unwrap_or_default()
    }

    /// With a workgroup's head count, which is too dear for the long parts that the API lists.
    fn into_counted_row(self, access: &Access, subject: &Access, relation: Relation) -> Row {
        Row { people: people_in(access, self.resource), ..self.into_row(access, subject, relation) }
    }
}

impl Caller {
    pub fn related(&self, id: Id, relation: Relation, query: &Query) -> Result<Page<Row>> {
        let access = &self.access();
        let subject = &self.subject(id, relation);
        if let Some(lists) = self.in_catalog(access, subject, relation, &query.search)? {
            let row = |it| Entry::listed(it, relation).into_counted_row(access, subject, relation);
            return Ok(page_of(self.graph(), &lists, query.page).map(row));
        }
        let is_shares = matches!(relation, Relation::Shares | Relation::Access);
        let mut entries = self.entries(access, id, relation, &query.search)?;
        if is_shares && query.search.is_empty() && access.may_operate(names::SHARE, id) {
            entries.extend(shares(access, id, false));
        }
        let is_inherited = matches!(relation, Relation::Inherited | Relation::Access);
        if is_inherited && query.search.is_empty() && access.may_operate(names::SHARE, id) {
            entries.extend(inherited_shares(access, id, false));
        }
        if relation == Relation::Assigned && query.search.is_empty() {
            entries.extend(hidden_roles(access, id));
        }
        let page = page_by(entries, query.page, |entry| {
            let is_late = if is_shares { entry.level != Some(Level::Own) } else { entry.inherited };
            (
                (
                    is_shares && entry.inherited,
                    entry.ancestor.is_some(),
                    (is_shares || is_inherited) && !entry.inherited && !access.may_name(entry.resource.id),
                    is_late,
                    is_shares && entry.resource.id != self.user,
                ),
                entry.resource,
            )
        });
        Ok(page.map(|entry| entry.into_counted_row(access, subject, relation)))
    }

    /// As [`Caller::related`], by cursor.
    pub fn related_slice(&self, id: Id, relation: Relation, slice: &Slice) -> Result<Sliced<Row>> {
        let access = &self.access();
        let subject = &self.subject(id, relation);
        if let Some(lists) = self.in_catalog(access, subject, relation, "")? {
            let row = |it| Entry::listed(it, relation).into_row(access, subject, relation);
            return Ok(slice.of_marked(self.graph(), &lists)?.map(row));
        }
        let entries = self.entries(access, id, relation, "")?;
        let sliced = slice.of(entries, |entry| {
            position(entry.resource, [entry.scope.or(entry.role).or(entry.ancestor), entry.via])
        })?;
        Ok(sliced.map(|entry| entry.into_row(access, subject, relation)))
    }

    fn subject(&self, id: Id, relation: Relation) -> Access<'_> {
        let of = if relation == Relation::Effective { Access::once_active } else { Access::new };
        of(self.graph(), id, self.now)
    }

    /// For the lists that can hold everybody or everything.
    fn in_catalog<'g>(
        &'g self,
        access: &Access<'g>,
        subject: &Access<'g>,
        relation: Relation,
        search: &str,
    ) -> Result<Option<Vec<Marked<'g>>>> {
        Ok(match relation {
            Relation::Reach | Relation::Effective => {
                Some(self.reach(access, subject, relation, &Search::loose(search))?)
            }
            Relation::Contents if names::can_be_placed(&access.viewed(subject.user)?.type_name) => {
                let inside = |type_name| Selection {
                    type_name: Some(type_name),
                    parent: Some(subject.user),
                    search,
                    ..Selection::default()
                };
                let types = self.listed_types().filter(|definition| !definition.parents.is_empty());
                Some(types.flat_map(|definition| inside(&definition.name).loosely_of(access).lists).collect())
            }
            Relation::Members if self.graph().everyone() == Some(subject.user) => {
                Some(vec![people(access, subject.user, &Search::loose(search))?])
            }
            Relation::Members
            | Relation::Holders
            | Relation::SharedWith
            | Relation::Shares
            | Relation::ThroughRoles
            | Relation::Contents
            | Relation::Assigned
            | Relation::LentOut
            | Relation::Inherited
            | Relation::Access => None,
        })
    }

    /// For the others.
    fn entries<'g>(&'g self, access: &Access<'g>, id: Id, relation: Relation, search: &str) -> Result<Vec<Entry<'g>>> {
        access.viewed(id)?;
        let mut entries = match relation {
            Relation::Members => members(access, id),
            Relation::Holders => holders(access, id),
            Relation::SharedWith => shared_with(access, id),
            Relation::Reach | Relation::Effective => Vec::new(),
            Relation::Access => {
                let shared = shares(access, id, true).into_iter().chain(inherited_shares(access, id, true));
                shared.chain(through_roles(access, id)?).collect()
            }
            Relation::Inherited => inherited_shares(access, id, true),
            Relation::Shares => shares(access, id, true),
            Relation::ThroughRoles => through_roles(access, id)?,
            Relation::Assigned => assigned(access, id),
            Relation::LentOut => lent_out(access, id),
            Relation::Contents => {
                self.graph().all_in(id).filter_map(|id| access.viewed(id).ok()).map(Entry::of).collect()
            }
        };
        let search = Search::loose(search);
        entries.retain(|entry| search.matches(entry.resource));
        Ok(entries)
    }

    /// Asking about somebody else takes `check_access`, and shows only what the caller may view too.
    fn reach<'g>(
        &'g self,
        access: &Access<'g>,
        subject: &Access<'g>,
        relation: Relation,
        search: &Search,
    ) -> Result<Vec<Marked<'g>>> {
        if subject.user != self.user {
            access.viewed(subject.user)?;
            self.require(names::CHECK_ACCESS)?;
        }
        let reached = |type_name: &'g str| {
            let mut reached = subject.sieve(type_name, |target| {
                if relation == Relation::Effective {
                    role_access::allows_anything(subject, target)
                } else {
                    subject.allows_anything(target)
                }
            });
            // Their own list also has what they may act on without viewing it.
            let is_own = relation == Relation::Effective && subject.user == self.user;
            let mut viewable = access.view_sieve(type_name);
            Marked::new(self.graph(), type_name, |it| {
                reached.passes(it) && (is_own || viewable.passes(it)) && search.finds(it.label())
            })
        };
        Ok(self.listed_types().map(|it| reached(&it.name)).collect())
    }
}

/// The members of `Everyone` that the caller may name.
fn people<'g>(access: &Access<'g>, everyone: Id, search: &Search) -> Result<Marked<'g>> {
    access.viewed(everyone)?;
    let mut found = access.list_nameable(names::USER, |it| !it.is_service() && search.finds(it.label())).peekable();
    Ok(Marked::new(access.graph, names::USER, |it| found.next_if(|next| next.id() == it.id()).is_some()))
}

/// Who is in a workgroup is for those who may view it; a picker shows its name only.
fn people_in(access: &Access, workgroup: &Resource) -> Option<usize> {
    (workgroup.is(names::WORKGROUP) && access.may_view(workgroup.id)).then(|| {
        inherited(access, &[workgroup.id])
            .iter()
            .filter(|it| it.resource.active && it.resource.user().is_some())
            .count()
    })
}

/// Everything below the workgroups, each with the one that it was reached from. It looks only
/// into workgroups that the caller may view.
fn inherited<'g>(access: &Access<'g>, tops: &[Id]) -> Vec<Entry<'g>> {
    let graph = access.graph;
    let mut found: FxHashMap<Id, Id> = FxHashMap::default();
    let mut pending: Vec<(Id, Id)> = tops.iter().map(|&top| (top, top)).collect();
    while let Some((group, top)) = pending.pop() {
        if !graph.get(group).is_some_and(|it| it.is(names::WORKGROUP)) || !access.may_view(group) {
            continue;
        }
        let people = graph.everyone().filter(|&everyone| everyone == group).into_iter();
        let people = people.flat_map(|_| graph.all_of(names::USER)).filter(|user| user.is_person()).map(|user| user.id);
        let members = graph.members_of(group).filter(|(_, expires)| expires.is_live(access.now)).map(|it| it.0);
        for member in members.chain(people) {
            found.entry(member).or_insert_with(|| {
                pending.push((member, top));
                top
            });
        }
    }
    let entry =
        |(id, via): (Id, Id)| Some(Entry { via: Some(via), inherited: true, ..Entry::of(access.named(id).ok()?) });
    found.into_iter().filter_map(entry).collect()
}

fn members<'g>(access: &Access<'g>, workgroup: Id) -> Vec<Entry<'g>> {
    let live = access.graph.members_of(workgroup).filter(|(_, expires)| expires.is_live(access.now));
    let mut entries: Vec<Entry> =
        live.filter_map(|(id, expires)| Some(Entry { expires, ..Entry::of(access.named(id).ok()?) })).collect();
    let direct: Vec<Id> = entries.iter().map(|entry| entry.resource.id).collect();
    let is_new = |id: Id| id != workgroup && direct.binary_search(&id).is_err();
    entries.extend(inherited(access, &direct).into_iter().filter(|entry| is_new(entry.resource.id)));
    entries
}

fn holders<'g>(access: &Access<'g>, id: Id) -> Vec<Entry<'g>> {
    let mut entries = Vec::new();
    for assignment in access.graph.assignments_naming(id).filter(|it| it.role == id && it.expires.is_live(access.now)) {
        let (Ok(holder), true) = (access.named(assignment.holder), access.may_name(assignment.scope)) else { continue };
        let (scope, expires) = (Some(assignment.scope), assignment.expires);
        entries.push(Entry { scope, expires, ..Entry::of(holder) });
        let people = inherited(access, &[holder.id]).into_iter().filter(|entry| entry.resource.is(names::USER));
        entries.extend(people.map(|entry| Entry { scope, expires, ..entry }));
    }
    entries
}

fn assigned<'g>(access: &Access<'g>, scope: Id) -> Vec<Entry<'g>> {
    let live = access.graph.assignments_naming(scope).filter(|it| it.scope == scope && it.expires.is_live(access.now));
    let known = live.filter(|it| access.may_name(it.role));
    known
        .filter_map(|it| {
            Some(Entry { role: Some(it.role), expires: it.expires, ..Entry::of(access.named(it.holder).ok()?) })
        })
        .collect()
}

/// Whoever may share a resource sees that somebody has a role on it, so as to end that, even if either is hidden.
fn hidden_roles<'g>(access: &Access<'g>, scope: Id) -> Vec<Entry<'g>> {
    let graph = access.graph;
    let is_shared = graph.get(scope).is_some_and(|it| names::can_be_placed(&it.type_name));
    let all = (is_shared && access.may_operate(names::SHARE, scope)).then(|| graph.assignments_naming(scope));
    let live = all.into_iter().flatten().filter(|it| it.expires.is_live(access.now));
    let hidden = live.filter(|it| !access.may_name(it.role) || !access.may_name(it.holder));
    hidden
        .filter_map(|it| Some(Entry { role: Some(it.role), expires: it.expires, ..Entry::of(graph.get(it.holder)?) }))
        .collect()
}

/// The active users who hold a role in the scope, in person or through a workgroup that the caller may view.
pub(super) fn people_assigned(access: &Access, scope: Id) -> usize {
    let direct = assigned(access, scope);
    let below = inherited(access, &direct.iter().map(|entry| entry.resource.id).collect::<Vec<_>>());
    let users = direct.iter().chain(&below).map(|entry| entry.resource).filter(|it| it.active && it.user().is_some());
    users.map(|user| user.id).collect::<FxHashSet<_>>().len()
}

/// A borrower that the caller may not know of goes unnamed.
fn lent_out<'g>(access: &Access<'g>, home: Id) -> Vec<Entry<'g>> {
    let loans = |resource: &'g Resource| {
        let is_borrower = |id: Id| id != home && access.graph.get(id).is_some_and(|it| it.is(names::WORKSPACE));
        let shares = access
            .graph
            .shares_on(resource.id)
            .iter()
            .filter(|(id, share)| is_borrower(*id) && share.expires.is_live(access.now));
        shares
            .map(|&(borrower, share)| Entry { scope: Some(borrower), ..Entry::shared(resource, share) })
            .collect::<Vec<_>>()
    };
    access.graph.all_in(home).filter_map(|id| access.viewed(id).ok()).flat_map(loans).collect()
}

fn shared_with<'g>(access: &Access<'g>, holder: Id) -> Vec<Entry<'g>> {
    let shares = access.graph.shared_with(holder).filter(|(_, it)| it.expires.is_live(access.now));
    let sees_all = access.owns_workgroup(holder);
    let shares = shares.filter(|(id, _)| sees_all || access.may_view(*id));
    shares.filter_map(|(id, share)| Some(Entry::shared(access.graph.get(id)?, share))).collect()
}

/// Those whose holder the caller may name, or else the others.
fn shares<'g>(access: &Access<'g>, resource: Id, nameable: bool) -> Vec<Entry<'g>> {
    let shares = access.graph.shares_on(resource).iter().filter(|(_, share)| share.expires.is_live(access.now));
    let shares = shares.filter(|(id, _)| access.may_name(*id) == nameable);
    shares.filter_map(|&(id, share)| Some(Entry::shared(access.graph.get(id)?, share))).collect()
}

/// As [`shares`], of its ancestors.
fn inherited_shares<'g>(access: &Access<'g>, resource: Id, nameable: bool) -> Vec<Entry<'g>> {
    let target = Target::stored(access.graph, resource);

    let shares = target.iter().flat_map(Target::all_shares).filter(|it| it.inherited_from.is_some());
    let known = shares.filter(|it| it.share.expires.is_live(access.now) && access.may_name(it.holder) == nameable);
    known
        .filter_map(|it| {
            Some(Entry { ancestor: it.inherited_from, ..Entry::shared(access.graph.get(it.holder)?, it.share) })
        })
        .collect()
}

/// For those who may share it or check anybody's access, and so need to know who can reach it anyway.
fn through_roles<'g>(access: &Access<'g>, resource: Id) -> Result<Vec<Entry<'g>>> {
    let target = Target::stored(access.graph, resource).ok_or_else(Error::not_found)?;
    if !access.may_operate_on(names::SHARE, &target) && !access.may_in_organization(names::CHECK_ACCESS) {
        return Ok(Vec::new());
    }
    let entry = |user: &'g Resource| {
        let role = role_access::giving_role(access, &Access::new(access.graph, user.id, access.now), &target)?;
        Some(Entry { via: Some(role.id), inherited: true, ..Entry::of(user) })
    };
    Ok(access.graph.candidates_by_role(&target, access.now).into_iter().filter_map(entry).collect())
}
