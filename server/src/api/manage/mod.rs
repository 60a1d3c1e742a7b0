//! The management API. Each handler resolves names, and hands operations to the service.

pub(super) mod accounts;
mod charges;
mod collection;
mod configuration;
mod connections;
mod events;
mod explorer;
pub(super) mod holdings;
pub(super) mod import;
pub(super) mod kinds;
mod log;
pub(super) mod offboarding;
mod overview;
pub(super) mod policy;
mod requests;
pub(super) mod roles;
mod separations;
pub(super) mod shares;
mod troubles;
mod webhooks;

use axum::http::header;
use grantbook_model::{Error, ErrorKind, Id, Result, views::Named};

pub use self::{events::EVENTS, import::Importing};
use self::{
    kinds::{BudgetCodes, Resources, Users, Workgroups, Workspaces},
    roles::Roles,
};
use super::routes::{Call, Routes};

const ROOT: &str = "/api/v1";

pub fn add(routes: &mut Routes) {
    routes.section("Resources", "Applications, environments and the resources of every type that you define.");
    collection::add::<Resources>(routes);
    routes.section("Users", "People and services, with their roles, one-time links and API keys.");
    collection::add::<Users>(routes);
    holdings::add::<Users>(routes);
    accounts::add(routes);
    offboarding::add(routes);
    routes.section("Roles", "Named sets of permissions.");
    collection::add::<Roles>(routes);
    holdings::add_holders(routes);
    routes.section("Workgroups", "Sets of users and other workgroups.");
    collection::add::<Workgroups>(routes);
    holdings::add::<Workgroups>(routes);
    holdings::add_members(routes);
    routes.section("Workspaces", "The homes of resources.");
    collection::add::<Workspaces>(routes);
    holdings::add_places(routes);
    holdings::add_inherited(routes);
    routes.section("Budget codes", "Give one to a user by sharing it with them.");
    collection::add_without_reading::<BudgetCodes>(routes);
    charges::add(routes);
    routes.section(
        "Directories",
        "Where people come from: files, LDAP, Kerberos and OpenID Connect. SCIM is at `/scim/v2`.",
    );
    import::add(routes);
    connections::add(routes);
    troubles::add(routes);
    routes.section("Explorer", "Why somebody may or may not, now or at a past moment.");
    explorer::add(routes);
    routes.section("History", "Changes, sign-ins and refusals. All of it takes `read_audit`.");
    log::add(routes);
    routes.section("Events", "The feed of changes, and the webhooks that are sent it.");
    events::add(routes);
    webhooks::add(routes);
    routes.section("Requests", "Asking for access, and answering.");
    requests::add(routes);
    routes.section("Organization", "Settings, resource types, policy files, and views across all types.");
    configuration::add(routes);
    separations::add(routes);
    policy::add(routes);
    overview::add(routes);
}

fn reference(item: &Named) -> String {
    format!("{}:{}", item.type_name, item.key)
}

impl Call {
    /// `type:name`, split at the first colon. Text that is no reference names nothing.
    fn resolve(&self, reference: &str) -> Result<Id> {
        let malformed = || Error::new(ErrorKind::NotFound, "Write a reference as type:name, such as user:kim.");
        let (type_name, key) = reference.split_once(':').ok_or_else(malformed)?;
        self.caller.resolve(type_name, key)
    }

    /// The version that `If-Match` asks for, to be checked again under the write's lock.
    fn expected_version(&self, current: impl FnOnce() -> Result<String>) -> Result<Option<String>> {
        let lines = self.headers.get_all(header::IF_MATCH).iter().map(|line| line.to_str().unwrap_or_default());
        let tags: Vec<&str> = lines.flat_map(|line| line.split(',')).map(str::trim).collect();
        if tags.is_empty() || tags.contains(&"*") {
            return Ok(None);
        }
        // Proxies that compress an answer mark its tag as weak.
        let current = current()?;
        let matches = tags.iter().any(|tag| tag.trim_start_matches("W/").trim_matches('"') == current);
        Ok(Some(if matches { current } else { String::new() }))
    }
}
