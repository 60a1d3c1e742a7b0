use std::{collections::BTreeMap, sync::Arc};

use serde::{Deserialize, Serialize};
use strum::{AsRefStr, EnumString, VariantNames};

use crate::{
    Amount, Attributes, Id, Permission,
    condition::Comparison,
    connection::{Directory, FormerSource, Source},
    gate::Address,
    names,
};

/// Anything that can be asked about. Users, roles, workgroups and the organization are resources too.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Resource {
    pub id: Id,
    #[serde(rename = "type")]
    pub type_name: Arc<str>,
    /// What follows the colon in `type:key`: a login, a unique name, or an id that the caller chose.
    pub key: String,
    /// The display name; empty when the key serves as one.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub name: String,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub description: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub workspace: Option<Id>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub environment: Option<Id>,
    /// What it lies in. It then has that one's workspace and environment, and none of its own.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub parent: Option<Id>,
    pub active: bool,
    /// Gives no access. It tells a person's own work from what was shared with them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub creator: Option<Id>,
    pub details: Details,
    /// For a user or workgroup that a directory owns.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub source: Option<Box<Source>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub former_source: Option<Box<FormerSource>>,
    /// For one that runs behind the gate.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub address: Option<Box<Address>>,
    #[serde(default, skip_serializing_if = "Attributes::is_empty")]
    pub attributes: Attributes,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Details {
    Plain,
    User(Box<User>),
    Role(Box<Role>),
    Workspace(Box<Workspace>),
    BudgetCode(Box<BudgetCode>),
    /// A workgroup without one is plain.
    Rule(Box<Rule>),
}

/// Its workgroup's members are exactly the people for whom all of these hold. There is at least one.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Rule(pub Vec<Comparison>);

impl Details {
    /// A workgroup's. With no comparisons, it has no rule.
    pub fn of_rule(comparisons: Vec<Comparison>) -> Details {
        if comparisons.is_empty() { Details::Plain } else { Details::Rule(Box::new(Rule(comparisons))) }
    }

    /// Empty unless it is a workgroup by rule.
    pub fn rule(&self) -> &[Comparison] {
        if let Details::Rule(rule) = self { &rule.0 } else { &[] }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct User {
    pub kind: UserKind,
    pub email: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub manager: Option<Id>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, AsRefStr, EnumString, VariantNames)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum UserKind {
    #[default]
    Person,
    /// Uses the API and cannot sign in.
    Service,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Role {
    pub permissions: Vec<Permission>,
    /// By workspace, the set that stands in for `permissions` there.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub replacements: BTreeMap<Id, Vec<Permission>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reserved: Option<Reserved>,
    /// Whether the share dialog offers it, on the types that it names.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub shareable: bool,
}

impl Role {
    pub fn permissions_in(&self, workspace: Option<Id>) -> &[Permission] {
        workspace.and_then(|id| self.replacements.get(&id)).unwrap_or(&self.permissions)
    }

    pub fn permits_the_same_as(&self, other: &Role) -> bool {
        self.permissions == other.permissions && self.replacements == other.replacements
    }

    /// Whether it lets its holders manage access or settings, somewhere.
    pub fn is_administrative(&self) -> bool {
        let manages = |permission: &Permission| {
            let scopes = [names::ORGANIZATION, names::WORKSPACE, names::ENVIRONMENT];
            scopes.iter().any(|scope| permission.lists(scope, names::MANAGE_ACCESS))
                || permission.lists(names::ORGANIZATION, names::MANAGE_SETTINGS)
        };
        self.all_permissions().any(|permission| permission.reach == crate::Reach::All && manages(permission))
    }

    /// The usual permissions and those of every replacement set.
    pub fn all_permissions(&self) -> impl Iterator<Item = &Permission> {
        self.permissions.iter().chain(self.replacements.values().flatten())
    }
}

/// The roles that every organization has and nobody can change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, AsRefStr, EnumString)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum Reserved {
    Administrator,
    WorkspaceAdministrator,
    EnvironmentAdministrator,
    ApiUser,
}

impl Reserved {
    pub const ALL: [Reserved; 4] = [
        Reserved::Administrator,
        Reserved::WorkspaceAdministrator,
        Reserved::EnvironmentAdministrator,
        Reserved::ApiUser,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Reserved::Administrator => "Administrator",
            Reserved::WorkspaceAdministrator => "Workspace Administrator",
            Reserved::EnvironmentAdministrator => "Environment Administrator",
            Reserved::ApiUser => "API User",
        }
    }

    /// The type of the only scope in which the role can be assigned.
    pub fn scope_type(self) -> &'static str {
        match self {
            Reserved::Administrator | Reserved::ApiUser => names::ORGANIZATION,
            Reserved::WorkspaceAdministrator => names::WORKSPACE,
            Reserved::EnvironmentAdministrator => names::ENVIRONMENT,
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Workspace {
    pub provider: String,
    /// Where the account's secret is kept; never the secret.
    pub credential_reference: String,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct BudgetCode {
    pub soft_quota: Option<Amount>,
    pub hard_quota: Option<Amount>,
}

impl Resource {
    pub fn new(id: Id, type_name: Arc<str>, key: &str) -> Resource {
        let details = match &*type_name {
            names::USER => Details::User(Box::default()),
            names::ROLE => Details::Role(Box::default()),
            names::WORKSPACE => Details::Workspace(Box::default()),
            names::BUDGET_CODE => Details::BudgetCode(Box::default()),
            _ => Details::Plain,
        };
        Resource {
            id,
            type_name,
            key: key.to_owned(),
            name: String::new(),
            description: String::new(),
            workspace: None,
            environment: None,
            parent: None,
            active: true,
            creator: None,
            details,
            source: None,
            former_source: None,
            address: None,
            attributes: Attributes::default(),
        }
    }

    pub fn is(&self, type_name: &str) -> bool {
        *self.type_name == *type_name
    }

    pub fn display_name(&self) -> &str {
        if self.name.is_empty() { &self.key } else { &self.name }
    }

    /// As policy files and the API write it: `type:key`.
    pub fn reference(&self) -> String {
        format!("{}:{}", self.type_name, self.key)
    }

    /// For sentences: `the service pool “Kafka”`.
    pub fn phrase(&self) -> String {
        format!("the {} “{}”", names::in_words(&self.type_name), names::in_own_direction(self.display_name()))
    }

    pub fn user(&self) -> Option<&User> {
        if let Details::User(user) = &self.details { Some(user) } else { None }
    }

    pub fn role(&self) -> Option<&Role> {
        if let Details::Role(role) = &self.details { Some(role) } else { None }
    }

    pub fn manager(&self) -> Option<Id> {
        self.user()?.manager
    }

    /// Empty unless it is a user who has one.
    pub fn email(&self) -> &str {
        self.user().map_or("", |user| &user.email)
    }

    pub fn has_rule(&self) -> bool {
        !self.details.rule().is_empty()
    }

    /// Whether it is a workgroup that nobody can be added to by hand.
    pub fn fills_itself(&self) -> bool {
        self.source.is_some() || self.has_rule() || self.is_everyone()
    }

    /// Whether the two have one login, email and kind, which decide who can sign in.
    pub fn has_identity_of(&self, other: &Resource) -> bool {
        (&self.key, self.email(), self.is_person()) == (&other.key, other.email(), other.is_person())
    }

    /// Empty if it has no address.
    pub fn address_url(&self) -> &str {
        self.address.as_ref().map_or("", |address| &address.url)
    }

    /// Empty if writing at its address requires no more than reading does.
    pub fn address_writes(&self) -> &str {
        self.address.as_ref().and_then(|address| address.writes.as_deref()).unwrap_or_default()
    }

    /// A workspace's cloud account.
    pub fn account(&self) -> Option<&Workspace> {
        if let Details::Workspace(account) = &self.details { Some(account) } else { None }
    }

    pub fn quotas(&self) -> Option<&BudgetCode> {
        if let Details::BudgetCode(quotas) = &self.details { Some(quotas) } else { None }
    }

    /// Its own workspace, environment or parent. For a role, the places that its permissions name.
    pub fn places(&self) -> impl Iterator<Item = Id> {
        let role = self.role().into_iter();
        let named = role
            .flat_map(|role| role.all_permissions().flat_map(|it| &it.environments).chain(role.replacements.keys()));
        named.copied().chain(self.workspace).chain(self.environment).chain(self.parent)
    }

    /// Whether it is the same role as the other, as far as any answer goes, or neither is a role.
    pub fn permits_the_same_as(&self, other: &Resource) -> bool {
        self.role().zip(other.role()).is_none_or(|(one, other)| one.permits_the_same_as(other))
    }

    /// A key for somebody whose login a directory has taken from them.
    pub fn former_key(&self) -> String {
        let mark = format!(" (former {})", self.id);
        crate::roster::clip(self.key.trim_end_matches(&mark), crate::limits::NAME / 2) + &mark
    }

    pub fn directory(&self) -> Option<Directory> {
        self.source.as_ref().map(|source| source.directory)
    }

    /// Whether its directory last said that it is disabled or gone.
    pub fn has_left_directory(&self) -> bool {
        self.source.as_ref().is_some_and(|source| !source.active)
    }

    pub fn can_sign_in(&self) -> bool {
        self.active && self.is_person()
    }

    pub fn is_person(&self) -> bool {
        self.user().is_some_and(|user| user.kind == UserKind::Person)
    }

    pub fn is_everyone(&self) -> bool {
        self.is(names::WORKGROUP) && self.key == names::EVERYONE
    }

    pub fn reserved(&self) -> Option<Reserved> {
        self.role().and_then(|role| role.reserved)
    }

    pub fn is_built_in(&self) -> bool {
        self.is(names::ORGANIZATION) || self.is_everyone() || self.reserved().is_some()
    }
}
