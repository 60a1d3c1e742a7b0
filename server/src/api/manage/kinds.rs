//! The JSON of each kind of resource. In an edit, what is left out stays, and `null` clears.

use grantbook_model::{Details, Error, Field, Fields, Id, Place, Quota, Result, UserKind, names};
use grantbook_service::{Caller, Record};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::collection::{Collection, Edits};
use crate::api::shapes::{Given, Word, written};

pub type Text = Given<Option<String>>;

/// What every kind has.
#[derive(Serialize, JsonSchema)]
pub struct Common {
    /// Survives renaming, and is never used again.
    uid: String,
    description: Option<String>,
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
    /// Only when creating: the login of a user who will own it in your place.
    owner: Given<String>,
}

impl From<Record> for Resource {
    fn from(record: Record) -> Resource {
        let (common, place) = (Common::from(&record), |id: Option<Id>| record.places.get(&id?).cloned());
        let (workspace, environment, it) =
            (place(record.resource.workspace), place(record.resource.environment), record.resource);
        Resource {
            type_name: it.type_name.to_string(),
            id: it.key,
            name: written(it.name),
            workspace,
            environment,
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
        let fields = Fields {
            key: edit.id.0,
            name: edit.name.text(),
            description: edit.description.text(),
            workspace: place(names::WORKSPACE, edit.workspace)?,
            environment: place(names::ENVIRONMENT, edit.environment)?,
            ..Fields::default()
        };
        Ok(Edits { owner: edit.owner.0.map(|login| caller.resolve(names::USER, &login)).transpose()?, ..fields.into() })
    }
}

pub struct Users;

#[derive(Serialize, JsonSchema)]
pub struct User {
    login: String,
    name: Option<String>,
    email: Option<String>,
    kind: Word<UserKind>,
    active: bool,
    /// The directory that owns it.
    source: Option<String>,
    #[serde(flatten)]
    common: Common,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct UserEdit {
    login: Given<String>,
    name: Text,
    description: Text,
    email: Text,
    /// A service uses keys, and cannot sign in.
    kind: Given<Word<UserKind>>,
    active: Given<bool>,
}

impl From<Record> for User {
    fn from(record: Record) -> User {
        let (common, user, it) =
            (Common::from(&record), record.resource.user().cloned().unwrap_or_default(), record.resource);
        User {
            login: it.key,
            name: written(it.name),
            email: written(user.email),
            kind: Word(user.kind),
            source: record.source,
            active: it.active,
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

    fn edits(edit: UserEdit, _: &Caller, _: Id) -> Result<Edits> {
        let (name, description, email) = (edit.name.text(), edit.description.text(), edit.email.text());
        let (key, kind, active) = (edit.login.0, edit.kind.0.map(|kind| kind.0), edit.active.0);
        Ok(Fields { key, name, description, email, kind, active, ..Fields::default() }.into())
    }
}

pub struct Workgroups;

#[derive(Serialize, JsonSchema)]
pub struct Workgroup {
    name: String,
    /// The directory that owns it.
    source: Option<String>,
    built_in: bool,
    #[serde(flatten)]
    common: Common,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct WorkgroupEdit {
    name: Given<String>,
    description: Text,
}

impl From<Record> for Workgroup {
    fn from(record: Record) -> Workgroup {
        Workgroup {
            common: Common::from(&record),
            built_in: record.resource.is_built_in(),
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
        Ok(Fields { key: edit.name.0, description: edit.description.text(), ..Fields::default() }.into())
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
}

impl From<Record> for Workspace {
    fn from(record: Record) -> Workspace {
        let (common, it) = (Common::from(&record), record.resource);
        let account = if let Details::Workspace(account) = it.details { account } else { Box::default() };
        let (provider, credential_reference) = (written(account.provider), written(account.credential_reference));
        Workspace { name: it.key, active: it.active, provider, credential_reference, common }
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
}

impl From<Record> for BudgetCode {
    fn from(record: Record) -> BudgetCode {
        let (common, it) = (Common::from(&record), record.resource);
        let code = if let Details::BudgetCode(code) = it.details { code } else { Box::default() };
        let [soft_quota, hard_quota] =
            [code.soft_quota, code.hard_quota].map(|quota| quota.map(|it| record.currency.plain(it)));
        BudgetCode { id: it.key, name: written(it.name), active: it.active, soft_quota, hard_quota, common }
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
