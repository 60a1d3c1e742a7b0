//! Connections to directories and identity providers. Their secrets are stored apart, and are never in these types.

use serde::{Deserialize, Serialize};
use strum::{AsRefStr, EnumString};

use crate::{Id, Timestamp, mapping::Mapping};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Connection {
    pub id: Id,
    /// Names it in addresses, and never changes.
    pub key: String,
    pub name: String,
    pub enabled: bool,
    pub protocol: Protocol,
}

impl Connection {
    /// Its settings, if it is an LDAP directory that checks its users' passwords.
    pub fn password_checker(&self) -> Option<&Ldap> {
        let Protocol::Ldap(settings) = &self.protocol else { return None };
        (self.enabled && settings.password_sign_in).then_some(settings)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
pub enum Protocol {
    Kerberos(Kerberos),
    Oidc(Oidc),
    Ldap(Ldap),
}

impl Protocol {
    pub fn key(&self) -> &'static str {
        match self {
            Protocol::Kerberos(_) => "kerberos",
            Protocol::Oidc(_) => "oidc",
            Protocol::Ldap(_) => "ldap",
        }
    }

    /// None for a protocol that brings no users.
    pub fn mapping(&self) -> Option<&Mapping> {
        match self {
            Protocol::Kerberos(_) => None,
            Protocol::Oidc(it) => Some(&it.attributes),
            Protocol::Ldap(it) => Some(&it.attributes),
        }
    }

    pub fn label(&self) -> &'static str {
        match self {
            Protocol::Kerberos(_) => "Kerberos",
            Protocol::Oidc(_) => "OpenID Connect",
            Protocol::Ldap(_) => "LDAP or Active Directory",
        }
    }
}

/// Its secret is the keytab, in base64.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields)]
pub struct Kerberos {
    /// Whose principals may sign in. Only the first realm's match a login that has no `@`.
    pub realms: Vec<String>,
    /// For Active Directory, where `KIM` and `kim` are one account.
    pub ignore_case: bool,
}

/// Its secret is the client secret, if the client has one.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields)]
pub struct Oidc {
    pub issuer: String,
    pub client_id: String,
    /// Besides `openid`.
    pub scopes: Vec<String>,
    /// Gives a created user their login.
    pub login_claim: String,
    /// Empty to leave memberships alone.
    pub groups_claim: String,
    pub create_users: bool,
    /// Signs a new identity in as the one user who has its verified email.
    pub link_by_email: bool,
    /// Signs a new identity in as the one user whose `link_to` is this claim's value. Empty for none.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub link_claim: String,
    #[serde(skip_serializing_if = "LinkTo::is_login")]
    pub link_to: LinkTo,
    /// Nobody signs in unless this claim has one of `required_values`. Empty for none.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub required_claim: String,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub required_values: Vec<String>,
    /// By attribute, the claim that fills it, which `as number`, `as boolean` or `as list` may follow.
    /// `department`, `title` and `manager` come from those of their own names, unless this says otherwise or is empty.
    #[serde(skip_serializing_if = "Mapping::is_empty")]
    pub attributes: Mapping,
    /// Takes over a workgroup that has a group's name.
    pub adopt: bool,
    /// PEM, trusted in place of the system's authorities.
    pub ca_certificate: String,
}

/// What a trusted claim is compared with.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
pub enum LinkTo {
    #[default]
    Login,
    Email,
    /// SCIM's `externalId`, or the lasting id of an LDAP entry.
    ExternalId,
}

impl LinkTo {
    fn is_login(&self) -> bool {
        *self == LinkTo::Login
    }
}

impl Default for Oidc {
    fn default() -> Oidc {
        Oidc {
            issuer: String::new(),
            client_id: String::new(),
            scopes: vec!["profile".to_owned(), "email".to_owned()],
            login_claim: "preferred_username".to_owned(),
            groups_claim: String::new(),
            create_users: false,
            link_by_email: false,
            link_claim: String::new(),
            link_to: LinkTo::Login,
            required_claim: String::new(),
            required_values: Vec::new(),
            attributes: Mapping::new(),
            adopt: false,
            ca_certificate: String::new(),
        }
    }
}

/// Its secret is the password of `bind_dn`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields)]
pub struct Ldap {
    /// `ldaps://`, or `ldap://`, which uses StartTLS.
    pub url: String,
    /// Leaves StartTLS out, so that passwords cross the network readable.
    pub unencrypted: bool,
    /// PEM, trusted in place of the system's authorities.
    pub ca_certificate: String,
    /// Empty to read anonymously.
    pub bind_dn: String,
    pub user_base: String,
    pub user_filter: String,
    /// Empty for `sAMAccountName` or, without one, `uid`.
    pub login_attribute: String,
    /// Empty to read no groups.
    pub group_base: String,
    pub group_filter: String,
    /// 0 to sync only by hand.
    pub sync_minutes: u32,
    pub password_sign_in: bool,
    /// After the directory's password.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub require_second_factor: bool,
    /// By attribute, the LDAP attribute that fills it, which `as number`, `as boolean` or `as list` may follow.
    /// `department`, `title` and `manager` come from those of their own names, unless this says otherwise or is empty.
    #[serde(skip_serializing_if = "Mapping::is_empty")]
    pub attributes: Mapping,
    /// Takes over users and workgroups of the same names. With full control, only those that a directory once owned.
    pub adopt: bool,
}

impl Default for Ldap {
    fn default() -> Ldap {
        let groups =
            "(|(objectClass=group)(objectClass=groupOfNames)(objectClass=groupOfUniqueNames)(objectClass=posixGroup))";
        Ldap {
            url: String::new(),
            unencrypted: false,
            ca_certificate: String::new(),
            bind_dn: String::new(),
            user_base: String::new(),
            user_filter: "(objectClass=person)".to_owned(),
            login_attribute: String::new(),
            group_base: String::new(),
            group_filter: groups.to_owned(),
            sync_minutes: 0,
            password_sign_in: true,
            require_second_factor: false,
            attributes: Mapping::new(),
            adopt: false,
        }
    }
}

/// What owns users and workgroups.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Directory {
    Scim,
    Connection(Id),
}

/// Where a user or workgroup comes from.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Source {
    pub directory: Directory,
    /// What the directory knows it by through renames and moves.
    pub external_id: String,
    /// What the directory last said. Only a change here reaches the user, so a deactivation by hand lasts.
    pub active: bool,
}

/// How exports and [`FormerSource`] name SCIM. A connection's ID has no capitals.
pub const SCIM: &str = "SCIM";

/// A directory that owned a user or workgroup before, here or on the server whose export was applied.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct FormerSource {
    /// A connection's ID, or [`SCIM`].
    pub directory: String,
    pub external_id: String,
    /// What it last said.
    pub active: bool,
    pub tie: Tie,
}

/// How readily a directory gets back what it owned.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, AsRefStr, EnumString)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum Tie {
    /// By hand. It takes the setting "Take over", and an entry for them.
    Detached,
    /// With its connection. It takes that setting, and then having no entry means having left.
    Disconnected,
    /// By an export or by an administrator. It takes no setting.
    Expected,
}

/// A [`Source`] as a page shows it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Origin {
    pub name: String,
    pub owns_key: bool,
    /// The attributes that it fills, `manager` among them.
    #[serde(default)]
    pub fills: Vec<String>,
}

#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct ConnectionEdit {
    pub key: String,
    pub name: String,
    pub enabled: bool,
    pub protocol: Protocol,
    /// None keeps the stored one, and empty text removes it.
    pub secret: Option<String>,
    /// The version that was read, or empty text if it must be new.
    pub expected: Option<String>,
}

/// Leaves out the secret.
impl std::fmt::Debug for ConnectionEdit {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("ConnectionEdit").field("key", &self.key).finish_non_exhaustive()
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ConnectionStatus {
    pub connection: Connection,
    pub version: String,
    pub has_secret: bool,
    pub users: usize,
    pub workgroups: usize,
    pub last_run: Option<Run>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Directories {
    pub connections: Vec<ConnectionStatus>,
    pub scim_users: usize,
    pub scim_workgroups: usize,
    pub scim_adopt: bool,
    pub require_second_factor: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields)]
pub struct SyncOptions {
    /// Reports the changes without making them.
    pub dry_run: bool,
    /// A held run's `to_confirm`. The run is held again if it would take away more.
    pub confirm: u32,
    /// After the directory was rebuilt: an entry with an unknown id is the missing user or workgroup of its name.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub match_again: bool,
}

/// Those who may sign in once more as a new identity that has their login.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Matching {
    pub count: usize,
    /// The first 1,000.
    pub people: Vec<AwaitedLogin>,
    pub until: Timestamp,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct AwaitedLogin {
    /// Their login here.
    pub user: String,
    /// What the login claim has to say.
    pub claim: String,
}

/// One sync of a directory.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Run {
    pub started: Timestamp,
    pub result: RunResult,
    /// Why it failed or was held.
    pub message: String,
    /// The deactivations and removals that hold it, or 0.
    pub to_confirm: u32,
    pub report: crate::roster::Report,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
pub enum RunResult {
    Applied,
    DryRun,
    Held,
    Failed,
}
