//! Every operation, and the only way to the database.
//!
//! A [`Service`] does what needs no identity, such as signing in. Everything else is a method of
//! [`Caller`], which only authentication produces.
//!
//! The modules are layers. From the top, they are `views`, `features`, `identity`, `core`, `store` and `runtime`,
//! and each uses only those below it.
// A new variant has to be thought about in every match.
#![deny(clippy::wildcard_enum_match_arm, clippy::match_wildcard_for_single_variants)]

mod core;
mod features;
mod identity;
mod runtime;
mod store;
mod views;

use self::{
    core::participant::Participant,
    features::budgets::Budgets,
    identity::{credentials::DirectoryPasswords, notices::Notices, sessions::SignIns, takeovers::Takeovers},
};
pub use self::{
    core::{
        caller::Caller,
        dry_run::DryRun,
        paging::page_at,
        secrets::new_token,
        service::Service,
        slicing::{Slice, Sliced},
        turns::Work,
    },
    features::{
        decisions::{Decider, Found, Questioning},
        founding::{Act, Founding, Scene, Story},
        gate::{Circumstances, Gate, GateTerms, Verdict, Visitor},
        history::LogFormat,
        keys::new_key,
        resources::Record,
        rotation::Rotated,
    },
    identity::{
        directories::{OidcAnswer, Scim, ScimSearch},
        sessions::{Client, SessionTable},
    },
    runtime::{heavy_if, now},
    store::inspection::DatabaseFacts,
    views::selecting::Selection,
};

/// Whatever takes part in every write, in this order.
const PARTICIPANTS: &[&dyn Participant] = &[&Takeovers, &SignIns, &DirectoryPasswords, &Budgets, &Notices];

impl Service {
    /// Connects and migrates. The error is one line for the operator, without the URL's password.
    pub async fn open(url: &str) -> Result<Service, String> {
        Service::open_with(url, PARTICIPANTS).await
    }
}
