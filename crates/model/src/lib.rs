//! Plain types shared by the server and the browser. Nothing here decides access.
// A new variant has to be thought about in every match.
#![deny(clippy::wildcard_enum_match_arm, clippy::match_wildcard_for_single_variants)]

mod access;
mod amount;
pub mod attributes;
mod change;
pub mod condition;
pub mod connection;
pub mod effect;
mod error;
pub mod explorer;
pub mod facts;
pub mod feed;
pub mod gate;
mod grant;
pub mod grid;
mod id;
pub mod job;
mod key;
pub mod limits;
pub mod log;
pub mod mapping;
pub mod names;
mod operation;
pub mod overview;
mod permission;
pub mod picking;
pub mod policy;
pub mod request;
mod resource;
mod resource_type;
pub mod roster;
pub mod separation;
pub mod sign_in;
pub mod spending;
mod suggestion;
pub mod summary;
pub mod table;
mod template;
mod timestamp;
pub mod tree;
pub mod trouble;
pub mod typed_time;
mod value;
pub mod views;
pub mod webhook;
pub mod wording;

pub use access::{Level, Recipient, Settings, SettingsEdit, Share};
pub use amount::{Amount, Currency};
pub use attributes::{AttributeEdits, Attributes};
pub use change::{Change, ChangeKind, CredentialEvent, Door};
pub use error::{Error, ErrorKind, Field, Guard, Result};
pub use grant::{Grant, GrantChange};
pub use id::Id;
pub use key::ApiKey;
pub use operation::{Fields, Operation, OperationKind, Place, Quota};
pub use permission::{Permission, Reach, Right};
pub use resource::{BudgetCode, Details, Reserved, Resource, Role, Rule, User, UserKind, Workspace};
pub use resource_type::{Action, OwnerMatch, OwnerProperty, ResourceType, ShareRule};
pub use template::Template;
pub use timestamp::{Expiry, Timestamp};
pub use value::{Number, Value};

/// Serializes a type as the text that `Display` writes and `FromStr` reads.
macro_rules! serde_as_text {
    ($name:ty) => {
        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(&self, to: S) -> std::result::Result<S::Ok, S::Error> {
                to.collect_str(self)
            }
        }

        impl<'de> serde::Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(from: D) -> std::result::Result<Self, D::Error> {
                String::deserialize(from)?.parse().map_err(serde::de::Error::custom)
            }
        }
    };
}
pub(crate) use serde_as_text;
