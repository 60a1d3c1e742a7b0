//! The JSON of each kind of resource. In an edit, what is left out stays, and `null` clears.

use grantbook_model::{
    self as model, AttributeEdits, Attributes, Details, Error, Field, Fields, Id, Place, Quota, Result, UserKind,
    condition::Comparison, names,
};
use grantbook_service::{Caller, Record};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::collection::{Collection, Edits};
use crate::api::shapes::{Given, ReadOnly, Word, written};

pub type Text = Given<Option<String>>;

/// Sets each attribute named, or with `null` removes it. `null` in place of them all removes every one.
type AttributesEdit = Given<Option<AttributeEdits>>;

fn attribute_edits(edit: AttributesEdit, caller: &Caller, id: Id) -> AttributeEdits {
    let all =
        || caller.record(id).map(|record| record.resource.attributes.edits_to(Attributes::NONE)).unwrap_or_default();
    edit.0.map(|edits| edits.unwrap_or_else(all)).unwrap_or_default()
}

/// What every kind has.
#[derive(Serialize, Deserialize, JsonSchema)]
pub struct Common {
    /// Survives renaming, and is never used again.
    pub uid: String,
    pub description: Option<String>,
}

impl From<&Record> for Common {
    fn from(record: &Record) -> Common {
        Common { uid: record.resource.id.to_string(), description: written(record.resource.description.clone()) }
    }
}

impl From<Fields> for Edits {
    fn from(fields: Fields) -> Edits {
        Edits { fields, ..Edits::default() }
    }
}

pub struct Resources;

#[derive(Serialize, JsonSchema)]
pub struct Resource {
    #[serde(rename = "type")]
    type_name: String,
    id: String,
    name: Option<String>,
    /// Also `null` if you may not know of it.
    workspace: Option<String>,
    /// Also `null` if you may not know of it.
    environment: Option<String>,
    /// A reference to what it lies in. It then has that one's workspace and environment. Also `null` if you may not know of it.
    parent: Option<String>,
    /// Where it runs, behind the gate.
    address: Option<String>,
    /// The action that methods other than GET, HEAD and OPTIONS require there, in place of `view`.
    address_writes: Option<String>,
    attributes: Attributes,
    #[serde(flatten)]
    common: Common,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct ResourceEdit {
    /// Exact text.
    id: Given<String>,
    name: Text,
    description: Text,
    workspace: Text,
    environment: Text,
    /// A reference, such as `folder:plans`. `null` takes it out, into the workspace and environment that you give.
    parent: Text,
    /// Such as `https://wiki.example.com/`. Changing it or `address_writes` takes `manage_settings`.
    address: Text,
    address_writes: Text,
    /// Sets each one named, or with `null` removes it. One that a condition reads takes `share`.
    attributes: AttributesEdit,
    /// Only when creating: the login of a user who will own it in your place.
    owner: Given<String>,
    #[serde(rename = "type")]
    _type: ReadOnly,
    #[serde(rename = "uid")]
    _uid: ReadOnly,
}

impl From<Record> for Resource {
    fn from(record: Record) -> Resource {
        let (common, place) = (Common::from(&record), |id: Option<Id>| record.places.get(&id?).cloned());
        let workspace = place(record.resource.workspace);
        let environment = place(record.resource.environment);
        let it = record.resource;
        Resource {
            address: written(it.address_url().to_owned()),
            address_writes: written(it.address_writes().to_owned()),
            type_name: it.type_name.to_string(),
            attributes: it.attributes,
            id: it.key,
            name: written(it.name),
            workspace,
            environment,
            parent: record.parent,
            common,
        }
    }
}

impl Collection for Resources {
    const PATH: &str = "/resources/{type}";
    const ID: &str = "resource";
    const TYPE: Option<&str> = None;
    const KEY: &str = "id";
    type Item = Resource;
    type Edit = ResourceEdit;

    fn edits(edit: ResourceEdit, caller: &Caller, id: Id) -> Result<Edits> {
        if edit.owner.0.is_some() && id != Id::NEW {
            return Err(Error::invalid("`owner` is given only when creating. Change the shares instead."));
        }
        let place = |type_name: &str, key: Text| match key.text().as_deref() {
            None => Ok(None),
            Some("") => Ok(Some(Place::Nowhere)),
            Some(key) => caller.resolve(type_name, key).map(|id| Some(Place::In(id))),
        };
        let parent = match edit.parent.text().as_deref() {
            None => None,
            Some("") => Some(Place::Nowhere),
            Some(reference) => {
                let unclear = || Error::invalid("Write the parent as type:id, such as folder:plans.").at(Field::Parent);
                let (type_name, key) = reference.split_once(':').ok_or_else(unclear)?;
                Some(Place::In(caller.resolve(type_name, key)?))
            }
        };
        let fields = Fields {
            parent,
            key: edit.id.0,
            name: edit.name.text(),
            description: edit.description.text(),
            workspace: place(names::WORKSPACE, edit.workspace)?,
            environment: place(names::ENVIRONMENT, edit.environment)?,
            address: edit.address.text(),
            attributes: attribute_edits(edit.attributes, caller, id),
            address_writes: edit.address_writes.text(),
            ..Fields::default()
        };
        Ok(Edits { owner: edit.owner.0.map(|login| caller.resolve(names::USER, &login)).transpose()?, ..fields.into() })
    }
}

pub struct Users;

#[derive(Serialize, Deserialize, JsonSchema)]
pub struct User {
    pub login: String,
    pub name: Option<String>,
    pub email: Option<String>,
    pub kind: Word<UserKind>,
    pub active: bool,
    #[serde(default)]
    pub attributes: Attributes,
    /// A login. Also `null` if you may not know of them.
    pub manager: Option<String>,
    /// The directory that owns it.
    pub source: Option<String>,
    #[serde(flatten)]
    pub common: Common,
}

#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct UserEdit {
    #[serde(skip_serializing_if = "Given::is_left_out")]
    pub login: Given<String>,
    #[serde(skip_serializing_if = "Given::is_left_out")]
    pub name: Text,
    #[serde(skip_serializing_if = "Given::is_left_out")]
    pub description: Text,
    #[serde(skip_serializing_if = "Given::is_left_out")]
    pub email: Text,
    /// A service uses keys, and cannot sign in.
    #[serde(skip_serializing_if = "Given::is_left_out")]
    pub kind: Given<Word<UserKind>>,
    #[serde(skip_serializing_if = "Given::is_left_out")]
    pub active: Given<bool>,
    /// Sets each one named, or with `null` removes it. One that a condition or a rule reads takes `manage_access`.
    #[serde(skip_serializing_if = "Given::is_left_out")]
    pub attributes: AttributesEdit,
    /// A login. It takes `manage_access`.
    #[serde(skip_serializing_if = "Given::is_left_out")]
    pub manager: Text,
    #[serde(rename = "source", skip_serializing)]
    pub _source: ReadOnly,
    #[serde(rename = "uid", skip_serializing)]
    pub _uid: ReadOnly,
}

impl From<Record> for User {
    fn from(record: Record) -> User {
        let common = Common::from(&record);
        let Record { resource, source, manager, .. } = record;
        let model::User { kind, email, manager: _ } = resource.user().cloned().unwrap_or_default();
        User {
            login: resource.key,
            name: written(resource.name),
            email: written(email),
            kind: Word(kind),
            attributes: resource.attributes,
            manager,
            source,
            active: resource.active,
            common,
        }
    }
}

impl Collection for Users {
    const PATH: &str = "/users";
    const ID: &str = "user";
    const TYPE: Option<&str> = Some(names::USER);
    const KEY: &str = "login";
    type Item = User;
    type Edit = UserEdit;

    fn edits(edit: UserEdit, caller: &Caller, id: Id) -> Result<Edits> {
        let UserEdit { login, name, description, email, kind, active, attributes, manager, _source, _uid } = edit;
        let manager = match manager.text().as_deref() {
            None => None,
            Some("") => Some(Place::Nowhere),
            Some(login) => {
                Some(Place::In(caller.resolve(names::USER, login).map_err(|error| error.at(Field::Manager))?))
            }
        };
        let fields = Fields {
            manager,
            attributes: attribute_edits(attributes, caller, id),
            key: login.0,
            name: name.text(),
            description: description.text(),
            email: email.text(),
            kind: kind.0.map(|kind| kind.0),
            active: active.0,
            ..Fields::default()
        };
        Ok(fields.into())
    }
}

pub struct Workgroups;

#[derive(Serialize, Deserialize, JsonSchema)]
pub struct Workgroup {
    pub name: String,
    /// The directory that owns it.
    pub source: Option<String>,
    pub built_in: bool,
    /// Its members are exactly the people for whom all of these hold. `null` if they are chosen otherwise.
    pub rule: Option<Vec<Comparison>>,
    #[serde(flatten)]
    pub common: Common,
}

#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct WorkgroupEdit {
    #[serde(skip_serializing_if = "Given::is_left_out")]
    pub name: Given<String>,
    #[serde(skip_serializing_if = "Given::is_left_out")]
    pub description: Text,
    /// `null` ends the rule, and the members stay. Either takes `manage_access`.
    #[serde(skip_serializing_if = "Given::is_left_out")]
    pub rule: Given<Option<Vec<Comparison>>>,
    #[serde(rename = "source", skip_serializing)]
    pub _source: ReadOnly,
    #[serde(rename = "built_in", skip_serializing)]
    pub _built_in: ReadOnly,
    #[serde(rename = "uid", skip_serializing)]
    pub _uid: ReadOnly,
}

impl From<Record> for Workgroup {
    fn from(record: Record) -> Workgroup {
        Workgroup {
            common: Common::from(&record),
            built_in: record.resource.is_built_in(),
            rule: record.resource.has_rule().then(|| record.resource.details.rule().to_vec()),
            name: record.resource.key,
            source: record.source,
        }
    }
}

impl Collection for Workgroups {
    const PATH: &str = "/workgroups";
    const ID: &str = "workgroup";
    const TYPE: Option<&str> = Some(names::WORKGROUP);
    const KEY: &str = "name";
    type Item = Workgroup;
    type Edit = WorkgroupEdit;

    fn edits(edit: WorkgroupEdit, _: &Caller, _: Id) -> Result<Edits> {
        let rule = edit.rule.0.map(Option::unwrap_or_default);
        Ok(Fields { key: edit.name.0, description: edit.description.text(), rule, ..Fields::default() }.into())
    }
}

pub struct Workspaces;

#[derive(Serialize, JsonSchema)]
pub struct Workspace {
    name: String,
    active: bool,
    provider: Option<String>,
    credential_reference: Option<String>,
    #[serde(flatten)]
    common: Common,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct WorkspaceEdit {
    name: Given<String>,
    description: Text,
    active: Given<bool>,
    provider: Text,
    /// Where the account's secret is kept. Never the secret.
    credential_reference: Text,
    #[serde(rename = "uid")]
    _uid: ReadOnly,
}

impl From<Record> for Workspace {
    fn from(record: Record) -> Workspace {
        let common = Common::from(&record);
        let resource = record.resource;
        let account = if let Details::Workspace(account) = resource.details { account } else { Box::default() };
        let model::Workspace { provider, credential_reference } = *account;
        Workspace {
            name: resource.key,
            active: resource.active,
            provider: written(provider),
            credential_reference: written(credential_reference),
            common,
        }
    }
}

impl Collection for Workspaces {
    const PATH: &str = "/workspaces";
    const ID: &str = "workspace";
    const TYPE: Option<&str> = Some(names::WORKSPACE);
    const KEY: &str = "name";
    type Item = Workspace;
    type Edit = WorkspaceEdit;

    fn edits(edit: WorkspaceEdit, _: &Caller, _: Id) -> Result<Edits> {
        let (description, provider, credential_reference) =
            (edit.description.text(), edit.provider.text(), edit.credential_reference.text());
        Ok(Fields {
            key: edit.name.0,
            active: edit.active.0,
            description,
            provider,
            credential_reference,
            ..Fields::default()
        }
        .into())
    }
}

pub struct BudgetCodes;

#[derive(Serialize, JsonSchema)]
pub struct BudgetCode {
    id: String,
    name: Option<String>,
    active: bool,
    soft_quota: Option<String>,
    hard_quota: Option<String>,
    #[serde(flatten)]
    common: Common,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct BudgetCodeEdit {
    id: Given<String>,
    name: Text,
    description: Text,
    active: Given<bool>,
    /// For one month, as a decimal such as `800.00`.
    soft_quota: Text,
    hard_quota: Text,
    #[serde(rename = "uid")]
    _uid: ReadOnly,
    #[serde(rename = "currency")]
    _currency: ReadOnly,
    #[serde(rename = "month")]
    _month: ReadOnly,
    #[serde(rename = "total")]
    _total: ReadOnly,
    #[serde(rename = "by_workspace")]
    _by_workspace: ReadOnly,
    #[serde(rename = "by_user")]
    _by_user: ReadOnly,
    #[serde(rename = "by_code")]
    _by_code: ReadOnly,
    #[serde(rename = "by_month")]
    _by_month: ReadOnly,
    #[serde(rename = "past_soft_quota")]
    _past_soft_quota: ReadOnly,
}

impl From<Record> for BudgetCode {
    fn from(record: Record) -> BudgetCode {
        let common = Common::from(&record);
        let Record { resource, currency, .. } = record;
        let model::BudgetCode { soft_quota, hard_quota } = resource.quotas().cloned().unwrap_or_default();
        BudgetCode {
            id: resource.key,
            name: written(resource.name),
            active: resource.active,
            soft_quota: soft_quota.map(|quota| currency.plain(quota)),
            hard_quota: hard_quota.map(|quota| currency.plain(quota)),
            common,
        }
    }
}

impl Collection for BudgetCodes {
    const PATH: &str = "/budget-codes";
    const ID: &str = "budget-code";
    const TYPE: Option<&str> = Some(names::BUDGET_CODE);
    const KEY: &str = "id";
    type Item = BudgetCode;
    type Edit = BudgetCodeEdit;

    fn edits(edit: BudgetCodeEdit, _: &Caller, _: Id) -> Result<Edits> {
        let quota = |text: Text| {
            text.text().map(|text| text.parse::<Quota>().map_err(|error| error.at(Field::Quota))).transpose()
        };
        let (soft_quota, hard_quota) = (quota(edit.soft_quota)?, quota(edit.hard_quota)?);
        let (name, description) = (edit.name.text(), edit.description.text());
        Ok(Fields {
            key: edit.id.0,
            active: edit.active.0,
            name,
            description,
            soft_quota,
            hard_quota,
            ..Fields::default()
        }
        .into())
    }
}
