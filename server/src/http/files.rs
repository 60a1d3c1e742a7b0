//! The console's downloads, and its one upload.

use std::sync::Arc;

use axum::{
    Extension, Json, Router,
    body::Body,
    extract::Query,
    http::{HeaderMap, StatusCode},
    response::{IntoResponse, Response},
    routing::{get, post},
};
use grantbook_app::serve::Visit;
use grantbook_model::{Error, Id, Result, spending::Month};

use super::{
    Site,
    console::{refusal, turn_away},
};
use crate::api::{self, Csv, Importing};

pub fn router() -> Router<Arc<Site>> {
    let users = async |Extension(visit): Extension<Visit>| download("users", visit.caller.map(|it| it.users_csv()));
    let memberships =
        async |Extension(visit): Extension<Visit>| download("memberships", visit.caller.map(|it| it.memberships_csv()));
    Router::new()
        .route("/charges.csv", get(charges))
        .route("/users.csv", get(users))
        .route("/memberships.csv", get(memberships))
        .route("/upload", post(import))
}

fn download(name: &'static str, text: Result<String>) -> Response {
    text.map_or_else(|error| turn_away(&error, "/sign-in"), |text| Csv(name, text).into_response())
}

#[derive(serde::Deserialize)]
struct ChargesWanted {
    code: Option<Id>,
    month: Option<Month>,
}

async fn charges(Extension(visit): Extension<Visit>, Query(wanted): Query<ChargesWanted>) -> Response {
    download("charges", async { visit.caller?.charges_csv(wanted.code, wanted.month).await }.await)
}

async fn import(
    Extension(visit): Extension<Visit>,
    Query(query): Query<Importing>,
    headers: HeaderMap,
    body: Body,
) -> Result<Response, Response> {
    let caller = visit.caller.map_err(refusal)?;
    let (limit, options) = (caller.import_size_limit().map_err(refusal)?, query.options().map_err(refusal)?);
    let too_large = Error::invalid(format!("You can import a file of at most {} MiB. Split it.", limit >> 20));
    let file = api::bytes(&headers, body, limit)
        .await
        .map_err(|_| (StatusCode::PAYLOAD_TOO_LARGE, Json(too_large)).into_response())?;
    Ok(Json(caller.import(file.into(), &options).await.map_err(refusal)?).into_response())
}
