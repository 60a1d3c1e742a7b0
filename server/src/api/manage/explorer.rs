use axum::{Json, http::Method};
use grantbook_model::{
    Error, Timestamp,
    explorer::{During, Explanation, Reached, Survey, Why},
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
    /// With `resource`, for everybody who could reach it at any time since then. It takes `read_audit`.
    from: Given<Timestamp>,
    /// With `from`, the end of that period. The default is now.
    until: Given<Timestamp>,
    /// With `from`, for this action only.
    action: Given<String>,
    /// The `next_cursor` of the answer before.
    cursor: Given<String>,
    limit: Given<Limit>,
}

fn user(login: &str) -> String {
    format!("user:{login}")
}

impl Surveying {
    /// None unless it asks about a period.
    fn during(&self) -> Result<Option<During>, Problem> {
        let Surveying { from, until, action, as_of, .. } = self;
        if from.0.is_none() && until.0.is_none() && action.0.is_none() {
            return Ok(None);
        }
        let (Ok(Survey::Reachers(resource)), Some(from), None) = (self.survey(), from.0, as_of.0) else {
            return Err(
                Error::invalid("For a period, give `resource` and `from`, and neither `user` nor `as_of`.").into()
            );
        };
        Ok(Some(During { resource, action: action.0.clone(), from, until: until.0 }))
    }

    fn survey(&self) -> Result<Survey, Problem> {
        Ok(Survey::of(self.user.0.as_deref().map(user), self.other.0.as_deref().map(user), self.resource.0.clone())?)
    }
}

pub fn add(routes: &mut Routes) {
    routes.add(Method::GET, &format!("{ROOT}/explain"), "explain-a-decision", "Explain a decision", explain);
    routes
        .add(Method::GET, &format!("{ROOT}/reach"), "list-who-reaches-what", "List who reaches what", list)
        .about("Give `user`, or `user` and `other`, or `resource`. With `resource` and `from`, each user has `spans`.");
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
    let slice = Paging { cursor: Given(query.cursor.0.clone()), limit: Given(query.limit.0) }.slice();
    let found = match query.during()? {
        Some(during) => call.caller.period_slice(&during, &slice).await?,
        None => call.caller.survey_slice(&query.survey()?, query.as_of.0, &slice).await?,
    };
    Ok(List::of(found, |it| it))
}

async fn export(call: Call, query: Surveying, (): ()) -> Result<Csv, Problem> {
    let table = match query.during()? {
        Some(during) => call.caller.period_csv(&during).await?,
        None => call.caller.survey_csv(&query.survey()?, query.as_of.0).await?,
    };
    Ok(Csv("access", table))
}
