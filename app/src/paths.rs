//! The addresses of the pages that others link to. A resource's own is `grantbook_model::views::path_of`.

use grantbook_model::overview::Concern;

pub const DIRECTORIES: &str = "/directories";
pub const EXPLORER: &str = "/explorer";
pub const IMPORT: &str = "/authorizer/import";
pub const REQUESTS: &str = "/requests";
pub const ROLE_MATRIX: &str = "/authorizer/matrix";
pub const SPENDING: &str = "/spending";

pub fn findings(concern: Concern) -> String {
    format!("/findings/{}", concern.as_ref())
}
