use serde::{Deserialize, Serialize};

use super::{Reason, RoleInScope};
use crate::{Level, Timestamp, explorer::Mention};

/// Actions that a user gains or loses, all on the same things.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct AccessFact {
    pub actions: Vec<String>,
    #[serde(rename = "type")]
    pub type_name: String,
    /// The type's label.
    pub label: String,
    pub on: Extent,
    /// For what is not stored: only in this workspace.
    pub workspace: Option<Mention>,
    /// Only where the question names this environment.
    pub environment: Option<Mention>,
    /// Only for some questions, going by their properties and context.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub conditional: bool,
}

/// Something that a change gives or takes away, whatever its effect today.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Granted {
    /// Directly, or with a place in a workgroup.
    Role { held: RoleInScope },
    /// For a workgroup whose members you cannot see.
    Share { resource: Mention, level: Level },
}

/// Which resources of a type.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Extent {
    /// Those that the user would create.
    New,
    /// Any, of a type that is not stored.
    Any,
    /// The user's own, of a type that is not stored.
    Own,
    Stored {
        count: usize,
        /// The first few, by name.
        first: Vec<Mention>,
    },
    /// Those that the user would create, or any of a type that is not stored, in so many parents.
    Inside {
        count: usize,
        /// The first few of the parents, by name.
        first: Vec<Mention>,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum PreviewNote {
    /// A user who is taken off a share has another path.
    Keeps { user: Mention, resource: Mention, actions: Vec<String>, reason: Box<Reason> },
    /// So many of the users in a workgroup or workspace that is taken off a share have another path.
    MembersKeep { holder: Mention, resource: Mention, count: usize },
    /// You cannot see who is in it, so they are not counted.
    MembersUnseen { workgroup: Mention },
    /// Nor are those in further workgroups that you cannot see into.
    OthersUnseen,
    /// It would have no active owner: at once, or from a time.
    LosesOwner { resource: Mention, from: Option<Timestamp> },
    /// So many further resources would.
    MoreLoseOwner { count: usize },
    /// You could not reverse the change yourself.
    CannotChangeBack,
    /// A user stops being an administrator of something, and stays the owner of so many things.
    StillOwns { user: Mention, count: usize },
    /// Another resource decides who gets in at this address. `resource` is `null` if you may not know of it.
    AddressPasses { address: String, resource: Option<Mention> },
    /// Whoever may view the resource gets in at this address.
    AddressOpens { address: String, resource: Mention },
    /// Nobody gets in at this address any more.
    AddressCloses { address: String },
}

impl PreviewNote {
    /// Whether it tells of harm, and not of who keeps access or is left uncounted.
    pub fn is_warning(&self) -> bool {
        matches!(
            self,
            PreviewNote::LosesOwner { .. }
                | PreviewNote::MoreLoseOwner { .. }
                | PreviewNote::CannotChangeBack
                | PreviewNote::StillOwns { .. }
                | PreviewNote::AddressPasses { .. }
                | PreviewNote::AddressCloses { .. }
        )
    }
}
