use std::mem::swap;

use serde::{Deserialize, Serialize};
use strum::{AsRefStr, EnumDiscriminants, EnumString, VariantArray, VariantNames};

use crate::{
    ApiKey, Expiry, Grant, GrantChange, Id, Resource, ResourceType, Settings, Share, connection::Connection,
    request::Approval,
};

/// One fact before and after a write; a missing side means that it did not exist.
///
/// The history stores this as JSON, so a released field or variant keeps its meaning for good.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, EnumDiscriminants)]
#[serde(rename_all = "snake_case")]
#[strum_discriminants(name(ChangeKind), derive(VariantArray, PartialOrd, Ord))]
pub enum Change {
    Settings {
        before: Settings,
        after: Settings,
    },
    Type {
        before: Option<Box<ResourceType>>,
        after: Option<Box<ResourceType>>,
    },
    Resource {
        before: Option<Box<Resource>>,
        after: Option<Box<Resource>>,
    },
    Membership {
        workgroup: Id,
        member: Id,
        before: Option<Expiry>,
        after: Option<Expiry>,
    },
    /// The scope is the organization, a workspace, an environment or one resource.
    Assignment {
        holder: Id,
        role: Id,
        scope: Id,
        before: Option<Expiry>,
        after: Option<Expiry>,
    },
    Share {
        resource: Id,
        holder: Id,
        before: Option<Share>,
        after: Option<Share>,
    },
    Key {
        before: Option<Box<ApiKey>>,
        after: Option<Box<ApiKey>>,
    },
    Connection {
        before: Option<Box<Connection>>,
        after: Option<Box<Connection>>,
        /// Records that its secret changed, never the secret.
        new_secret: bool,
    },
    /// Records that a secret changed, never the secret.
    Credential {
        user: Id,
        event: CredentialEvent,
    },
    /// Records that the entry's actor approved a request. What it gave comes before it, in the same entry.
    Approval(Box<Approval>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema), schemars(inline))]
#[serde(rename_all = "snake_case")]
pub enum CredentialEvent {
    PasswordSet,
    LinkIssued,
    SecondFactorSet,
    SecondFactorRemoved,
    IdentityLinked,
    IdentitiesUnlinked,
}

impl Change {
    /// For a change to a membership, assignment or share.
    pub fn grant(&self) -> Option<GrantChange> {
        match *self {
            Change::Membership { workgroup, member, before, after } => {
                Some(GrantChange { grant: Grant::Membership { workgroup, member }, before, after })
            }
            Change::Assignment { holder, role, scope, before, after } => {
                Some(GrantChange { grant: Grant::Assignment { holder, role, scope }, before, after })
            }
            Change::Share { resource, holder, before, after } => Some(GrantChange {
                grant: Grant::Share { resource, holder },
                before: before.map(|share| share.expires),
                after: after.map(|share| share.expires),
            }),
            Change::Settings { .. }
            | Change::Type { .. }
            | Change::Resource { .. }
            | Change::Key { .. }
            | Change::Connection { .. }
            | Change::Credential { .. }
            | Change::Approval(_) => None,
        }
    }

    /// The resource that it deletes.
    pub fn deleted(&self) -> Option<&Resource> {
        if let Change::Resource { before, after: None } = self { before.as_deref() } else { None }
    }

    /// From after to before.
    pub fn reversed(mut self) -> Change {
        match &mut self {
            Change::Settings { before, after } => swap(before, after),
            Change::Type { before, after } => swap(before, after),
            Change::Resource { before, after } => swap(before, after),
            Change::Membership { before, after, .. } | Change::Assignment { before, after, .. } => swap(before, after),
            Change::Share { before, after, .. } => swap(before, after),
            Change::Key { before, after } => swap(before, after),
            Change::Connection { before, after, .. } => swap(before, after),
            Change::Credential { .. } | Change::Approval(_) => {}
        }
        self
    }

    /// Takes its `after` from a later change to the same thing.
    pub fn end_as(&mut self, later: &Change) {
        let first = std::mem::replace(self, later.clone());
        match (self, first) {
            (Change::Settings { before, .. }, Change::Settings { before: first, .. }) => *before = first,
            (Change::Type { before, .. }, Change::Type { before: first, .. }) => *before = first,
            (Change::Resource { before, .. }, Change::Resource { before: first, .. }) => *before = first,
            (Change::Membership { before, .. }, Change::Membership { before: first, .. })
            | (Change::Assignment { before, .. }, Change::Assignment { before: first, .. }) => *before = first,
            (Change::Share { before, .. }, Change::Share { before: first, .. }) => *before = first,
            (Change::Key { before, .. }, Change::Key { before: first, .. }) => *before = first,
            (Change::Connection { before, .. }, Change::Connection { before: first, .. }) => *before = first,
            (
                Change::Settings { .. }
                | Change::Type { .. }
                | Change::Resource { .. }
                | Change::Membership { .. }
                | Change::Assignment { .. }
                | Change::Share { .. }
                | Change::Key { .. }
                | Change::Connection { .. }
                | Change::Credential { .. }
                | Change::Approval(_),
                _,
            ) => {}
        }
    }

    pub fn changes_nothing(&self) -> bool {
        match self {
            Change::Settings { before, after } => before == after,
            Change::Type { before, after } => before == after,
            Change::Resource { before, after } => before == after,
            Change::Membership { before, after, .. } | Change::Assignment { before, after, .. } => before == after,
            Change::Share { before, after, .. } => before == after,
            Change::Key { before, after } => before == after,
            Change::Connection { before, after, new_secret } => before == after && !new_secret,
            Change::Credential { .. } | Change::Approval(_) => false,
        }
    }

    /// The resources in whose history this change belongs.
    pub fn subjects(&self) -> Vec<Id> {
        match self {
            Change::Settings { .. } | Change::Type { .. } | Change::Connection { .. } => Vec::new(),
            Change::Resource { before, after } => after.iter().chain(before).take(1).map(|it| it.id).collect(),
            Change::Membership { workgroup, member, .. } => vec![*workgroup, *member],
            Change::Assignment { holder, role, scope, .. } => vec![*holder, *role, *scope],
            Change::Share { resource, holder, .. } => vec![*resource, *holder],
            Change::Key { before, after } => after.iter().chain(before).take(1).map(|key| key.user).collect(),
            Change::Credential { user, .. } => vec![*user],
            Change::Approval(approval) => vec![approval.resource, approval.requester],
        }
    }
}

/// The way by which a change came in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, AsRefStr, EnumString, VariantNames)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum Door {
    Console,
    Api,
    /// A policy file, applied through the API.
    Policy,
    /// First start.
    Setup,
    /// The command that restores administrator access.
    Recovery,
    /// A CSV, xlsx or LDIF file.
    Import,
    Ldap,
    Scim,
    /// A sign-in through an OpenID provider.
    Oidc,
}
