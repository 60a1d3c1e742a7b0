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
use grantbook_model::{
    Id, Result, Timestamp,
    explorer::{During, Survey},
    log::LogQuery,
    spending::Month,
};
use grantbook_service::{Caller, LogFormat};

use super::{
    Site,
    console::{refusal, turn_away},
};
use crate::api::{self, Csv, Importing, JsonLines};

pub fn router() -> Router<Arc<Site>> {
    let users = async |Extension(visit): Extension<Visit>| download("users", visit.caller.map(|it| it.users_csv()));
    let memberships =
        async |Extension(visit): Extension<Visit>| download("memberships", visit.caller.map(|it| it.memberships_csv()));
    Router::new()
        .route("/charges.csv", get(charges))
        .route("/users.csv", get(users))
        .route("/memberships.csv", get(memberships))
        .route("/access.csv", get(survey))
        .route("/period.csv", get(period))
        .route("/history.csv", get(|visit, query| log(visit, query, LogFormat::Csv)))
        .route("/history.jsonl", get(|visit, query| log(visit, query, LogFormat::JsonLines)))
        .route("/upload", post(import))
}

async fn noting_refusal<T, F: Future<Output = Result<T>>>(visit: &Visit, work: impl FnOnce(Caller) -> F) -> Result<T> {
    let caller = visit.caller.clone()?;
    let result = work(caller.clone()).await;
    if let Err(error) = &result {
        caller.record_refusal(error).await;
    }
    result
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
    download(
        "charges",
        noting_refusal(&visit, |caller| async move { caller.charges_csv(wanted.code, wanted.month).await }).await,
    )
}

#[derive(serde::Deserialize)]
struct SurveyWanted {
    user: Option<String>,
    other: Option<String>,
    resource: Option<String>,
    as_of: Option<Timestamp>,
}

async fn survey(Extension(visit): Extension<Visit>, Query(it): Query<SurveyWanted>) -> Response {
    let survey = Survey::of(it.user, it.other, it.resource);
    download(
        "access",
        noting_refusal(&visit, |caller| async move { caller.survey_csv(&survey?, it.as_of).await }).await,
    )
}

async fn period(Extension(visit): Extension<Visit>, Query(during): Query<During>) -> Response {
    download("access", noting_refusal(&visit, |caller| async move { caller.period_csv(&during).await }).await)
}

async fn log(Extension(visit): Extension<Visit>, Query(query): Query<LogQuery>, format: LogFormat) -> Response {
    match noting_refusal(&visit, |caller| async move { caller.export_log(&query, format).await }).await {
        Ok(text) if format == LogFormat::JsonLines => JsonLines("history", text).into_response(),
        text => download("history", text),
    }
}

async fn import(
    Extension(visit): Extension<Visit>,
    Query(query): Query<Importing>,
    headers: HeaderMap,
    body: Body,
) -> Result<Response, Response> {
    let limit = noting_refusal(&visit, |caller| async move { caller.import_size_limit() }).await.map_err(refusal)?;
    let (caller, options) = (visit.caller.map_err(refusal)?, query.options().map_err(refusal)?);
    let file = api::bytes(&headers, body, limit).await.map_err(|problem| problem.into_console_response())?;
    let imported = caller.import(file.into(), &options).await;
    let error = imported.as_ref().map_or_else(Some, |imported| imported.refusal.as_ref());
    if let Some(error) = error.filter(|_| !options.dry_run) {
        caller.record_refusal(error).await;
    }
    // The page lists each refused row, so it gets the whole answer.
    let status = error.and_then(|error| StatusCode::from_u16(error.http_status()).ok()).unwrap_or_default();
    Ok((status, Json(imported.map_err(refusal)?)).into_response())
}
