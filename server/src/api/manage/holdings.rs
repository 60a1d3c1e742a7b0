//! Assignments and memberships.

use axum::{Json, http::Method};
use grantbook_model::{
    Expiry, Level, Operation, Result, names,
    views::{Detail, Named, Relation, Row},
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    collection::Collection,
    kinds::{Resources, Workgroups, Workspaces},
    reference,
    roles::Roles,
};
use crate::api::{
    input::MaybeSent,
    output::Done,
    problem::Problem,
    routes::{Call, Routes},
    shapes::{Given, List, NoQuery, Paging, Time, Word},
};

#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Term {
    /// Without it, this lasts.
    pub expires: Option<Time>,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct Scope {
    /// A reference to a workspace, an environment or one resource. Without it, the whole organization.
    #[serde(rename = "in")]
    place: Given<String>,
}

#[derive(Serialize, JsonSchema)]
struct Assignment {
    role: String,
    /// A reference to the scope; `null` for the organization.
    #[serde(rename = "in")]
    scope: Option<String>,
    /// The workgroup that it comes through.
    via: Option<String>,
    expires: Option<Time>,
}

/// One end of a membership, an assignment or a share.
#[derive(Serialize, Deserialize, JsonSchema)]
pub struct Link {
    pub reference: String,
    pub name: String,
    /// Whether it comes through a workgroup.
    pub inherited: bool,
    pub via: Option<String>,
    /// For a role's holder: a reference to the scope, unless that is the organization. For a loan: the borrower.
    #[serde(rename = "in", skip_serializing_if = "Option::is_none")]
    pub scope: Option<String>,
    /// For an assignment in a place.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub role: Option<String>,
    /// For an inherited share: a reference to the ancestor that it is on, if you may know of it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub from: Option<String>,
    /// For what is shared.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub level: Option<Word<Level>>,
    pub expires: Option<Time>,
}

fn scope(place: &Named) -> Option<String> {
    (!place.is(names::ORGANIZATION)).then(|| reference(place))
}

fn link(row: Row) -> Link {
    Link {
        reference: reference(&row.item),
        name: row.item.name,
        inherited: row.inherited,
        via: row.via.map(|via| via.key),
        scope: row.scope.as_ref().and_then(scope),
        role: row.role.map(|role| role.key),
        from: row.ancestor.as_ref().filter(|it| !it.key.is_empty()).map(reference),
        level: row.level.map(Word),
        expires: Time::of(row.expires),
    }
}

pub fn add<C: Collection>(routes: &mut Routes) {
    let (item, noun) = (C::item_path(), C::noun());
    routes.add(
        Method::GET,
        &format!("{item}/roles"),
        &format!("list-the-roles-of-a-{}", C::ID),
        &format!("List the roles of a {noun}"),
        roles::<C>,
    );
    let one = format!("{item}/roles/{{role}}");
    routes.previewed().add(
        Method::PUT,
        &one,
        &format!("assign-a-role-to-a-{}", C::ID),
        &format!("Assign a role to a {noun}"),
        |call, scope, MaybeSent(term): MaybeSent<Term>| assign::<C>(call, scope, Some(Time::expiry(term.expires))),
    );
    routes.previewed().add(
        Method::DELETE,
        &one,
        &format!("take-a-role-from-a-{}", C::ID),
        &format!("Take a role from a {noun}"),
        |call, scope, ()| assign::<C>(call, scope, None),
    );
    routes.add(
        Method::GET,
        &format!("{item}/workgroups"),
        &format!("list-the-workgroups-that-a-{}-is-in", C::ID),
        &format!("List the workgroups that a {noun} is in"),
        workgroups::<C>,
    );
    add_related::<C>(
        routes,
        "shared",
        &format!("list-what-is-shared-with-a-{}", C::ID),
        &format!("List what is shared with a {noun}"),
        Relation::SharedWith,
    );
}

pub fn add_holders(routes: &mut Routes) {
    add_related::<Roles>(
        routes,
        "holders",
        "list-the-holders-of-a-role",
        "List the holders of a role",
        Relation::Holders,
    );
}

pub fn add_places(routes: &mut Routes) {
    add_related::<Workspaces>(
        routes,
        "assignments",
        "list-the-roles-assigned-in-a-workspace",
        "List the roles assigned in a workspace",
        Relation::Assigned,
    );
    add_related::<Workspaces>(
        routes,
        "borrowed",
        "list-what-is-lent-to-a-workspace",
        "List what is lent to a workspace",
        Relation::SharedWith,
    );
    add_related::<Workspaces>(
        routes,
        "lent",
        "list-what-a-workspace-lends",
        "List what a workspace lends",
        Relation::LentOut,
    );
    add_related::<Resources>(
        routes,
        "assignments",
        "list-the-roles-assigned-in-an-environment",
        "List the roles assigned in an environment, or on a resource",
        Relation::Assigned,
    );
}

pub fn add_inherited(routes: &mut Routes) {
    add_related::<Resources>(
        routes,
        "inherited",
        "list-the-shares-that-a-resource-inherits",
        "List the shares that a resource inherits",
        Relation::Inherited,
    );
}

pub fn add_members(routes: &mut Routes) {
    add_related::<Workgroups>(
        routes,
        "members",
        "list-the-members-of-a-workgroup",
        "List the members of a workgroup",
        Relation::Members,
    );
    let one = format!("{}/members/{{member}}", Workgroups::item_path());
    routes.previewed().add(
        Method::PUT,
        &one,
        "add-a-member",
        "Add a member",
        |call, _: NoQuery, MaybeSent(term): MaybeSent<Term>| join(call, Some(Time::expiry(term.expires))),
    );
    routes
        .previewed()
        .add(Method::DELETE, &one, "remove-a-member", "Remove a member", |call, _: NoQuery, ()| join(call, None));
}

fn add_related<C: Collection>(routes: &mut Routes, segment: &str, id: &str, summary: &str, relation: Relation) {
    routes.add(
        Method::GET,
        &format!("{}/{segment}", C::item_path()),
        id,
        summary,
        move |call: Call, paging: Paging, ()| async move {
            Ok(List::of(call.caller.related_slice(C::id(&call)?, relation, &paging.slice())?, link))
        },
    );
}

fn detail<C: Collection>(call: &Call) -> Result<Detail> {
    let id = C::id(call)?;
    if id == call.caller.user() { call.caller.own_detail() } else { call.caller.detail_in_graph(id) }
}

async fn roles<C: Collection>(call: Call, paging: Paging, (): ()) -> Result<Json<List<Assignment>>, Problem> {
    let roles = detail::<C>(&call)?.roles;
    let roles = paging
        .slice()
        .of(roles.iter().collect(), |it| ("", &it.role.key, [Some(it.scope.id), it.via.as_ref().map(|via| via.id)]))?;
    Ok(List::of(roles, |it| Assignment {
        role: it.role.key.clone(),
        scope: scope(&it.scope),
        via: it.via.as_ref().map(|via| via.key.clone()),
        expires: Time::of(it.expires),
    }))
}

async fn workgroups<C: Collection>(call: Call, paging: Paging, (): ()) -> Result<Json<List<Link>>, Problem> {
    let rows = detail::<C>(&call)?.workgroups;
    Ok(List::of(paging.slice().of(rows.iter().collect(), |row| ("", &row.item.key, [None; 2]))?, |row| {
        link(row.clone())
    }))
}

async fn assign<C: Collection>(call: Call, scope: Scope, expires: Option<Expiry>) -> Result<Done, Problem> {
    let (holder, role) = (C::id(&call)?, call.caller.resolve(names::ROLE, call.segment("role"))?);
    let scope = scope.place.0.map_or(Ok(call.caller.organization()), |place| call.resolve(&place))?;
    call.caller.perform(&[Operation::SetAssignment { holder, role, scope, expires }]).await?;
    Ok(Done)
}

async fn join(call: Call, expires: Option<Expiry>) -> Result<Done, Problem> {
    let (workgroup, member) = (Workgroups::id(&call)?, call.resolve(call.segment("member"))?);
    call.caller.perform(&[Operation::SetMembership { workgroup, member, expires }]).await?;
    Ok(Done)
}
