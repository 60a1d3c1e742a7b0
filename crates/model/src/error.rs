use std::fmt;

use serde::{Deserialize, Serialize};

use crate::Timestamp;

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A failure as the caller may see it. What only the log may see is logged where it happens.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Error {
    pub kind: ErrorKind,
    pub message: String,
    /// The input that a form shows the message beside.
    pub field: Option<Field>,
    /// A time that the message tells, for a page to show in its reader's zone.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub time: Option<Timestamp>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ErrorKind {
    Invalid,
    SignedOut,
    /// The actor lacks the action that the operation takes.
    Forbidden,
    Refused(Guard),
    /// It does not exist, or the actor may not view it.
    NotFound,
    Duplicate,
    /// Somebody else changed it first.
    Stale,
    InUse,
    Throttled,
    Internal,
    Unavailable,
}

/// The guards on changes that refuse by name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema), schemars(inline))]
#[serde(rename_all = "snake_case")]
pub enum Guard {
    GiveOnlyWhatYouHave,
    WhoMayTry,
    Sharing,
    NoTakeover,
    AdministratorRemains,
    OwnerRemains,
    Placing,
    NoCycles,
    SeparationOfDuties,
}

impl Guard {
    pub fn title(self) -> &'static str {
        match self {
            Guard::GiveOnlyWhatYouHave => "Nobody gives what they do not have",
            Guard::WhoMayTry => "Assigning and membership take permission",
            Guard::Sharing => "Sharing stops at your own level",
            Guard::NoTakeover => "No taking over a stronger account",
            Guard::AdministratorRemains => "An administrator remains",
            Guard::OwnerRemains => "An owner remains",
            Guard::Placing => "Placing and moving take access to both places",
            Guard::NoCycles => "A workgroup cannot contain itself",
            Guard::SeparationOfDuties => "Duties are kept apart",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Field {
    Attributes,
    Manager,
    Rule,
    Key,
    Name,
    Description,
    Email,
    Kind,
    Active,
    Workspace,
    Environment,
    Provider,
    CredentialReference,
    Quota,
    SoftQuota,
    Amount,
    Currency,
    User,
    Note,
    ReturnUrls,
    Permissions,
    Expires,
    Organization,
    Password,
    CurrentPassword,
    Code,
    Url,
    Secret,
    Certificate,
    Realms,
    ClientId,
    Scopes,
    Login,
    GroupsClaim,
    BindDn,
    UserBase,
    UserFilter,
    GroupBase,
    GroupFilter,
    SyncMinutes,
    LinkClaim,
    RequiredClaim,
    RequiredValues,
    Address,
    AddressWrites,
    Parent,
    Parents,
}

impl Error {
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Error {
        Error { kind, message: message.into(), field: None, time: None }
    }

    pub fn invalid(message: impl Into<String>) -> Error {
        Error::new(ErrorKind::Invalid, message)
    }

    pub fn forbidden(message: impl Into<String>) -> Error {
        Error::new(ErrorKind::Forbidden, message)
    }

    /// Names the guard, then says what to do instead.
    pub fn refused(guard: Guard, advice: impl fmt::Display) -> Error {
        Error::new(ErrorKind::Refused(guard), format!("{}. {advice}", guard.title()))
    }

    pub fn not_found() -> Error {
        Error::new(ErrorKind::NotFound, "That does not exist, or you have no access to it.")
    }

    /// [`Error::not_found`], for a request that names several things.
    pub fn missing(type_name: &str, key: &str) -> Error {
        let [type_name, key] = [type_name, key].map(|text| text.chars().take(crate::limits::NAME).collect::<String>());
        Error::new(
            ErrorKind::NotFound,
            format!("There is no {:?}, or you have no access to it.", format!("{type_name}:{key}")),
        )
    }

    pub fn signed_out() -> Error {
        Error::new(ErrorKind::SignedOut, "You are not signed in.")
    }

    pub fn at(self, field: Field) -> Error {
        Error { field: Some(field), ..self }
    }

    /// Whether a guard or a missing permission stood in the way.
    pub fn is_refusal(&self) -> bool {
        matches!(self.kind, ErrorKind::Forbidden | ErrorKind::Refused(_))
    }

    pub fn http_status(&self) -> u16 {
        match self.kind {
            ErrorKind::Invalid => 400,
            ErrorKind::SignedOut => 401,
            ErrorKind::Refused(
                Guard::AdministratorRemains | Guard::OwnerRemains | Guard::NoCycles | Guard::SeparationOfDuties,
            ) => 409,
            ErrorKind::Forbidden | ErrorKind::Refused(_) => 403,
            ErrorKind::NotFound => 404,
            ErrorKind::Duplicate | ErrorKind::InUse => 409,
            ErrorKind::Stale => 412,
            ErrorKind::Throttled => 429,
            ErrorKind::Internal => 500,
            ErrorKind::Unavailable => 503,
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}
