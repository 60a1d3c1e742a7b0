use axum::{Json, http::Method};
use grantbook_model::{
    Error, Timestamp,
    explorer::{Explanation, Reached, Survey, Why},
};
use schemars::JsonSchema;
use serde::Deserialize;

use super::ROOT;
use crate::api::{
    output::Csv,
    problem::Problem,
    routes::{Call, Routes},
    shapes::{Given, Limit, List, Paging},
};

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Asked {
    /// A login. For anybody but the key's own user, it takes `check_access`.
    user: String,
    action: String,
    /// A reference.
    resource: String,
    /// The id of one that the question names.
    #[serde(default)]
    environment: Given<String>,
    /// A past moment. It takes `read_audit`.
    #[serde(default)]
    as_of: Given<Timestamp>,
    /// A JSON object of values for conditions, such as `{"context.ip": "10.1.2.3"}`.
    #[serde(default)]
    #[schemars(example = &"{}")]
    properties: Given<String>,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct Surveying {
    /// A login, for all that they can reach.
    user: Given<String>,
    /// A second login, for where the two differ.
    other: Given<String>,
    /// A reference in place of both, for everybody who can reach it.
    resource: Given<String>,
    /// A past moment. It takes `read_audit`.
    as_of: Given<Timestamp>,
    /// The `next_cursor` of the answer before.
    cursor: Given<String>,
    limit: Given<Limit>,
}

fn user(login: &str) -> String {
    format!("user:{login}")
}

impl Surveying {
    fn survey(&self) -> Result<Survey, Problem> {
        Ok(Survey::of(self.user.0.as_deref().map(user), self.other.0.as_deref().map(user), self.resource.0.clone())?)
    }
}

pub fn add(routes: &mut Routes) {
    routes.add(Method::GET, &format!("{ROOT}/explain"), "explain-a-decision", "Explain a decision", explain);
    routes
        .add(Method::GET, &format!("{ROOT}/reach"), "list-who-reaches-what", "List who reaches what", list)
        .about("Give `user`, or `user` and `other`, or `resource`.");
    routes
        .add(Method::GET, &format!("{ROOT}/reach.csv"), "export-who-reaches-what", "Export who reaches what", export)
        .about("The whole list, whatever `cursor` and `limit` say.");
}

async fn explain(call: Call, asked: Asked, (): ()) -> Result<Json<Explanation>, Problem> {
    let environment = asked.environment.0.map(|id| format!("environment:{id}"));
    let properties = asked.properties.0.as_deref().map(serde_json::from_str).transpose();
    let properties = properties.map_err(|error| Error::invalid(format!("`properties` cannot be read: {error}.")))?;
    let why = Why {
        properties: properties.unwrap_or_default(),
        user: user(&asked.user),
        action: asked.action,
        resource: asked.resource,
        environment,
        as_of: asked.as_of.0,
    };
    Ok(Json(call.caller.explain(&why).await?))
}

async fn list(call: Call, query: Surveying, (): ()) -> Result<Json<List<Reached>>, Problem> {
    let (survey, slice) = (query.survey()?, Paging { cursor: query.cursor, limit: query.limit }.slice());
    Ok(List::of(call.caller.survey_slice(&survey, query.as_of.0, &slice).await?, |it| it))
}

async fn export(call: Call, query: Surveying, (): ()) -> Result<Csv, Problem> {
    Ok(Csv("access", call.caller.survey_csv(&query.survey()?, query.as_of.0).await?))
}
