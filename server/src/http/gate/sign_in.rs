//! Signing in across hosts, by redirects alone:
//!
//! 1. The gate sends the browser to the console's `/gate/ORGANIZATION/sign-in`, which has the person sign in.
//! 2. That sends it to the application's `/.grantbook/ORGANIZATION/start`, which gives it a secret for that host.
//! 3. Back at the console with the secret's digest, it gets a code for that host and that secret.
//! 4. The application's `/.grantbook/ORGANIZATION/finish` turns the code into the gate's cookie.
//!
//! Each step is told where the person is going, and takes nothing but a registered address.

use std::sync::Arc;

use axum::{
    Extension, Router,
    extract::{Query, State},
    http::request::Parts,
    response::{IntoResponse, Redirect, Response},
    routing::get,
};
use grantbook_app::serve::Visit;
use grantbook_engine::gate::{Destination, plain_host};
use grantbook_model::{Error, ErrorKind, Result, gate::Address, limits};
use grantbook_service::{Gate, new_token};
use percent_encoding::{CONTROLS, utf8_percent_encode};
use serde::Deserialize;

use super::{cookies, dialects, no_application, open, pages, require_trusted_proxy};
use crate::http::{Site, console, single_sign_on};

/// On the console's host, behind its sign-in.
pub fn console_router() -> Router<Arc<Site>> {
    let step = async |State(site): State<Arc<Site>>, Extension(visit): Extension<Visit>, request: Parts| {
        at_console(&site, visit, &request).await.unwrap_or_else(|error| pages::refusal(&error, None))
    };
    Router::new().route("/gate/{organization}/sign-in", get(step))
}

/// On an application's host, from where its proxy passes them here.
pub fn host_router() -> Router<Arc<Site>> {
    let step = |step: Step| {
        get(async move |State(site): State<Arc<Site>>, request: Parts| {
            at_host(step, &site, &request).await.unwrap_or_else(|error| pages::refusal(&error, None))
        })
    };
    Router::new()
        .route("/.grantbook/{organization}/start", step(Step::Start))
        .route("/.grantbook/{organization}/finish", step(Step::Finish))
}

#[derive(Clone, Copy)]
enum Step {
    Start,
    Finish,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Parameters {
    /// The URL that the person asked for.
    to: String,
    challenge: Option<String>,
    code: String,
}

/// Where the person is going.
struct Journey<'g> {
    address: &'g Address,
    url: String,
}

impl<'g> Journey<'g> {
    /// A target that is too long to carry along, or is the gate's own, gives way to the address itself.
    fn new(address: &'g Address, target: &str) -> Journey<'g> {
        let is_kept = target.len() <= limits::URL && !target.starts_with("/.grantbook/");
        let target = utf8_percent_encode(if is_kept { target } else { address.path() }, CONTROLS);
        Journey { address, url: format!("{}{target}", address.origin()) }
    }

    fn to(gate: &'g Gate, url: &str) -> Result<Journey<'g>> {
        let destination = Destination::of_url(url).ok_or_else(no_application)?;
        let guarded = gate.guarding(&destination).and_then(|guarding| guarding.first().copied());
        Ok(Journey::new(guarded.ok_or_else(no_application)?.address, destination.target))
    }

    fn query(&self, further: Option<(&str, &str)>) -> String {
        url::form_urlencoded::Serializer::new(String::new()).append_pair("to", &self.url).extend_pairs(further).finish()
    }

    fn console_path(&self, organization: &str, challenge: Option<&str>) -> String {
        format!("/gate/{organization}/sign-in?{}", self.query(challenge.map(|challenge| ("challenge", challenge))))
    }

    fn host_url(&self, organization: &str, step: &str, code: Option<&str>) -> String {
        let query = self.query(code.map(|code| ("code", code)));
        format!("{}/.grantbook/{organization}/{step}?{query}", self.address.origin())
    }
}

/// Where the gate sends somebody who is not signed in.
pub fn console_url(site: &Site, organization: &str, address: &Address, target: &str) -> String {
    format!("{}{}", site.console_url(), Journey::new(address, target).console_path(organization, None))
}

fn parameters(request: &Parts) -> Result<Parameters> {
    let query = Query::try_from_uri(&request.uri);
    query.map(|Query(parameters)| parameters).map_err(|_| Error::invalid("This link is damaged."))
}

async fn at_console(site: &Site, visit: Visit, request: &Parts) -> Result<Response> {
    let Parameters { to, challenge, .. } = parameters(request)?;
    let (gate, organization) = open(site, request).await?;
    let journey = Journey::to(&gate, &to)?;
    let caller = match visit.caller {
        Ok(caller) if gate.knows(&caller) => caller,
        Err(error) if error.kind != ErrorKind::SignedOut => return Err(error),
        _ => {
            let mut next = journey.console_path(&organization, None);
            if next.len() > single_sign_on::NEXT_BYTES {
                next = Journey::new(journey.address, journey.address.path()).console_path(&organization, None);
            }
            return Ok(Redirect::to(&console::sign_in_path(&next)).into_response());
        }
    };
    let next = match challenge {
        None => journey.host_url(&organization, "start", None),
        Some(challenge) => {
            let code = gate.issue_code(&caller, journey.address.host(), &challenge).await?;
            journey.host_url(&organization, "finish", Some(&code))
        }
    };
    Ok(Redirect::to(&next).into_response())
}

async fn at_host(step: Step, site: &Site, request: &Parts) -> Result<Response> {
    require_trusted_proxy(site, request)?;
    let Parameters { to, code, .. } = parameters(request)?;
    let (gate, organization) = open(site, request).await?;
    let journey = Journey::to(&gate, &to)?;
    let address = journey.address;
    if plain_host(dialects::only(&request.headers, "host")?).as_deref() != Some(address.host()) {
        gate.redeem_code(&code, "", None).await.ok();
        return Err(Error::forbidden("This sign-in is for another host. The proxy has to pass on the Host header."));
    }
    let browser_secret = cookies::BROWSER.read(&request.headers, address);
    Ok(match step {
        Step::Start => {
            // The same as before, so that two tabs do not undo each other.
            let secret = browser_secret.unwrap_or_else(new_token);
            let path = journey.console_path(&organization, Some(&Gate::challenge(&secret)));
            let console = Redirect::to(&format!("{}{path}", site.console_url()));
            (cookies::BROWSER.set(address, secret), console).into_response()
        }
        Step::Finish => match gate.redeem_code(&code, address.host(), browser_secret.as_deref()).await {
            Ok(pass) => (cookies::PASS.set(address, pass), Redirect::to(&journey.url)).into_response(),
            Err(error) => pages::refusal(&error, Some(("Try again", &journey.url))),
        },
    })
}
