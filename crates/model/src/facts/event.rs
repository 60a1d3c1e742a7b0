use serde::{Deserialize, Serialize};

use super::ConnectionEvent;
use crate::{Guard, Level, explorer::Mention, request::RequestState};

// The table of events stores these as JSON, so a released field or variant keeps its meaning for good.
/// Something that happened without changing access. Names are as they were at the time.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum EventFact {
    SignedIn {
        method: SignInMethod,
        address: String,
    },
    FailedSignIn {
        method: SignInMethod,
        address: String,
    },
    Refused {
        /// `null` if a permission was lacking.
        guard: Option<Guard>,
    },
    Requested {
        wish: Wish,
        /// `null` for good.
        hours: Option<u32>,
    },
    Answered {
        /// A login.
        requester: String,
        wish: Wish,
        state: RequestState,
    },
    Webhook {
        name: String,
        /// Of its URL, whose path can be a secret.
        host: String,
        event: ConnectionEvent,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum SignInMethod {
    Password,
    /// The password was right, and this was not.
    SecondFactor,
    PasswordAndSecondFactor,
    Connection {
        name: String,
    },
}

/// What a request asks for.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Wish {
    /// `null` to join a workgroup.
    pub level: Option<Level>,
    /// `null` if there is no such thing.
    pub resource: Option<Mention>,
    /// As the requester named it.
    pub asked_for: String,
    /// For an offer to share it with a workspace: that one's name.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub offered_to: Option<String>,
}
