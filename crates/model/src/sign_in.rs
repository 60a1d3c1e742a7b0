//! What the sign-in page and the second factor's pages are told.

use serde::{Deserialize, Serialize};

/// What follows a right password.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Step {
    SignedIn,
    /// Send the password again, with a code.
    NeedsCode,
    /// As `NeedsCode`, from an authenticator that is set up with this.
    MustEnrol(Enrolment),
    /// Signed in, with new recovery codes to show once.
    Enrolled(Vec<String>),
}

/// Leaves out the secrets.
impl std::fmt::Debug for Step {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        std::mem::discriminant(self).fmt(f)
    }
}

#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Enrolment {
    /// In base32.
    pub secret: String,
    /// The QR code's width in modules, and its dark ones as an SVG path.
    pub qr_code: (i32, String),
}

/// The ways in that a person has.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Credentials {
    pub has_password: bool,
    pub has_second_factor: bool,
    pub recovery_codes: u64,
    pub is_second_factor_required: bool,
    /// Whether an identity at an OpenID provider signs in as them.
    pub has_identity: bool,
    /// Whether a Kerberos account is linked to them, or has signed in as them by name.
    #[serde(default)]
    pub has_ticket: bool,
    /// Whether a directory checks their password, so that they can have no local one.
    #[serde(default)]
    pub has_directory_password: bool,
}

/// What an administrator can take from a user.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Removable {
    SecondFactor,
    Identities,
}

/// A button on the sign-in page.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct WayIn {
    pub name: String,
    pub path: String,
}

/// Where signing in through a connection starts.
pub fn path_of(organization: &str, connection: &str) -> String {
    format!("/sso/{organization}/{connection}")
}

/// Browsers read `//host` and `/\host` as another site, and drop tabs and line breaks first.
pub fn is_local(path: &str) -> bool {
    path.starts_with('/') && !path.starts_with("//") && !path.chars().any(|it| it == '\\' || it.is_control())
}

/// Somebody of the sample organization, as whom a visitor can look around.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Persona {
    pub login: String,
    pub about: String,
    /// False if the server signs them in at a click.
    pub needs_password: bool,
}
