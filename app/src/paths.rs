//! The addresses of the pages that others link to. A resource's own is `grantbook_model::views::path_of`.

use grantbook_model::{Id, overview::Concern};

pub const DIRECTORIES: &str = "/directories";
pub const EXPLORER: &str = "/explorer";
pub const HISTORY: &str = "/history";
pub const IMPORT: &str = "/authorizer/import";
pub const OVERVIEW: &str = "/overview";
pub const REQUESTS: &str = "/requests";
pub const ROLE_MATRIX: &str = "/authorizer/matrix";
pub const SPENDING: &str = "/spending";

pub fn findings(concern: Concern) -> String {
    format!("/findings/{}", concern.as_ref())
}

/// The explorer's answer to why the user may do that. `environment` is one that the question names.
pub fn why(user: Id, action: &str, resource: Id, environment: Option<Id>) -> String {
    let named = environment.map(|id| format!("&environment={id}")).unwrap_or_default();
    format!("{EXPLORER}?user={user}&resource={resource}&action={action}{named}")
}

/// Everybody who can reach the resource, each with a way to why.
pub fn who(resource: Id) -> String {
    format!("{EXPLORER}?tab=who&resource={resource}")
}
