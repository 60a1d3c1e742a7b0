//! On the server: the request that a page is rendered for, or a server function is called in.

use grantbook_model::{Error, Result, gate::GateGaps, sign_in::Persona};
use grantbook_service::{Caller, Client, Service};
use leptos::prelude::use_context;
use tower_sessions::Session;

/// What pages and server functions know of the request.
#[derive(Clone)]
pub struct Visit {
    pub service: Service,
    pub session: Session,
    pub client: Client,
    pub caller: Result<Caller>,
    /// What links to this server start with, where the operator has said.
    pub public_url: Option<String>,
    /// The same, or else as this request names the server.
    pub url: String,
    /// Where the server's own machine reaches it.
    pub local_url: String,
    pub gate_gaps: GateGaps,
    /// The value of the theme cookie.
    pub theme: Option<String>,
    /// For a demo. Each has the password that signs them in, if this visitor need not know it.
    pub personas: Vec<(Persona, Option<String>)>,
}

/// Call before the first await: the context is gone once a request is cancelled.
pub(crate) fn visit() -> Result<Visit> {
    use_context().ok_or_else(Error::signed_out)
}

/// No layer runs when a page calls a server function while rendering, so each asks for itself.
pub(crate) fn caller() -> Result<Caller> {
    visit()?.caller
}
