//! What all server functions share, and the few that serve every page.

use grantbook_model::{
    Error, ErrorKind, Id, Operation,
    picking::{Matched, Picking, Purpose},
    views::{Detail, Few, Listing, Query, Viewer},
};
use leptos::{
    prelude::*,
    server_fn::codec::{Json, JsonEncoding},
};
use serde::{Deserialize, Serialize};

#[cfg(feature = "ssr")]
use crate::visit::caller;

pub type Answer<T> = Result<T, Failure>;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Failure(pub Error);

impl From<Error> for Failure {
    fn from(error: Error) -> Failure {
        Failure(error)
    }
}

impl FromServerFnError for Failure {
    type Encoder = JsonEncoding;

    /// Never with the cause's own text, which can quote a password from the request.
    fn from_server_fn_error(cause: ServerFnErrorErr) -> Failure {
        Failure(if cfg!(feature = "ssr") {
            match cause {
                ServerFnErrorErr::Args(_) | ServerFnErrorErr::MissingArg(_) | ServerFnErrorErr::Deserialization(_) => {
                    Error::invalid("The server could not read the request. Reload the page and try again.")
                }
                _ => Error::new(ErrorKind::Internal, "Something went wrong on the server."),
            }
        } else {
            Error::new(ErrorKind::Unavailable, "The server cannot be reached. Check your connection and try again.")
        })
    }
}

/// Every change that the console makes to the organization.
#[server(prefix = "/console", endpoint = "perform", input = Json)]
pub async fn perform(operations: Vec<Operation>) -> Result<Option<Id>, Failure> {
    Ok(caller()?.perform(&operations).await?)
}

#[server(GetViewer, prefix = "/console", endpoint = "viewer", input = Json)]
pub async fn viewer() -> Result<Viewer, Failure> {
    Ok(caller()?.viewer()?)
}

#[server(prefix = "/console", endpoint = "list", input = Json)]
pub async fn list(type_name: String, query: Query) -> Result<Listing, Failure> {
    Ok(caller()?.list(&type_name, &query)?)
}

#[server(GetDetail, prefix = "/console", endpoint = "detail", input = Json)]
pub async fn detail(id: Id) -> Result<Detail, Failure> {
    Ok(caller()?.detail(id).await?)
}

#[server(prefix = "/console", endpoint = "pick", input = Json)]
pub async fn pick(
    type_names: Vec<String>,
    text: String,
    #[server(default)] with_deactivated: bool,
    #[server(default)] purpose: Purpose,
) -> Result<Few, Failure> {
    Ok(caller()?.offer(&Picking { type_names, with_deactivated, purpose }, &text))
}

#[server(prefix = "/console", endpoint = "match_names", input = Json)]
pub async fn match_names(picking: Picking, text: String, is_list: bool) -> Result<Matched, Failure> {
    Ok(caller()?.match_names(&picking, &text, is_list)?)
}

/// A resource that the URL names by its type and id.
pub async fn detail_at(type_name: &str, id: &str) -> Answer<Detail> {
    let found = detail(id.parse().map_err(|_| Error::not_found())?).await?;
    if found.card.item.is(type_name) { Ok(found) } else { Err(Error::not_found().into()) }
}
