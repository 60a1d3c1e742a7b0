use serde::{Deserialize, Serialize};
use strum::{EnumDiscriminants, VariantArray};

use crate::{
    Amount, AttributeEdits, Expiry, Id, Permission, Right, SettingsEdit, Share, UserKind, condition::Comparison,
    job::Job, policy::TypeEntry,
};

/// What somebody asks to change. A batch of these is applied whole or not at all.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, EnumDiscriminants)]
#[serde(rename_all = "snake_case")]
#[strum_discriminants(name(OperationKind), derive(VariantArray, PartialOrd, Ord))]
pub enum Operation {
    /// Later operations of the batch call the result [`Id::NEW`].
    Create {
        type_name: String,
        fields: Fields,
    },
    /// As `Create`, for a user who then owns it in the actor's place.
    Register {
        type_name: String,
        fields: Fields,
        owner: Id,
    },
    Update {
        id: Id,
        fields: Fields,
    },
    /// The heir becomes an owner of what a deleted user or workgroup owned.
    Delete {
        id: Id,
        heir: Option<Id>,
    },
    /// Adds rights to a role's usual permissions or to its replacement set in a workspace, and removes
    /// others. A new replacement set starts as the usual one.
    EditRights {
        role: Id,
        workspace: Option<Id>,
        add: Vec<Right>,
        remove: Vec<Right>,
    },
    /// Sets a role's usual permissions or, with a workspace, its replacement set there.
    SetPermissions {
        role: Id,
        workspace: Option<Id>,
        permissions: Option<Vec<Permission>>,
    },
    /// Adds a member for good, but leaves one who is there already, and their expiry, alone.
    AddMember {
        workgroup: Id,
        member: Id,
    },
    /// As `AddMember`, for a role.
    Assign {
        holder: Id,
        role: Id,
        scope: Id,
    },
    SetMembership {
        workgroup: Id,
        member: Id,
        expires: Option<Expiry>,
    },
    SetAssignment {
        holder: Id,
        role: Id,
        scope: Id,
        expires: Option<Expiry>,
    },
    SetShare {
        resource: Id,
        holder: Id,
        share: Option<Share>,
    },
    /// Sets what the entry gives, as a policy file would.
    DefineType(TypeEntry),
    RemoveType(String),
    Configure(SettingsEdit),
    RevokeKey(Id),
    Job(Job),
    /// Refuses the batch if the settings or any type have changed since this version was read.
    ExpectConfiguration(String),
    /// Refuses the batch if the resource has changed since this version was read.
    ExpectVersion {
        id: Id,
        version: String,
    },
    /// Refuses the batch if the share is no longer this.
    ExpectShare {
        resource: Id,
        holder: Id,
        share: Option<Share>,
    },
}

/// The fields of a resource to set. The others stay as they are, and empty text clears one.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Fields {
    pub key: Option<String>,
    pub name: Option<String>,
    pub description: Option<String>,
    pub active: Option<bool>,
    pub workspace: Option<Place>,
    pub environment: Option<Place>,
    pub email: Option<String>,
    pub kind: Option<UserKind>,
    pub provider: Option<String>,
    pub credential_reference: Option<String>,
    pub soft_quota: Option<Quota>,
    pub hard_quota: Option<Quota>,
    // Left out when unset, as a stored Idempotency-Key is tied to a digest of this JSON.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub address: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub address_writes: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub parent: Option<Place>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shareable: Option<bool>,
    #[serde(skip_serializing_if = "AttributeEdits::is_empty")]
    pub attributes: AttributeEdits,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub manager: Option<Place>,
    /// An empty one ends the rule, and the members stay.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rule: Option<Vec<Comparison>>,
}

impl Fields {
    pub fn keyed(key: &str) -> Fields {
        Fields { key: Some(key.to_owned()), ..Fields::default() }
    }

    pub fn activity(active: bool) -> Fields {
        Fields { active: Some(active), ..Fields::default() }
    }

    pub fn is_empty(&self) -> bool {
        *self == Fields::default()
    }
}

/// A home workspace, an environment, a parent or a manager, or none.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Place {
    Nowhere,
    In(Id),
}

impl Place {
    pub fn id(self) -> Option<Id> {
        match self {
            Place::Nowhere => None,
            Place::In(id) => Some(id),
        }
    }
}

impl From<Option<Id>> for Place {
    fn from(id: Option<Id>) -> Place {
        id.map_or(Place::Nowhere, Place::In)
    }
}

/// A budget code's limit for a month, or none.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Quota {
    Unlimited,
    Of(Amount),
    /// With the number of decimals that it was written with, for a currency to judge: `1.500` may mean 1500.
    Written(Amount, usize),
}

impl Quota {
    pub fn amount(self) -> Option<Amount> {
        match self {
            Quota::Unlimited => None,
            Quota::Of(amount) | Quota::Written(amount, _) => Some(amount),
        }
    }

    /// Refuses what is negative, or too precise or too large for the currency. Two zeros after the point always pass.
    pub fn check(self, currency: crate::Currency) -> crate::Result<()> {
        let text = match self {
            Quota::Unlimited => return Ok(()),
            Quota::Written(amount, decimals) if decimals > 2 => amount.with_decimals(decimals),
            Quota::Of(amount) | Quota::Written(amount, _) => currency.plain(amount),
        };
        if currency.parse_amount(&text)?.0 < 0 {
            return Err(crate::Error::invalid("A quota cannot be negative."));
        }
        Ok(())
    }
}

/// Empty text is no limit.
impl std::str::FromStr for Quota {
    type Err = crate::Error;

    fn from_str(text: &str) -> crate::Result<Quota> {
        let decimals = text.split_once('.').map_or(0, |(_, fraction)| fraction.len());
        if text.is_empty() { Ok(Quota::Unlimited) } else { Ok(Quota::Written(text.parse()?, decimals)) }
    }
}

impl Operation {
    /// With no end, it leaves the expiry of one that is there alone.
    pub fn assign(holder: Id, role: Id, scope: Id, expires: Expiry) -> Operation {
        match expires {
            Expiry::NEVER => Operation::Assign { holder, role, scope },
            _ => Operation::SetAssignment { holder, role, scope, expires: Some(expires) },
        }
    }

    /// As [`Operation::assign`].
    pub fn add_member(workgroup: Id, member: Id, expires: Expiry) -> Operation {
        match expires {
            Expiry::NEVER => Operation::AddMember { workgroup, member },
            _ => Operation::SetMembership { workgroup, member, expires: Some(expires) },
        }
    }
}
