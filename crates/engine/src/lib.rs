//! The access rule and its guards, in memory. Nothing here reads a file, a socket or a clock.
//!
//! A [`Graph`] is one organization at one revision. [`Access`] answers questions for one user.
//! A [`Draft`] turns operations into changes, and refuses what the guards forbid.
// A new variant has to be thought about in every match.
#![deny(clippy::wildcard_enum_match_arm, clippy::match_wildcard_for_single_variants)]

mod access;
pub mod built_in;
pub mod compare;
pub mod conditions;
mod draft;
mod explain;
pub mod gate;
mod graph;
mod guards;
mod holdings;
pub mod identity;
mod listing;
mod owners;
mod paths;
pub mod period;
pub mod policy;
mod prospect;
mod question;
pub mod return_url;
pub mod roster;
mod separations;
mod target;
pub mod text;
mod visibility;

pub use access::{Access, Ground};
pub use draft::{Draft, Outcome, Reversal, configuration_version, connection_version, version_of};
pub use explain::{Decision, Naming};
pub use graph::{Assignment, Graph, Listed, Loading, Locator};
pub use guards::Takings;
pub use holdings::{HeldRole, Scope};
pub use listing::Sieve;
pub use owners::{OwnerLoss, owner_losses};
pub use paths::{Chain, RoleLink, Route};
pub use prospect::Prospect;
pub use question::{Question, Subject};
pub use separations::Conflict;
pub use target::{Shared, Target};
