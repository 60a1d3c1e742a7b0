//! Settings and resource types. One ETag covers them all.

use std::collections::BTreeMap;

use axum::{Json, http::Method};
use grantbook_engine::built_in;
use grantbook_model::{
    self as model, Action, Error, Fields, Operation, OwnerMatch, Recipient, Result, SettingsEdit as Changes,
    policy::TypeEntry,
};
use grantbook_service::Caller;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strum::{AsRefStr, EnumString, VariantNames};

use super::ROOT;
use crate::api::{
    input::Sent,
    output::{Done, Tagged},
    problem::Problem,
    routes::{Call, Routes},
    shapes::{Given, List, NoQuery, Object, Paging, ReadOnly, Word},
};

#[derive(Serialize, JsonSchema)]
struct Settings {
    /// The organization's id.
    organization: String,
    name: String,
    shares_need_role: bool,
    share_with: Vec<Word<Recipient>>,
    return_urls: Vec<String>,
    currency: String,
    require_second_factor: bool,
    scim_adopt: bool,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct SettingsEdit {
    /// The organization's name.
    name: Given<String>,
    /// Whether a share counts only with a role that permits the action.
    shares_need_role: Given<bool>,
    /// Who can get new shares.
    share_with: Given<Vec<Word<Recipient>>>,
    /// Where a link to the share dialog may send people back to.
    return_urls: Given<Vec<String>>,
    /// An ISO 4217 code. It is fixed once there are charges.
    currency: Given<String>,
    /// For local passwords. Turning it on ends the sign-ins that were made without one.
    require_second_factor: Given<bool>,
    /// Whether SCIM takes over a local user or workgroup whose name it is asked to create.
    scim_adopt: Given<bool>,
    #[serde(rename = "organization")]
    _organization: ReadOnly,
}

#[derive(Clone, Copy, Serialize, AsRefStr, EnumString, VariantNames)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
enum Takes {
    Role,
    View,
    Edit,
    Own,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct OwnerProperty {
    property: String,
    matches: Word<OwnerMatch>,
}

#[derive(Serialize, JsonSchema)]
struct ResourceType {
    name: String,
    label: String,
    /// By action, the share level that it takes.
    actions: BTreeMap<String, Word<Takes>>,
    stored: bool,
    owner: Option<OwnerProperty>,
    /// The types that its resources may lie in, each with the action that putting one there requires on the parent.
    parents: BTreeMap<String, String>,
    /// In place of the organization's setting. `null` leaves it to that.
    shares_need_role: Option<bool>,
    built_in: bool,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct ResourceTypeEdit {
    label: Given<String>,
    /// All of its actions; for a built-in type, those to add or change. A new type without it gets the standard ones.
    actions: Given<BTreeMap<String, Word<Takes>>>,
    /// False if your application keeps the resources.
    stored: Given<bool>,
    /// For a type that is not stored, the property of a question that names the owner. `null` is none.
    owner: Given<Option<Object<OwnerProperty>>>,
    /// All the types that its resources may lie in, each with the action that putting one there requires on the parent.
    parents: Given<BTreeMap<String, String>>,
    /// In place of the organization's setting. `null` leaves it to that.
    shares_need_role: Given<Option<bool>>,
    #[serde(rename = "name")]
    _name: ReadOnly,
    #[serde(rename = "built_in")]
    _built_in: ReadOnly,
}

pub fn add(routes: &mut Routes) {
    let (settings_path, one) = (format!("{ROOT}/settings"), format!("{ROOT}/types/{{type}}"));
    routes.add(
        Method::GET,
        &settings_path,
        "read-the-settings",
        "Read the settings",
        |call: Call, _: NoQuery, ()| async move { settings(&call.caller) },
    );
    routes
        .previewed()
        .add(Method::PATCH, &settings_path, "change-the-settings", "Change the settings", configure)
        .takes_if_match();
    routes.add(Method::GET, &format!("{ROOT}/types"), "list-resource-types", "List resource types", types);
    routes.add(
        Method::GET,
        &one,
        "read-a-resource-type",
        "Read a resource type",
        |call: Call, _: NoQuery, ()| async move { one_type(&call.caller, call.segment("type")) },
    );
    routes
        .previewed()
        .add(Method::PUT, &one, "define-or-change-a-resource-type", "Define or change a resource type", define)
        .takes_if_match();
    routes
        .previewed()
        .add(Method::DELETE, &one, "remove-a-resource-type", "Remove a resource type", remove)
        .takes_if_match();
}

/// After the operations, which are refused if `If-Match` is out of date.
pub(super) async fn change(call: &Call, operations: Vec<Operation>) -> Result<Caller> {
    let expected = call.expected_version(|| Ok(call.caller.configuration().1))?.map(Operation::ExpectConfiguration);
    Ok(call.caller.change(&[expected.into_iter().collect(), operations].concat()).await?.0)
}

fn settings(caller: &Caller) -> Result<Tagged<Settings>, Problem> {
    let (
        model::Settings {
            shares_need_role,
            share_with,
            return_urls,
            currency,
            require_second_factor,
            scim_adopt,
            separations: _,
        },
        version,
    ) = caller.configuration();
    let (organization, share_with) = (caller.viewer()?.organization, share_with.into_iter().map(Word).collect());
    Ok(Tagged(
        Settings {
            organization: organization.key,
            name: organization.name,
            shares_need_role,
            share_with,
            return_urls,
            currency: currency.to_string(),
            require_second_factor,
            scim_adopt,
        },
        version,
    ))
}

async fn configure(call: Call, _: NoQuery, Sent(edit): Sent<SettingsEdit>) -> Result<Tagged<Settings>, Problem> {
    let share_with = edit.share_with.0.map(|kinds| kinds.into_iter().map(|kind| kind.0).collect());
    let changes = Changes {
        shares_need_role: edit.shares_need_role.0,
        share_with,
        return_urls: edit.return_urls.0,
        currency: edit.currency.0.map(|code| code.parse()).transpose()?,
        require_second_factor: edit.require_second_factor.0,
        scim_adopt: edit.scim_adopt.0,
        separations: Default::default(),
    };
    // With no name, the organization reads as its id.
    let read = call.caller.viewer()?.organization.name;
    let name = edit.name.0.filter(|name| *name != read);
    let rename = Operation::Update { id: call.caller.organization(), fields: Fields { name, ..Fields::default() } };
    settings(&change(&call, vec![Operation::Configure(changes), rename]).await?)
}

fn resource_type(it: &model::ResourceType) -> ResourceType {
    let takes = |action: &Action| action.level.and_then(|level| level.as_ref().parse().ok()).unwrap_or(Takes::Role);
    ResourceType {
        name: it.name.to_string(),
        label: it.label.clone(),
        actions: it.actions.iter().map(|action| (action.name.clone(), Word(takes(action)))).collect(),
        stored: it.stored,
        owner: it
            .owner
            .as_ref()
            .map(|owner| OwnerProperty { property: owner.property.clone(), matches: Word(owner.matches) }),
        parents: it.parents.clone(),
        shares_need_role: it.shares_need_role,
        built_in: built_in::is_type(&it.name),
    }
}

async fn types(call: Call, paging: Paging, (): ()) -> Result<Json<List<ResourceType>>, Problem> {
    let types = call.caller.types();
    Ok(List::of(paging.slice().of(types.iter().collect(), |it| ("", &it.name, [None; 2]))?, resource_type))
}

fn one_type(caller: &Caller, name: &str) -> Result<Tagged<ResourceType>, Problem> {
    let found = caller.types().into_iter().find(|it| *it.name == *name).ok_or_else(|| Error::missing("type", name))?;
    Ok(Tagged(resource_type(&found), caller.configuration().1))
}

async fn define(call: Call, _: NoQuery, Sent(edit): Sent<ResourceTypeEdit>) -> Result<Tagged<ResourceType>, Problem> {
    let action = |(name, Word(takes)): (String, Word<Takes>)| Action { name, level: takes.as_ref().parse().ok() };
    let entry = TypeEntry {
        name: call.segment("type").into(),
        label: edit.label.0,
        actions: edit.actions.0.map(|actions| actions.into_iter().map(action).collect()),
        stored: edit.stored.0,
        parents: edit.parents.0,
        shares_need_role: edit.shares_need_role.0.map(Into::into),
        owner: edit.owner.0.map(|owner| match owner {
            Some(Object(owner)) => model::OwnerProperty { property: owner.property, matches: owner.matches.0 },
            None => model::OwnerProperty { property: String::new(), matches: OwnerMatch::Login },
        }),
    };
    one_type(&change(&call, vec![Operation::DefineType(entry)]).await?, call.segment("type"))
}

async fn remove(call: Call, _: NoQuery, (): ()) -> Result<Done, Problem> {
    change(&call, vec![Operation::RemoveType(call.segment("type").to_owned())]).await?;
    Ok(Done)
}
